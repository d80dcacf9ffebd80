"""Raw binary: interleaved samples of one type, after a header that is skipped."""

from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from streament._utils.naming import option
from streament.io._formats import RAW_TYPES
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Recording, check_counts, cut_short, shown


def read(
    path: Path, *, dtype: DTypeLike | None = None, channels: int = 1, header_bytes: int = 0
) -> Recording:
    sample = sample_type(RAW_TYPES.get(path.suffix.lower()) if dtype is None else dtype)
    check_counts(channels)
    size = path.stat().st_size - header_bytes
    if size <= 0:
        raise ValueError(
            f"nothing follows a header of {header_bytes} bytes; check {option('header_bytes')}"
        )
    length, spare = divmod(size, channels * sample.itemsize)
    # Anywhere else, bytes to spare are as likely a wrong option as an interruption.
    is_described = dtype is None and channels == 1 and not header_bytes
    if spare and not (is_described and length):
        raise ValueError(
            f"{size} bytes are not a whole number of frames of {channels} × {sample.name}; "
            f"it is truncated, or {option('dtype')}, {option('channels')} or "
            f"{option('header_bytes')} is wrong"
        )
    fill = Interleaved(path, sample, np.array([header_bytes]))
    blank, notes = [""] * channels, [cut_short(length, 0, "samples")] if spare else []
    return Recording(fill, blank, blank, [length], None, notes, stored_type=sample)


def sample_type(dtype: DTypeLike | None) -> np.dtype:
    if dtype is None:
        raise ValueError(
            "raw binary does not say what it holds; "
            f"give {option('dtype')} (such as int16) and {option('channels')}"
        )
    # To NumPy these are 8 bytes wide; to the C program that wrote the file they were 4.
    if isinstance(dtype, str) and dtype in ("int", "uint", "float", "long"):
        raise ValueError(
            f"{option('dtype')} {dtype} has no fixed size; give one such as int32 or float32"
        )
    try:
        sample = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError, OverflowError, DeprecationWarning):
        sample = None
    if sample is None or sample.kind not in "fiu" or sample.itemsize > 8:
        raise ValueError(
            f"{option('dtype')} {shown(str(dtype))} is not a type of real numbers; "
            "give one such as int16, float32, or >i2 for big-endian"
        )
    return sample
