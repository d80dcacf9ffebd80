"""Doses, times and rates as people type them in a sheet."""

import datetime
import math
import numbers
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from streament._utils.durations import seconds_per
from streament._utils.units import conversion
from streament.io._recording import listed

_NUMBER = r"(?:[0-9]{1,3}(?:[ ,.'’][0-9]{3})+(?![0-9])|[0-9]+|(?=[.,][0-9]))(?:[.,][0-9]*)?"
_QUANTITY = re.compile(rf"([-+]?)({_NUMBER})([eE][-+]?[0-9]{{1,3}})? ?([^-+0-9.,: ].{{0,15}})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,3}):([0-5][0-9](?:[.,][0-9]+)?)")
_NOTHING = ("-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null")
_POWERS = {"f": -15, "p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3}
_MOLAR = re.compile(r"([fpnµm]?)(?:m|mol/l|molar)")
_MASS = re.compile(r"([fpnµm]?)g/([µmk]?)([lg])")
_SPELLED = {"μ": "µ", "micro": "µ", "milli": "m", "nano": "n", "pico": "p", "u": "µ", " ": ""}
DOSE_IN_NAME = re.compile(
    r"(?<![0-9A-Za-z.,])([0-9]+(?:[.,][0-9]+)?)[ _]?([fpnuµμm]?M|[nuµμ]m)(?![A-Za-z0-9])"
)


class Quantity(NamedTuple):
    number: float
    unit: str


def decimal_mark(cells: Iterable[Any]) -> str:
    """The one that some cell leaves no doubt of; "" if there is none, or both."""
    matches = (_QUANTITY.fullmatch(_plain(cell)) for cell in cells if isinstance(cell, str))
    digits = [match[2] for match in matches if match and not _GROUPED.fullmatch(match[2])]
    marks = {mark for each in digits if (mark := _last_mark(each)) and each.count(mark) == 1}
    return marks.pop() if len(marks) == 1 else ""


def quantity(cell: Any, mark: str, unit: str) -> Quantity | None:
    """With `unit`, the header's, unless it has its own. None for a cell that says "none"."""
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return Quantity(float(cell), unit)
    text = _plain(str(cell))
    if cell is None or text.casefold() in _NOTHING:
        return None
    if not (match := _QUANTITY.fullmatch(text)):
        raise ValueError(f"{listed([text])} is no number")
    digits, last = re.sub("[ '’]", "", match[2]), _last_mark(match[2])
    if _GROUPED.fullmatch(digits) and not match[3]:
        if not mark and last == ",":
            raise ValueError(
                f"{listed([text])} could have a decimal comma or a mark of thousands; write "
                f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
            )
        last = mark or last
    elif last and digits.count(last) > 1:
        last = ""
    digits = "".join("." if c == last else c for c in digits if c.isdigit() or c == last)
    if not math.isfinite(number := float(match[1] + digits + (match[3] or ""))):
        raise ValueError(f"{listed([text])} is too large")
    return Quantity(number, match[4] or unit)


def time_in(cell: Any, mark: str, unit: str) -> Quantity | None:
    """In "s", in "samples", or bare."""
    if isinstance(cell, datetime.timedelta):
        return Quantity(cell.total_seconds(), "s")
    if clock := _CLOCK.fullmatch(str(cell)):
        minutes = 60 * int(clock[1] or 0) + int(clock[2])
        return Quantity(60 * minutes + float(clock[3].replace(",", ".")), "s")
    if (found := quantity(cell, mark, unit)) is None or not found.unit:
        return found
    word = found.unit.lower().rstrip(".")
    if word in ("sample", "samples"):
        return Quantity(found.number, "samples")
    spelled = {"second": "s", "sec": "s", "minute": "min", "min": "min", "hour": "h", "msec": "ms"}
    if (seconds := seconds_per(spelled.get(word.removesuffix("s"), word))) is None:
        raise ValueError(f"{listed([found.unit])} is no unit of time; give one such as 30 s")
    return Quantity(found.number * seconds, "s")


def rate_in(cell: Any, mark: str, unit: str) -> float | None:
    if (found := quantity(cell, mark, unit)) is None:
        return None
    if (factor := conversion(re.sub("(?i)hz", "Hz", found.unit or "Hz"), "Hz")) is None:
        raise ValueError(f"{listed([found.unit])} is no unit of rate; give one such as 10 kHz")
    return found.number * factor


def is_concentration(unit: str) -> bool:
    return _dose_unit(unit)[1] != unit or unit in ("M", "%")


def in_one_unit(doses: dict[str, Quantity]) -> tuple[dict[str, float], str]:
    """By row, in the unit that most of the different doses have."""
    units = {row: _dose_unit(dose.unit) for row, dose in doses.items() if dose.number}
    if not units:
        return dict.fromkeys(doses, 0.0), ""
    votes = Counter(unit for _, unit in {(doses[row].number, unit) for row, unit in units.items()})
    name, kind, power = common = min(votes, key=lambda unit: (-votes[unit], unit[2], unit[0]))
    found = dict.fromkeys(doses, 0.0)
    for row, (own_name, own_kind, own_power) in units.items():
        if own_kind != kind:
            theirs, ours = (f"is in {n}" if n else "has no unit" for n in (own_name, name))
            other = next(each for each, unit in units.items() if unit == common)
            raise ValueError(f"{row}: its dose {theirs}, but that of {other} {ours}; give one kind")
        found[row] = float(f"{doses[row].number * 10.0 ** (own_power - power):.12g}")
    return found, name


def _dose_unit(unit: str) -> tuple[str, str, int]:
    """Its usual spelling, its kind, and its power of ten within that kind."""
    text = unit.lower()
    for spelled, symbol in _SPELLED.items():
        text = text.replace(spelled, symbol)
    if molar := _MOLAR.fullmatch(text):
        return f"{molar[1]}M", "molar", _POWERS[molar[1]]
    if mass := _MASS.fullmatch(text):
        return text, f"mass per {mass[3]}", _POWERS[mass[1]] - _POWERS[mass[2]]
    return unit, unit, 0


def _plain(text: str) -> str:
    return " ".join(text.replace("−", "-").split())


def _last_mark(digits: str) -> str:
    return re.sub("[^.,]", "", digits)[-1:]
