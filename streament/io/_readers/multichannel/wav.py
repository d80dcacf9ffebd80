"""WAV, as integers of 8 to 32 bits or floats, through libsndfile."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.optional import require
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Floats, Recording, cut_short, parsing

# These are read as they lie, with the gain that makes them a fraction of full scale.
_PLAIN = {
    "PCM_16": ("i2", 2**-15),
    "PCM_32": ("i4", 2**-31),
    "FLOAT": ("f4", 1),
    "DOUBLE": ("f8", 1),
}
# What programs put for a size that they cannot know, as when they write to a pipe.
_UNKNOWN_SIZES = (range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 2**32))
_CHUNK_NAME = re.compile(rb"\0?[A-Za-z][A-Za-z0-9 ]{2}")
# Fewer bytes than this after the samples are padding.
_TRAILER_BYTES = 2**12


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    soundfile = require("soundfile", "wav", "reading WAV")
    # Through a descriptor, any name will do.
    with open(path, "rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
        yield sound


@dataclass(frozen=True)
class _Frames:
    path: Path

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        with parsing("WAV"), _open(self.path) as file:
            file.seek(start)
            frames = file.read(out.shape[1], dtype="float64", always_2d=True)
            if len(frames) < out.shape[1]:
                raise EOFError
        out[...] = frames.T


def read(path: Path) -> Recording:
    with parsing("WAV"), _open(path) as file:
        channels, length, rate, subtype = file.channels, file.frames, file.samplerate, file.subtype
        chunk = _data_chunk(path)
    blank, size = [""] * channels, path.stat().st_size
    if chunk is None:  # another of libsndfile's formats
        return Recording(_Frames(path), blank, blank, [length], float(rate))
    order, start, stated, is_open_ended = chunk
    is_cut, is_stale = (
        not is_open_ended and start + stated > size,
        is_open_ended and start + stated < size,
    )
    if subtype not in _PLAIN:
        doubt = f"it was never closed, and only the {length:,} samples that it states are read"
        notes = [f"{doubt}; mend its header in an audio editor"] if is_stale else []
        notes += [cut_short(length, 0, "samples")] if is_cut else []
        return Recording(_Frames(path), blank, blank, [length], float(rate), notes)
    code, gain = _PLAIN[subtype]
    dtype = np.dtype(order + code)
    frame = channels * dtype.itemsize
    length = (size - start if is_open_ended or is_cut else stated) // frame
    return Recording(
        Interleaved(path, dtype, np.array([start])),
        blank,
        blank,
        [length],
        float(rate),
        [cut_short(length, stated // frame * is_cut, "samples")] if is_stale or is_cut else [],
        gains=gain,
        stored_type=dtype,
    )


def _data_chunk(path: Path) -> tuple[str, int, int, bool] | None:
    """The byte order, the samples' start and stated size, and whether they run to the end.

    Only this size tells whether samples are lost; many programs get that of the whole file wrong.
    """
    with open(path, "rb") as file:
        order = {b"RIFF": "<", b"RF64": "<", b"BW64": "<", b"RIFX": ">"}.get(file.read(12)[:4])
        if order is None:
            return None
        long_size = None
        while True:
            name, size = struct.unpack(f"{order}4sI", file.read(8))
            start = file.tell()
            if name == b"data":
                break
            if name == b"ds64":
                (long_size,) = struct.unpack("<8xQ", file.read(16))
            file.seek(start + size + size % 2)
        is_unknown = long_size is None and any(size in sizes for sizes in _UNKNOWN_SIZES)
        size = size if long_size is None else long_size
        file.seek(start + min(size + size % 2, 2**62))
        following = file.read(_TRAILER_BYTES)
    if is_unknown:
        return order, start, size, not following
    # After a crash, samples follow where the next chunk should.
    is_stale = len(following) == _TRAILER_BYTES or (size == 0 and bool(following))
    return order, start, size, is_stale and not _CHUNK_NAME.match(following)
