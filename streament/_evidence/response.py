"""The part of a sweep that repeats with the protocol, and whether it has changed."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from streament._evidence.panel import Floats
from streament._evidence.sweeps import ENOUGH_SWEEPS, binned, in_bins, is_family, mean_of
from streament._stats.shift import Shifts, robust_shifts, shifts

LEVEL_WANDER = 0.3  # the SD by which a steady level wanders, as a share of the noise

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


def response_of(before: Floats, after: Floats, gain: float = 1.0) -> Response:
    """Of two `(sweep, sample)`. `gain` is that by which the fluctuations were found scaled."""
    (early, size), (late, _) = binned(before), binned(after)
    bins = early.shape[1]
    if is_family(early, late):
        early, late = early.reshape(1, -1), late.reshape(1, -1)
    means = mean_of(early, 0), mean_of(late, 0)
    kept = np.flatnonzero(np.isfinite(means[0] + means[1]))
    pair = [
        np.where(np.isfinite(rows), rows, mean)[:, kept]
        for rows, mean in zip((early, late), means, strict=True)
    ]
    fit = _Fit.of(pair)
    growth = fit.sizes[1].mean() - fit.sizes[0].mean()
    is_gain = gain != 1 and abs(growth - 2 * (gain - 1) / (gain + 1)) < 0.1
    is_passive = bool(is_gain or _is_ohmic(max(fit.shapes, key=_rms)))
    bend = _LEAK_BENDS * abs(growth) * is_passive
    levels = [np.median(rows, axis=1, keepdims=True) for rows in pair]
    difference = (pair[1] - levels[1]).mean(axis=0) - (pair[0] - levels[0]).mean(axis=0)
    most = int(np.argmax(np.abs(difference)))
    scatters = [_scatter(side, size) for side in (before, after)]

    if min(map(len, pair)) >= ENOUGH_SWEEPS:
        shape_p = _shape_p_of_many(fit, _WANDER + bend)
        resized = robust_shifts(fit.sizes[0], fit.sizes[1], _WANDER)
        offset = robust_shifts(levels[0], levels[1], LEVEL_WANDER * min(scatters))
        largest = shifts(pair[0][:, [most]], pair[1][:, [most]])
    else:
        noise = _noise(pair, fit.shapes[1] - fit.shapes[0], sum(scatters))
        shape_p = _shape_p_of_few(fit, noise, _WANDER_OF_FEW + bend)
        resized = _one(growth, np.hypot(noise / _rms(fit.template) / 2, _WANDER_OF_FEW))
        doubt = np.hypot(noise, _rms(fit.shapes[1] - fit.shapes[0]))
        offset = _one(levels[1].mean() - levels[0].mean(), doubt)
        largest = _one(means[1][kept[most]] - means[0][kept[most]], noise)
    at = int(kept[most]), largest
    return Response(*means, size, bins, resized, offset, at, min(shape_p, 1), is_passive)


class _Fit(NamedTuple):
    """Each sweep about its mean, as a multiple of the shape of both sides and a rest."""

    template: Floats
    shapes: list[Floats]  # the mean of each side
    sizes: list[Floats]
    rests: list[Floats]

    @classmethod
    def of(cls, pair: list[Floats]) -> "_Fit":
        centred = [rows - rows.mean(axis=1, keepdims=True) for rows in pair]
        shapes = [rows.mean(axis=0) for rows in centred]
        template = (shapes[0] + shapes[1]) / 2
        sizes, rests = [], []
        for rows, shape in zip(centred, shapes, strict=True):
            # Without the sweep's own noise, or the side with fewer would seem to respond more.
            others = template - (rows - shape) / (2 * max(len(rows) - 1, 1))
            sizes.append(np.mean(rows * others, axis=1, keepdims=True) / _rms(template) ** 2)
            rests.append(rows - sizes[-1] * template)
        return cls(template, shapes, sizes, rests)


def _shape_p_of_many(fit: _Fit, wander: float) -> float:
    # The axes are found without regard to side, so that looking along them biases no test.
    pooled = np.concatenate(fit.rests)
    axes = np.linalg.svd(pooled - pooled.mean(axis=0), full_matrices=False)[2][:_COMPONENTS]
    before, after = (rows @ axes.T / np.sqrt(len(fit.template)) for rows in fit.rests)
    return float(robust_shifts(before, after, wander * _rms(fit.template)).p.min() * len(axes))


def _shape_p_of_few(fit: _Fit, noise: float, wander: float) -> float:
    """Over the whole sweep, or at one place where both sides respond."""
    template, shapes, _, rests = fit
    left = rests[1].mean(axis=0) - rests[0].mean(axis=0)
    whole = special.fdtrc(
        4, _FREEDOM, _rms(left) ** 2 / (noise**2 + (wander * _rms(template)) ** 2)
    )
    # The median passes over the transient of a step, which a sample's jitter would change.
    left, *shapes = (np.abs(ndimage.median_filter(x, 5)) for x in (left, *shapes))
    variance = sum(rows.var(axis=0) / max(len(rows) - 1, 1) for rows in rests)
    errors = np.sqrt(noise**2 + variance + (wander * np.abs(template).max()) ** 2)
    largest = np.max(left / errors * (np.minimum(*shapes) > 3 * noise))
    return float(2 * min(whole, 2 * special.stdtr(_FREEDOM, -largest) * _PLACES))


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
    return float(np.nanquantile(in_bins(sweeps[:8], size).std(axis=2), 0.85))


def _one(change: float, error: float) -> Shifts:
    return Shifts(np.array([change]), np.array([error]), np.array([_FREEDOM]))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2) + 1e-300))
