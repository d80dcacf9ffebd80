"""Numbers as a physiologist writes them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from streament._evidence.panel import Column, Panel

Told = tuple[str, list[str]]  # a headline, and sentences


class Clock(NamedTuple):
    """Times and frequencies: in seconds and Hz or, with no rate, in samples."""

    panel: Panel
    rate: float | None

    def duration(self, value: float) -> str:
        """Of seconds, or of samples if there is no rate."""
        if not self.rate:
            return f"{number(value)} sample{'s' * (value != 1)}"
        factor, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-4 else (1e6, "µs")
        return f"{number(value * factor)} {unit}"

    def samples(self, count: float) -> str:
        return self.duration(count / (self.rate or 1))

    def frequency(self, *hz: float) -> str:
        """One of the panel's frequencies, or the range between two."""
        factor, unit = (1e-3, "kHz") if max(hz) >= 2000 and min(hz) >= 500 else (1, "Hz")
        if not self.rate:
            factor, unit = 1 / self.panel.rate, "cycles a sample"
        return " to ".join(number(one * factor) for one in hz) + f" {unit}"

    def name(self, column: Column) -> str:
        """Of its row in the table."""
        if column.band is None:
            return column.name
        low, high = (hz / (1 if self.rate else self.panel.rate) for hz in column.band)
        return f"power_{number(low)}-{number(high)}{'Hz' * bool(self.rate)}".replace(",", "")


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with an exponent only where it is very large or small."""
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(value: float, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def interval(low: float, high: float) -> str:
    return f"95% interval {number(low, 2)} to {number(high, 2)}"


def factor(ratio: float, low: float, high: float) -> str:
    """ "rose 2.5-fold (95% interval 2.1 to 3)", or by a percentage where that reads better."""
    if ratio >= 2:
        return f"rose {number(ratio, 2)}-fold ({interval(low, high)})"
    if 0 < ratio <= 0.2 and low > 0:
        return f"fell {number(1 / ratio, 2)}-fold ({interval(1 / high, 1 / low)})"
    sign, verb = (100, "rose") if ratio > 1 else (-100, "fell")
    ends = sorted(sign * (end - 1) for end in (low, high))
    return f"{verb} by {number(sign * (ratio - 1), 2)}% ({interval(*ends)}%)"


def decibel_factor(change: float, margin: float, per_decade: float = 10) -> str:
    """Of a power, or with `per_decade` 20 of an amplitude."""
    return factor(*(10 ** min((change + off) / per_decade, 99) for off in (0, -margin, margin)))


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
