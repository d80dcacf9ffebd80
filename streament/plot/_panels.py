"""Draw series that are already short enough: as lines, or as coloured cells."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from streament.plot._features import limits, standing_alone, transients, trend
from streament.plot._text import plain, shortened
from streament.plot._timeline import Timeline, by_sweep, joined, timeline

_SIGNAL, _MEASURE, _TAG, _NOTE = "0.2", "#0072b2", "#b2182b", "0.4"
# Told apart by the colour-blind too (Okabe and Ito).
_FEW_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7")
_MOST_IN_LEGEND = 10
_MOST_TICKS = 16
_MOST_TAG_TEXTS, _TAG_ROWS = 24, 3
_LONGEST_LABEL_LINE = 16
# A line shorter than this share of the axis would not be seen, so its points get dots.
_TOO_SHORT = 1 / 400
_MANY_DOTS = 400


def draw_traces(
    axes: NDArray[Any],
    signal: xr.DataArray,
    measures: Mapping[str, tuple[xr.DataArray, xr.DataArray]],
) -> Timeline:
    """The signal's ranges on top, and under it each measure's, with the trend of its means."""
    line = timeline(signal, *(ranges for ranges, _ in measures.values()))
    _draw_signal(axes[0], signal, line)
    unit = _unit(signal)
    for ax, (name, (ranges, means)) in zip(axes[1:], measures.items(), strict=True):
        _draw_measure(ax, ranges, means, line)
        has_unit = unit and ranges.attrs.get("measure") in ("mean", "sd")
        ax.set_ylabel(_wrapped(name) + plain(f" ({unit})") * bool(has_unit))
    for ax in axes:
        ax.margins(x=0.005)
        ax.spines[["top", "right"]].set_visible(False)
        ax.ticklabel_format(axis="y", useOffset=False)
    for ax in axes:
        draw_tags(ax, line, with_texts=ax is axes[0])
    axes[-1].set_xlabel(line.label)
    return line


def draw_cells(
    ax: Axes, means: xr.DataArray, line: Timeline, colorbar: bool, style: dict[str, Any]
) -> None:
    """A row of colours for each entry along the one dimension besides sweeps and time."""
    (row,) = (dim for dim in means.dims if dim not in ("sweep", "time"))
    if means.size:
        edges, cells = _cells(line.times(means), by_sweep(means))
        clipped = None if {"vmin", "vmax", "norm"} & set(style) else limits(cells, cells)
        own = dict(zip(("vmin", "vmax"), clipped or (), strict=False))
        style = {**own, "rasterized": True, **style, "shading": "flat"}
        mesh = ax.pcolormesh(edges, np.arange(len(cells) + 1) - 0.5, cells, **style)
        if colorbar:
            label, extend = _wrapped(str(means.name or "")), "both" if clipped else "neither"
            ax.figure.colorbar(mesh, ax=ax, pad=0.01, label=label, extend=extend)
    label_rows(ax, means[row])
    ax.margins(x=0)
    draw_tags(ax, line, with_texts=True)


def draw_tags(ax: Axes, line: Timeline, with_texts: bool) -> None:
    """A dashed line at each tag within the axis, with its text above."""
    left, right = ax.get_xlim()
    tags = [(time, text) for time, text in line.tags if left <= time <= right]
    if tags:
        times = [time for time, _ in tags]
        along = ax.get_xaxis_transform()
        ax.vlines(times, 0, 1, _TAG, "--", linewidth=0.8, transform=along, zorder=5)
    if not with_texts or len(tags) > _MOST_TAG_TEXTS:
        return
    # Each text takes the lowest row that has room; a letter is about 4.5 points wide.
    letter = 4.5 * (right - left) / (72 * ax.bbox.width / ax.figure.dpi)
    row_ends = [-np.inf] * _TAG_ROWS
    for time, text in sorted(tags):
        text = shortened(text)
        width = letter * (len(text) + 2)
        start = min(time, right - width)
        row = next((row for row, end in enumerate(row_ends) if end <= start), None)
        if row is not None:
            row_ends[row] = start + width
            place: dict[str, Any] = {"xycoords": along, "textcoords": "offset points"}
            ax.annotate(plain(text), (start, 1), (0, 3 + 9 * row), size=8, color=_TAG, **place)


def label_rows(ax: Axes, labels: xr.DataArray) -> None:
    """Row i is at height i, the first on top."""
    ticks = range(0, labels.size, -(-labels.size // _MOST_TICKS) or 1)
    texts = [plain(shortened(str(labels.values[tick]))) for tick in ticks]
    ax.set_yticks(ticks, texts, fontsize="small")
    ax.set_ylim(labels.size - 0.5, -0.5)
    ax.set_ylabel(str(labels.name))


def note(ax: Axes, text: str, side: Literal["left", "right"] = "right") -> None:
    """A remark in a corner of a panel."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    x = 0.005 if side == "left" else 0.995
    style: dict[str, Any] = {"size": 7, "color": _NOTE, "zorder": 6, "in_layout": False}
    ax.text(x, 0.98, plain(text), transform=ax.transAxes, ha=side, va="top", bbox=box, **style)


