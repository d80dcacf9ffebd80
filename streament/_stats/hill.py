"""The Hill curve of responses to doses, with an interval from resampling the subjects."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.sparse import csgraph

from streament._stats.sigmoids import BEYOND, NO_DOSE, fit_sigmoids, logistic

Floats = NDArray[np.float64]

FEWEST_DOSES, FEWEST_SUBJECTS = 4, 2  # with a dose of 0; at each dose
RESAMPLES = 1000
_EFFECT_P = 0.01
_LEAST_EXPLAINED = 0.9  # of the variance between doses
_MOST_OUTSIDE = 0.1  # of the resampled midpoints, on either side of the doses
_FAINTEST_CONTROL = 0.1  # of the mean control, for responses to be taken as shares of it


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
        share = logistic(_log(doses), math.log(self.ec50), self.hill)
        return self.bottom + (self.top - self.bottom) * share


class _Spread(NamedTuple):
    """Responses with what is each subject's own taken out."""

    responses: Floats
    freedom: int  # of the scatter within doses
    has_levels: bool  # whether that was a level, fitted to all of a subject's responses

    @property
    def between(self) -> float:
        means = np.nanmean(self.responses, axis=0)
        return float(
            np.isfinite(self.responses).sum(axis=0) @ (means - np.nanmean(self.responses)) ** 2
        )

    @property
    def ratio(self) -> float:
        """Of the variances between and within doses."""
        within = float(np.nansum((self.responses - np.nanmean(self.responses, axis=0)) ** 2))
        return self.between / (self.responses.shape[1] - 1) * self.freedom / (within + 1e-20)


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
    spreads = [_by_levels((responses - centre) / size)]
    if doses[0] == 0 and _is_clear_of_zero(responses[:, 0]):
        # A blocker takes a share of each cell's current, and not the same amount from each.
        scaled = (responses * responses[:, 0].mean() / responses[:, :1] - centre) / size
        spreads.append(_Spread(scaled, int(present.sum()) - len(doses) - len(scaled) + 1, False))
    spread = max(spreads, key=lambda each: each.ratio)
    if not stats.f.sf(spread.ratio, len(doses) - 1, spread.freedom) < _EFFECT_P:
        return Hill(refusal="the dose has no clear effect")

    counts, means = present.sum(axis=0), np.nanmean(spread.responses, axis=0)
    logs = _log(doses)
    resampled, weights = _resampled(spread.responses, means, spread.has_levels)
    fits, errors = fit_sigmoids(logs, np.vstack([means, resampled]), np.vstack([counts, weights]))
    chance = stats.chi2.isf(_EFFECT_P, max(len(doses) - 4, 1)) / (len(doses) - 1) / spread.ratio
    if errors[0] > max(1 - _LEAST_EXPLAINED, chance) * spread.between:
        return Hill(refusal="the response follows no Hill curve")
    (middle, slope, bottom, span), middles = fits[0], fits[1:, 0]
    lowest, highest = logs[doses > 0][[0, -1]]
    for side, is_outside in (("above", fits[:, 0] > highest), ("below", fits[:, 0] < lowest)):
        if is_outside[0] or is_outside.mean() > _MOST_OUTSIDE:
            return Hill(refusal=f"the doses do not bracket it, since it may lie {side} them")
    low, high = np.quantile(np.append(middles, middle), [0.025, 0.975])
    # An end at the edge of the search is no end.
    low = -math.inf if low <= lowest - BEYOND else low
    high = math.inf if high >= highest + BEYOND else high
    ec50, low, high, hill = np.exp([middle, min(low, middle), max(high, middle), slope]).tolist()
    return Hill(ec50, low, high, hill, centre + size * bottom, centre + size * (bottom + span))


def _log(doses: Floats) -> Floats:
    return np.log(np.maximum(doses, NO_DOSE))


def _is_clear_of_zero(controls: Floats) -> bool:
    return bool((controls * controls.mean() > _FAINTEST_CONTROL * controls.mean() ** 2).all())


def _by_levels(responses: Floats) -> _Spread:
    """A subject's level can be told from a dose's effect only if shared subjects link all doses."""
    present = np.isfinite(responses)
    freedom = int(present.sum()) - present.shape[1]
    if csgraph.connected_components(present.T @ present)[0] > 1 or freedom < len(responses):
        return _Spread(responses, freedom, False)
    effects = _additive(responses, np.ones((1, len(responses))))
    levels = np.nanmean(responses - effects, axis=1, keepdims=True)
    return _Spread(responses - levels + levels.mean(), freedom - len(responses) + 1, True)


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
