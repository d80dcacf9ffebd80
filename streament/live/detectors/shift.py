"""How far several measures have moved together, and which of them moved most."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._stats.huber import Reference
from streament._stats.mahalanobis import squared_distances
from streament.live.detectors.base import Floats, Mover
from streament.live.detectors.pace import Pace

_LEAST_SHRINKAGE = 0.05
_DRIVING_SHARE = 0.5  # of the largest shift


class Shift(NamedTuple):
    """From `level` to `value`; all are ``(channel, column)``."""

    value: Floats
    level: Floats
    spread: Floats
    tested: NDArray[np.bool_]

    @property
    def size(self) -> Floats:
        return np.where(self.tested, (self.value - self.level) / self.spread, 0)

    def drivers(self, channel: int) -> NDArray[np.intp]:
        """The columns that moved most, in order."""
        sizes = np.abs(Shift(*(array[channel] for array in self)).size)
        order = np.argsort(-sizes, kind="stable")
        return order[sizes[order] >= _DRIVING_SHARE * sizes.max()]

    def mover(self, channel: int, place: int, column: int) -> Mover:
        """Of the tested columns the one at `place`, which is `column` among all."""
        value, level, spread = (float(array[channel, place]) for array in self[:3])
        return Mover(column, value, level, spread, "up" if value > level else "down")


def scores(reference: Reference, pace: Pace, count: NDArray[np.intp], *shifts: Shift) -> Floats:
    """``(shift, channel)``: by how many standard errors each exceeds what chance gives.

    That is the root of Hotelling's T² for a mean of `count` looks against one of a horizon, less
    the root of the number of columns. It is NaN where none is tested.
    """
    tested = shifts[0].tested
    columns = np.count_nonzero(tested, axis=1)
    # The covariance is itself an estimate, and the poorer the fewer independent looks it rests on.
    independent = reference.count / pace.overlap
    shrinkage = np.clip(columns / (3 * independent), _LEAST_SHRINKAGE, 1)
    doubt = 1 + 3 / independent
    sizes = np.array([shift.size for shift in shifts])
    squares = squared_distances(sizes, reference.covariance, shrinkage, tested)
    recent, earlier = np.maximum(count.max(axis=1), 1), np.minimum(reference.count, pace.horizon)
    variance = pace.overlap * (1 / recent + 1 / earlier)
    errors = np.sqrt(squares / variance) / doubt
    return np.where(columns > 0, np.maximum(errors - np.sqrt(columns), 0), np.nan)
