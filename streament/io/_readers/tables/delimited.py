"""CSV, TSV and other delimited text."""

from dataclasses import dataclass, replace
from pathlib import Path

from streament._utils.naming import option
from streament.io._readers.text.cells import Dialect, Kind, is_comment
from streament.io._readers.text.columns import (
    Columns,
    first_day,
    head_lines,
    table_clocks,
    table_rate,
    table_times,
)
from streament.io._readers.text.dialect import sniff_dialect
from streament.io._readers.text.encoding import Encoding, encoding_of
from streament.io._readers.text.layout import Layout, sniff_layout
from streament.io._readers.text.programs import program_of
from streament.io._readers.text.sections import read_sections
from streament.io._readers.text.table import Table
from streament.io._recording import Floats, Recording, check_counts, shown

# Fewer columns than this are channels, however few the rows.
_FEWEST_SAMPLES_IN_A_ROW = 16


def read(
    path: Path,
    *,
    rate: float | None = None,
    signal: str | None = None,
    time_axis: int | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    blank_rows: str | None = None,
    keep_times: bool = False,
) -> Recording:
    if blank_rows not in (None, "skip", "missing"):
        raise ValueError(
            f"{option('blank_rows')} {shown(blank_rows or '')} is unknown; give skip or missing"
        )
    if time_axis not in (None, 0, 1, -1, -2):
        raise ValueError(
            f"{option('time_axis')} is 0 for a sample in each row, 1 for a channel in each row"
        )
    notes: list[str] = []
    coding = encoding_of(path, encoding)
    lines = head_lines(path, coding, min(skip_rows, path.stat().st_size))
    # An option that says where the columns lie asks for a plain table.
    is_plain = (
        skip_rows or keep_times or any(x is not None for x in (time_axis, time_column, time_unit))
    )
    if not is_plain and (program := program_of(lines, decimal)):
        return read_sections(path, coding, program, signal, rate)
    if signal is not None:
        raise ValueError(f"{option('signal')} does not apply to a plain table; leave it out")
    dialect = sniff_dialect(lines, delimiter, decimal, notes)
    if time_axis in (1, -1):
        if time_column is not None or time_unit is not None:
            raise ValueError(
                f"with a channel in each row no times are read; give {option('rate')} instead"
            )
        return _read_rows(path, coding, dialect, lines, skip_rows)
    layout = sniff_layout(lines, dialect, time_column, notes, skip_rows)
    first_row = "".join(lines[layout.first_line - skip_rows :][:1])
    if keep_times:
        layout = replace(layout, first_day=first_day(layout, first_row))
    table = Table(path, coding, layout, blank_rows)
    names, units = zip(*(layout.labels[at] for at in layout.channels), strict=True)
    is_bare = layout.time is None and not any(names)
    if time_axis is None and is_bare and len(names) > max(table.length, _FEWEST_SAMPLES_IN_A_ROW):
        raise ValueError(
            f"it has {len(names)} columns and only {table.length} rows; give "
            f"{option('time_axis', 1)} if each row is a channel, or {option('time_axis', 0)} if "
            "each column is"
        )
    labels = "".join(name + unit for name, unit in layout.labels)
    if coding.is_guess and not labels.isascii():
        notes.append(
            f"its names are read as {coding.name}; if they look wrong give {option('encoding')}"
        )
    if keep_times:
        times = table_times(table, time_unit, notes)
        return Recording(
            Columns(table), names, units, [table.length], None, notes + table.notes, times=times
        )
    own_rate = table_rate(table, rate, time_unit, notes)
    clocks = table_clocks(table, first_row, time_unit) if own_rate else {}
    notes += table.notes
    return Recording(Columns(table), names, units, [table.length], own_rate, notes, clocks=clocks)


@dataclass(frozen=True)
class _Rows:
    table: Table

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        self.table.fill(out.T, slice(start, start + out.shape[1]), 0)


def _read_rows(
    path: Path, coding: Encoding, dialect: Dialect, lines: list[str], skip_rows: int
) -> Recording:
    """A channel in each row, as numpy.savetxt writes a (channel, time) array."""
    at = next((at for at, line in enumerate(lines) if line.strip() and not is_comment(line)), None)
    if at is None:
        raise ValueError("it has no rows of numbers; check that it is a table of samples")
    cells = dialect.split(lines[at])
    width = len(cells) - (cells[-1] == "")
    first = int(dialect.kind(cells[0]) is Kind.TEXT)  # a label
    if width <= first:
        raise ValueError(
            f"line {skip_rows + at + 1} has no samples; give {option('skip_rows')} for a title"
        )
    layout = Layout(dialect, skip_rows + at, [("", "")] * width, list(range(first, width)))
    table = Table(path, coding, layout, "skip")
    check_counts(table.length)
    blank = [""] * table.length
    return Recording(_Rows(table), blank, blank, [width - first], notes=table.notes)
