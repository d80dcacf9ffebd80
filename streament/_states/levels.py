"""Find the levels of one piece of current, by trying first guesses at several time scales."""

import itertools

import numpy as np

from streament._states import baseline
from streament._states.baseline import Floats, block_means
from streament._states.chain import MOST_LEVELS, Fit, fit
from streament._states.guesses import from_peaks, from_tails
from streament._states.steps import LEAST_SHARE, are_real

_CLEAR = 4.5
_CLEAR_ENOUGH_AGAIN = 3.0
_SIZES = (1, 2, 4, 8, 24, 72, 216, 648)
_LEAST_GAIN = 30.0  # in log likelihood, for a further level
_BLOCKS_TO_TRY = 1 << 14
_BLOCKS_TO_FIT = 1 << 17
_FEWEST_BLOCKS = 400
_KNOT_SECONDS = 0.25
_USUAL_RATE = 10_000


def knot_of(rate: float | None, size: int, blocks: int) -> int:
    """The blocks to each point of the baseline."""
    return min(max(round(_KNOT_SECONDS * (rate or _USUAL_RATE) / size), 64), blocks)


def search(x: Floats, rate: float | None) -> tuple[int, Fit] | None:
    """A fit whose levels are all real, and the size of the blocks whose means it was made on."""
    sizes = [size for size in _SIZES if size == 1 or len(x) // size >= _FEWEST_BLOCKS]
    natural = next((size for size in sizes[:2] if _is_rough(block_means(x, size))), 4)
    for size in sorted(sizes, key=lambda size: size < natural):
        blocks, knot = _excerpt(x, rate, size, _BLOCKS_TO_TRY)
        for guess in itertools.chain(from_peaks(blocks, knot, 2), from_tails(blocks, knot)):
            if found := _confirmed(guess, x, rate, size):
                return _refined(x, rate, size, found)
    return None


def _confirmed(guess: Fit, x: Floats, rate: float | None, size: int) -> Fit | None:
    """With the levels that are real in the guess's few blocks, and then in many."""
    found = _pruned(guess)
    found = found and _pruned(follow(found, *_excerpt(x, rate, size, _BLOCKS_TO_FIT), 4))
    return found and _grown(found)


def _is_rough(x: Floats) -> bool:
    """Whether the filter's rise takes no more than a sample, so that changes tend to reverse."""
    signs = np.nan_to_num(np.sign(np.diff(x[: 1 << 18])))
    return bool(signs[1:] @ signs[:-1] <= 0)


def _refined(x: Floats, rate: float | None, size: int, found: Fit) -> tuple[int, Fit]:
    """At the finest scale that keeps the steps whole, since blocks blur brief events."""
    for finer in _SIZES[: _SIZES.index(size)]:
        count = len(found.chain.levels)
        for guess in from_peaks(*_excerpt(x, rate, finer, _BLOCKS_TO_TRY), count + 1):
            if (richer := _confirmed(guess, x, rate, finer)) and len(richer.chain.levels) > count:
                return finer, richer
        refined = follow(found, *_excerpt(x, rate, finer, _BLOCKS_TO_FIT), 8)
        is_whole = np.ptp(refined.chain.levels) > 0.95 * np.ptp(found.chain.levels)
        if is_whole and are_real(refined, _CLEAR_ENOUGH_AGAIN).all():
            return finer, _grown(refined)
    return size, found


def follow(known: Fit, x: Floats, knot: int, rounds: int, start: float | None = None) -> Fit:
    """Fit other samples, from what is known of the levels and of where the baseline starts."""
    chain, residuals = known.chain, known.current - known.chain.means[known.path]
    # Means over a part of a dwell tell the levels apart where single samples cannot.
    size = int(np.clip(min(map(np.mean, known.dwells)) / 3, 1, max(knot // 32, 1)))
    noise = 1.48 * np.nanmedian(np.abs(block_means(residuals, size)))
    under = baseline.tracked(
        block_means(x, size), knot // size, chain.levels, known.shares, noise, start
    )
    return fit(chain, x, baseline.through(under, knot // size * size, len(x)), knot, rounds)


def _grown(found: Fit) -> Fit:
    """With any further levels that are real: a step beyond either end, or within a double step."""
    while len(found.chain.levels) < MOST_LEVELS:
        levels = found.chain.levels
        steps = np.diff(levels)
        further = [levels[0] - steps[0], levels[-1] + steps[-1]]
        further += list((levels[:-1] + steps / 2)[steps > 1.6 * steps.min()])
        for level in further:
            if np.mean(np.abs(found.current - level) < steps.min() / 2) > LEAST_SHARE:
                grown = found.again(np.append(levels, level), 6)
                gain = grown.likelihood - found.likelihood
                if gain > _LEAST_GAIN and are_real(grown, _CLEAR).all():
                    found = grown
                    break
        else:
            break
    return found


def _pruned(fitted: Fit) -> Fit | None:
    """Without the levels that are not real, the rarest going first."""
    while not (is_real := are_real(fitted, _CLEAR)).all():
        if len(is_real) == 1:
            return None
        is_doubted = np.convolve(~is_real, [1, 1]) > 0
        worst = np.where(is_doubted, fitted.shares, np.inf).argmin()
        fitted = fitted.again(np.delete(fitted.chain.levels, worst), 4)
    return fitted


def _excerpt(x: Floats, rate: float | None, size: int, most: int) -> tuple[Floats, int]:
    """The means of at most so many blocks, where the current ranges most widely, and their knot."""
    x = block_means(x, size)
    knot = min(knot_of(rate, size, len(x)), most // 8)
    if len(x) <= most:
        return x, knot
    low, high = baseline.quantiles(x, knot, [0.02, 0.98])
    liveliness = np.sqrt(high - low) * block_means(np.isfinite(x), knot)
    first = np.convolve(liveliness, np.ones(most // knot), "valid").argmax() * knot
    return x[first : first + most], knot
