"""Open Ephys's binary format. Each recording of each experiment is a sweep.

Our own, since neo refuses a recording that crashed, or experiments that differ in their channels.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streament.io._clocks import Clocks, counted, dated
from streament.io._labels import decoded, natural_order
from streament.io._neighbours import OPEN_EPHYS_MARKS
from streament.io._readers.multichannel.sync import parted, without_sync
from streament.io._readers.shared.interleaved import FilePerSweep, some_of
from streament.io._recording import (
    Recording,
    check_counts,
    choose_signal,
    cut_short,
    parsing,
    summary,
)

_SAMPLE = np.dtype("<i2")
_INPUT, _INPUT_TYPES = re.compile(r"ADC|AUX|^AI[0-9]"), (1, 2)
_FINEST_MICROVOLTS = 0.01  # in a count of any headstage
_WALL_CLOCK = re.compile(r"milliseconds since midnight[^:]*: *([0-9]+)")


class _Part(NamedTuple):
    """One stream of one recording."""

    recording: Path
    folder: Path
    stream: dict[str, Any]
    structure: dict[str, Any]
    columns: list[int]  # of the stream's channels, those of this signal

    @property
    def rate(self) -> float:
        return float(self.stream["sample_rate"])

    @property
    def channels(self) -> list[dict[str, Any]]:
        return [self.stream["channels"][at] for at in self.columns]

    @property
    def names(self) -> list[str]:
        return [channel["channel_name"] for channel in self.channels]

    @property
    def samples(self) -> Path:
        return self.folder / "continuous.dat"

    def frames(self) -> tuple[int, int]:
        """How many are whole, and the bytes that are left."""
        return divmod(self.samples.stat().st_size, len(self.stream["channels"]) * _SAMPLE.itemsize)


_Sweeps = FilePerSweep  # as pickles of a lazy recording name it


def read(path: Path, *, signal: str | None = None) -> Recording:
    with parsing("Open Ephys"):
        signals = _signals(path)
    # The record node need only be named where several hold the stream.
    meant = [name for name in signals if name.partition("#")[2] == signal]
    signal = meant[0] if len(meant) == 1 else signal
    parts = choose_signal(without_sync(signals, signal), signal, _describe)
    first = parts[0]
    check_counts(len(first.channels), len(parts))
    with parsing("Open Ephys"):
        origins = [_first_number(part.folder) / part.rate for part in parts]
        starts = _clock(parts, origins)
        files = [some_of(p.samples, _SAMPLE, p.columns, len(p.stream["channels"])) for p in parts]
        return Recording(
            FilePerSweep(files),
            first.names,
            [_unit(first.stream, channel) for channel in first.channels],
            [part.frames()[0] for part in parts],
            first.rate,
            [note for part in parts for note in _notes(part)],
            gains=[[float(channel["bit_volts"]) for channel in part.channels] for part in parts],
            stored_type=_SAMPLE,
            sweep_starts=starts,
            tags=[
                (start + time, text)
                for part, start in zip(parts, starts or [], strict=False)
                for time, text in _messages(part)
            ],
            clocks=_clocks(first, origins[0], starts[0]) if starts else {},
            signals=list(signals),
            companions=[part.samples for part in parts],
        )


def _signals(path: Path) -> dict[str, list[_Part]]:
    """Recordings of one stream go together for as long as they have its channels and rate."""
    signals: dict[str, list[_Part]] = {}
    is_data = path.name == "continuous.dat"
    root = path if path.is_dir() else path.parents[2] if is_data else path.parent
    structures = [found for mark in OPEN_EPHYS_MARKS for found in root.glob(mark)]
    for recording in (each.parent for each in sorted(structures, key=natural_order)):
        for name, part in _parts(recording):
            if part.samples.is_file() and not (is_data and part.folder != path.parent):
                alike = (
                    key
                    for key, (other, *_) in signals.items()
                    if key.partition(":")[0] == name
                    and (other.names, other.rate) == (part.names, part.rate)
                )
                new = (
                    f"{name}:{recording.parent.name}/{recording.name}" if name in signals else name
                )
                signals.setdefault(next(alike, new), []).append(part)
    return signals


def _parts(recording: Path) -> Iterator[tuple[str, _Part]]:
    node = next((p.name for p in recording.parents[:2] if p.name.startswith("Record N")), None)
    structure = json.loads(decoded((recording / "structure.oebin").read_bytes()).lstrip("\ufeff"))
    for stream in structure.get("continuous", []):
        folder = recording / "continuous" / stream["folder_name"]
        name = "#".join(filter(None, (node, folder.name)))
        is_sync = [each["channel_name"].endswith("_SYNC") for each in stream["channels"]]
        for suffix, columns in parted(is_sync).items():
            yield name + suffix, _Part(recording, folder, stream, structure, columns)


def _unit(stream: dict[str, Any], channel: dict[str, Any]) -> str:
    """Electrodes are in µV and other inputs in volts, which some versions call µV too."""
    stated = channel.get("units", "")
    is_input = _INPUT.search(channel["channel_name"]) or channel.get("type") in _INPUT_TYPES
    source = f"{stream.get('source_processor_name')} {stream['folder_name']}"
    is_volts = (is_input or "NI-DAQ" in source) and float(channel["bit_volts"]) < _FINEST_MICROVOLTS
    return "V" if is_volts and stated in ("", "uV", "µV") else stated or "uV"


def _notes(part: _Part) -> Iterator[str]:
    (length, spare), numbers = part.frames(), _numbers(part.folder)
    if spare or len(numbers) > length:
        yield cut_short(length, len(numbers) * (len(numbers) > length), "samples")
    is_counted = len(numbers) and numbers.dtype.kind == "i"
    if is_counted and (lost := int(numbers[-1] - numbers[0]) + 1 - len(numbers)) > 0:
        yield f"{part.recording.name} lost {lost:,} samples, and is read as if it had no gap"


def _describe(parts: list[_Part]) -> str:
    longest = max(part.frames()[0] for part in parts)
    return summary(parts[0].names, longest, parts[0].rate, len(parts))


def _numbers(folder: Path) -> np.ndarray:
    """Of the samples or events. Before version 0.6 they were called time stamps."""
    is_new = (folder / "sample_numbers.npy").is_file()
    return _loaded(folder / ("sample_numbers.npy" if is_new else "timestamps.npy"))


def _seconds(folder: Path) -> np.ndarray:
    """On the clock that all streams share; empty if this one was not synchronised."""
    is_new = (folder / "sample_numbers.npy").is_file()
    seconds = _loaded(folder / ("timestamps.npy" if is_new else "synchronized_timestamps.npy"))
    return seconds if len(seconds) and seconds[0] >= 0 else seconds[:0]


def _loaded(file: Path) -> np.ndarray:
    try:
        return np.load(file, mmap_mode="r")
    except (ValueError, EOFError, FileNotFoundError):  # a crash leaves their headers unfinished
        return np.empty(0)


def _first_number(folder: Path) -> float:
    return float(next(iter(_numbers(folder)[:1]), 0))


def _wall_ms(part: _Part) -> int | None:
    file = part.recording / "sync_messages.txt"
    found = file.is_file() and _WALL_CLOCK.search(file.read_text("latin-1"))
    return int(found[1]) if found else None


def _clock(parts: list[_Part], origins: list[float]) -> list[float] | None:
    """Each experiment counts its samples from 0, so between them only the PC's clock tells."""
    if len({part.recording.parent for part in parts}) == 1:
        return origins
    times = [time for time in map(_wall_ms, parts) if time is not None]
    return [(time - times[0]) / 1000 for time in times] if len(times) == len(parts) else None


