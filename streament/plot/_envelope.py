"""The least, greatest and mean values of a long series in equal bins, in one pass."""

import math
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

_VALUES_AT_ONCE = 1 << 20

# "range" keeps the least and greatest of each bin, so that no spike is lost.
Kind = Literal["range", "mean", "both"]
_Place = tuple[int | slice, ...]


class Envelope:
    """Equal bins along the last axis of an array of `shape` that arrives in any pieces."""

    def __init__(
        self, shape: tuple[int, ...], bins: int, kind: Kind, dtype: type = np.float64
    ) -> None:
        self.kind = kind
        self.length = shape[-1]
        self.width = max(math.ceil(self.length / bins), 1)
        # Least and greatest come first, sum and count last.
        size = (4 if kind == "both" else 2, *shape[:-1], math.ceil(self.length / self.width))
        self.pairs: NDArray[Any] = np.zeros(size, dtype)
        if kind != "mean":
            self.pairs[:2] = np.nan

    def add(self, start: int, values: NDArray[Any], place: _Place = ()) -> None:
        """Take the points from `start` on, of the series under the leading indices `place`."""
        stride = max(_VALUES_AT_ONCE // max(math.prod(values.shape[:-1]), 1), 1)
        for at in range(0, values.shape[-1], stride):
            pairs = reduced(values[..., at : at + stride], start + at, self.width, self.kind)
            self.merge(start + at, pairs, place)

    def add_lazy(self, start: int, data: Any, place: _Place = ()) -> None:
        """As `add`, for a dask array, which is read a chunk at a time."""
        edges = list(accumulate(data.chunks[-1], initial=start))
        counts = [_bins_touched(*span, self.width) for span in pairwise(edges)]
        pairs = data.map_blocks(
            partial(_reduced_chunk, edges, self.width, self.kind),
            chunks=((len(self.pairs),), *data.chunks[:-1], tuple(counts)),
            new_axis=0,
            meta=np.empty((0,) * (data.ndim + 1)),
        ).compute()
        columns = pairwise(accumulate(counts, initial=0))
        for edge, (left, right) in zip(edges[:-1], columns, strict=True):
            self.merge(edge, pairs[..., left:right], place)

    def points(self, kind: Kind | None = None) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Places along the series, and the values to draw there: ranges, if there are both."""
        starts = np.arange(0, self.length, self.width)
        ends = np.minimum(starts + self.width, self.length) - 1
        if (kind or self.kind) == "mean":
            sums, counts = self.pairs[-2:]
            return (starts + ends) // 2, sums / np.where(counts > 0, counts, np.nan)
        least, greatest = self.pairs[:2]
        if self.width == 1:
            return starts, least
        zigzag = np.stack([least, greatest], axis=-1).reshape(*least.shape[:-1], -1)
        return np.stack([starts, ends], axis=-1).ravel(), zigzag

    def merge(self, start: int, pairs: NDArray[np.float64], place: _Place) -> None:
        """As `add`, for points that `reduced` has been through."""
        first = start // self.width
        held = self.pairs[(slice(None), *place)][..., first : first + pairs.shape[-1]]
        if self.kind != "range":
            held[-2:] += pairs[-2:]
        if self.kind != "mean":
            np.fmin(held[0], pairs[0], out=held[0])
            np.fmax(held[1], pairs[1], out=held[1])


def _bins_touched(start: int, stop: int, width: int) -> int:
    return (stop - 1) // width - start // width + 1 if stop > start else 0


def _reduced_chunk(
    starts: list[int], width: int, kind: Kind, chunk: NDArray[Any], block_id: Any = None
) -> NDArray[np.float64]:
    if not chunk.shape[-1]:
        return np.empty((4 if kind == "both" else 2, *chunk.shape))
    return reduced(chunk, starts[block_id[-1]], width, kind)


def reduced(values: NDArray[Any], start: int, width: int, kind: Kind) -> NDArray[np.float64]:
    """The pair of each bin that `values` touch. NaN and ±inf count as missing."""
    if kind == "both":
        return np.concatenate([reduced(values, start, width, one) for one in ("range", "mean")])
    cuts = np.maximum(np.arange(-(start % width), values.shape[-1], width), 0)
    if kind == "mean":
        valid = np.isfinite(values)
        parts = (np.where(valid, values, 0), valid)
        return np.stack([np.add.reduceat(part, cuts, -1, np.float64) for part in parts])
    pairs = np.stack([extreme.reduceat(values, cuts, -1) for extreme in (np.fmin, np.fmax)])
    if np.isinf(pairs).any():
        return reduced(np.where(np.isinf(values), np.nan, values), start, width, kind)
    return pairs.astype(np.float64)
