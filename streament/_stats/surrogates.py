"""Random series that keep some properties of `(channel, time)` samples, and the rank test."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft

Floats = NDArray[np.float64]
Draw = Callable[[Generator], Floats]

_MOST_ROUNDS = 1000
_LEAST_GAIN = 1e-3  # a round that takes less than this share off the misfit is the last


def _shuffle(x: Floats) -> Draw:
    return lambda rng: x[:, rng.permutation(x.shape[1])]


def _shift(x: Floats) -> Draw:
    # Any amount, 0 included, or the test would not keep its level.
    return lambda rng: np.stack([np.roll(row, rng.integers(len(row))) for row in x])


def _phase(x: Floats) -> Draw:
    length, means = x.shape[1], x.mean(axis=1, keepdims=True)
    spectra = fft.rfft(x - means)

    def draw(rng: Generator) -> Floats:
        # One turn for all channels keeps their cross-spectra.
        turns = np.exp(2j * np.pi * rng.random(spectra.shape[1]))
        turns[0] = 1
        if length % 2 == 0:
            turns[-1] = rng.choice([-1, 1])  # this term is real
        return fft.irfft(spectra * turns, length) + means

    return draw


def _iaaft(x: Floats) -> Draw:
    # Standardised, so that no channel's unit decides the phases.
    centred = x - x.mean(axis=1, keepdims=True)
    centred /= np.maximum(abs(centred).max(axis=1, keepdims=True), np.finfo(float).tiny)
    scores = centred / np.maximum(centred.std(axis=1, keepdims=True), np.finfo(float).tiny)
    spectra, sorted_scores, values = fft.rfft(scores), np.sort(scores), np.sort(x)

    def draw(rng: Generator) -> Floats:
        series, misfit = _shuffle(scores)(rng), np.inf
        for _ in range(_MOST_ROUNDS):
            # At each frequency, the turn of the true spectra that comes nearest to the series'.
            turns = np.exp(1j * np.angle((fft.rfft(series) * spectra.conj()).sum(axis=0)))
            aim = fft.irfft(spectra * turns, x.shape[1])
            ranks = np.argsort(aim)
            np.put_along_axis(series, ranks, sorted_scores, axis=1)
            before, misfit = misfit, np.square(series - aim).sum()
            if misfit >= (1 - _LEAST_GAIN) * before:
                break
        np.put_along_axis(series, ranks, values, axis=1)
        return series

    return draw


METHODS = {"iaaft": _iaaft, "phase": _phase, "shuffle": _shuffle, "shift": _shift}


def drawing(x: Floats, method: str) -> Draw:
    """What draws one surrogate of `([..., channel,] time)`. Sweeps and the like are drawn apart."""
    if x.shape[-1] < 2 or not x.size:
        raise ValueError(f"surrogates need at least 2 samples, and x has the shape {x.shape}")
    if method in ("iaaft", "phase") and not np.isfinite(x).all():
        raise ValueError(
            f"method={method!r} keeps the spectrum, which missing samples spoil; take a stretch "
            "without any, or use 'shuffle' or 'shift'"
        )
    groups = x.reshape(-1, *np.atleast_2d(x).shape[-2:])
    draws = [METHODS[method](group) for group in groups]
    return lambda rng: np.stack([draw(rng) for draw in draws]).reshape(x.shape)


def two_sided_p(value: Floats, null: Floats) -> Floats:
    """By the rank of `value` along the first axis of `null`, whose NaN are left out."""
    fewer = np.minimum((null <= value).sum(axis=0), (null >= value).sum(axis=0))
    known = (~np.isnan(null)).sum(axis=0)
    p = np.minimum(1, 2 * (1 + fewer) / (known + 1))
    return np.where(np.isnan(value) | (known == 0), np.nan, p)
