"""Windows by time, over samples that are not evenly spaced."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._arrays.rolling import rolling_array
from streament._arrays.windowing import MAX_WINDOW
from streament._utils.described import result_axis
from streament._utils.durations import parse_length
from streament._utils.footprint import check_room
from streament._utils.inputs import valid_share
from streament._utils.naming import option
from streament.measures import Measure

Floats = NDArray[np.float64]

_GATHERED_AT_ONCE = 1 << 22  # values
# A time this many roundings short of an edge is on it, so that even times give even windows.
_ROUNDINGS = 8


class TimeWindows(NamedTuple):
    """Window k holds the samples `starts[k]:stops[k]`. Durations are in seconds."""

    window: float
    step: float
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]

    def offsets(self, center: bool = False) -> Floats:
        """From the first sample to the end of each window, or to its middle."""
        return np.arange(len(self.starts)) * self.step + self.window / (2 if center else 1)


def as_times(times: Any, length: int) -> NDArray[Any]:
    """Seconds, or nanoseconds as integers for dates and spans, if there is one for each sample."""
    values = np.asarray(times)
    if values.dtype.kind == "O":  # dates with a time zone, or Python's own
        import pandas as pd

        index = pd.Index(list(values))
        values = np.asarray(index.tz_convert(None) if getattr(index, "tz", None) else index)
    if values.dtype.kind not in "fiumM":
        raise TypeError(f"times must be seconds or datetimes, not {values.dtype} values")
    if values.shape != (length,):
        raise ValueError(
            f"times needs one for each of {length:,} samples, not shape {values.shape}"
        )
    if len(missing := np.flatnonzero(~np.isfinite(values))):
        raise ValueError(f"the time in row {missing[0]} is missing; leave that row out")
    if len(backwards := np.flatnonzero(values[1:] < values[:-1]) + 1):
        row = backwards[0]
        raise ValueError(
            f"the times run backwards in row {row} (counted from 0), from {values[row - 1]} to "
            f"{values[row]}; sort the samples by time"
        )
    if values.dtype.kind in "mM":
        return (values - values[:1]).astype("m8[ns]").view(np.int64)
    return values.astype(np.float64)


def windows_by_time(times: NDArray[Any], window: Any, step: Any, pad: bool = False) -> TimeWindows:
    """Those that end by the last of these times, which `as_times` gave."""
    if pad:
        raise ValueError("windows by time do not line up with the samples; leave out pad=")
    durations = _seconds(window, "window"), _seconds(step, "step")
    if not len(times):
        return TimeWindows(*durations, *np.empty((2, 0), np.int64))
    length, stride, slack = *durations, _ROUNDINGS * np.spacing(float(np.abs(times).max()))
    if times.dtype.kind == "i":
        length, stride, slack = round(length * 1e9), max(round(stride * 1e9), 1), 0
    count = max(int((times[-1] - times[0] - length + slack) // stride) + 1, 0)
    check_room(32 * count, "the result", f"give a longer {option('step')}")
    edges = times[0] + np.arange(count) * stride - slack
    found = TimeWindows(*durations, times.searchsorted(edges), times.searchsorted(edges + length))
    if (most := np.max(found.stops - found.starts, initial=0)) > MAX_WINDOW:
        raise ValueError(f"a window holds {most:,} samples, over the limit of {MAX_WINDOW:,}")
    return found


def rolling_by_time(
    x: NDArray[Any],
    measures: Mapping[str, Measure],
    windows: TimeWindows,
    axis: int,
    min_valid: float,
    workers: int | None,
) -> dict[str, Floats]:
    """As `rolling_array`. A window with too few samples for a measure gives NaN."""
    results, count, sizes = {}, len(windows.starts), windows.stops - windows.starts
    rows, min_valid = np.moveaxis(x, axis, -1), valid_share(min_valid)
    order = np.argsort(sizes, kind="stable")
    by_size = np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1) if count else []
    for name, measure in measures.items():
        own, extra = {name: measure}, (slice(None),) * bool(measure.extra_axis)
        shape = (*measure._result_shape(rows.shape[:-1]), count, *[measure._width] * len(extra))
        check_room(8 * math.prod(shape), "the result", f"give a longer {option('step')}")
        values = np.full(shape, np.nan)
        results[name] = np.moveaxis(values, -1 - len(extra), result_axis(measure, axis, x.ndim))
        if count:
            measure._warn_if_undersampled(max(int(np.median(sizes)), measure._min_window))
        # A value depends on its window alone, so windows of one size can be laid end to end.
        for alike in by_size:
            size = int(sizes[alike[0]])
            if size < measure._min_window:
                continue
            measure._check_window(size)
            most = max(_GATHERED_AT_ONCE // max(size * math.prod(rows.shape[:-1]), 1), 1)
            for some in np.split(alike, range(most, len(alike), most)):
                laid = rows[..., np.add.outer(windows.starts[some], np.arange(size)).ravel()]
                found = rolling_array(laid, own, size, size, -1, min_valid, workers)[name]
                index: tuple[Any, ...] = (..., some, *extra)
                values[index] = found
    return results


def _seconds(length: Any, name: str) -> float:
    seconds = length if isinstance(length, float | None) else parse_length(length, name)
    if not (isinstance(seconds, float) and 0 < seconds < math.inf):
        raise ValueError(
            f"with {option('times')}, windows go by time; give {option(name)} a duration such as 2s"
        )
    return seconds