def dots(marked: NDArray[np.bool_]) -> dict[str, Any]:
    """The style of a line that has a dot at these points."""
    if not marked.any():
        return {"marker": "None", "markevery": None}
    return {"marker": "o", "markevery": marked, "markeredgewidth": 0}


def _draw_signal(ax: Axes, signal: xr.DataArray, line: Timeline) -> None:
    times, steady_parts, handles = line.times(signal), [], {}
    # Short sweeps are strokes, and as wide as their number allows.
    width = np.clip(120 / len(times), 0.6, 2) if _are_strokes(times) else 0.6
    for name, colour, values in _series(signal, _SIGNAL):
        passing = transients(values)
        steady = np.where(passing, np.nan, values)
        style = {"linewidth": 0.6, "alpha": 0.2} if passing.any() else {"linewidth": width}
        x, y = joined(times, values)
        ax.plot(x, y, color=colour, markersize=3, **style, **dots(standing_alone(x, y)))  # type: ignore[arg-type]
        if passing.any():
            _overlay(ax, times, steady, "steady", color=colour, linewidth=width)
        steady_parts.append(steady)
        handles[name] = Line2D([], [], color=colour)
    _fit(ax, signal.values, np.array(steady_parts))
    _legend(ax, signal, handles)
    one_channel = "channel" in signal.coords and signal["channel"].size == 1
    label = signal["channel"].values.item() if one_channel else signal.name or "signal"
    name, unit = shortened(str(label), _LONGEST_LABEL_LINE), _unit(signal)
    ax.set_ylabel(plain(f"{name} ({unit})" if unit else name))


def _draw_measure(ax: Axes, ranges: xr.DataArray, means: xr.DataArray, line: Timeline) -> None:
    times, handles = line.times(ranges), {}
    has_many = np.prod([n for dim, n in ranges.sizes.items() if dim not in ("sweep", "time")]) > 16
    trends = [None if has_many else trend(line.times(means), own) for *_, own in _series(means)]
    all_dots = _are_strokes(times) or times.shape[1] == 1
    for (name, colour, values), smooth in zip(_series(ranges), trends, strict=True):
        x, y = joined(times, values)
        present = np.isfinite(y)
        style = dots(present if all_dots else standing_alone(x, y))
        count = present.sum()
        alpha = 1 if smooth is None else 0.6 if count < _MANY_DOTS else 0.35
        size = 4 if count < _MANY_DOTS / 3 else 3 if count < 3 * _MANY_DOTS else 1.5
        ax.plot(x, y, color=colour, linewidth=0.6, alpha=alpha, markersize=size, **style)
        handles[name] = Line2D([], [], color=colour, linewidth=1.8)
    for (_, colour, _), smooth in zip(_series(means), trends, strict=True):
        if smooth is not None:
            _overlay(ax, *smooth, "trend", color=colour, linewidth=1.8)
    _fit(ax, ranges.values, ranges.values)
    _legend(ax, ranges, handles)


def _overlay(
    ax: Axes, times: NDArray[Any], values: NDArray[np.float64], kind: str, **style: Any
) -> None:
    """A line over the data's own, kept out of `ax.lines` so that those stay one per series."""
    x, y = joined(times, values)
    points = np.column_stack([ax.convert_xunits(x), y])
    ax.add_collection(LineCollection([points], zorder=3, gid=kind, **style), autolim=False)


