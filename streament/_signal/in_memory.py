"""Arrays, labelled or not, read as a file is."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._signal.signal import Signal
from streament._utils.containers import is_labelled, library_of
from streament._utils.inputs import is_masked, real_array, real_number, time_last
from streament.io._file import open_samples
from streament.io._recording import ManySweeps, Recording

_LAYOUTS = "(time,), (channel, time) or (sweep, channel, time)"
_SWEEP_DIMS = ("sweep", "epoch")
_SEARCHED_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class _Fill(ManySweeps):
    samples: Any  # (sweep, channel, time): an array, or an xarray Variable, which may be lazy

    def sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        block = self.samples[first : first + len(out), :, start : start + out.shape[2]]
        out[...] = block = real_array(getattr(block, "values", block))
        if is_masked(block):
            out[np.ma.getmaskarray(block)] = np.nan


@dataclass(frozen=True)
class _Stretches:
    """One sweep as several."""

    fill: _Fill
    firsts: list[int]

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        self.fill(out, 0, self.firsts[sweep] + start)


def signal_in_memory(
    x: Any, axis: int | None, dim: str | None, rate: float | None = None, **reading: Any
) -> Signal:
    if rate is not None and real_number("rate", rate) <= 0:
        raise ValueError(f"rate must be a positive number of Hz, not {rate}")
    reading = {name: value for name, value in reading.items() if value is not None}
    if unfit := reading.keys() - {"gain", "units", "blank"}:
        raise TypeError(f"{min(unfit)}= does not apply to samples at hand; leave it out")
    described: dict[str, Any] = {"rate": rate and float(rate)}
    axes, origin, joins = None, 0.0, []
    if library_of(x) == "mne":
        from streament._labelled import mne

        x, joins = mne.as_array(x, marks_joins=False), mne.joins_of(x).tolist()
    if is_labelled(x, axis):
        samples, described, axes, origin = _unlabelled(x, described["rate"], axis, dim)
    else:
        samples, _ = time_last(x, axis, dim)
        if samples.ndim > 3:
            raise ValueError(f"samples must be {_LAYOUTS}, not of shape {samples.shape}")
        samples = samples[(None,) * (3 - samples.ndim)]
    if not samples.size:
        raise ValueError("there are no samples; check the selection")
    channels = samples.shape[1]
    names = described.pop("names", [f"ch{number}" for number in range(channels)])
    units = described.pop("units", [""] * channels)
    is_counts = samples.dtype == np.int16 and type(samples) is np.ndarray
    described["stored_type"] = np.int16 if is_counts else np.float64
    fill: Any = _Fill(samples)
    lengths = _lengths(samples)
    if joins:
        fill, lengths = _Stretches(fill, [0, *joins]), np.diff([0, *joins, lengths[0]]).tolist()
        described["sweep_starts"] = np.divide(fill.firsts, described["rate"])
    recording = Recording(fill, names, units, lengths, **described)
    file = open_samples(recording, "samples", **reading)
    return Signal(file, "", np.arange(len(lengths)), np.arange(channels), names, axes, origin)


def _unlabelled(x: Any, rate: float | None, axis: int | None, dim: str | None) -> tuple[Any, ...]:
    """The samples, what a `Recording` says of them, their axes, and the time of the first."""
    import xarray as xr

    from streament._labelled.calibration import axes_of
    from streament._labelled.dispatch import as_xarray
    from streament._labelled.results import check_real
    from streament._labelled.sampling import is_timed, sampling_rate, seconds_per_unit

    data, time = as_xarray(x, axis, dim)
    if not isinstance(data, xr.DataArray):
        raise TypeError("give one variable of the Dataset, or all as dataset.to_dataarray()")
    check_real(data, None)
    if rate is None:
        with suppress(ValueError):  # only a duration or a filter needs it, and each says so
            rate = sampling_rate(data, time)
    others = [other for other in data.dims if other != time]
    sweep: Any = next((other for other in others if other in _SWEEP_DIMS), "sweep")
    if len(others) == 2 and str(others[0]).startswith("axis_"):  # a dask array
        sweep = others[0]
    others = [other for other in others if other != sweep]
    if len(others) > 1:
        raise ValueError(f"samples must be {_LAYOUTS}, not {data.dims}; select or stack the rest")
    channel = others[0] if others else "channel"
    data = data.expand_dims([other for other in (sweep, channel) if other not in data.dims])
    data = data.transpose(sweep, channel, time)

    axes = axes_of(data[0], time)
    described: dict[str, Any] = {"rate": rate}
    described["units"] = [str(unit) for unit in np.broadcast_to(axes.units, data.shape[1])]
    if channel in data.coords:
        described["names"] = [str(name) for name in data[channel].values]
        if len(set(described["names"])) < data.shape[1]:
            raise ValueError(f"two channels have the same {channel!r} label; make them unique")
    offset, first = 0.0, 0.0
    if rate and is_timed(data, time) and data[time].dtype.kind in "fiu":
        offset = float(data[time][0]) * (seconds_per_unit(data[time].variable) or 1)
    if rate and "sweep_start" in data.coords and data["sweep_start"].dtype.kind == "f":
        starts = np.broadcast_to(data["sweep_start"].values, data.shape[0])
        first = float(starts[0]) if len(starts) == 1 else 0.0
        described["sweep_starts"] = starts - first
    tags = (np.atleast_1d(data.attrs.get(name, [])) for name in ("tag_times", "tag_texts"))
    origin = first + offset
    described["tags"] = [(at - origin, str(text)) for at, text in zip(*tags, strict=False)]
    return data.variable, described, axes, origin


def _lengths(samples: Any) -> list[int]:
    """Sweeps that NaN pads to the length of the longest, as a file's are, end where it begins."""
    sweeps, channels, length = samples.shape
    lengths = [length] * sweeps
    if sweeps == 1 or samples.dtype.kind != "f":
        return lengths
    padded = np.isnan(np.asarray(samples[:, :, -1])).all(axis=1)
    size = max(_SEARCHED_AT_ONCE // channels, 1)
    for sweep in np.flatnonzero(padded & ~padded.all()):
        for start in reversed(range(0, length, size)):
            present = ~np.isnan(np.asarray(samples[sweep, :, start : start + size])).all(axis=0)
            if present.any():
                lengths[sweep] = start + int(np.flatnonzero(present)[-1]) + 1
                break
    return lengths
