"""Draw again, from the data, the part of a long series that its axes show."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from streament.plot._envelope import Kind
from streament.plot._features import standing_alone
from streament.plot._panels import dots
from streament.plot._summary import bins_for, summarised, times_at
from streament.plot._timeline import Timeline, by_sweep, in_axis_units, joined

_MOST_SWEEPS_APART = 3  # of more on view, the part cut off the outer two hardly matters
_CLOSER = 0.6  # the share of the points on view below which they are read again
_STYLE = ("data", "alpha", "marker", "markevery")


class Zoomable(NamedTuple):
    """A series whose last dimension is "time", and where points without time labels belong."""

    data: xr.DataArray
    placing: tuple[int, int]  # window and step
    rate: float | None

    def short(self, kind: Kind, first: int = 0) -> list[xr.DataArray]:
        return [self._placed(short) for short in summarised(self.data, kind, first)]

    def time(self, place: int) -> Any:
        """Within a sweep, in the units of the axis."""
        time = times_at(self.data, np.array([place]))
        return self._placed(xr.DataArray([0], {"time": time}, "time"))["time"].values[0]

    def _placed(self, short: xr.DataArray) -> xr.DataArray:
        short = in_axis_units(short)
        if short["time"].attrs.get("units") != "samples":
            return short
        window, step = self.placing
        samples = short["time"].values * step + (window - 1)
        times, unit = (samples / self.rate, "s") if self.rate else (samples, "samples")
        return short.assign_coords(time=("time", times, {"units": unit}))


def follow_zoom(
    ax: Axes,
    lines: Sequence[Line2D],
    source: Zoomable,
    timeline: Timeline,
    shown: Callable[[xr.DataArray], xr.DataArray],
) -> None:
    """`lines` are those of the series that `shown` keeps of the source, in their order."""
    data = source.data
    sweeps, length = data.sizes.get("sweep", 1), data.sizes["time"]
    if length <= bins_for(sweeps, length) or source.time(0) >= source.time(length - 1):
        return
    starts = timeline.starts if "sweep" in data.dims else np.zeros(1)
    whole = [{name: getattr(line, f"get_{name}")() for name in _STYLE} for line in lines]
    overlays = [drawn for drawn in ax.collections if drawn.get_gid() == "steady"]

    def time(place: int) -> float:
        return float(ax.convert_xunits(source.time(place)))

    def within(left: float, right: float) -> range:
        """With a point more on each side, so that the line runs off the edge."""
        first, stop = (bisect_left(range(length), end, key=time) for end in (left, right))
        return range(max(first - 1, 0), min(stop + 1, length))

    def points(group: NDArray[np.intp], places: range) -> list[tuple[Any, Any]]:
        part = data.isel(time=slice(places.start, places.stop))
        part = part.isel(sweep=group) if "sweep" in data.dims else part
        short = shown(source._replace(data=part).short("range", places.start)[0])
        times = timeline._replace(starts=starts[group]).times(short)
        return [joined(times, one) for one in by_sweep(short).reshape(-1, *times.shape)]

    def redraw(ax: Axes) -> None:
        left, right = sorted(ax.get_xlim())
        seen = np.flatnonzero((starts + time(0) <= right) & (starts + time(length - 1) >= left))
        parts = [(seen, range(length))]
        if len(seen) <= _MOST_SWEEPS_APART:
            parts = [(np.array([k]), within(left - starts[k], right - starts[k])) for k in seen]
        closer = 0 < sum(len(group) * len(at) for group, at in parts) < _CLOSER * sweeps * length
        for overlay in overlays:
            overlay.set_visible(not closer)
        for line, style in zip(lines, whole, strict=True):
            line.set(**style)
        if closer:
            for line, *pieces in zip(lines, *(points(*part) for part in parts), strict=True):
                x = np.concatenate([np.append(x, x[-1]) for x, _ in pieces])[:-1]
                y = np.concatenate([np.append(y, np.nan) for _, y in pieces])[:-1]
                line.set(data=(x, y), alpha=1, **dots(standing_alone(x, y)))

    ax.callbacks.connect("xlim_changed", redraw)
