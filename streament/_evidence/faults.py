"""Windows that hold no signal to judge: missing, flat or railed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SOUND, MISSING, FLAT, RAILED = range(4)
FAULTS = ("", "missing", "flat", "railed")  # by those numbers

_RAILED_SHARE = 0.1
_PROBES = 128  # samples of a window that are searched for ties at its extremes
# A rail holds this many times the samples of the next value, which a converter's lowest or highest
# level in faint noise may too. But there the other samples lie within a few levels of it.
_PILE, _FEWEST_LEVELS, _FEWEST_TIES = 5, 6, 8


def faults(windows: NDArray[Any]) -> NDArray[np.int8]:
    """One of the four numbers for each window of `(..., window, sample)`.

    Missing means over half of its samples, flat that all are equal, and railed that a tenth or
    more are piled up at its highest or lowest value.
    """
    low, high = windows.min(axis=-1), windows.max(axis=-1)
    found = np.zeros(low.shape, np.int8)
    for place in map(tuple, np.argwhere(~(np.isfinite(low) & np.isfinite(high)))):
        present = windows[place][np.isfinite(windows[place])]
        if 2 * len(present) < windows.shape[-1]:
            found[place] = MISSING
        else:
            low[place], high[place] = present.min(), present.max()
    found[(low == high) & (found == SOUND)] = FLAT
    # An odd stride does not keep step with the mains.
    probes = np.ascontiguousarray(windows[..., :: (windows.shape[-1] // _PROBES) | 1])
    for rail in (low, high):
        ties = np.count_nonzero(probes == rail[..., None], axis=-1)
        is_suspect = (ties >= _RAILED_SHARE / 2 * probes.shape[-1]) & (ties > 1) & (found == SOUND)
        for place in map(tuple, np.argwhere(is_suspect)):
            found[place] = RAILED * _is_rail(windows[place], rail[place])
    return found


def _is_rail(window: NDArray[Any], rail: float) -> bool:
    distances = np.abs(window[np.isfinite(window)].astype(np.float64) - rail)
    levels, counts = np.unique(distances, return_counts=True)
    if len(levels) <= _FEWEST_LEVELS or levels[0]:
        return False
    is_piled = counts[0] >= max(_RAILED_SHARE * len(window), _PILE * counts[1], _FEWEST_TIES)
    return bool(is_piled and np.median(distances[distances > 0]) > 3 * levels[1])
