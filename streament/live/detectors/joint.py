"""The joint test: one Mahalanobis distance a channel, from its recent past to the time before."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from streament._stats.huber import Reference, median, present
from streament._utils.naming import option
from streament.live.detectors.base import Finding, Floats, Mover, Verdict
from streament.live.detectors.pace import Pace
from streament.live.detectors.shift import Shift, scores
from streament.live.detectors.stored import as_dict, number, packed, reference_from, unpacked
from streament.live.settings import Settings
from streament.measures._panel import STATISTICS

VERSION = 1

_MOST_COVARIANCES = 2**22
_RETURN = 0.5  # of the threshold, or a score of about that size would flap
# Memories, in horizons. Forgetting with half a horizon is as precise as a mean over a whole one.
_LEVEL_MEMORY, _SPREAD_MEMORY = 0.5, 2.0


class Joint:
    """A `Detector`.

    Looks wait in `_recent`, and go on into `_usual`, so a change is tested before it is learned.
    In an alarm `_usual` stands still, to be returned to, and they go into `_displaced` instead.
    """

    name = "joint"
    default_threshold = 5.0

    def __init__(
        self, settings: Settings, pace: Pace, baseline: Reference, watched: NDArray[np.bool_]
    ) -> None:
        self._settings = settings
        self._threshold = settings.threshold or self.default_threshold
        self._columns = self.columns(settings)
        self._pace, self._baseline, self._watched = pace, baseline, watched
        self._usual, self._displaced = baseline[:], baseline[:]
        self._recent = np.full((*watched.shape, pace.recent), np.nan, np.float32)
        self._waiting = np.empty((0, *watched.shape), np.float32)  # windows short of a batch
        self._signs = np.zeros(watched.shape, np.int8)
        self._drifting = np.zeros(len(watched), bool)
        # Tests until `_recent` holds nothing from before the last departure or return.
        self._settling = np.zeros(len(watched), np.int64)

    @classmethod
    def columns(cls, settings: Settings) -> list[int]:
        """Mean and SD are left out, unless there is nothing else: they drift in every cell."""
        kinds = [
            getattr(measure, "measure", measure).name
            for measure in settings.measures.values()
            for _ in range(measure._width)
        ]
        entropies = [column for column, kind in enumerate(kinds) if kind not in STATISTICS]
        columns = entropies or list(range(len(kinds)))
        if len(settings.rows) * len(columns) ** 2 > _MOST_COVARIANCES:
            raise ValueError(
                f"{len(columns):,} columns are too many to test jointly on these channels; "
                f"give fewer measures or scales, or {option('detector', 'per-measure')}"
            )
        return columns

    @classmethod
    def learn(cls, settings: Settings, values: Floats, samples: NDArray[np.int64]) -> Self:
        usable, rows = _usable(values, cls.columns(settings))
        pace = Pace.of(settings, samples[rows])
        looks = pace.looks(usable[len(usable) % pace.windows :])
        padding = max(0, pace.recent - looks.shape[-1])
        looks = np.pad(looks, [(0, 0), (0, 0), (padding, 0)], constant_values=np.nan)
        watched = present(looks) >= max(2, pace.horizon / 4)
        detector = cls(settings, pace, Reference.learn(looks), watched)
        detector._recent[:] = looks[..., -pace.recent :]
        detector._settling[:] = pace.recent // pace.batch
        if looks.shape[-1] > 2 * pace.horizon:  # a long baseline may itself have drifted
            latest = looks[..., -pace.horizon :]
            enough = present(latest) >= pace.horizon / 4
            detector._usual.level[enough] = Reference.learn(latest).level[enough]
        return detector

    @classmethod
    def restore(cls, settings: Settings, learned: Any, progress: Any) -> Self:
        if (version := number(learned["version"], 1, np.inf, int)) > VERSION:
            raise ValueError(f"its detector has version {version}; upgrade streament")
        shape = channels, columns = len(settings.rows), len(cls.columns(settings))
        pace = Pace.from_dict(learned["pace"])
        baseline = reference_from(learned["reference"], *shape)
        self = cls(settings, pace, baseline, unpacked(learned["watched"], np.int8, shape, 0, 1) > 0)
        if progress is not None:
            self._signs = unpacked(progress["signs"], np.int8, shape, -1, 1)
            self._drifting = unpacked(progress["drifting"], np.int8, (channels,), 0, 1) > 0
            self._settling = unpacked(progress["settling"], np.int64, (channels,), 0, pace.recent)
            self._recent = unpacked(progress["recent"], np.float32, self._recent.shape)
            self._waiting = unpacked(progress["waiting"], np.float32, (-1, *shape))
            if np.isinf(self._recent).any() or len(self._waiting) >= pace.batch * pace.windows:
                raise ValueError("its detector's recent values are out of place")
            self._usual = reference_from(progress["usual"], *shape)
            away = np.flatnonzero(self._signs.any(axis=1))
            self._displaced[away] = reference_from(progress["displaced"], len(away), columns)
        return self

    def learned(self) -> dict[str, Any]:
        return {
            "detector": self.name,
            "version": VERSION,
            "pace": vars(self._pace),
            "reference": as_dict(self._baseline),
            "watched": packed(self._watched),
        }

    def progress(self) -> dict[str, Any]:
        arrays = ("signs", "drifting", "settling", "recent", "waiting")
        return {name: packed(getattr(self, f"_{name}")) for name in arrays} | {
            "usual": as_dict(self._usual),
            "displaced": as_dict(self._displaced[self._signs.any(axis=1)]),
        }

    def test(self, values: Floats) -> Verdict:
        usable, rows = _usable(values, self._columns)
        earlier, length = len(self._waiting), self._pace.batch * self._pace.windows
        windows = np.concatenate([self._waiting, usable])
        verdict = Verdict([], [], [])
        for start in range(0, len(windows), length):
            # At a batch's first window, so that the block with its last has less to wait for.
            if start >= earlier:
                self._follow_oldest()
            if (end := start + length) <= len(windows):
                row = int(rows[end - earlier - 1])
                self._take(self._pace.looks(windows[start:end]))
                verdict.rows.append(row)
                verdict.scores.append(self._judge(row, verdict.findings))
        self._waiting = windows[len(verdict.rows) * length :].copy()
        return verdict

    def watched(self) -> NDArray[np.bool_]:
        return self._in_all_columns(self._watched)

    def usual(self, channel: int, column: int) -> tuple[float, float]:
        place = channel, self._columns.index(column)
        return float(self._usual.level[place]), float(self._usual.spread[place])

    def signs(self) -> NDArray[np.int8]:
        return self._in_all_columns(self._signs)

    def drifting(self) -> NDArray[np.bool_]:
        return self._drifting.copy()

    def _in_all_columns(self, array: NDArray[Any]) -> NDArray[Any]:
        wide = np.zeros((len(array), len(self._settings.columns)), array.dtype)
        wide[:, self._columns] = array
        return wide

    def _follow_oldest(self) -> None:
        pace, away = self._pace, self._signs.any(axis=1)
        oldest = self._recent[..., : pace.batch]
        for reference, chosen in ((self._usual, ~away), (self._displaced, away)):
            if (chosen := chosen & (self._settling == 0)).any():
                taken = np.where(chosen[:, None, None], oldest, np.float32("nan"))
                reference.follow(taken, _LEVEL_MEMORY * pace.horizon, _SPREAD_MEMORY * pace.horizon)

    def _take(self, looks: NDArray[np.float32]) -> None:
        self._recent = recent = np.concatenate([self._recent[..., looks.shape[-1] :], looks], -1)
        if self._settling.any():
            settling = (self._settling > 0) & (present(recent) > self._pace.recent / 2).any(axis=1)
            self._settling -= settling
            if (settled := settling & (self._settling == 0) & self._signs.any(axis=1)).any():
                self._displaced[settled] = Reference.learn(recent[settled])

    def _judge(self, row: int, findings: list[Finding]) -> Floats:
        usual, recent, away = self._usual, self._recent, self._signs.any(axis=1)
        count = present(recent)
        tested = self._watched & (count > self._pace.recent / 2)
        change = Shift(usual.locate(recent, count), usual.level, usual.spread, tested)
        score, drift = scores(usual, self._pace, count, change, _drift_of(usual, tested))
        crossed = np.where(away, score < _RETURN * self._threshold, score >= self._threshold)

        findings += self._drifts(row, usual, tested, np.where(away | crossed, 0, drift))
        if (settled := away & ~crossed & (self._settling == 0)).any():
            displaced = self._displaced
            (drift,) = scores(displaced, self._pace, count, _drift_of(displaced, tested))
            findings += self._drifts(row, displaced, tested, np.where(settled, drift, 0))
        if crossed.any():
            # The estimate has only just begun to move; the newest looks show how far it will go.
            newest = recent[..., -(self._pace.recent // 3) :]
            value = median(newest, present(newest))
            change = change._replace(value=np.where(np.isnan(value), change.value, value))
        for channel in np.flatnonzero(crossed).tolist():
            findings.append(self._cross(row, channel, change, float(score[channel])))
        return score

    def _drifts(
        self, row: int, reference: Reference, tested: NDArray[np.bool_], score: Floats
    ) -> list[Finding]:
        """Report them, and measure further drift from where they have come to."""
        findings, drift = [], _drift_of(reference, tested)
        for channel in np.flatnonzero(score >= self._threshold).tolist():
            movers = self._movers(drift, channel, drift.drivers(channel))
            findings.append(Finding(row, channel, "drift", movers, float(score[channel])))
            reference.anchor[channel] = reference.level[channel]
            self._drifting[channel] = True
        return findings

    def _cross(self, row: int, channel: int, change: Shift, score: float) -> Finding:
        self._settling[channel] = self._pace.recent // self._pace.batch
        if (drivers := np.flatnonzero(self._signs[channel])).size:
            self._signs[channel] = 0
            movers = [m._replace(direction=None) for m in self._movers(change, channel, drivers)]
            return Finding(row, channel, "return", movers, score)
        drivers = change.drivers(channel)
        self._signs[channel, drivers] = np.where(change.size[channel, drivers] > 0, 1, -1)
        return Finding(row, channel, "departure", self._movers(change, channel, drivers), score)

    def _movers(self, shift: Shift, channel: int, places: NDArray[np.intp]) -> list[Mover]:
        return [shift.mover(channel, place, self._columns[place]) for place in places]


def _drift_of(reference: Reference, tested: NDArray[np.bool_]) -> Shift:
    return Shift(reference.level, reference.anchor, reference.spread, tested)


def _usable(values: Floats, columns: list[int]) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    """The windows in which some channel has a value, and their rows; gaps take no time."""
    with np.errstate(over="ignore"):
        narrow = values[..., columns].astype(np.float32)
    rows = np.flatnonzero(np.isfinite(narrow).any(axis=(1, 2)))
    return narrow[rows], rows
