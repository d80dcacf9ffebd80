"""The default alarm's test: have the newest windows stepped away from those before them?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._evidence.panel import Panel
from streament._stats import ranks
from streament._stats.huber import TINY, median, present
from streament._stats.ranks import Floats, Singles
from streament.live.detectors.base import Mover

THRESHOLD = 5.0
# The lengths of a step, in windows, and the score that each needs. A cell that has grown quieter
# needs longer, since a channel that bursts also falls silent for seconds.
LENGTHS = np.array([6, 8, 10, 12, 14, 16, 18, 20, 22, 26, 30, 34, 38])
_NEEDED = np.array([5, 6, 6.4, 6.5, 6.5, 6.5, 6.5, 6.9, 7.3, 7.4, 6.9, 6, 4.5])
_NEEDED_IF_QUIETER = np.array([np.inf] * 6 + [9, 8, 7, 6, 5.2, 4.6, 4.2])
_QUIETER = 0.75  # of the earlier windows' standard deviation
_RAMPS = (12, 18, 26, 36, 45, 54, 65, 78)
_BRIEF = 5  # windows that a second of artefact can touch
_ENOUGH_EARLIER = 30  # windows, or the baseline's if it has fewer
# By about this much a family's columns wander in a healthy cell; the level, by a window's SD.
_TOLERANCE = {"entropy": 0.008, "jumps": 0.016, "band": 0.6, "shape": 0.25, "level": 1.0}
# A step of up to so many windows may fit a little worse than a ramp. A longer one must fit better,
# by so much for each window that it has rung as a ramp, up to a limit.
_SHORT, _SLACK, _LEAD, _MOST_LEAD = 22, 0.5, 0.35, 3.0
_BARELY, _LEAD_IF_BARELY = 1.2, 0.45  # a share of the threshold, under which a step needs more
_HUM_DECIBELS = 3.0
_DRIVING_SHARE = 0.5  # of the largest shift


class Step(NamedTuple):
    """Each is ``(channel,)``."""

    score: Floats  # on the scale of `THRESHOLD`; NaN where there are too few windows
    length: NDArray[np.intp]
    is_step: NDArray[np.bool_]  # rather than a ramp or a brief artefact


class StepTest:
    """Takes tables ``(channel, column, window)`` of a panel's evidence."""

    def __init__(self, panel: Panel, baseline: int, size: int) -> None:
        # The other shapes follow every brief event, and a current's lowest band its level.
        bands = panel.where("band")
        skew = [number for number, column in enumerate(panel.columns) if column.name == "skew"]
        tested = panel.where("entropy", "jumps"), bands[int(panel.rate >= 1000) :], skew
        self.columns = np.concatenate([*tested, panel.where("level")])
        self._line, self._spread = panel.where("line", "spread")
        self._slow = bands[: max(1, sum(panel.columns[b].band[1] < 45 for b in bands))][-2:]  # type: ignore[index]
        self._tolerance = np.array([_TOLERANCE[panel.columns[c].family] for c in self.columns])
        ago = np.arange(3)
        brief = ranks.steps(size, ago + _BRIEF) - ranks.steps(size, ago)
        self._courses = np.vstack([ranks.steps(size, LENGTHS), ranks.ramps(size, _RAMPS), brief])
        self._fewest = LENGTHS + np.maximum(LENGTHS, min(baseline - LENGTHS[0], _ENOUGH_EARLIER))
        self.fewest = int(self._fewest[0])  # windows that a test takes

    def scan(self, table: Singles, ramping: NDArray[np.int32]) -> Step:
        """The likeliest step of each channel, which has rung as a ramp for `ramping` windows."""
        scores = ranks.course_scores(table, self.columns, self._courses, self._tolerances(table))
        steps, ramps, brief = np.split(scores, [len(LENGTHS), len(LENGTHS) + len(_RAMPS)], axis=1)
        possible = present(table[:, 0])[:, None] >= self._fewest
        scaled = np.where(possible, steps * THRESHOLD / _NEEDED, -1)
        if (near := scaled.max(axis=1) > THRESHOLD / 2).any():
            quieter = self._is_quieter(table[near, self._spread])
            scaled[near] *= np.where(quieter, _NEEDED / _NEEDED_IF_QUIETER, 1)
        # Of those that ring, the one that fits best says when the change came.
        best = np.where(possible & (scaled >= scaled.max(axis=1)[:, None] * 0.8), steps, -1)
        score = np.where(possible[:, 0], scaled.max(axis=1), np.nan)
        length, fit = LENGTHS[best.argmax(axis=1)], best.max(axis=1)
        lead = np.where(length <= _SHORT, -_SLACK, np.minimum(_LEAD * ramping, _MOST_LEAD))
        lead += _LEAD_IF_BARELY * (score < _BARELY * THRESHOLD)
        return Step(score, length, fit >= np.maximum(ramps.max(axis=1) + lead, brief.max(axis=1)))

    def between(self, before: Singles, after: Singles) -> float:
        """The score of a step from one table of a channel to another, which has no NaN."""
        both = np.hstack([before, after])[None]
        course = ranks.steps(both.shape[2], [after.shape[1]])
        return float(ranks.course_scores(both, self.columns, course, self._tolerances(both))[0, 0])

    def movers(self, before: Singles, after: Singles) -> list[Mover]:
        """The columns of one channel that moved most, in order."""
        (tolerance,) = self._tolerances(before[None])
        before, after = before[self.columns], after[self.columns]
        level, value = median(before, present(before)), median(after, present(after))
        spread = 1.4826 * median(np.abs(before - level[:, None]), present(before))
        sizes = np.abs(value - level) / np.hypot(spread, tolerance)
        order = np.argsort(-sizes, kind="stable")[: np.sum(sizes >= _DRIVING_SHARE * sizes.max())]
        return [
            Mover(int(self.columns[c]), value.item(c), level.item(c), spread.item(c), way)
            for c in order
            for way in ["up" if value[c] > level[c] else "down"]
        ]

    def cause(self, before: Singles, after: Singles) -> str:
        """For a step of one channel whose samples show none, from what has moved in its table."""
        early, late = (side[self._line] - side[self._slow].mean(axis=0) for side in (before, after))
        if abs(np.nanmedian(late) - np.nanmedian(early)) > _HUM_DECIBELS:
            return "hum"
        levelled = before.copy(), after.copy()
        for side in levelled:
            side[self.columns[-1]] *= 0
        is_level = self.movers(before, after)[0].column == self.columns[-1]
        return "offset" if is_level and self.between(*levelled) < THRESHOLD / 2 else "dynamics"

    def _tolerances(self, table: Singles) -> Floats:
        deviations = table[:, self._spread]
        tolerances = np.tile(self._tolerance, (len(table), 1))
        tolerances[:, -1] *= np.fmax(median(deviations, present(deviations)), TINY)
        return tolerances

    @staticmethod
    def _is_quieter(deviations: Singles) -> NDArray[np.bool_]:
        """``(channel, length)``: most of the last windows are, beside the median of the rest."""
        is_new = np.arange(deviations.shape[1])[::-1] < LENGTHS[:, None]
        earlier = np.where(is_new, np.float32("nan"), deviations[:, None])
        limit = _QUIETER * median(earlier, present(earlier))
        return 2 * ((deviations[:, None] < limit[..., None]) & is_new).sum(axis=2) > LENGTHS
