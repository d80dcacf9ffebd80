"""What lies under the levels of a current: hum, and a baseline that drifts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, special

Floats = NDArray[np.float64]

_MAINS = (50, 60)
_HARMONICS = 100
_LINE_OVER_FLOOR = 12  # in power; noise reaches it in one bin of 4,000
_OFFSETS = 160


def without_hum(x: Floats, rate: float | None) -> Floats:
    """With the lines of the mains taken out of its spectrum. Missing samples stay missing."""
    if rate is None or rate < 4 * min(_MAINS) or np.isfinite(x).sum() < rate / 2:
        return x
    size = fft.next_fast_len(len(x) + round(rate), real=True)
    spectrum = fft.rfft(np.nan_to_num(x - np.nanmean(x)), size)
    per_hz = size / rate
    width = max(0.6, 2 * rate / len(x))
    hum = np.zeros_like(spectrum)
    for line in sorted({mains * n for mains in _MAINS for n in range(1, _HARMONICS)}):
        stray = 0.5 + line / 300  # the mains are seldom on their nominal frequency
        if line + stray + 10 < rate / 2:
            near = np.arange(round((line - stray - 9) * per_hz), round((line + stray + 9) * per_hz))
            power = np.abs(spectrum[near]) ** 2
            peak = (power * (np.abs(near / per_hz - line) < stray)).argmax()
            if power[peak] > _LINE_OVER_FLOOR * np.median(power):
                apart = (near - near[peak]) / per_hz / width
                hum[near] += (spectrum[near] - hum[near]) / (1 + apart**4)
    return x - fft.irfft(hum, size)[: len(x)] if hum.any() else x


def block_means(x: Floats, size: int) -> Floats:
    return x[: len(x) // size * size].reshape(-1, size) @ np.full(size, 1 / size)


def quantiles(x: Floats, knot: int, shares: list[float]) -> Floats:
    """Of every `knot` samples, as `(share, knot)`. Empty knots take their neighbours' values."""
    ordered = np.sort(x[: len(x) // knot * knot].reshape(-1, knot))
    present = np.isfinite(ordered).sum(axis=1)
    known = np.flatnonzero(present > knot // 8)
    if not len(known):
        return np.zeros((len(shares), len(ordered)))
    found = [ordered[known, (share * present[known]).astype(int)] for share in shares]
    return np.array([np.interp(np.arange(len(ordered)), known, values) for values in found])


def through(values: Floats, knot: int, length: int) -> Floats:
    """A line through one value for every `knot` samples."""
    return np.interp(np.arange(length), (np.arange(len(values)) + 0.5) * knot, values)


def guesses(x: Floats, knot: int) -> Iterator[Floats]:
    """Baselines to try before the levels are known: the middle, none, a line, and either edge."""
    middle, low, high = (
        ndimage.median_filter(values, 5, mode="nearest")
        for values in quantiles(x, knot, [0.5, 0.02, 0.98])
    )
    for values in (middle, 0 * middle, _slope(middle) * np.arange(len(middle)), low, high):
        yield through(values - np.median(values) + np.median(middle), knot, len(x))


def _slope(values: Floats) -> float:
    return float(np.median(np.diff(values))) if len(values) > 4 else 0.0


def tracked(
    x: Floats, knot: int, levels: Floats, shares: Floats, noise: float, start: float | None
) -> Floats:
    """At each knot, the baseline that puts most samples on a level and moves least from `start`.

    A silence fits every level equally well, so it is the moves that decide which one it is.
    """
    middles = quantiles(x, knot, [0.5])[0]
    trend = _slope(middles) * np.arange(len(middles))
    knots = x[: len(middles) * knot].reshape(-1, knot) - trend[:, None]
    step = np.diff(levels).min()
    low, high = np.quantile(middles - trend, [0.02, 0.98])
    offsets = np.linspace(low - levels[-1] - step / 2, high - levels[0] + step / 2, _OFFSETS)
    # A level that is yet to be found should not pull the baseline towards itself.
    ladder = np.concatenate([[levels[0] - step], levels, [levels[-1] + step]])
    priors = np.concatenate([[-1], 0.03 * np.log(shares + 1e-3), [-1]])
    edges = np.arange(offsets[0] + ladder[0], offsets[-1] + ladder[-1], offsets[1] - offsets[0])
    histograms = np.diff([np.searchsorted(own, edges) for own in np.sort(knots)]) / knot
    grid = (edges[1:] + edges[:-1])[:, None] / 2 - offsets
    nearest = np.searchsorted((ladder[1:] + ladder[:-1]) / 2, grid)
    distances = (grid - ladder[nearest]) / max(noise, offsets[1] - offsets[0])
    scores = histograms @ (priors[nearest] - 2.5 * np.log1p(distances**2 / 4))
    # Each knot has shares of its own. Without their cost, one level would be split between two.
    for level in range(len(ladder)):
        scores -= 1.1 * special.entr(histograms @ (nearest == level))

    jumps = np.abs(offsets[:, None] - offsets) / step
    moves = jumps + 6 * jumps**2  # like the scores, in log likelihood per sample of a knot
    best = np.zeros(_OFFSETS) if start is None else -4 * np.abs(offsets - start) / step
    origins = []
    for score in scores:
        reached = best - moves
        origins.append(reached.argmax(axis=1))
        best = reached.max(axis=1) + score
    path = [best.argmax()]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return offsets[path[::-1]] + trend
