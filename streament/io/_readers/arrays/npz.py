"""NumPy's .npz archives. An array is mapped if it is stored plainly, and else unpacked whole."""

import struct
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from streament.io._readers.arrays.npy import array_header
from streament.io._readers.arrays.variables import StoredArray, read_variables

_LOCAL_HEADER = struct.Struct("<26xHH")


class _Archive:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._unpacked: dict[str, np.ndarray] = {}
        # Kept, since Python 3.11 cannot safely parse headers on several threads.
        self._headers: dict[str, tuple[tuple[int, ...], bool, np.dtype, int]] = {}

    def variables(self) -> Iterator[tuple[str, StoredArray]]:
        with zipfile.ZipFile(self._path) as archive:
            for key in archive.namelist():
                if key.endswith(".npy"):
                    with archive.open(key) as member:
                        shape, _, dtype, _ = self._headers[key] = array_header(member)
                    yield key.removesuffix(".npy"), StoredArray(key, shape, dtype, {})

    def __getitem__(self, key: str) -> np.ndarray:
        if key in self._unpacked:
            return self._unpacked[key]
        with zipfile.ZipFile(self._path) as archive, archive.open(key) as member:
            entry = archive.getinfo(key)
            if entry.compress_type != zipfile.ZIP_STORED:
                return self._unpacked.setdefault(key, np.lib.format.read_array(member))
            shape, is_fortran, dtype, start = self._headers.get(key) or array_header(member)
        with open(self._path, "rb") as file:
            file.seek(entry.header_offset)
            extras = sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
            start += file.tell() + extras
            mapped = np.memmap(file, dtype, "r", start, shape or (1,), "F" if is_fortran else "C")
        return mapped.reshape(shape)


read = partial(read_variables, "NPZ", _Archive, _Archive.variables)
