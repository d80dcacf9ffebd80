"""A Series or DataFrame to xarray, and the result back to pandas."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from streament._utils.described import MeasureLike
from streament._utils.inputs import whole_number

_TIME, _CHANNEL = "time", "channel"


def as_xarray(
    x: pd.Series | pd.DataFrame, axis: int | None, dim: Hashable | None
) -> tuple[xr.DataArray, Hashable]:
    """Time runs down the index, unless `axis` says along the columns."""
    if dim not in (None, _TIME, "index", x.index.name):
        raise ValueError(f"time is the index of pandas input; set_index({dim!r}) and give no dim")
    dims = [_TIME, _CHANNEL][: x.ndim]
    if axis is not None and whole_number("axis", axis, -x.ndim, x.ndim - 1) % x.ndim:
        dims.reverse()
    coords = {
        name: (name, _flat(labels))
        for name, labels in zip(dims, x.axes, strict=True)
        # The default index only numbers the rows; thinned out, it tells that the rate has fallen.
        if name == _CHANNEL or not (isinstance(labels, pd.RangeIndex) and labels.step == 1)
    }
    data = xr.DataArray(numbers(x), coords, dims, attrs=x.attrs)
    if isinstance(x, pd.Series) and x.name is not None and not isinstance(x.name, tuple):
        # So that a column finds its own scale in a calibration made on the whole frame.
        data = data.assign_coords({_CHANNEL: x.name})
    return data, _TIME


def evaluated(
    x: pd.Series | pd.DataFrame, result: xr.DataArray, measure: MeasureLike, axis: int
) -> Any:
    """A number for a Series and a Series for a DataFrame; an extra axis adds a dimension."""
    labels = [along for at, along in enumerate(x.axes) if at != axis]
    if measure._across:
        labels = [result.get_index(result.dims[0])] if measure._across == "pairs" else []
    if measure.extra_axis is not None:
        labels.append(pd.Index(measure.extra_axis[1], name=measure.extra_axis[0]))
    if not labels:
        return float(result)
    table: Any
    if len(labels) == 1:
        table = pd.Series(result.values, labels[0], name=measure.name)
    else:
        table = pd.DataFrame(result.values, *labels)
    table.attrs = dict(result.attrs)
    return table


def filtered(
    x: pd.Series | pd.DataFrame, result: xr.DataArray, dim: Hashable, decimate: int
) -> pd.Series | pd.DataFrame:
    labels, axis = list(x.axes), result.dims.index(dim)
    labels[axis] = labels[axis][::decimate]
    table: Any
    if isinstance(x, pd.Series):
        table = pd.Series(result.values, *labels, name=x.name, copy=False)
    else:
        table = pd.DataFrame(result.values, *labels, copy=False)
    table.attrs = dict(result.attrs)
    if "rate" in table.attrs and dim not in result.coords and decimate > 1:
        table.attrs["label_step"] = decimate
    return table


def _flat(labels: pd.Index) -> pd.Index:
    if isinstance(labels.dtype, pd.ArrowDtype) and labels.dtype.kind in "mMfiu":
        labels = pd.Index(labels.array.__arrow_array__().to_numpy())  # type: ignore[attr-defined]
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert(None)
    elif isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    return labels.to_flat_index().rename(None)


def numbers(x: pd.Series | pd.DataFrame) -> np.ndarray:
    dtypes = [(x.name, x.dtype)] if isinstance(x, pd.Series) else list(x.dtypes.items())
    for name, dtype in dtypes:
        if dtype.kind not in "biuf":
            raise TypeError(
                f"the column {name!r} holds {dtype}, not real numbers; "
                "leave it out, or make it the index if it is the time"
            )
    kinds = {dtype for _, dtype in dtypes}
    if len(kinds) == 1 and isinstance(kinds.pop(), np.dtype):
        return x.to_numpy()
    return x.to_numpy(dtype=np.float64, na_value=np.nan)
