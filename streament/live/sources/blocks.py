"""Any iterable of blocks."""

import itertools
import threading
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from streament._utils.inputs import as_float64, real_array, whole_number
from streament.live.messages import Block, Gap
from streament.live.sources.base import MOST_CHANNELS, Items, Source


class Blocks(Source):
    """Without `channels`, waits for the first block to count them."""

    _seconds_to_stop = 0.2  # the iterable may be blocked in a driver

    def __init__(
        self,
        blocks: Iterable[Any],
        *,
        rate: float | None = None,
        channels: int | Sequence[str] | None = None,
        units: str | Sequence[str] = "",
        gain: float | None = None,
        axis: int = -1,
    ) -> None:
        if isinstance(blocks, np.ndarray):
            raise TypeError("a source is an iterable of blocks; put a single array in a list")
        self._time_first = whole_number("axis", axis, -2, 1) % 2 == 0
        self._blocks = iter(blocks)
        super().__init__("blocks", rate, self._count() if channels is None else channels, units)
        self._set_gain(gain)

    def _count(self) -> int:
        seen = []
        for block in self._blocks:
            seen.append(block)
            if not isinstance(block, Gap):
                self._blocks = itertools.chain(seen, self._blocks)
                count = len(self._as_rows(block))
                if count > MOST_CHANNELS:
                    raise ValueError(
                        f"a block has {count:,} channels; for (n, channels) give axis=0"
                    )
                return count
        self._blocks = iter(seen)
        return 1

    def _items(self, stopping: threading.Event) -> Items:
        yield from map(self._item, self._blocks)

    def _item(self, block: Any) -> Block | Gap:
        if isinstance(block, Gap):
            return block
        rows = self._as_rows(block)
        if len(rows) != len(self.channels):
            raise ValueError(
                f"a block of shape {np.shape(block)} does not have the source's "
                f"{len(self.channels)} channel(s); axis=0 says that time comes first"
            )
        # A driver may fill the same buffer again while this one waits in the queue.
        return self._scaled(rows.copy("K"))

    def _as_rows(self, block: Any) -> Block:
        samples = real_array(block)
        if np.ma.isMaskedArray(samples):
            samples = as_float64(samples)
        if samples.ndim > 2:
            raise ValueError(f"a block has shape (n,) or (channels, n), not {samples.shape}")
        return np.atleast_2d(samples.T if self._time_first else samples)
