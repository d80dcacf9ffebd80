"""Sources that could run at any speed, and are paced to look live: recordings and the simulator."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament.io._file import open_file
from streament.live.messages import Block, EndOfSweep, Item, NextSweep, Notice
from streament.live.sources.base import Items, Source, blank_texts, channel_names, positive
from streament.live.sources.checksums import file_checksums, is_same_file
from streament.live.sources.sweeps import (
    blanked_item,
    blanked_spans,
    room_within,
    sweep_items,
    sweep_starts,
)
from streament.simulate import Bilayer

_BLOCK_SECONDS = 0.01
_BLOCK_VALUES = 2**17


class Playback(Source):
    _rewinds = _plays = True

    def _set_speed(self, speed: float) -> None:
        speed = positive("the speed", speed, most=math.inf)
        if self.rate is None and speed != math.inf:
            raise ValueError(
                f"{self.name} does not say its sampling rate, so it cannot be paced; "
                f"give {option('rate')}, or {option('speed', math.inf)}".replace(" inf", " max")
            )
        self._pace = self._played_at = pace = (self.rate or 1) * speed
        largest = _BLOCK_VALUES // len(self.channels)
        self._block = max(1, round(min(pace * _BLOCK_SECONDS, largest)))

    def _unpaced(self, stopping: threading.Event) -> Iterator[Item]:
        raise NotImplementedError

    def _items(self, stopping: threading.Event) -> Items:
        due, pace = None, self._played_at
        for item in self._unpaced(stopping):
            if isinstance(item, Notice) and item.kind == "file":
                due = None  # the wait for it is no lateness
            if not isinstance(item, np.ndarray):
                yield item
                continue
            for start in range(0, item.shape[1], self._block):
                # A copy, or each block in the queue would keep all of `item` alive.
                block = item[:, start : start + self._block].copy("K")
                if pace != math.inf:
                    due = (due or time.monotonic()) + block.shape[1] / pace
                    stopping.wait(min(due - time.monotonic(), threading.TIMEOUT_MAX))
                    self._behind = max(0.0, time.monotonic() - due)
                yield block


class PlayedSimulation(Playback):
    def __init__(
        self,
        *,
        seed: int,
        change: float | None,
        rate: float = 10_000.0,
        channels: int | Sequence[str] = 1,
        speed: float = 1.0,
        **untidy: Any,
    ) -> None:
        super().__init__("sim", rate, channel_names(channels), "pA")
        self._set_speed(speed)
        parameters: dict[str, Any] = {"seed": seed, "change": change} | dict(sorted(untidy.items()))
        self._bilayer = Bilayer(rate=rate, channels=len(self.channels), **parameters)
        self._parameters = ",".join(f"{name}={value}" for name, value in parameters.items())

    @property
    def _identity(self) -> str:
        return f"sim:{self._parameters}"

    def _unpaced(self, stopping: threading.Event) -> Iterator[Block]:
        unwanted = self._start[1]
        while unwanted and not stopping.is_set():
            piece = min(unwanted, _BLOCK_VALUES // len(self.channels))
            unwanted -= self._bilayer.read(piece).shape[1]
        while True:
            yield self._bilayer.read(self._block)


class PlayedRecording(Playback):
    def __init__(self, path: Path | list[Path], *, speed: float = 1.0, **reading: Any) -> None:
        self._file = file = open_file(path, **reading)
        path = file.path  # of a split recording, the first part
        super().__init__(str(path), file.rate, file.names, file.units)
        self._set_speed(speed)
        self._path, self._checksums = path, file_checksums(path)
        self._blank = blank_texts(reading.get("blank"))
        if file.count_type is not None:
            self._conversion = file.gains, file.offsets
        sweeps, _, longest = file.shape
        self._has_sweeps = sweeps > 1
        self._length = sweeps * longest
        self._sweep = longest if sweeps > 1 else None
        self._sweep_starts = sweep_starts(file) if sweeps > 1 else None

    def _room(self, decimate: int) -> range:
        return room_within(self._file.lengths, blanked_spans(self._file), decimate)

    def _bookmark(self) -> Any:
        return self._checksums

    def _take_up(self, identity: str, bookmark: Any, sample: int) -> bool:
        return is_same_file(self, identity, bookmark)

    def _unpaced(self, stopping: threading.Event) -> Iterator[Item]:
        first, start = self._start
        for sweep in range(first, self._file.shape[0]):
            if sweep > first:
                yield NextSweep(sweep)
            # Shorter sweeps are padded, as they are for `replay`.
            yield from blanked_item(self._file, sweep, 0, self._file.shape[2])
            yield from sweep_items(self._file, self._read, sweep, start, self._file.shape[2])
            yield EndOfSweep(self._file.shape[2])
            start = 0

    def _read(self, sweep: int, start: int, stop: int) -> Block:
        counts = self._file.read_counts([sweep], None, start, stop)
        return (self._file.read([sweep], None, start, stop) if counts is None else counts)[0]
