"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, auto

from streament.io._clocks import parsed_date

SPACES = " "  # as a delimiter: any run of white space

_MISSING = {"", "-", "--", "—", "–", ".", "?", "na", "n/a", "nan", "-nan", "+nan", "none", "null"}
# What a spreadsheet shows in a cell that has no value: #N/A, #DIV/0!, #NAME?
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|Н/Д|[A-ZА-Я/0]{3,8}[!?])")
_COMMENT_MARKS = ("#", "%", "//")
_INFINITY = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE)
_NUMBER = {
    mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
    for mark in ".,"
}
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{other} '’\xa0\u202f])[0-9]{{3}}(?:\1[0-9]{{3}})*"
        rf"(?:[{mark}][0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
# Reads as a thousand-odd with one decimal mark and as one-odd with the other.
EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DATE = (
    r"[0-9]{1,4}[-./]\w{1,3}[-./][0-9]{1,4}|(?:[0-9]{1,2}\.? \w{3,9}|\w{3,9} [0-9]{1,2},?) [0-9]{4}"
)
_CLOCK = re.compile(
    rf"(?:(?:{_DATE})[T ]{{1,2}})?"
    r"(?:([0-9]{1,4}):)?([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]+)?)"
    r" ?([AP]M)? ?(?:Z|UTC|[-+][0-9]{2}:?[0-9]{2})?"
)
_DAY = re.compile(rf"({_DATE})[T ]")
_TO_PYTHON = str.maketrans(",dD", ".ee")
# East Asian keyboards type digits and brackets in forms of their own.
_FROM_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_QUOTED_OR_BARE = re.compile(r'"([^"]*)"|(\S+)')


class Kind(IntEnum):  # which hashes faster than an Enum
    NUMBER = auto()
    MISSING = auto()
    CLOCK = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str
    is_decimal_stated: bool = False

    def split(self, line: str) -> list[str]:
        if not line.isascii():
            line = line.translate(_FROM_FULL_WIDTH)
        if self.delimiter == SPACES:
            if '"' not in line:
                return line.split()
            return [quoted.strip() or bare for quoted, bare in _QUOTED_OR_BARE.findall(line)]
        cells = line.split(self.delimiter)
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:  # a cell of over 128 kB, which is no number anyway
                cells = [line]
        return [cell.strip() for cell in cells]

    def is_blank(self, line: str) -> bool:
        return not line.strip() and (self.delimiter == SPACES or self.delimiter not in line)

    def number(self, cell: str) -> float | None:
        """The value, NaN for a missing one, or None if the cell is neither."""
        if _NUMBER[self.decimal].fullmatch(cell):
            return _float(cell)
        if cell.lower() in _MISSING or _SHEET_ERROR.fullmatch(cell):
            return math.nan
        if "−" in cell or cell.startswith("–"):  # the minus sign of typesetters
            return self.number(cell.replace("−", "-").replace("–", "-"))
        if _INFINITY.fullmatch(cell) and cell.isascii():
            return float(cell)
        grouped = _GROUPED[self.decimal].fullmatch(cell)
        if grouped and (self.is_decimal_stated or not EITHER_WAY.fullmatch(cell)):
            return float(cell.replace(grouped[1], "").translate(_TO_PYTHON))
        return None

    def kinds(self, cells: list[str]) -> list[Kind]:
        if all(map(_NUMBER[self.decimal].fullmatch, cells)):
            return [Kind.NUMBER] * len(cells)
        return [self.kind(cell) for cell in cells]

    def kind(self, cell: str) -> Kind:
        value = self.number(cell)
        if value is None:
            return Kind.TEXT if clock_seconds(cell) is None else Kind.CLOCK
        return Kind.MISSING if math.isnan(value) else Kind.NUMBER


def _float(number: str) -> float:
    try:
        return float(number)
    except ValueError:
        return float(number.translate(_TO_PYTHON))


def clock_seconds(cell: str) -> float | None:
    """Seconds since midnight in "13:05:02.25", with or without a date before it."""
    match = _CLOCK.fullmatch(cell)
    if match is None:
        return None
    hours, minutes, seconds, half = match.groups()
    # 13:05 could be hours and minutes; 13:05.2 is how spreadsheets show minutes and seconds.
    if hours is None and (len(seconds) == 2 or match.start(2) > 0):
        return None
    hour = int(hours or 0) if half is None else int(hours or 0) % 12 + 12 * (half == "PM")
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))


def day_of(cell: str) -> str:
    """The date before a time of day, or ""."""
    match = _DAY.match(cell)
    return match[1] if match else ""


def midnight_of(day: str) -> datetime | None:
    """Only if the year comes first or the month is named: 01/02 is another day in each country."""
    words = " ".join(re.findall(r"\w+", day))
    layouts = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
    return next(filter(None, (parsed_date(words, layout) for layout in layouts)), None)


def is_comment(line: str) -> bool:
    start = line.lstrip(' \t"\ufeff')
    return start.startswith(_COMMENT_MARKS) and not _SHEET_ERROR.match(start)


def uncommented(line: str) -> str:
    return line.lstrip().lstrip("#%/").lstrip(" ")
