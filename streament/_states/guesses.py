"""First guesses of the levels, each fitted a little."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, signal

from streament._states import baseline
from streament._states.baseline import Floats
from streament._states.chain import MOST_LEVELS, Chain, Fit, fit
from streament._states.steps import outreach

_BINS = 256


def from_peaks(x: Floats, knot: int, fewest: int) -> Iterator[Fit]:
    """Of the histogram, over the baseline that makes them clearest, if there are so many."""
    if not (noise := _noise(x)):
        return
    peaks = [(*_peaks(x - under, noise), under) for under in baseline.guesses(x, knot)]
    levels, _, under = max(peaks, key=lambda found: found[1])
    if len(levels) >= fewest:
        yield fit(Chain.guessed(levels, min(noise, np.diff(levels).min() / 4.5)), x, under, knot, 5)


def from_tails(x: Floats, knot: int) -> Iterator[Fit]:
    """A second level in either tail of the histogram, or two in its middle."""
    if not (noise := _noise(x)):
        return
    under = next(baseline.guesses(x, knot))
    low, lower, upper, high = np.nanquantile(x - under, [0.01, 0.25, 0.75, 0.99])
    starts = [(low, 0), (0, high), (lower - noise / 2, upper + noise / 2)]
    fits = [
        fit(Chain.guessed(np.array(levels), noise, 0.5), x, under, knot, 2)
        for levels in starts
        if levels[1] - levels[0] > noise
    ]
    for tried in sorted(fits, key=lambda tried: -tried.likelihood)[:2]:
        tried = fit(tried.chain, x, tried.baseline, knot, 6)
        # In slow noise the chain can settle on a part of the step, which its edges then outreach.
        if (excess := outreach(tried)) > 1.15:
            common = tried.chain.levels[tried.shares.argmax()]
            tried = tried.again(common + excess * (tried.chain.levels - common), 6)
        yield tried


def _noise(x: Floats) -> float:
    """About its standard deviation, or 0 if hardly any sample differs from the last."""
    changes = np.abs(np.diff(x))
    if (changes > 0).sum() < 6:
        return 0.0
    # The second is for a trace with no noise, whose only changes are its steps.
    return float(min(np.median(changes[changes > 0]), 2 * np.nanmean(changes)))


def _peaks(x: Floats, noise: float) -> tuple[Floats, float]:
    """Where the histogram has peaks beyond chance, and how deep the valleys between them are."""
    x = x[np.isfinite(x)]
    low, high = np.quantile(x, [0.002, 0.998]) + np.array([-3, 3]) * noise
    counts, edges = np.histogram(x, _BINS, (low, high))
    middles, best = (edges[1:] + edges[:-1]) / 2, (np.empty(0), 0.0)
    # Where the gating is quick, it makes the noise seem larger than it is.
    for share in (0.5, 0.2):
        width = max(share * noise / (edges[1] - edges[0]), 1.5)
        # The root of a count has a scatter of a half.
        roots = np.sqrt(ndimage.gaussian_filter1d(counts * 3.5 * width, width, mode="constant"))
        places, found = signal.find_peaks(roots, prominence=3)
        order = np.argsort(-found["prominences"])[:MOST_LEVELS]
        if len(order) > 1 and (depth := found["prominences"][order[1]]) > best[1]:
            best = np.sort(middles[places[order]]), float(depth)
    return best
