"""Zarr 2 and 3: a group written by xarray, or a bare array."""

from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from streament._utils.optional import require
from streament.io._readers.arrays.dataset import OPEN_LAZILY, UNNAMED, read_dataset, scaled


def _open(path: Path) -> xr.Dataset:
    zarr = require("zarr", "zarr", "reading Zarr")
    node = zarr.open(path, mode="r")
    if isinstance(node, zarr.Group):
        dataset = xr.open_dataset(path, engine="zarr", consolidated=False, **OPEN_LAZILY)
        # A store lists its arrays in an order that changes from run to run.
        dataset = dataset[sorted(dataset.data_vars, key=str)]
        is_old = node.metadata.zarr_format == 2
        return scaled(dataset, _fill_value_unless_zero if is_old else _stated_fill_value)
    from xarray.backends.zarr import ZarrArrayWrapper
    from xarray.core.indexing import LazilyIndexedArray

    attrs = dict(node.attrs)
    dims = getattr(node.metadata, "dimension_names", None) or attrs.get("_ARRAY_DIMENSIONS")
    dims = [dim or f"axis{at}" for at, dim in enumerate(dims or [None] * node.ndim)]
    variable = xr.Variable(dims, LazilyIndexedArray(ZarrArrayWrapper(node)), attrs)
    return scaled(xr.Dataset({UNNAMED: variable}), _stated_fill_value)


def _stated_fill_value(variable: xr.Variable) -> Any:
    return variable.attrs.get("_FillValue")


def _fill_value_unless_zero(variable: xr.Variable) -> Any:
    """In Zarr 2, xarray takes an array's fill value for missing, and by default that is 0."""
    return _stated_fill_value(variable) or None


read = partial(read_dataset, "Zarr", _open)
