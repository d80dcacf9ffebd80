"""Whether the newest rows of a table rank apart from the earlier ones, for many channels at once.

A table is ``(channel, column, time)``. A channel with fewer rows has NaN before them. Ranks are
centred and doubled, which keeps them whole numbers: a value's rank is the number of smaller ones
less the number of larger ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Floats = NDArray[np.float64]

_LEAST_SHRINKAGE = 0.1
_TAIL = 0.15  # of a normal series, about as much lies beyond a standard deviation


def ranked(table: Singles) -> Singles:
    larger = table[..., :, None] > table[..., None, :]
    return (larger.sum(axis=-1, dtype=np.int16) - larger.sum(axis=-2, dtype=np.int16)).astype("f4")


def slid(table: Singles, ranks: Singles, row: Singles) -> Singles:
    """The ranks once the table has gained `row`, ``(channel, column)``, and lost its oldest."""
    kept, row = table[..., 1:], row[..., None]
    to_new = _signs(kept, row)
    moved = ranks[..., 1:] + (to_new - _signs(kept, table[..., :1]))
    own = -to_new.sum(axis=-1, keepdims=True, dtype=np.float32)
    return np.concatenate([moved, own], axis=-1)


def _signs(values: Singles, others: Singles) -> NDArray[np.int8]:
    return (values > others).view(np.int8) - (values < others).view(np.int8)


def steps(size: int, lengths: Any) -> Singles:
    """``(time, length)``: courses that step up for the last rows."""
    return (ramps(size, lengths) > 0).astype(np.float32)


def ramps(size: int, lengths: Any) -> Singles:
    """``(time, length)``: courses that climb evenly over the last rows."""
    return np.maximum(np.subtract.outer(lengths, np.arange(size)[::-1]).T, 0).astype(np.float32)


def course_scores(table: Singles, ranks: Singles, courses: Singles, tolerance: Floats) -> Floats:
    """``(channel, course)``: by how many standard errors the ranks follow each of `courses`.

    That is the root of Hotelling's T², on the covariance that the course leaves, less the root of
    the number of columns. A column that varies by less than its `tolerance` counts for less.
    """
    columns = table.shape[1]
    present = np.isfinite(table[:, 0])
    count = np.maximum(present.sum(axis=1), 2)
    ends = np.stack([_TAIL * count, (1 - _TAIL) * count], axis=1).astype(np.intp)
    low, high = np.take_along_axis(np.sort(table), ends[:, None], axis=2).transpose(2, 0, 1)
    spread = np.fmax((high.astype(np.float64) - low) / 2, 1e-6 * tolerance)
    # The covariance is the poorer the fewer rows it rests on.
    shrinkage = np.clip(columns / (5 * count), _LEAST_SHRINKAGE, 1)[:, None]

    # Sums of products of ranks are exact, so a channel's score does not depend on the others.
    unit = ((1 - shrinkage) * 3 / count[:, None] ** 3)[..., None]
    covariance = (ranks @ ranks.swapaxes(1, 2).copy()) * unit
    np.einsum("cii->ci", covariance)[:] += shrinkage + (tolerance / spread) ** 2
    shifts = (ranks @ courses).astype(np.float64)
    weights = present.astype(np.float64)
    scatter = weights @ courses**2 - (weights @ courses) ** 2 / count[:, None]
    distances = np.einsum("cik,cik->ck", np.linalg.solve(covariance, shifts), shifts)
    explained = distances * 3 / (count[:, None] ** 3 * np.maximum(scatter, 0.5))
    squares = count[:, None] * explained / (1 - (1 - shrinkage) * explained)
    return np.maximum(np.sqrt(squares) - np.sqrt(columns), 0)
