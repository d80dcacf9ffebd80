"""Many channels or cells at a glance: a map of their causes, and their names."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import SubFigure

from streament._explain.show.names import MARKS, cell_names, groups
from streament._explain.show.page import CAUSE_COLOURS, FAINT
from streament._utils.plates import plate_of
from streament.plot._panels import plain, shortened

if TYPE_CHECKING:
    from streament._explain.result import Explanation

HEIGHT = 4.2  # inches
_MOST_MARKED, _MOST_TICKS = 400, 24
_LINES, _LETTERS = 24, 66  # that the list of names has room for


def draw_overview(figure: SubFigure, found: "Explanation") -> None:
    left, right = figure.subplots(1, 2, width_ratios=[1.15, 1])
    channels = found.cells[0].before.signal.channels
    if len(found.cells) == 1:
        plate = plate_of(channels)
        places, rows, columns = plate.places, plate.row_labels, plate.column_labels
    else:
        rows, columns = list(channels), list(cell_names(found.cells).values())
        places = [(row, column) for column in range(len(columns)) for row in range(len(rows))]
        left.tick_params("x", labelrotation=90)
    _map(left, places, [finding.cause for finding in found.details], rows, columns)
    _names(right, found)


def _map(
    ax: Axes, places: list[tuple[int, int]], causes: list[str], rows: list[str], columns: list[str]
) -> None:
    colours = [CAUSE_COLOURS[cause] for cause in causes]
    offsets = np.array(places)[:, ::-1]
    ax.add_collection(
        EllipseCollection(
            0.86, 0.86, 0, units="xy", offsets=offsets, offset_transform=ax.transData, color=colours
        )
    )
    size = min(9, 150 / max(len(columns), 1.5 * len(rows)))
    for (x, y), cause in zip(offsets, causes, strict=True):
        if cause != "none" and len(causes) <= _MOST_MARKED:
            ax.text(x, y, MARKS[cause], color="white", ha="center", va="center_baseline", size=size)
    for axis, labels in ((ax.xaxis, columns), (ax.yaxis, rows)):
        ticks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
        axis.set_ticks(ticks, [plain(shortened(labels[tick])) for tick in ticks], size=8)
    # A few cells would otherwise be drawn as large as a plate.
    ax.set(xlim=(-0.5, max(len(columns), 12) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.set_aspect("equal" if len(rows) <= 3 * max(len(columns), 12) else "auto", anchor="NW")
    ax.xaxis.tick_top()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _names(ax: Axes, found: "Explanation") -> None:
    """As many as there is room for, the changed and faulty ones first."""
    ax.set(ylim=(_LINES, 0), xlim=(0, 1))
    ax.axis("off")
    listed, line = groups(found), 0.0
    for number, (cause, title, names) in enumerate(listed):
        colour = FAINT if cause == "none" else CAUSE_COLOURS[cause]
        heading = f"{MARKS[cause]} {title}: {len(names)} of {len(found.details)}"
        ax.text(0, line, heading, color=colour, weight="bold", va="top", in_layout=False)
        room = max(int(_LINES - line - 1 - 2.4 * (len(listed) - number - 1)), 1)
        lines = textwrap.wrap(", ".join(names), _LETTERS, max_lines=room, placeholder=" and more")
        ax.text(0.03, line + 1, "\n".join(map(plain, lines)), size=8, va="top", in_layout=False)
        line += 1.4 + 0.9 * len(lines)
