"""From a block of lines to numbers."""

import io
import math
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from streament._utils.naming import option
from streament.io._readers.text.cells import (
    EITHER_WAY,
    SPACES,
    Dialect,
    clock_seconds,
    day_of,
    is_comment,
    midnight_of,
)
from streament.io._readers.text.encoding import line_ends
from streament.io._readers.text.layout import Layout
from streament.io._recording import Floats, shown

_FEWEST_FOR_PANDAS = 2**16  # characters
_HALF_A_NUMBER = re.compile(r"[-+]?[0-9.,]+[eE][-+]?")


@dataclass
class Rows:
    values: Floats  # (row, column), the columns being `Layout.columns`
    # Lines, counted from 1, that could mean either nothing or missing samples.
    blank_lines: list[int] = field(default_factory=list)
    empty_lines: list[int] = field(default_factory=list)  # delimiters only
    short_lines: list[int] = field(default_factory=list)
    last_sample_line: int = 0
    empty_rows_at_end: int = 0
    broken_line: int = 0  # the last, if the file ends within it


def parse_rows(text: str, first_line: int, layout: Layout, blank_rows: str | None) -> Rows:
    """Parse lines of samples; `first_line` is the number of the first, counted from 1."""
    values = _parse_clean(text, layout)
    if values is not None:
        return Rows(values, last_sample_line=first_line + len(values) - 1)
    lines = text.removesuffix("\n").split("\n") if text else []
    rows = Rows(np.empty((0, 0)))
    dialect, columns = layout.dialect, layout.columns
    parsed: list[float] = []
    for number, line in enumerate(lines, first_line):
        if is_comment(line):
            continue
        is_blank = dialect.is_blank(line)
        cells = [] if is_blank else dialect.split(line.lstrip("\ufeff"))
        if any(cells):
            is_unended = number == first_line + len(lines) - 1 and not text.endswith("\n")
            if is_unended and _is_broken_off(cells, layout):
                rows.broken_line = number
                break
            if len(cells) < len(layout.labels):
                rows.short_lines.append(number)
            parsed += _parse_cells(_fitted(cells, number, layout), number, layout)
            rows.last_sample_line, rows.empty_rows_at_end = number, 0
        elif layout.time is None:
            (rows.blank_lines if is_blank else rows.empty_lines).append(number)
            if blank_rows == "missing" or (blank_rows is None and not is_blank):
                parsed += [math.nan] * len(columns)
                rows.empty_rows_at_end += 1
        if len(parsed) > 8 * len(text) + 2**16:
            raise ValueError(f"its rows near line {number} are nearly all empty; check the export")
    rows.values = np.array(parsed, dtype=np.float64).reshape(-1, len(columns))
    return rows


def _parse_clean(text: str, layout: Layout) -> Floats | None:
    """The rows if every line is a full row of plain numbers, several times faster; else None."""
    delimiter, decimal = layout.dialect.delimiter, layout.dialect.decimal
    if layout.is_clock or not text or not text.isascii():
        return None
    if decimal == ",":
        if "." in text or delimiter == ",":
            return None
        text = text.replace(",", ".")
    count = line_ends(text) + (not text.endswith("\n"))
    if delimiter != SPACES and text.endswith(delimiter + "\n"):
        text = text.replace(delimiter + "\n", "\n")
    if text.isspace():
        return None
    # pandas is twice as fast, but slow to start, and lenient with quotes, True and False.
    is_for_pandas = len(text) >= _FEWEST_FOR_PANDAS and not any(c in text for c in '"\0rRlL')
    for parse in [_by_pandas] * (is_for_pandas and "pandas" in sys.modules) + [_by_numpy]:
        with suppress(ValueError):
            values = parse(text, delimiter)
            fits = values.shape == (count, len(layout.labels))
            return values.T[layout.columns].T if fits else None
    return None


def _by_numpy(text: str, delimiter: str) -> Floats:
    between = None if delimiter == SPACES else delimiter
    return np.loadtxt(text.split("\n"), delimiter=between, comments=None, quotechar='"', ndmin=2)


def _by_pandas(text: str, delimiter: str) -> Floats:
    import pandas as pd

    # Before version 3.1, pandas rounds the last digit correctly only if it is asked to.
    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    table = pd.read_csv(
        io.BytesIO(text.encode("ascii")),
        sep=r"\s+" if delimiter == SPACES else delimiter,
        header=None,
        dtype=np.float64,
        na_filter=False,
        low_memory=False,
        **{} if is_exact else {"float_precision": "round_trip"},
    )
    return table.to_numpy()


def _is_broken_off(cells: list[str], layout: Layout) -> bool:
    """Of a last line that has no end: it lacks cells, or stops as "1.5e" does."""
    return len(cells) < len(layout.labels) or bool(_HALF_A_NUMBER.fullmatch(cells[-1]))


def _fitted(cells: list[str], number: int, layout: Layout) -> list[str]:
    """A cell for each column. Spreadsheets leave out the empty ones at the end of a row."""
    width = len(layout.labels)
    if len(cells) >= width and (not any(cells[width:]) or is_comment(cells[width])):
        return cells
    if len(cells) < width and layout.dialect.delimiter != SPACES:
        return cells + [""] * (width - len(cells))
    raise ValueError(
        f"line {number} has {len(cells)} cells where the table has {width}; mend it, or check "
        f"{option('delimiter')} and {option('decimal')}"
    )


def _parse_cells(cells: list[str], number: int, layout: Layout) -> list[float]:
    values = []
    for column in layout.columns:
        cell = cells[column]
        is_clock = layout.is_clock and column == layout.time and cell
        value = clock_seconds(cell) if is_clock else layout.dialect.number(cell)
        if value is None:
            raise ValueError(
                f"line {number} has {shown(cell)} where a {'time' if is_clock else 'number'} "
                f"should be; {_remedy(cell, layout.dialect)}"
            )
        if is_clock and layout.first_day and (day := day_of(cell)) != layout.first_day:
            value += _seconds_between(layout.first_day, day, number)
        values.append(value)
    return values


def _seconds_between(first_day: str, day: str, number: int) -> float:
    first, later = midnight_of(first_day), midnight_of(day)
    if first is None or later is None:
        raise ValueError(
            f"the date on line {number}, {shown(day)}, could be read in two ways; "
            "write dates as 2024-12-31"
        )
    return (later - first).total_seconds()


def _remedy(cell: str, dialect: Dialect) -> str:
    if EITHER_WAY.fullmatch(cell):
        return (
            "if it is a thousand or more, confirm the mark with "
            f"{option('decimal', dialect.decimal)}"
        )
    other = "," if dialect.decimal == "." else "."
    if Dialect(dialect.delimiter, other).number(cell) is not None:
        return (
            f"the decimal mark is taken to be '{dialect.decimal}': state it with "
            f"{option('decimal')}"
        )
    return (
        f"mend it, start the line with # to skip it, or give {option('skip_rows')} if it is a title"
    )
