"""Measures over a DataArray or Dataset, with the coordinates and attributes of the result."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import xarray as xr

from streament._labelled.calibration import aligned, series_names
from streament._utils.described import MeasureLike, describe_measure, extra_dims, unused
from streament._version import __version__

# Attributes of the input that are as true of the result.
_KEPT = ("tag_times", "tag_texts", "filter")

# One array and its measures in; by name, the values and their dimensions but the extra one out.
_Compute = Callable[[xr.DataArray, dict[str, Any]], tuple[dict[str, Any], list[Hashable]]]


def whole(
    data: xr.DataArray | xr.Dataset, measure: MeasureLike, dim: Hashable, min_valid: float
) -> Any:
    """One value for each whole series along `dim`."""

    def compute(signal: xr.DataArray, own: dict[str, MeasureLike]) -> Any:
        axis, one = signal.dims.index(dim), own[measure.name]
        if signal.chunks is None:
            values = one(signal.values, axis=axis, min_valid=min_valid)
        else:
            from streament._labelled.chunks import whole_chunks

            values = whole_chunks(signal.data, one, axis, min_valid)
        return {measure.name: values}, [other for other in signal.dims if other != dim]

    frame = coordinates(data).drop_dims([dim], errors="ignore")
    settings = {"window": data.sizes[dim], "min_valid": float(min_valid)}
    return assemble(data, {measure.name: measure}, False, dim, compute, frame, settings)


def assemble(
    data: xr.DataArray | xr.Dataset,
    measures: Mapping[str, MeasureLike],
    several: bool,
    dim: Hashable,
    compute: _Compute,
    frame: xr.Dataset,
    settings: dict[str, Any],
) -> xr.DataArray | xr.Dataset:
    settings = {**settings, "version": __version__, **_kept(data)}
    extras = extra_dims(measures, {*data.dims, *data.coords, *measures})
    variables: dict[Hashable, xr.Variable] = {}
    if isinstance(data, xr.Dataset):
        signals = {source: data[source] for source in series_names(data, dim)}
        variables = {key: data[key].variable for key in data.data_vars if key not in signals}
    else:
        signals = {None: data}
    for source, signal in signals.items():
        check_real(signal, source)
        own = {name: aligned(measure, signal, dim) for name, measure in measures.items()}
        values, dims = compute(signal, own)
        for name, measure in measures.items():
            key = name if source is None else f"{source}_{name}" if several else source
            own_dims = [*dims, extras[name]] if name in extras else dims
            variable = xr.Variable(
                own_dims, values[name], {**describe_measure(measure), **settings, **_kept(signal)}
            )
            if isinstance(data, xr.DataArray) and not several:
                coords = _with_extra_axes(frame, measures, extras).coords
                return xr.DataArray(variable, coords, name=unused(name, coords))
            if key in variables or key in data.coords or key in data.dims:
                raise ValueError(f"the result's name {key!r} is taken; name the measure otherwise")
            variables[key] = variable
    return _with_extra_axes(frame, measures, extras).assign(variables).assign_attrs(settings)


def check_real(signal: xr.DataArray, source: Hashable) -> None:
    if signal.dtype.kind not in "biuf":
        what = "the input" if source is None else f"the variable {source!r}"
        raise TypeError(f"{what} holds {signal.dtype}; select or convert to real numbers")


def _kept(data: xr.DataArray | xr.Dataset) -> dict[str, Any]:
    return {name: data.attrs[name] for name in _KEPT if name in data.attrs}


def coordinates(data: xr.DataArray | xr.Dataset) -> xr.Dataset:
    return data.coords.to_dataset().drop_attrs(deep=False)


def _with_extra_axes(
    frame: xr.Dataset, measures: Mapping[str, MeasureLike], extras: Mapping[str, str]
) -> xr.Dataset:
    return frame.assign_coords(
        {extras[name]: list(m.extra_axis[1]) for name, m in measures.items() if m.extra_axis}
    )
