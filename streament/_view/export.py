"""What the page shows, as files to download."""

import io
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from streament._explain.show.page import styled
from streament._replay.plan import Reading, plan
from streament._signal.selection import Selection
from streament._view.labels import ruler_texts, ticks
from streament._view.picture import AFTER, BEFORE, MOST_IN_LEGEND, Change, Chart, Picture
from streament._view.scene import IN_THIS_THREAD, Origin
from streament.io.writers.csv import result_lines
from streament.plot._text import plain, shortened

_MATPLOTLIB = threading.Lock()  # it is not safe among threads


def table(origin: Origin, selection: Selection) -> Iterator[bytes | bytearray]:
    """As `replay` prints it."""
    reading = Reading([], [], None, False, origin.settings.blank.split(), False, None, {})
    yield from result_lines([plan(selection, origin.analysis, reading, IN_THIS_THREAD)])


def image(draw: Callable[[], Figure], extension: str) -> Iterator[bytes]:
    stream = io.BytesIO()
    with _MATPLOTLIB, styled():
        draw().savefig(stream, format=extension, dpi=200)
    yield stream.getvalue()


def figure(picture: Picture, changes: Sequence[Change], title: str) -> Figure:
    look, heights = picture.look, [panel.weight for panel in picture.panels]
    drawn = Figure((10, 1.2 + sum(heights)), layout="constrained")
    drawn.suptitle(plain(shortened(title, 80)), weight="bold")
    axes = drawn.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    sides = zip(() if look.overlaid else look.stretches, (BEFORE, AFTER), strict=False)
    strips = [*picture.strips(changes), *((*span, colour, 0.1) for span, colour in sides)]
    for ax, panel in zip(axes, picture.panels, strict=True):
        if panel.cells is None:
            _draw_curves(ax, panel)
        else:
            extent, (low, high) = (*look.span, len(panel.rows) - 0.5, -0.5), panel.limits
            style = {"aspect": "auto", "interpolation": "nearest", "vmin": low, "vmax": high}
            bar = drawn.colorbar(ax.imshow(panel.cells, extent=extent, **style), pad=0.01)
            bar.set_label(plain(panel.title))
            rows, names = zip(*ticks(panel), strict=True)
            ax.set_yticks(rows, list(map(plain, names)), size="small")
        for start, stop, colour, alpha in strips:
            ax.axvspan(start, stop, zorder=0, color=colour, alpha=alpha, linewidth=0)
        if marks := picture.marks(changes):
            times, colours = [mark[0] for mark in marks], [mark[1:] for mark in marks]
            ax.vlines(times, 0, 1, colours, linewidth=0.8, transform=ax.get_xaxis_transform())
    along = {"xycoords": axes[0].get_xaxis_transform(), "textcoords": "offset points", "size": 8}
    for time, row, text, colour, side in ruler_texts(picture, changes):
        axes[0].annotate(plain(text), (time, 1), (0, 3 + 9 * row), c=colour, ha=side, **along)
    axes[-1].set(xlim=look.span, xlabel=picture.axis_label)
    drawn.align_ylabels(axes)
    return drawn


def _draw_curves(ax: Any, panel: Chart) -> None:
    for kind, x, y, colour, alpha, width in panel.strokes():
        style: dict[str, Any] = {"color": colour, "alpha": alpha, "linewidth": 0.6 * width}
        if kind == "bands":
            pieces = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x)))
            polygons = [piece[~np.isnan(piece[:, 0])] for piece in pieces]
            ax.add_collection(PolyCollection(polygons, **style))
        else:
            ax.plot(x, y, "." if kind == "dots" else "-", markeredgewidth=0, **style)
    if labels := list(panel.legend)[:: -(-len(panel.legend) // MOST_IN_LEGEND) or 1]:
        keys = [Line2D([], [], color=panel.legend[label]) for label in labels]
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "fontsize": 8}
        ax.legend(keys, list(map(plain, labels)), frameon=False, **place)
    low, high = panel.limits
    ax.set(
        ylim=(low - (high - low) / 20, high + (high - low) / 20),
        ylabel=plain(shortened(panel.title, 20)),
    )
