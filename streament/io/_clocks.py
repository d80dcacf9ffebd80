"""When a recording starts, on the clocks that run on from one file to the next."""

import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeAlias

DAY = 86400.0
MATLAB_1970 = 719_529  # it counts days from the year 0


class Moment(NamedTuple):
    seconds: float
    resolution: float = 0.0  # of the clock, if it is coarser than the samples

    def after(self, seconds: float) -> "Moment":
        return self._replace(seconds=self.seconds + seconds)


# The recording's time 0 on each clock, the most exact first. Clocks of one name can be compared.
Clocks: TypeAlias = Mapping[str, Moment]


def dated(moment: datetime | float | None, resolution: float = 0.0) -> dict[str, Moment]:
    """From a date, or seconds since 1970. A date with no zone is read alike on every machine."""
    if isinstance(moment, datetime):
        moment = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return counted("date", moment, resolution)


def counted(name: str, seconds: float | None, resolution: float = 0.0) -> dict[str, Moment]:
    is_known = seconds is not None and math.isfinite(seconds)
    return {name: Moment(float(seconds or 0), resolution)} if is_known else {}


def parsed_date(text: str, layout: str) -> datetime | None:
    """None if it is no date of this layout: a header's is often blank or made anonymous."""
    try:
        return datetime.strptime(text.strip(), layout)
    except ValueError:
        return None


def stamped(
    times: Callable[[int, int], Any], unit: float | None, name: str = "times"
) -> dict[str, Moment]:
    """From the first of the stamps that `times(start, stop)` reads, each `unit` seconds."""
    return counted(name, unit and float(times(0, 1)[0]) * unit)
