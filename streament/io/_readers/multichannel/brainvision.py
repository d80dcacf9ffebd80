"""BrainVision: a .vhdr header, the samples that it names, and markers. Each segment is a sweep.

Our own, since neo leaves float samples unscaled, counts markers from 0 and reads only UTF-8.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._utils.timestamps import simplest_rate
from streament.io._clocks import dated, parsed_date
from streament.io._labels import decoded
from streament.io._neighbours import beside, header_of
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import (
    MOST_TAGS,
    NotReadError,
    Recording,
    check_counts,
    check_size,
    cut_short,
    parsing,
)

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_NEW_SEGMENT = "New Segment"
_USUAL = {"dataformat": "BINARY", "datatype": "TIMEDOMAIN"}
_USUAL |= {"channeloffset": "0", "segmentheadersize": "0"}


class _Marker(NamedTuple):
    kind: str
    text: str
    sample: int
    date: float | None  # in seconds since 1970


@dataclass(frozen=True)
class _ChannelByChannel:
    channels: Interleaved  # each as a sweep of its own
    firsts: list[int]

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        self.channels.sweeps(out[:, np.newaxis], 0, self.firsts[sweep] + start)


def read(path: Path) -> Recording:
    header = beside(path, ".vhdr") or header_of(path) or path
    notes: list[str] = []
    with parsing("BrainVision"):
        sections = _sections(header)
        settings = sections["common infos"] | sections.get("binary infos", {})
        _check_kind(settings)
        count = int(settings["numberofchannels"])
        check_counts(count)
        channels = [_channel(sections["channel infos"][f"ch{at + 1}"]) for at in range(count)]
        order = ">" if settings.get("usebigendianorder", "").upper() == "YES" else "<"
        dtype = np.dtype(order + _TYPES[settings.get("binaryformat", "INT_16").upper()])
        rate = _rate(settings["samplinginterval"])
        start, trailer, stated = (
            int(settings.get(key) or 0) for key in ("dataoffset", "trailersize", "datapoints")
        )
    is_named = path.suffix.lower() not in (".vhdr", ".vmrk")
    data = path if is_named else _named(header, settings.get("datafile", ""), notes)
    if data is None:
        name = settings.get("datafile") or f"{header.stem}.eeg"
        raise ValueError(f"it is a header, and holds no samples itself; put {name!r:.60} beside it")
    frame, size = count * dtype.itemsize, data.stat().st_size
    whole, spare = divmod(max(size - start - trailer, 0), frame)
    length = min(stated, whole) if stated > 0 else whole
    is_multiplexed = settings.get("dataorientation", "").upper() != "VECTORIZED"
    if whole < stated or (spare and not stated):
        if not is_multiplexed:  # the last channel is what is lost
            before_last = start + trailer + (count - 1) * stated * dtype.itemsize
            length = (size - before_last) // dtype.itemsize if stated else 0
            if length <= 0:
                check_size(start + trailer + max(stated, whole + 1) * frame, size)
        notes.append(cut_short(length, stated, "samples"))
    marks = _named(header, settings.get("markerfile", ""), notes)
    if marks is None and settings.get("markerfile"):
        notes.append(
            "its marker file is not beside it, so it has no tags, and a pause would not show"
        )
    with parsing("BrainVision markers"):
        markers = _markers(marks) if marks else []
    dates = {0: None} | {
        m.sample: m.date for m in markers if m.kind == _NEW_SEGMENT and 0 <= m.sample < length
    }
    firsts = sorted(dates)
    lengths = np.diff([*firsts, length]).tolist()
    starts = _starts([dates[first] for first in firsts], lengths, rate)
    fill: Any = Interleaved(data, dtype, start + np.array(firsts) * frame)
    if not is_multiplexed:
        offsets = start + np.arange(count) * max(length, stated) * dtype.itemsize
        fill = _ChannelByChannel(Interleaved(data, dtype, offsets), firsts)
    names, gains, units = zip(*channels, strict=True)
    return Recording(
        fill,
        names,
        units,
        lengths,
        rate,
        notes,
        gains=gains,
        stored_type=dtype,
        sweep_starts=starts,
        tags=_tags(markers, firsts, starts, rate),
        clocks=dated(dates[0], 1e-3),
        companions=[each for each in (header, data) if each != path],
    )


def _sections(path: Path) -> dict[str, dict[str, str]]:
    """Keys and titles in lower case. The [Comment] at the end is free text."""
    sections: dict[str, dict[str, str]] = {}
    section: dict[str, str] = {}
    for line in re.split("[\r\n]+", decoded(path.read_bytes())):
        key, is_setting, value = line.strip("\ufeff \t").partition("=")
        if key.lower() == "[comment]":
            break
        if key.startswith("["):
            section = sections.setdefault(key.strip("[] ").lower(), {})
        elif is_setting and not key.startswith(";"):
            section[key.strip().lower()] = value.strip()
    return sections


def _check_kind(settings: dict[str, str]) -> None:
    for key, usual in _USUAL.items():
        if (settings.get(key) or usual).upper() != usual:
            raise NotReadError(
                f"it is a kind of BrainVision file that is not read ({key} {settings[key]!r:.30}); "
                "export it as binary samples against time"
            )


def _fields(value: str, count: int) -> list[str]:
    fields = [field.strip().replace("\\1", ",") for field in value.split(",")]
    return (fields + [""] * count)[:count]


def _channel(value: str) -> tuple[str, float, str]:
    """Its name, resolution and unit. The micro sign is spelt u, as in ABF."""
    name, _, resolution, unit = _fields(value, 4)
    return name, float(resolution or 1), re.sub("[µμ]", "u", unit) or "uV"


def _rate(interval: str) -> float:
    """The microseconds of 300 Hz are written as 3333.33, or with more digits."""
    digits = len(interval.replace(".", "").strip("0"))
    return simplest_rate(1e6 / float(interval), 5 * 10.0**-digits if digits > 5 else 1e-15)


def _named(header: Path, name: str, notes: list[str]) -> Path | None:
    """The file that the header names, or else the header's namesake: renaming leaves it stale."""
    if not name:
        return None
    stated = header.parent / PureWindowsPath(name.replace("$b", header.stem)).name
    namesake = beside(header, stated.suffix) if stated.suffix else None
    if not stated.is_file():
        return namesake
    if namesake and not namesake.samefile(stated):
        notes.append(
            f"it names {stated.name}, which is read, and not {namesake.name}; if it was renamed, "
            "mend the names in it"
        )
    return stated


