"""The sampling rate that a series of time stamps implies."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from streament._utils.durations import seconds_per
from streament._utils.naming import option

Floats = NDArray[np.float64]

# In intervals. Rounding and jitter stay under this; one lost sample makes half or more.
_TOLERANCE = 0.45
_BLOCK = 2**16
_MOST_BLOCKS = 256
_SPELLINGS = {
    "ns": "nsec nanosecond нс",
    "us": "usec µsec μsec microsecond мкс",
    "ms": "msec millis millisecond мс мсек",
    "s": "secs second sek sekunden secondes с сек 秒",
    "min": "mins minute мин",
    "h": "hr hour ч",
    "d": "day",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_in_seconds(unit: str) -> float | None:
    """The length of "ms", "Seconds" or "мс"; None if it is no unit of time."""
    word = unit.strip().rstrip(".")
    # Case matters in symbols: mS is millisiemens.
    word = word.lower() if len(word) > 2 else word
    return seconds_per(_UNITS.get(word) or _UNITS.get(word.removesuffix("s")) or word)


def stated_unit(time_unit: str) -> float:
    """The length of the unit given as an option."""
    seconds = unit_in_seconds(time_unit)
    if seconds is None:
        raise ValueError(
            f"{option('time_unit', time_unit[:60])} is unknown; give ns, us, ms, s, min or h"
        )
    return seconds


class UnevenError(ValueError):
    """The stamps imply no one rate."""


def rate_of(times: Callable[[int, int], Floats], length: int, unit: float = 1.0) -> float | None:
    """The simplest rate that fits stamps read by `times(start, stop)`, each `unit` seconds.

    None if there is only one stamp.
    """
    if length < 2:
        return None
    step, error = interval_of(times, length, unit)
    return simplest_rate(1 / (step * unit), error)


def interval_of(
    times: Callable[[int, int], Floats], length: int, unit: float = 1.0
) -> tuple[float, float]:
    """The step from one of two or more stamps to the next, and its relative error.

    Past 2**24 stamps, stretches spread over the whole are checked: a gap between two of them
    shifts all the later ones, and still shows.
    """
    tail_start = max(length - _BLOCK, 0)
    head, tail = times(0, min(length, _BLOCK)), times(tail_start, length)
    # A sample that lacks its stamp still has its place.
    origin, end = int(np.isnan(head).argmin()), length - 1 - int(np.isnan(tail[::-1]).argmin())
    first, last = float(head[origin]), float(tail[end - tail_start])
    step = (last - first) / max(end - origin, 1)
    if not 1e-100 < step < 1e100:
        raise UnevenError(
            "its times do not rise from the first sample to the last; "
            f"give {option('rate')} to take the samples as evenly spaced"
        )
    deviation, jump, place = 0.0, 0.0, 0
    for start, stop in _stretches(length):
        with np.errstate(all="ignore"):
            off = times(start, stop) - first - (np.arange(start, stop) - origin) * step
        off = np.clip(np.nan_to_num(off), -1e200, 1e200)
        jumps = np.abs(np.diff(off))
        deviation = max(deviation, float(np.abs(off).max()))
        if jumps.max() > jump:
            jump, place = float(jumps.max()), start + int(jumps.argmax()) + 1
    if max(deviation, jump) > _TOLERANCE * step:
        raise UnevenError(
            f"its times are not evenly spaced (worst at sample {place}): there is a gap, or they "
            f"have too few digits; give {option('rate')} (on average {1 / (step * unit):.6g}) to "
            f"take the samples as evenly spaced, or {option('times')} to replay them by their times"
        )
    error = 2 * deviation + 4 * math.ulp(max(abs(first), abs(last)))
    return step, error / (last - first)


def _stretches(length: int) -> Iterator[tuple[int, int]]:
    """Ranges of at least two stamps; neighbours share one."""
    stride = max(_BLOCK, math.ceil(length / _MOST_BLOCKS))
    for start in range(0, length - 1, stride):
        yield start, min(start + _BLOCK + 1, length)


def simplest_rate(rate: float, error: float = 1e-15) -> float:
    """The rate, or interval, of fewest digits within a relative error: not 19999.999999996."""
    for digits in range(12):
        for simple in (float(f"{rate:.{digits}e}"), 1 / float(f"{1 / rate:.{digits}e}")):
            if math.isclose(simple, rate, rel_tol=error + 1e-15):
                return unrounded(simple)
    return rate


def unrounded(rate: float) -> float:
    """Without the last bits' error of a division: 1 / 4e-5 is 24999.999999999996."""
    short = float(f"{rate:.11e}")
    return short if math.isclose(short, rate, rel_tol=1e-15) else rate


def rate_unless_given(
    given: float | None, times: Callable[[int, int], Floats], length: int, unit: float = 1.0
) -> float | None:
    """As `rate_of`, but uneven stamps are no error once the user has given a rate."""
    try:
        return rate_of(times, length, unit)
    except UnevenError:
        if given is None:
            raise
        return None
