"""Distances that allow for the correlation of columns, for many channels at once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def squared_distances(
    shifts: Floats, covariance: Floats, shrinkage: Floats, tested: NDArray[np.bool_]
) -> Floats:
    """Of standardised `shifts`, ``(shift, channel, column)``, which are 0 where not `tested`.

    Each channel's `covariance` is moved toward the identity by its share `shrinkage`.
    """
    covariance = (1 - shrinkage[:, None, None]) * covariance
    if not tested.all():
        covariance *= tested[:, :, None] & tested[:, None, :]
    np.einsum("cii->ci", covariance)[:] += shrinkage[:, None]
    # Forward substitution in all channels at once: `solve` takes twice as long.
    whitened = shifts.swapaxes(1, 2).copy()
    for column, weights in enumerate(np.linalg.cholesky(covariance).transpose(2, 1, 0)):
        whitened[:, column] /= weights[column]
        whitened[:, column + 1 :] -= whitened[:, column, None] * weights[column + 1 :]
    return (whitened**2).sum(axis=1)
