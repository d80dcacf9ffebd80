"""Where a run begins, at 0 or where its checkpoint says, and where it ends."""

import time
from dataclasses import dataclass, field

from streament._utils.durations import MAX_SAMPLES
from streament._utils.naming import option
from streament.live.detectors.base import Detector
from streament.live.detectors.evidence import Evidence
from streament.live.messages import Gap, Notice
from streament.live.place import Place
from streament.live.settings import Settings
from streament.live.sources import Source
from streament.live.storage.checkpoint import SavedRun, damaged
from streament.live.storage.logs import FileEnd
from streament.live.storage.record import Record
from streament.measures import Measure


@dataclass(kw_only=True)
class Start:
    settings: Settings
    measures: dict[str, Measure]  # as calibrated
    detector: Detector | Evidence | None = None
    place: Place = field(default_factory=Place)
    early: int = 0  # samples before it that the alarm has yet to judge
    learn_from: int = 0
    reported: int = 0  # the recording's own notices before this sample are in the record already
    appends: bool = False  # to the files of the earlier run
    table: FileEnd | None = None  # where to cut the table back to
    away: Gap | None = None  # what was lost just before `place`
    limit: int | None = None  # the sample at which the run ends
    notices: list[Notice] = field(default_factory=list)

    def is_news(self, sample: int) -> bool:
        """Whether a recording's own notice there belongs to this run, not the last or the next."""
        return self.reported <= sample and (self.limit is None or sample < self.limit)


def starting_point(
    settings: Settings, saved: SavedRun | None, source: Source, record: Record, limit: int | None
) -> Start:
    fresh = Start(settings=settings, measures=settings.measures)
    start = _resumed(saved, source, record) if saved else fresh
    start.limit = limit
    if reason := _in_vain(start, source):
        start.notices.append(Notice("warning", reason))
    return start


def _in_vain(start: Start, source: Source) -> str | None:
    """Why the run can give no values or no alarms, if that is plain beforehand."""
    settings, describe = start.settings, start.settings.describe
    if start.limit is not None and start.place.total >= start.limit:
        reached = describe(start.place.total)
        return f"the record has reached {reached} already; give a longer {option('duration')}"
    length = source._length and -(-source._length // settings.decimate)
    if (longest := settings.sweep or length) and longest < settings.window:
        return (
            f"no window fits in a sweep of {describe(longest)}; give a shorter {option('window')}"
        )
    learns = start.detector is None and settings.baseline is not None
    if learns and length and length <= start.learn_from + (settings.baseline or 0):
        return (
            f"the recording holds {describe(length)} of signal, and ends within the baseline; "
            f"give a shorter {option('baseline')} to get alarms"
        )
    return None


def _resumed(saved: SavedRun, source: Source, record: Record) -> Start:
    settings = saved.settings
    start = Start(settings=saved.settings, measures=saved.measures)
    early = 0
    if isinstance(saved.detector, Evidence) and source._rewinds:
        early = min(max(saved.place.total - saved.detector.reached[0], 0), saved.place.sample)
    reached = (saved.place.sample - early) * settings.decimate
    try:
        is_same = source._take_up(saved.source, saved.bookmark, reached)
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise damaged(record.checkpoint, error) from error
    if not is_same:
        start.detector = saved.without_alarms()
        if saved.source == source._identity:
            text = f"{source.name} is not what it was at the checkpoint, and is read from its start"
            start.notices.append(Notice("warning", text))
    elif source._rewinds:
        start.detector, start.place, start.appends = saved.detector, saved.place, True
        start.learn_from, start.reported = saved.learn_from, saved.reported
        start.table, start.early = saved.table, early
    else:
        away = max(0, time.time() - saved.saved) * (settings.rate or 0)
        # Rows written after the checkpoint may be ahead of the clock; time must not go back.
        now = max(saved.place.sample + int(away), record.last_sample())
        lost = min(now + 1 - saved.place.sample, MAX_SAMPLES)
        start.away = Gap(lost, "the monitor was not running")
        start.detector, start.appends = saved.detector, True
        start.place = saved.place.after(start.away)
        start.learn_from = start.place.total
    if start.detector or start.appends:
        text = "from the checkpoint" + ", with its baseline" * bool(start.detector)
        start.notices.append(Notice("resume", text))
    return start
