"""The cells of a sheet as people save it: text in any dialect, a workbook or a DataFrame."""

import csv
import difflib
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from streament._utils.optional import require
from streament.io._formats import FORMATS
from streament.io._readers.text.encoding import encoding_of
from streament.io._recording import listed, parsing

REQUIRED = ("file", "condition")
QUANTITIES = ("dose", "start", "stop", "rate")
_OPTIONAL = "subject dose channel well plate start stop tag signal rate units dose_unit".split()  # noqa: SIM905
_OTHER_NAMES = {
    **dict.fromkeys(("filename", "file_name", "files", "path"), "file"),
    **dict.fromkeys(("concentration", "conc"), "dose"),
    "conditions": "condition",
    "end": "stop",
    "unit": "units",
    "dose_units": "dose_unit",
}
_LIKE_A_SUBJECT = re.compile(r"(cell|animal|mouse|rat|patch|patient|subject)s?(_?(id|no|name))?|id")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|(?:/|,| in )\s*(\S+))")
_LARGEST_BYTES = 2**24

Lines = list[tuple[Any, Sequence[Any]]]  # each row's number, and its cells


class SheetTable(NamedTuple):
    """A cell is text, or else the number, list or time that the sheet holds. Empty is absent."""

    rows: dict[str, dict[str, Any]]  # by what a message calls the row, then by column
    units: dict[str, str]  # as a header such as "dose (µM)" gives them


def table_in_file(path: Path) -> SheetTable:
    if path.stat().st_size > _LARGEST_BYTES:
        raise ValueError("it is too large for a sheet; give the table that lists the recordings")
    is_workbook = path.suffix.lower() in FORMATS["excel"].extensions
    readings = list(_worksheets(path) if is_workbook else _dialects(path))
    found = [(lines, at) for lines in readings if (at := _header_in(lines)) is not None]
    if not found:
        raise _no_header()
    if is_workbook and len(found) > 1:
        warnings.warn(f"{path} has {len(found)} such worksheets; the first is used", stacklevel=1)
    lines, at = found[0]
    return _table(lines[at][1], lines[at + 1 :])


def table_in_frame(frame: Any) -> SheetTable:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame(frame.to_dicts() if hasattr(frame, "to_dicts") else frame)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.astype(object).where(frame.notna(), "")
    if _header_in([(0, list(frame.columns))]) is None:
        raise _no_header()
    labels = frame.index if frame.index.is_unique else range(len(frame))
    return _table(list(frame.columns), list(zip(labels, frame.to_numpy().tolist(), strict=True)))


def _no_header() -> ValueError:
    return ValueError("a sheet needs a header with the columns file and condition; add those")


def _dialects(path: Path) -> Iterator[Lines]:
    try:
        encoding = encoding_of(path, None)
        data = path.read_bytes()[encoding.mark_bytes :]
        text = encoding.decode(data)
        # Its first accent may come late; and a lone one, as in "à", is no Cyrillic word.
        is_cyrillic = encoding.name == "cp1251" and re.search(rb"[\xc0-\xff]{3}", data)
        if re.search("[\udc80-\udcff]", text) or (encoding.name == "cp1251" and not is_cyrillic):
            text = data.decode("cp1252", "replace")
    except ValueError:
        raise ValueError("it is no sheet; give a .csv or .xlsx file, or a folder") from None
    for delimiter in ",;\t|":
        rows = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
        try:
            yield list(enumerate(rows, 1))
        except csv.Error as error:
            raise ValueError(f"line {rows.line_num} cannot be read ({error})") from None


def _worksheets(path: Path) -> Iterator[Lines]:
    calamine = require("python_calamine", "excel", "reading a spreadsheet")
    with parsing("a spreadsheet"), calamine.CalamineWorkbook.from_path(str(path)) as book:
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    for sheet in sheets:
        rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        # A cell that was merged downwards, as a condition often is, holds for all of its rows.
        for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        yield list(enumerate(rows, 1))


def _named(cell: Any) -> tuple[str, str]:
    """A header's column and its unit."""
    text = " ".join(str(cell).replace("\ufeff", "").split()).strip("#:* ")
    name, unit = (m[1], m[2] or m[3] or "") if (m := _WITH_UNIT.fullmatch(text)) else (text, "")
    name = re.sub(r"[ .-]+", "_", name.casefold()).strip("_")
    if short := re.fullmatch(r"(dose|conc|concentration|start|stop|rate)_([^_]{1,3})", name):
        name, unit = short[1], text[-len(short[2]) :]
    return _OTHER_NAMES.get(name, name), unit


def _header_in(lines: Lines) -> int | None:
    names = ({_named(cell)[0] for cell in cells} for _, cells in lines)
    return next((at for at, found in enumerate(names) if found >= set(REQUIRED)), None)


def _table(header: Sequence[Any], lines: Lines) -> SheetTable:
    named = [_named(cell) for cell in header]
    names, known = [name for name, _ in named], (*REQUIRED, *_OPTIONAL)
    if twice := [name for name in known if names.count(name) > 1]:
        raise ValueError(f"it has two columns for {twice[0]}; keep one")
    _warn_of_near_misses(set(names) - set(known), set(known) - set(names))
    rows: dict[str, dict[str, Any]] = {}
    units = {name: unit for name, unit in named if unit}
    for number, cells in lines:
        cells = [_cleaned(cell) for cell in cells]
        filled = [cell for cell in cells if not (isinstance(cell, str) and not cell)]
        is_remark = len(filled) == 1 and str(filled[0]).startswith("#")
        if is_remark or _header_in([(number, cells)]) is not None:
            continue
        if any(cells[len(header) :]):
            raise ValueError(
                f"row {number} has more cells than the header; put quotes round any that "
                "holds a comma"
            )
        row = {n: c for n, c in zip(names, cells, strict=False) if n in known and c in filled}
        if row and not rows and row.keys() <= set(QUANTITIES) and not re.search("[0-9]", str(row)):
            units |= {name: cell.strip("([]) ") for name, cell in row.items()}  # a row of units
        elif row:
            rows[f"row {number}"] = row
    if not rows:
        raise ValueError("it lists no recording; add a row for each")
    if 0 < (blank := sum("subject" not in row for row in rows.values())) < len(rows):
        warnings.warn(f"{blank} row(s) name no subject, so each file is one", stacklevel=1)
    return SheetTable(rows, units)


def _cleaned(cell: Any) -> Any:
    return cell.replace("\u200b", "").strip() if isinstance(cell, str) else cell


def _warn_of_near_misses(unused: set[str], absent: set[str]) -> None:
    """A column of remarks is no news, but one that was meant to count is."""
    for name in sorted(unused):
        meant = difflib.get_close_matches(name, absent - {"dose_unit", "rate", "plate"}, 1, 0.8)
        if "subject" in absent and _LIKE_A_SUBJECT.fullmatch(name):
            meant = ["subject"]
        if meant:
            text = f"the column {listed([name])} is not used; if it is the {meant[0]}, call it so"
            warnings.warn(text, stacklevel=1)
