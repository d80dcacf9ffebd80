"""From a block of lines to numbers."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from streament._core.csv_numbers import parse_numbers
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
from streament.io._readers.text.layout import Layout
from streament.io._recording import Floats, shown

_HALF_A_NUMBER = re.compile(r"[-+]?[0-9.,]+[eE][-+]?")
_ROWS_OF_A_PATTERN = 200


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
    values = plain_rows(text.encode(), layout) if text.isascii() else None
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
            if is_unended and (_is_broken_off(cells, layout) or _lacks_digits(text, dialect)):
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


def plain_rows(data: bytes, layout: Layout) -> Floats | None:
    """`(row, column)` if these lines of ASCII are all full rows of plain numbers; else None."""
    delimiter, decimal = layout.dialect.delimiter, layout.dialect.decimal
    if layout.is_clock or delimiter == decimal or not delimiter.isascii():
        return None
    places = np.full(len(layout.labels), -1, np.int64)
    places[layout.columns] = range(len(layout.columns))
    if not data.endswith(b"\n"):
        if _lacks_digits(data.decode("latin-1"), layout.dialect):
            return None
        data += b"\n"
    values = parse_numbers(data, ord(delimiter), ord(decimal), places, len(layout.columns))
    return None if values is None else values.T


def _is_broken_off(cells: list[str], layout: Layout) -> bool:
    """Of a last line that has no end: it lacks cells, or stops as "1.5e" does."""
    return len(cells) < len(layout.labels) or bool(_HALF_A_NUMBER.fullmatch(cells[-1]))


def _lacks_digits(text: str, dialect: Dialect) -> bool:
    """Whether the last number has fewer decimals than all those above it have alike."""
    lines = text.rsplit("\n", _ROWS_OF_A_PATTERN)[1:]
    cells = ("".join(dialect.split(line)[-1:]) for line in lines)
    decimals = [len(cell.partition(dialect.decimal)[2]) for cell in cells]
    is_fixed = len(decimals) == _ROWS_OF_A_PATTERN and len(set(decimals[:-1])) == 1
    return is_fixed and decimals[-1] < decimals[0] and lines[-1][-1:] in "+-.,0123456789"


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
