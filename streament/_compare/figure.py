"""The figure of `compare --plot`: time course, changes with intervals, and patterns."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from streament._analysis.analysis import Analysis
from streament._analysis.averages import averages
from streament._analysis.workers import local_workers
from streament._compare.comparison import ALL, Comparison
from streament._compare.patterns import counts_patterns, share_changes
from streament._compare.report import ALPHA, Family, families, is_constant
from streament._signal.cells import Cell
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._utils.atomic import Delivery
from streament._utils.terminal import printable

_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # text stays text, as journals ask
    "svg.fonttype": "none",
    "savefig.dpi": 200,
}
# Okabe and Ito's colours, which readers with any colour vision tell apart.
_SCALE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_SHADES = {"before": "#8C8C8C", "after": "#E6B800"}
_INK = "#222222"
_WIDTH, _ROW_HEIGHT, _PATTERNS_HEIGHT = 7.1, 1.0, 1.8  # inches; the width is two columns
_MOST_CHANNELS, _MOST_PATTERN_PANELS, _PATTERNS_EACH_WAY = 4, 2, 4
_ROUND = [1, 2, 5, 10]
_POINTS, _TREND_POINTS = 400, 9


def save_figure(path: Path, comparison: Comparison) -> None:
    with matplotlib.rc_context(_STYLE), Delivery(path) as (draft,), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(comparison).savefig(draft, format=path.suffix[1:].lower())


def draw(comparison: Comparison) -> Figure:
    """Of the channels that vary, or the four that changed most surely."""
    channels = [name for name in comparison.channels if not is_constant(comparison, name)]
    least_p = comparison.conclusion.groupby("channel")["p"].min().fillna(1)
    shown = sorted(channels or comparison.channels, key=least_p.get)[:_MOST_CHANNELS]
    shown = [name for name in comparison.channels if name in shown]
    counted = any(map(counts_patterns, comparison.measures.values()))
    height = 0.9 + _ROW_HEIGHT * len(comparison.measures) + _PATTERNS_HEIGHT * counted
    figure = Figure((_WIDTH, height * len(shown)), layout="constrained")
    courses = [
        _courses(comparison, *own)
        for own in zip(comparison.cells, comparison.analyses, strict=True)
    ]
    parts = figure.subfigures(len(shown), squeeze=False)[:, 0]
    for part, channel in zip(parts, shown, strict=True):
        top = part
        if counted:
            top, bottom = part.subfigures(2, 1, height_ratios=[height / _PATTERNS_HEIGHT - 1, 1])
            _patterns(bottom, comparison, channel)
        _levels(top, comparison, channel, courses)
    return figure


# Per line: 0 for the signal before and 1 for that after, how far its clock is shifted, its times,
# and its values as (time, channel, column).
_Course = list[tuple[int, float, Floats, Floats]]


def _courses(comparison: Comparison, cell: Cell, analyses: Sequence[Analysis]) -> _Course:
    """Several cells are lined up at the start of `after`; two files follow each other."""
    before, after = cell.before.signal, cell.after.signal
    shifts = [-_origin(cell) if len(comparison.cells) > 1 else 0.0]
    if after.file is not before.file:
        shifts.append(1.04 * before.end - after.starts.min())
    course = []
    for side, shift in enumerate(shifts):
        whole = Stretch((before, after)[side])
        most = max(_POINTS // len(whole.signal.lengths), 1)
        with local_workers(None) as workers:
            times, sums, counts = averages(whole, analyses[side], most, workers)
        edges = np.arange(0, len(times), -(-len(times) // _POINTS))
        with np.errstate(invalid="ignore"):
            values = np.add.reduceat(sums, edges) / np.add.reduceat(counts, edges)
        middles = np.add.reduceat(times, edges) / np.diff(edges, append=len(times))
        course.append((side, shift, middles + shift, values))
    return course


def _origin(cell: Cell) -> float:
    """The last tag between the two stretches, or else the start of the second."""
    start = cell.after.extent[0]
    return max(
        (t for t, _ in cell.after.signal.tags if cell.before.stop <= t <= start), default=start
    )


def _levels(
    figure: SubFigure, comparison: Comparison, channel: str, courses: Sequence[_Course]
) -> None:
    rows = list(families(comparison, channel))
    axes = figure.subplots(len(rows), 2, width_ratios=[2.5, 1], squeeze=False)
    for (left, right), family in zip(axes, rows, strict=True):
        number = list(comparison.channels).index(channel)
        for cell, course in zip(comparison.cells, courses, strict=True):
            for _, _, times, values in course:
                _trace(left, times, values[:, number, family.columns], len(courses) == 1)
            _mark_clock(left, cell, course, len(courses), named=left is axes[0, 0])
        unit = comparison.unit(channel) if family.in_signal_units else ""
        left.set_ylabel(printable(family.title).replace(":", ":\n") + f" ({unit})" * bool(unit))
        left.yaxis.set_major_locator(MaxNLocator(4, steps=_ROUND))
        left.margins(x=0)
        left.sharex(axes[0, 0])
        left.tick_params(labelbottom=left is axes[-1, 0])
        _changes(right, comparison, channel, family)
    cells = comparison.cells
    if any(stretch.signal.tags for stretch in (cells[0].before, cells[0].after)):
        low, high = axes[0, 0].get_ylim()
        axes[0, 0].set_ylim(low, high + 0.2 * (high - low))  # room for their texts
    unit = "s" if cells[0].before.signal.rate else "samples"
    aligned = len(cells) > 1
    axes[-1, 0].set_xlabel(f"time{' from the change' * aligned} ({unit})")
    axes[-1, 1].set_xlabel("after − before, 95% interval")
    source = f"{len(cells)} cells" if aligned else PurePath(cells[0].name).name
    _heading(axes[0, 0], "A", printable(", ".join(filter(None, [source, channel]))), pad=16)
    _heading(axes[0, 1], "B", f"filled: adjusted p < {ALPHA}", pad=16)
    figure.align_ylabels(axes[:, 0])


def _heading(ax: Axes, letter: str, text: str, pad: float = 6) -> None:
    ax.set_title(text, loc="left", pad=pad)
    ax.annotate(
        letter,
        (0, 1),
        (-34, pad),
        "axes fraction",
        "offset points",
        weight="bold",
        size=11,
        va="baseline",
    )


def _colours(count: int) -> Sequence[Any]:
    if count > len(_SCALE_COLOURS):
        return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))
    return _SCALE_COLOURS[:count] if count > 1 else [_INK]


def _trace(ax: Axes, times: Floats, values: Floats, with_scatter: bool) -> None:
    """Each column's running mean, over its values."""
    for column, colour in zip(values.T, _colours(values.shape[1]), strict=True):
        at, own = times[np.isfinite(column)], column[np.isfinite(column)]
        half = _TREND_POINTS // 2 if len(own) >= 4 * _TREND_POINTS else 0
        trend = [np.mean(own[max(k - half, 0) : k + half + 1]) for k in range(len(own))]
        if with_scatter:
            ax.plot(at, own, ".", color=colour, markersize=2.5, alpha=0.35, markeredgewidth=0)
        ax.plot(at, trend, color=colour, lw=1.1 if with_scatter else 0.7)


