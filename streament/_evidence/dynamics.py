"""Whether two sets of windows fluctuate alike."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from streament._evidence.panel import DYNAMIC, Floats, Panel
from streament._stats.shift import Shifts, joint_p, robust_shifts, shifts

# How far a steady cell wanders between stretches without showing it within them, as an SD.
WANDER = {"entropy": 0.003, "jumps": 0.008, "band": 0.25, "shape": 0.004}

# A channel is silent where so many windows in a row are this many dB under its activity.
_SILENT_WINDOWS, _SILENT_DECIBELS = 4, 4.0
_ABRUPT = np.log(np.pi / 2) / 2 + 0.015  # a little more than Gaussian noise is
_LONGEST_SILENCE = 8.0  # seconds, that a channel keeps of its own accord
_UNSETTLED = 0.05  # a p
_FEWEST_ACTIVE = 8
_ACTIVE_SHARE = 0.75  # of the error rate, spent on the test without the silences


class Contrast(NamedTuple):
    """The evidence of both sides, each `(window, column)`, and the p that they are alike."""

    before: Floats
    after: Floats
    p: float

    @property
    def shifts(self) -> Shifts:
        """Of each column's plain mean."""
        return shifts(self.before, self.after)


def contrast(panel: Panel, before: Floats, after: Floats) -> Contrast:
    """Of two `(window, sample)`. Jumps are large by the standard of both together."""
    fewest = min(len(before), len(after), 32)
    some = [side[np.linspace(0, len(side) - 1, fewest).astype(int)] for side in (before, after)]
    thresholds = panel.thresholds(np.concatenate(some).reshape(1, -1))
    early, late = (panel.evidence(s.reshape(1, -1), thresholds)[:, 0] for s in (before, after))
    return _judged(panel, early, late)


def loosely(panel: Panel, corrected: Contrast, plain: Contrast, share: float) -> Contrast:
    """Judged again, the correction being known only to within a share of what it did."""
    moved = [robust_shifts(one.before, one.after).change for one in (corrected, plain)]
    return _judged(panel, corrected.before, corrected.after, share * (moved[0] - moved[1]))


def but_for_gain(panel: Panel, found: Contrast, decibels: float) -> Contrast:
    """As if the side after had been scaled back.

    The jumps are left out, since those of a large step would show the least error in the gain.
    """
    before, after = found.before.copy(), found.after.copy()
    after[:, panel.where("band")] -= decibels
    before[:, panel.where("jumps")] = after[:, panel.where("jumps")] = 0
    return _judged(panel, before, after)


def _judged(panel: Panel, early: Floats, late: Floats, doubt: Floats | float = 0.0) -> Contrast:
    p = _alike(panel, early, late, doubt)
    if (active := _active(panel, early, late)) is not None:
        if any(_is_one_event(panel, is_active) for is_active in active):
            p = p**0.5  # the correlation of neighbours understates how little one event shows
        alike = _alike(panel, early[active[0]], late[active[1]], doubt)
        p = min(p / (1 - _ACTIVE_SHARE), alike / _ACTIVE_SHARE, 1)
    return Contrast(early, late, p)


def slow_rise(panel: Panel, found: Contrast) -> float:
    """In dB, of the lower half of the bands."""
    bands = panel.where("band")[: len(panel.where("band")) // 2]
    before, after = (rows[:, bands].mean(axis=1, keepdims=True) for rows in found[:2])
    return float(robust_shifts(before, after).change[0])


def spread_rise(panel: Panel, found: Contrast) -> Shifts:
    """In dB, of the windows' SD."""
    before, after = (20 * np.log10(rows[:, panel.where("spread")]) for rows in found[:2])
    return robust_shifts(before, after)


def has_steps(panel: Panel, rows: Floats) -> bool:
    """Whether a side moves in steps or events, and not as Gaussian noise does."""
    columns = [n for n, column in enumerate(panel.columns) if column.name.startswith("abrupt")]
    return bool(rows[:, columns].mean(axis=0).max() > _ABRUPT)


def is_unsettled(panel: Panel, found: Contrast) -> bool:
    """Whether the side after ends otherwise than it starts, and not just by a short silence."""
    third = len(found.after) // 3
    if third < _FEWEST_ACTIVE:
        return False
    is_brief = third * panel.window < _LONGEST_SILENCE * panel.rate
    if is_brief and _active(panel, found.before, found.after) is not None:
        return False
    return _alike(panel, found.after[:third], found.after[-third:]) < _UNSETTLED


def is_sliding(panel: Panel, found: Contrast) -> bool:
    """Whether the level of the side after moves on from each third to the next."""
    if len(found.after) < 3 * _FEWEST_ACTIVE:
        return False
    before, after = (rows[:, panel.where("level")[0]] for rows in found[:2])
    moves = np.diff([np.median(third) for third in np.array_split(after, 3)])
    is_far = abs(moves.sum()) > np.ptp(np.quantile(before, [0.1, 0.9]))
    return bool(is_far and np.all(moves / moves.sum() > 0.1))


def wander(panel: Panel) -> Floats:
    return np.array([WANDER.get(column.family, 0.0) for column in panel.columns])


def _alike(panel: Panel, before: Floats, after: Floats, doubt: Floats | float = 0.0) -> float:
    """The spectrum is tested apart, or a change of rhythm would drown among the other columns."""
    groups = panel.where("band"), panel.where(*set(DYNAMIC) - {"band"})
    tolerance = np.hypot(wander(panel), doubt)
    return min(2 * min(joint_p(before[:, g], after[:, g], tolerance[g]) for g in groups), 1)


def _active(panel: Panel, before: Floats, after: Floats) -> list[NDArray[np.bool_]] | None:
    """If either side falls silent, which windows of both are louder than that silence.

    A silence is one long event, and so makes a side's mean uncertain enough to hide any change.
    """
    bands = panel.where("band")
    middle = bands[len(bands) // 4 : len(bands) - len(bands) // 3]
    loudness = [side[:, middle].mean(axis=1) for side in (before, after)]
    limits = []
    for own in loudness:
        runs = sliding_window_view(own, _SILENT_WINDOWS)
        quietest = runs[runs.max(axis=1).argmin()]
        limit = np.median(quietest) + 0.6 * _SILENT_DECIBELS
        if quietest.max() < limit and np.mean(own > limit + _SILENT_DECIBELS / 2) >= 0.15:
            limits.append(limit)
    if not limits:
        return None
    active = [own > min(limits) for own in loudness]
    return active if min(map(np.count_nonzero, active)) >= _FEWEST_ACTIVE else None


def _is_one_event(panel: Panel, is_active: NDArray[np.bool_]) -> bool:
    """Whether much of a side is one silence, of a length that a channel keeps unprompted."""
    longest = np.diff(np.flatnonzero([True, *is_active, True])).max() - 1
    return bool(0.3 * len(is_active) < longest < _LONGEST_SILENCE * panel.rate / panel.window)
