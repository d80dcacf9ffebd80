"""Blank and filter the samples as they come, and end them at the run's duration."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from streament._filtering.running_filter import RunningFilter, held
from streament.live.messages import Block, EndOfSweep, Gap, Item, NextSweep, samples_in
from streament.live.place import Place
from streament.live.settings import Settings
from streament.live.sources import Source

_PIECE_VALUES = 2**20


class Conditioner:
    """Takes the source's items, and gives those that the measures see, from `start` on.

    A source that rewinds is sent back by the filter's reach, and what that lead-in gives is thrown
    away. So the filter has no state to store.
    """

    def __init__(self, settings: Settings, source: Source, start: Place, limit: int | None) -> None:
        self._settings = settings
        self._blanks: Sequence[slice] = source._blanks
        self._decimate = decimate = settings.decimate
        self._limit = math.inf if limit is None else limit
        self._cascade = settings.filter._at(source.rate) if settings.filter else None
        reach = self._cascade.reach if self._cascade else 0
        self._reach = self._thinned(reach)
        lead_in = min(start.sample, self._reach) if source._rewinds else 0
        self._lead_in = lead_in
        self._first = start.total
        self._taken = (start.sample - lead_in) * decimate  # of this sweep, in the source's samples
        self._filter = self._filter_after(self._taken)
        self._unwanted = start.sample - self._thinned(max(self._taken - reach, 0))
        self.given = start  # of the next sample to give
        source._start = (start.sweep, self._taken)

        # How much to read. A recording is read on until it is stopped, so that the filter sees
        # the real samples beyond the duration.
        self.wanted = 0 if self.done else None
        if limit is not None and not (self.done or source._plays):
            self.wanted = (lead_in + limit - start.total) * decimate

    @property
    def place(self) -> Place:
        """Of the newest sample taken, which is ahead of those given by the filter's reach."""
        given = self.given
        newest = min(self._thinned(self._taken), self._limit - given.earlier)
        return given.at(max(given.sample, int(newest)))

    @property
    def taken(self) -> int:
        """How many of the source's samples of this sweep have come."""
        return self._taken

    @property
    def samples(self) -> int:
        """How many have been given."""
        return self.given.total - self._first

    def due(self, taken: int) -> int:
        """About how many samples the first `taken` of the source's give."""
        return int(min(self._thinned(taken) - self._lead_in, self._limit - self._first))

    @property
    def done(self) -> bool:
        return self.given.total >= self._limit

    def feed(self, item: Item) -> Iterator[Item]:
        if self.done:
            return
        if isinstance(item, NextSweep):
            yield from self.flush()
            self._taken = self._unwanted = 0
            yield from self._give(NextSweep(item.sweep, self._thinned(item.origin)))
        elif isinstance(item, EndOfSweep):
            yield from self.flush()
            self._taken = item.length
            yield from self._give(EndOfSweep(self._thinned(item.length)))
        elif isinstance(item, Gap):
            self._taken += item.samples
            yield from self._bridge(item) if self._filter else self._give(item)
        elif isinstance(item, np.ndarray):
            block = self._blanked(item)
            self._taken += block.shape[1]
            if self._filter:
                block = self._filter.push(self._settings.in_units(block))
            yield from self._give(block)

    def flush(self) -> Iterator[Item]:
        """The signal ends here: give what waited for later samples."""
        if self._filter and self._filter.samples:
            yield from self._give(self._filter.flush())

    def _filter_after(self, missing: int) -> RunningFilter | None:
        """Told where it is in the sweep, on which the last bits of its running sums depend."""
        if self._cascade is None:
            return None
        channels = len(self._settings.channels)
        recent = np.full((channels, min(missing, held(self._cascade))), np.nan)
        return RunningFilter(self._cascade, channels, (missing, recent))

    def _thinned(self, samples: int) -> int:
        return -(-samples // self._decimate)

    def _blanked(self, block: Block) -> Block:
        start, stop = self._taken, self._taken + block.shape[1]
        parts = [part for part in self._blanks if part.start < stop and part.stop > start]
        if parts:
            block = self._settings.in_units(block).astype(np.float64)
        for part in parts:
            block[:, max(part.start - start, 0) : part.stop - start] = np.nan
        return block

    def _bridge(self, gap: Gap) -> Iterator[Item]:
        """Once the filter holds only missing samples, the rest of a gap can go round it."""
        assert self._filter is not None
        channels = len(self._settings.channels)
        skipped = max(0, gap.samples // self._decimate - 2 * self._reach - 2)
        pushed, piece = gap.samples - skipped * self._decimate, _PIECE_VALUES // channels
        for start in range(0, pushed, piece):
            missing = np.full((channels, min(piece, pushed - start)), np.nan)
            yield from self._give(self._filter.push(missing))
        if skipped:
            self._filter = self._filter_after(self._taken)
            yield from self._give(Gap(skipped, gap.reason))

    def _give(self, item: Item) -> Iterator[Item]:
        if self.done:
            return
        room = self._limit - self.given.total
        if isinstance(item, np.ndarray):
            first = min(self._unwanted, item.shape[1])
            self._unwanted -= first
            item = item[:, first : int(min(item.shape[1], first + room))]
        elif isinstance(item, Gap) and item.samples > room:
            item = Gap(int(room), item.reason)
        self.given = self.given.after(item)
        if samples_in(item) or not isinstance(item, np.ndarray):
            yield item
