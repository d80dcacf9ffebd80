"""From bins to what a screen shows of them: curves, and rows of cells."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from streament._view.track import PIXELS, Bins, Floats
from streament.plot._features import standing_alone, trend

_MOST_DOTS = 150
_GAP_IN_TREND = 1 / 15  # of the view
_MOST_ACROSS, _MOST_CELLS = 600, 1 << 19


class Curve(NamedTuple):
    """Each pixel's least, mean and greatest value, or the points themselves. NaN breaks it."""

    x: Floats
    low: Floats
    mean: Floats | None
    high: Floats

    @property
    def is_exact(self) -> bool:
        return np.array_equal(self.low, self.high, equal_nan=True)

    def outline(self) -> tuple[Floats, Floats]:
        """A polygon for each piece: along the greatest values, and back along the least."""
        breaks = np.flatnonzero(np.isnan(self.x))
        starts, stops = np.append(0, breaks + 1), np.append(breaks, len(self.x))
        piece = np.repeat(np.arange(len(starts)), stops - starts)
        at = np.flatnonzero(~np.isnan(self.x))
        x, y = np.full((2, max(2 * len(at) + len(breaks), 0)), np.nan)
        out, back = at + (starts - np.arange(len(starts)))[piece], -at - 1
        back += (2 * stops + starts - np.arange(len(starts)))[piece]
        x[out], y[out], x[back], y[back] = self.x[at], self.high[at], self.x[at], self.low[at]
        return x, y

    def dots(self, every: bool) -> tuple[Floats, Floats]:
        """The points that no line would show; or `every` one, if they are few."""
        y = self.high if self.mean is None else self.mean
        present = ~np.isnan(self.x)
        if every and self.is_exact and present.sum() <= _MOST_DOTS:
            return self.x[present], y[present]
        # A break has no place of its own.
        x = np.fmax.accumulate(self.x)
        if self.mean is None:
            alone = standing_alone(x.repeat(2), np.column_stack([self.low, y]).ravel())[::2]
        else:
            alone = standing_alone(x, 0 * y)
        return self.x[alone], y[alone]

    def running_mean(self) -> tuple[Floats, Floats] | None:
        present = ~np.isnan(self.x)
        if self.mean is None or (self.is_exact and present.all() and len(present) < 2 * _MOST_DOTS):
            return None
        x = self.x[present]
        if (found := trend(x[np.newaxis], self.mean[present][np.newaxis])) is None:
            return None
        gaps = np.flatnonzero(np.diff(x) > _GAP_IN_TREND * np.ptp(x)) + 1
        return np.insert(x, gaps, np.nan), np.insert(found[1][0], gaps, np.nan)


def curve(
    parts: Sequence[Bins], starts: Floats, row: int, column: int, span: tuple[float, float]
) -> Curve:
    """`row` is a place among those of `parts`, and `starts` are added to each sweep's times."""
    if not parts:
        return Curve(np.empty(0), np.empty(0), None, np.empty(0))
    x = np.concatenate([(starts[sweeps, np.newaxis] + times).ravel() for sweeps, times, _ in parts])
    pairs = np.hstack([p[:, :, row, column].reshape(len(p), -1) for *_, p in parts])
    # Numbered so that only neighbours within a sweep differ by 1.
    first = np.concatenate([np.tile(np.arange(len(t)) == 0, len(sweeps)) for sweeps, t, _ in parts])
    present = ~np.isnan(pairs[0])
    numbers, x, pairs = np.cumsum(1 + first)[present], x[present], pairs[:, present]
    # The range of a measure is pale, and would cost a browser more than all the rest.
    across = PIXELS if len(pairs) == 2 else PIXELS // 4
    pixel = (span[1] - span[0]) / PIXELS
    heads = np.arange(len(x))
    if len(x) > max(2 * across, PIXELS):
        columns = np.floor((x - span[0]) / (span[1] - span[0]) * across)
        heads = np.flatnonzero(np.diff(columns, prepend=np.nan))
    if not len(heads):
        return Curve(x, x, None, x)
    tails = np.append(heads[1:], len(x)) - 1
    apart = numbers[heads[1:]] - numbers[tails[:-1]] > 1
    breaks = np.flatnonzero(apart & (abs(x[heads[1:]] - x[tails[:-1]]) > pixel)) + 1
    merged: list[Any] = [
        (x[heads] + x[tails]) / 2,
        np.minimum.reduceat(pairs[0], heads),
        np.divide(*np.add.reduceat(pairs[2:], heads, axis=1)) if len(pairs) > 2 else None,
        np.maximum.reduceat(pairs[1], heads),
    ]
    merged = [one if one is None else np.insert(one, breaks, np.nan) for one in merged]
    return Curve(*merged)


def cells(parts: Sequence[Bins], starts: Floats, rows: int, span: tuple[float, float]) -> Floats:
    """The means of one column in equal cells across the span, `(row, cell)`."""
    across = min(_MOST_ACROSS, _MOST_CELLS // rows)
    sums, counts = np.zeros((2, rows, across))
    reached = np.zeros(across, bool)
    for sweeps, times, pairs in parts:
        x = (starts[sweeps, np.newaxis] + times).ravel()
        at = np.clip((x - span[0]) / (span[1] - span[0]) * across, 0, across - 1).astype(int)
        for total, own in zip((sums, counts), pairs[2:, :, :, 0], strict=True):
            np.add.at(total.T, at, own.transpose(0, 2, 1).reshape(-1, rows))
        reached[at] = True
    means = sums / np.where(counts > 0, counts, np.nan)
    if not reached.any():
        return means
    # Where values are further apart than cells, each fills those up to the next.
    filled = np.flatnonzero(reached)
    nearest = filled[np.minimum(np.searchsorted(filled, np.arange(across)), len(filled) - 1)]
    spacing = np.median(np.diff(filled)) + 1 if len(filled) > 1 else across
    return np.where(abs(nearest - np.arange(across)) <= spacing, means[:, nearest], np.nan)
