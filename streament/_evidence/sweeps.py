"""Sweeps of a protocol: whether they repeat, and what is left of them without their response."""

import numpy as np
from scipy import ndimage

from streament._evidence.panel import Floats

ENOUGH_SWEEPS = 6  # of each side, for their scatter to be the measure of a change

_MOST_BINS, _SHORTEST_BIN = 512, 8


def repeats(sweeps: Floats) -> bool:
    """Whether `(sweep, sample)` have a part in common, as a protocol gives them."""
    rows, _ = binned(sweeps)
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if len(rows) < 2 or rows.shape[1] < 8:
        return False
    # Differences over a few bins, so that a drift or one slow wave does not pass for a protocol.
    for lag in (1, 4):
        moves = rows[:, lag:] - rows[:, :-lag]
        moves /= np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300
        likeness = np.abs(np.sum(moves[1:] * moves[:-1], axis=1))
        if np.median(likeness) > 0.3:
            return True
        pairs = len(rows) * (len(rows) - 1)
        common = (np.sum(moves.sum(axis=0) ** 2) - len(rows)) / pairs
        if common > 6 * np.sqrt(2 * (lag + 1) / (pairs * moves.shape[1])):
            return True
    return False


def can_pair(before: Floats, after: Floats) -> bool:
    """Whether the sweeps of both sides are present at enough of the same times."""
    early, late = (np.isfinite(binned(side)[0]).any(axis=0) for side in (before, after))
    return bool(np.count_nonzero(early & late) >= 4)


def fluctuations(before: Floats, after: Floats, window: int) -> list[Floats]:
    """The sweeps without their response. Both sides are treated alike, to lose as much by it."""
    (early, size), (late, _) = binned(before), binned(after)
    group = min(len(before), len(after))
    if group >= ENOUGH_SWEEPS and not is_family(early, late):
        groups = [
            x[: len(x) // group * group].reshape(-1, group, x.shape[1]) for x in (before, after)
        ]
        groups = [x - np.nan_to_num(x[:, :1]) for x in groups]  # so that equal sweeps give just 0
        return [(x - mean_of(x, 1)[:, None]).reshape(-1, x.shape[2]) for x in groups]
    # With few sweeps, the response is each one's own slow course. Where that bends, it is left out.
    size = min(size, window)
    courses = [mean_of(in_bins(x, size), 2) for x in (before, after)]
    is_bent = np.zeros(courses[0].shape[1], bool)
    for course in courses:
        bends = np.nan_to_num(np.abs(np.diff(course, 2)))
        is_bent[1:-1] |= np.mean(bends > 6 * np.median(bends), axis=0) >= 0.5
    is_kept = np.repeat(~ndimage.binary_dilation(is_bent), size)
    times, middles = np.arange(len(is_kept)), (np.arange(len(is_bent)) + 0.5) * size - 0.5
    rests = [
        x[:, times] - np.array([np.interp(times, middles, own) for own in course])
        for x, course in zip((before, after), courses, strict=True)
    ]
    # Joining what is left breaks the phase of any hum, so it is done only for want of windows.
    runs = np.diff(np.flatnonzero(np.diff(is_kept, prepend=False, append=False)))[::2]
    if group * np.sum(runs // window) >= 2 * ENOUGH_SWEEPS:
        return [np.where(is_kept, rest, np.nan) for rest in rests]
    return [rest[:, is_kept].reshape(1, -1) for rest in rests]


def is_family(before: Floats, after: Floats) -> bool:
    """Whether the sweeps differ by design, as steps to several voltages do, on both sides."""
    if len(before) != len(after) or len(before) < 2:
        return False
    early, late = (rows - mean_of(rows, 1)[:, None] for rows in (before, after))
    early, late = (np.nan_to_num(rows - mean_of(rows, 0)) for rows in (early, late))
    return bool(np.sum(early * late) > 0.7 * np.linalg.norm(early) * np.linalg.norm(late))


def binned(sweeps: Floats) -> tuple[Floats, int]:
    size = max(-(-sweeps.shape[1] // _MOST_BINS), _SHORTEST_BIN)
    return mean_of(in_bins(sweeps, size), 2), size


def in_bins(sweeps: Floats, size: int) -> Floats:
    return sweeps[:, : sweeps.shape[1] // size * size].reshape(len(sweeps), -1, size)


def mean_of(values: Floats, axis: int) -> Floats:
    """Of those that are present; NaN where none is."""
    is_present = np.isfinite(values)
    counts = is_present.sum(axis=axis)
    return np.where(is_present, values, 0).sum(axis=axis) / np.where(counts, counts, np.nan)
