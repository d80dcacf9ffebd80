"""Whether the newest rows of a table rank apart from the earlier ones, for many channels at once.

A table is ``(channel, column, time)``, of up to 255 rows. A channel with fewer has NaN before them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._core.ranks import explained_shares

Singles = NDArray[np.float32]
Floats = NDArray[np.float64]
Courses = NDArray[np.int16]  # (course, time)

_LEAST_SHRINKAGE = 0.1
_TAIL = 0.15  # of a normal series, about as much lies beyond a standard deviation


def steps(size: int, lengths: Any) -> Courses:
    """Courses that step up for the last rows."""
    return ramps(size, lengths).clip(0, 1)


def ramps(size: int, lengths: Any) -> Courses:
    """Courses that climb evenly over the last rows."""
    return np.maximum(np.subtract.outer(lengths, np.arange(size)[::-1]), 0).astype(np.int16)


def course_scores(
    table: Singles, columns: NDArray[np.intp], courses: Courses, tolerance: Floats
) -> Floats:
    """``(channel, course)``: by how many standard errors the ranks of `columns` follow each.

    That is the root of Hotelling's T², on the covariance that the course leaves, less the root of
    the number of columns. A column that varies by less than its `tolerance`, which may differ
    between channels, counts for less.
    """
    count = np.maximum(np.isfinite(table[:, columns[0]]).sum(axis=1), 1)
    # The covariance is the poorer the fewer rows it rests on.
    shrinkage = np.clip(len(columns) / (5 * count), _LEAST_SHRINKAGE, 1)
    table, tolerance = np.ascontiguousarray(table), np.ones((len(table), 1)) * tolerance
    shares = explained_shares(table, columns, courses, tolerance, shrinkage, _TAIL)
    squares = count[:, None] * shares / (1 - (1 - shrinkage[:, None]) * shares)
    return np.maximum(np.sqrt(squares) - np.sqrt(len(columns)), 0)