def _markers(path: Path) -> list[_Marker]:
    markers = []
    for value in _sections(path).get("marker infos", {}).values():
        kind, text, position, _, _, date = _fields(value, 6)
        moment = dated(parsed_date(date, "%Y%m%d%H%M%S%f")).get("date")
        if position.isdigit():  # after a crash the last line may be half of one
            markers.append(
                _Marker(kind, text, max(int(position) - 1, 0), moment and moment.seconds)
            )
    return markers


def _starts(dates: list[float | None], lengths: list[int], rate: float) -> list[float]:
    """By their dates, or end to end where those are lacking or run backwards."""
    known = [date for date in dates if date is not None]
    if len(known) == len(dates) and (np.diff(known) > 0).all():
        return [round(date - known[0], 6) for date in known]
    return [first / rate for first in accumulate(lengths[:-1], initial=0)]


def _tags(
    markers: list[_Marker], firsts: list[int], starts: list[float], rate: float
) -> list[tuple[float, str]]:
    counts = Counter(marker.kind for marker in markers)
    kept = [m for m in markers if m.kind != _NEW_SEGMENT and counts[m.kind] <= MOST_TAGS]
    sweeps = np.searchsorted(firsts, [marker.sample for marker in kept], "right") - 1
    return [
        (starts[at] + (marker.sample - firsts[at]) / rate, marker.text or marker.kind)
        for marker, at in zip(kept, sweeps, strict=True)
    ]
