"""Axon Text File: a table under a header of records, its columns running sweep by sweep.

Our own, since pyabf loads a file whole, and neo has no reader of it.
"""

import re
from pathlib import Path

from streament._utils.naming import option
from streament.io._readers.text.cells import Dialect, is_comment
from streament.io._readers.text.columns import Columns, head_lines, table_clocks, table_rate
from streament.io._readers.text.dialect import sniff_dialect
from streament.io._readers.text.encoding import encoding_of
from streament.io._readers.text.layout import sniff_layout
from streament.io._readers.text.table import Table
from streament.io._recording import Recording

_SIGNATURE = re.compile(r"\W*ATF\W+[0-9]")
_COUNTS = re.compile(r"\W*([0-9]{1,6})\W+([0-9]{1,6})\W*")
_RECORD = re.compile(r'\s*"?\w+\s*=')
_SWEEP_STARTS = re.compile(r'\W*SweepStartTimesMS=([0-9]+\.[0-9]+(?:,[0-9]+\.[0-9]+)*)"')
_TRACE = re.compile(r"(?:Trace|Sweep|Section)\W*[0-9]+")


def read(
    path: Path,
    *,
    rate: float | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Recording:
    notes: list[str] = []
    coding = encoding_of(path, encoding)
    head = head_lines(path, coding)
    filled = [at for at, line in enumerate(head) if line.strip(" \t,;") and not is_comment(line)]
    if len(filled) < 2 or not _SIGNATURE.match(head[filled[0]]):
        raise ValueError(
            f"it does not start as an ATF file does; for a table give {option('format', 'text')}"
        )
    counts = _COUNTS.fullmatch(head[filled[1]])
    if counts is None:
        raise ValueError(f"line {filled[1] + 1} should count its records and columns; mend it")
    # Editing by hand leaves the count of records wrong, so they are known by their form.
    records = [at for at in filled[2:] if _RECORD.match(head[at])]
    start = max(records, default=filled[1]) + 1
    lines = head_lines(path, coding, start)
    dialect = sniff_dialect(lines, delimiter, decimal, notes)
    layout = sniff_layout(lines, dialect, time_column, notes, start)
    if len(layout.labels) != int(counts[2]):
        raise ValueError(
            f"its header states {int(counts[2])} columns and its rows have {len(layout.labels)}; "
            f"it is truncated, or line {filled[1] + 1} needs mending"
        )
    names, units = map(list, zip(*(layout.labels[at] for at in layout.channels), strict=True))
    signals = _signals([head[at] for at in records], dialect, len(layout.labels))
    if signals is not None:
        if 0 in layout.channels:
            raise ValueError(
                f"its first column is not a time; to confirm it give {option('time_column', 0)}"
            )
        names = [signals[at] for at in layout.channels]
    elif all(map(_TRACE.fullmatch, names)):
        names = [""] * len(names) if len(set(names)) == len(names) else names
        per_sweep = names.count(names[0]) if names[0] else 1
        names = [f"ch{at % per_sweep}" for at in range(len(names))]
    count = _period(list(zip(names, units, strict=True))) if any(names) else len(names)
    table = Table(path, coding, layout, "skip")
    own_rate = table_rate(table, rate, time_unit, notes)
    return Recording(
        Columns(table),
        names[:count],
        units[:count],
        lengths=[table.length] * (len(names) // count),
        rate=own_rate,
        notes=notes + table.notes,
        clocks=table_clocks(table, "", time_unit) if own_rate and len(names) == count else {},
        sweep_starts=_sweep_starts([head[at] for at in records]),
    )


def _signals(records: list[str], dialect: Dialect, width: int) -> list[str] | None:
    """The signal in each column, from the record "Signals="."""
    for record in records:
        cells = dialect.split(record)
        if cells[0].replace(" ", "").lower() == "signals=":
            if len(cells) < width or any(cells[width:]):
                raise ValueError('its record "Signals=" does not name each column; mend it')
            return ["", *cells[1:width]]
    return None


def _sweep_starts(records: list[str]) -> list[float] | None:
    """In seconds, from the record "SweepStartTimesMS=0.000,1000.000"."""
    for record in records:
        if found := _SWEEP_STARTS.match(record):
            return [float(start) / 1000 for start in found[1].split(",")]
    return None


def _period(labels: list[tuple[str, str]]) -> int:
    """After how many columns the next sweep starts."""
    return next(
        count
        for count in range(1, len(labels) + 1)
        if len(labels) % count == 0 and labels == labels[:count] * (len(labels) // count)
    )
