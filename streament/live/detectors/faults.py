"""Faults that last: missing, flat and railed windows, and a leak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._evidence import faults as of_windows
from streament._evidence.faults import FLAT, SOUND

FAULTS = (*of_windows.FAULTS, "leak")
LEAK = len(FAULTS) - 1

# How long each must last. A seal test or a long opening looks like a leak for a while.
_SECONDS, _LEAK_SECONDS, _RECOVERY_SECONDS = 1.3, 2.1, 1.1
# A leak, in the usual window's standard deviation, in that of a lively one, and in the wander of
# the level. The range of 10 s of noise is about 9 deviations.
_FAR, _FAR_FOR_LIVELY, _FAR_FOR_WANDER = 15.0, 5.0, 2.0
_STILL = 1 / 6  # of the shift: a channel that has opened flickers by more
_DEAD = 1e-3  # of a quiet window's deviation: what a converter makes with nothing plugged in


class Patience(NamedTuple):
    """In windows."""

    fault: int
    leak: int
    recovery: int

    @classmethod
    def of(cls, window_seconds: float) -> "Patience":
        seconds = _SECONDS, _LEAK_SECONDS, _RECOVERY_SECONDS
        return cls(*(max(1, int(each / window_seconds)) for each in seconds))


def against_the_past(
    found: NDArray[np.int8], now: NDArray[np.float32], past: NDArray[np.float32]
) -> NDArray[np.int8]:
    """`found`, and what shows only beside earlier windows.

    `now` is ``(channel, 2)``, the mean and the deviation. `past` has time as a further axis, with
    NaN for windows that there are not.
    """
    least, most = np.fmin.reduce(past, axis=2), np.fmax.reduce(past, axis=2)
    furthest = np.maximum(now[:, 0] - least[:, 0], most[:, 0] - now[:, 0])
    if not ((furthest > _FAR * least[:, 1]) | (now[:, 1] < _DEAD * most[:, 1])).any():
        return found
    count = np.isfinite(past[:, 0]).sum(axis=1)
    places = (np.multiply.outer(count, [0.1, 0.5, 0.9]).astype(np.intp))[:, None]
    quantiles = np.take_along_axis(np.sort(past), places, axis=2).astype(np.float64)
    (low, level, high), (quiet, usual, lively) = quantiles.transpose(1, 2, 0)
    shift, deviation = np.abs(now[:, 0] - level), now[:, 1]
    far = np.maximum(_FAR * usual, _FAR_FOR_LIVELY * lively) + _FAR_FOR_WANDER * (high - low)
    leaks = (shift > far) & (deviation < np.maximum(_STILL * shift, 2 * lively))
    shown = np.where(deviation < _DEAD * quiet, FLAT, np.where(leaks, LEAK, SOUND))
    return np.where(found == SOUND, shown, found).astype(np.int8)


def follow(
    fault: NDArray[np.int32], doubt: NDArray[np.int32], found: NDArray[np.int8], patience: Patience
) -> NDArray[np.intp]:
    """Update each channel's `fault` with what was `found` in a window; returns which changed.

    `doubt` counts the windows that speak against it. One that agrees takes two off, so that a
    seal test in the midst of a leak does not start the count again.
    """
    if not (doubt.any() or (found != fault).any()):
        return np.empty(0, np.intp)
    doubt[:] = np.where(found != fault, doubt + 1, np.maximum(doubt - 2, 0))
    needed = np.where(found == LEAK, patience.leak, patience.fault)
    needed[found == SOUND] = patience.recovery
    changed = np.flatnonzero((doubt >= needed) & (found != fault))
    fault[changed], doubt[changed] = found[changed], 0
    return changed
