"""The default alarm's test: have the newest windows stepped away from those before them?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._evidence.panel import Panel
from streament._stats import ranks
from streament._stats.huber import median, present
from streament._stats.ranks import Floats, Singles
from streament.live.detectors.base import Mover

THRESHOLD = 5.0
# The lengths of a step, in windows, and the score that each needs. A cell that has grown quieter
# needs longer, since a channel that bursts also falls silent for seconds.
LENGTHS = np.array([6, 8, 10, 12, 15, 18, 22, 26, 32, 38])
_NEEDED = np.array([5.5, 5.5, 5.8, 6, 6, 6, 6.5, 6.2, 5.6, 5])
_NEEDED_IF_QUIETER = np.array([np.inf] * 5 + [9, 7, 6, 4.8, 4.2])
_QUIETER = 0.75  # of the earlier windows' standard deviation
_RAMPS = (12, 18, 26, 38, 54, 78)
_ENOUGH_EARLIER = 30  # windows, or the baseline's if it has fewer
# By about this much a family's columns wander in a healthy cell.
_TOLERANCE = {"entropy": 0.008, "jumps": 0.016, "band": 0.6, "shape": 0.08}
_DRIVING_SHARE = 0.5  # of the largest shift


class Step(NamedTuple):
    """Each is ``(channel,)``."""

    score: Floats  # on the scale of `THRESHOLD`; NaN where there are too few windows
    length: NDArray[np.intp]
    lead: Floats  # by how much it fits better than any ramp


class StepTest:
    """Takes tables ``(channel, column, window)`` of a panel's evidence."""

    def __init__(self, panel: Panel, baseline: int, size: int) -> None:
        # The other shapes follow every brief event.
        self.columns = [
            number
            for number, column in enumerate(panel.columns)
            if column.family in _TOLERANCE and (column.family != "shape" or column.name == "skew")
        ]
        self._spread = int(panel.where("spread")[0])
        self._tolerance = np.array([_TOLERANCE[panel.columns[c].family] for c in self.columns])
        self._courses = np.hstack([ranks.steps(size, LENGTHS), ranks.ramps(size, _RAMPS)])
        self._fewest = LENGTHS + np.maximum(LENGTHS, min(baseline - LENGTHS[0], _ENOUGH_EARLIER))
        self.fewest = int(self._fewest[0])  # windows that a test takes

    def scan(self, table: Singles, ranked: Singles) -> Step:
        """The likeliest step of each channel. `ranked` is of the tested columns."""
        scores = ranks.course_scores(table[:, self.columns], ranked, self._courses, self._tolerance)
        steps, ramp = scores[:, : len(LENGTHS)], scores[:, len(LENGTHS) :].max(axis=1)
        possible = present(table[:, 0])[:, None] >= self._fewest
        needed = np.where(self._is_quieter(table[:, self._spread]), _NEEDED_IF_QUIETER, _NEEDED)
        scaled = np.where(possible, steps * THRESHOLD / needed, -1)
        # Of those that ring, the one that fits best says when the change came.
        best = np.where(possible & (scaled >= scaled.max(axis=1)[:, None] * 0.8), steps, -1)
        score = np.where(possible[:, 0], scaled.max(axis=1), np.nan)
        return Step(score, LENGTHS[best.argmax(axis=1)], best.max(axis=1) - ramp)

    def between(self, before: Singles, after: Singles) -> float:
        """The score of a step from one table of a channel to another, which has no NaN."""
        both = np.hstack([before, after])[None, self.columns]
        course = ranks.steps(both.shape[2], [after.shape[1]])
        return float(ranks.course_scores(both, ranks.ranked(both), course, self._tolerance)[0, 0])

    def movers(self, before: Singles, after: Singles) -> list[Mover]:
        """The columns of one channel that moved most, in order."""
        before, after = before[self.columns], after[self.columns]
        level, value = median(before, present(before)), median(after, present(after))
        spread = 1.4826 * median(np.abs(before - level[:, None]), present(before))
        sizes = np.abs(value - level) / np.hypot(spread, self._tolerance)
        order = np.argsort(-sizes, kind="stable")[: np.sum(sizes >= _DRIVING_SHARE * sizes.max())]
        return [
            Mover(self.columns[c], *map(float, (value[c], level[c], spread[c])), way)
            for c in order
            for way in ["up" if value[c] > level[c] else "down"]
        ]

    @staticmethod
    def _is_quieter(deviations: Singles) -> NDArray[np.bool_]:
        """``(channel, length)``: most of the last windows are, beside the median of the rest."""
        is_new = np.arange(deviations.shape[1])[::-1] < LENGTHS[:, None]
        earlier = np.where(is_new, np.float32("nan"), deviations[:, None])
        limit = _QUIETER * median(earlier, present(earlier))
        return 2 * ((deviations[:, None] < limit[..., None]) & is_new).sum(axis=2) > LENGTHS
