"""A series of any length, of which any stretch can be had at the resolution of a screen."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streament._view.jobs import check_cancelled
from streament.plot._envelope import Envelope, Kind

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
# Sweeps, rows, places, the place that bins count from, and their width. It gives what
# `_summary.reduced` does, as (pair, sweep, row, column, bin).
Reduce: TypeAlias = Callable[[Indices, Indices, range, int, int], Floats]

PIXELS = 1200
_OVERVIEW_BYTES, _MOST_BINS = 24 << 20, 1 << 17
_ENOUGH_BINS = 500  # on view; with fewer, the stretch is read again
_MOST_SWEEPS_APART = 3
_FIRST_PIECE, _PIECE_VALUES, _PIECE_SECONDS = 64, 1 << 21, 0.05


class TimeGrid(NamedTuple):
    """Point i of sweep k lies at `starts[k] + first + i * interval`."""

    starts: Floats
    first: float
    interval: float
    length: int

    @property
    def extent(self) -> tuple[float, float]:
        last = self.first + (self.length - 1) * self.interval
        return float(self.starts.min() + self.first), float(self.starts.max() + last)

    def places(self, left: float, right: float) -> range:
        """Those between two times in a sweep, and one more on each side."""
        first, last = ((end - self.first) / self.interval for end in (left, right))
        return range(max(math.floor(first), 0), min(math.ceil(last) + 1, self.length))

    def sweeps(self, left: float, right: float) -> Indices:
        """Those on view, in order of time."""
        begins = self.starts + self.first
        ends = begins + (self.length - 1) * self.interval
        seen = np.flatnonzero((begins <= right) & (ends >= left))
        return seen[np.argsort(begins[seen], kind="stable")]

    def parts(self, left: float, right: float) -> list[tuple[Indices, range]]:
        sweeps = self.sweeps(left, right)
        if len(sweeps) > _MOST_SWEEPS_APART:
            return [(sweeps, range(self.length))]
        starts = self.starts[sweeps]
        return [
            (sweeps[at : at + 1], self.places(left - start, right - start))
            for at, start in enumerate(starts)
        ]


class Bins(NamedTuple):
    """Some sweeps over the same places."""

    sweeps: Indices
    times: Floats  # of each bin's middle, within a sweep
    pairs: Floats  # (pair, sweep, row, column, bin): least, greatest and, of values, sum and count


class Track:
    """`(sweep, row, column, time)`. An overview of bounded size serves all but close views.

    `load` is how many values the source goes through for one point of one sweep, and
    `shortest` the fewest points that are worth asking it for. `precision` is the overview's.
    """

    def __init__(
        self,
        clock: TimeGrid,
        rows: int,
        columns: int,
        kind: Kind,
        reduce: Reduce,
        load: int,
        shortest: int = 1,
        precision: type = np.float64,
    ) -> None:
        self.clock, self.rows, self.columns = clock, rows, columns
        self._kind, self._reduce = kind, reduce
        self._longest = max(_PIECE_VALUES // load, shortest, 1)
        sweeps = len(clock.starts)
        cells = _OVERVIEW_BYTES // (np.dtype(precision).itemsize * (4 if kind == "both" else 2))
        bins = max(min(cells // (rows * columns), _MOST_BINS) // sweeps, 1)
        # Points that are kept one by one are kept exactly.
        precision = precision if bins < clock.length else np.float64
        self._overview = Envelope((sweeps, rows, columns, clock.length), bins, kind, precision)
        self._close: tuple[object, list[Bins]] = None, []
        self.built = 0.0  # the share of the overview that is

    def build(self, between_pieces: Callable[[], object] = lambda: None) -> None:
        every = np.arange(len(self.clock.starts)), np.arange(self.rows), range(self.clock.length)
        for share in self._fill(self._overview, *every):
            self.built = share
            between_pieces()
        self.built = 1.0

    def is_coarse(self, parts: Sequence[tuple[Indices, range]], overlaid: bool = False) -> bool:
        """Whether the overview lacks detail that these parts have room for."""
        points = sum(len(places) * (1 if overlaid else len(sweeps)) for sweeps, places in parts)
        width = self._overview.width
        return points < _ENOUGH_BINS * width and (width > 1 or self.built < 1)

    def rough(self, parts: Sequence[tuple[Indices, range]], rows: Sequence[int]) -> list[Bins]:
        """At once: what `close` last gave if it fits, else what the overview has so far."""
        key, found = self._close
        if key == _key(parts, rows):
            return found
        width, found = self._overview.width, []
        for sweeps, places in parts:
            bins = range(places.start // width, -(-places.stop // width))
            pairs = self._overview.pairs[..., bins.start : bins.stop]
            pairs = pairs[:, _as_slice(sweeps)][:, :, _as_slice(np.array(rows))]
            together = max(len(bins) // (2 * PIXELS), 1)
            covered = range(bins.start * width, min(bins.stop * width, self.clock.length))
            times = self._middles(covered, width * together)
            found.append(Bins(sweeps, times, _joined(pairs, together)))
        return found

    def close(self, parts: Sequence[tuple[Indices, range]], rows: Sequence[int]) -> list[Bins]:
        """From the source."""
        key, found = self._close
        if key == _key(parts, rows):
            return found
        found = []
        for sweeps, places in parts:
            shape = len(sweeps), len(rows), self.columns, len(places)
            room = _OVERVIEW_BYTES // 32 // math.prod(shape[:-1])
            summary = Envelope(shape, max(min(2 * PIXELS, room), 1), self._kind)
            for _ in self._fill(summary, sweeps, np.array(rows), places):
                pass
            found.append(Bins(sweeps, self._middles(places, summary.width), summary.pairs))
        self._close = _key(parts, rows), found
        return found

    def _middles(self, places: range, width: int) -> Floats:
        starts = np.arange(places.start, places.stop, width)
        middles = (starts + np.minimum(starts + width, places.stop) - 1) / 2
        return self.clock.first + middles * self.clock.interval

    def _fill(
        self, summary: Envelope, sweeps: Indices, rows: Indices, places: range
    ) -> Iterator[float]:
        """Yields the share done. Pieces grow while they are quick, as the cost is not known."""
        most = self._longest
        size = most if self._kind == "range" else min(_FIRST_PIECE, most)
        sweep = at = 0
        while sweep < len(sweeps) and places:
            check_cancelled()
            began = time.monotonic()
            group = slice(sweep, sweep + (1 if at else max(size // len(places), 1)))
            piece = places[at : at + size]
            pairs = self._reduce(sweeps[group], rows, piece, places.start, summary.width)
            summary.merge(at, pairs, (group,))
            sweep, at = (sweep, at + size) if piece.stop < places.stop else (group.stop, 0)
            if time.monotonic() - began < _PIECE_SECONDS:
                size = min(2 * size, most)
            yield min((sweep + at / len(places)) / len(sweeps), 1)


def _as_slice(indices: Indices) -> slice | Indices:
    """Which takes no copy."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices


def _joined(pairs: Floats, together: int) -> Floats:
    if together == 1:
        return pairs
    cuts = np.arange(0, pairs.shape[-1], together)
    ways = zip((np.fmin, np.fmax, np.add, np.add), pairs, strict=False)
    return np.stack([way.reduceat(part, cuts, -1) for way, part in ways])


def _key(parts: Sequence[tuple[Indices, range]], rows: Sequence[int]) -> object:
    return [(sweeps.tobytes(), places) for sweeps, places in parts], list(rows)
