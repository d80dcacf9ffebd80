"""`rolling` over pandas, xarray and dask input."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from streament._arrays.rolling import rolling_array
from streament._arrays.windowing import Placing, by_name, check_windowing
from streament._labelled import foreign, mne
from streament._labelled.dispatch import Labelled, as_xarray, over_tree
from streament._labelled.pairs import PAIR
from streament._labelled.results import assemble, coordinates
from streament._labelled.sampling import sampling_rate
from streament._utils.described import result_axis
from streament._utils.durations import Length, is_duration, to_samples
from streament._utils.inputs import flag
from streament._utils.threads import thread_count
from streament.measures import Measure, column_names


def rolling_labelled(
    x: Any,
    measures: Measure | Mapping[str, Measure],
    window: Length,
    step: Length = 1,
    *,
    axis: int | None = None,
    dim: Hashable | None = None,
    min_valid: float = 1.0,
    workers: int | None = None,
    center: bool = False,
    pad: bool = False,
) -> Any:
    """`streament.rolling` for anything but a plain array."""
    if isinstance(x, xr.DataTree):
        roll = partial(
            rolling_labelled,
            measures=measures,
            window=window,
            step=step,
            min_valid=min_valid,
            workers=workers,
            center=center,
            pad=pad,
        )
        return over_tree(x, roll, axis, dim)
    given, joins = x, mne.joins_of(x)
    x = mne.as_array(x, marks_joins=False) if len(joins) else foreign.adopted(x, dim)
    data, dim = as_xarray(x, axis, dim)
    several = isinstance(measures, Mapping)
    named = by_name(measures)
    rate = None
    if is_duration(window, "window") | is_duration(step, "step"):
        rate = sampling_rate(data, dim)
    window, step, min_valid = check_windowing(
        named, to_samples(window, rate, "window"), to_samples(step, rate, "step"), min_valid
    )
    if workers is not None:
        workers = thread_count(workers)
    placing = Placing(data.sizes[dim], window, step, flag("center", center), flag("pad", pad))
    result = _over_xarray(data, named, several, placing, dim, min_valid, workers, joins)
    if isinstance(x, pd.Series | pd.DataFrame):
        axis = list(data.dims).index(dim)
        times = x.axes[axis][placing.labels]
        return foreign.like(given, as_pandas(x, result, named, several, axis, times))
    if isinstance(x, Labelled):
        return result
    return {name: result[name].data for name in named} if several else result.data


def _over_xarray(
    data: Labelled,
    measures: dict[str, Measure],
    several: bool,
    placing: Placing,
    dim: Hashable,
    min_valid: float,
    workers: int | None,
    joins: NDArray[np.int64],
) -> Any:
    """Every complete window along `dim`, labelled as its last or its middle sample is."""
    window, step = placing.window, placing.step

    def compute(array: xr.DataArray, own: dict[str, Measure]) -> Any:
        axis = array.dims.index(dim)
        axes = {name: result_axis(measure, axis, array.ndim) for name, measure in own.items()}
        if array.chunks is None:
            values = rolling_array(array.values, own, window, step, axis, min_valid, workers)
            for name, v in values.items() if len(joins) else ():
                mne.void_across(joins, v, window, step, axes[name])
            return {name: placing.padded(v, axes[name]) for name, v in values.items()}, array.dims
        from streament._labelled.chunks import evenly_chunked, rolling_chunks

        # Dask already has a thread per core.
        settings = window, step, axis, min_valid, workers or 1
        lazy = rolling_chunks(rolling_array, array.data, own, *settings)
        padded = {name: placing.padded(v, axes[name]) for name, v in lazy.items()}
        return {name: evenly_chunked(v, axes[name]) for name, v in padded.items()}, array.dims

    # Slicing the coordinates alone keeps a lazy one lazy.
    frame = coordinates(data).isel({dim: placing.labels}, missing_dims="ignore")
    settings = {"window": window, "step": step, "min_valid": float(min_valid)}
    if placing.center:
        settings["center"] = 1  # NetCDF has no booleans
    return assemble(data, measures, several, dim, compute, frame, settings)


def as_pandas(
    x: pd.Series | pd.DataFrame,
    result: xr.DataArray | xr.Dataset,
    measures: Mapping[str, Measure],
    several: bool,
    axis: int,
    times: pd.Index,
) -> pd.Series | pd.DataFrame:
    """A column per measure and input column; for a DataFrame, two levels if both vary."""
    arrays: dict[str, Any] = {name: result[name] if several else result for name in measures}
    parts: dict[str, Any] = {}
    for name, measure in measures.items():
        values, labels = arrays[name].values, list(x.axes)
        labels[axis] = times
        if measure._across == "pairs":
            labels[1 - axis] = arrays[name].get_index(arrays[name].dims[1 - axis]).rename(PAIR)
        elif measure._across and several:
            values, labels[1 - axis] = np.expand_dims(values, 1 - axis), pd.Index(["all"])
        layers = [values] if measure.extra_axis is None else np.moveaxis(values, -1, 0)
        for column, layer in zip(column_names(name, measure), layers, strict=True):
            if isinstance(x, pd.Series):
                parts[column] = pd.Series(layer, times, name=x.name, copy=False)
            elif layer.ndim == 1:
                parts[column] = pd.Series(layer, times, name=name, copy=False)
            else:
                parts[column] = pd.DataFrame(layer, *labels, copy=False)
    if several or measure.extra_axis is not None:
        along = 1 - axis if parts[column].ndim == 2 else 1
        table = pd.concat(parts, axis=along)  # type: ignore[call-overload]
    else:
        (table,) = parts.values()
    table.attrs = dict(result.attrs)
    if several:
        table.attrs["measures"] = {name: dict(array.attrs) for name, array in arrays.items()}
    return table
