"""Measures over a DataArray or Dataset, with the coordinates and attributes of the result."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from streament._labelled.calibration import aligned, series_names, stacked
from streament._labelled.pairs import channels_of, pair_coordinates
from streament._utils.described import MeasureLike, describe_measure, extra_dims, unused
from streament._version import __version__

# Attributes of the input that are as true of the result.
_KEPT = ("tag_times", "tag_texts", "filter")

# One array and its measures in; by name, the values out, and the dimensions of one channel's.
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
    frame = _with_extra_axes(frame, measures, extras)
    variables: dict[Hashable, xr.Variable] = {}
    if isinstance(data, xr.Dataset):
        variables = {key: v.variable for key, v in data.data_vars.items() if dim not in v.dims}
    joined: set[Hashable] = set()  # the dimensions that measures of several channels have taken
    for source, signal, own in _signals(data, measures, dim):
        if any(measure._across for measure in own.values()):
            found, pairs, channels = _across(signal, own, dim, compute, {*data.coords, *measures})
            joined.add(channels)
            frame = xr.merge([frame, *pairs], join="exact", compat="no_conflicts")
        else:
            values, dims = compute(signal, {n: aligned(m, signal, dim) for n, m in own.items()})
            found = {name: xr.Variable(_named(dims, v), v) for name, v in values.items()}
        for name, variable in found.items():
            if name in extras:
                variable.dims = (*variable.dims[:-1], extras[name])
            variable.attrs = {**describe_measure(measures[name]), **settings, **_kept(signal)}
            if isinstance(data, xr.DataArray) and not several:
                coords = frame.drop_dims(joined, errors="ignore").coords
                return xr.DataArray(variable, coords, name=unused(name, coords))
            key = name if source is None else f"{source}_{name}" if several else source
            if key in variables or key in frame.coords or key in data.dims:
                raise ValueError(f"the result's name {key!r} is taken; name the measure otherwise")
            variables[key] = variable
    if isinstance(data, xr.DataArray):
        variables = {name: variables[name] for name in measures}
    joined -= {other for variable in variables.values() for other in variable.dims}
    return frame.drop_dims(joined, errors="ignore").assign(variables).assign_attrs(settings)


def _signals(
    data: xr.DataArray | xr.Dataset, measures: Mapping[str, MeasureLike], dim: Hashable
) -> Iterator[tuple[Hashable, xr.DataArray, dict[str, MeasureLike]]]:
    """Each array, by its name in a Dataset, with the measures of one channel or of several."""
    single = {name: measure for name, measure in measures.items() if not measure._across}
    across = {name: measure for name, measure in measures.items() if measure._across}
    signals: dict[Hashable, xr.DataArray]
    if isinstance(data, xr.Dataset):
        signals = {source: data[source] for source in series_names(data, dim)}
    else:
        signals = {None: data}
    # Where every variable is one series, the variables are the channels.
    stack = isinstance(data, xr.Dataset) and all(signal.ndim == 1 for signal in signals.values())
    for source, signal in signals.items():
        check_real(signal, source)
        if single:
            yield source, signal, single
        if across and not stack:
            yield source, signal, across
    if across and stack:
        yield None, stacked(data, dim), across


def _across(
    signal: xr.DataArray,
    measures: Mapping[str, MeasureLike],
    dim: Hashable,
    compute: _Compute,
    taken: set[Hashable],
) -> tuple[dict[str, xr.Variable], list[xr.Dataset], Hashable]:
    """The values, the labels of their pairs, and the dimension that the channels lay along."""
    channels, names = channels_of(signal, dim)
    bound = {name: measure._on_channels(names) for name, measure in measures.items()}
    pairs = pair_coordinates(bound, names, {*signal.dims, *taken})
    turned = signal.transpose(..., channels, dim)
    if turned.chunks is not None:
        turned = turned.chunk({channels: -1})
    values, dims = compute(turned, {name: aligned(m, turned, dim) for name, m in bound.items()})
    found = {}
    for name, own in values.items():
        rows = list(pairs[name].dims) if name in pairs else []
        computed, wanted = (
            [new for old in order if old in dims for new in (rows if old == channels else [old])]
            for order in (dims, signal.dims)
        )
        found[name] = xr.Variable(_named(computed, own), own).transpose(*wanted, ...)
    return found, [labels.to_dataset() for labels in pairs.values()], channels


def _named(dims: Sequence[Hashable], values: Any) -> list[Hashable]:
    """With a name, for now, for any extra axis."""
    return [*dims, *[unused("extra", dims)] * (np.ndim(values) - len(dims))]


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
