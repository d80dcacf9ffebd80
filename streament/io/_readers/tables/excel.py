"""Spreadsheets, through calamine. A sheet is written out as text, and read as any other table."""

import csv
import datetime
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from streament._utils.optional import require
from streament.io._readers.shared.unpacked import through_copy
from streament.io._readers.tables import delimited
from streament.io._recording import Recording, choose_signal, parsing


def read(
    path: Path,
    *,
    signal: str | None = None,
    rate: float | None = None,
    time_axis: int | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    skip_rows: int = 0,
    blank_rows: str | None = None,
    keep_times: bool = False,
) -> Recording:
    """`decimal` is the mark of numbers that were typed in as text."""
    with parsing("a spreadsheet"), _workbook(path) as book:
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        filled = {name: sheet for name, sheet in sheets.items() if _has_numbers(sheet)}
    name = choose_signal(filled, signal, lambda s: f"{s.height:,} rows, {s.width:,} columns").name
    as_text = partial(
        delimited.read,
        rate=rate,
        time_axis=time_axis,
        time_column=time_column,
        time_unit=time_unit,
        delimiter="tab",
        decimal=decimal,
        encoding="utf-8",
        skip_rows=skip_rows,
        blank_rows=blank_rows,
        keep_times=keep_times,
    )
    recording = through_copy("sheet.txt", partial(_export, path, name, decimal or "."), as_text)
    return replace(recording, signals=list(filled))


def _workbook(path: Path) -> Any:
    calamine = require("python_calamine", "excel", "reading a spreadsheet")
    return calamine.CalamineWorkbook.from_path(str(path))


def _has_numbers(sheet: Any) -> bool:
    """Not so an empty sheet, or one of remarks."""
    rows = sheet.iter_rows() if sheet.height else ()
    return any(map(_holds_number, rows))


def _holds_number(cells: Iterable[Any]) -> bool:
    return any(str(cell).lstrip("-+−., (")[:1].isdigit() for cell in cells)


def _export(path: Path, name: str, decimal: str, target: Path) -> None:
    with parsing("a spreadsheet"), _workbook(path) as book:
        # With the empty rows at the top, so that a message's line is the sheet's row.
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # The others are margins, and remarks beside the table.
    columns = [at for at, column in enumerate(zip(*rows, strict=True)) if _holds_number(column)]
    with open(target, "w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerows([_text(row[at], decimal) for at in columns] for row in rows)


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).split())
