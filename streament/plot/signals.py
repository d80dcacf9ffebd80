"""A signal and its entropies against time."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from streament._utils.durations import Length, to_samples
from streament.plot._features import is_flat
from streament.plot._panels import draw_cells, draw_traces, note, plain
from streament.plot._timeline import by_sweep, labelled, timeline
from streament.plot._zoom import Zoomable, follow_zoom

__all__ = ["heatmap", "plain", "traces"]


def traces(
    signal: Any,
    entropies: Any,
    *,
    axes: Sequence[Axes] | NDArray[Any] | None = None,
    dim: Hashable | None = None,
    window: Length | None = None,
    step: Length = 1,
    rate: float | None = None,
) -> NDArray[Any]:
    """Draw a signal, and under it a panel for each measure, on one time axis.

    A long series is drawn as its least and greatest value per pixel, so no spike is lost and the
    length hardly matters; lazy input is read a chunk at a time. Zooming in reads the part on view
    again, down to its samples. Each channel or scale is a line, with its running mean in bold where
    there are many windows.

    Sweeps stand at their ``sweep_start``, or else end to end, and tags are marked. A transient
    that recurs in every sweep, such as a seal test's, is drawn pale. The vertical range leaves out
    such transients and rare spikes where they would flatten the rest, and the panel says so. A
    flat channel beside others, such as a command voltage, is named and not drawn.

    Parameters
    ----------
    signal : DataArray, Series, DataFrame or array
        Time is the last axis of a plain array.
    entropies : DataArray, Dataset, Series, DataFrame, array or dict
        What `streament.rolling` gave for it.
    axes : sequence of Axes, optional
        One for the signal, then one per measure. By default a new figure is made.
    dim : str, default "time"
        The time dimension of labelled input.
    window, step : int or str, optional
        As given to `streament.rolling`. Needed only where `entropies` have no time labels.
    rate : float, optional
        Hz, to show input that has no time labels in seconds.

    Returns
    -------
    ndarray of Axes
        From the top down.

    Examples
    --------
    >>> import numpy as np, streament as se, streament.plot
    >>> x = np.random.default_rng(0).standard_normal(20_000)
    >>> values = se.rolling(x, {"pe": se.PE(), "de": se.DE()}, window=1000, step=100)
    >>> axes = streament.plot.traces(x, values, window=1000, step=100, rate=10_000)
    >>> [ax.get_ylabel() for ax in axes]
    ['signal', 'pe', 'de']
    """
    signal = labelled(signal, dim)
    rate = rate or (None if "time" in signal.coords else signal.attrs.get("rate"))
    measures = {name: labelled(x, dim) for name, x in _by_name(entropies).items()}
    if axes is not None and np.size(axes) != 1 + len(measures):  # type: ignore[arg-type]
        raise ValueError(
            f"give {1 + len(measures)} axes, one for the signal and one per measure, "
            f"not {np.size(axes)}"  # type: ignore[arg-type]
        )
    sources = [Zoomable(signal, (1, 1), rate)]
    for data in measures.values():
        if "time" not in data.coords and data.ndim > signal.ndim:
            # A plain array has its extra axis last, after time.
            data = xr.DataArray(np.moveaxis(data.data, -1, -2), dims=_with_extra(signal.dims))
        sources.append(Zoomable(data, _placing(data, window, step, rate), rate))
    panels = {name: one.short("both") for name, one in zip(measures, sources[1:], strict=True)}
    (top,) = sources[0].short("range")

    axes = _new_panels(1 + len(panels)) if axes is None else np.asarray(axes, dtype=object).ravel()
    flat = _flat_channels(top)
    if flat:
        note(axes[0], f"flat, so not drawn: {', '.join(map(str, flat))}", "left")

    def shown(data: xr.DataArray) -> xr.DataArray:
        has_labels = flat and "channel" in data.indexes
        return data.drop_sel(channel=flat, errors="ignore") if has_labels else data

    measured = {name: (shown(ranges), shown(means)) for name, (ranges, means) in panels.items()}
    earlier = [len(ax.lines) for ax in axes]
    line = draw_traces(axes, shown(top), measured)
    for ax, source, count in zip(axes, sources, earlier, strict=True):
        follow_zoom(ax, ax.lines[count:], source, line, shown)
    return axes


def heatmap(
    values: Any,
    *,
    ax: Axes | None = None,
    dim: Hashable | None = None,
    window: Length | None = None,
    step: Length = 1,
    rate: float | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw one measure as colour, with a row per channel and time across.

    Where windows outnumber pixels, a cell is their mean. Missing values are left blank. Sweeps
    and tags are placed as by `traces`; a sweep that is short beside the pause after it is one
    cell, which reaches to the next. The colours leave out rare extremes that would flatten them.

    Parameters
    ----------
    values : DataArray, DataFrame or array
        One dimension besides time and `sweep`: the channels, or a measure's scales.
    ax : Axes, optional
        By default a new figure is made.
    dim, window, step, rate
        As for `traces`. A plain array with no `window` is drawn against its own indices.
    colorbar : bool
        Whether to add one beside `ax`.
    **style
        For `matplotlib.axes.Axes.pcolormesh`, such as `cmap`, `vmin` and `vmax`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np, xarray as xr, streament as se, streament.plot
    >>> x = np.random.default_rng(0).standard_normal((8, 5000))
    >>> values = se.rolling(xr.DataArray(x, dims=("channel", "time")), se.PE(), 500, 50)
    >>> streament.plot.heatmap(values, cmap="magma").get_ylabel()
    'channel'
    """
    data = labelled(values, dim)
    others = [other for other in data.dims[:-1] if other != "sweep"]
    rows = [other for other in others if data.sizes[other] > 1] or others[:1]
    if len(rows) > 1:
        raise ValueError(f"a heatmap has one dimension for its rows; select along one of {rows}")
    data = data.squeeze([other for other in others if other not in rows])
    if not rows and "sweep" not in data.dims:
        data = data.expand_dims("channel")
    row = rows[0] if rows else data.dims[0]
    if window is None and "window" not in data.attrs:
        window = 1
    (data,) = Zoomable(data, _placing(data, window, step, rate), rate).short("mean")
    if row == "sweep":
        # Sweeps one above another share their own time, which the tags do not.
        data = data.drop_vars("sweep_start", errors="ignore").drop_attrs(deep=False)
        data = data.rename(sweep="sweep number")

    ax = _new_panels(1, height=4.0)[0] if ax is None else ax
    line = timeline(data)
    draw_cells(ax, data, line, colorbar, style)
    ax.set_xlabel(line.label)
    return ax


