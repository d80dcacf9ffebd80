"""Shrink a long series to about as many points as a figure has pixels, in one pass."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from streament.plot._envelope import Envelope, Kind

BINS = 2000
# Short sweeps keep this many bins each, up to a limit in all, to tell a transient from the rest.
_BINS_IN_SWEEP, _MOST_BINS = 32, 1 << 16


def summarised(data: xr.DataArray, kind: Kind, first: int = 0) -> list[xr.DataArray]:
    """`data`, whose last dimension is "time", in memory and short enough to draw.

    The list holds its ranges, its means, or both. Without time labels, places count from `first`.
    """
    if data.dtype.kind not in "biuf":
        raise TypeError(f"cannot draw values of {data.dtype}; give real numbers")
    summary = Envelope(data.shape, bins_for(data.sizes.get("sweep", 1), data.shape[-1]), kind)
    if data.chunks is None:
        summary.add(0, data.values)
    elif data.size:
        summary.add_lazy(0, data.data)
    kept = {name: coord for name, coord in data.coords.items() if "time" not in coord.dims}

    def short(places: NDArray[np.intp], values: NDArray[np.float64]) -> xr.DataArray:
        coords = {**kept, "time": times_at(data, places, first)}
        return xr.DataArray(values, coords, data.dims, data.name, data.attrs)

    kinds: list[Kind] = ["range", "mean"] if kind == "both" else [kind]
    return [short(*summary.points(one)) for one in kinds]


def times_at(data: xr.DataArray, places: NDArray[np.intp], first: int = 0) -> xr.Variable:
    if "time" not in data.coords:
        return xr.Variable("time", first + places)
    time = data["time"].variable[places]
    return xr.Variable("time", time.values, time.attrs)


def bins_for(sweeps: int, length: int) -> int:
    """How many bins each sweep gets. What is already about that short is kept point for point."""
    sweeps = max(sweeps, 1)
    if length * sweeps <= 4 * BINS:
        return max(length, 1)
    return max(BINS // sweeps, min(_BINS_IN_SWEEP, _MOST_BINS // sweeps), 1)