def _series(
    data: xr.DataArray, lone_colour: str = _MEASURE
) -> Iterator[tuple[str, Any, NDArray[np.float64]]]:
    """The name, colour and `(sweep, time)` values of each line."""
    dims = [dim for dim in data.dims if dim not in ("sweep", "time")]
    values = by_sweep(data)
    places = list(np.ndindex(values.shape[:-2]))
    colours: Any = [lone_colour] if len(places) == 1 else _FEW_COLOURS
    if len(places) > len(_FEW_COLOURS):
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(places)))
    for place, colour in zip(places, colours, strict=False):
        at = zip(dims, place, strict=True)
        labels = (str(data[dim].values[index]) for dim, index in at if data.sizes[dim] > 1)
        yield ", ".join(labels), colour, values[place]


def _are_strokes(times: NDArray[Any]) -> bool:
    """Whether a sweep is too short, beside the whole, to be seen as a line."""
    if len(times) < 2 or not times.size:
        return False
    return bool(np.ptp(times[0]) < _TOO_SHORT * np.ptp(times))


def _fit(ax: Axes, values: NDArray[np.float64], steady: NDArray[np.float64]) -> None:
    if (fitted := limits(values, steady)) is not None:
        low, high = fitted
        ax.set_ylim(low, high + (high - low) / 12)  # room for the note
        least, greatest = (f"{end(values):.4g}".replace("-", "−") for end in (np.nanmin, np.nanmax))
        note(ax, f"peaks cut off; whole range {least} to {greatest}")


def _legend(ax: Axes, data: xr.DataArray, handles: dict[str, Line2D]) -> None:
    """Beside the panel, where it hides nothing. Of many lines it names evenly spaced ones."""
    if len(handles) > 1:
        names = list(handles)[:: -(-len(handles) // _MOST_IN_LEGEND)]
        varying = [str(d) for d, n in data.sizes.items() if d not in ("sweep", "time") and n > 1]
        ax.legend(
            [handles[name] for name in names],
            [plain(shortened(name)) for name in names],
            title=", ".join(varying),
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            ncols=1 + (len(names) > _MOST_IN_LEGEND // 2),
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            handlelength=1.2,
            borderaxespad=0.2,
        )


def _cells(
    times: NDArray[Any], values: NDArray[np.float64]
) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """The edges and the `(row, cell)` values, from `(row, sweep, time)`."""
    if len(times) > 1:
        order = np.argsort(times[:, 0], kind="stable")
        times, values = times[order], values[:, order]
        pause = np.median(np.diff(times[:, 0]))
        if 2 * np.ptp(times[0]) < pause:
            counts = np.isfinite(values).sum(2)
            edges = np.append(times[:, 0], times[-1, 0] + pause)
            return edges, np.nansum(values, 2) / np.where(counts, counts, np.nan)
    lone = np.timedelta64(1, "s") if times.dtype.kind == "M" else abs(times[:, :1]) / 2 + 1e-9
    halves = np.diff(times) / 2 if times.shape[1] > 1 else np.broadcast_to(lone, times.shape)
    edges = np.hstack([times[:, :1] - halves[:, :1], times + np.hstack([halves, halves])[:, :1]])
    edges[:, 1:-1] = times[:, :-1] + halves[:, : times.shape[1] - 1]
    # An empty cell lies between each sweep and the next.
    cells = np.pad(values, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
    return np.maximum.accumulate(edges.ravel()), cells.reshape(len(cells), -1)[:, :-1]


def _unit(signal: xr.DataArray) -> str:
    units = signal["units"].values.ravel() if "units" in signal.coords else ()
    return ", ".join(dict.fromkeys(filter(None, units))) or signal.attrs.get("units", "")


def _wrapped(name: str) -> str:
    """A name such as "de:order=3,classes=5" would overrun the side of its panel."""
    lines = map(plain, name.removesuffix("]").split("[") if name.endswith("]") else [name])
    return "\n".join(
        line if len(line) <= _LONGEST_LABEL_LINE else line.replace(":", "\n").replace(",", "\n")
        for line in lines
    )
