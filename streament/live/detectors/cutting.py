"""Cut blocks into disjoint windows, at fixed places of each sweep."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament.live.messages import Block
from streament.live.settings import Settings


class Window(NamedTuple):
    start: int  # in its sweep
    pieces: list[Block]  # as they came


class Samples(NamedTuple):
    """A window of some channels."""

    values: NDArray[np.float64]  # in their units
    counts: NDArray[np.int16] | None  # the same as a converter gave them, which is quicker to read


class Joiner:
    """Puts windows together in its own arrays, since fresh memory costs more than the work."""

    def __init__(self, settings: Settings, channels: int, length: int) -> None:
        self._settings = settings
        self._values = np.empty((channels, length))
        self._counts = np.empty((channels, length), np.int16)

    def join(self, window: Window, channels: slice) -> Samples:
        """They last until the next call."""
        pieces = [piece[channels] for piece in window.pieces]
        values, counts = self._values[: len(pieces[0])], self._counts[: len(pieces[0])]
        if any(piece.dtype != np.int16 for piece in pieces):
            pieces = [self._settings.in_units(piece, channels) for piece in pieces]
            return Samples(np.concatenate(pieces, axis=1, out=values), None)
        values[:] = np.concatenate(pieces, axis=1, out=counts)
        if conversion := self._settings.conversion:
            values *= conversion[0][channels, None]
            values += conversion[1][channels, None]
        return Samples(values, counts)


class Cutter:
    """Windows start at `offset` and every `length` samples on. One with a hole in it is dropped."""

    def __init__(self, length: int, offset: int) -> None:
        self._length, self._offset = length, offset
        self._pieces: list[Block] = []
        self._next = -1  # the sample that the pieces lead up to

    def cut(self, block: Block, start: int) -> Iterator[Window]:
        """`block` begins at the sample `start` of its sweep."""
        if start != self._next:
            self._pieces = []
        self._next = stop = start + block.shape[1]
        at = start if self._pieces else self.start_from(start)
        while at < stop:
            end = self.start_from(at + 1)
            self._pieces.append(block[:, at - start : end - start])
            if (at := end) <= stop:
                pieces, self._pieces = self._pieces, []
                yield Window(end - self._length, pieces)

    def start_from(self, sample: int) -> int:
        """Of the first window that begins at `sample` or later."""
        return sample + (self._offset - sample) % self._length

    def reset(self) -> None:
        self._next = -1
