"""What has been taken of a folder's recordings, and where it lies on the run's clock."""

import threading
from typing import Any, NamedTuple, Self

import numpy as np

from streament.io._file import RecordingFile
from streament.live.sources.content import Content, Position, end_of
from streament.live.sources.stamps import Stamp
from streament.live.sources.sweeps import sweep_starts

BOOKMARK_VERSION = 2


class Sighting(NamedTuple):
    """Where a recording was last seen, and what it held."""

    name: str
    signal: str
    stamp: Stamp
    content: Content


class Portion(NamedTuple):
    """What was taken of a recording at one time: all of it, or what had been added."""

    recording: int  # its place among the sightings
    start: Position
    stop: Position
    # In the run: the number of its first sweep, and the clock at its start and at its end.
    number: int
    origin: int
    end: int
    cut: Position | None = None  # how far it had been read, if the file went before the end

    @property
    def last_number(self) -> int:
        return self.number + self.stop.sweep - self.start.sweep

    def length(self, sweep: int, file: RecordingFile) -> int:
        """Of a sweep of the file, when the portion was taken."""
        return self.stop.sample if sweep == self.stop.sweep else int(file.lengths[sweep])


class Progress:
    """One thread changes it, and another may ask for `stored` at any moment."""

    def __init__(self) -> None:
        self.sightings: list[Sighting] = []
        self.portions: list[Portion] = []
        self.done: dict[str, Stamp] = {}  # files that have nothing more to give as they are
        self._lock = threading.Lock()

    def see(self, recording: int | None, sighting: Sighting) -> int:
        """Enter a known recording again, or with None a new one."""
        with self._lock:
            if recording is None:
                self.sightings.append(sighting)
                return len(self.sightings) - 1
            self.sightings[recording] = sighting
            return recording

    def add_rest(self, recording: int, file: RecordingFile) -> bool:
        """Place what has not been taken of it after all the rest, if there is any."""
        taken = (each.cut or each.stop for each in self.portions if each.recording == recording)
        start, stop = max(taken, default=Position(0, 0)), end_of(file)
        if start.sample >= file.lengths[start.sweep]:
            start = Position(start.sweep + 1, 0)
        if start >= stop:
            return False
        number = origin = 0
        if self.portions:
            number, origin = self.portions[-1].last_number + 1, self.portions[-1].end
        end = origin + sweep_origins(file, start)[-1] + stop.sample
        with self._lock:
            self.portions.append(Portion(recording, start, stop, number, origin, end))
        return True

    def cut(self, index: int, at: Position) -> None:
        """A portion ends early. What it lacks, and the later ones, are taken when next seen."""
        with self._lock:
            for each in self.portions[index:]:
                self.done.pop(self.sightings[each.recording].name, None)
            portion = self.portions[index]
            self.portions[index:] = [portion._replace(cut=min(at, portion.cut or portion.stop))]

    def finish(self, name: str, stamp: Stamp) -> None:
        with self._lock:
            self.done[name] = stamp

    def stored(self) -> dict[str, Any]:
        with self._lock:
            return {
                "version": BOOKMARK_VERSION,
                "done": self.done.copy(),
                "sightings": self.sightings.copy(),
                "portions": self.portions.copy(),
            }

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        version = stored.get("version", 1) if isinstance(stored, dict) else None
        if version not in (1, BOOKMARK_VERSION):
            raise ValueError(f"its list of recordings has version {version!r}; upgrade streament")
        stored = _upgraded(stored) if version == 1 else stored
        progress = cls()
        progress.done = {name: _integers(stamp) for name, stamp in dict(stored["done"]).items()}
        for name, signal, stamp, (end, *head, whole) in stored["sightings"]:
            if not (isinstance(name, str) and isinstance(signal, str)):
                raise TypeError("its list of recordings is not valid")
            samples, checksum = _integers(head)
            content = Content(_position(end), samples, checksum, whole)
            progress.sightings.append(Sighting(name, signal, _integers(stamp), content))
        for recording, start, stop, *clock, cut in stored["portions"]:
            recording, number, origin, end = _integers([recording, *clock])
            extent = _position(start), _position(stop)
            if not 0 <= recording < len(progress.sightings) or extent[0] > extent[1]:
                raise ValueError("its list of recordings is not valid")
            cut = None if cut is None else _position(cut)
            progress.portions.append(Portion(recording, *extent, number, origin, end, cut))
        return progress


def sweep_origins(file: RecordingFile, start: Position) -> list[int]:
    """In samples, where each sweep from that of `start` on begins, counted from `start`."""
    seconds = np.array(sweep_starts(file)[start.sweep :])
    starts = np.rint(seconds * (file.rate or 1)).astype(np.int64)
    # No sweep may begin before the last has ended, whatever the file says.
    gaps = np.maximum(np.diff(starts), file.lengths[start.sweep : -1])
    return (np.append(0, gaps.cumsum()) - start.sample).tolist()


def _upgraded(stored: Any) -> dict[str, Any]:
    """Version 1 knew a recording by its name and first samples, and listed only portions."""
    sightings: list[Any] = []
    portions, latest = [], {}
    for name, signal, samples, head, first, start, last, stop, *clock in stored["parts"]:
        if (first, start) == (0, 0) or (name, signal) not in latest:
            latest[name, signal] = len(sightings)
            sightings.append(None)
        sightings[latest[name, signal]] = name, signal, (), ((last, stop), samples, head, None)
        portions.append((latest[name, signal], (first, start), (last, stop), *clock, None))
    return {"done": stored["done"], "sightings": sightings, "portions": portions}


def _integers(values: Any) -> tuple[int, ...]:
    if any(type(value) is not int for value in values):
        raise TypeError("its list of recordings is not valid")
    return tuple(values)


def _position(values: Any) -> Position:
    if min(position := Position(*_integers(values))) < 0:
        raise ValueError("its list of recordings is not valid")
    return position
