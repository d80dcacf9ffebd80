"""Parquet, through Arrow: a column for each channel, read a row group at a time."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament._utils.optional import require
from streament.io._clocks import counted
from streament.io._readers.shared.handle import Handle
from streament.io._readers.text.columns import column_rate, column_times, column_unit
from streament.io._readers.text.header import is_counter_name, is_time_name, split_unit
from streament.io._recording import Floats, Recording, listed, parsing, shown

# What pandas calls an index that has no name.
_UNNAMED_INDEX = "__index_level_"


class _Table:
    """Keeps the row group that was read last, since chunks are shorter than most."""

    def __init__(self, path: Path) -> None:
        self.file = require("pyarrow.parquet", "parquet", "reading Parquet").ParquetFile(path)
        groups = map(self.file.metadata.row_group, range(self.file.num_row_groups))
        self.starts = list(accumulate((group.num_rows for group in groups), initial=0))
        self._kept: tuple[Any, Any] = None, None

    def pieces(self, names: list[str], start: int, stop: int) -> Any:
        """Where each row group's part of the range begins within it, and that part."""
        while start < stop:
            group = bisect_right(self.starts, start) - 1
            if self._kept[0] != (group, names):
                self._kept = (group, names), self.file.read_row_group(group, names)
            piece = self._kept[1].slice(start - self.starts[group], stop - start)
            yield start, piece
            start += len(piece) or stop

    def close(self) -> None:
        self.file.close()


@dataclass(frozen=True)
class _Columns:
    handle: Handle
    names: list[str]
    origin: int | None = None  # for time stamps: the first, which float64 could not hold

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        with self.handle.use() as table, parsing("Parquet"):
            for first, piece in table.pieces(self.names, start, start + out.shape[1]):
                for row, name in zip(out, self.names, strict=True):
                    row[first - start :][: len(piece)] = self._numbers(piece[name])

    def _numbers(self, column: Any) -> Any:
        if self.origin is None:
            return column.cast("float64", safe=False).to_numpy()
        ticks = column.cast("int64").fill_null(self.origin).to_numpy() - self.origin
        return np.where(column.is_null().to_numpy(), np.nan, ticks)

    def between(self, start: int, stop: int) -> Floats:
        out = np.empty((1, stop - start))
        self(out, 0, start)
        return out[0]


def read(
    path: Path,
    *,
    rate: float | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    keep_times: bool = False,
) -> Recording:
    types = require("pyarrow", "parquet", "reading Parquet").types
    handle = Handle(partial(_Table, path))
    with parsing("Parquet"), handle.use() as table:
        schema, length = table.file.schema_arrow, table.starts[-1]
    is_number = (types.is_floating, types.is_integer, types.is_decimal, types.is_boolean)
    numbers = [field.name for field in schema if any(test(field.type) for test in is_number)]
    stamps = [f.name for f in schema if types.is_timestamp(f.type) or types.is_duration(f.type)]
    times = [*stamps, *filter(is_time_name, numbers)]
    if time_column is not None:
        times = _stated_time(str(time_column), schema.names, numbers + stamps)
    counters = [
        name
        for name in numbers
        if name.startswith(_UNNAMED_INDEX)
        or (name == numbers[0] and is_counter_name(name) and _counts_rows(handle, name, length))
    ]
    channels = [name for name in numbers if name not in times + counters]
    if not channels:
        raise ValueError("it has no column of samples; save a column of numbers for each channel")
    notes = []
    if others := [name for name in schema.names if name not in numbers + stamps]:
        notes.append(f"columns that hold no numbers are left out: {listed(others)}")
    own_rate, seconds, clocks = None, None, {}
    if times and length:
        label, origin = split_unit(times[0]), None
        if times[0] in stamps:
            with handle.use() as table, parsing("Parquet"):
                first = next(table.pieces(times[:1], 0, 1))[1][0].cast("int64")[0].as_py()
            label, origin = (times[0], schema.field(times[0]).type.unit), first or 0
        column = _Columns(handle, times[:1], origin)
        if keep_times:
            seconds = column_times(label, column.between(0, length), time_unit, notes)
        else:
            own_rate = column_rate(label, column.between, length, rate, time_unit, notes)
        if own_rate:
            first_time = (origin or 0) + column.between(0, 1)[0]
            clocks = counted("times", first_time * column_unit(label, time_unit))
    names, units = zip(*map(split_unit, channels), strict=True)
    fill = _Columns(handle, channels)
    return Recording(fill, names, units, [length], own_rate, notes, clocks=clocks, times=seconds)


def _counts_rows(handle: Handle, name: str, length: int) -> bool:
    return bool((np.diff(_Columns(handle, [name]).between(0, min(length, 1000))) == 1).all())


def _stated_time(stated: str, names: list[str], fit: list[str]) -> list[str]:
    for number, name in enumerate(names):
        if stated in (name, split_unit(name)[0], str(number)) and name in fit:
            return [name]
    if stated.lower() == "none":
        return []
    raise ValueError(
        f"{option('time_column')} {shown(stated)} is no column of times; give none, a number "
        f"from 0, or one of {listed(fit)}"
    )
