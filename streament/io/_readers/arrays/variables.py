"""A recording among named arrays that nothing else describes: plain HDF5 and MATLAB files."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._utils.naming import option
from streament._utils.timestamps import rate_unless_given, stated_unit, unit_in_seconds
from streament.io._clocks import Clocks, stamped
from streament.io._labels import decoded
from streament.io._readers.arrays.axes import axis_order
from streament.io._readers.shared.handle import Handle
from streament.io._readers.text.header import is_time_name
from streament.io._recording import (
    Floats,
    ManySweeps,
    Recording,
    check_counts,
    choose_signal,
    parsing,
)

# In lower case, and without underscores.
_RATE_NAMES = ("rate", "samplingrate", "samplerate", "samplingfrequency", "sfreq", "fs", "srate")


class StoredArray(NamedTuple):
    key: str  # of the array in the open file
    shape: tuple[int, ...]
    dtype: np.dtype
    attrs: Mapping[str, Any]
    is_reversed: bool = False  # the file has the axes in the opposite order


@dataclass(frozen=True)
class Slices(ManySweeps):
    kind: str
    handle: Handle
    key: str
    order: tuple[int, ...]  # the stored axes of ([[sweep,] channel,] time)
    missing: float | None = None

    def sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        wanted = (slice(first, first + len(out)), slice(None), slice(start, start + out.shape[2]))
        parts = dict(zip(self.order, wanted[-len(self.order) :], strict=True))
        with parsing(self.kind), self.handle.use() as file:
            out[...] = file[self.key][tuple(map(parts.get, sorted(parts)))].transpose(self.order)
        if self.missing is not None:
            out[out == self.missing] = np.nan


def stated_rate(values: Mapping[Any, Any]) -> float | None:
    """The rate among attributes or variables, under any of its usual names."""
    plain = {str(name).lower().replace("_", ""): value for name, value in values.items()}
    numbers = (_number(plain.get(name)) for name in _RATE_NAMES)
    return next((number for number in numbers if number is not None), None)


def _number(value: Any) -> float | None:
    is_one = isinstance(value, int | float | np.number | np.ndarray) and np.size(value) == 1
    return float(np.ravel(value)[0]) if is_one and np.asarray(value).dtype.kind in "fiu" else None


def read_variables(
    kind: str,
    opener: Callable[[Path], Any],
    list_variables: Callable[[Any], Iterable[tuple[str, StoredArray]]],
    path: Path,
    *,
    signal: str | None = None,
    rate: float | None = None,
    time_axis: int | None = None,
    time_unit: str | None = None,
) -> Recording:
    is_matlab = kind == "MATLAB"
    separator = "." if is_matlab else "/"
    signal = signal and signal.strip("/").replace("/", separator)
    handle = Handle(partial(opener, path))
    with parsing(kind), handle.use() as file:
        variables = {n: each for n, each in list_variables(file) if each.dtype.kind in "fiub"}
    arrays = {name: each for name, each in variables.items() if math.prod(each.shape) > 1}
    clocks = [name for name in arrays if is_time_name(name.rpartition(separator)[2])]
    signals = {name: name for name in arrays if name not in clocks or name == signal}
    name = choose_signal(signals, signal, lambda name: _describe(arrays[name]))
    array = arrays[name]
    order = axis_order(array.shape, time_axis)
    if is_matlab and order == (1, 2, 0):  # (time, channel, sweep)
        order = (2, 1, 0)
    sweeps, channels, length = (1, 1, *(array.shape[axis] for axis in order))[-3:]
    check_counts(channels, sweeps)
    # What describes an array lies beside it or above it, and the nearest counts.
    near = [each for each in variables if name.startswith(each[: each.rfind(separator) + 1])]
    near.sort(key=lambda each: each.count(separator))
    with parsing(kind), handle.use() as file:
        numbers = {
            each.rpartition(separator)[2]: np.asarray(file[variables[each].key][...])
            for each in near
            if math.prod(variables[each].shape) == 1
        }
    own_rate = stated_rate(array.attrs) or stated_rate(numbers)
    notes: list[str] = []
    times = [arrays[each] for each in near if each in clocks and each != name]
    times = [each for each in times if math.prod(each.shape) == max(each.shape) == length]
    starts: Clocks = {}
    if times:
        stamps = partial(_times, _slices(kind, handle, times[-1]))
        unit = stated_unit(time_unit) if time_unit else unit_in_seconds(_units(times[-1]))
        if own_rate is None or time_unit:
            own_rate, notes = _clock_rate(stamps, times[-1], rate, unit)
        if own_rate and (unit or notes or _step_is(stamps, 1 / own_rate)):
            starts = stamped(stamps, unit or 1.0)
    missing = _number(array.attrs.get("_FillValue"))
    return Recording(
        _slices(kind, handle, array, order, missing),
        [name.rpartition(separator)[2]] if channels == 1 else [""] * channels,
        [_units(array)] * channels,
        [length] * sweeps,
        own_rate,
        notes,
        gains=_number(array.attrs.get("scale_factor")) or 1.0,
        offsets=_number(array.attrs.get("add_offset")) or 0.0,
        stored_type=array.dtype if missing is None else np.float64,
        clocks=starts,
        signals=list(signals),
    )


def _slices(
    kind: str,
    handle: Handle,
    array: StoredArray,
    order: tuple[int, ...] | None = None,
    missing: float | None = None,
) -> Slices:
    order = order or axis_order(array.shape, None)
    if array.is_reversed:
        order = tuple(len(order) - 1 - axis for axis in order)
    return Slices(kind, handle, array.key, order, missing)


def _describe(array: StoredArray) -> str:
    return f"{' x '.join(f'{size:,}' for size in array.shape)} {array.dtype.name}"


def _units(array: StoredArray) -> str:
    value = np.ravel(array.attrs.get("units", array.attrs.get("unit", ""))).tolist()
    text = value[0] if len(value) == 1 and isinstance(value[0], str | bytes) else ""
    return decoded(text) if isinstance(text, bytes) else text


def _times(fill: Slices, start: int, stop: int) -> Floats:
    out = np.empty((1, stop - start))
    fill(out, 0, start)
    return out[0]


def _step_is(times: Callable[[int, int], Floats], seconds: float) -> bool:
    return math.isclose(np.diff(times(0, 2))[0], seconds, rel_tol=0.5)


def _clock_rate(
    times: Callable[[int, int], Floats], clock: StoredArray, given: float | None, unit: float | None
) -> tuple[float | None, list[str]]:
    if unit is None and (given is not None or clock.dtype.kind != "f"):
        return None, []
    rate = rate_unless_given(given, times, max(clock.shape), unit or 1.0)
    return rate, [] if unit else [taken_as_seconds()]


def taken_as_seconds() -> str:
    remedy = f"else give {option('time_unit')} or {option('rate')}"
    return f"its times have no unit and are taken as seconds; {remedy}"
