"""Where a command waveform that a file holds as samples is off its holding level."""

from dataclasses import dataclass

import numpy as np

from streament.io._recording import Fill, Spans

_BLOCK = 2**18
_LEAD = 16
# Times the noise of the first samples, for a command that was measured and not computed.
_TOLERANCE = 10


@dataclass(frozen=True)
class SampledCommand:
    """The `rows` of what `fill` gives. Each sweep is taken to start at the holding level."""

    fill: Fill
    channels: int
    rows: list[int]
    lengths: list[int]

    def __call__(self) -> list[Spans]:
        return [self._steps(sweep, length) for sweep, length in enumerate(self.lengths)]

    def _steps(self, sweep: int, length: int) -> Spans:
        spans: list[tuple[int, int]] = []
        for start in range(0, length, _BLOCK):
            block = np.empty((self.channels, min(_BLOCK, length - start)))
            self.fill(block, sweep, start)
            command = block[self.rows]
            if start == 0:
                holding = np.median(command[:, :_LEAD], axis=1, keepdims=True)
                # Differences, so that a step among the first samples does not count as noise.
                jumps = np.sort(np.abs(np.diff(command[:, : _LEAD**2], prepend=holding)))
                noise = jumps[:, [jumps.shape[1] * 9 // 10]]
            is_off = (np.abs(command - holding) > _TOLERANCE * noise).any(axis=0)
            edges = start + np.flatnonzero(np.diff(is_off, prepend=False, append=False))
            spans += zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True)
        return spans
