"""Intervals and tests for the mean of a series whose neighbours are correlated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

Floats = NDArray[np.float64]

FEWEST_VALUES = 6
# A stretch is cut into the first of these numbers of batches whose halves look independent.
_BATCHES = (10, 7, 5, 4)
# So few batches estimate a correlation too poorly for a larger correction.
_MOST_CORRELATION = 0.7
# Independent means are this correlated, in standard deviations, about once in a thousand.
_DRIFT_BATCHES, _DRIFT_DEVIATIONS = 16, 3
_COURSE_DEGREE = 3
_ROUNDING = 1e-12


class Level(NamedTuple):
    """The mean of a stretch, and how well it is known."""

    mean: float
    variance: float = math.nan  # of the mean; NaN if the stretch is too short to tell
    freedom: float = math.nan  # degrees of freedom of the variance
    size: int = 0  # values in the series
    about_course: float = math.nan  # if the series drifts, the variance without that slow course

    @property
    def drifts(self) -> bool:
        """Whether the series wanders on the time scale of the stretch itself."""
        return not math.isnan(self.about_course)


class Change(NamedTuple):
    before: float
    after: float
    change: float
    low: float
    high: float
    p: float


def level(sums: Floats, counts: Floats) -> Level:
    """By batch means, from successive groups of windows: their values' sum, and how many."""
    present = counts > 0
    if not present.any():
        return Level(math.nan)
    mean, series = float(sums.sum() / counts.sum()), sums[present] / counts[present]
    size = len(series)
    if size < FEWEST_VALUES:
        return Level(mean)
    if np.ptp(series) <= _ROUNDING * abs(mean):
        return Level(mean, 0.0, math.inf, size)
    variance, freedom = _variance_of_mean(series)
    batches = min(size, _DRIFT_BATCHES)
    chance = math.sqrt((batches - 2) / (batches**2 - 1))
    if _correlation(series, batches) < _DRIFT_DEVIATIONS * chance:
        return Level(mean, variance, freedom, size)
    times = np.linspace(-1, 1, size)
    course = np.polynomial.Legendre.fit(times, series, _COURSE_DEGREE)(times)
    return Level(mean, variance, freedom, size, _variance_of_mean(series - course)[0])


def between(before: Level, after: Level) -> Change:
    """Welch's test."""
    if after.drifts and before.variance >= 0 and not before.drifts:
        # A slow course that starts only after a steady control is the effect washing in, and no
        # noise. What is left is taken to be at least as noisy as the control.
        as_control = before.variance * before.size / after.size
        after = after._replace(variance=min(max(after.about_course, as_control), after.variance))
    variance = before.variance + after.variance
    freedom = math.inf
    if variance > 0:
        shares = ((side.variance / variance) ** 2 / side.freedom for side in (before, after))
        freedom = 1 / sum(shares)
    return _tested(before.mean, after.mean, variance, freedom)


def across_cells(changes: Sequence[Change]) -> Change:
    """The paired t-test, with the cell as the unit."""
    pairs = np.array([change[:2] for change in changes if math.isfinite(change.change)])
    cells = len(pairs)
    if not cells:
        return Change(*[math.nan] * 6)
    variance = float(np.var(pairs[:, 1] - pairs[:, 0], ddof=1)) / cells if cells > 1 else math.nan
    before, after = pairs.mean(axis=0).tolist()
    return _tested(before, after, variance, cells - 1)


def holm(p: Floats) -> Floats:
    """Adjusted for the number of tests, whatever their dependence (Holm 1979). NaN is no test."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _tested(before: float, after: float, variance: float, freedom: float) -> Change:
    change = after - before
    if abs(change) <= _ROUNDING * abs(before):
        change = 0.0
    if math.isnan(variance):
        return Change(before, after, change, math.nan, math.nan, math.nan)
    if variance == 0:
        return Change(before, after, change, change, change, float(change == 0))
    error = math.sqrt(variance)
    margin = error * float(stdtrit(freedom, 0.975))
    p = 2 * float(stdtr(freedom, -abs(change) / error))
    return Change(before, after, change, change - margin, change + margin, p)


def _variance_of_mean(series: Floats) -> tuple[float, float]:
    """And its degrees of freedom."""
    size, series = len(series), series - series.mean()
    for batches in _BATCHES:
        length = max(size // batches, 1)
        if _correlation(series, min(2 * size // length, size)) < 0:
            break
    # Batches at every offset are worth about 1.5 times as many as disjoint ones.
    totals = np.cumsum(np.concatenate([[0], series]))
    means = (totals[length:] - totals[:-length]) / length
    variance = length * float(np.mean(means**2)) / (size - length)
    left = min(max(_correlation(series, size // length), 0), _MOST_CORRELATION)
    return variance * (1 + left) / (1 - left), (size / length - 1) * (1.5 if length > 2 else 1)


def _correlation(series: Floats, batches: int) -> float:
    """Between the means of neighbouring batches, by von Neumann's ratio: 0 if independent."""
    edges = np.arange(batches + 1) * len(series) // batches
    means = np.add.reduceat(series, edges[:-1]) / np.diff(edges)
    squares = float(np.sum((means - means.mean()) ** 2))
    return 1 - float(np.sum(np.diff(means) ** 2)) / (2 * squares) if squares else 0.0
