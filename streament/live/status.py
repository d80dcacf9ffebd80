"""All that a view may know of a running monitor, and the little that it may do to it."""

import math
import time
from collections import deque
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from streament._utils.terminal import printable
from streament.live.detectors.evidence_watch import EvidenceWatch
from streament.live.detectors.watch import Watch
from streament.live.history import Scrollback, Series
from streament.live.messages import Event
from streament.live.timeline import Timeline
from streament.live.worker import Worker
from streament.measures import Measure

_RATE_SECONDS = 3.0
_WARNING_SHOWN = timedelta(seconds=30)
_ALARMS = ("up", "down")
_CALM = ("learning", "ok", "no data", "unwatched")
_SIGNED = ("mean", "apen", "fuzzyen", "k2", "redundancy", "dfa", "correlationdimension")
_SHARES = ("recurrencerate", "determinism", "disten")


class Condition(NamedTuple):
    state: str  # "fault", "alarm", "drift", "no data", "ok", "learning", "unwatched" or ""
    cause: str = ""


class Controls(Protocol):
    """`mark` and `relearn` raise ValueError once the run has ended."""

    def mark(self, text: str) -> None: ...

    def relearn(self) -> None: ...

    def stop(self) -> None: ...


class Status:
    """Read-only, safe from any thread, and never makes the analysis wait. Names are printable."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._session = worker, worker.session
        self.settings = settings = worker.session.settings
        self._history = worker.session.history = Scrollback(settings)
        self.span, self.bin = self._history.span, self._history.signal.bin
        self.source = printable(worker.source.name)
        self.channels = [printable(name) for name in settings.rows]
        self.columns = [printable(name) for name in settings.columns]
        # Beside the values of a pair stands the signal of its first channel.
        self._first = [row.channels[0] for row in settings.layout.rows]
        self.units = [printable(settings.units[channel]) for channel in self._first]
        self.learns = settings.baseline is not None
        self.has_score = self.learns and settings.detector != "per-measure"
        self._bounds = [_bounds(m) for m in settings.measures.values() for _ in range(m._width)]
        self._counts: deque[tuple[float, int]] = deque()
        for row, raised in enumerate(np.isin(self._session.watch.states(), _ALARMS)):
            if self._session.watch.alarms()[row]:
                columns = [settings.columns[column] for column in np.flatnonzero(raised)]
                self._history.add_alarm(row, columns, self.sample)
        for row, fault in enumerate(self._session.watch.faults()):
            self._history.faults.note(row, bool(fault), self.sample)

    @property
    def sample(self) -> int:
        """How far the signal has come, counting on through all sweeps."""
        return self._session.conditioner.given.total

    @property
    def stopping(self) -> bool:
        return self._worker.stopping

    @property
    def ended(self) -> bool:
        return self._worker.finished

    @property
    def phase(self) -> str:
        watch = self._session.watch
        if self.ended:
            return "ended"
        if watch.learning:
            return f"learning the baseline, {max(0, watch.progress(self.sample)):.0%}"
        return "watching" if watch.detector else "no baseline, so no alarms"

    @property
    def clock(self) -> str:
        now = self.timeline().times(self.sample)
        return f"sample {now:,.0f}" if self.settings.rate is None else f"{now:,.1f} s"

    @property
    def lag(self) -> str:
        lag = self._worker.lag
        return f"{lag * 1000:.1f} ms" if lag < 0.1 else f"{lag:.1f} s"

    @property
    def threshold(self) -> float:
        return self._session.watch.threshold

    def rate(self) -> str:
        """Samples that arrived per second, over the last few calls."""
        now, count = time.monotonic(), self._worker.arrived
        self._counts.append((now, count))
        while len(self._counts) > 2 and now - self._counts[0][0] > _RATE_SECONDS:
            self._counts.popleft()
        then, earlier = self._counts[0]
        rate = (count - earlier) / (now - then) if now > then else 0.0
        return f"{rate / 1000:,.1f} kHz" if rate >= 1000 else f"{rate:.0f} Hz"

    def signal_name(self, channel: int) -> str:
        unit = self.units[channel]
        return ("current" if unit.endswith("A") else "signal") + f" ({unit})" * bool(unit)

    def signal(self, channel: int) -> Series:
        """The least and greatest sample of each short stretch, as the measures see them."""
        return self._history.signal.ring.read(self._first[channel])

    def samples(self, channel: int) -> Series:
        """The newest ones, as far back as they are held."""
        return self._history.samples(self._first[channel])

    def timeline(self) -> Timeline:
        return Timeline(*self._history.sweeps(), self.settings.time_of(1))

    def values(self, channel: int) -> Series:
        """Thinned, with an entry for each column."""
        return self._history.values.read(channel)

    def latest(self, channel: int) -> NDArray[np.float64]:
        """A blank does not hide them."""
        return np.where(self._history.lacks_values(), np.nan, self._history.latest)[channel]

    def scores(self, channel: int) -> Series:
        return self._history.scores.read(channel)

    def events(self) -> list[Event]:
        return list(self._history.events)

    def recent_warnings(self) -> list[str]:
        since = datetime.now(UTC) - _WARNING_SHOWN
        warnings = (e for e in self.events() if e.kind == "warning" and e.utc > since)
        return [str(event).partition("warning: ")[2] for event in warnings]

    def states(self) -> NDArray[np.str_]:
        """A word for each ``(channel, column)``: "up" and "down" are the alarms."""
        states, empty = self._session.watch.states(), self._history.lacks_values()
        return np.where(empty & (states == "ok"), "no data", states)

    def conditions(self) -> list[Condition]:
        """Of each channel."""
        watch, found = self._session.watch, []
        if self._session.stalled:
            return [Condition("fault", "stalled")] * len(self.channels)
        states = self.states()
        if isinstance(watch, EvidenceWatch):
            states = np.where(watch.armed(), "ok", "learning")[:, None]
        columns = watch.faults(), watch.alarms(), watch.causes(), watch.drifting(), states
        for fault, alarm, cause, drifting, words in zip(*columns, strict=True):
            if fault or alarm:
                found.append(Condition("fault", fault) if fault else Condition("alarm", cause))
            else:
                state = next((word for word in _CALM if word in words), "")
                found.append(Condition("drift" if drifting and state == "ok" else state))
        return found

    def times_in_alarm(self, channel: int) -> list[tuple[int, int]]:
        """The first and last sample of each."""
        return self._history.alarms.of(channel, self.sample)

    def times_at_fault(self, channel: int) -> list[tuple[int, int]]:
        return self._history.faults.of(channel, self.sample)

    def band(self, channel: int, column: int) -> tuple[float, float] | None:
        """Two spreads either side of the usual level, as far as the measure can go."""
        watch = self._session.watch
        band = (
            watch.band(channel, column)
            if isinstance(watch, Watch)
            else self._usual(channel, column)
        )
        low, high = self._bounds[column]
        return band and (max(band[0], low), min(band[1], high))

    def _usual(self, channel: int, column: int) -> tuple[float, float] | None:
        """The default alarm tests no column, so a band is of the values of a while before."""
        length, alarms = self.settings.baseline or 0, self.times_in_alarm(channel)
        end = alarms[-1][0] if self._session.watch.alarms()[channel] and alarms else self.sample
        samples, values = self.values(channel)
        chosen = values[(end - 3 * length // 2 < samples) & (samples < end - length // 2), column]
        if self._session.watch.learning or not (chosen := chosen[np.isfinite(chosen)]).size:
            return None
        level = float(np.median(chosen))
        spread = 1.4826 * float(np.median(np.abs(chosen - level)))
        return level - 2 * spread, level + 2 * spread


def _bounds(measure: Measure) -> tuple[float, float]:
    """The least and greatest value that it can have."""
    given = measure.parameters
    if isinstance(given.get("measure"), Measure):
        return _bounds(given["measure"])
    # A correction for bias can lift an entropy over its greatest value.
    is_share = given.get("normalize", measure.name in _SHARES) and given.get("bias") is None
    return -math.inf if measure.name in _SIGNED else 0.0, 1.0 if is_share else math.inf
