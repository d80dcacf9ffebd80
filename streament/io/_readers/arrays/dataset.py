"""A recording in a labelled array that xarray can open: what NetCDF and Zarr share."""

import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from streament._utils.timestamps import rate_unless_given, stated_unit, unit_in_seconds
from streament.io._clocks import Clocks, counted, dated
from streament.io._labels import decoded
from streament.io._readers.arrays.axes import axis_order
from streament.io._readers.arrays.variables import stated_rate, taken_as_seconds
from streament.io._readers.shared.handle import Handle
from streament.io._readers.text.columns import column_times
from streament.io._readers.text.header import is_time_name
from streament.io._recording import (
    Floats,
    ManySweeps,
    Recording,
    check_counts,
    choose_signal,
    parsing,
)

# An index would load the time axis, and so would decoding it.
OPEN_LAZILY: dict[str, Any] = {
    "chunks": None,
    "cache": False,
    "create_default_indexes": False,
    "decode_times": False,
    "decode_timedelta": False,
    "mask_and_scale": False,
}
UNNAMED = "__xarray_dataarray_variable__"
_SWEEP_NAMES = ("sweep", "trial", "episode", "epoch", "segment")


@dataclass(frozen=True)
class _Variables(ManySweeps):
    """One variable, or one variable a channel."""

    kind: str
    handle: Handle
    names: list[Hashable]
    sweep: Hashable | None
    time: Hashable

    def sweeps(self, out: Floats, first: int, start: int) -> None:
        where: dict[Hashable, Any] = {self.time: slice(start, start + out.shape[2])}
        leading = [] if self.sweep is None else [self.sweep]
        where |= dict.fromkeys(leading, slice(first, first + len(out)))
        with parsing(self.kind), self.handle.use(out.size) as dataset:
            for rows, name in zip(np.split(out, len(self.names), 1), self.names, strict=True):
                values = dataset.variables[name].isel(where).load()
                rows[...] = values.transpose(*leading, ..., self.time).values.reshape(rows.shape)


def scaled(stored: xr.Dataset, fill_value: Callable[[xr.Variable], Any]) -> xr.Dataset:
    """Scaled and masked, with the format's own rule for which value is missing, if any."""

    def decode(variable: xr.Variable) -> xr.Variable:
        variable, missing = variable.copy(deep=False), fill_value(variable)
        variable.attrs.pop("_FillValue", None)
        if missing is not None:
            variable.attrs["_FillValue"] = missing
        # Under another name than its dimension's, a coordinate is not loaded for an index.
        alone = xr.Dataset({UNNAMED: variable})
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
            alone = xr.decode_cf(alone, decode_times=False, decode_timedelta=False)
        return alone.variables[UNNAMED]

    variables = {
        name: decode(variable) if variable.dtype.kind in "fiu" else variable
        for name, variable in stored.variables.items()
    }
    coords = xr.Coordinates({name: variables[name] for name in stored.coords}, indexes={})
    dataset = xr.Dataset({name: variables[name] for name in stored.data_vars}, coords, stored.attrs)
    dataset.set_close(stored.close)
    return dataset


def read_dataset(
    kind: str,
    opener: Callable[[Path], xr.Dataset],
    path: Path,
    *,
    signal: str | None = None,
    rate: float | None = None,
    time_axis: int | None = None,
    time_unit: str | None = None,
    keep_times: bool = False,
) -> Recording:
    handle = Handle(partial(opener, path))
    with parsing(kind), handle.use() as dataset:
        signals = _signals(dataset, signal)
    chosen = choose_signal(signals, signal, lambda names: _describe(dataset[names[0]]))
    first = dataset[chosen[0]]
    sweep, channel, time = _roles(first, time_axis)
    sweeps = first.sizes.get(sweep, 1)
    check_counts(first.sizes.get(channel, len(chosen)), sweeps)
    with parsing(kind):
        if channel is None:
            names = [str(name) if name != UNNAMED else "" for name in chosen]
            units = [_units(dataset[name], None, 1)[0] for name in chosen]
        else:
            count = first.sizes[channel]
            names = _labels(first[channel]) if channel in first.coords else [""] * count
            units = _units(first, channel, count)
        attrs = dataset.attrs | first.attrs
        starts, tags = _sweep_starts(dataset), _tags(attrs)
    notes: list[str] = []
    own_rate = times = None
    if not keep_times:
        own_rate, notes = _rate(kind, first, attrs, time, rate, time_unit)
    elif time in first.coords and first[time].dtype.kind in "fiu":
        stamps = first[time].variable
        word, _, since = str(stamps.attrs.get("units", "")).partition(" since ")
        times = _times(kind, stamps, 0, stamps.size)
        times = column_times(("", word), times - times[:1] * bool(since), time_unit, notes)
    fill = _Variables(kind, handle, chosen, sweep, time)
    lengths = [first.sizes[time]] * sweeps
    return Recording(
        fill,
        names,
        units,
        lengths,
        own_rate,
        notes,
        sweep_starts=starts,
        tags=tags,
        times=times,
        clocks=_clocks(kind, first, time, time_unit) if own_rate and sweeps == 1 else {},
        signals=list(signals),
    )


