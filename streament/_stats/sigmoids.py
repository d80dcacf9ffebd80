"""Least squares for many logistic curves at once, on the logarithms of the same doses."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]

NO_DOSE = 1e-300  # stands for 0, which has no logarithm
_SLOPES = (0.3, 8.0)
BEYOND = math.log(100)  # how far outside the doses the midpoint is sought
_ITERATIONS = 20


def logistic(logs: Floats, middle: Floats | float, slope: Floats | float) -> Floats:
    return special.expit(slope * (logs - middle))


def fit_sigmoids(logs: Floats, means: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row: log EC50, log slope, bottom and span; and the weighted sum of squares.

    All rows at once, since SciPy's fits take one at a time, and a study has tens of thousands.
    """
    dosed = logs[logs > math.log(NO_DOSE) + 1]
    lowest = np.array([dosed[0] - BEYOND, math.log(_SLOPES[0]), -np.inf, -np.inf])
    highest = np.array([dosed[-1] + BEYOND, math.log(_SLOPES[1]), np.inf, np.inf])

    def solved(shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """The best bottom and span for each row's midpoint and slope."""
        share = logistic(logs, shapes[:, :1], np.exp(shapes[:, 1:2]))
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
    share = logistic(logs[:, None], grid[:, 0], np.exp(grid[:, 1]))
    shares = weights / weights.sum(axis=1, keepdims=True)
    centred = means - np.sum(shares * means, axis=1, keepdims=True)
    variance = shares @ share**2 - (shares @ share) ** 2
    return grid[np.argmax(((shares * centred) @ share) ** 2 / (np.abs(variance) + 1e-12), axis=1)]
