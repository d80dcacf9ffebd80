"""Run an alarm on many trials at once, each as a channel of its own."""

import math
from collections.abc import Iterable
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cases import Trial
from streament import live

_AT_ONCE, _BLOCK = 16, 2**16


class Outcome(NamedTuple):
    change: float  # seconds; 0 for a steady trial
    events: list[live.Event]
    label: str

    def first(self, kind: str) -> tuple[float, str | None]:
        """The delay and cause of the first event of a kind. The delay is infinite without one."""
        found = ((e.time - self.change, e.cause) for e in self.events if e.kind == kind)
        return next(found, (math.inf, None))


def outcomes(trials: Iterable[Trial], *, steady: bool = False, **options: Any) -> list[Outcome]:
    """`options` are those of `live.Alarm`."""
    found = []
    for rate, alike in groupby(trials, key=lambda trial: trial.rate):
        while batch := list(islice(alike, _AT_ONCE)):
            alarm, events = live.Alarm(rate, len(batch), **options), []
            for start in range(0, max(len(trial.samples) for trial in batch), _BLOCK):
                block = np.full((len(batch), _BLOCK), np.nan)
                for row, trial in zip(block, batch, strict=True):
                    part = trial.samples[start : start + _BLOCK]
                    row[: len(part)] = part
                events += alarm.push(block)
            for number, trial in enumerate(batch):
                own = (e for e in events if e.channel == f"ch{number}")
                inside = [event for event in own if event.sample < len(trial.samples)]
                found.append(Outcome(0 if steady else trial.change / rate, inside, trial.label))
    return found
