"""Samples with their rate, names, units, sweeps and tags, wherever they came from."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._filtering.cascade import Cascade
from streament._utils.axes import Axes
from streament.filter import Filter
from streament.io._file import RecordingFile
from streament.io._recording import channel_places

Floats = NDArray[np.float64]
Places = slice | range | Sequence[int]
EVERY = slice(None)

_SLAB_VALUES = 1 << 22


@dataclass(frozen=True, eq=False)
class Signal:
    """`(sweep, channel, time)`, read lazily. Picklable, and safe among threads.

    Times are on the experiment's clock: in seconds, or in samples if there is no rate. Rate,
    lengths and positions are those after the filter.
    """

    file: RecordingFile
    name: str  # the path as typed; "" for samples at hand
    sweeps: NDArray[np.int64]  # by their numbers in `file`
    picks: NDArray[np.int64]  # the channels, likewise
    channels: Sequence[str]
    axes: Axes | None  # what a calibration finds the channels of `file` by, if not their order
    origin: float = 0.0  # the time at which the clock of `file` starts
    filter: Filter | None = None
    # In each sweep of `file`, the filtered samples `start:stop` outside which all are missing.
    kept: NDArray[np.int64] | None = None

    @cached_property
    def cascade(self) -> Cascade | None:
        return None if self.filter is None else self.filter._at(self.file.rate)

    @property
    def decimate(self) -> int:
        return self.filter.decimate if self.filter else 1

    @property
    def rate(self) -> float | None:
        return self.file.rate and self.file.rate / self.decimate

    @property
    def interval(self) -> float:
        return 1 / (self.rate or 1)

    @property
    def units(self) -> list[str]:
        return [self.file.units[channel] for channel in self.picks]

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        return -(-self.file.lengths[self.sweeps] // self.decimate)

    @cached_property
    def starts(self) -> Floats:
        """Of the sweeps. Those of a file that keeps no clock lie end to end."""
        file, starts = self.file, self.file.sweep_starts
        if starts is None:
            starts = (np.cumsum(file.lengths) - file.lengths) / (file.rate or self.decimate)
        return starts[self.sweeps] + self.origin

    @property
    def end(self) -> float:
        return float(np.max(self.starts + self.lengths * self.interval))

    @property
    def tags(self) -> list[tuple[float, str]]:
        times = (time + self.origin for time in self.file.tag_times)
        return list(zip(times, self.file.tag_texts, strict=True))

    def with_sweeps(self, places: Places) -> "Signal":
        return replace(self, sweeps=self.sweeps[_index(places)])

    def with_channels(self, places: Places) -> "Signal":
        chosen = np.arange(len(self.picks))[_index(places)]
        return replace(self, picks=self.picks[chosen], channels=[self.channels[k] for k in chosen])

    def named(self, wanted: Sequence[str | int]) -> "Signal":
        """Only the channels of these names or numbers; all, if there are none."""
        with self.naming():
            return self.with_channels(channel_places("it", wanted or self.channels, self.channels))

    def filtered(self, filter: Filter | None) -> "Signal":
        """With this filter in place of any other; a ValueError if it cannot serve."""
        if filter is not None:
            with self.naming():
                filter._at(self.file.rate, self.file.shape[2])
        return replace(self, filter=filter)

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Say which recording a ValueError is about."""
        try:
            yield
        except ValueError as error:
            if not self.name or str(error).startswith(f"{self.name}: "):
                raise
            raise ValueError(f"{self.name}: {error}") from error

    def read(self, sweeps: Places, start: int, stop: int, channels: Places = EVERY) -> Floats:
        """In physical units; NaN where blanked, and from a sweep's end to that of the longest."""

        def read(first: int, last: int) -> Floats:
            return self._in_slabs(self.file.read, sweeps, channels, first, last)

        if self.cascade is None:
            block = read(start, stop)
        else:
            block = self.cascade.read(read, self.file.shape[2], start, stop)
        if self.kept is not None:
            ends = np.maximum(self.kept[self.sweeps[_index(sweeps)]] - start, 0)
            for sweep, (first, last) in zip(block, ends, strict=True):
                sweep[:, :first] = sweep[:, last:] = np.nan
        return block

    def read_counts(
        self, sweeps: Places, start: int, stop: int, channels: Places = EVERY
    ) -> tuple[NDArray[Any], Floats | None, Floats | None]:
        """As `read`, but the converter's counts where they serve, with gains and offsets."""
        if self.cascade is None and self.kept is None:
            counts = self._in_slabs(self.file.read_counts, sweeps, channels, start, stop)
            if counts is not None:
                picks = self.picks[_index(channels)]
                return counts, self.file.gains[picks], self.file.offsets[picks]
        return self.read(sweeps, start, stop, channels), None, None

    def _in_slabs(
        self, read: Callable[..., Any], sweeps: Places, channels: Places, start: int, stop: int
    ) -> Any:
        """A file gives all of its channels at once, so a few of many are taken a slab at a time."""
        numbers, picks = self.sweeps[_index(sweeps)], self.picks[_index(channels)]
        total, stop = self.file.shape[1], min(stop, self.file.shape[2])
        size = max(_SLAB_VALUES // max(len(numbers) * total, 1), 1)
        if 2 * len(picks) > total or stop - start <= size:
            return read(numbers, picks, start, stop)
        slabs = [read(numbers, picks, at, min(at + size, stop)) for at in range(start, stop, size)]
        return None if any(slab is None for slab in slabs) else np.concatenate(slabs, axis=2)


def _index(places: Places) -> Any:
    return places if isinstance(places, slice) else np.asarray(places, np.int64)