def _describe(array: xr.DataArray) -> str:
    return ", ".join(f"{dim} {size:,}" for dim, size in array.sizes.items())


def _sweep_starts(dataset: xr.Dataset) -> Floats | None:
    starts = dataset.variables.get("sweep_start")
    if starts is None or starts.dtype.kind not in "fiu":
        return None
    unit = unit_in_seconds(str(starts.attrs.get("units", "s")).partition(" since ")[0])
    return np.ravel(starts.values) * unit if unit else None


def _tags(attrs: dict[Any, Any]) -> list[tuple[float, str]]:
    # NetCDF gives back a list of one as its item.
    times, texts = (np.ravel(attrs.get(name, [])).tolist() for name in ("tag_times", "tag_texts"))
    return [(float(time), str(text)) for time, text in zip(times, texts, strict=False)]


def _signals(dataset: xr.Dataset, wanted: str | None) -> dict[str, list[Hashable]]:
    arrays = {
        name: array
        for name, array in dataset.data_vars.items()
        if array.ndim
        and array.dtype.kind in "fiub"
        and not is_time_name(str(name))
        and name != "sweep_start"
    }
    timed = {name: a for name, a in arrays.items() if any(is_time_name(str(d)) for d in a.dims)}
    if wanted is None:
        arrays = timed or arrays
        dims = {array.dims for array in arrays.values()}
        if len(dims) == 1 and sum(not _is_sweep(dim) for dim in dims.pop()) == 1:
            return {"all": list(arrays)}
    return {str(name): [name] for name in arrays}


def _is_sweep(dim: Hashable) -> bool:
    return str(dim).lower().removesuffix("s") in _SWEEP_NAMES


def _roles(
    array: xr.DataArray, time_axis: int | None
) -> tuple[Hashable | None, Hashable | None, Hashable]:
    """The dimensions of sweep, channel and time."""
    if time_axis is None:
        time_axis = next((at for at, dim in enumerate(array.dims) if is_time_name(str(dim))), None)
    *others, time = (array.dims[axis] for axis in axis_order(array.shape, time_axis))
    others.sort(key=lambda dim: (not _is_sweep(dim), str(dim).lower().startswith("chan")))
    if len(others) == 2:
        return others[0], others[1], time
    if others and _is_sweep(others[0]):
        return others[0], None, time
    return None, next(iter(others), None), time


def _labels(coordinate: xr.DataArray) -> list[str]:
    labels = coordinate.values.tolist()
    return [decoded(v) if isinstance(v, bytes) else str(v) for v in labels]


def _units(array: xr.DataArray, channel: Hashable | None, count: int) -> list[str]:
    if "units" in array.coords and array["units"].dims == (channel,):
        return _labels(array["units"])
    if "units" in array.coords and array["units"].ndim == 0:
        return _labels(array["units"].expand_dims("one")) * count
    return [str(array.attrs.get("units", ""))] * count


def _rate(
    kind: str,
    array: xr.DataArray,
    attrs: dict[Any, Any],
    time: Hashable,
    given: float | None,
    time_unit: str | None,
) -> tuple[float | None, list[str]]:
    """The rate and any doubt about it. The coordinate outranks an attribute, which goes stale."""
    stated = stated_rate(attrs)
    if time not in array.coords or array[time].dtype.kind not in "fiu":
        return stated, []
    stamps = array[time].variable
    word = str(stamps.attrs.get("units", "")).partition(" since ")[0]
    unit = stated_unit(time_unit) if time_unit else unit_in_seconds(word)
    is_assumed = unit is None and not word and stamps.dtype.kind == "f"
    if unit is None and not is_assumed:
        return stated, []
    own = rate_unless_given(given, partial(_times, kind, stamps), stamps.size, unit or 1.0)
    if own is None or (stated and math.isclose(own, stated, rel_tol=1e-6)):
        return stated, []
    if is_assumed and given is not None:
        return None, []
    return own, [taken_as_seconds()] if is_assumed else []


def _clocks(kind: str, array: xr.DataArray, time: Hashable, time_unit: str | None) -> Clocks:
    if time not in array.coords or array[time].dtype.kind not in "fiu":
        return {}
    stamps = array[time].variable
    word, _, since = str(stamps.attrs.get("units", "")).partition(" since ")
    unit = stated_unit(time_unit) if time_unit else unit_in_seconds(word)
    if unit is None and (word or stamps.dtype.kind != "f"):
        return {}
    with parsing(kind):
        first = float(stamps[:1].values[0]) * (unit or 1.0)
    try:
        # xarray counts from the first stamp of each file.
        return {"date": dated(datetime.fromisoformat(since))["date"].after(first)}
    except ValueError:
        return counted(f"times since {since}" if since else "times", first)


def _times(kind: str, stamps: xr.Variable, start: int, stop: int) -> Floats:
    with parsing(kind):
        times = stamps[start:stop].values
        # Nanoseconds since 1970 have more digits than a float holds.
        if times.dtype.itemsize == 8 and times.dtype.kind in "iu":
            times = times.astype(np.int64) - stamps[:1].values.astype(np.int64)
        return times.astype(np.float64)
