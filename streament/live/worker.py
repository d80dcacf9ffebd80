"""The loop that takes items from the backlog to the session, and keeps an eye on the clock."""

import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from streament._utils.naming import option
from streament.live.acquisition import Acquisition
from streament.live.backlog import Backlog
from streament.live.messages import Item, Notice
from streament.live.session import Session
from streament.live.sources import Source
from streament.live.storage.record import Record

_POLL_SECONDS = 0.1
# A stopped run goes on with what is queued for the short time, and for up to the long one if that
# cannot be read again and will be done by then.
_SHORT_DRAIN_SECONDS, _LONG_DRAIN_SECONDS = 0.5, 5.0
# A checkpoint is best written just after some values, when the next are furthest off.
_SAVE_GRACE_SECONDS = 0.25
# A source has stalled after this long, or twice the longest of its last pauses.
_STALLED_SECONDS, _PAUSES = 2.0, 16
_ON_TIME_SECONDS, _LATE_SECONDS = 0.25, 2.0


class Worker:
    """`run` has the thread that analyses. Others may read the attributes, and call `stop`."""

    def __init__(
        self,
        source: Source,
        session: Session,
        record: Record,
        backlog: Backlog,
        rows: list[int] | None,
    ) -> None:
        self.source, self.session = source, session
        self._record, self._backlog = record, backlog
        self._acquisition = Acquisition(source, backlog, session.conditioner.wanted, rows)
        self.stopping = self.finished = False
        self._last_lag = 0.0
        self._late = _LATE_SECONDS
        # Each a time, and how many samples had been analysed by then.
        self._on_time = (time.monotonic(), 0)
        self._stopped: tuple[float, int] | None = None
        self._work_at_stop = 0.0
        # When the last block came, and the pauses before the last few.
        self._last_block: float | None = None
        self._pauses: deque[float] = deque(maxlen=_PAUSES)

    @property
    def lag(self) -> float:
        return max(self._backlog.age, self._last_lag) + self.source._behind

    @property
    def arrived(self) -> int:
        """How many of the source's samples have been read."""
        return self._acquisition.samples

    def stop(self) -> None:
        self.stopping = True

    def run(self) -> None:
        session, acquisition = self.session, self._acquisition
        try:
            with self._record:
                session.begin()
                acquisition.start()
                in_time = self._follow() and self._work_through(session.finish())
                self._sum_up(in_time)
                session.close()
        finally:
            self.finished = True
            acquisition.stop()
            if acquisition.ident is None:
                self.source.close()
            else:
                acquisition.join(self.source._seconds_to_stop)
        if acquisition.error:
            raise acquisition.error

    def _follow(self) -> bool:
        """Returns whether all that came was analysed."""
        in_time = True
        self._on_time = (time.monotonic(), 0)
        while not self._backlog.exhausted:
            if self.stopping or self.session.conditioner.done:
                self._acquisition.stop()
            item = self._backlog.get(_POLL_SECONDS)
            if isinstance(item, Notice):
                if in_time or item.time is None:
                    self.session.note(item)
            elif item is None:
                self._on_time = (time.monotonic(), self.session.analysed)
                self._notice_silence()
            elif in_time:
                self._note_arrival(item)
                in_time = self._work_through(self.session.feed(item)) and not self._overdue()
                self._measure_lag()
            self.session.save_if_due(_SAVE_GRACE_SECONDS)
        return in_time

    def _note_arrival(self, item: Item) -> None:
        if isinstance(item, np.ndarray):
            now = self._backlog.last_arrival
            if self._last_block is not None:
                self._pauses.append(now - self._last_block)
            self._last_block = now

    def _notice_silence(self) -> None:
        """A recording is there beforehand, and a folder is silent between two of them."""
        if self.source._plays or self._last_block is None or self._backlog.closed:
            return
        usual = max(self._pauses, default=0.0)
        if time.monotonic() - self._last_block > max(_STALLED_SECONDS, 2 * usual):
            self.session.report_stall(True)

    def _work_through(self, batches: Iterator[None]) -> bool:
        for _ in batches:
            if self._overdue():
                return False
            self._measure_lag()
            self.session.save_if_due()
        return True

    def _overdue(self) -> bool:
        if not self.stopping:
            return False
        now, analysed = time.monotonic(), self.session.analysed
        if self._stopped is None:
            self._acquisition.stop()
            self._stopped, self._work_at_stop = (now, analysed), time.process_time()
        spent, done = now - self._stopped[0], analysed - self._stopped[1]
        # By the processor's clock, or a busy machine would look like a slow measure.
        if time.process_time() - self._work_at_stop < _SHORT_DRAIN_SECONDS:
            return False
        return self.source._rewinds or self._waiting * spent > done * (_LONG_DRAIN_SECONDS - spent)

    @property
    def _waiting(self) -> int:
        return max(0, self.session.conditioner.due(self.arrived) - self.session.analysed)

    def _measure_lag(self) -> None:
        if self._backlog.closed and self.stopping:
            return
        now, session = time.monotonic(), self.session
        self._last_lag = now - self._backlog.last_arrival
        lag = self._last_lag + self.source._behind
        session.summary.longest_lag = max(session.summary.longest_lag, lag)
        if lag < _ON_TIME_SECONDS:
            self._on_time, self._late = (now, session.analysed), _LATE_SECONDS
        elif lag > self._late and self.source._pace != math.inf:
            self._warn_if_too_slow(lag, now)

    def _warn_if_too_slow(self, lag: float, now: float) -> None:
        session, (since, analysed) = self.session, self._on_time
        speed = (session.analysed - analysed) * session.settings.decimate / max(now - since, 1e-9)
        if self.source._pace is None:
            how = f"{speed:,.0f} samples a second are analysed"
        elif speed < self.source._pace:
            how = f"the analysis runs at {100 * speed / self.source._pace:.2g}% of the rate"
        else:
            return  # catching up with what was there at the start
        self._late = 4 * lag
        session.warn(
            f"falling behind: the values are {lag:.1f} s late, and {how}; "
            f"give a longer {option('step')}, or fewer or cheaper measures"
        )

    def _sum_up(self, in_time: bool) -> None:
        summary, conditioner = self.session.summary, self.session.conditioner
        summary.samples = conditioner.samples if in_time else self.session.analysed
        summary.unanalysed = 0 if in_time else self._waiting
