"""Bring a study's recordings to one rate and one unit, or say which stand in the way."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._signal.signal import EVERY, Floats, Places, Signal
from streament._signal.stretch import Stretch
from streament._study.sheet import refuse
from streament._study.stretches import Entry
from streament._utils.naming import option
from streament._utils.units import conversion
from streament.filter import Filter
from streament.io._alike import warn_if_unlike

_SAME_RATE = 1e-3
# Of the lowest rate. Below this, what lay above half that rate hardly reaches any measure.
_HIGHEST_LOWPASS = 0.1


@dataclass(frozen=True, eq=False)
class Prepared(Signal):
    """With its channels in the study's units, and its faulty spans missing."""

    factors: dict[int, float] = field(default_factory=dict)  # by the file's channel
    # By the file's sweep and channel, rows of start and stop.
    faulty: dict[tuple[int, int], NDArray[np.int64]] = field(default_factory=dict)

    @classmethod
    def of(cls, signal: Signal, **more: Any) -> "Prepared":
        return cls(**{each.name: getattr(signal, each.name) for each in fields(signal)} | more)

    @property
    def units(self) -> list[str]:
        """A converted channel no longer has its file's."""
        stated = zip(self.picks.tolist(), super().units, strict=True)
        return ["" if pick in self.factors else unit for pick, unit in stated]

    def read(self, sweeps: Places, start: int, stop: int, channels: Places = EVERY) -> Floats:
        samples = super().read(sweeps, start, stop, channels)
        numbers = self.with_sweeps(sweeps).sweeps.tolist() if self.faulty else []
        for place, pick in enumerate(self.with_channels(channels).picks.tolist()):
            if pick in self.factors:
                samples[:, place] *= self.factors[pick]
            for trace, sweep in zip(samples[:, place], numbers, strict=False):
                for first, last in np.maximum(self.faulty.get((sweep, pick), []), start) - start:
                    trace[first:last] = np.nan
        return samples

    def read_counts(
        self, sweeps: Places, start: int, stop: int, channels: Places = EVERY
    ) -> tuple[NDArray[Any], Floats | None, Floats | None]:
        if self.factors or self.faulty:
            return self.read(sweeps, start, stop, channels), None, None
        return super().read_counts(sweeps, start, stop, channels)


def at_one_rate(entries: Sequence[Entry], filter: Filter | None) -> list[Entry]:
    """Filtered. Rates that are multiples of the lowest are brought to it under one low-pass."""
    rates = [entry.stretch.signal.rate for entry in entries]
    lowest = min(rate or 0 for rate in rates)
    ratios = [
        rate / lowest if rate and lowest else 1 if not any(rates) else math.nan for rate in rates
    ]
    if not all(math.isclose(ratio, 1, rel_tol=_SAME_RATE) for ratio in ratios):
        are_multiples = all(abs(r - np.rint(r)) < _SAME_RATE * r for r in ratios)
        if not (
            are_multiples and filter and 0 < (filter.lowpass or 0) <= _HIGHEST_LOWPASS * lowest
        ):
            raise _unlike_rates(entries, rates, _HIGHEST_LOWPASS * lowest * are_multiples)
        warnings.warn(f"the faster recordings are brought down to {lowest:,g} Hz", stacklevel=1)
    elif not (filter and filter.lowpass):
        files = [entry.stretch.signal.file for entry in entries]
        for group in {entry.group for entry in entries}:
            own = [at for at, entry in enumerate(entries) if entry.group == group]
            warn_if_unlike([files[at] for at in own], [[entries[at].place] for at in own])
    stretches: dict[tuple[Signal, float, float], Stretch] = {}  # one for all of a plate's wells
    filtered = []
    for entry, ratio in zip(entries, ratios, strict=True):
        stretch = entry.stretch
        if (key := (stretch.signal, stretch.start, stretch.stop)) not in stretches:
            own_filter = filter and replace(filter, decimate=filter.decimate * round(ratio))
            stretches[key] = replace(stretch, signal=stretch.signal.filtered(own_filter))
        filtered.append(replace(entry, stretch=stretches[key]))
    return filtered


def _unlike_rates(
    entries: Sequence[Entry], rates: list[float | None], lowpass: float
) -> ValueError:
    def text(rate: float | None) -> str:
        return f"{rate:,.6g} Hz" if rate else "no stated rate"

    usual = Counter(map(text, rates)).most_common(1)[0][0]
    odd = {
        f"{e.row} has {text(r)}": None
        for e, r in zip(entries, rates, strict=True)
        if text(r) != usual
    }
    enough = option("lowpass", math.floor(lowpass) or lowpass)
    remedy = "leave those out" + f", or give {enough} or less to bring all to one" * bool(lowpass)
    if not all(rates):
        remedy = "give the rate in the sheet's column rate"
    named = ", ".join([*odd][:5]) + f" and {len(odd) - 5} more differ" * (len(odd) > 5)
    return ValueError(
        f"the rate by itself changes entropy, and {named}, where the others have {usual}; {remedy}"
    )


def in_one_unit(entries: Sequence[Entry]) -> tuple[list[Entry], dict[str, str]]:
    """With their factors; and each group's unit, which is that of most of its recordings."""
    stated: defaultdict[str, list[str]] = defaultdict(list)
    for entry in entries:
        stated[entry.group] += [entry.unit] * bool(entry.unit)
    units = {group: Counter(own or [""]).most_common(1)[0][0] for group, own in stated.items()}
    converted, problems = [], []
    for entry in entries:
        unit = units[entry.group]
        if (factor := conversion(entry.unit, unit)) is not None:
            converted.append(replace(entry, factor=factor))
        elif entry.unit:
            problems.append(
                f"{entry.row} is in {entry.unit}, and the others in {unit}; leave it out, "
                "or give its true unit in the sheet's column units"
            )
        else:
            problems.append(
                f"{entry.row} states no unit, and the others are in {unit}; "
                "give its own in the sheet's column units"
            )
    refuse(problems)
    if others := sorted({f"{e.unit} to {units[e.group]}" for e in converted if e.factor != 1}):
        warnings.warn(f"some recordings are converted from {', '.join(others)}", stacklevel=1)
    return converted, units
