"""MATLAB's .mat files: version 7.3 lazily through h5py, and older ones whole through SciPy."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streament.io._neighbours import is_chimera_settings
from streament.io._readers.arrays import labchart
from streament.io._readers.arrays.hdf5 import open_hdf5, string
from streament.io._readers.arrays.variables import StoredArray, read_variables
from streament.io._recording import Recording, parsing

# Cells and structures nest, and in HDF5 could lead in a circle.
_DEEPEST = 12


def read(
    path: Path,
    *,
    signal: str | None = None,
    rate: float | None = None,
    time_axis: int | None = None,
    time_unit: str | None = None,
) -> Recording:
    if signal is None and is_chimera_settings(path):
        raise ValueError(f"it holds the settings of a Chimera recording; open {path.stem}.log")
    with open(path, "rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if signal not in labchart.VARIABLES and _names(path, is_hdf5) >= labchart.VARIABLES:
        return labchart.read_labchart(partial(_load_hdf5 if is_hdf5 else _load, path), signal)
    opener, listing = (open_hdf5, _in_hdf5) if is_hdf5 else (_load, _in_memory)
    options: dict[str, Any] = {"rate": rate, "time_axis": time_axis, "time_unit": time_unit}
    return read_variables("MATLAB", opener, listing, path, signal=signal, **options)


def _names(path: Path, is_hdf5: bool) -> set[str]:
    with parsing("MATLAB"), warnings.catch_warnings(action="ignore"):
        if is_hdf5:
            with open_hdf5(path) as file:
                return set(file)
        from scipy.io import whosmat

        return {name for name, *_ in whosmat(path, appendmat=False)}


def _load_hdf5(path: Path) -> dict[str, np.ndarray]:
    """The arrays at its root, as `_load` gives them."""
    arrays = {}
    with open_hdf5(path) as file:
        for name, node in file.items():
            if hasattr(node, "dtype") and "MATLAB_empty" not in node.attrs:
                arrays[name] = node[...].T
                if string(node.attrs.get("MATLAB_class")) == "char":
                    arrays[name] = np.array(["".join(map(chr, row)) for row in arrays[name]])
    return arrays


def _load(path: Path) -> dict[str, np.ndarray]:
    """Every array, named as MATLAB would reach it."""
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
        stored = loadmat(file)
    named = ((name, value) for name, value in stored.items() if not name.startswith("__"))
    return dict(pair for name, value in named for pair in _flattened(name, value))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if type(value) is not np.ndarray:  # a sparse matrix, a function or an object
        return
    if value.dtype.names:
        for at, record in enumerate(value.ravel("F"), 1):
            owner = name if value.size == 1 else f"{name}({at})"
            for field in value.dtype.names:
                yield from _flattened(f"{owner}.{field}", record[field])
    elif value.dtype.kind == "O":
        for at, cell in enumerate(value.ravel("F"), 1):
            yield from _flattened(f"{name}{{{at}}}", cell)
    else:
        yield name, value


def _in_memory(arrays: dict[str, np.ndarray]) -> Iterator[tuple[str, StoredArray]]:
    return ((name, StoredArray(name, each.shape, each.dtype, {})) for name, each in arrays.items())


def _in_hdf5(file: Any) -> Iterator[tuple[str, StoredArray]]:
    for name, node in file.items():
        if not name.startswith("#"):
            yield from _reached(name, node, _DEEPEST)


def _reached(name: str, node: Any, depth: int) -> Iterator[tuple[str, StoredArray]]:
    kind = string(node.attrs.get("MATLAB_class", ""))
    is_no_array = {"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"} & set(node.attrs)
    if depth == 0 or kind == "char" or is_no_array:
        return
    if not hasattr(node, "dtype"):
        for field, member in node.items():
            yield from _reached(f"{name}.{field}", member, depth - 1)
    elif node.dtype.kind == "O":
        owner, _, field = name.rpartition(".")
        for at, reference in enumerate(node[...].ravel(), 1):
            # A field of an array of structures has no class of its own.
            inner = f"{name}{{{at}}}" if kind == "cell" else f"{owner}({at}).{field}"
            yield from _reached(inner, node.file[reference], depth - 1)
    else:
        yield name, StoredArray(node.name, node.shape[::-1], node.dtype, {}, is_reversed=True)
