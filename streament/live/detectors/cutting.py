"""Cut blocks into disjoint windows, at fixed places of each sweep."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament.live.messages import Block
from streament.live.settings import Settings


class Window(NamedTuple):
    start: int  # in its sweep
    pieces: list[Block]  # as they came: putting them together is left to each group of channels

    def read(self, channels: slice, settings: Settings) -> NDArray[np.float64]:
        """In the channels' units."""
        pieces = [piece[channels] for piece in self.pieces]
        if len({piece.dtype for piece in pieces}) > 1:
            pieces = [settings.in_units(piece, channels) for piece in pieces]
        joined = np.empty(
            (len(pieces[0]), sum(p.shape[1] for p in pieces)), np.result_type(*pieces)
        )
        np.concatenate(pieces, axis=1, out=joined)
        return np.asarray(settings.in_units(joined, channels), np.float64)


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
