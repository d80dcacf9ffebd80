"""NumPy's .npy files."""

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from streament.io._readers.arrays.axes import axis_order
from streament.io._recording import (
    ManySweeps,
    Recording,
    check_counts,
    check_real,
    check_size,
    cut_short,
    parsing,
)

_LONGEST_HEADER = 2**16


@dataclass(frozen=True)
class _Mapped(ManySweeps):
    """Maps the file anew for each chunk, so that what has been read does not stay resident."""

    path: Path
    order: tuple[int, ...]
    # The type, offset, shape and order; None in old pickles. Python 3.11 cannot safely parse a
    # header on several threads.
    layout: tuple[Any, ...] | None = None

    def sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        with parsing("NPY"):
            if self.layout is None:
                array = np.load(self.path, mmap_mode="r")
            else:
                array = np.memmap(self.path, self.layout[0], "r", *self.layout[1:])
            array = array.transpose(self.order)
            array = array[first : first + len(out)] if array.ndim == 3 else array
            out[...] = array[..., start : start + out.shape[2]]


def array_header(whole: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether it is in Fortran's order, the type, and where the values start."""
    # NumPy would allocate whatever length a damaged header states.
    file = io.BytesIO(whole.read(_LONGEST_HEADER))
    with warnings.catch_warnings(action="ignore"):
        if npy_format.read_magic(file) == (1, 0):
            return *npy_format.read_array_header_1_0(file), file.tell()
        return *npy_format.read_array_header_2_0(file), file.tell()


def read(path: Path, *, time_axis: int | None = None) -> Recording:
    with open(path, "rb") as file, parsing("NPY"):
        shape, is_fortran, dtype, header_bytes = array_header(file)
    check_real(dtype)
    order, stored = axis_order(shape, time_axis), list(shape)
    size, needed = path.stat().st_size, header_bytes + math.prod(shape) * dtype.itemsize
    notes, slowest = [], len(shape) - 1 if is_fortran else 0
    # If whole channels are what is lost, nothing is left of the recording.
    if 0 <= size - header_bytes < needed - header_bytes and slowest not in order[-2:-1]:
        stored[slowest] = (size - header_bytes) * shape[slowest] // (needed - header_bytes)
        what = "samples" if slowest == order[-1] else "sweeps"
        notes = [cut_short(stored[slowest], shape[slowest], what)]
    if not notes or not stored[slowest]:
        check_size(needed, size)
    sweeps, channels, length = (1, 1, *(stored[axis] for axis in order))[-3:]
    check_counts(channels, sweeps)
    blank = [""] * channels
    fill = _Mapped(path, order, (dtype, header_bytes, tuple(stored), "F" if is_fortran else "C"))
    return Recording(fill, blank, blank, [length] * sweeps, None, notes, stored_type=dtype)
