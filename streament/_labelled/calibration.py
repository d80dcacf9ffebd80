"""Read the labels and units that let a calibration follow its channels."""

import math
from collections.abc import Hashable
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from streament._utils.axes import Axes, Axis, Label
from streament._utils.described import MeasureLike

# The dimension along which the variables of a Dataset are calibrated.
VARIABLE = "variable"

M = TypeVar("M", bound=MeasureLike)


def series_names(data: xr.Dataset, dim: Hashable) -> list[Hashable]:
    """The variables that run along `dim`."""
    names = [name for name, variable in data.data_vars.items() if dim in variable.dims]
    if not names:
        raise ValueError(f"no variable of the Dataset has the dimension {dim!r}; give another dim")
    return names


def stacked(data: xr.DataArray | xr.Dataset, dim: Hashable) -> xr.DataArray:
    """A Dataset's series as one array, each with its units."""
    if isinstance(data, xr.DataArray):
        return data
    names = series_names(data, dim)
    array = data[names].to_dataarray(VARIABLE).drop_attrs(deep=False)
    sizes = {other: n for other, n in array.sizes.items() if other not in (dim, VARIABLE)}
    units = xr.Variable.concat([_units(data[name]).set_dims(sizes) for name in names], VARIABLE)
    return array.assign_coords(units=units)


def axes_of(data: xr.DataArray, dim: Hashable | None) -> Axes:
    others = [other for other in data.dims if other != dim]
    along = tuple(Axis(str(other), data.sizes[other], _labels(data, other)) for other in others)
    lone = {} if data.name is None else {VARIABLE: _plain(data.name)}
    lone |= {str(name): _plain(c.values[()]) for name, c in data.coords.items() if not c.ndim}
    units = _units(data)
    if dim in units.dims:
        return Axes(along, lone, "")
    return Axes(along, lone, (units.set_dims(others) if units.ndim else units).values)


def aligned(measure: M, data: xr.DataArray, dim: Hashable) -> M:
    """`measure` with a scale for each series of `data`, in its units."""
    return measure._matched(axes_of(data, dim)) if measure.calibrated else measure


def _units(data: xr.DataArray) -> xr.Variable:
    """From a coordinate, as `open_recording` gives, or from an attribute, as NetCDF files have."""
    stated = data.attrs.get("units")
    if isinstance(stated, str) or "units" not in data.coords:
        return xr.Variable((), stated if isinstance(stated, str) else "")
    units = data.coords["units"]
    return xr.Variable(units.dims, units.values.astype(str))


def _labels(data: xr.DataArray, dim: Hashable) -> tuple[Label, ...] | None:
    return tuple(map(_plain, data.coords[dim].values)) if dim in data.coords else None


def _plain(label: Any) -> Label:
    """A label as JSON can hold it."""
    if isinstance(label, np.datetime64 | np.timedelta64):
        return str(label.astype(f"{label.dtype.kind}8[ns]"))
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return str(tuple(map(_plain, label)))
    is_number = isinstance(label, int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_number else str(label)
