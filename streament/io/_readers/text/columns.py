"""A table's columns as channels and as a sampling rate: what delimited text and ATF share."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import rate_unless_given, stated_unit, unit_in_seconds
from streament.io._clocks import DAY, Clocks, dated, parsed_date, stamped
from streament.io._readers.text.encoding import Encoding, blocks
from streament.io._readers.text.table import Table
from streament.io._recording import Floats

_HEAD_LINES = 2000
_HEAD_CHARACTERS = 2**18
_FEWEST_HEAD_LINES = 12
_DAY_OF = re.compile(r"([0-9]{1,4}[-./]\w{1,3}[-./][0-9]{1,4})[T ]")


def head_lines(path: Path, encoding: Encoding, skip: int = 0) -> list[str]:
    """Enough lines to judge a table by; fewer if they are long."""
    most = skip + _HEAD_LINES
    texts = (text.removesuffix("\n").split("\n", most) for _, _, text in blocks(path, encoding))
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
    cell = "".join(layout.dialect.split(first_row)[layout.time :][:1])
    day = _DAY_OF.match(cell)
    # 01/02 is another day in each country, so such a date is only compared as text.
    if midnight := day and parsed_date(day[1].replace("/", "-"), "%Y-%m-%d"):
        return dated(midnight + timedelta(seconds=float(np.nan_to_num(times(0, 1)[0]))))
    return stamped(times, 1.0, f"time of day {day[1] if day else ''}")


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
