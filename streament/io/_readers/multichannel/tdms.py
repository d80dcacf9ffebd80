"""National Instruments' TDMS (LabVIEW, DAQmx), through npTDMS."""

import io
import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament._utils.optional import require
from streament._utils.timestamps import (
    rate_unless_given,
    simplest_rate,
    stated_unit,
    unit_in_seconds,
)
from streament.io._clocks import Clocks, dated, stamped
from streament.io._readers.arrays.variables import taken_as_seconds
from streament.io._readers.shared.handle import Handle
from streament.io._readers.text.header import is_time_name, split_unit
from streament.io._recording import Floats, Recording, choose_signal, cut_short, parsing, summary

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6
_OF_SIZE = re.compile("last segment|chunk size", re.IGNORECASE)


class _Start(io.RawIOBase):
    """The first `size` bytes of a file."""

    def __init__(self, path: Path, size: int) -> None:
        self._file, self._size = io.FileIO(path), size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            return self._file.seek(self._size + offset)
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        room = max(self._size - self._file.tell(), 0)
        return self._file.readinto(memoryview(buffer).cast("B")[:room]) or 0

    def close(self) -> None:
        self._file.close()
        super().close()


def _open(path: Path, size: int) -> Any:
    # Given a name, npTDMS would trust the .tdms_index beside it, which goes stale.
    tdms = require("nptdms", "tdms", "reading TDMS")
    return tdms.TdmsFile.open(io.BufferedReader(_Start(path, size)))


def _usable_size(path: Path) -> tuple[int, bool]:
    """Up to the last segment whose description is whole, and whether the file was finished."""
    size, place = path.stat().st_size, 0
    with open(path, "rb") as file:
        while place < size:
            file.seek(place)
            lead_in = file.read(_LEAD_IN)
            if len(lead_in) < _LEAD_IN or not lead_in.startswith(b"TDSm"):
                return place, False
            order = ">" if lead_in[4] & _BIG_ENDIAN else "<"
            length, description = struct.unpack_from(f"{order}QQ", lead_in, 12)
            if place + _LEAD_IN + description > size:
                return place, False
            place += _LEAD_IN + length
    return size, place == size


@dataclass(frozen=True)
class _Channels:
    handle: Handle
    group: str
    names: list[str]

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        # npTDMS maps nothing, so there is no call to open the file anew.
        with parsing("TDMS"), self.handle.use() as file:
            for row, name in zip(out, self.names, strict=True):
                values = file[self.group][name].read_data(start, len(row))
                row[: len(values)] = values
                row[len(values) :] = np.nan


def read(
    path: Path,
    *,
    signal: str | None = None,
    rate: float | None = None,
    time_unit: str | None = None,
) -> Recording:
    require("nptdms", "tdms", "reading TDMS")
    size, is_finished = _usable_size(path)
    handle = Handle(partial(_open, path, size))
    with parsing("TDMS"), _complaints() as complaints, handle.use() as file:
        if size == 0:
            raise ValueError("it has no whole segment")
        groups = {group.name: _sampled(group) for group in file.groups()}
        # A crash also draws complaints, of the last segment's size.
        if complaints := [text for text in complaints if is_finished or not _OF_SIZE.search(text)]:
            raise ValueError(complaints[0])
    signals = {name: channels for name, channels in groups.items() if channels}
    if signal is not None:
        signals |= {f"{name}/{c.name}": [c] for name, group in groups.items() for c in group}
    channels = choose_signal(signals, signal, _describe)
    group = channels[0].group_name
    length, notes = max(map(len, channels)), []
    if not is_finished:
        # Channels lie one after another, so the first ones have a little more.
        statuses = file.file_status.channel_statuses or {}
        cut = [s for s, status in statuses.items() if status.read_length < status.expected_length]
        length = min((len(channel) for channel in channels if channel.path in cut), default=length)
        notes.append(cut_short(length, 0, "samples"))
    with parsing("TDMS"):
        rates = {_waveform_rate(channel) for channel in channels}
        clock = next(filter(_is_clock, file[group].channels()), None)
    if len(rates) > 1:
        raise ValueError(
            "its channels differ in rate; "
            f"choose one, as in {option('signal', f'{group}/' + channels[0].name)}"
        )
    own_rate, clocks = rates.pop(), _waveform_start(channels[0])
    if own_rate is None and clock is not None:
        unit = stated_unit(time_unit) if time_unit else _clock_unit(clock)
        if unit is None and rate is None:
            notes.append(taken_as_seconds())
        own_rate = rate_unless_given(rate, partial(_times, clock), len(clock), unit or 1.0)
        if own_rate and clock.dtype.kind == "M":
            clocks = _date_of(clock.read_data(0, 1)[0])
        elif own_rate:
            clocks = stamped(partial(_times, clock), unit or 1.0)
    names = [channel.name for channel in channels]
    return Recording(
        _Channels(handle, group, names),
        names=names,
        units=[str(channel.properties.get("unit_string", "")) for channel in channels],
        lengths=[length],
        rate=own_rate,
        notes=notes,
        clocks=clocks,
    )


def _describe(channels: list[Any]) -> str:
    return summary([channel.name for channel in channels], max(map(len, channels)))


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """What npTDMS logs, and reads past, on a damaged file."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and "decoding string" not in record.getMessage():
            messages.append(record.getMessage())
        return False

    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield messages
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)


def _sampled(group: Any) -> list[Any]:
    return [c for c in group.channels() if len(c) and c.dtype.kind in "fiub" and not _is_clock(c)]


def _is_clock(channel: Any) -> bool:
    named = channel.dtype.kind in "fiu" and is_time_name(channel.name)
    return len(channel) > 0 and (channel.dtype.kind == "M" or named)


def _clock_unit(clock: Any) -> float | None:
    if clock.dtype.kind == "M":
        return 1.0
    return unit_in_seconds(str(clock.properties.get("unit_string") or split_unit(clock.name)[1]))


def _times(clock: Any, start: int, stop: int) -> Floats:
    with parsing("TDMS"):
        times = clock.read_data(start, stop - start)
        if times.dtype.kind == "M":
            return (times - clock.read_data(0, 1)) / np.timedelta64(1, "s")
        return times.astype(np.float64)


def _waveform_rate(channel: Any) -> float | None:
    increment = float(channel.properties.get("wf_increment", 0))
    unit = unit_in_seconds(str(channel.properties.get("wf_xunit_string") or "s"))
    return simplest_rate(1 / (increment * unit)) if unit and increment > 0 else None


def _waveform_start(channel: Any) -> Clocks:
    start, offset = (channel.properties.get(name) for name in ("wf_start_time", "wf_start_offset"))
    if not isinstance(start, np.datetime64):
        return {}
    return _date_of(start, offset if isinstance(offset, float | int) else 0)


def _date_of(stamp: np.datetime64, offset: float = 0) -> Clocks:
    return dated((stamp - np.datetime64(0, "s")) / np.timedelta64(1, "s") + offset, 2e-6)
