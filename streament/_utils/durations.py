"""Lengths and ranges of time as people type them: "100ms", "2000" (samples), "0s:5s"."""

import math
import re
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np

from streament._utils.naming import option

Length: TypeAlias = int | str | timedelta | np.timedelta64
Span: TypeAlias = Length | tuple[Length | None, Length | None]  # a range as a user gives it
Range: TypeAlias = tuple[str | None, str | None]

# Beyond this a float64 no longer tells one sample from the next.
MAX_SAMPLES = 2**53

_NANOSECONDS = {
    "ns": 1,
    "us": 10**3,
    "µs": 10**3,  # micro sign
    "μs": 10**3,  # Greek mu
    "ms": 10**6,
    "s": 10**9,
    "sec": 10**9,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "d": 86400 * 10**9,
    "D": 86400 * 10**9,
}
_DURATION = re.compile(r"((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) ?(\w+)")
_COUNT = re.compile(r"[0-9]+(?:_[0-9]+)*")
_LONGEST_TEXT = 64
_HINT = "a number and a unit (ns, us, ms, s, min, h or d), such as 100ms"


def seconds_per(unit: str) -> float | None:
    """The length of a unit such as "ms", or None if it is no unit of time."""
    return _NANOSECONDS[unit] / 10**9 if unit in _NANOSECONDS else None


def parse_duration(text: str) -> float:
    """The seconds in a duration such as "100ms"."""
    seconds = _seconds_in(text)
    if seconds is None:
        raise ValueError(f"{_shown(text)} is not a duration; give {_HINT}")
    return seconds


def parse_length(value: Length, what: str) -> int | float:
    """An int for a count of samples, a float for a duration in seconds."""
    if isinstance(value, str):
        text = value.strip()
        if len(text) <= _LONGEST_TEXT and _COUNT.fullmatch(text):
            return int(text)
        seconds = _seconds_in(text)
        if seconds is None:
            raise ValueError(
                f"{what} {_shown(value)} is neither a count nor a duration; "
                f"give a whole number of samples, or {_HINT}"
            )
        return seconds
    if isinstance(value, timedelta | np.timedelta64):
        return _seconds_in_timedelta(value, what)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(
            f'{what} must be a whole number of samples or a duration such as "100ms", '
            f"not {value!r:.60}"
        )
    return int(value)


def is_duration(value: Length, what: str) -> bool:
    """Whether turning `value` into samples takes a sampling rate."""
    return isinstance(parse_length(value, what), float)


def to_samples(value: Length, rate: float | None, what: str) -> int:
    """A positive count of samples; a duration goes to the nearest one. `what` names it."""
    exact = _in_samples(value, rate, what)
    samples = exact if isinstance(exact, int) else math.floor(exact + 0.5 + _slack(exact))
    if samples >= 1:
        return samples
    if isinstance(exact, int):
        raise ValueError(f"{what} must be at least 1 sample, not {samples}")
    raise ValueError(f"{what} {value} is under one sample at {rate:g} Hz; give a longer one")


def parse_range(text: str, what: str) -> Range:
    """The two ends of "START:STOP", None where one is left out. A lone length starts at 0."""
    ends = [end.strip() or None for end in text.split(":")]
    if len(ends) > 2 or ends == [None]:
        raise ValueError(f"{what} {_shown(text)} is not a range; give START:STOP, such as 0s:5s")
    for end in filter(None, ends):
        parse_length(end, what)
    return (None, ends[0]) if len(ends) == 1 else (ends[0], ends[1])


def as_range(value: Any, keyword: str) -> Range | None:
    """From "START:STOP", a lone length, or a pair."""
    if value is None:
        return None
    ends = value if isinstance(value, tuple | list) else [value]
    text = ":".join("" if end is None else _as_text(end, keyword) for end in ends)
    return parse_range(text, option(keyword))


def to_slice(
    ends: Range, rate: float | None, length: int, what: str, *, whole: bool = False
) -> slice:
    """The samples i, of `length`, with START <= i / rate < STOP. There is at least one.

    A range that runs past the end is cut short, or refused if it is needed `whole`.
    """
    start, stop = (None if end is None else _first_sample_from(end, rate, what) for end in ends)
    start = start or 0
    typed = ":".join(end or "" for end in ends)
    if stop is not None and stop <= start:
        raise ValueError(f"{what} {typed} holds no sample; put its stop after its start")
    if start >= length or (whole and stop is not None and stop > length):
        extent = f"{length / rate:g}s" if rate else f"{length} samples"
        raise ValueError(f"{what} {typed} lies past the end, at {extent}; give an earlier range")
    return slice(start, length if stop is None else min(stop, length))


def _first_sample_from(end: str, rate: float | None, what: str) -> int:
    exact = _in_samples(end, rate, what)
    return exact if isinstance(exact, int) else math.ceil(exact - _slack(exact))


def _slack(samples: float) -> float:
    """What rounding may have added: 0.07 s × 10 kHz is 700.0000000000001."""
    return min(samples * 1e-12, 1e-3)


def _in_samples(value: Length, rate: float | None, what: str) -> int | float:
    samples = parse_length(value, what)
    if isinstance(samples, float):
        if rate is None:
            raise ValueError(
                f"{what} {value} is a duration, but the sampling rate is unknown; "
                f"give {option('rate')} or a number of samples"
            )
        if not 0 < rate < math.inf:
            raise ValueError(f"the sampling rate must be a positive number of Hz, not {rate}")
        samples *= float(rate)
    if samples > MAX_SAMPLES:
        raise ValueError(f"{what} is over 2**53 samples; give a shorter one")
    return samples


def _seconds_in(text: str) -> float | None:
    text = text.strip()
    match = _DURATION.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if match is None or match[2] not in _NANOSECONDS:
        return None
    seconds = float(match[1]) * _NANOSECONDS[match[2]] / 10**9
    return seconds if math.isfinite(seconds) else None


def _seconds_in_timedelta(value: timedelta | np.timedelta64, what: str) -> float:
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in (
        "Y",
        "M",
        "generic",
    ):
        raise ValueError(f"{what} {value!r} has no fixed length; give it in days or less")
    # Division keeps the nanoseconds of a pandas Timedelta, which total_seconds() drops.
    second = timedelta(seconds=1) if isinstance(value, timedelta) else np.timedelta64(1, "s")
    seconds = float(value / second)  # type: ignore[operator, arg-type]
    if not seconds >= 0:
        raise ValueError(f"{what} must be a positive duration, not {value}")
    return seconds


def _shown(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "...")


def _as_text(end: Length, keyword: str) -> str:
    if isinstance(end, str):
        return end
    length = parse_length(end, option(keyword))
    return f"{length!r}s" if isinstance(length, float) else str(length)