def _clocks(first: _Part, origin: float, start: float) -> Clocks:
    wall_ms = _wall_ms(first)
    date = dated(None if wall_ms is None else wall_ms / 1000 - start, 1e-3)
    return counted(str(first.recording.parent), origin - start) | date


def _messages(part: _Part) -> Iterator[tuple[float, str]]:
    """In seconds from the first sample."""
    for file in sorted(part.recording.glob("events/**/text.npy")):
        for time, text in zip(
            _message_times(part, file.parent), _loaded(file).tolist(), strict=False
        ):
            yield time, decoded(text) if isinstance(text, bytes) else str(text)


def _message_times(part: _Part, folder: Path) -> list[float]:
    """Messages carry the sample numbers of one stream, which need not be this one."""
    events = {each["folder_name"].strip("/"): each for each in part.structure.get("events", [])}
    event = events.get(folder.relative_to(part.recording / "events").as_posix(), {})
    rate = float(event.get("sample_rate") or part.rate)
    alike = [
        each
        for each in (part.stream, *part.structure["continuous"])
        if float(each["sample_rate"]) == rate
    ]
    named = [each for each in alike if each.get("stream_name") == event.get("stream_name")]
    stream = next(iter(named or alike), None)
    seconds, first = _seconds(folder), _seconds(part.folder)[:1]
    if stream is not part.stream and len(seconds) and len(first):
        return (seconds - first[0]).tolist()
    if stream is None:
        return (_numbers(folder) / rate - _first_number(part.folder) / part.rate).tolist()
    # The streams of a recording start together.
    origin = _first_number(part.recording / "continuous" / stream["folder_name"])
    return ((_numbers(folder) - origin) / rate).tolist()
