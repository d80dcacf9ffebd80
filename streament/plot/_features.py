"""What a figure has to know of a `(sweep, time)` series that is already short enough to draw."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_STRETCHES = 40  # of a sweep, each judged by its own range
_TRANSIENT = 4  # times the range of the usual stretch
_RARE = 0.01  # of the points, at either end
_UNSEEN = 1 / 200  # of the width and the height: a line within that would not be seen
_FLATTENED = 2.5  # the whole range over that of the rest
_TREND_PARTS = 40  # the running mean reaches over one of them each way
_FEWEST_FOR_TREND, _FEWEST_SWEEPS_ACROSS = 30, 15


def is_flat(values: Floats, noise: float = 0) -> bool:
    """Whether it stays within `noise` but for some steps, as a command voltage does."""
    spans, _ = _spans(values, 8)
    spans = spans[np.isfinite(spans)]
    return bool(spans.size and np.quantile(spans, 0.6) <= noise)


def transients(values: Floats) -> NDArray[np.bool_]:
    """The times at which most sweeps swing far more than elsewhere, as at a seal test's edges."""
    if len(values) < 2 or values.shape[1] < 8:
        return np.zeros(values.shape[1], bool)
    spans, size = _spans(values, _STRETCHES)
    swing = _quietly(np.nanmedian, spans, 0)
    usual = _quietly(np.nanmedian, swing)
    return ((swing > _TRANSIENT * usual) & (usual > 0)).repeat(size)[: values.shape[1]]


def standing_alone(x: NDArray[Any], y: Floats) -> NDArray[np.bool_]:
    """The points of a line's pieces, between missing values, that are too small to be seen."""
    present = np.isfinite(y)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    if not len(starts):
        return present
    heights = np.fmax.reduceat(y, starts) - np.fmin.reduceat(y, starts)
    small = abs(x[stops - 1] - x[starts]) <= _UNSEEN * np.ptp(x)
    small &= heights <= _UNSEEN * np.ptp(y[present])
    present[present] = small.repeat(stops - starts)
    return present


def limits(values: Floats, steady: Floats) -> tuple[float, float] | None:
    """A range that shows the `steady` values, if the range of all would flatten them."""
    steady = steady[np.isfinite(steady)]
    if not steady.size:
        return None
    low, high = np.quantile(steady, [_RARE, 1 - _RARE])
    least, greatest, span = np.nanmin(values), np.nanmax(values), high - low
    if not 0 < _FLATTENED * span < greatest - least:
        return None
    # As much more as there is, within reason, and a margin.
    low, high = max(steady.min(), low - span / 2), min(steady.max(), high + span / 2)
    return low - span / 12, high + span / 12


def trend(times: NDArray[Any], values: Floats) -> tuple[NDArray[Any], Floats] | None:
    """A running mean, as rows to be drawn apart; None if there are too few points.

    It runs within long sweeps, and across short ones. A median would turn events that grow
    gradually rarer into a sudden step.
    """
    present = values[np.isfinite(values)]
    if present.size < _FEWEST_FOR_TREND:
        return None
    if (usual := limits(present, present)) is not None:
        values = values.clip(*usual)
    are_apart = len(times) > 2 and 8 * len(times) * np.ptp(times[0]) < np.ptp(times)
    if are_apart or len(values) >= _FEWEST_SWEEPS_ACROSS:
        times = times[np.newaxis, :, times.shape[1] // 2]
        values = _quietly(np.nanmean, values, 1)[np.newaxis]
    reach = max(values.size // _TREND_PARTS, 3 if values.size >= _FEWEST_FOR_TREND else 1)
    valid = np.isfinite(values)
    sums, weights = (_smoothed(part, reach) for part in (np.where(valid, values, 0), valid))
    # A gap that is short beside the reach is bridged.
    return times, sums / np.where(_smoothed(valid, reach // 4) > 0, weights, np.nan)


def _smoothed(values: NDArray[Any], reach: int) -> Floats:
    """Sums along each row, weighted by a triangle."""
    triangle = reach + 1.0 - abs(np.arange(-reach, reach + 1))
    return np.array([np.convolve(row, triangle)[reach : reach + len(row)] for row in values])


def _spans(values: Floats, stretches: int) -> tuple[Floats, int]:
    """The range of each stretch of each sweep, and the length of a stretch, which is even."""
    size = 2 * max(values.shape[1] // (2 * stretches), 1)
    cuts = np.arange(0, values.shape[1], size)
    return np.fmax.reduceat(values, cuts, 1) - np.fmin.reduceat(values, cuts, 1), size


def _quietly(statistic: Callable[..., Any], *arguments: Any) -> Any:
    """Of values that are all missing NumPy gives NaN, as is wanted here, but it warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return statistic(*arguments)
