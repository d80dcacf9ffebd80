"""NetCDF-4 through h5netcdf, and classic NetCDF through SciPy."""

from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from streament._utils.optional import require
from streament.io._readers.arrays.dataset import OPEN_LAZILY, read_dataset, scaled

# What NetCDF's library leaves where nothing was written, unless the variable names another value.
# Bytes have none, and masking 64-bit integers would cost time stamps their last digits.
_DEFAULT_FILL = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def _open(path: Path) -> xr.Dataset:
    with open(path, "rb") as file:
        is_classic = file.read(3) == b"CDF"
    if is_classic:
        return scaled(xr.open_dataset(path, engine="scipy", **OPEN_LAZILY), _fill_value)
    require("h5netcdf", "netcdf", "reading NetCDF")
    # Plain HDF5 files name no dimensions.
    stored = xr.open_dataset(path, engine="h5netcdf", phony_dims="sort", **OPEN_LAZILY)
    return scaled(stored, _fill_value)


def _fill_value(variable: xr.Variable) -> Any:
    if "_FillValue" in variable.attrs or "_Unsigned" in variable.attrs:
        return variable.attrs.get("_FillValue")
    default = _DEFAULT_FILL.get(variable.dtype.str[1:])
    return None if default is None else variable.dtype.type(default)


read = partial(read_dataset, "NetCDF", _open)
