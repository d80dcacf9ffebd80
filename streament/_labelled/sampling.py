"""The sampling rate that a time coordinate implies."""

import math
import numbers
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import RangeIndex

from streament._labelled.time_index import TimeIndex
from streament._utils.timestamps import UnevenError, interval_of, simplest_rate, unit_in_seconds

_REMEDY = "give window and step in samples"
_EXACT = 1e-15


def sampling_rate(data: xr.DataArray | xr.Dataset, dim: Hashable, remedy: str = _REMEDY) -> float:
    """Samples per second along `dim`; a ValueError if that is unknown or uneven.

    The coordinate outranks `attrs["rate"]`, which stays as it was when samples are thinned out.
    """
    stated = _positive(data.attrs.get("rate"))
    if is_timed(data, dim):
        interval, error = label_interval(data, dim, remedy)
        rate = 1 / (interval * (seconds_per_unit(data[dim].variable) or 1))
        agrees = stated and math.isclose(rate, stated, rel_tol=max(error, 1e-9))
        return stated if stated and agrees else simplest_rate(rate, error)
    if stated is None:
        raise ValueError(
            f"the sampling rate is needed, and {dim!r} does not tell it; {remedy}, "
            "or give it a coordinate of seconds (floats), timedeltas or datetimes"
        )
    interval, _ = label_interval(data, dim, remedy)
    # Labels that count samples were so far apart when the rate was stated.
    step = _positive(data.attrs.get("label_step")) or 1
    return stated / (interval if interval % step else interval / step)


def is_timed(data: xr.DataArray | xr.Dataset, dim: Hashable) -> bool:
    """Whether the labels of `dim` alone tell the rate."""
    return _has_steps(data, dim) and seconds_per_unit(data[dim].variable) is not None


def seconds_per_unit(time: xr.Variable) -> float | None:
    """How long one unit of a coordinate lasts; None if it counts samples or is no time."""
    if time.dtype.kind in "mM":
        unit, count = _resolution(time)
        return float(np.timedelta64(count, unit) / np.timedelta64(1, "s"))  # type: ignore[call-overload]
    if time.dtype.kind not in "fiu":
        return None
    if "units" not in time.attrs:
        return 1.0 if time.dtype.kind == "f" else None
    return unit_in_seconds(str(time.attrs["units"]).partition(" since ")[0])


def label_interval(
    data: xr.DataArray | xr.Dataset, dim: Hashable, remedy: str
) -> tuple[float, float]:
    """The coordinate's step in its own unit, and the relative error that rounding leaves."""
    if not _has_steps(data, dim):
        return 1.0, _EXACT
    index: Any = data.xindexes.get(dim)
    index = getattr(index, "index", index)
    if isinstance(index, TimeIndex) and index.samples.step > 0:
        return index.samples.step / index.rate, _EXACT
    if isinstance(index, RangeIndex | pd.RangeIndex) and index.step > 0:
        return index.step, 1e-12
    time = data[dim].variable
    if time.dtype.kind not in "fiumM":
        raise ValueError(f"the labels of {dim!r} are not times; {remedy}")
    first = _numbers(time[:1])[0]
    if not first < _numbers(time[-1:])[0]:
        raise ValueError(f"{dim!r} does not increase from first to last; sort it, or {remedy}")

    def stamps(start: int, stop: int) -> np.ndarray:
        # A float64 cannot hold nanoseconds since 1970.
        found = _numbers(time[start:stop]) - (first if first.dtype.kind == "i" else 0)
        if np.isnan(found).any():
            raise UnevenError
        return found.astype(np.float64)

    try:
        return interval_of(stamps, time.size)
    except UnevenError:
        raise ValueError(
            f"the sampling rate is needed, and {dim!r} is uneven; {remedy}, "
            "reindex to an even grid with NaN in the gaps, or take windows by time with times="
        ) from None


def _has_steps(data: xr.DataArray | xr.Dataset, dim: Hashable) -> bool:
    return dim in data.coords and data.sizes[dim] > 1


def _positive(value: Any) -> float | None:
    return float(value) if isinstance(value, numbers.Real) and 0 < float(value) < math.inf else None


def _resolution(time: xr.Variable) -> tuple[str, int]:
    # A pandas dtype with a time zone is no NumPy dtype.
    return (time.dtype.unit, 1) if hasattr(time.dtype, "tz") else np.datetime_data(time.dtype)


def _numbers(time: xr.Variable) -> np.ndarray:
    if time.dtype.kind in "mM":
        return time.to_index().asi8  # type: ignore[attr-defined]
    if not isinstance(time.dtype, np.dtype):
        return time.to_index().to_numpy(np.float64, na_value=np.nan)
    return time.values if time.dtype.kind == "f" else time.values.astype(np.int64)
