"""European Data Format, EDF and EDF+, and BioSemi's 24-bit BDF, through edfio.

edfio is handed the header and a few records at a time, since it would load a BDF file whole.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.optional import require
from streament._utils.timestamps import simplest_rate
from streament.io._clocks import dated, parsed_date
from streament.io._labels import decoded
from streament.io._recording import Floats, Recording, choose_channels, cut_short, listed, parsing

_FIXED_BYTES = _SIGNAL_BYTES = 256
_RESERVED, _RECORDS, _DURATION = slice(192, 236), slice(236, 244), slice(244, 252)
_START, _SIGNALS = slice(168, 184), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_COUNTS, _COUNT_BYTES = 16, 216, 8
_RANGES = 104, 136
_BLOCK_BYTES = 2**22
# An onset, perhaps a duration, and texts.
_ANNOTATIONS = re.compile(rb"([+-][0-9.]+)(?:\x15[0-9.]*)?\x14([^\0]*)")
_LOW_PASS = re.compile(r"LP: *([0-9]+(?:\.[0-9]+)?) *(k?)Hz", re.IGNORECASE)


@dataclass(frozen=True)
class _Records:
    path: Path
    header: bytes
    size: int  # of a record, in bytes

    def content(self, first: int, count: int) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(len(self.header) + first * self.size)
            content = file.read(count * self.size)
        if len(content) < count * self.size:
            raise EOFError
        return content

    def signals(self, first: int, count: int) -> Any:
        edfio, content = require("edfio", "edf", "reading EDF"), self.content(first, count)
        header = self.header[: _RECORDS.start] + b"%-8d" % count + self.header[_RECORDS.stop :]
        parse = edfio.read_bdf if _sample_bytes(header) == 3 else edfio.read_edf
        return parse(header + content, header_encoding="latin-1").signals


@dataclass(frozen=True)
class _Signals:
    records: _Records
    chosen: list[int]
    per_record: int
    firsts: Sequence[int] = (0,)  # the record at which each sweep starts

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        start += self.firsts[sweep] * self.per_record
        stop, at_once = start + out.shape[1], max(_BLOCK_BYTES // self.records.size, 1)
        end = math.ceil(stop / self.per_record)
        for first in range(start // self.per_record, end, at_once):
            origin = first * self.per_record
            part = out[:, max(origin - start, 0) : origin + at_once * self.per_record - start]
            with parsing("EDF"):
                signals = self.records.signals(first, min(at_once, end - first))
                for row, index in zip(part, self.chosen, strict=True):
                    row[...] = signals[index].data[max(start - origin, 0) :][: len(row)]


def read(path: Path, *, signal: str | None = None) -> Recording:
    require("edfio", "edf", "reading EDF")
    with parsing("EDF"):
        header, places = _header(path)
        records = _Records(path, header, places[-1][1].stop)
        fields = [place for label, place in places if label[1:] == b"DF Annotations"]
        count, notes = _whole_records(records, fields)
        signals = records.signals(0, min(count, 1))
        rates = [simplest_rate(each.sampling_frequency) for each in signals]
        used = [at for at, each in enumerate(signals) if _has_range(each)]
        if signals and not used:
            raise ValueError("no signal has a valid range")
        onsets, tags = _annotations(records, fields, count)
        firsts = _stretches(header, onsets, count)
    labels = [_text(each.label) for each in signals]
    if unused := [label for at, label in enumerate(labels) if at not in used]:
        notes.append(f"channels that have no range are left out: {listed(unused)}")
    sizes = [each.samples_per_data_record for each in signals]
    chosen = choose_channels(
        {at: (labels[at], rates[at], count * sizes[at]) for at in used}, signal
    )
    per_record = sizes[chosen[0]]
    return Recording(
        _Signals(records, chosen, per_record, firsts),
        names=[labels[index] for index in chosen],
        units=[_text(signals[index].physical_dimension) for index in chosen],
        lengths=(np.diff([*firsts, count]) * per_record).tolist(),
        notes=notes,
        rate=rates[chosen[0]],
        sweep_starts=[onsets[at] for at in firsts] if onsets[firsts[-1] :] else None,
        tags=tags,
        clocks=dated(parsed_date(header[_START].decode("latin-1"), "%d.%m.%y%H.%M.%S"), 1),
        amplifier_filters=[_low_pass(signals[index].prefiltering) for index in chosen],
    )


def _whole_records(records: _Records, fields: list[slice]) -> tuple[int, list[str]]:
    """The header says -1 until the recording is closed."""
    stated, size = int(records.header[_RECORDS]), records.path.stat().st_size
    whole, spare = divmod(size - len(records.header), records.size)
    if whole < 0 or (whole == 0 and (spare or stated > 0)):
        raise EOFError
    if stated == whole or (0 < stated < whole and not _runs_on(records, stated, fields, spare)):
        return stated, []
    return whole, [cut_short(whole, stated * (stated > whole), "records")]


def _runs_on(records: _Records, stated: int, fields: list[slice], spare: int) -> bool:
    """Whether records follow those that the header counts, and not just trailing bytes."""
    following = records.content(stated, 1)
    if fields:
        return _ANNOTATIONS.match(following[fields[0]]) is not None
    return not spare and len(set(following)) > 1


def _has_range(signal: Any) -> bool:
    try:
        extent = abs(signal.physical_max - signal.physical_min)
        return signal.digital_min != signal.digital_max and 0 < extent < math.inf
    except ValueError:  # the fields are blank
        return False


def _stretches(header: bytes, onsets: list[float], count: int) -> list[int]:
    """The first record, and each that follows a gap, as EDF+D allows."""
    if header[_RESERVED][3:5] != b"+D":
        return [0]
    if len(onsets) != count:
        raise ValueError("a record lacks its time")
    is_gap = np.abs(np.diff(onsets) - float(header[_DURATION])) > 1e-6
    return [0, *(np.flatnonzero(is_gap) + 1).tolist()]


def _text(field: str) -> str:
    return decoded(field.encode("latin-1"))


def _sample_bytes(header: bytes) -> int:
    return 3 if header.startswith(b"\xff") else 2


def _header(path: Path) -> tuple[bytes, list[tuple[bytes, slice]]]:
    """The header, and each signal's label and place in a record, annotations included.

    Some programs pad its fields with zeros, or write its ranges with a decimal comma.
    """
    with open(path, "rb") as file:
        header = file.read(_FIXED_BYTES)
        signals = int(header[_SIGNALS].strip(b"\0"))
        header = (header + file.read(max(signals, 0) * _SIGNAL_BYTES)).replace(b"\0", b" ")
    start, stop = (_FIXED_BYTES + signals * offset for offset in _RANGES)
    header = header[:start] + header[start:stop].replace(b",", b".") + header[stop:]

    def column(offset: int, width: int) -> list[bytes]:
        start = _FIXED_BYTES + signals * offset
        return [header[start + at * width :][:width].strip() for at in range(signals)]

    counts = [int(count) for count in column(_BYTES_BEFORE_COUNTS, _COUNT_BYTES)]
    if min(counts) <= 0:
        raise ValueError("a signal has no samples")
    ends = [0, *accumulate(count * _sample_bytes(header) for count in counts)]
    places = [slice(start, stop) for start, stop in pairwise(ends)]
    return header, list(zip(column(0, _LABEL_BYTES), places, strict=True))


def _annotations(
    records: _Records, places: list[slice], count: int
) -> tuple[list[float], list[tuple[float, str]]]:
    """When each record starts, which is its first annotation, and those that have a text."""
    onsets, tags = [], []
    for content in _fields(records, places, count):
        found = _ANNOTATIONS.findall(content)
        onsets += [float(onset) for onset, _ in found[:1]]
        for onset, texts in found:
            words = filter(None, texts.split(b"\x14"))
            tags += [(float(onset), decoded(word)) for word in words]
    return onsets, tags


def _fields(records: _Records, places: list[slice], count: int) -> Iterator[bytes]:
    with open(records.path, "rb", buffering=0) as file:
        for record in range(count if places else 0):
            parts = []
            for place in places:
                file.seek(len(records.header) + record * records.size + place.start)
                parts.append(file.read(place.stop - place.start))
            yield b"\0".join(parts)


def _low_pass(prefiltering: str) -> float | None:
    match = _LOW_PASS.search(prefiltering)
    return (float(match[1]) * (1000 if match[2] else 1) or None) if match else None