def _mark_clock(ax: Axes, cell: Cell, course: _Course, cells: int, named: bool) -> None:
    """Shade both ranges and draw the tags; of several cells, name only those of the first."""
    named = named and not ax.texts
    above: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
    for (name, colour), stretch, line in zip(_SHADES.items(), cell[1:], (0, -1), strict=True):
        start, stop = np.add(stretch.extent, course[line][1])
        ax.axvspan(start, stop, color=colour, alpha=1 - 0.84 ** (1 / cells), lw=0, zorder=0)
        if named:
            end, gap, edge = (stop, -3, "right") if line == 0 else (start, 3, "left")
            ax.annotate(name, (end, 1), (gap, 3), ha=edge, style="italic", **above)
    for side, shift, _, _ in course:
        for time, text in cell[1 + side].signal.tags:  # type: ignore[union-attr]
            ax.axvline(time + shift, color=_INK, lw=0.6, ls=(0, (3, 2)), alpha=1 / math.sqrt(cells))
            if named:
                box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
                label = text if len(text) <= 24 else text[:23] + "…"
                ax.annotate(label, (time + shift, 1), (2, -2), va="top", size=7, bbox=box, **above)


def _changes(ax: Axes, comparison: Comparison, channel: str, family: Family) -> None:
    ax.axvline(0, color=_INK, lw=0.6)
    table, count = comparison.table, len(family.rows)
    for height, (row, colour) in enumerate(
        zip(family.rows.itertuples(), _colours(count), strict=True)
    ):
        if len(comparison.cells) > 1:
            own = (table["channel"] == channel) & (table["measure"] == row.measure)
            each = table["change"][own & (table["file"] != ALL)]
            ax.plot(each, np.full(len(each), height + 0.27), "|", color=colour, ms=4, alpha=0.6)
        face = colour if row.p_adjusted < ALPHA else "white"
        ax.plot([row.low, row.high], [height, height], color=colour, lw=1.2)
        ax.plot(row.change, height, "o", color=colour, markerfacecolor=face, ms=4.5)
    axis, labels = family.measure.extra_axis or ("", ())
    ticks = range(0, len(labels), -(-count // len(_SCALE_COLOURS)))
    ax.set_yticks(ticks, [f"{axis} {labels[tick]}" for tick in ticks])
    for tick, label in zip(ticks, ax.get_yticklabels(), strict=True):
        label.set_color(_colours(count)[tick])
    ax.set_ylim(count - 0.4, -0.6)
    ax.spines["left"].set_visible(False)
    ax.tick_params("y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=_ROUND))
    ax.margins(x=0.12)


def _patterns(figure: SubFigure, comparison: Comparison, channel: str) -> None:
    """For each kind of pattern, at the scale where its entropy changed most surely."""
    counted = [
        (name, family)
        for name, family in zip(comparison.measures, families(comparison, channel), strict=True)
        if counts_patterns(family.measure)
    ][:_MOST_PATTERN_PANELS]
    axes = figure.subplots(1, len(counted), squeeze=False)[0]
    for ax, (name, family), letter in zip(axes, counted, "CD", strict=False):
        column = int(family.rows["p"].fillna(1).argmin())
        changes = share_changes(comparison, channel, name, column)
        ranked = sorted(changes, key=changes.__getitem__, reverse=True)
        if len(ranked) > 2 * _PATTERNS_EACH_WAY:
            ranked[_PATTERNS_EACH_WAY:-_PATTERNS_EACH_WAY] = []
        colour = _colours(len(family.rows))[column]
        ax.bar(range(len(ranked)), [100 * changes[p] for p in ranked], 0.7, color=colour)
        ax.axhline(0, color=_INK, lw=0.6)
        ax.spines["bottom"].set_visible(False)
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=_ROUND))
        ax.set_ylabel("change in share\n(percentage points)")
        extra = family.measure.extra_axis
        where = f" at {extra[0]} {extra[1][column]}" if extra else ""
        _heading(
            ax, letter, f"{printable(family.title)}{where}: patterns that gained and lost most"
        )
        _name_patterns(ax, ranked, family)


def _name_patterns(ax: Axes, patterns: Sequence[Any], family: Family) -> None:
    """Under each bar, the symbols of its pattern and, where they are levels, their shape."""
    measure = family.measure.parameters.get("measure", family.measure)
    if measure.name in ("pe", "weightedpe"):
        # Their patterns are the indices that sort a vector; its shape is the ranks.
        patterns = [tuple(np.argsort(pattern).tolist()) for pattern in patterns]
    drawn = measure.name in ("pe", "weightedpe", "de", "fuzzyde", "ipe")
    symbols = [list(map(str, np.ravel(pattern))) for pattern in patterns]
    between = " " * any(len(symbol) > 1 for own in symbols for symbol in own)
    names = [between.join(own) for own in symbols]
    ax.set_xticks(range(len(patterns)), names, size=6.5, rotation=0 if drawn else 90)
    ax.tick_params("x", length=0, pad=24 if drawn else 3)
    if drawn and patterns:
        highest = max(np.max(patterns), 1)
        for place, pattern in enumerate(patterns):
            shape = Line2D(
                place + np.linspace(-0.25, 0.25, len(pattern)),
                -0.22 + 0.17 * np.divide(pattern, highest),
                color=_INK,
                lw=0.8,
                marker="o",
                ms=1.8,
                transform=ax.get_xaxis_transform(),
                clip_on=False,
            )
            ax.add_artist(shape)
