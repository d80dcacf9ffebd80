"""Samples that lie in a file frame by frame, a frame holding one sample of each channel."""

from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament.io._recording import ManySweeps

# Each channel takes a pass over the block, so it has to stay in the processor's cache.
_BLOCK_BYTES = 2**18
# Reading through a gap of this size costs no more than a call to skip it.
_GAP_BYTES = 2**13


@dataclass(frozen=True, eq=False)
class Interleaved(ManySweeps):
    """Fills chunks with plain reads: a memory map would keep what it has read resident."""

    path: Path
    dtype: np.dtype
    sweep_starts: NDArray[np.int64]  # in bytes
    columns: list[int] | slice | None = None  # each channel's place in a frame, if not all in order
    width: int = 0  # of a frame, if it holds more than `columns`
    is_interleaved = True

    def sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        count, channels, length = out.shape
        frame_bytes = (self.width or channels) * self.dtype.itemsize
        starts = self.sweep_starts[first : first + count] + start * frame_bytes
        strides = np.diff(starts)
        stride = int(strides[0]) if count > 1 and (strides == strides[0]).all() else 0
        is_dense = 0 < stride <= min(length * frame_bytes + _GAP_BYTES, _BLOCK_BYTES)
        together = _BLOCK_BYTES // stride if is_dense else 1
        frames = min(max(_BLOCK_BYTES // frame_bytes, 64), length)
        with open(self.path, "rb") as file:
            for sweep in range(0, count, together):
                file.seek(int(starts[sweep]))
                for at in range(0, length, frames):
                    self._copy(file, out[sweep : sweep + together, :, at : at + frames], stride)

    def _copy(self, file: BufferedReader, out: NDArray[Any], stride: int) -> None:
        count, channels, length = out.shape
        item, width = self.dtype.itemsize, self.width or channels
        frames = out[0].T
        is_alike = out.dtype == self.dtype and frames.flags.c_contiguous
        is_direct = is_alike and count == 1 and self.columns is None
        size = (count - 1) * stride + length * width * item
        buffer = frames.reshape(-1).view(np.uint8) if is_direct else np.empty(size, np.uint8)
        if file.readinto(buffer.data) != size:
            raise ValueError("it has become shorter since it was opened; open it again")
        if not is_direct:
            shape, strides = (count, width, length), (stride, item, width * item)
            block = np.ndarray(shape, self.dtype, buffer, 0, strides)
            out[...] = block if self.columns is None else block[:, self.columns]


@dataclass(frozen=True)
class FilePerSweep:
    files: list[Interleaved]
    is_interleaved = True

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        self.files[sweep](out, 0, start)


def some_of(path: Path, dtype: np.dtype, columns: list[int], width: int) -> Interleaved:
    """These columns of a file that is nothing but frames."""
    is_range = columns == list(range(columns[0], columns[-1] + 1))
    chosen = slice(columns[0], columns[-1] + 1) if is_range else columns
    return Interleaved(path, dtype, np.array([0]), None if len(columns) == width else chosen, width)
