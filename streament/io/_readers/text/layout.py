"""Where a table's samples start, and what each column is, judged from the first lines."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import UnevenError, rate_of, unit_in_seconds
from streament.io._readers.text.cells import Dialect, Kind, is_comment
from streament.io._readers.text.header import is_counter_name, is_time_name, is_unit, read_header
from streament.io._recording import MAX_CHANNELS, Floats, listed, shown

_FEWEST_ROWS_OF_A_RAMP = 3
_DIGIT = re.compile(r"[0-9]")
_DECIMALS = re.compile(r"(?<![0-9.])[0-9]+\.[0-9]+(?![0-9.])")
_DRESSED_NUMBER = re.compile(r"\(?[-+]?[0-9][0-9.,]{0,40}\)?-? ?(\D{0,12})")


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int  # of the samples, counted from 0
    labels: list[tuple[str, str]]  # the name and unit of every column
    channels: list[int]
    time: int | None = None
    is_clock: bool = False
    first_day: str = ""  # if times are counted from the start of this date, and not of their own

    @property
    def columns(self) -> list[int]:
        """Those that are read: the time first, if there is one."""
        return self.channels if self.time is None else [self.time, *self.channels]


def sniff_layout(
    lines: list[str],
    dialect: Dialect,
    time_column: str | int | None,
    notes: list[str],
    skipped: int,
) -> Layout:
    """The layout of a table that starts with `lines`, after `skipped` others."""
    rows = {
        at: dialect.split(line)
        for at, line in enumerate(lines)
        if not dialect.is_blank(line) and not is_comment(line)
    }
    kinds = {at: dialect.kinds(row) for at, row in rows.items()}
    columns = _column_kinds(
        [list(map(_meant, rows[at], own)) if Kind.TEXT in own else own for at, own in kinds.items()]
    )
    first = _first_sample(rows, kinds, columns)
    above = lines[:first]
    if _numbered_header(rows, first, dialect):
        line = skipped + first + 1
        notes.append(
            f"line {line} is taken for column numbers; {option('skip_rows', line)} confirms that, "
            "and a header row above it makes it a sample"
        )
        first += 1
    nearest = max((at for at in rows if at < first and any(rows[at])), default=None)
    if nearest is not None and _resembles_sample(rows[nearest], kinds[nearest], len(columns)):
        notes.append(
            f"line {skipped + nearest + 1} holds numbers but is not read as a sample; mend it if "
            f"it is one, or give {option('skip_rows', skipped + nearest + 1)}"
        )
    body = [row for at, row in rows.items() if at >= first and any(row)]
    labels = _labels(above, dialect, columns, notes)
    columns = columns[: len(labels)]
    numeric = [at for at, kind in enumerate(columns) if kind in (Kind.NUMBER, Kind.MISSING)]
    steps = {at: _step(body, at, dialect) for at in numeric[:2] if len(numeric) > 1}
    counters = [at for at in steps if steps[at] == 1 and at == 0 and is_counter_name(labels[at][0])]
    if time_column is not None:
        time = _stated_time(time_column, labels, columns)
        counters = []
    else:
        numeric = [at for at in numeric if at not in counters]
        time = _find_time(labels, columns, numeric, steps, notes)
        if counters and time is None and not any(name for name, _ in labels):
            notes.append(
                f"its first column counts the rows and is left out; {option('time_column', 0)} "
                f"reads it as times, {option('time_column', 'none')} as a channel"
            )
    channels = [at for at in numeric if at != time]
    if time_column is None:  # some programs repeat the times beside each channel
        channels = [at for at in channels if not is_time_name(_joined(labels[at]))]
    if not channels:
        raise ValueError(
            f"it has times but no channel; if they are samples give {option('time_column', 'none')}"
        )
    texts = [labels[at][0] or f"column {at}" for at, k in enumerate(columns) if k is Kind.TEXT]
    if texts:
        notes.append(f"columns of text are left out: {listed(texts)}")
    is_clock = time is not None and columns[time] is Kind.CLOCK
    return Layout(dialect, skipped + first, labels, channels, time, is_clock)


def _joined(label: tuple[str, str]) -> str:
    return f"{label[0]} ({label[1]})" if label[1] else label[0]


def _meant(cell: str, kind: Kind) -> Kind:
    """A column of cells such as "1.5 pA" or "(1.5)" has to be refused, not left out as text."""
    match = _DRESSED_NUMBER.fullmatch(cell) if kind is Kind.TEXT else None
    return Kind.NUMBER if match and (not match[1] or is_unit(match[1])) else kind


def _column_kinds(rows: list[list[Kind]]) -> list[Kind]:
    """What most cells of each column are, in rows that hold a number."""
    numeric = [row for row in rows if Kind.NUMBER in row]
    if not numeric:
        raise ValueError(
            "no rows of numbers are found near its start; check that it is a table of samples, or "
            f"give {option('skip_rows')}, {option('delimiter')} or {option('decimal')}"
        )
    later = numeric[len(numeric) // 2 :]
    widths = Counter(map(len, [row for row in numeric if Kind.TEXT not in row]))
    widths.update(map(len, later if len(later) > 1 or not widths else []))
    width = max(widths, key=lambda width: (widths[width], width))
    if width > MAX_CHANNELS:
        raise ValueError(
            f"it has {width} columns; if each row is a channel give {option('time_axis', 1)}"
        )
    columns = []
    for cells in zip(*(row for row in reversed(numeric) if len(row) == width), strict=True):
        filled = [kind for kind in cells if kind is not Kind.MISSING]
        counts = Counter(filled[: max(len(later), 1)])
        usual = counts.most_common(1)[0][0] if counts else Kind.MISSING
        is_mixed = usual is Kind.TEXT and 4 * counts[Kind.NUMBER] >= counts.total()
        columns.append(Kind.NUMBER if is_mixed else usual)
    return columns


def _first_sample(
    rows: dict[int, list[str]], kinds: dict[int, list[Kind]], columns: list[Kind]
) -> int:
    """The line after the last title or header: a damaged first row must not pass for one."""

    def is_sample(row: list[Kind]) -> bool:
        pairs = zip(row, columns, strict=False)
        fits = all(kind in (usual, Kind.MISSING) or usual is Kind.TEXT for kind, usual in pairs)
        return len(row) >= len(columns) and Kind.NUMBER in row and fits

    first = next((at for at, row in kinds.items() if is_sample(row)), None)
    if first is None:
        first = next(at for at in rows if Kind.NUMBER in map(_meant, rows[at], kinds[at]))
    for at in reversed([at for at in rows if at < first]):
        row, cells = kinds[at], rows[at]
        texts = [cell for cell, kind in zip(cells, row, strict=True) if kind is Kind.TEXT]
        is_damaged = len(row) == len(columns) and Kind.NUMBER in row
        is_damaged &= row[0] is Kind.NUMBER or all(map(_DIGIT.search, texts))
        is_rule = any(cells) and not "".join(cells).strip("-—–")
        is_date = Kind.CLOCK in row and Kind.CLOCK not in columns
        if (texts and not is_damaged) or is_rule or is_date:
            break
        first = at
    return first


def _resembles_sample(cells: list[str], kinds: list[Kind], width: int) -> bool:
    if len(cells) != width or not cells[0] or is_time_name(cells[0]) or cells[:2] == ["0", "1"]:
        return False
    return Kind.NUMBER in kinds or all(map(_DECIMALS.search, cells))


def _numbered_header(rows: dict[int, list[str]], first: int, dialect: Dialect) -> bool:
    """Whether the first row is "0,1,2" above decimals, as pandas heads unnamed columns."""
    row = rows[first]
    numbers = row[1:] if row[0] == "" else row
    if first != min(rows) or len(row) < 2 or numbers != [str(n) for n in range(len(numbers))]:
        return False
    below = [cells for at, cells in rows.items() if at > first][:5]
    return row[0] == "" or (
        len(below) > 1 and all(dialect.decimal in cell for cells in below for cell in cells)
    )


def _labels(
    above: list[str], dialect: Dialect, columns: list[Kind], notes: list[str]
) -> list[tuple[str, str]]:
    """Labels for the columns, less the empty unnamed ones that trailing delimiters make."""
    filled = max(at for at, kind in enumerate(columns) if kind is not Kind.MISSING) + 1
    if filled < len(columns):
        labels = read_header(above, dialect, len(columns), [])
        filled = max([filled, *(at + 1 for at, (name, _) in enumerate(labels) if name)])
    return read_header(above, dialect, filled, notes)


def _step(body: list[list[str]], column: int, dialect: Dialect) -> float | None:
    """By how much a column rises from row to row: None if it falls, NaN if it is uneven."""
    cells = [row[column] for row in body if column < len(row)]
    try:  # the usual case, ten times as fast
        values = np.array(cells, np.float64) if dialect.decimal == "." else _numbers(cells, dialect)
    except ValueError:
        values = _numbers(cells, dialect)
    if len(values) < _FEWEST_ROWS_OF_A_RAMP or not (np.abs(values) < 1e100).all():
        return None
    if (np.diff(values) < 0).any() or values[0] == values[-1]:
        return None
    try:
        return 1 / (rate_of(lambda start, stop: values[start:stop], len(values)) or np.nan)
    except UnevenError:
        # A few rows may rise by chance.
        return np.nan if len(np.unique(values)) >= 10 else None


def _numbers(cells: list[str], dialect: Dialect) -> Floats:
    return np.array([value for value in map(dialect.number, cells) if value is not None], float)


def _find_time(
    labels: list[tuple[str, str]],
    columns: list[Kind],
    numeric: list[int],
    steps: dict[int, float | None],
    notes: list[str],
) -> int | None:
    named = [at for at in numeric if is_time_name(_joined(labels[at]))]
    with_unit = [at for at in named if unit_in_seconds(labels[at][1] or labels[at][0])]
    clocks = [at for at, kind in enumerate(columns) if kind is Kind.CLOCK]
    if with_unit or clocks or named:
        return (with_unit or clocks or named)[0]
    if len(numeric) < 2:
        return None
    lead = numeric[0]
    name, unit = labels[lead]
    if unit_in_seconds(unit) is not None and steps.get(lead) is not None:
        return lead
    if steps.get(lead) is None or unit:
        return None
    if not name:
        notes.append(
            f"column {lead} rises steadily and is taken for time; {option('time_column', lead)} "
            f"confirms that, {option('time_column', 'none')} reads it as a channel"
        )
        return lead
    notes.append(
        f"{shown(name)} rises steadily but is read as a channel; {option('time_column', lead)} "
        f"reads it as times, {option('time_column', 'none')} confirms it as a channel"
    )
    return None


def _stated_time(
    stated: str | int, labels: list[tuple[str, str]], columns: list[Kind]
) -> int | None:
    text = str(stated).strip()
    found = [at for at, label in enumerate(labels) if text in (label[0], _joined(label))]
    if not found and text.lower() == "none":
        return None
    found = found or [at for at in range(len(labels)) if text == str(at)]
    if found and columns[found[0]] is not Kind.TEXT:
        return found[0]
    names = [name or str(at) for at, (name, _) in enumerate(labels)]
    raise ValueError(
        f"{option('time_column')} {shown(text)} is no column of times; give none, a number from 0, "
        f"or one of {listed(names)}"
    )
