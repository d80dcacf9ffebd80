"""One run of a monitor: items in; values, events and checkpoints out. It starts no thread."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament.live.conditioning import Conditioner
from streament.live.detectors.evidence import Evidence
from streament.live.detectors.evidence_watch import EvidenceWatch
from streament.live.detectors.watch import Watch
from streament.live.history import Scrollback
from streament.live.measuring import Measurer, Remark
from streament.live.messages import Event, Gap, Item, Notice, Values, samples_in
from streament.live.place import Place
from streament.live.resuming import Start
from streament.live.sources import Source
from streament.live.storage.checkpoint import SavedRun
from streament.live.storage.record import Record
from streament.live.summary import Summary

_SAVE_SECONDS = 2.0
_SAVE_AFTER_ALARM_SECONDS = 0.2
_BUSY = 0.12  # the share of a block's duration after which the alarm's work waits for the next
_SAVED_BYTES = 2**20  # a larger checkpoint is written less often


class Session:
    """Writes nothing until `begin`.

    `feed` and `finish` yield after each batch of values, and may be left there when time is up.
    """

    def __init__(
        self, start: Start, source: Source, record: Record, *, gives_values: bool = True
    ) -> None:
        self._start, self._source, self._record = start, source, record
        self.settings = settings = start.settings
        first = start.place.at(start.place.sample - start.early)
        self.conditioner = Conditioner(settings, source, first, start.limit)
        self._measurer = Measurer(start)
        self._learn_from = start.learn_from
        self.watch = self._new_watch(start.detector)
        self._needs_values = gives_values or isinstance(self.watch, Watch)
        self.summary = Summary(_settings=settings)
        self.history: Scrollback | None = None
        self.on_values: list[Callable[[Values], object]] = []
        self.on_event: list[Callable[[Event], object]] = []
        self._last_save = time.monotonic()
        self._alarms_unsaved = self.stalled = False

    @property
    def analysed(self) -> int:
        """How many samples the measures have taken in this run."""
        return self._measurer.windows.place.total - self._start.place.total

    def begin(self) -> None:
        start = self._start
        notices = self._record.open(append=start.appends, rewind=start.table)
        self._save(wait=True)  # a file that cannot be written should fail now
        if start.away:
            self._report_gap(start.away, start.place.at(start.place.sample - start.away.samples))
        for notice in notices + start.notices:
            self.note(notice)

    def feed(self, item: Item) -> Iterator[None]:
        if isinstance(item, Notice):
            self.note(item)
            return
        if isinstance(item, Gap) and not self.conditioner.done:
            self._settle()
            samples = -(-item.samples // self.settings.decimate)
            self.summary.missing += samples
            self._report_gap(Gap(samples, item.reason), self.conditioner.place)
        if self.stalled and isinstance(item, np.ndarray):
            self.report_stall(False)
        if isinstance(self.watch, EvidenceWatch) and not self.conditioner.done:
            self.watch.preview(item, self.conditioner.taken)
        yield from self._analyse(self.conditioner.feed(item))

    def report_stall(self, stalled: bool) -> None:
        """That the source has fallen silent, or is back. Only the default alarm tells of faults."""
        if isinstance(self.watch, EvidenceWatch) and stalled != self.stalled:
            self._settle()
            self.stalled = stalled
            kind, text = ("fault", "no samples") if stalled else ("recovered", "samples")
            about = {"kind": kind, "cause": "stalled", "text": f"{text} arrive"}
            self._announce(self._event(self.conditioner.place, None, **about))

    def note(self, notice: Notice) -> None:
        if notice.kind != "warning":
            self._settle()
        place = self.conditioner.place
        if notice.time is None or self._start.is_news(place.total):
            self._announce(self._event(place, notice.time, kind=notice.kind, text=notice.text))
            if notice.kind == "marker":
                self._warn_if_in_baseline(notice, place)
        if notice.kind == "relearn":
            self._relearn(place.total)

    def relearning(self) -> Notice:
        """What asks for a new baseline."""
        if (baseline := self.settings.baseline) is None:
            raise ValueError(f"this monitor learns no baseline; give {option('baseline', '10s')}")
        text = f"taking a new baseline from the next {self.settings.describe(baseline)}"
        return Notice("relearn", text)

    def warn(self, text: str) -> None:
        self.note(Notice("warning", text))

    def save_if_due(self, grace: float = 0.0) -> None:
        interval = _SAVE_AFTER_ALARM_SECONDS if self._alarms_unsaved else _SAVE_SECONDS
        if isinstance(self.watch.detector, Evidence):
            interval *= max(1, self.watch.detector.memory.stored_bytes / _SAVED_BYTES)
        if time.monotonic() - self._last_save >= interval + grace and not self._record.saving:
            self._save_progress()

    def finish(self) -> Iterator[None]:
        """Give the values that waited for later samples."""
        self._settle()
        if not self._source._plays:
            if self._source._rewinds:
                # More may yet be written, and a restart must then replace the mirrored end.
                self.close()
            yield from self._analyse(self.conditioner.flush())
        self._settle()
        if self.watch.learning:
            self.warn("the run ended before the baseline was complete")
        yield from map(self._publish, self._measurer.release())

    def close(self) -> None:
        """Write the last checkpoint."""
        self._save_progress(wait=True)
        self._record.stop_saving()

    def _analyse(self, items: Iterable[Item]) -> Iterator[None]:
        began = time.perf_counter()
        for item in items:
            given = self.conditioner.given
            start = given.at(given.sample - samples_in(item))
            if self.history:
                self.history.add_signal(item, start)
            if self._needs_values:
                yield from map(self._publish, self._measurer.feed(item))
            if isinstance(self.watch, EvidenceWatch):
                seconds = samples_in(item) / self.watch.rate if self._needs_values else math.inf
                deadline = began + _BUSY * seconds
                yield from map(self._tell, self.watch.take(item, start, deadline))

    def _settle(self) -> None:
        """What the alarm has put off comes before any other event."""
        for events in self.watch.settle() if isinstance(self.watch, EvidenceWatch) else ():
            self._tell(events)

    def _warn_if_in_baseline(self, marker: Notice, place: Place) -> None:
        before = place.total - self._learn_from
        if self.watch.learning and 0 < before < (self.settings.baseline or 0):
            text = (
                f"the baseline is learned across the marker {marker.text!r}, which came after "
                f"{self.settings.describe(before)} of it, so a change there may pass as usual; "
                f"give a shorter {option('baseline')}, or take a new one"
            )
            self._announce(self._event(place, marker.time, kind="warning", text=text))

    def _relearn(self, start: int) -> None:
        self._learn_from, earlier = start, self.watch
        self.watch = self._new_watch(None)
        if isinstance(earlier, EvidenceWatch) and isinstance(self.watch, EvidenceWatch):
            self.watch.blanked = earlier.blanked
        self._measurer.relearn(start)
        self._save()

    def _new_watch(self, detector: Any) -> Watch | EvidenceWatch:
        kind = EvidenceWatch if self.settings.detector == Evidence.name else Watch
        return kind(self.settings, self._learn_from, detector)

    def _publish(self, values: Values | Remark) -> None:
        if isinstance(values, Remark):
            place = self._measurer.windows.place if values.channel else self.conditioner.place
            return self._announce(self._event(place, None, kind="warning", **values._asdict()))
        self._record.write_values(values)
        self.summary.windows += len(values.time)
        for listener in self.on_values:
            listener(values)
        if self.history:
            self.history.add_values(values)
        if isinstance(self.watch, Watch):
            self._tell(self.watch.feed(values))

    def _tell(self, events: list[Event]) -> None:
        if self.history and len(self.watch.scores[0]):
            self.history.scores.add(*self.watch.scores)
        for event in events:
            self._alarms_unsaved = True
            if event.kind == "baseline":
                self._last_save = -math.inf
            self._announce(event)

    def _report_gap(self, gap: Gap, start: Place) -> None:
        text = f"{self.settings.describe(gap.samples)} missing ({gap.reason})"
        self._announce(self._event(start, None, kind="gap", samples=gap.samples, text=text))

    def _event(self, place: Place, when: float | None, **details: Any) -> Event:
        when = self.settings.time_of(place.clock) if when is None else when
        sweep = place.sweep if self.settings.has_sweeps else None
        return Event(time=when, sample=place.total, sweep=sweep, **details)

    def _announce(self, event: Event) -> None:
        if event.sweep is not None:
            event = replace(event, clock=self.settings.clock_of(event.time, event.sweep))
        self._record.write_event(event)
        self.summary._count(event)
        if self.history:
            self.history.add_event(event)
        for listener in self.on_event:
            listener(event)

    def _save_progress(self, *, wait: bool = False) -> None:
        # A baseline cut short is learned again from its start, if the source can go back there.
        if not (self.watch.learning and self._source._rewinds):
            self._save(wait=wait)

    def _save(self, *, wait: bool = False) -> None:
        self._last_save, self._alarms_unsaved = time.monotonic(), False
        if not self._record.saves:
            return
        newest = self.conditioner.place
        state = SavedRun(
            settings=self.settings,
            source=self._source._identity,
            bookmark=self._source._bookmark(),
            saved=time.time(),
            place=self._measurer.windows.next_start if self._source._rewinds else newest,
            learn_from=self._learn_from,
            reported=max(newest.total, self._start.reported),
            table=self._record.table_mark(),
            measures=self._measurer.windows.measures,
            detector=self.watch.detector,
        )
        if trouble := self._record.save(state, wait=wait):
            self.warn(trouble)
