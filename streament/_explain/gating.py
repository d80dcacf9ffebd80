"""Open probability and dwell times, where a channel's current has levels."""

import numpy as np

from streament._analysis.workers import local_workers
from streament._evidence.dynamics import has_steps
from streament._evidence.panel import Panel
from streament._explain.excerpts import Excerpt, excerpt
from streament._explain.finding import Finding, Gating
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._states import State, find_states
from streament._stats.shift import shifts

MOST_SEARCHED, _RUNS = 1 << 18, 4  # samples of a side, and in how many runs
_LONG, _SEARCHED_IF_LONG = 1 << 23, 48_000
_BATCHES = 40
_NEAR = 0.25  # as a share of the step
_NOISIER = 1.15


def gating_of(finding: Finding, panel: Panel) -> tuple[Gating | None, Gating | None]:
    recorded = finding.diagnosis.recorded
    if not (recorded and any(has_steps(panel, rows) for rows in recorded[:2])):
        return None, None
    sides = finding.cell.before, finding.cell.after
    own = range(finding.number, finding.number + 1)
    samples = [_searched(side).read(own)[0] for side in sides]
    with local_workers(None) as workers:
        found = list(workers.map(lambda k: find_states([samples[k]], sides[k].signal.rate), (0, 1)))
    if not any(found):
        return None, None
    ends, is_known = _shut_ends(found, samples)
    before, after = (
        _gating(states, x, end, is_known) if states else None
        for states, x, end in zip(found, samples, ends, strict=True)
    )
    return before, after


def _searched(side: Stretch) -> Excerpt:
    """The search is slow, the more so in many short runs, so it gets a few long ones."""
    if side.size <= _LONG:
        return excerpt(side, MOST_SEARCHED, MOST_SEARCHED // _RUNS, _RUNS)
    return excerpt(side, _SEARCHED_IF_LONG, _SEARCHED_IF_LONG // _RUNS, _RUNS)


def _shut_ends(found: list[list[State]], samples: list[Floats]) -> tuple[list[int], bool]:
    """Of each side, 0 if its lowest level is shut and -1 if its highest; and if that shows."""
    sides = [(states, x) for states, x in zip(found, samples, strict=True) if states]
    ends = [np.array([states[0].current, states[-1].current]) for states, _ in sides]
    near = _NEAR * min(np.diff([state.current for state in states]).min() for states, _ in sides)
    if len(found[0]) == len(found[1]):
        # Another voltage moves the open level, and leaves the shut one.
        is_shared = np.abs(np.subtract.outer(*ends)) < near
        if is_shared.sum() == 1:
            return (-np.argwhere(is_shared)[0]).tolist(), True
    if all(np.abs(own).min() < near for own in ends):
        return ([-int(np.abs(own).argmin()) for own in ends] * 2)[:2], True
    quieter = {_quieter(own, x, near) for own, (_, x) in zip(ends, sides, strict=True)}
    if len(quieter) == 1 and (end := quieter.pop()) is not None:
        return [end] * 2, True
    return [-int(sum(states[-1].share - states[0].share for states, _ in sides) > 0)] * 2, False


def _quieter(ends: Floats, x: Floats, near: float) -> int | None:
    """An open channel adds noise of its own."""
    runs = x.ravel()[: x.size // 16 * 16].reshape(-1, 16)
    on_each = [runs[np.abs(runs.mean(axis=1) - end) < near] for end in ends]
    if min(map(len, on_each)) < 30:
        return None
    low, high = (np.median(own.std(axis=1)) for own in on_each)
    return -int(high < low) if max(low, high) > _NOISIER * min(low, high) else None


def _gating(states: list[State], x: Floats, shut_end: int, is_known: bool) -> Gating:
    shut, *opened = states[::-1] if shut_end else states
    channels, span = len(opened), opened[-1].current - shut.current
    share = sum(number * state.share for number, state in enumerate(opened, 1)) / channels
    # The mean current follows the open probability, and the crossings from level to level follow
    # the rate of openings, so their scatter gives the intervals.
    present = (x[np.isfinite(x)] - shut.current) / span
    batches = present[: len(present) // (4 * _BATCHES) * 4 * _BATCHES].reshape(_BATCHES, -1, 4)
    nearest = np.round(channels * batches.mean(axis=2)).clip(0, channels)
    rows = np.column_stack([batches.mean(axis=(1, 2)), np.count_nonzero(np.diff(nearest), axis=1)])
    margin, crossings = shifts(rows, np.zeros_like(rows)).margin
    by_count = 2 * np.sqrt(2 / max(sum(state.visits for state in states), 1))
    pace_margin = max(crossings / max(rows[:, 1].mean(), 1), by_count)
    # Each visit to a level ends in one opening or shutting, of one of the channels.
    cycle = 2 * channels / sum(state.share / state.dwell for state in states)
    times = cycle * share, cycle * (1 - share)
    return Gating(
        len(states), shut.current, span / channels, share, margin, *times, pace_margin, is_known
    )
