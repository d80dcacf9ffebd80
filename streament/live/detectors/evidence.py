"""The default alarm: what one more window of a channel's evidence changes."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from streament._evidence.faults import FLAT, MISSING, SOUND
from streament._evidence.faults import faults as faults_of
from streament._stats.huber import present
from streament._stats.ranks import Floats, Singles
from streament.live.detectors import drift, faults
from streament.live.detectors.base import Mover
from streament.live.detectors.cutting import Samples
from streament.live.detectors.memory import ALARMS, USUAL, Memory
from streament.live.detectors.steps import LENGTHS, THRESHOLD, StepTest
from streament.live.detectors.stored import number
from streament.live.settings import Settings
from streament.stream import Stream

VERSION = 1

_MOST_USUAL = 120  # windows of a long baseline that the newest are held against
_AMPLE = 15  # windows that show a cause if there is one, or a return
_MOST_SAMPLES_A_SECOND = 8e6  # of all channels, which take about a third of a core
_TOGETHER = 96  # channels whose slow tests fall in the same window
_RETURN = 0.5  # of the threshold, or a score of about that size would flap


class News(NamedTuple):
    channel: int
    kind: str
    cause: str | None = None
    movers: list[Mover] | None = None  # the strongest first
    score: float | None = None


class Evidence:
    """Ranks the evidence of disjoint windows, and tells departures, drift and faults apart."""

    name = "evidence"

    def __init__(self, settings: Settings) -> None:
        assert settings.panel is not None and settings.baseline is not None
        self.panel = panel = settings.panel
        self.threshold = settings.threshold or THRESHOLD
        channels = len(settings.channels)
        # Each channel is judged on one window in so many.
        self.turns = 2 if channels * panel.rate > _MOST_SAMPLES_A_SECOND else 1
        baseline = settings.baseline // (self.turns * panel.window)
        size = min(max(baseline, USUAL), _MOST_USUAL) + LENGTHS[-1]
        self._test = StepTest(panel, baseline, size)
        self._fewest = self._test.fewest
        self._patience = faults.Patience.of(self.turns * panel.window / panel.rate)
        self._levels = panel.where("level", "spread")
        self.memory = Memory(panel, channels, size, self._fewest)
        self._in_other_units = np.array([unit != settings.units[0] for unit in settings.units])
        self._conversion = settings.conversion
        self._streams: dict[int, Stream] = {}
        self.scores = np.full(channels, np.nan)
        # The first sample of the window that is being judged, and how many channels have had it.
        self.reached = (0, 0)

    @classmethod
    def restore(cls, settings: Settings, learned: Any, progress: Any) -> Self:
        if (version := number(learned["version"], 1, np.inf, int)) > VERSION:
            raise ValueError(f"its detector has version {version}; upgrade streament")
        self = cls(settings)
        if any(learned[name] != value for name, value in self.learned().items()):
            raise ValueError("its detector has other windows")
        self.memory.load(progress)
        start, judged = (number(each, 0, 2**53, int) for each in progress["reached"])
        self.reached = start, judged
        return self

    def learned(self) -> dict[str, Any]:
        names = [column.name for column in self.panel.columns]
        own = {"version": VERSION, "window": self.panel.window, "columns": names}
        return {"detector": self.name} | own

    def progress(self) -> dict[str, Any]:
        return self.memory.to_dict() | {"reached": self.reached}

    def without_alarms(self) -> Self:
        """For another source: each channel as it last was when all was well."""
        memory, self.reached = self.memory, (0, 0)
        for channel, before in list(memory.before.items()):
            self._start_again(channel, before, 0)
        memory.before.clear()
        memory.alarm[:] = memory.drifting[:] = memory.fault[:] = memory.doubt[:] = 0
        return self

    def armed(self) -> NDArray[np.bool_]:
        """Which channels have had enough sound windows to be tested."""
        return present(self.memory.table[:, 0]) >= self._fewest

    def judge(
        self, channels: slice, samples: Samples, unfiltered: Samples, *, testing: bool
    ) -> list[News]:
        """Take the next window of some channels. Faults count before `testing`."""
        windows, raw = samples.values, unfiltered.values
        thresholds = self.memory.thresholds[channels]
        found = faults_of(raw if unfiltered.counts is None else unfiltered.counts)
        with np.errstate(all="ignore"):
            if (first := np.isnan(thresholds[:, 0, 0]) & (found == SOUND)).any():
                thresholds[first] = self.panel.thresholds(windows[first])
            (rows,) = self.panel.evidence(windows, thresholds, self._entropies(channels, samples))
            levels = rows[:, self._levels]
            if unfiltered is not samples:
                levels = np.column_stack([raw.mean(axis=1), raw.std(axis=1)])
            rows = np.hstack([rows, levels]).astype(np.float32)
        # A window that is too large for single precision is lost as well.
        found[(found == SOUND) & ~(np.abs(rows) < 1e30).all(axis=1)] = MISSING
        numbers = np.arange(len(self.scores))[channels]
        news, sound = self._follow_faults(channels, rows, found, testing)
        if not sound.all():
            channels, rows, windows = numbers[sound], rows[sound], windows[sound]  # type: ignore[assignment]
        if (numbers := numbers[sound]).size:
            self.memory.excerpts.add(numbers, windows)
            table = self.memory.add(channels, rows)
            if testing:
                news += self._test_steps(channels, numbers, table) + self._test_slowly(numbers)
        return sorted(news, key=lambda each: each.channel)

    def _entropies(self, channels: slice, samples: Samples) -> Floats:
        """As the panel would compute them, but with kernels that last, and on counts."""
        count, length = samples.values.shape
        if count not in self._streams:
            # Set up without the warning of short windows: their bias is the same in all of them.
            stream = self._streams[count] = Stream.__new__(Stream)
            stream._set_up(self.panel.entropies, length, length, count, -1, 1.0, 1, None, None)
        if samples.counts is None or self._conversion is None:
            block = samples.values if samples.counts is None else samples.counts
            found = self._streams[count].push(block)
        else:
            gains, offsets = (each[channels] for each in self._conversion)
            found = self._streams[count]._push_counts(samples.counts, gains, offsets)
        return np.hstack([values[:, 0] for values in found.values()])

    def _follow_faults(
        self, channels: slice, rows: Singles, found: NDArray[np.int8], testing: bool
    ) -> tuple[list[News], NDArray[np.bool_]]:
        """And which channels to test: a window that is in doubt is left out at once."""
        memory = self.memory
        if testing:
            found = faults.against_the_past(found, rows[:, -2:], memory.table[channels, -2:])
        # A command, in another unit than the first channel, is flat and never was anything else.
        is_command = (found == FLAT) & self._in_other_units[channels]
        if is_command.any():
            is_command &= ~self.armed()[channels]
            found = np.where(is_command, SOUND, found).astype(np.int8)
        fault, news = memory.fault[channels], []
        was = fault.copy()
        for row in faults.follow(fault, memory.doubt[channels], found, self._patience).tolist():
            kind, channel = "fault" if fault[row] else "recovered", channels.start + row
            news.append(News(channel, kind, faults.FAULTS[fault[row] or was[row]]))
            self.scores[channel] = np.nan
        return news, (found == SOUND) & (fault == SOUND) & ~is_command

    def _test_steps(self, own: Any, numbers: NDArray[np.intp], table: Singles) -> list[News]:
        memory, news = self.memory, []
        step = self._test.scan(table, memory.ramping[own])
        calm, rings = memory.alarm[own] == 0, step.score >= self.threshold
        # Until a step has rung, its score is shown just under the threshold.
        self.scores[numbers[calm]] = np.minimum(step.score[calm], 0.98 * self.threshold)
        ramping = memory.ramping[own] + np.where(rings & ~step.is_step, 1, -1)
        memory.ramping[own] = ramping.clip(0, USUAL)
        memory.undecided[own] *= rings
        for row in np.flatnonzero(rings).tolist():
            channel, length = numbers.item(row), step.length.item(row)
            score = step.score.item(row)
            sides = table[row, :, :-length], table[row, :, -length:]
            if step.is_step[row]:
                news += self._stepped(channel, *sides, score)
            elif ramping[row] == _AMPLE and not memory.drifting[channel]:
                memory.drift.following[channel] = 0
                news.append(self._drifted(channel, self._test.movers(*sides), score))
        return news

    def _stepped(self, channel: int, earlier: Singles, newest: Singles, score: float) -> list[News]:
        memory, length = self.memory, newest.shape[1]
        alarm = ALARMS[memory.alarm[channel]]
        if alarm is not None:
            away = self._test.between(memory.before[channel], newest)
            if away < _RETURN * self.threshold:
                return [self._returned(channel, newest, away)]
        if memory.undecided[channel] and length < _AMPLE:
            return []
        causes = [alarm] if alarm == "dynamics" else memory.excerpts.causes(channel, length)
        # In a few windows, quicker gating can pass for noise.
        is_unclear = causes is not None and (len(causes) != 1 or causes == ["noise"])
        if is_unclear and length < _AMPLE:
            memory.undecided[channel] = 1
            return []
        cause = "" if causes is None else causes[0] if causes else self._test.cause(earlier, newest)
        movers = self._test.movers(earlier, newest)
        memory.before.setdefault(channel, earlier[:, -USUAL:].copy())
        memory.alarm[channel], memory.length[channel] = ALARMS.index(cause), length
        self._start_again(channel, newest[:, 1:], length - 1)
        self.scores[channel] = score
        if cause == alarm:
            return [self._drifted(channel, movers, score)]
        return [News(channel, "departure", cause or None, movers, score)]

    def _test_slowly(self, numbers: NDArray[np.intp]) -> list[News]:
        """A return by degrees, and drift, need not be sought in every window."""
        memory, news = self.memory, []
        due = numbers[(memory.age[numbers] + numbers // _TOGETHER) % drift.EVERY == 0]
        for channel in due[memory.alarm[due] > 0].tolist():
            newest = memory.table[channel, :, -max(int(memory.length[channel]), _AMPLE + 3) :]
            newest = newest[:, np.isfinite(newest[0])]
            self.scores[channel] = away = self._test.between(memory.before[channel], newest)
            if memory.age[channel] >= _AMPLE and away < _RETURN * self.threshold:
                news.append(self._returned(channel, newest, away))
        found = memory.drift.test(due, memory.table, self.threshold) if due.size else []
        return news + [self._drifted(*each) for each in found]

    def _returned(self, channel: int, newest: Singles, score: float) -> News:
        before, self.memory.alarm[channel] = self.memory.before.pop(channel), 0
        self._start_again(channel, np.hstack([before, newest[:, 1:]]), newest.shape[1] - 1)
        mover = self._test.movers(before, newest)[0]._replace(direction=None)
        return News(channel, "return", None, [mover], score)

    def _drifted(self, channel: int, movers: list[Mover], score: float) -> News:
        self.memory.drifting[channel] = 1
        return News(channel, "drift", None, movers, score)

    def _start_again(self, channel: int, windows: Singles, newest: int) -> None:
        """With only these in its table, of which the `newest` are the last that came."""
        memory, table = self.memory, self.memory.table[channel]
        table[:] = np.nan
        table[:, -windows.shape[1] :] = windows[:, -table.shape[1] :]
        memory.excerpts.keep(channel, newest)
        memory.age[channel] = memory.ramping[channel] = memory.undecided[channel] = 0
        memory.drift.following[channel] = 0
