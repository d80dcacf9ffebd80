"""Open Ephys's binary format. Each recording of each experiment is a sweep.

Our own, since neo refuses a recording that crashed, or experiments that differ in their channels.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament.io._labels import natural_order
from streament.io._neighbours import OPEN_EPHYS_MARKS
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import (
    Recording,
    check_counts,
    choose_signal,
    cut_short,
    parsing,
    summary,
)

_SAMPLE = np.dtype("<i2")
_WALL_CLOCK = re.compile(r"milliseconds since midnight[^:]*: *([0-9]+)")


class _Part(NamedTuple):
    """One stream of one recording."""

    recording: Path
    folder: Path
    rate: float
    channels: list[dict[str, Any]]
    length: int
    is_whole: bool

    @property
    def names(self) -> list[str]:
        return [channel["channel_name"] for channel in self.channels]


@dataclass(frozen=True)
class _Sweeps:
    files: list[Interleaved]
    is_interleaved = True

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        self.files[sweep](out, 0, start)


def read(path: Path, *, signal: str | None = None) -> Recording:
    with parsing("Open Ephys"):
        signals = _signals(path)
    parts = choose_signal(signals, signal, _describe)
    first, files = parts[0], [part.folder / "continuous.dat" for part in parts]
    check_counts(len(first.channels), len(parts))
    with parsing("Open Ephys"):
        origins = [_first_number(part.folder) / part.rate for part in parts]
        starts = _clock(parts, origins)
        return Recording(
            _Sweeps([Interleaved(file, _SAMPLE, np.array([0])) for file in files]),
            first.names,
            list(map(_unit, first.channels)),
            [part.length for part in parts],
            first.rate,
            [cut_short(part.length, 0, "samples") for part in parts if not part.is_whole],
            gains=[[float(channel["bit_volts"]) for channel in part.channels] for part in parts],
            stored_type=_SAMPLE,
            sweep_starts=starts,
            tags=[
                (start + number / part.rate - origin, text)
                for part, start, origin in zip(parts, starts or [], origins, strict=False)
                for number, text in _messages(part.recording)
            ],
            signals=list(signals),
            companions=files,
        )


def _signals(path: Path) -> dict[str, list[_Part]]:
    """Recordings of one stream go together for as long as they have its channels and rate."""
    signals: dict[str, list[_Part]] = {}
    is_data = path.name == "continuous.dat"
    root = path if path.is_dir() else path.parents[2] if is_data else path.parent
    structures = [found for mark in OPEN_EPHYS_MARKS for found in root.glob(mark)]
    for structure in sorted(structures, key=natural_order):
        recording = structure.parent
        node = next((p.name for p in recording.parents[:2] if p.name.startswith("Record N")), None)
        for stream in json.loads(structure.read_bytes()).get("continuous", []):
            folder = recording / "continuous" / stream["folder_name"]
            if not (folder / "continuous.dat").is_file() or (is_data and folder != path.parent):
                continue
            frame = len(stream["channels"]) * _SAMPLE.itemsize
            length, spare = divmod((folder / "continuous.dat").stat().st_size, frame)
            rate = float(stream["sample_rate"])
            part = _Part(recording, folder, rate, stream["channels"], length, not spare)
            name = "#".join(filter(None, (node, folder.name)))
            alike = (
                key
                for key, (other, *_) in signals.items()
                if key.partition(":")[0] == name and (other.names, other.rate) == (part.names, rate)
            )
            new = f"{name}:{recording.parent.name}/{recording.name}" if name in signals else name
            signals.setdefault(next(alike, new), []).append(part)
    return signals


def _unit(channel: dict[str, Any]) -> str:
    return channel.get("units") or ("V" if "ADC" in channel["channel_name"] else "uV")


def _describe(parts: list[_Part]) -> str:
    return summary(parts[0].names, max(part.length for part in parts), parts[0].rate, len(parts))


def _numbers(folder: Path) -> np.ndarray:
    """Of the samples or events. Before version 0.6 they were called time stamps."""
    for name in ("sample_numbers.npy", "timestamps.npy"):
        if (folder / name).is_file():
            try:
                return np.load(folder / name, mmap_mode="r")
            except (ValueError, EOFError):  # a crash leaves their headers unfinished
                break
    return np.empty(0)


def _first_number(folder: Path) -> float:
    return float(next(iter(_numbers(folder)[:1]), 0))


def _clock(parts: list[_Part], origins: list[float]) -> list[float] | None:
    """Each experiment counts its samples from 0, so between them only the PC's clock tells."""
    if len({part.recording.parent for part in parts}) == 1:
        return origins
    files = [part.recording / "sync_messages.txt" for part in parts]
    found = [file.is_file() and _WALL_CLOCK.search(file.read_text("latin-1")) for file in files]
    times = [int(match[1]) for match in found if match]
    return [(time - times[0]) / 1000 for time in times] if len(times) == len(parts) else None


def _messages(recording: Path) -> Iterator[tuple[float, str]]:
    for file in sorted(recording.glob("events/**/text.npy")):
        numbers = _numbers(file.parent).tolist()
        for number, text in zip(numbers, np.load(file).tolist() if numbers else [], strict=False):
            yield number, text.decode(errors="replace") if isinstance(text, bytes) else str(text)
