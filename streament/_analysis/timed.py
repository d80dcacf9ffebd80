"""`rolling` with `times=`: find the time of each sample, and label each window with its own."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from streament._analysis.labelled import as_pandas
from streament._analysis.uneven import as_times, rolling_by_time, windows_by_time
from streament._arrays.windowing import Measures, by_name
from streament._labelled import foreign
from streament._labelled.dispatch import Labelled, as_xarray
from streament._labelled.results import assemble, coordinates
from streament._labelled.sampling import seconds_per_unit
from streament._utils.containers import library_of
from streament.measures import Measure


def with_times(x: Any, times: Any, axis: int | None, dim: Hashable | None) -> tuple[Any, Any, Any]:
    """Labelled `x` as pandas or xarray, with the times as its labels; as xarray; and their name."""
    name = times if isinstance(times, str) else None
    is_indexless = library_of(x) in ("polars", "pyarrow")
    x = foreign.adopted(x, name or dim if is_indexless else dim)
    if isinstance(x, pd.Series | pd.DataFrame):
        if isinstance(x, pd.DataFrame) and name in x.columns:
            x = x.set_index(name)
        elif name is None:
            as_times(times, len(x))
            x = x.set_axis(pd.Index(times, name=getattr(times, "name", None)))
        elif name not in (x.index.name, "index"):
            there = [*getattr(x, "columns", ()), x.index.name or "index"]
            raise ValueError(f"there is no column {name!r}; give times as one of {there}")
        data, dim = as_xarray(x, 0, None)
        return x, data if dim in data.coords else data.assign_coords({dim: x.index.values}), dim
    if name is not None and isinstance(x, Labelled):
        there = list(x.variables if isinstance(x, xr.Dataset) else x.coords)
        if name not in there or x[name].ndim != 1:
            raise ValueError(f"there is no series of times {name!r}; give one of {there}")
        times, dim = x[name].variable, x[name].dims[0]
        x = x.drop_vars(name)
    data, dim = as_xarray(x, axis, dim)
    as_times(times, data.sizes[dim])
    labels = times.variable if isinstance(times, xr.DataArray) else times
    labels = labels if isinstance(labels, xr.Variable) else xr.Variable(dim, pd.Index(times))
    data = data.assign_coords({dim: (dim, labels.values, labels.attrs)})
    return data if isinstance(x, Labelled) else x, data, dim


def times_of(data: Labelled, dim: Hashable) -> tuple[Any, float]:
    """What `as_times` gives for the labels of `dim`, and the seconds in one of their units."""
    labels = data[dim].variable
    unit = (seconds_per_unit(labels) or 1) if labels.dtype.kind in "fiu" else 1
    times = as_times(labels.values, labels.size)
    return times if unit == 1 else times * unit, unit


def rolling_timed(
    given: Any,
    measures: Measures,
    window: Any,
    step: Any,
    times: Any,
    axis: int | None,
    dim: Hashable | None,
    min_valid: float,
    workers: int | None,
    center: bool,
    pad: bool,
) -> Any:
    x, data, dim = with_times(given, times, axis, dim)
    named, several = by_name(measures), isinstance(measures, Mapping)
    times, unit = times_of(data, dim)
    windows = windows_by_time(times, window, step, pad)

    def labels_after(index: pd.Index) -> pd.Index:
        offsets: Any = windows.offsets(center)
        if index.dtype.kind in "fiu":
            offsets = offsets / unit
        else:
            offsets = pd.to_timedelta(np.round(offsets * 1e9).astype(np.int64))
        return pd.Index(index[0] + offsets, name=index.name) if len(offsets) else index[:0]

    def compute(array: xr.DataArray, own: dict[str, Measure]) -> Any:
        at = array.dims.index(dim)
        return rolling_by_time(array.values, own, windows, at, min_valid, workers), array.dims

    labels = dim, labels_after(data.get_index(dim)), data[dim].attrs
    frame = coordinates(data).drop_dims([dim]).assign_coords({dim: labels})
    settings: dict[str, Any] = {"window": f"{windows.window:g}s", "step": f"{windows.step:g}s"}
    settings |= {"min_valid": min_valid} | ({"center": 1} if center else {})
    result = assemble(data, named, several, dim, compute, frame, settings)
    if isinstance(x, pd.Series | pd.DataFrame):
        index = x.index if x.index.dtype.kind in "fiumM" else data.get_index(dim)
        return foreign.like(given, as_pandas(x, result, named, several, 0, labels_after(index)))
    if isinstance(x, Labelled):
        return result
    return {name: result[name].data for name in named} if several else result.data
