"""Turn values into events: first the baseline, then departures from it, returns and drift."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament.live.detectors import looks
from streament.live.detectors.base import Detector, Finding, Floats
from streament.live.detectors.evidence import Evidence
from streament.live.detectors.joint import Joint
from streament.live.detectors.per_measure import PerMeasure
from streament.live.detectors.wording import moved
from streament.live.messages import Event, Values
from streament.live.settings import Settings

_DETECTORS: dict[str, type[Detector]] = {Joint.name: Joint, PerMeasure.name: PerMeasure}


def stored_name(learned: Any) -> str:
    """Which detector a checkpoint holds. Those of version 1 knew only one, and do not say."""
    if "detector" in learned and learned["detector"] == Evidence.name:
        return Evidence.name
    return _DETECTORS[learned["detector"]].name if "detector" in learned else PerMeasure.name


def restore(settings: Settings, learned: Any, progress: Any) -> Detector:
    """From a detector's `learned()` and `progress()`; without the latter, with no alarm raised."""
    return _DETECTORS[stored_name(learned)].restore(settings, learned, progress)


class Watch:
    """Learns from the windows that start at sample `start` or later, unless given a `detector`.

    `scores` holds the samples and scores, ``(test, channel)``, of the tests in the last `feed`.
    """

    def __init__(self, settings: Settings, start: int, detector: Detector | None = None) -> None:
        self._settings = settings
        self._kind = _DETECTORS[settings.detector]
        self._columns = self._kind.columns(settings)
        self._stride = looks.stride(settings.window, settings.step, settings.sweep)
        self._shape = (len(settings.rows), len(settings.columns))
        self._first_end = start + settings.window - 1
        self._learn_until = start + (settings.baseline or 0)
        self._learned: list[tuple[Floats, NDArray[np.int64]]] = []
        self.detector = detector
        self.threshold = settings.threshold or self._kind.default_threshold
        self.scores = self._no_scores = (np.empty(0, np.int64), np.empty((0, self._shape[0])))

    @property
    def learning(self) -> bool:
        return self._settings.baseline is not None and self.detector is None

    def progress(self, sample: int) -> float:
        """The share of the baseline that has passed at `sample`."""
        return min(1.0, 1 - (self._learn_until - sample) / (self._settings.baseline or 1))

    def feed(self, values: Values) -> list[Event]:
        settings, events = self._settings, []
        self.scores = self._no_scores
        if settings.baseline is None:
            return []
        windows = np.flatnonzero(values.sample // settings.step % self._stride == 0)
        if not windows.size:
            return []
        table, samples = values._by_column(windows), values.sample[windows]
        if self.detector is None:
            first, inside = samples.searchsorted([self._first_end, self._learn_until])
            self._learned.append((table[first:inside], samples[first:inside]))
            if inside == len(windows):
                return []
            windows, table, samples = windows[inside:], table[inside:], samples[inside:]
            learned, ends = map(np.concatenate, zip(*self._learned, strict=True))
            self.detector = self._kind.learn(settings, learned, ends)
            self._learned.clear()
            events = self._announce(self.detector, _event_at(values, windows[0]))
        findings, rows, scores = self.detector.test(table)
        if rows:
            self.scores = samples[rows], np.array(scores)
        return events + [self._report(f, _event_at(values, windows[f.row])) for f in findings]

    def states(self) -> NDArray[np.str_]:
        """A word for each ``(channel, column)``: "up" and "down" are the alarms."""
        tested = np.isin(np.arange(self._shape[1]), self._columns)
        if (detector := self.detector) is None:
            words = np.full(self._shape, "learning" if self.learning else "")
        else:
            words = np.array(["down", "ok", "up"])[detector.signs() + 1]
            words = np.where(detector.watched(), words, "unwatched")
        return np.where(tested, words, "")

    def alarms(self) -> NDArray[np.bool_]:
        """Which channels are in alarm."""
        if self.detector is None:
            return np.zeros(self._shape[0], bool)
        return np.count_nonzero(self.detector.signs(), axis=1) > 0

    def drifting(self) -> NDArray[np.bool_]:
        """Which channels have drifted since the baseline."""
        return np.zeros(self._shape[0], bool) if self.detector is None else self.detector.drifting()

    def causes(self) -> list[str]:
        """Of each channel's alarm, or of its fault. These detectors tell none."""
        return [""] * self._shape[0]

    faults = causes

    def band(self, channel: int, column: int) -> tuple[float, float] | None:
        """Two spreads either side of the usual level."""
        if self.detector is None or not self.detector.watched()[channel, column]:
            return None
        level, spread = self.detector.usual(channel, column)
        return level - 2 * spread, level + 2 * spread

    def _announce(self, detector: Detector, event: "partial[Event]") -> list[Event]:
        settings, columns = self._settings, self._columns
        text = "is not watched: it had too few finite values in the baseline"
        warning = partial(event, kind="warning", text=text)
        return [
            event(
                kind="baseline", text=f"learned from {settings.describe(settings.baseline or 0)}"
            ),
            *(
                warning(channel=settings.rows[channel], measure=settings.columns[columns[at]])
                for channel, at in np.argwhere(~detector.watched()[:, columns]).tolist()
            ),
        ]

    def _report(self, finding: Finding, event: "partial[Event]") -> Event:
        details = moved(finding.kind, finding.movers, self._settings.columns, finding.score)
        return event(kind=finding.kind, channel=self._settings.rows[finding.channel], **details)


def _event_at(values: Values, window: int) -> "partial[Event]":
    time, sample = values.time[window].item(), values.sample[window].item()
    return partial(Event, time=time, sample=sample, sweep=values.sweep)
