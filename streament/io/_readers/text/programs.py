"""The headers that LabVIEW, LabChart and PatchMaster write above each stretch of samples."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial

from streament._utils.timestamps import simplest_rate, unit_in_seconds
from streament.io._clocks import DAY, counted
from streament.io._readers.text.cells import SPACES, Dialect, clock_seconds
from streament.io._readers.text.header import is_time_name, split_unit
from streament.io._readers.text.layout import Layout
from streament.io._readers.text.sections import Heading, Program
from streament.io._recording import shown

_PATCHMASTER = re.compile(
    r'\W*(?:Series|Sweep|Trace)_([0-9]+)_([0-9]+)[0-9_]*"?(.*)', re.IGNORECASE
)
# "0.000333" stands for 3 kHz, but "0.0003" for itself.
_MOST_ROUNDING = 2e-3


def program_of(lines: list[str], decimal: str | None) -> Callable[[], Program] | None:
    """The reader of headers for a file that starts with these lines, if it needs one."""
    filled = [line.strip('" \t') for line in lines if line.strip()][:40]
    if not filled:
        return None
    if filled[0].startswith("LabVIEW Measurement") and any("X_Value" in line for line in lines):
        return partial(_LabView, decimal)
    if filled[0].startswith("Interval=") and any(s.startswith("ChannelTitle=") for s in filled):
        return partial(_LabChart, decimal)
    if _PATCHMASTER.match(filled[0]) and any("Time[" in line for line in filled):
        return partial(_PatchMaster, decimal)
    return None


class _LabView:
    """A LabVIEW Measurement file (.lvm): a header of the file, and one of each segment."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal, self._delimiter = decimal, ""
        self._settings: dict[str, list[str]] = {}
        self._first: tuple[float | None, float | None] | None = None

    def __call__(self, lines: list[str], row: str) -> list[Heading]:
        if not lines[-1].startswith("X_Value"):
            return []
        self._delimiter = self._delimiter or lines[-1][len("X_Value") :][:1]
        settings = self._settings
        rows = ([cell.strip() for cell in line.split(self._delimiter)] for line in lines)
        settings |= {cells[0]: cells[1:] for cells in rows}
        mark = self._decimal or settings.get("Decimal_Separator", [""])[0]
        dialect = Dialect(self._delimiter, mark if mark in (".", ",") else _mark(row), True)
        titles = ["X_Value", *settings["X_Value"]]
        while titles[-1] in ("", "Comment"):
            titles.pop()

        def setting(key: str, column: int) -> str:
            return "".join(settings.get(key, [])[column - 1 : column])

        columns = [at for at, title in enumerate(titles) if title != "X_Value"]
        columns = [at for at in columns if setting("Samples", at) != "0"]
        for at in columns:
            if (dimension := setting("X_Dimension", at)) not in ("", "Time"):
                raise ValueError(f"it holds values against {shown(dimension)}, not against time")
        has_times = settings.get("X_Columns", ["One"])[0] != "No"
        labels = [(title, setting("Y_Unit_Label", at)) for at, title in enumerate(titles)]
        labels = [_labelled(*label) for label in labels[not has_times :]]
        by_rate: dict[float | None, list[int]] = {}
        for at in columns:
            by_rate.setdefault(_rate(setting("Delta_X", at)), []).append(at)
        headers = []
        for rate, own in by_rate.items():
            time = max(at for at in range(own[0]) if titles[at] == "X_Value") if has_times else None
            layout = Layout(dialect, 0, labels, [at - (not has_times) for at in own], time)
            offset = _number(setting("X0", own[0]))
            clock = _date_seconds(setting("Date", own[0]), setting("Time", own[0]))
            clocks = counted("X0", offset) | counted("LabVIEW", clock, 1e-6)
            start = self._start(offset, clock)
            headers.append(Heading(layout, rate, start, "", not has_times, True, clocks))
        return headers

    def _start(self, offset: float | None, clock: float | None) -> float | None:
        """From the first segment's. Some writers count X0 on, and others only the clock."""
        self._first = self._first or (offset, clock)
        if offset is not None and self._first[0] is not None and offset != self._first[0]:
            return offset - self._first[0]
        return None if clock is None or self._first[1] is None else clock - self._first[1]


