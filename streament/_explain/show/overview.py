"""Many channels or cells at a glance: a map of their causes, and their names."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import SubFigure

from streament._explain.answer import Answer
from streament._explain.show.names import MARKS, cell_names, groups
from streament._explain.show.page import CAUSE_COLOURS, FAINT
from streament._utils.plates import plate_of
from streament.plot._panels import plain, shortened

_TALLEST, _ROW, _LINE = 4.2, 0.45, 0.17  # inches
_IN_A_ROW = 12
_MOST_MARKED, _MOST_TICKS = 400, 24
_LETTERS = 66  # in a line of names


def height(found: Answer) -> float:
    """In inches."""
    _, rows, columns = _grid(found)
    lines = sum(1.4 + len(textwrap.wrap(", ".join(g.names), _LETTERS)) for g in groups(found))
    labels = 0.05 * min(max(map(len, columns)), 24)
    return min(max(_ROW * len(rows) + labels, _LINE * lines) + 0.5, _TALLEST)


def draw_overview(figure: SubFigure, found: Answer) -> None:
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.15, 1])[0]
    _map(left.subplots(), [finding.cause for finding in found.details], *_grid(found))
    _names(right.add_axes((0.02, 0, 0.98, 0.96)), found)


def _grid(found: Answer) -> tuple[list[tuple[int, int]], list[str], list[str]]:
    """The row and column of each finding, and the labels of the rows and of the columns."""
    channels = list(found.cells[0].before.signal.channels)
    rows, columns = channels, list(cell_names(found.cells).values())
    if len(columns) == 1:
        plate = plate_of(channels)
        if plate.has_wells or len(channels) > _IN_A_ROW:
            return plate.places, plate.row_labels, plate.column_labels
        rows, columns = [""], channels
    return [(row, k) for k in range(len(columns)) for row in range(len(rows))], rows, columns


def _map(
    ax: Axes, causes: list[str], places: list[tuple[int, int]], rows: list[str], columns: list[str]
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
    ax.set(xlim=(-0.5, max(len(columns), _IN_A_ROW) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.set_aspect("equal" if len(rows) <= 3 * max(len(columns), _IN_A_ROW) else "auto", anchor="NW")
    ax.xaxis.tick_top()
    ax.tick_params(length=0)
    if max(map(len, columns)) > 5:
        ax.tick_params("x", labelrotation=90)
    ax.spines[:].set_visible(False)


def _names(ax: Axes, found: Answer) -> None:
    """As many as there is room for, the changed and faulty ones first."""
    total = (height(found) - 0.2) / _LINE
    ax.set(ylim=(total, 0), xlim=(0, 1))
    ax.axis("off")
    listed, line = groups(found), 0.0
    for number, (cause, title, names) in enumerate(listed):
        colour = FAINT if cause == "none" else CAUSE_COLOURS[cause]
        heading = f"{MARKS[cause]} {title}: {len(names)} of {len(found.details)}"
        ax.text(0, line, heading, color=colour, weight="bold", va="top", in_layout=False)
        room = max(int(total - line - 1 - 2.4 * (len(listed) - number - 1)), 1)
        lines = textwrap.wrap(", ".join(names), _LETTERS, max_lines=room, placeholder=" and more")
        ax.text(0.03, line + 1, "\n".join(map(plain, lines)), size=8, va="top", in_layout=False)
        line += 1.4 + 0.9 * len(lines)
