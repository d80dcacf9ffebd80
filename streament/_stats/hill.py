"""The Hill curve of responses to doses, with an interval from resampling the subjects."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats
from scipy.sparse import csgraph

Floats = NDArray[np.float64]

FEWEST_DOSES, FEWEST_SUBJECTS = 4, 2  # with a dose of 0; at each dose
RESAMPLES = 1000
_SLOPES = (0.3, 8.0)
_BEYOND = math.log(100)  # how far outside the doses the midpoint is sought
_EFFECT_P = 0.01
_LEAST_EXPLAINED = 0.9  # of the variance between doses
_MOST_OUTSIDE = 0.1  # of the resampled midpoints, on either side of the doses
_ITERATIONS = 20


class Hill(NamedTuple):
    """`bottom` is the response without a dose. Where there is a `refusal`, the rest is NaN."""

    ec50: float = math.nan
    low: float = math.nan
    high: float = math.nan
    hill: float = math.nan
    bottom: float = math.nan
    top: float = math.nan
    refusal: str = ""

    def at(self, doses: Floats) -> Floats:
        share = _share(_log(doses), math.log(self.ec50), self.hill)
        return self.bottom + (self.top - self.bottom) * share


def fit_hill(doses: Floats, responses: Floats) -> Hill:
    """From rising doses and `(subject, dose)` responses, NaN where a subject did not get one."""
    enough = np.isfinite(responses).sum(axis=0) >= FEWEST_SUBJECTS
    if enough.sum() < FEWEST_DOSES:
        return Hill(refusal=f"it takes {FEWEST_DOSES} doses with {FEWEST_SUBJECTS} subjects each")
    doses, responses = doses[enough], responses[:, enough]
    responses = responses[np.isfinite(responses).any(axis=1)]
    present = np.isfinite(responses)
    centre, size = np.nanmean(responses), np.nanstd(responses)
    if not size > 1e-12 * abs(centre):
        return Hill(refusal="the dose has no clear effect")
    responses, freedom = (responses - centre) / size, int(present.sum()) - len(doses)
    if has_levels := _tells_levels(present) and freedom >= len(responses):
        shifts = _additive(responses, np.ones((1, len(responses))))
        levels = np.nanmean(responses - shifts, axis=1, keepdims=True)
        responses, freedom = responses - levels + levels.mean(), freedom - len(responses) + 1
    counts, means = present.sum(axis=0), np.nanmean(responses, axis=0)
    between = float(counts @ (means - np.nanmean(responses)) ** 2)
    within = float(np.nansum((responses - means) ** 2)) + 1e-20
    if (
        stats.f.sf(between / (len(doses) - 1) / (within / freedom), len(doses) - 1, freedom)
        > _EFFECT_P
    ):
        return Hill(refusal="the dose has no clear effect")

    logs = _log(doses)
    resampled, weights = _resampled(responses, means, has_levels)
    fits, errors = _fit(logs, np.vstack([means, resampled]), np.vstack([counts, weights]))
    if errors[0] > (1 - _LEAST_EXPLAINED) * between:
        return Hill(refusal="the response follows no Hill curve")
    (middle, slope, bottom, span), middles = fits[0], fits[1:, 0]
    lowest, highest = logs[doses > 0][[0, -1]]
    for side, is_outside in (("above", fits[:, 0] > highest), ("below", fits[:, 0] < lowest)):
        if is_outside[0] or is_outside.mean() > _MOST_OUTSIDE:
            return Hill(refusal=f"the doses do not bracket it, since it may lie {side} them")
    low, high = np.quantile(np.append(middles, middle), [0.025, 0.975])
    # An end at the edge of the search is no end.
    low = -math.inf if low <= lowest - _BEYOND else low
    high = math.inf if high >= highest + _BEYOND else high
    ends = np.exp([middle, min(low, middle), max(high, middle), slope])
    return Hill(*ends.tolist(), centre + size * bottom, centre + size * (bottom + span))


def _log(doses: Floats) -> Floats:
    return np.log(np.maximum(doses, 1e-300))


def _share(logs: Floats, middle: Floats | float, slope: Floats | float) -> Floats:
    return special.expit(slope * (logs - middle))


def _tells_levels(present: NDArray[np.bool_]) -> bool:
    """Whether shared subjects link all doses, so that a subject's level and a dose's are apart."""
    return bool(csgraph.connected_components(present.T @ present)[0] == 1)


def _additive(responses: Floats, weights: Floats) -> Floats:
    """Each dose's effect beside a level for each subject, for each row of subjects' weights."""
    present = np.isfinite(responses).astype(float)
    centred = np.nan_to_num(responses - np.nanmean(responses, axis=1, keepdims=True))
    # A subject's part of the normal equations, once its level is eliminated.
    same = np.eye(present.shape[1])
    parts = present[:, :, None] * (same - (present / present.sum(axis=1, keepdims=True))[:, None])
    matrices = np.tensordot(weights, parts, 1) + 1e-9 * same
    return np.linalg.solve(matrices, (weights @ centred)[..., None])[..., 0]


def _resampled(responses: Floats, means: Floats, has_levels: bool) -> tuple[Floats, Floats]:
    """`(resample, dose)` means and counts. Subjects are drawn among those with the same doses."""
    rng, present = np.random.default_rng(0), np.isfinite(responses)
    _, strata, sizes = np.unique(present, axis=0, return_inverse=True, return_counts=True)
    # One that is alone with its doses would always be drawn.
    strata = strata.ravel() * (sizes.min() > 1)
    draws = np.empty((RESAMPLES, len(responses)))
    for stratum in np.unique(strata):
        size = int(np.sum(strata == stratum))
        draws[:, strata == stratum] = rng.multinomial(size, [1 / size] * size, RESAMPLES)
    counts = draws @ present
    if has_levels:
        deviations = _additive(responses - means, draws)
    else:
        deviations = draws @ np.nan_to_num(responses - means) / np.maximum(counts, 1)
    # A few subjects scatter less about their own mean than about the true one, and their scatter
    # is itself uncertain. So the resamples are spread as far as t would spread them.
    each, freedom = present.sum(axis=0), len(responses) - len(np.unique(strata))
    freedom = min(freedom, 2 * int(each.min()) - 2)  # the midpoint hangs on few doses
    wider = np.sqrt(each / (each - 1)) * stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    return means + wider * deviations, counts


def _fit(logs: Floats, means: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row: log EC50, log slope, bottom and span; and the weighted sum of squares.

    All rows at once, since SciPy's fits take one at a time, and a study has tens of thousands.
    """
    dosed = logs[logs > _log(np.zeros(1))]
    lowest = np.array([dosed[0] - _BEYOND, math.log(_SLOPES[0]), -np.inf, -np.inf])
    highest = np.array([dosed[-1] + _BEYOND, math.log(_SLOPES[1]), np.inf, np.inf])

    def solved(shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """The best bottom and span for each row's midpoint and slope."""
        share = _share(logs, shapes[:, :1], np.exp(shapes[:, 1:2]))
        x, y = (np.average(each, 1, weights, keepdims=True) for each in (share, means))
        span = np.sum(weights * (share - x) * (means - y), axis=1, keepdims=True)
        span /= np.sum(weights * (share - x) ** 2, axis=1, keepdims=True) + 1e-30
        left = means - y - span * (share - x)
        return np.hstack([shapes[:, :2], y - span * x, span]), share, left

    fits, share, left = solved(_start(logs, means, weights, lowest, highest))
    damping = np.full(len(means), 1e-3)
    for _ in range(_ITERATIONS):  # Levenberg and Marquardt's
        steepness = fits[:, 3:] * share * (1 - share) * np.exp(fits[:, 1:2])
        slopes = [-steepness, steepness * (logs - fits[:, :1]), np.ones_like(share), share]
        jacobian = np.stack(slopes, axis=1)
        weighted = jacobian * weights[:, None]
        normal = weighted @ jacobian.swapaxes(1, 2)
        normal += np.eye(4) * (damping[:, None, None] * normal + 1e-12)
        step = np.linalg.solve(normal, weighted @ left[..., None])[..., 0]
        tried = solved(np.clip(fits + step, lowest, highest))
        better = np.sum(weights * tried[2] ** 2, axis=1) < np.sum(weights * left**2, axis=1)
        for kept, new in zip((fits, share, left), tried, strict=True):
            kept[better] = new[better]
        damping = np.clip(damping * np.where(better, 0.2, 8), 1e-9, 1e9)
    return fits, np.sum(weights * left**2, axis=1)


def _start(logs: Floats, means: Floats, weights: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The best midpoint and slope on a grid."""
    axes = np.linspace(lowest[0], highest[0], 60), np.linspace(lowest[1], highest[1], 8)[1:-1]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    share = _share(logs[:, None], grid[:, 0], np.exp(grid[:, 1]))
    shares = weights / weights.sum(axis=1, keepdims=True)
    centred = means - np.sum(shares * means, axis=1, keepdims=True)
    variance = shares @ share**2 - (shares @ share) ** 2
    return grid[np.argmax(((shares * centred) @ share) ** 2 / (np.abs(variance) + 1e-12), axis=1)]
