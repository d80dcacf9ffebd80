"""A filter over samples that arrive a block at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._core.filters.stages import Stage
from streament._filtering.cascade import Cascade
from streament._filtering.filter_design import Floats
from streament._utils.footprint import check_room
from streament._utils.inputs import as_float64, real_array

# The samples taken since the series began, and the last `held(cascade)` of them by channel.
State = tuple[int, Floats]

# Per channel: of the recent samples, and of the stages' sums and delay lines, at most.
_BYTES_PER_REACH = 160
_BYTES_BESIDES = 1 << 18


def held(cascade: Cascade) -> int:
    """The samples that it takes to go on. The stages can be rebuilt from them, so are not state."""
    return 2 * cascade.reach + 1


class RunningFilter:
    """Gives what `Cascade.apply` would, each output as soon as the samples within reach are in."""

    def __init__(self, cascade: Cascade, channels: int, state: State | None = None) -> None:
        check_room(
            channels * (_BYTES_PER_REACH * cascade.reach + _BYTES_BESIDES),
            "this filter",
            "use fewer channels, or higher frequencies",
        )
        self._cascade, self._held = cascade, held(cascade)
        self._buffer = np.empty((channels, 2 * self._held))
        self._stages: list[list[Stage]] | None = None
        self.samples = self._used = 0
        if state is not None:
            samples, recent = state
            if samples < 0 or recent.shape != (channels, min(samples, self._held)):
                raise ValueError("the recent samples do not fit the filter")
            self._keep(recent)
            self.samples = samples

    def state(self) -> State:
        return self.samples, self._recent().copy()

    def push(self, block: NDArray[Any], use: Callable[[Floats], Any] = np.asarray) -> Any:
        """`use` the outputs that a `(channels, n)` block completes. A failure undoes all."""
        block = as_float64(real_array(block))
        if block.ndim != 2 or len(block) != len(self._buffer):
            raise ValueError(f"expected shape ({len(self._buffer)}, n), not {block.shape}")
        # Stages cannot step back. Should anything fail, the next push builds new ones.
        stages, self._stages = self._stages, None
        reach = self._cascade.reach
        start, stop = max(self.samples - reach, 0), self.samples + block.shape[1] - reach
        if stages is not None:
            out = block.copy()
            for row, own in zip(out, stages, strict=True):
                for stage in own:
                    stage.feed(row, row)
        elif stop > start:
            stages, out = self._start(block, range(start, stop))
        else:
            out = block[:, :0]
        result = use(np.ascontiguousarray(self._cascade.kept(out, start)))
        self._keep(block)
        self._stages = stages
        return result

    def flush(self, use: Callable[[Floats], Any] = np.asarray) -> Any:
        """End the series and `use` its last outputs. The next sample begins a new series."""
        cascade, recent = self._cascade, self._recent()
        first = self.samples - recent.shape[1]
        result = use(
            cascade.read(
                lambda low, high: recent[:, low - first : high - first],
                self.samples,
                cascade.count(max(self.samples - cascade.reach, 0)),
                cascade.count(self.samples),
            )
        )
        self.samples, self._used, self._stages = 0, 0, None
        return result

    def _start(self, block: Floats, positions: range) -> tuple[list[list[Stage]], Floats]:
        earlier = self._recent()
        first = self.samples - earlier.shape[1]
        started = [
            self._cascade.start(np.concatenate(parts), first, positions)
            for parts in zip(earlier, block, strict=True)
        ]
        return [stages for stages, _ in started], np.array([values for _, values in started])

    def _recent(self) -> Floats:
        return self._buffer[:, max(self._used - self._held, 0) : self._used]

    def _keep(self, block: Floats) -> None:
        fresh, used = block[:, -self._held :], self._used
        if used + fresh.shape[1] > self._buffer.shape[1]:
            self._buffer[:, : self._held], used = self._recent(), self._held
        self._buffer[:, used : used + fresh.shape[1]] = fresh
        self._used, self.samples = used + fresh.shape[1], self.samples + block.shape[1]
