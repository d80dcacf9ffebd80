"""A table's columns as channels and as a sampling rate: what delimited text and ATF share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import rate_unless_given, stated_unit, unit_in_seconds
from streament.io._clocks import DAY, Clocks, dated, stamped
from streament.io._readers.text.cells import day_of, midnight_of
from streament.io._readers.text.encoding import Encoding, blocks
from streament.io._readers.text.layout import Layout
from streament.io._readers.text.table import Table
from streament.io._recording import Floats

_HEAD_LINES = 2000
_HEAD_CHARACTERS = 2**18
_FEWEST_HEAD_LINES = 12


def head_lines(path: Path, encoding: Encoding, skip: int = 0) -> list[str]:
    """Enough lines to judge a table by; fewer if they are long."""
    most = skip + _HEAD_LINES
    texts = (text.removesuffix("\n").split("\n", most) for text in blocks(path, encoding))
    lines: list[str] = []
    size = 0
    for line in islice(chain.from_iterable(texts), skip, most):
        lines.append(line.lstrip("\ufeff"))
        size += len(line)
        if size > _HEAD_CHARACTERS * (1 if len(lines) > _FEWEST_HEAD_LINES else 16):
            break
    return lines


@dataclass(frozen=True)
class Columns:
    """Fills chunks from a table whose channels follow its time, sweep after sweep."""

    table: Table

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        first = (self.table.layout.time is not None) + sweep * len(out)
        self.table.fill(out, slice(first, first + len(out)), start)


def table_rate(
    table: Table, given: float | None, time_unit: str | None, notes: list[str]
) -> float | None:
    """The rate that the time column implies; `given` is the user's own."""
    layout = table.layout
    if layout.time is None:
        if time_unit is not None and stated_unit(time_unit):
            raise ValueError(
                f"{option('time_unit')} is given, but no time column found; add "
                f"{option('time_column')}"
            )
        return None
    if layout.is_clock:
        return rate_unless_given(given, _Clock(table), table.length)
    times = partial(table.column, 0)
    return column_rate(layout.labels[layout.time], times, table.length, given, time_unit, notes)


def table_clocks(table: Table, first_row: str, time_unit: str | None) -> Clocks:
    """Of a table whose times give its rate."""
    layout, times = table.layout, partial(table.column, 0)
    if layout.time is None:
        return {}
    if not layout.is_clock:
        return stamped(times, column_unit(layout.labels[layout.time], time_unit))
    day = first_day(layout, first_row)
    if midnight := midnight_of(day):
        return dated(midnight + timedelta(seconds=float(np.nan_to_num(times(0, 1)[0]))))
    return stamped(times, 1.0, f"time of day {day}")


def first_day(layout: Layout, first_row: str) -> str:
    cells = layout.dialect.split(first_row)
    return day_of("".join(cells[layout.time :][:1])) if layout.is_clock else ""


def table_times(table: Table, time_unit: str | None, notes: list[str]) -> Floats | None:
    """In seconds, however uneven. Times of day are counted from the first."""
    layout = table.layout
    if layout.time is None:
        return None
    times = table.column(0, 0, table.length)
    if not layout.is_clock:
        return column_times(layout.labels[layout.time], times, time_unit, notes)
    if not layout.first_day:
        times += DAY * np.cumsum(np.diff(times, prepend=times[:1]) < -DAY / 2)
    return times - times[:1]


def column_times(
    label: tuple[str, str], times: Floats, time_unit: str | None, notes: list[str]
) -> Floats:
    if time_unit is None and unit_in_seconds((label[1] or label[0]).lower()) is None:
        notes.append(
            f"its times have no known unit and are taken as seconds; {option('time_unit', 's')} "
            "confirms that, or give another"
        )
    unit = column_unit(label, time_unit)
    # Dividing by 1000 gives the nearest float, and multiplying by 0.001 may not.
    return times / round(1 / unit) if unit < 1 else times * unit


def column_unit(label: tuple[str, str], time_unit: str | None) -> float:
    """In seconds, of a column of times that has given a rate."""
    own = unit_in_seconds((label[1] or label[0]).lower())
    return stated_unit(time_unit) if time_unit else own or 1.0


def column_rate(
    label: tuple[str, str],
    times: Callable[[int, int], Floats],
    length: int,
    given: float | None,
    time_unit: str | None,
    notes: list[str],
) -> float | None:
    """As `table_rate`, for a column of numbers with this name and unit."""
    name, word = label
    unit = None if time_unit is None else stated_unit(time_unit)
    own_unit = unit_in_seconds((word or name).lower())
    if unit and own_unit and unit != own_unit:
        notes.append(
            f"{option('time_unit', time_unit)} replaces the file's own unit, {word or name}"
        )
    unit = unit or own_unit
    if unit is None and given is not None:
        return None
    rate = rate_unless_given(given, times, length, unit or 1.0)
    if unit is not None or rate is None:
        return rate
    # Steps of 1 or more are as likely samples, milliseconds or clock ticks as seconds.
    if rate <= 1 or word:
        notes.append(
            f"its times have no known unit, so give no rate; add {option('time_unit')} or "
            f"{option('rate')}"
        )
        return None
    notes.append(
        f"its times have no unit and are taken as seconds, making {rate:.9g} Hz; "
        f"{option('time_unit', 's')} confirms that, or give another unit or {option('rate')}"
    )
    return rate


@dataclass(frozen=True)
class _Clock:
    """Times of day as elapsed seconds, a day being added wherever midnight is passed."""

    table: Table

    def __call__(self, start: int, stop: int) -> Floats:
        head = self.table.column(0, 0, min(self.table.length, 1000))
        known = np.flatnonzero(np.isfinite(head))
        times = self.table.column(0, start, stop)
        if len(known) < 2:
            return times
        step = np.sum(np.diff(head[known]) % DAY) / (known[-1] - known[0])
        expected = head[known[0]] + (np.arange(start, stop) - known[0]) * step
        return times + DAY * np.round((expected - times) / DAY)
