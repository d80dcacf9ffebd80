"""The words and numbers around the curves, placed so that they do not collide."""

import math
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import Any

import numpy as np

from streament._utils.terminal import printable
from streament._view.picture import CHANGE, INK, MOST_IN_LEGEND, TAG, Change, Chart, Picture, Span
from streament._view.style import MUTED
from streament.plot._text import shortened

GUTTER = 136  # pixels, left of the curves
USUAL_PIXELS = 830  # across the curves, on a laptop
_LETTER, _LINE = 6.6, 13  # pixels
_LETTERS_IN_TITLE = 12
_MOST_ROW_NAMES = 9


def ruler_texts(
    picture: Picture, changes: Sequence[Change], pixels: int = USUAL_PIXELS
) -> list[tuple[Any, ...]]:
    """Place, row, text, colour and side of those that are on view and have room."""
    left, right = picture.look.span
    letter, texts = (right - left) * _LETTER / pixels, []
    taken: list[list[Span]] = [[], []]
    for rows, colour, marks in (
        ((1, 0), TAG, picture.tags),
        ((0, 1), CHANGE, [(time, cause) for time, *_, cause in changes]),
        ((0,), MUTED, picture.sweeps),
    ):
        for time, text in (mark for mark in marks if left <= mark[0] <= right):
            text = shortened(printable(text), 40)
            width = letter * (len(text) + 1)
            is_late = bool(time + width > right)
            start, stop = (time - width, time) if is_late else (time, time + width)
            for row in rows:
                if all(stop <= first or last <= start for first, last in taken[row]):
                    taken[row].append((start, stop))
                    side = "right" if is_late else "left"
                    texts.append((time, row, text + "  " * is_late, colour, side))
                    break
    return texts


def heading(panel: Chart) -> Iterator[tuple[float, float, str, str]]:
    """The title and the legend: pixels from the panel's upper left corner, text and colour."""
    title = printable(panel.title)
    lines = [title]
    if len(title) > _LETTERS_IN_TITLE:
        lines = wrap(title.replace(":", " ").replace(",", " "), _LETTERS_IN_TITLE)[:3]
    for row, line in enumerate(lines):
        yield 0, row * _LINE, line, INK
    x, y, axis = 0.0, len(lines) * _LINE, ""
    for label in list(panel.legend)[:: -(-len(panel.legend) // MOST_IN_LEGEND) or 1]:
        name, _, value = printable(label).rpartition(" ")
        if panel.rows:
            y += _LINE
            yield from ((0, y, name, panel.legend[label]), (14, y, value, MUTED))
            continue
        for text, colour in [(name, MUTED)] * (name != axis) + [(value, panel.legend[label])]:
            if x and x / _LETTER + len(text) > _LETTERS_IN_TITLE + 1:
                x, y = 0, y + _LINE
            yield x, y, text, colour
            x += _LETTER * len(text) + 4
        axis = name


def ticks(panel: Chart) -> list[tuple[float, str]]:
    """Round values, two or more; or, of a map, the names of some rows."""
    if panel.rows:
        rows = range(0, len(panel.rows), -(-len(panel.rows) // _MOST_ROW_NAMES))
        return [(row, shortened(printable(panel.rows[row]), 8)) for row in rows]
    low, high = panel.limits
    power = math.floor(math.log10(high - low))
    for step in (one * 10.0**exponent for exponent in (power, power - 1) for one in (5, 2, 1)):
        values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        if len(values) >= 2 + (panel.weight > 2):
            break
    # As many digits as tell them apart.
    digits = max(math.floor(math.log10(max(abs(low), abs(high)))) - power + 2, 5)
    return [(value, f"{value + 0:.{digits}g}".replace("-", "−")) for value in values]
