"""What is usual for each channel: robust levels, spreads and covariances that follow slow change.

Arrays of looks are ``(channel, column, time)``, with NaN where one is missing. Level and spread are
Huber's (1964, proposal 2): the deviations, in spreads and clipped, have a mean of 0 and the mean
square that a Gaussian's have. So a seal test or a synaptic event counts as a mild outlier.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # looks are float32, and all else float64

CLIP = 2.0  # spreads
_NEAR, _STRAGGLERS = 1.0, 0.2  # in spreads; a share of the looks
_MAD_TO_SD = 1.4826
_ITERATIONS = 16
_STRIDE = 0.75  # Huber's own 0.5 creeps where many looks are clipped; 1 never settles if none is
_FINEST = 1e-6  # the least spread, as a share of the level: looks are kept as float32
TINY = 1e-36


def _clipped_square() -> float:
    """E min(z², CLIP²) for a standard normal z."""
    tails = math.erfc(CLIP / math.sqrt(2))
    return 1 + (CLIP**2 - 1) * tails - CLIP * math.sqrt(2 / math.pi) * math.exp(-(CLIP**2) / 2)


def median(looks: Floats, count: NDArray[np.intp]) -> Floats:
    """Of the `count` looks that are present; `nanmedian` is a hundred times slower."""
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(np.sort(looks), middle, axis=-1).mean(axis=-1, dtype=np.float64)


def _quantiles(looks: Floats, count: NDArray[np.intp], *shares: float) -> Floats:
    """``(share, ...)``, each the nearest of the `count` looks that are present."""
    places = np.rint(np.multiply.outer(shares, np.maximum(count - 1, 0))).astype(np.intp)
    starts = np.arange(0, looks.size, looks.shape[-1]).reshape(count.shape)
    return np.sort(looks).take(starts + places)


def present(looks: Floats) -> NDArray[np.intp]:
    missing = np.isnan(looks)
    if not missing.any():
        return np.full(looks.shape[:-1], looks.shape[-1])
    return looks.shape[-1] - np.count_nonzero(missing, axis=-1)


def _total(looks: Floats) -> Floats:
    """Several times quicker than `sum` along so short an axis."""
    return np.einsum("...t->...", looks)


def clipped(looks: Floats, level: Floats, spread: Floats) -> Floats:
    """Deviations in spreads; 0 for a missing look."""
    kind = looks.dtype
    with np.errstate(over="ignore"):
        deviations = looks - level.astype(kind)[..., None]
        deviations /= spread.astype(kind)[..., None]
    deviations.clip(-CLIP, CLIP, out=deviations)
    deviations[np.isnan(deviations)] = 0
    return deviations


def products(deviations: Floats) -> Floats:
    """Summed over time, and scaled so that a look adds 1 to the diagonal on average."""
    return deviations @ deviations.swapaxes(1, 2).copy() / _clipped_square()


@dataclass
class Reference:
    level: Floats  # (channel, column)
    spread: Floats
    anchor: Floats  # the level that drift is measured from
    covariance: Floats  # (channel, column, column), of the clipped deviations
    count: Floats  # (channel,): the looks that spread and covariance rest on

    @classmethod
    def learn(cls, looks: Floats) -> Self:
        count = present(looks)
        some = np.maximum(count, 1)
        level = np.nan_to_num(median(looks, count))
        distances = np.abs(looks - level[..., None])
        spread = _MAD_TO_SD * median(distances, count)
        # A measure with few distinct values can vary and yet have a MAD of 0.
        spread = _floored(np.where(spread > 0, spread, np.nansum(distances, -1) / some), level)
        for _ in range(_ITERATIONS):
            deviations = clipped(looks, level, spread)
            level = level + spread * _total(deviations) / some
            square = _total(deviations**2) / some
            spread = _floored(spread * (square / _clipped_square()) ** _STRIDE, level)
        most = some.max(axis=1).astype(float)
        covariance = products(clipped(looks, level, spread)) / most[:, None, None]
        return cls(level, spread, level.copy(), covariance, most)

    def follow(self, looks: Floats, level_memory: float, spread_memory: float) -> None:
        """Take in a few more looks, and forget with these time constants, in looks."""
        count = present(looks)
        deviations = clipped(looks, self.level, self.spread)
        new = products(deviations)
        added = count.max(axis=1)
        self.count = np.minimum(self.count + added, spread_memory)
        weight = 1 / self.count[:, None]
        self.level = self.level + self.spread * _total(deviations) / level_memory
        excess = np.diagonal(new, axis1=1, axis2=2) - count
        self.spread = _floored(self.spread * np.exp(weight * excess), self.level)
        self.covariance += weight[..., None] * (new - added[:, None, None] * self.covariance)

    def locate(self, looks: Floats, count: NDArray[np.intp]) -> Floats:
        """The level of some newer looks: one step of Huber's estimate, from their median.

        Large events that happen to fill half of them would take the median all the way. So the
        start stays near the usual level until nearly all of them have left it.
        """
        low, middle, high = _quantiles(looks, count, _STRAGGLERS, 0.5, 1 - _STRAGGLERS)
        near = _NEAR * self.spread
        start = middle.clip(np.minimum(self.level - near, high), np.maximum(self.level + near, low))
        step = _total(clipped(looks, start, self.spread)) / np.maximum(count, 1)
        return start + step * self.spread

    def __getitem__(self, channels: Any) -> "Reference":
        return Reference(*(array[channels].copy() for array in vars(self).values()))

    def __setitem__(self, channels: Any, other: "Reference") -> None:
        for name, array in vars(self).items():
            array[channels] = getattr(other, name)


def _floored(spread: Floats, level: Floats) -> Floats:
    return np.maximum(spread, np.maximum(_FINEST * np.abs(level), TINY))
