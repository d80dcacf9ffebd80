"""The time that a channel spends on the level that both sides share, which is its shut level.

A channel open 20% of the time at -40 mV and 80% at +40 mV gives the same trace but for a shift
by one step, so no evidence that ignores the level can tell the two apart.
"""

import numpy as np

from streament._evidence.panel import Floats, Panel
from streament._stats.shift import robust_shifts

_MOST_WITHIN = 0.25  # of the variance, within two levels; Gaussian noise cut in two keeps 0.36
_LEAST_SHARE = 0.02
_SHARED = 0.2  # how near two levels must be, as a share of the smaller step
_WANDER = 0.02


def occupancy_p(panel: Panel, before: Floats, after: Floats) -> float:
    """That this time is the same; 1 unless both `(window, sample)` have two levels, one shared."""
    size = 2 * panel.scales[1]
    sides = [
        side[:, : panel.window // size * size].reshape(len(side), -1, size).mean(axis=2)
        for side in (before, after)
    ]
    early, late = map(_two_levels, sides)
    if early is None or late is None:
        return 1.0
    is_shared = np.abs(np.subtract.outer(early, late)) < _SHARED * min(np.ptp(early), np.ptp(late))
    if is_shared.sum() != 1:
        return 1.0
    shares = [
        np.mean((side > levels.mean()) == is_upper, axis=1, keepdims=True)
        for side, levels, is_upper in zip(
            sides, (early, late), np.argwhere(is_shared)[0], strict=True
        )
    ]
    return float(robust_shifts(shares[0], shares[1], _WANDER).p[0])


def _two_levels(means: Floats) -> Floats | None:
    """The medians on either side of the cut that leaves least variance (Otsu 1979)."""
    values = np.sort(means.ravel()[:: means.size >> 14 | 1])
    below = np.arange(1, len(values))
    between = np.cumsum(values - values.mean())[:-1] ** 2 / (below * (len(values) - below))
    cut = int(between.argmax()) + 1
    if between[cut - 1] <= (1 - _MOST_WITHIN) * values.var():
        return None
    if not _LEAST_SHARE < cut / len(values) < 1 - _LEAST_SHARE:
        return None
    return np.array([values[cut // 2], values[(cut + len(values)) // 2]])