def _flat_channels(signal: xr.DataArray) -> list[Any]:
    """The labels of those that are flat, if others are not."""
    if "channel" not in signal.indexes or not signal.size:
        return []
    flat = [one["channel"].item() for one in signal.transpose("channel", ...) if _is_flat(one)]
    return flat if len(flat) < signal.sizes["channel"] else []


def _is_flat(signal: xr.DataArray) -> bool:
    return is_flat(by_sweep(signal).reshape(-1, signal.sizes["time"]))


def _by_name(entropies: Any) -> dict[str, Any]:
    if isinstance(entropies, xr.Dataset):
        return {str(name): data for name, data in entropies.data_vars.items() if data.ndim}
    if isinstance(entropies, Mapping):
        return {str(name): data for name, data in entropies.items()}
    if isinstance(entropies, pd.DataFrame) and "measures" in entropies.attrs:
        return {str(name): entropies[name] for name in entropies.columns.unique(0)}
    name = getattr(entropies, "attrs", {}).get("measure") or getattr(entropies, "name", None)
    if isinstance(entropies, xr.DataArray):
        name = entropies.name or name
    return {str(name or "entropy"): entropies}


def _with_extra(dims: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
    return (*dims[:-1], "column", "time")


def _placing(
    data: xr.DataArray, window: Length | None, step: Length, rate: float | None
) -> tuple[int, int]:
    """The window and step that say where values with no time labels belong."""
    if "time" in data.coords:
        return 1, 1
    if window is None and "window" in data.attrs:
        window, step = data.attrs["window"], data.attrs.get("step", 1)
    if window is None:
        raise ValueError(
            "these values have no time labels; give the window and step that made them"
        )
    return to_samples(window, rate, "window"), to_samples(step, rate, "step")


def _new_panels(count: int, height: float = 1.6) -> NDArray[Any]:
    from matplotlib import pyplot

    size = (10, 0.6 + height * count)
    _, axes = pyplot.subplots(count, sharex=True, squeeze=False, figsize=size, layout="constrained")
    return axes[:, 0]
