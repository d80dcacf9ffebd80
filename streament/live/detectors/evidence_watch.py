"""Turn samples into the default alarm's events, at the same samples for any split into blocks."""

import time
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from streament.live.detectors.cutting import Cutter, Joiner, Window
from streament.live.detectors.evidence import Evidence, News
from streament.live.detectors.faults import FAULTS
from streament.live.detectors.memory import ALARMS
from streament.live.detectors.wording import CAUSES_IN_WORDS, FAULTS_IN_WORDS, moved
from streament.live.messages import Blanked, Block, Event, Gap, Item, NextSweep
from streament.live.place import Place
from streament.live.settings import Settings

# More samples than these in a window of all channels are judged in groups, one after another
# while the next window comes in, so that no block waits for all of them.
_SAMPLES_AT_ONCE = 2**17
# In windows after its own: when the last group is due, and how long a busy monitor may put it off.
_SPREAD, _GRACE = 0.7, 0.25
_MOST_MISSING = 64  # windows of a gap that are looked at


class EvidenceWatch:
    """Learns from the windows that start at sample `start` or later, unless given a `detector`.

    `scores` holds the samples and scores, ``(test, channel)``, of the tests in the last `take`.
    """

    def __init__(self, settings: Settings, start: int, detector: Evidence | None = None) -> None:
        self._settings, self._channels = settings, len(settings.channels)
        self._evidence = detector or Evidence(settings)
        self.detector, self.threshold = detector, self._evidence.threshold
        self.rate = self._evidence.panel.rate
        self._length = length = self._evidence.panel.window
        self._learn_until = start + (settings.baseline or 0)
        if detector is None:
            self._evidence.reached = start, 0
        offset = settings.room.start if settings.room else 0
        self._cutter, self._unfiltered_cutter = Cutter(length, offset), Cutter(length, offset)
        self._unfiltered: deque[Window] = deque()
        self.blanked: tuple[tuple[int, int], ...] = settings.blanked
        groups = -(-self._channels // max(1, _SAMPLES_AT_ONCE // length))
        self._group = -(-self._channels // groups)
        self._joiners = [Joiner(settings, self._group, length) for _ in range(2)]
        # The window that some channels still wait for, the same before the filter, and its start.
        self._waiting: tuple[Window, Window | None, Place] | None = None
        self._now = 0  # the sample reached in the sweep
        self.scores = self._no_scores = (np.empty(0, np.int64), np.empty((0, self._channels)))

    @property
    def learning(self) -> bool:
        return self.detector is None

    def progress(self, sample: int) -> float:
        """The share of the baseline that has passed at `sample`."""
        return min(1.0, 1 - (self._learn_until - sample) / (self._settings.baseline or 1))

    def preview(self, item: Item, start: int) -> None:
        """An item as the source gives it, from its sample `start` on: a filter hides faults."""
        if isinstance(item, Blanked):
            self.blanked = item.spans
        elif isinstance(item, np.ndarray) and self._settings.filter:
            every = self._settings.decimate
            kept = item[:, -start % every :: every]
            self._unfiltered.extend(self._unfiltered_cutter.cut(kept, -(-start // every)))

    def take(self, item: Item, place: Place, deadline: float) -> Iterator[list[Event]]:
        """An item after the filter, which begins at `place`. Yields as groups are judged.

        After `deadline`, on `time.perf_counter`, a group waits for a later block if it can.
        That changes when events are given out, and neither what they say nor their order.
        """
        if isinstance(item, np.ndarray):
            yield from self._take_block(item, place)
            self._now = place.sample + item.shape[1]
            yield from self._catch_up(self._now, deadline)
        elif isinstance(item, Gap):
            samples = min(item.samples, _MOST_MISSING * self._length)
            yield from self._take_block(np.broadcast_to(np.nan, (self._channels, samples)), place)
            self._now = place.sample + item.samples
            yield from self._catch_up(self._now)
        else:
            yield from self._catch_up(np.inf)
        if isinstance(item, NextSweep):
            self._cutter.reset()
            self._unfiltered_cutter.reset()
            self._unfiltered.clear()
            self.blanked, self._now = (), 0

    def settle(self) -> Iterator[list[Event]]:
        """Do all that is due."""
        return self._catch_up(self._now)

    def _take_block(self, block: Block, place: Place) -> Iterator[list[Event]]:
        for window in self._cutter.cut(block, place.sample):
            yield from self._catch_up(np.inf)
            unfiltered, start = None, place.at(window.start)
            while self._unfiltered and self._unfiltered[0].start <= window.start:
                earliest = self._unfiltered.popleft()
                unfiltered = earliest if earliest.start == window.start else None
            if start.total < self._evidence.reached[0]:
                continue
            if start.total > self._evidence.reached[0]:
                self._evidence.reached = start.total, 0
            if self.learning and start.total + self._length >= self._learn_until:
                self.detector = self._evidence
                text = f"learned from {self._settings.describe(self._settings.baseline or 0)}"
                yield [self._event_after(start)(kind="baseline", text=text)]
            if self._is_blanked(window.start):
                self._evidence.reached = start.total + self._length, 0
            else:
                self._waiting = window, unfiltered, start

    def _is_blanked(self, start: int) -> bool:
        first, stop = (end * self._settings.decimate for end in (start, start + self._length))
        return any(low < stop and first < high for low, high in self.blanked)

    def _catch_up(self, sample: float, deadline: float = np.inf) -> Iterator[list[Event]]:
        """Judge the groups that are due once the samples before `sample` have come."""
        evidence = self._evidence
        while self._waiting:
            (window, unfiltered, start), first = self._waiting, evidence.reached[1]
            due = start.sample + self._length * (1 + _SPREAD * first / self._channels)
            late = due + _GRACE * self._length
            is_busy = self._group < self._channels and time.perf_counter() > deadline
            if sample < (late if is_busy else due):
                return
            channels, testing = slice(first, first + self._group), not self.learning
            turn = start.sweep + start.sample // self._length + first // self._group
            news = []
            if turn % evidence.turns == 0:
                samples = self._joiners[0].join(window, channels)
                before = self._joiners[1].join(unfiltered, channels) if unfiltered else samples
                news = evidence.judge(channels, samples, before, testing=testing)
            evidence.reached, self.scores = (start.total, channels.stop), self._no_scores
            if channels.stop >= self._channels:
                evidence.reached, self._waiting = (start.total + self._length, 0), None
                if testing:
                    end = np.array([start.total + self._length - 1])
                    self.scores = end, evidence.scores[None].copy()
            yield [self._report(each, self._event_after(start)) for each in news]

    def _event_after(self, start: Place) -> "partial[Event]":
        settings, last = self._settings, start.at(start.sample + self._length - 1)
        sweep = last.sweep if settings.has_sweeps else None
        return partial(Event, time=settings.time_of(last.clock), sample=last.total, sweep=sweep)

    def _report(self, news: News, event: "partial[Event]") -> Event:
        channel = self._settings.channels[news.channel]
        event = partial(event, kind=news.kind, channel=channel, cause=news.cause)
        if news.movers is None:
            again = f"is sound again ({news.cause})"
            return event(text=FAULTS_IN_WORDS[news.cause or ""] if news.kind == "fault" else again)
        names = [column.name for column in self._evidence.panel.columns]
        details = moved(news.kind, news.movers, names, news.score)
        if news.kind == "departure" and news.cause:
            details["text"] = (
                f"{CAUSES_IN_WORDS[news.cause]}: {details['measure']} {details['text']}"
            )
        return event(**details)

    def states(self) -> NDArray[np.str_]:
        """A word for each ``(channel, column)`` of the values, none of which is tested itself."""
        return np.full((self._channels, len(self._settings.columns)), "")

    def armed(self) -> NDArray[np.bool_]:
        return self._evidence.armed() & (not self.learning)

    def alarms(self) -> NDArray[np.bool_]:
        return self._evidence.memory.alarm > 0

    def causes(self) -> list[str]:
        return [ALARMS[alarm] or "" for alarm in self._evidence.memory.alarm.tolist()]

    def faults(self) -> list[str]:
        return [FAULTS[fault] for fault in self._evidence.memory.fault.tolist()]

    def drifting(self) -> NDArray[np.bool_]:
        return self._evidence.memory.drifting > 0
