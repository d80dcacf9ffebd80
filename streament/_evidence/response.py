"""The part of a sweep that repeats with the protocol, and whether it has changed."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from streament._evidence.panel import Floats
from streament._stats.shift import Shifts, robust_shifts, shifts

ENOUGH_SWEEPS = 6  # of each side, for their scatter to be the measure of a change

_MOST_BINS, _SHORTEST_BIN = 512, 8
_COMPONENTS = 3
_FREEDOM, _PLACES = 20.0, 16  # that the few-sweep tests count on: for the noise, and along a sweep
# The SD by which a steady response's size and shape wander, as a share of its size.
_WANDER, _WANDER_OF_FEW = 0.02, 0.04
_LEAK_BENDS = 0.15  # a leak that grows changes its shape by about this share of the growth
_OHMIC = 0.65  # a response that makes this share of its way in abrupt steps follows the command


class Response(NamedTuple):
    before: Floats  # the mean sweep, in bins
    after: Floats
    bin: int  # samples
    bins_in_sweep: int  # fewer than in `before` if the sweeps differ by design, and lie end to end
    size: Shifts  # the change of the response along its mean shape, as a share of that
    offset: Shifts
    largest: tuple[int, Shifts]  # the bin that changed most, and its change
    shape_p: float
    is_passive: bool  # whether a change of size alone is that of a leak or a gain

    @property
    def p(self) -> float:
        """That the response has changed, other than by a leak or a gain."""
        return min(2 * min(self.shape_p, 1 if self.is_passive else self.size.p[0]), 1)

    @property
    def passive_p(self) -> float:
        return float(self.size.p[0]) if self.is_passive else 1.0

    @property
    def ratio(self) -> Floats:
        """Of the sizes after and before, with its interval."""
        half = (self.size.change + np.array([0, -1, 1]) * self.size.margin) / 2
        return (1 + half.clip(-1)) / (1 - half.clip(max=0.999))


def repeats(sweeps: Floats) -> bool:
    """Whether `(sweep, sample)` have a part in common, as a protocol gives them."""
    rows, _ = _binned(sweeps)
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
    early, late = (np.isfinite(_binned(side)[0]).any(axis=0) for side in (before, after))
    return bool(np.count_nonzero(early & late) >= 4)


def response_of(before: Floats, after: Floats, gain: float = 1.0) -> Response:
    """Of two `(sweep, sample)`. `gain` is that by which the fluctuations were found scaled."""
    (early, size), (late, _) = _binned(before), _binned(after)
    bins = early.shape[1]
    if _is_family(early, late):
        early, late = early.reshape(1, -1), late.reshape(1, -1)
    means = [_mean(rows, 0) for rows in (early, late)]
    kept = np.flatnonzero(np.isfinite(means[0] + means[1]))
    pair = [
        np.where(np.isfinite(r), r, m)[:, kept] for r, m in zip((early, late), means, strict=True)
    ]
    levels = [np.median(rows, axis=1, keepdims=True) for rows in pair]
    centred = [rows - rows.mean(axis=1, keepdims=True) for rows in pair]
    shapes = [rows.mean(axis=0) for rows in centred]
    template = (shapes[0] + shapes[1]) / 2
    extent = max(_rms(template), 1e-300)
    sizes = [rows @ template[:, None] / (extent**2 * len(kept) or 1) for rows in centred]
    rests = [rows - own * template for rows, own in zip(centred, sizes, strict=True)]
    growth = sizes[1].mean() - sizes[0].mean()
    is_passive = _is_ohmic(max(shapes, key=_rms)) or (
        gain != 1 and abs(growth - 2 * (gain - 1) / (gain + 1)) < 0.1
    )
    bend = _LEAK_BENDS * abs(growth) * is_passive
    difference = (pair[1] - levels[1]).mean(axis=0) - (pair[0] - levels[0]).mean(axis=0)
    most = int(np.argmax(np.abs(difference)))

    if min(map(len, pair)) >= ENOUGH_SWEEPS:
        # The axes are found without regard to side, so that looking along them biases no test.
        pooled = np.concatenate(rests)
        axes = np.linalg.svd(pooled - pooled.mean(axis=0), full_matrices=False)[2][:_COMPONENTS]
        scores = [rows @ axes.T / np.sqrt(len(kept)) for rows in rests]
        shape_p = robust_shifts(*scores, (_WANDER + bend) * extent).p.min() * len(axes)
        resized = robust_shifts(*sizes, _WANDER)
        offset = robust_shifts(*levels, 0.3 * min(_scatter(x, size) for x in (before, after)))
        largest = shifts(pair[0][:, [most]], pair[1][:, [most]])
    else:
        noise = _noise(pair, shapes[1] - shapes[0], _scatter(before, size) + _scatter(after, size))
        shape_p = _shape_p_of_few(rests, shapes, noise, _WANDER_OF_FEW + bend)
        resized = _one(growth, np.hypot(noise / extent, _WANDER_OF_FEW))
        moved = levels[1].mean() - levels[0].mean()
        offset = _one(moved, np.hypot(noise, _rms(shapes[1] - shapes[0])))
        largest = _one(means[1][kept[most]] - means[0][kept[most]], noise)
    at = int(kept[most]), largest
    return Response(*means, size, bins, resized, offset, at, min(float(shape_p), 1), is_passive)


def _shape_p_of_few(
    rests: list[Floats], shapes: list[Floats], noise: float, wander: float
) -> float:
    """Over the whole sweep, or at one place where both sides respond."""
    left = rests[1].mean(axis=0) - rests[0].mean(axis=0)
    template = (shapes[0] + shapes[1]) / 2
    whole = special.fdtrc(
        4, _FREEDOM, _rms(left) ** 2 / (noise**2 + (wander * _rms(template)) ** 2)
    )
    # The median passes over the transient of a step, which a sample's jitter would change.
    left, *shapes = (np.abs(ndimage.median_filter(x, 5)) for x in (left, *shapes))
    variance = sum(rows.var(axis=0) / max(len(rows) - 1, 1) for rows in rests)
    errors = np.sqrt(noise**2 + variance + (wander * np.abs(template).max()) ** 2)
    largest = np.max(left / errors * (np.minimum(*shapes) > 3 * noise))
    return float(2 * min(whole, 2 * special.stdtr(_FREEDOM, -largest) * _PLACES))


def fluctuations(before: Floats, after: Floats, window: int) -> list[Floats]:
    """The sweeps without their response. Both sides are treated alike, to lose as much by it."""
    (early, size), (late, _) = _binned(before), _binned(after)
    group = min(len(before), len(after))
    if group >= ENOUGH_SWEEPS and not _is_family(early, late):
        groups = [
            x[: len(x) // group * group].reshape(-1, group, x.shape[1]) for x in (before, after)
        ]
        groups = [x - np.nan_to_num(x[:, :1]) for x in groups]  # so that equal sweeps give just 0
        return [(x - _mean(x, 1)[:, None]).reshape(-1, x.shape[2]) for x in groups]
    # With few sweeps, the response is each one's own slow course. Where that bends, it is left out.
    size = min(size, window)
    courses = [_mean(_in_bins(x, size), 2) for x in (before, after)]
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


def _is_family(before: Floats, after: Floats) -> bool:
    """Whether the sweeps differ by design, as steps to several voltages do, on both sides."""
    if len(before) != len(after) or len(before) < 2:
        return False
    early, late = (rows - _mean(rows, 1)[:, None] for rows in (before, after))
    early, late = (np.nan_to_num(rows - _mean(rows, 0)) for rows in (early, late))
    return bool(np.sum(early * late) > 0.7 * np.linalg.norm(early) * np.linalg.norm(late))


def _is_ohmic(shape: Floats) -> bool:
    moves = np.diff(ndimage.median_filter(shape, 5))
    sizes = np.maximum(np.abs(moves) - 3 * np.median(np.abs(moves)), 0)
    around = np.pad(sizes, 2)
    is_abrupt = sizes > 4 * np.maximum(around[:-4], around[4:])
    return bool(sizes[is_abrupt].sum() > _OHMIC * sizes.sum())


def _noise(pair: list[Floats], difference: Floats, scatter: float) -> float:
    """The SD by which a bin of two mean sweeps may differ, generously, since few cannot tell."""
    steps = np.abs(difference[4:] - difference[:-4])
    variance = (2 * np.median(steps)) ** 2 if len(steps) else 0.0
    for rows in pair:
        centred = rows - rows.mean(axis=1, keepdims=True)
        variance += centred.var(axis=0).mean() / max(len(rows) - 1, 1)
    return float(np.sqrt(variance + scatter**2 / 16) + 1e-300)


def _scatter(sweeps: Floats, size: int) -> float:
    """The SD within a bin, of the livelier bins but not of those with a step."""
    return float(np.nanquantile(_in_bins(sweeps[:8], size).std(axis=2), 0.85))


def _one(change: float, error: float) -> Shifts:
    return Shifts(np.array([change]), np.array([error]), np.array([_FREEDOM]))


def _binned(sweeps: Floats) -> tuple[Floats, int]:
    size = max(-(-sweeps.shape[1] // _MOST_BINS), _SHORTEST_BIN)
    return _mean(_in_bins(sweeps, size), 2), size


def _in_bins(sweeps: Floats, size: int) -> Floats:
    return sweeps[:, : sweeps.shape[1] // size * size].reshape(len(sweeps), -1, size)


def _mean(values: Floats, axis: int) -> Floats:
    """Of those that are present; NaN where none is."""
    is_present = np.isfinite(values)
    counts = is_present.sum(axis=axis)
    return np.where(is_present, values, 0).sum(axis=axis) / np.where(counts, counts, np.nan)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
