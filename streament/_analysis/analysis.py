"""What is computed on one signal, with nothing left open."""

import math
import shlex
from dataclasses import dataclass

from streament.filter import Filter
from streament.measures import Measure, column_names


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """Lengths count the samples after the filter. Blanking is done as the signal is read."""

    measures: dict[str, Measure]  # calibrated, if at all, for the signal's channels
    window: int
    step: int
    min_valid: float
    rate: float | None
    filter: Filter | None = None
    whole_sweeps: bool = False  # a sweep's one window is as long as it is; `window` is the longest
    calibrated_on: range | None = None  # samples of the first sweep
    chosen: tuple[str, ...] = ()  # the fields that the user left to us

    @property
    def columns(self) -> list[str]:
        return [column for name, m in self.measures.items() for column in column_names(name, m)]

    @property
    def flags(self) -> str:
        """Those that would ask for what was chosen; "" if all was given."""
        words = {
            "measures": [w for n, m in self.measures.items() for w in ("-m", _spec(n, m))],
            "window": ["--window", length_text(self.window, self.rate)],
            "step": ["--step", length_text(self.step, self.rate)],
            "min_valid": ["--min-valid", f"{self.min_valid:g}"],
        }
        return shlex.join(word for field in self.chosen for word in words[field])


def milliseconds(samples: int, rate: float | None) -> float | None:
    """The duration of so many samples, if a short number gives it exactly."""
    if rate is None:
        return None
    rounded = round(1000 * samples / rate, 2)
    is_exact = math.isclose(rounded * rate / 1000, samples, rel_tol=1e-9)
    return rounded if rounded < 1e4 and is_exact else None


def length_text(samples: int, rate: float | None) -> str:
    duration = milliseconds(samples, rate)
    return str(samples) if duration is None else f"{duration:g}ms"


def _spec(name: str, measure: Measure) -> str:
    """A measure's name is its text, less the scales, which the name of each column gives."""
    if measure.name != "multiscale" or "scales=" in name:
        return name
    scales = "/".join(map(str, measure.parameters["scales"]))
    return f"{name}{',' if ':' in name else ':'}scales={scales}"
