"""SciPy's tests between two small groups of independent values, each with an interval."""

import math
import warnings
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
Kind = Literal["t", "rank", "permutation"]

# kind: the test's name for independent groups, and for pairs
NAMES = {
    "t": ("Welch's t", "paired t"),
    "rank": ("Mann-Whitney U", "Wilcoxon signed-rank"),
    "permutation": ("permutation", "paired permutation"),
}
PERMUTATIONS = 2**16
_TAIL = 0.025
_ROUNDING = 1e-12
_MOST_EXACT = 50  # values, for the exact distribution of a rank sum


class Effect(NamedTuple):
    change: float
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


def effect(control: Floats, treated: Floats, kind: Kind, paired: bool) -> Effect:
    """`treated` less `control`, with a 95% interval and a two-sided p.

    With ranks the change is Hodges and Lehmann's. A permutation test has the interval of t.
    """
    if min(len(control), len(treated)) < 2:
        is_empty = not (len(control) and len(treated))
        return Effect(math.nan if is_empty else float(treated.mean() - control.mean()))
    both = np.concatenate([control, treated])
    size = float(np.abs(both).max())
    if np.abs(treated - control if paired else both - both[0]).max() <= _ROUNDING * size:
        return Effect(0.0, 0.0, 0.0, 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of ties and of equal values, which the result shows
        if kind == "rank":
            return _by_ranks(control, treated, paired)
        test = (
            stats.ttest_rel(treated, control)
            if paired
            else stats.ttest_ind(treated, control, equal_var=False)
        )
        p = test.pvalue if kind == "t" else _permuted(control / size, treated / size, paired)
        change = treated.mean() - control.mean()
        return Effect(*map(float, (change, *test.confidence_interval(), p)))


def smallest_p(control: int, treated: int, kind: Kind, paired: bool) -> float:
    """That the test can give with so many values; 1 where it gives none."""
    if min(control, treated) < 2:
        return 1.0
    if kind == "t":
        return 0.0
    orders = 2**treated if paired else math.comb(control + treated, treated)
    return 2 / (min(orders, PERMUTATIONS) if kind == "permutation" else orders)


def _permuted(control: Floats, treated: Floats, paired: bool) -> float:
    """Exact where there are no more orders than `PERMUTATIONS`, and seeded otherwise."""

    def mean(changes: Floats, axis: int) -> Floats:
        return changes.mean(axis=axis)

    def welch(a: Floats, b: Floats, axis: int) -> Floats:
        # Unlike the bare difference, this bears unequal groups of unequal scatter.
        variance = sum(x.var(axis=axis, ddof=1) / x.shape[axis] for x in (a, b))
        return (a.mean(axis=axis) - b.mean(axis=axis)) / np.sqrt(variance + _ROUNDING**2)

    return stats.permutation_test(
        (treated - control,) if paired else (treated, control),
        mean if paired else welch,
        permutation_type="samples" if paired else "independent",
        vectorized=True,
        n_resamples=PERMUTATIONS,
        batch=4096,
        random_state=0,
    ).pvalue


def _by_ranks(control: Floats, treated: Floats, paired: bool) -> Effect:
    if paired:
        changes = treated - control
        p = stats.wilcoxon(changes).pvalue
        shifts = (np.add.outer(changes, changes) / 2)[np.triu_indices(len(changes))]
    else:
        p = stats.mannwhitneyu(treated, control).pvalue
        shifts = np.subtract.outer(treated, control).ravel()
    shifts.sort()
    outside = _rank_sum_tail(len(control), len(treated), paired)
    ends = (shifts[outside - 1], shifts[-outside]) if outside else (-math.inf, math.inf)
    return Effect(*map(float, (np.median(shifts), *ends, p)))


def _rank_sum_tail(m: int, n: int, paired: bool) -> int:
    """How many of the rank sum's lowest values together have a chance of 2.5% at most."""
    largest = n * (n + 1) // 2 if paired else m * n
    if max(m, n) > _MOST_EXACT:
        variance = n * (n + 1) * (2 * n + 1) / 24 if paired else m * n * (m + n + 1) / 12
        return int(largest / 2 + 0.5 + stats.norm.ppf(_TAIL) * math.sqrt(variance))
    # The counts of each sum are the coefficients of a product, in exact integers.
    counts = np.array([1] + [0] * largest, object)
    for k in range(1, n + 1):
        if paired:
            counts[k:] = counts[k:] + counts[:-k]
        else:
            counts[m + k :] = counts[m + k :] - counts[: -(m + k)]
            for start in range(k):
                counts[start::k] = counts[start::k].cumsum()
    return int(np.sum(counts.cumsum() / counts.sum() <= _TAIL))
