"""What a study consists of: a row for each stretch, from a sheet or from folders."""

import glob
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from streament._study import quantities
from streament._study.folders import LISTED, table_of_folders
from streament._study.quantities import Quantity
from streament._study.table import QUANTITIES, REQUIRED, SheetTable, table_in_file, table_in_frame
from streament._utils.naming import option
from streament._utils.plates import plate_of, well_of
from streament.io._file import naming
from streament.io._paths import find_recordings
from streament.io._recording import listed

_MOST_PROBLEMS = 5
_TEXTS = ("condition", "channel", "well", "plate", "tag")

Cells = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class SheetRow:
    place: str  # "row 3", or "" in a study of folders
    file: str  # as it was typed
    paths: tuple[Path, ...]  # several for a split recording
    subject: str
    condition: str
    dose: float | None = None
    channel: str = ""
    well: str = ""
    plate: str = ""
    tag: str = ""
    start: Quantity | None = None
    stop: Quantity | None = None
    reading: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.place} ({self.file})" if self.place else self.file


class Sheet(NamedTuple):
    name: str
    rows: list[SheetRow]
    dose_unit: str


def read_sheet(sheet: Any, *, join: bool, paired: bool) -> Sheet:
    if isinstance(sheet, str | os.PathLike):
        path = Path(sheet).expanduser()
        with naming(path):
            table, folder = (
                (table_of_folders(path), path)
                if path.is_dir()
                else (table_in_file(path), path.parent)
            )
            return _RowReader(table, folder, join, paired).sheet(path.resolve().name)
    if not (hasattr(sheet, "columns") or isinstance(sheet, dict | list)):
        raise TypeError(f"a study is a sheet's path, a DataFrame or a folder, not {sheet!r:.60}")
    return _RowReader(table_in_frame(sheet), Path(), join, paired).sheet("")


def refuse(problems: list[str]) -> None:
    """All of a sheet's at once, so that one round of mending is enough."""
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        raise ValueError(". ".join(problems[:_MOST_PROBLEMS]) + f". And {more} more" * (more > 0))


class _RowReader:
    def __init__(self, table: SheetTable, folder: Path, join: bool, paired: bool) -> None:
        self._table, self._folder, self._join, self._paired = table, folder, join, paired
        typed = (cells.get(column) for cells in table.rows.values() for column in QUANTITIES)
        self._mark = quantities.decimal_mark(typed)
        self._wells: dict[str, str] = {}  # as each was first spelled

    def sheet(self, name: str) -> Sheet:
        rows: list[tuple[str, SheetRow]] = []
        doses, problems = {}, []
        for place, cells in self._table.rows.items():
            try:
                if dose := self._dose(cells):
                    doses[place] = dose
                rows += [(place, row) for row in self._rows(place, cells)]
            except FileNotFoundError as error:
                problems.append(f"{place}: there is no file {error.filename}")
            except (ValueError, OSError) as error:
                problems.append(f"{place}: {error}")
        refuse(problems)
        amounts, unit = quantities.in_one_unit(doses)
        dosed = [replace(row, dose=amounts.get(place)) for place, row in rows]
        return Sheet(name, _spelled_alike(dosed), unit)

    def _parsed(self, parse: Callable[..., Any], column: str, cells: Cells, unit: str = "") -> Any:
        try:
            return parse(cells.get(column), self._mark, unit or self._table.units.get(column, ""))
        except ValueError as error:
            raise ValueError(f"its {column} {error}") from None

    def _dose(self, cells: Cells) -> Quantity | None:
        beside = _text(cells.get("units", ""))
        unit = _text(cells.get("dose_unit", "")) or beside * quantities.is_concentration(beside)
        dose = self._parsed(quantities.quantity, "dose", cells, unit)
        if dose and dose.number < 0:
            raise ValueError(f"its dose is {dose.number:g}; give the dose, not its logarithm")
        return dose

    def _rows(self, place: str, cells: Cells) -> Iterator[SheetRow]:
        if absent := [column for column in REQUIRED if column not in cells]:
            raise ValueError(f"it has no {absent[0]}; fill that in, or take the row out")
        texts: Cells = {column: _text(cells.get(column, "")) for column in _TEXTS}
        ends = {end: self._parsed(quantities.time_in, end, cells) for end in ("start", "stop")}
        units = _text(cells.get("units", ""))
        reading = {
            "signal": _text(cells.get("signal", "")),
            "rate": self._parsed(quantities.rate_in, "rate", cells),
            "units": "" if quantities.is_concentration(units) else units,
        }
        recordings = _recordings(cells["file"], self._folder, self._join)
        for paths in recordings:
            # The same file is one subject however it is spelled.
            found = " + ".join(_shortest(path, self._folder) for path in paths)
            yield SheetRow(
                place="" if LISTED in cells else place,
                file=_typed(cells["file"]) if len(recordings) == 1 else found,
                paths=paths,
                subject=self._subject(cells, cells.get(LISTED, found)),
                reading={name: value for name, value in reading.items() if value},
                **texts,
                **ends,
            )

    def _subject(self, cells: Cells, path: str) -> str:
        if "subject" in cells:
            return _text(cells["subject"])
        if "well" not in cells:
            return _stem(path) if self._paired else path
        well = self._wells.setdefault(well_name(_text(cells["well"])), _text(cells["well"]))
        return f"{_text(cells['plate'])} {well}" if "plate" in cells else well


