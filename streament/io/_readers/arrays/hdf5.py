"""Plain HDF5, and what the formats that are built on it share."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from streament.io._labels import decoded
from streament.io._readers.arrays.variables import StoredArray, read_variables, stated_rate
from streament.io._recording import NotReadError, parsing


def open_hdf5(path: Path) -> Any:
    import h5py  # older MATLAB files come through this module too

    try:
        return h5py.File(path, "r")
    except BlockingIOError as error:
        raise NotReadError(
            "another program is writing it; wait until that has closed it"
        ) from error


def string(value: Any) -> str:
    """Of an attribute or a dataset's content, however HDF5 gives it."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return decoded(value) if isinstance(value, bytes) else str(value)


def kind_of(path: Path) -> str:
    """The format of an HDF5 file, by what is at its root."""
    with parsing("HDF5"), open_hdf5(path) as file:
        if "nwb_version" in file.attrs or "nwb_version" in file:
            return "nwb"
        if "UniqueGlobalKey" in file or "Raw/Channel_1" in file or path.suffix.lower() == ".fast5":
            return "fast5"
        if "header" in file and any(name.startswith(("sweep_", "trial_")) for name in file):
            return "wavesurfer"
        if "_NCProperties" in file.attrs:
            return "netcdf"
        # As plain arrays, these would lack their scale.
        if string(file.attrs.get("format")) == "nix":
            return "neo:NIX"
        if "3BRecInfo" in file or "ExperimentSettings" in file:
            return "neo:Biocam"
        if "version" in file and ("wells" in file or ("sig" in file and "mapping" in file)):
            return "neo:Maxwell"
        return "neo:MEArec" if "recordings" in file and "info/recordings" in file else "hdf5"


def _datasets(file: Any) -> Iterator[tuple[str, StoredArray]]:
    names: list[str] = []
    file.visit(names.append)
    for name in names:
        dataset = file[name]
        if getattr(dataset, "shape", None) is not None:
            owners = (file[str(owner)] for owner in PurePosixPath("/", name).parents)
            rates = (stated_rate(node.attrs) for node in chain([dataset], owners))
            attrs = dict(dataset.attrs) | {"rate": next(filter(None, rates), None)}
            yield name, StoredArray(name, dataset.shape, dataset.dtype, attrs)


read = partial(read_variables, "HDF5", open_hdf5, _datasets)
