"""What the page computes, as the texts of its fields."""

import shlex
from collections.abc import Iterable
from dataclasses import MISSING, dataclass
from typing import Any

from streament._analysis.request import FILTER_STAGES, Request, as_filter, as_list, as_measures
from streament._utils.durations import as_range, parse_length
from streament.filter import Filter
from streament.measures import MEASURES, Measure


@dataclass(frozen=True)
class Fields:
    """A field that is empty is left to the defaults. Lists are words, quoted as in a shell."""

    channels: str = ""
    measures: str = ""
    window: str = ""
    step: str = ""
    highpass: str = ""
    lowpass: str = ""
    notch: str = ""
    decimate: str = ""
    blank: str = ""
    min_valid: str = ""
    baseline: str = ""
    signal: str = ""  # of a file that holds several

    @classmethod
    def of(
        cls,
        measures: Any = None,
        window: Any = None,
        step: Any = None,
        *,
        min_valid: float | None = None,
        baseline: Any = None,
        channel: Any = None,
        filter: Filter | None = None,
        blank: Any = None,
        signal: str | None = None,
    ) -> "Fields":
        """From the arguments that `replay` takes."""
        stages = {stage: getattr(filter, stage, None) for stage in FILTER_STAGES}
        stages["decimate"] = None if stages["decimate"] == 1 else stages["decimate"]
        numbers = {**stages, "min_valid": min_valid}
        ends = as_range(baseline, "baseline")
        return cls(
            signal=str(signal or ""),
            channels=shlex.join(map(str, as_list(channel))),
            measures=measures_text(as_measures(measures).values()),
            window=_length_text(window, "window"),
            step=_length_text(step, "step"),
            blank=" ".join(map(str, as_list(blank))),
            baseline=":".join(str(end or "") for end in ends) if ends else "",
            **{name: f"{value:.15g}" for name, value in numbers.items() if value is not None},
        )

    def request(self) -> Request:
        stages = {stage: self._number(stage) for stage in FILTER_STAGES}
        return Request(
            measures=as_measures(self.measures.split()),
            window=self.window or None,
            step=self.step or None,
            min_valid=self._number("min_valid"),
            filter=as_filter(None, stages),
            baseline=as_range(self.baseline or None, "baseline"),
        )

    def channels_among(self, names: Iterable[str]) -> list[str]:
        """A name that is the whole text needs no quotes."""
        if self.channels in names:
            return [self.channels]
        try:
            return shlex.split(self.channels)
        except ValueError:
            raise ValueError("a quotation mark among the channels is not closed") from None

    def _number(self, name: str) -> Any:
        text = getattr(self, name)
        try:
            return (int if name == "decimate" else float)(text) if text else None
        except ValueError:
            kind = "a whole number" if name == "decimate" else "a number"
            raise ValueError(f"{name} must be {kind}, not {text[:40]!r}") from None


def measures_text(measures: Iterable[Measure]) -> str:
    return " ".join(map(_spelled, measures))


def shortest_text(name: str) -> str:
    """A measure that wraps another, and has no default for it, gets PE."""
    fields = getattr(MEASURES[name], "__dataclass_fields__", {})
    inner = fields.get("measure")
    lacks = inner is not None and inner.default is inner.default_factory is MISSING
    return name + ":measure=pe" * lacks


def _spelled(measure: Measure) -> str:
    """As `-m` takes it, without what is at its default."""
    if measure.calibrated or measure._is_foreign:
        raise ValueError(
            f"the page holds its measures as text, which cannot say {measure!r}; "
            "give a measure of streament's own, and baseline= to calibrate it"
        )

    def text(value: Any) -> str:
        if isinstance(value, Measure):
            return f"({_spelled(value)})"
        return "/".join(map(str, value)) if isinstance(value, tuple) else str(value)

    given = {
        field.name: value
        for field in measure._fields()
        if (value := getattr(measure, field.name)) != field.default or field.default is MISSING
    }
    listed = ",".join(f"{name}={text(value)}" for name, value in given.items())
    if measure.name == "multiscale" and given.keys() == {"measure", "scales"}:
        inner = _spelled(given["measure"])
        return f"{inner}{',' if ':' in inner else ':'}scales={text(given['scales'])}"
    return f"{measure.name}:{listed}".removesuffix(":")


def _length_text(length: Any, name: str) -> str:
    if length is None or isinstance(length, str):
        return length or ""
    parsed = parse_length(length, name)
    return f"{parsed!r}s" if isinstance(parsed, float) else str(parsed)
