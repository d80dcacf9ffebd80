"""MNE's Raw, Epochs and Evoked as xarray, with what their annotations say."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from streament._utils.containers import library_of

# MNE's two marks of a concatenation, EEGLAB's, and BrainVision's of a pause.
_JOINS = ("edge", "bad boundary", "boundary", "new segment")


def as_array(signal: Any, marks_joins: bool = True) -> xr.DataArray:
    """What is annotated as bad is missing. So is the sample after a join, lest a window span it."""
    rate = float(signal.info["sfreq"])
    coords: dict[str, Any] = {"channel": signal.ch_names}
    attrs: dict[str, Any] = {"rate": rate}
    if _is_raw(signal):
        samples = signal.get_data(reject_by_annotation="NaN", verbose=False)
        if marks_joins:
            samples[:, joins_of(signal)] = np.nan
        if tags := [
            each for each in _annotations(signal) if not each[1].lower().startswith(_JOINS)
        ]:
            attrs["tag_times"], attrs["tag_texts"] = map(list, zip(*tags, strict=True))
    else:
        samples = signal.get_data()
    if samples.ndim == 3:
        starts = signal.events[:, 0] / float(getattr(signal, "_raw_sfreq", rate))
        # Epochs made from an array are numbered, and have no clock.
        if len(starts) > 1 and np.diff(starts).min() * rate > len(signal.times) - 1.5:
            coords["sweep_start"] = ("epoch", starts, {"units": "s"})
    coords["time"] = ("time", signal.times, {"units": "s"})
    return xr.DataArray(samples, coords, ("epoch", "channel", "time")[-samples.ndim :], attrs=attrs)


def joins_of(x: Any) -> NDArray[np.int64]:
    """The samples that do not follow on from the one before; none unless it is a Raw."""
    if library_of(x) != "mne" or not _is_raw(x):
        return np.empty(0, np.int64)
    times = [time for time, text in _annotations(x) if text.lower().startswith(_JOINS)]
    # EEGLAB puts its mark half a sample before.
    firsts = np.unique(np.ceil(np.multiply(times, x.info["sfreq"]) - 0.25).astype(np.int64))
    return firsts[(firsts > 0) & (firsts < x.n_times)]


def void_across(joins: NDArray[np.int64], values: Any, window: int, step: int, axis: int) -> None:
    """Set to NaN the windows along `axis` that span a join."""
    starts = np.arange(values.shape[axis]) * step
    spans = joins.searchsorted(starts, "right") < joins.searchsorted(starts + window)
    np.moveaxis(values, axis, 0)[spans] = np.nan


def _is_raw(signal: Any) -> bool:
    return hasattr(signal, "first_samp")


def _annotations(raw: Any) -> list[tuple[float, str]]:
    """In seconds from the first sample."""
    times = (raw.annotations.onset - raw.first_time).tolist()
    return list(zip(times, map(str, raw.annotations.description), strict=True))
