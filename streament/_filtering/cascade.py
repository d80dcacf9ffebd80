"""A filter at a known rate: any range of its output, from the samples within reach of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._core.filters.stages import Stage
from streament._filtering.filter_design import Design, Floats
from streament._utils.footprint import check_room
from streament._utils.inputs import as_float64

# Samples filtered at a time; they stay in the cache from one stage to the next.
_PIECE = 1 << 15


@dataclass(frozen=True)
class Cascade:
    """The stages of a filter, in order. Positions count input samples from the series' start."""

    rate: float | None  # of the output; decimation alone needs none
    decimate: int
    notch: Sequence[Design]  # one or none
    mirrored: Sequence[Design]  # the stages that see the series mirrored at its ends

    @property
    def reach(self) -> int:
        return _reach(self.notch) + _reach(self.mirrored)

    def count(self, length: int) -> int:
        """How many outputs stand before this position."""
        return -(-length // self.decimate)

    def needs(self, length: int, start: int, stop: int) -> tuple[int, int]:
        """The range of a series of `length` on which the outputs `[start, stop)` depend."""
        last = (stop - 1) * self.decimate + self.reach
        return max(start * self.decimate - self.reach, 0), min(last + 1, length)

    def read(
        self, read: Callable[[int, int], NDArray[Any]], length: int, start: int, stop: int
    ) -> Floats:
        """The outputs `[start, stop)` of series whose samples `read(first, last)` gives."""
        stop = min(stop, self.count(length))
        if stop <= start:
            return np.empty(read(0, 0).shape)
        first, last = self.needs(length, start, stop)
        rows = read(first, last)
        out = np.empty((*rows.shape[:-1], stop - start))
        positions = range(start * self.decimate, (stop - 1) * self.decimate + 1)
        for index in np.ndindex(rows.shape[:-1]):
            self._fill(rows[index], first, positions, out[index])
        return out

    def apply(self, rows: NDArray[Any]) -> Floats:
        """Whole series, along the last axis."""
        length = rows.shape[-1]
        check_room(
            8 * math.prod(rows.shape[:-1]) * self.count(length),
            "the filtered signal",
            "pass a chunked xarray DataArray, which stays lazy",
        )
        return self.read(lambda first, last: rows[..., first:last], length, 0, self.count(length))

    def kept(self, values: Floats, position: int) -> Floats:
        """Those of the outputs from `position` on that decimation keeps."""
        return values[..., -position % self.decimate :: self.decimate]

    def start(self, row: NDArray[Any], first: int, positions: range) -> tuple[list[Stage], Floats]:
        """New stages, and the outputs at `positions`, which they have just given.

        `row` starts at `first` and holds all samples within reach: it falls short only at an end
        of the series. Of the outputs, only those at multiples of `decimate` mean anything.
        """
        skipped = max(positions.start - self.reach - first, 0)
        x, first = as_float64(row[skipped : positions.stop + self.reach - first]), first + skipped
        last = first + len(x)
        stages: list[Stage] = []
        reach = _reach(self.mirrored)
        low, high = max(positions.start - reach, first), min(positions.stop + reach, last)
        if self.notch:
            # The mirror image of hum is out of step with it, so the notch takes an end as a gap.
            margin = _reach(self.notch)
            padded = np.full(high - low + 2 * margin, np.nan)
            padded[first - low + margin : last - low + margin] = x
            x = _run(self.notch, padded, low - margin, stages)
        x = _mirrored(x, low - positions.start + reach, positions.stop + reach - high)
        return stages, _run(self.mirrored, x, positions.start - reach, stages)

    def _fill(self, row: NDArray[Any], first: int, positions: range, out: Floats) -> None:
        """Write the outputs that are kept. The other arguments are those of `start`."""

        def keep(values: Floats, position: int) -> None:
            kept, at = self.kept(values, position), self.count(position - positions.start)
            out[at : at + len(kept)] = kept

        # From here on the series' end is within reach, and stages that are running cannot see it.
        ending = first + len(row) - self.reach
        head = positions if len(positions) < 2 * self.reach + _PIECE else positions[:1]
        stages, values = self.start(row, first, head)
        keep(values, head.start)
        if head is positions:
            return
        in_place = stages and self.decimate == 1
        for position in range(head.stop, ending, _PIECE):
            x = as_float64(row[position + self.reach - first :][:_PIECE])
            values = out[position - positions.start :][: len(x)] if in_place else np.empty(len(x))
            for stage in stages:
                stage.feed(x, values)
                x = values
            if not in_place:
                keep(x, position)
        if ending < positions.stop:
            keep(self.start(row, first, range(ending, positions.stop))[1], ending)


def _reach(designs: Sequence[Design]) -> int:
    return sum(design.reach for design in designs)


def _run(designs: Sequence[Design], x: Floats, position: int, stages: list[Stage]) -> Floats:
    for design in designs:
        stages.append(design.start(position))
        stages[-1].feed(x, x)
        x, position = x[2 * design.reach :], position + design.reach
    return x


def _mirrored(x: Floats, before: int, after: int) -> Floats:
    """A copy of `x`, reflected about its first and last sample as often as it takes."""
    head = np.resize(np.concatenate([x[1 : before + 1], x[-2::-1][:before]]), before)[::-1]
    tail = np.resize(np.concatenate([x[-2::-1][:after], x[1 : after + 1]]), after)
    return np.concatenate([head, x, tail]) if len(x) > 1 else x.repeat(before + 1 + after)
