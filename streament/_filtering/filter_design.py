"""The stages of a filter, from frequencies in cycles per sample."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._core.filters.stages import Decimator, Notch, Smoother, Stage

Floats = NDArray[np.float64]

HARMONICS = 10
_HALF_POWER = math.sqrt(0.5)
_ONE = np.ones(1)
# A Gaussian wider than this many samples is built on running sums, at a cost that stays put.
_WIDEST_DIRECT = 12
# The notch averages periods under a triangle of this many seconds each way. Under 0.073 it is
# over 1 dB down 10 Hz off a harmonic; over 0.098, under 30 dB down 1 Hz off the tenth.
_NOTCH_SECONDS = 0.075
# With fewer samples than this to a period, no short filter both passes the harmonics and stops
# what lies too near the Nyquist frequency to be interpolated.
_FINE_PERIOD = 80


class Design(NamedTuple):
    start: Callable[[int], Stage]  # from the position of its first sample
    reach: int


def highpass(frequency: float) -> Design:
    """The series less its mean under a triangle. One box would ring by 1.7 dB."""
    width = _solve(
        lambda width: _box_gain(width, frequency) ** 2 - (1 - _HALF_POWER), 1, 1 / frequency
    )
    start = partial(Smoother, widths=(width, width), taps=_ONE, stride=1, subtract=True)
    return Design(start, 2 * _box_reach(width))


def lowpass(frequency: float) -> Design:
    """A Gaussian, cut off at four standard deviations."""
    sigma = math.sqrt(math.log(2)) / (2 * math.pi * frequency)
    stride, widths = 1, []
    if sigma < 1:  # a few samples of a Gaussian do not have its response
        sigma = _solve(lambda sigma: _gain(_gaussian(sigma), frequency) - _HALF_POWER, 0.2, 1.1)
    elif sigma > _WIDEST_DIRECT:
        # Four boxes fill in between sparse taps, to within 1e-4 of the Gaussian's response.
        stride = int(sigma / 3) | 1
        widths = [stride] * 4
        sigma = math.sqrt(sigma**2 - (stride**2 - 1) / 3) / stride
    taps = _gaussian(sigma)
    start = partial(Smoother, widths=widths, taps=taps, stride=stride, subtract=False)
    return Design(start, sum(map(_box_reach, widths)) + stride * (len(taps) - 1))


def decimator(factor: int) -> Design:
    """A sinc under a Kaiser window, half down at 0.82 of the new Nyquist frequency."""
    reach = math.ceil(3.5 * factor)
    window = np.kaiser(2 * reach + 1, 3.6)[reach:]
    taps = _with_unit_gain(np.sinc(0.82 * np.arange(reach + 1) / factor) * window)
    return Design(partial(Decimator, taps=taps, factor=factor), reach)


def notch(hertz: float, rate: float) -> Design:
    """A comb over the band of the harmonics, whose teeth may fall between samples."""
    period = rate / hertz
    most = max(math.ceil(_NOTCH_SECONDS * hertz), 2)
    teeth = np.arange(1 - most, most)
    lags, weights = np.rint(teeth * period).astype(int), (most - np.abs(teeth)) / most**2
    fractions = teeth * period - lags
    harmonics = np.arange(1, min(HARMONICS, math.floor(period / 2)) + 1) / period
    if period >= _FINE_PERIOD:
        stride = round(period / 32)
        taps = _flattening(stride, harmonics)
        points = 3 if period >= 200 else 5 if period >= 120 else 9
        interpolators = _lagrange(fractions, points if period % 1 else 1)
    else:
        stride, taps = 1, _ONE
        interpolators = _harmonic_taps(period, harmonics, lags, fractions, weights)
    start = partial(
        Notch,
        period=period,
        taps=taps,
        stride=stride,
        lags=lags.tolist(),
        weights=weights,
        interpolators=interpolators,
        comb=_comb(lags, weights, interpolators),
    )
    band = _box_reach(period) + 2 * _box_reach(stride) + stride * (len(taps) - 1)
    return Design(start, band + int(lags[-1]) + interpolators.shape[1] // 2)


def _comb(lags: NDArray[np.int_], weights: Floats, interpolators: Floats) -> dict[int, float]:
    """The centre and one side of the taps that the teeth add up to, by lag."""
    half = interpolators.shape[1] // 2
    taps: defaultdict[int, float] = defaultdict(float)
    for lag, row in zip(
        lags.tolist(), (weights[:, np.newaxis] * interpolators).tolist(), strict=True
    ):
        for offset, tap in enumerate(row, lag - half):
            taps[offset] += tap
    # A tooth that falls on a sample leaves its neighbours nothing but rounding.
    return {
        lag: tap for lag, tap in sorted(taps.items()) if lag == 0 or (lag > 0 and abs(tap) > 1e-13)
    }


def _box_reach(width: float) -> int:
    return int((width - 1) / 2) + 1


def _box_gain(width: float, frequency: float | Floats) -> Floats:
    """Of a box whose outermost weights are a fraction, so that all add up to `width`."""
    reach = _box_reach(width)
    length, angle = 2 * reach - 1, np.pi * frequency
    edges = (width - length) * np.cos(2 * angle * reach)
    return (np.sin(angle * length) / np.sin(angle) + edges) / width


def _gain(taps: Floats, frequency: float) -> float:
    return float(2 * taps @ np.cos(2 * np.pi * frequency * np.arange(len(taps))) - taps[0])


def _gaussian(sigma: float) -> Floats:
    return _with_unit_gain(np.exp(-0.5 * (np.arange(int(4 * sigma + 0.5) + 1) / sigma) ** 2))


def _with_unit_gain(taps: Floats) -> Floats:
    """The centre and one side of symmetric taps, scaled to add up to exactly 1."""
    taps = _rounded(taps / (2 * taps.sum() - taps[0]), 44)
    taps[0] = 1 - 2 * taps[1:].sum()
    return taps


def _rounded(numbers: Floats, bits: int) -> Floats:
    """Without the last digits, in which one machine's `exp` or BLAS differs from another's."""
    return np.ldexp(np.rint(np.ldexp(numbers, bits)), -bits)


def _solve(falling: Callable[[float], float | Floats], low: float, high: float) -> float:
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low


def _lagrange(fractions: Floats, points: int) -> Floats:
    """For each fraction of a sample, the taps that read a polynomial there."""
    nodes = np.arange(points) - points // 2
    taps = np.ones((len(fractions), points))
    for column, node in enumerate(nodes):
        for other in nodes[nodes != node]:
            taps[:, column] *= (fractions - other) / (node - other)
    return taps


def _flattening(stride: int, frequencies: Floats) -> Floats:
    """Seven symmetric taps, `stride` apart, that undo the droop of two boxes of that width."""
    cosines = np.cos(2 * np.pi * stride * np.outer(frequencies, np.arange(4))) * [1, 2, 2, 2]
    given = cosines * _box_gain(stride, frequencies)[:, np.newaxis] ** 2
    return _rounded(np.linalg.lstsq(given, np.ones(len(given)), rcond=None)[0], 20)


def _harmonic_taps(
    period: float, harmonics: Floats, lags: NDArray[np.int_], fractions: Floats, weights: Floats
) -> Floats:
    """For each tooth, the harmonics' cosines under a triangle that reaches to the next teeth.

    Their amplitudes are those that make the whole comb pass each harmonic exactly, which allows
    for one that lies near its own image beyond the Nyquist frequency.
    """
    offsets = np.arange(-math.ceil(period), math.ceil(period) + 1)
    times = offsets - fractions[:, np.newaxis]
    cosines = np.cos(2 * np.pi * np.multiply.outer(times, harmonics))
    shapes = np.maximum(1 - np.abs(times) / period, 0)[..., np.newaxis] * cosines
    waves = np.cos(2 * np.pi * np.multiply.outer(np.add.outer(lags, offsets), harmonics))
    passed = np.einsum("t,toh,tog->hg", weights, waves, shapes)
    return _rounded(shapes @ np.linalg.solve(passed, 1 / (1 - _box_gain(period, harmonics))), 24)
