"""What a user asked to compute, checked as far as it can be before a recording is open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from streament._arrays.windowing import by_name
from streament._utils.durations import Length, Range, parse_length
from streament._utils.naming import option
from streament.filter import Filter
from streament.measures import Measure
from streament.measures._panel import named

FILTER_STAGES = ("highpass", "lowpass", "notch", "decimate")


@dataclass(frozen=True)
class Request:
    """What is None or empty was not given."""

    measures: dict[str, Measure] = field(default_factory=dict)
    window: Length | None = None
    step: Length | None = None
    min_valid: float | None = None
    filter: Filter | None = None
    baseline: Range | None = None

    def __post_init__(self) -> None:
        if self.window is not None and not self.whole_sweeps:
            parse_length(self.window, option("window"))
        if self.step is not None:
            parse_length(self.step, option("step"))
            if self.whole_sweeps:
                raise ValueError(
                    f"{option('window', 'sweep')} gives one value a sweep; "
                    f"leave out {option('step')}"
                )

    @property
    def whole_sweeps(self) -> bool:
        return isinstance(self.window, str) and self.window == "sweep"


def as_list(value: Any) -> list[Any]:
    """What may be given once or several times."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def as_measures(measures: Any) -> dict[str, Measure]:
    """From a dict, or from one or more measures or texts as `-m` takes them."""
    if isinstance(measures, Mapping):
        return by_name(measures) if measures else {}
    given = as_list(measures)
    parsed = iter(named(one for one in given if isinstance(one, str)).items())
    found: dict[str, Measure] = {}
    for one in given:
        name, measure = next(parsed) if isinstance(one, str) else by_name(one).popitem()
        if name in found:
            raise ValueError(f"two measures are called {name}; give a dict that names each")
        found[name] = measure
    return found


def as_filter(given: Any, options: dict[str, Any]) -> Filter | None:
    """The filter, or the one whose stages are taken out of `options`."""
    stages = {name: options.pop(name, None) for name in FILTER_STAGES}
    stages = {name: value for name, value in stages.items() if value is not None}
    if given is None and not stages:
        return None
    if given is None:
        return Filter(**stages)
    if not isinstance(given, Filter):
        raise TypeError(f"filter must be a Filter, such as Filter(notch=50), not {given!r:.60}")
    if stages:
        raise ValueError(f"give filter= or {next(iter(stages))}=, not both")
    return given
