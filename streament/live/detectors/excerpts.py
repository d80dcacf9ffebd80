"""A few windows of each channel's samples, from which the cause of a departure is told."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._evidence.causes import diagnose_pieces
from streament._evidence.panel import SHORTEST_WINDOW, Panel

_NEWEST, _SPAN = 8, 72  # windows
_LONG_WINDOW, _STRIDE = 1024, 4  # of longer windows, only every so many are kept for long
# Where the rig has changed too, the p for the dynamics below which they count, and do so at once.
_DOUBTFUL, _CERTAIN = 1e-3, 1e-12
# A few windows may show only the offset of a change that is more, so that is left to the table.
CAUSES = ("dynamics", "amplitude", "hum", "noise", "offset")


class Excerpts:
    """The newest sound windows, and some of those before them. They are numbered from 0."""

    def __init__(self, panel: Panel, channels: int) -> None:
        # Half windows, since a step is found after a few whole ones.
        self._panel = Panel(panel.rate, max(panel.window // 2, SHORTEST_WINDOW))
        self._stride = _STRIDE if panel.window > _LONG_WINDOW else 1
        slots = _NEWEST + _SPAN // self._stride
        self.samples = np.zeros((channels, slots, panel.window), np.float32)
        self.numbers = np.full((channels, slots), -1, np.int64)

    def add(self, channels: NDArray[np.intp], windows: NDArray[Any]) -> None:
        numbers = self.numbers[channels].max(axis=1) + 1
        older = _NEWEST + numbers // self._stride % (_SPAN // self._stride)
        slots = np.where(numbers % self._stride, numbers % _NEWEST, older)
        self.samples[channels, slots], self.numbers[channels, slots] = windows, numbers

    def keep(self, channel: int, length: int) -> None:
        """Forget all but the last windows."""
        numbers = self.numbers[channel]
        numbers[numbers <= numbers.max() - length] = -1

    def causes(self, channel: int, length: int) -> list[str] | None:
        """Of a step `length` windows ago, the foremost first: one alone, unless that is in doubt.

        None with too few windows.
        """
        numbers = self.numbers[channel]
        order = np.argsort(numbers)[np.sum(numbers < 0) :]
        # The step may lie in the window on either side of where it is thought to be.
        ages = numbers.max() - numbers[order]
        chosen = order[ages > length][-16:], order[ages < length - 1][-12:]
        if min(map(len, chosen)) < 2:
            return None
        sides = [self.samples[channel, slots].astype(np.float64) for slots in chosen]
        found = diagnose_pieces(self._panel, *sides)
        causes = [cause for cause in found.causes if cause in CAUSES[:-1]]
        if len(causes) < 2 or causes[0] != "dynamics":
            return causes[:1]
        p = found.p["dynamics"]
        return causes[1:2] if p > _DOUBTFUL else causes[:1] if p < _CERTAIN else causes
