"""The things done to labelled input, each sent to the code for its container."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from streament._labelled import foreign, pandas, results
from streament._labelled.calibration import axes_of, stacked
from streament._utils.axes import Axes
from streament._utils.described import MeasureLike
from streament._utils.inputs import valid_share, whole_number

Labelled = xr.DataArray | xr.Dataset


def evaluate_labelled(
    measure: MeasureLike,
    x: Any,
    *,
    axis: int | None = None,
    dim: Hashable | None = None,
    min_valid: float = 1.0,
) -> Any:
    """`measure(x)` for labelled input: the time dimension goes, the others stay."""
    if isinstance(x, xr.DataTree):
        return over_tree(x, partial(evaluate_labelled, measure, min_valid=min_valid), axis, dim)
    x = foreign.adopted(x, dim)
    data, dim = as_xarray(x, axis, dim)
    result = results.whole(data, measure, dim, valid_share(min_valid))
    if isinstance(x, pd.Series | pd.DataFrame):
        return pandas.evaluated(x, result, measure, list(data.dims).index(dim))
    return result if isinstance(x, Labelled) else result.data


def baseline_of(x: Any, axis: int | None, dim: Hashable | None) -> tuple[Any, int, Axes | None]:
    """Its samples, still lazy; their time axis; and its labels, if it is no mere dask array."""
    x = foreign.adopted(x, dim)
    data, dim = as_xarray(x, axis, dim)
    array = stacked(data, dim)
    axes = axes_of(array, dim) if isinstance(x, Labelled | pd.Series | pd.DataFrame) else None
    return array.variable, array.dims.index(dim), axes


def block_of(block: Any, axis: int | None) -> tuple[Any, Axes]:
    """A block for a stream: an array of the same layout, and its labels. Time is along `axis`."""
    block = foreign.adopted(block, None)
    if isinstance(block, xr.Dataset | xr.DataTree):
        raise TypeError(f"a stream takes one variable of a {type(block).__name__} at a time")
    if not isinstance(block, xr.DataArray):
        # Columns that are merely numbered name no channel.
        is_numbered = isinstance(getattr(block, "columns", None), pd.RangeIndex)
        block, _ = as_xarray(block, None, None)
        block = block.drop_vars(["channel"] * is_numbered)
    return block.values, axes_of(
        block, None if axis is None or not block.ndim else block.dims[axis]
    )


def as_xarray(x: Any, axis: int | None, dim: Hashable | None) -> tuple[Labelled, Hashable]:
    """`x` as xarray, without a copy, and the name of its time dimension."""
    if axis is not None and dim is not None:
        raise ValueError("axis and dim both name the time dimension; give only one")
    x = foreign.adopted(x, dim)
    if isinstance(x, pd.Series | pd.DataFrame):
        return pandas.as_xarray(x, axis, dim)
    if isinstance(x, xr.DataTree):
        raise TypeError('this takes one node of a DataTree, such as tree["cell"].dataset')
    if not isinstance(x, Labelled):
        if dim is not None:
            raise TypeError(f"a {type(x).__name__} has no named dimensions; use axis, not dim")
        x, axis = xr.DataArray(xr.Variable(_numbered(x.ndim), x)), -1 if axis is None else axis
    dims = list(x.dims)
    if axis is not None:
        if isinstance(x, xr.Dataset):
            raise TypeError("a Dataset has no axis order; name the dimension with dim")
        return x, dims[whole_number("axis", axis, -len(dims), len(dims) - 1)]
    if dim is None:
        dim = dims[0] if len(dims) == 1 else "time"
    if dim not in dims:
        raise ValueError(f"there is no dimension {dim!r}; give dim as one of {dims}")
    return x, dim


def over_tree(
    tree: xr.DataTree, work: Callable[..., xr.Dataset], axis: int | None, dim: Hashable | None
) -> xr.DataTree:
    """`work` on each node that holds a series. The others stay, less any time coordinate."""
    if axis is not None:
        raise TypeError("a DataTree has no axis order; name the dimension with dim")
    dim = "time" if dim is None else dim
    nodes, found = {}, False
    for path, node in tree.subtree_with_keys:
        data = node.to_dataset()
        if any(dim in variable.dims for variable in data.data_vars.values()):
            nodes[path], found = work(data, dim=dim), True
        else:
            nodes[path] = data.drop_dims([dim], errors="ignore")
    if not found:
        raise ValueError(f"no variable of the DataTree has the dimension {dim!r}; give another dim")
    return xr.DataTree.from_dict(nodes, name=tree.name)


def _numbered(count: int) -> list[str]:
    return [f"axis_{axis}" for axis in range(count)]
