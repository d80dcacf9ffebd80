"""The figure of `changes`: each trace in its segments, with their causes and the file's tags."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from streament._changes.words import after_tag, moment, unit_of
from streament._explain.show.page import CAUSE_COLOURS, FAINT, INK, draw_outline, styled
from streament._signal.outline import outline_of
from streament._signal.signal import Signal
from streament._signal.stretch import Stretch
from streament.plot._panels import draw_tags, plain, shortened
from streament.plot._timeline import Timeline

_MOST_TRACES = 6
_MOST_LABELS, _LABEL_ROWS = 9, 3
_MOST_NAMES = 32
_WIDTH = 10  # inches
_SEGMENTS = ("#4d4d4d", "#7f9bb3")


def draw(signals: Mapping[str, Signal], table: pd.DataFrame) -> Figure:
    """Of many channels: every change in one panel, over the traces of those that changed most."""
    traces = [
        (signal, number, own[own["channel"] == channel])
        for name, signal in signals.items()
        for own in [table[table["file"] == name] if "file" in table else table]
        for number, channel in enumerate(signal.channels)
    ]
    are_many = len(traces) > _MOST_TRACES
    shown = traces
    if are_many:
        shown = sorted(traces, key=lambda trace: min(trace[2]["p"], default=2))[: _MOST_TRACES // 2]
    heights = [3.5] * are_many + [2.6 if len(shown) < 3 else 2] * len(shown)
    with styled():
        figure = Figure((_WIDTH, sum(heights) + 0.4), layout="constrained")
        axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        for ax, trace in zip(axes[are_many:], shown, strict=True):
            _trace(ax, *trace)
        if are_many:
            _overview(axes[0], traces, len(signals) > 1)
        axes[-1].set_xlabel(f"time ({unit_of(shown[-1][0])}); bands are 95% intervals")
        figure.align_ylabels()
    return figure


def _trace(ax: Axes, signal: Signal, number: int, changes: pd.DataFrame) -> None:
    whole = Stretch(signal)
    outline = outline_of(whole, number)

    def colours(times: Any) -> list[str]:
        return np.take(_SEGMENTS, np.searchsorted(changes["time"], times), mode="wrap").tolist()

    draw_outline(ax, whole, outline, colours)
    low, high = outline.usual
    rows = _label_rows(changes["time"].to_numpy(), *whole.extent)
    room = 0.2 * (max(rows, default=-1) + 1) * (high - low)
    ax.set(xlim=whole.extent, ylim=(low, high + room), ylabel=plain(signal.units[number]))
    count = f"{len(changes) or 'no'} change{'s' * (len(changes) > 1)}"
    title = ", ".join(filter(None, [PurePath(signal.name).name, signal.channels[number]]))
    ax.set_title(f"{plain(shortened(title, 80))}: {count}", pad=16 if signal.tags else 6)
    draw_tags(ax, Timeline(signal.starts, "", signal.tags), with_texts=True)
    for change in changes.itertuples():
        colour = CAUSE_COLOURS[change.cause]
        ax.axvspan(change.low, change.high, color=colour, alpha=0.25, lw=0, zorder=3)
        ax.axvline(change.time, color=colour, lw=1.3, label=change.cause, zorder=3)
    if len(changes) and not rows:
        _legend(ax)
    for change, row in zip(changes.itertuples(), rows, strict=False):
        is_late = change.time > np.dot(whole.extent, [0.2, 0.8])
        lines = f"{change.cause} at {moment(change, signal)}", after_tag(change, signal, 20)
        ax.annotate(
            plain(lines[0]) + ("\n" + plain(lines[1])) * bool(lines[1]),
            (change.time, 1),
            (-4 if is_late else 4, -2 - 22 * row),
            ("data", "axes fraction"),
            "offset points",
            ha="right" if is_late else "left",
            va="top",
            size=8,
            color=INK,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
        )


def _label_rows(times: Any, start: float, stop: float) -> list[int]:
    """For each label, the highest row with room. None if some would have none."""
    width = (stop - start) / 5
    lefts = np.where(times > stop - width, times - width, times)
    rows: list[int] = []
    for left in lefts[: _MOST_LABELS + 1]:
        taken = {row for row, other in zip(rows, lefts, strict=False) if abs(left - other) < width}
        rows.append(min(set(range(len(rows) + 1)) - taken))
    return rows if len(rows) <= _MOST_LABELS and max(rows, default=0) < _LABEL_ROWS else []


def _overview(ax: Axes, traces: list[tuple[Signal, int, pd.DataFrame]], by_file: bool) -> None:
    everything = pd.concat([own.assign(row=row) for row, (*_, own) in enumerate(traces)])
    for cause, own in everything.groupby("cause"):
        colour = CAUSE_COLOURS[str(cause)]
        ax.hlines(own["row"], own["low"], own["high"], colour, lw=1)
        ax.plot(own["time"], own["row"], "o", color=colour, ms=3.5, label=cause)
    names = [
        f"{PurePath(signal.name).name}, " * by_file + signal.channels[number]
        for signal, number, _ in traces
    ]
    ticks = range(0, len(names), -(-len(names) // _MOST_NAMES))
    ax.set_yticks(ticks, [plain(shortened(names[tick])) for tick in ticks], size=7, color=FAINT)
    extents = np.array([Stretch(signal).extent for signal, *_ in traces])
    ax.set(xlim=(extents.min(), extents.max()), ylim=(len(names), -1))
    ax.set_title(f"{everything['row'].nunique()} of {len(names)} channels changed")
    if len(everything):
        _legend(ax)


def _legend(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend(named.values(), named, ncols=len(named), fontsize=8, **place)