def _recordings(cell: Any, folder: Path, join: bool) -> list[tuple[Path, ...]]:
    """A list, or names with + between them, is one split recording."""
    names = [os.fspath(each) for each in cell] if isinstance(cell, list | tuple) else [_typed(cell)]
    if len(names) == 1 and not _located(names[0], folder).exists():
        names = re.split(r"\s+\+\s+", names[0])
    paths = find_recordings(_located(name, folder) for name in names)
    if not paths:
        raise ValueError("its list of files is empty; name at least one")
    return [tuple(paths)] if join or len(names) > 1 else [(path,) for path in paths]


def _located(name: str, folder: Path) -> Path:
    """Allowing for Windows, which separates with a backslash and minds no case."""
    path = folder / os.path.expanduser(name)
    if os.path.lexists(path):
        return path
    path = folder / os.path.expanduser(name.replace("\\", "/"))
    if not path.exists() and not glob.has_magic(name) and path.parent.is_dir():
        alike = [each for each in path.parent.iterdir() if each.name.lower() == path.name.lower()]
        return alike[0] if len(alike) == 1 else path
    return path


def _shortest(path: Path, folder: Path) -> str:
    path, folder = (Path(os.path.abspath(each)) for each in (path, folder))
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _stem(name: str) -> str:
    return Path(name.partition(" + ")[0].removesuffix(".gz")).stem


def _typed(cell: Any) -> str:
    return " + ".join(map(str, cell)) if isinstance(cell, list | tuple) else str(cell)


def _text(cell: Any) -> str:
    """Names that look the same are the same. A spreadsheet holds subject 1 as 1.0."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def well_name(text: str) -> str:
    """A1 for a01 too."""
    if (well := well_of(text)) is None:
        return text
    return f"{plate_of([text]).row_labels[well[0]]}{well[1] + 1}"


def _spelled_alike(rows: list[SheetRow]) -> list[SheetRow]:
    """Control and control are one condition; a subject's case may mean something."""
    first: dict[str, str] = {}
    for row in rows:
        first.setdefault(row.condition.casefold(), row.condition)
    alike = [replace(r, condition=first[r.condition.casefold()]) for r in rows]
    if changed := {(a.condition, b.condition) for a, b in zip(rows, alike, strict=True) if a != b}:
        warnings.warn(f"taken as one condition: {listed(min(changed))}", stacklevel=1)
    stems = [{_stem(r.subject) for r in alike if r.condition == name} for name in first.values()]
    if not rows[0].place and len(stems) > 1 and "/" in rows[0].subject and set.intersection(*stems):
        warnings.warn(
            "each file is a subject of its own; if files of the same name are of the same cell, "
            f"give {option('paired', True)}",
            stacklevel=1,
        )
    return alike
