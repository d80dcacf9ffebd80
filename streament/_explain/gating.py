"""Open probability and dwell times, where a channel's current has levels."""

import numpy as np

from streament._evidence.panel import Panel
from streament._explain.excerpts import excerpt
from streament._explain.finding import Finding, Gating
from streament._signal.signal import Floats
from streament._states import State, find_states
from streament._stats.shift import shifts

_MOST_SAMPLES = 1 << 18
_BATCHES = 40
_NEAR = 0.25  # as a share of the step
_NOISIER = 1.08


def gating_of(finding: Finding, panel: Panel) -> tuple[Gating | None, Gating | None]:
    sides = finding.cell.before, finding.cell.after
    own = range(finding.number, finding.number + 1)
    samples = [excerpt(side, _MOST_SAMPLES, panel.window).read(own)[0] for side in sides]
    found = [find_states([x], side.signal.rate) for x, side in zip(samples, sides, strict=True)]
    if not any(found):
        return None, None
    before, after = (
        _gating(states, x, end) if states else None
        for states, x, end in zip(found, samples, _shut_ends(found, samples), strict=True)
    )
    return before, after


def _shut_ends(found: list[list[State]], samples: list[Floats]) -> list[int]:
    """0 if a side's lowest level is the shut one, and -1 if its highest is."""
    ends = [np.array([s[0].current, s[-1].current]) if s else None for s in found]
    step = min(np.ptp(own) / (len(s) - 1) for own, s in zip(ends, found, strict=True) if s)
    if ends[0] is not None and ends[1] is not None:
        # Another voltage moves the open level, and leaves the shut one.
        is_shared = np.abs(np.subtract.outer(ends[0], ends[1])) < _NEAR * step
        if is_shared.sum() == 1:
            return (-np.argwhere(is_shared)[0]).tolist()
    votes = np.array(
        [
            (0.0, 0.0) if own is None else _signs(own, x, step)
            for own, x in zip(ends, samples, strict=True)
        ]
    )
    is_turned = all(found) and abs(np.mean(ends[0]) - np.mean(ends[1])) > step / 2  # type: ignore[arg-type]
    votes = votes if is_turned else np.tile(votes.sum(axis=0), (2, 1))
    return [-int((sure or likely) < 0) for sure, likely in votes]


def _signs(ends: Floats, x: Floats, step: float) -> tuple[float, float]:
    """A firm and a weak sign that the lowest level is shut (1), or the highest (-1)."""
    nearer_zero = 1.0 if abs(ends[0]) < abs(ends[1]) else -1.0
    if np.abs(ends).min() < _NEAR * step:
        return nearer_zero, nearer_zero
    # An open channel adds noise of its own.
    runs = x.ravel()[: x.size // 16 * 16].reshape(-1, 16)
    near = [runs[np.abs(runs.mean(axis=1) - end) < _NEAR * step] for end in ends]
    if min(map(len, near)) >= 30:
        low, high = (np.median(own.std(axis=1)) for own in near)
        if max(low, high) > _NOISIER * min(low, high):
            return (1.0 if low < high else -1.0), nearer_zero
    return 0.0, nearer_zero


def _gating(states: list[State], x: Floats, shut_end: int) -> Gating:
    shut, *opened = states[::-1] if shut_end else states
    span = opened[-1].current - shut.current
    probability = sum(number * s.share for number, s in enumerate(opened, 1)) / len(opened)
    # The mean current follows the open probability, so its scatter gives the interval.
    present = x[np.isfinite(x)]
    means = present[: len(present) // _BATCHES * _BATCHES].reshape(_BATCHES, -1, 1).mean(axis=1)
    margin = shifts(means / span, np.zeros_like(means)).margin[0]
    open_time = shut.dwell * (1 - shut.share) / shut.share
    step = span / len(opened)
    return Gating(len(states), shut.current, step, probability, margin, open_time, shut.dwell)