class _LabChart:
    """Lines such as `Interval=` and `ChannelTitle=`; then any date, any time, and the channels."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal

    def __call__(self, lines: list[str], row: str) -> list[Heading]:
        delimiter = next((line.partition("=")[2][:1] for line in lines if "Title=" in line), "")
        if delimiter not in ("\t", ",", ";"):
            return []
        rows = (line.rstrip().rstrip(delimiter).split(delimiter) for line in lines)
        settings = {cells[0].strip(): [cell.strip() for cell in cells[1:]] for cells in rows}
        titles, (interval, *_) = settings["ChannelTitle="], settings.get("Interval=") or [""]
        cells = row.partition("#")[0].rstrip().rstrip(delimiter).split(delimiter)
        leading = max(len(cells) - len(titles), 0)

        def unit(channel: int) -> str:
            name, extent = ("".join(settings.get(key, [])[channel:][:1]) for key in _UNIT_KEYS)
            return extent.partition(" ")[2] if name in ("", "*") else name

        mark = "." if delimiter == "," else _mark(interval + row.partition("#")[0])
        labels = [("", "")] * leading + [(title, unit(at)) for at, title in enumerate(titles)]
        dialect = Dialect(delimiter, self._decimal or mark, True)
        layout = Layout(dialect, 0, labels, list(range(leading, len(labels))))
        length, _, word = interval.partition(" ")
        start = _number("".join(settings.get("ExcelDateTime=", [])[:1]))
        if start is not None:
            # A selection can begin after its block does.
            counts_from_block = leading and settings.get("TimeFormat=") == ["StartOfBlock"]
            start = start * DAY + (_number(cells[leading - 1]) or 0 if counts_from_block else 0)
        seconds = unit_in_seconds(word or "s")
        rate = _rate(length, seconds) if seconds else None
        return [Heading(layout, rate, start, clocks=counted("LabChart", start, 1e-3))]


_UNIT_KEYS = ("UnitName=", "Range=")


class _PatchMaster:
    """`Sweep_1_2_3` with its time of day, then `"Index", "Time[s]", "I-mon[A]"` and so on."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal, self._series = decimal, ""
        self._start: float | None = None

    def __call__(self, lines: list[str], row: str) -> list[Heading]:
        delimiter = next((mark for mark in "\t;," if mark in lines[-1]), SPACES)
        mark = self._decimal or ("." if delimiter == "," else _mark(row))
        dialect = Dialect(delimiter, mark, True)
        for found in filter(None, map(_PATCHMASTER.match, lines)):
            self._series = f"{found[1]}.{found[2]}"
            start = dialect.number(next(filter(None, dialect.split(found[3])), "none"))
            if start is not None and start == start:
                passed_midnight = self._start is not None and start < self._start - DAY / 2
                self._start = start + DAY * passed_midnight
        titles = [title for title in dialect.split(lines[-1]) if title]
        labels = list(map(split_unit, titles))
        times = [at for at, title in enumerate(titles) if is_time_name(title)]
        channels = [at for at, title in enumerate(titles) if at not in times and title != "Index"]
        if not (times and channels and labels[times[0]][1] == "s"):
            return []
        layout = Layout(dialect, 0, labels, channels, times[0])
        return [Heading(layout, None, self._start, self._series)]


def _date_seconds(day: str, time: str) -> float | None:
    clock = clock_seconds(time)
    try:
        return clock and clock + DAY * (date(*map(int, day.split("/"))) - date(2000, 1, 1)).days
    except (ValueError, TypeError):
        return None


def _labelled(title: str, unit: str) -> tuple[str, str]:
    """A title such as "Excitation (Trigger)" holds no unit if the header gives another."""
    name, own = split_unit(title)
    return (name, own) if unit in ("", own) else (title, unit)


def _mark(numbers: str) -> str:
    return "," if re.search("[0-9],[0-9]", numbers) and "." not in numbers else "."


def _number(text: str) -> float | None:
    number = Dialect("\t", _mark(text), True).number(text.strip())
    return number if number == number else None


def _rate(interval: str, unit: float = 1.0) -> float | None:
    """The simplest that the digits of an interval allow."""
    length = _number(interval)
    if length is None or not 1e-100 < length < 1e100:
        return None
    last_digit = Decimal(repr(length)).as_tuple().exponent
    rounding = 0.5 * 10.0 ** int(last_digit) / length
    return simplest_rate(1 / (length * unit), rounding if rounding < _MOST_ROUNDING else 1e-12)
