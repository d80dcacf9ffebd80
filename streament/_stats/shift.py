"""Whether two series of correlated rows differ by more than their own scatter and wander."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]

_CLIPPED = 0.1  # of each side, at each end
_MOST_CORRELATION = 0.95
_SHRINKAGE = 0.35
_MOST_BATCHES = 48
_PRESUMED, _PRESUMED_ROWS = 0.7, 3  # a correlation that very short sides cannot rule out
_BORROWED = 30  # rows
_LONGEST_SPAN = 0.45  # of a side, that counts as one independent row


class Shifts(NamedTuple):
    """Of each column: the change of its mean, the standard error, and its degrees of freedom."""

    change: Floats
    error: Floats
    freedom: Floats

    @property
    def p(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.change == 0, 0, np.abs(self.change) / self.error)
        return np.asarray(2 * special.stdtr(self.freedom, -t))

    @property
    def margin(self) -> Floats:
        """Half the width of the 95% interval."""
        return np.asarray(self.error * special.stdtrit(self.freedom, 0.975))


def shifts(before: Floats, after: Floats, tolerance: Floats | float = 0.0) -> Shifts:
    """Welch's test on `(row, column)`, each side worth as many rows as its correlation leaves.

    `tolerance` is the SD of a wander that is too slow to show within the sides.
    """
    (early, early_freedom), (late, late_freedom) = (s.of_mean() for s in _scatters(before, after))
    variance = early + late + np.square(tolerance)
    scale = np.where(variance > 0, variance, 1)
    inverse = (early / scale) ** 2 / early_freedom + (late / scale) ** 2 / late_freedom
    freedom = 1 / np.maximum(inverse, 1e-6)
    return Shifts(after.mean(axis=0) - before.mean(axis=0), np.sqrt(variance), freedom)


def robust_shifts(before: Floats, after: Floats, tolerance: Floats | float = 0.0) -> Shifts:
    """Of the means without a tenth at each end, so that artefacts count for little (Yuen 1974)."""
    return shifts(_influence(before), _influence(after), tolerance)


def joint_p(before: Floats, after: Floats, tolerance: Floats | float = 0.0) -> float:
    """That no column has shifted, by the Mahalanobis length of the columns' normal scores."""
    early, late = _influence(before), _influence(after)
    found = shifts(early, late, tolerance)
    scores = -special.ndtri(np.maximum(found.p / 2, 1e-300)) * np.sign(found.change)
    rest = np.concatenate([early - early.mean(axis=0), late - late.mean(axis=0)])
    spread = rest.std(axis=0)
    tested = (spread > 0) | (scores != 0)
    if not tested.any():
        return 1.0
    rest = rest[:, tested] / np.where(spread > 0, spread, 1)[tested]
    correlation = rest.T @ rest / len(rest)
    np.fill_diagonal(correlation, 1)
    variances, axes = np.linalg.eigh(correlation)
    shrunk = (1 - _SHRINKAGE) * variances + _SHRINKAGE
    length = np.sum((scores[tested] @ axes) ** 2 / shrunk)
    # Unshifted, the length is a weighted sum of squares (Satterthwaite 1946). It is longer than
    # the weights say, since the correlation was fitted to these rows and not to the scores.
    weights = variances / shrunk
    fitted = (1 - _SHRINKAGE) * weights.sum() / (len(rest) - 2)
    r = np.mean(np.sum(rest[1:] * rest[:-1], axis=0) / len(rest)).clip(0, _MOST_CORRELATION)
    fitted = max(fitted, min(fitted * (1 + r**2) / (1 - r**2), 0.45))
    mean = weights.sum() / max(1 - fitted, _SHRINKAGE * weights.sum() / len(weights))
    freedom = mean * weights.sum() / np.sum(weights**2)
    return float(special.chdtrc(freedom, length * freedom / mean))


def _influence(rows: Floats) -> Floats:
    """Rows whose mean is the trimmed mean, and whose scatter gives its error."""
    ordered, end = np.sort(rows, axis=0), int(_CLIPPED * len(rows))
    kept = ordered[end : len(rows) - end]
    clipped = np.clip(rows, kept[0], kept[-1])
    return kept.mean(axis=0) + (clipped - clipped.mean(axis=0)) * len(rows) / len(kept)


class _Scatter(NamedTuple):
    """Of each column of a side."""

    size: int  # rows, or batches of them
    variance: Floats
    correlation: Floats  # of neighbours

    @classmethod
    def of(cls, rows: Floats) -> "_Scatter":
        # Long series wander more than neighbouring rows show, so they are taken in batches.
        size = -(-len(rows) // _MOST_BATCHES)
        count = len(rows) // size
        rest = rows[: count * size].reshape(count, size, -1).mean(axis=1)
        rest -= rest.mean(axis=0)
        squares = np.sum(rest**2, axis=0)
        r = np.sum(rest[1:] * rest[:-1], axis=0) / np.where(squares > 0, squares, 1)
        unbiased = np.where(squares > 0, (count * r + 1) / max(count - 3, 3), 0)
        return cls(count, squares / count, unbiased)

    def of_mean(self) -> tuple[Floats, Floats]:
        """Its variance and degrees of freedom, as for a first-order autoregression."""
        r = self.correlation
        span = np.minimum((1 + r) / (1 - r), _LONGEST_SPAN * self.size)
        freedom = (self.size - 1) / (1 + 2 * r / (1 - r**2))
        return self.variance * span / (self.size - span), np.maximum(freedom, 2)


def _scatters(before: Floats, after: Floats) -> list[_Scatter]:
    """A short side cannot tell its own correlation, so it borrows from all columns of both."""
    sides = [_Scatter.of(before), _Scatter.of(after)]
    usual = np.average(
        [*(side.correlation.mean() for side in sides), _PRESUMED],
        weights=[*(side.size for side in sides), _PRESUMED_ROWS],
    )
    found = []
    for side in sides:
        drawn = (side.size * side.correlation + _BORROWED * usual) / (side.size + _BORROWED)
        r = np.clip(np.maximum(drawn, (drawn + side.correlation) / 2), 0, _MOST_CORRELATION)
        found.append(side._replace(correlation=r))
    return found
