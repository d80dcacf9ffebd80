"""Narrow lines in the spectrum, such as mains hum: finding them, and taking them out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from streament._evidence.panel import MAINS, SLOW_RATE, Floats, Panel, hann

# Seconds, and how many a side must hold. The first parts 50 Hz from 60 Hz; the second is keener.
_SEGMENTS = ((0.25, 4), (0.5, 16))
_MOST_SAMPLES = 1 << 18
_NEIGHBOURS = np.array([-7, -6, -5, -4, -3, 3, 4, 5, 6, 7])  # bins that tell a line's background
_MOST_LINES = 48
_MAINS_STRAY = 0.015  # how far the mains may be off, as a share of their frequency
_CHANCE = 1e-3  # that noise makes a line anywhere in a spectrum
# Below this frequency a peak may be a rhythm of the cell or the brain. In a current it counts as
# a line if its power hardly varies; in a slow signal it never does.
_RHYTHMS_BELOW, _STEADY = 45.0, 0.7


class Line(NamedTuple):
    hz: float
    before: float  # its amplitude
    after: float
    weight: float  # the change in its power, over the other power in its octave
    p: float

    @property
    def mains(self) -> float | None:
        """The mains frequency that it is, or is a low harmonic of."""
        for harmonic in range(1, 8):
            for hz in MAINS:
                if abs(self.hz / (harmonic * hz) - 1) < _MAINS_STRAY:
                    return hz
        return None

    @property
    def may_have_changed(self) -> bool:
        """Taking out a steady line costs little, so the mains get the benefit of the doubt."""
        return self.p < (0.3 if self.mains else 0.01)

    def matters(self, gain: float) -> bool:
        """Whether it changed enough to be named, and not just with a gain."""
        low, high = sorted((gain * self.before, self.after))
        return high**2 > 2 * low**2 and self.weight > (0.2 if self.mains else 0.5)


def find_lines(panel: Panel, before: Floats, after: Floats) -> list[Line]:
    """The lines of either side, the most changed first. The sides are `(window, sample)`."""
    size = panel.window
    for seconds, fewest in _SEGMENTS:
        longer = panel.window * round(seconds * panel.rate / panel.window)
        if size < longer <= min(before.size, after.size) // fewest:
            size = longer
    powers = [_powers(side, size) for side in (before, after)]
    counts = [len(power) for power in powers]
    spectra = np.array([_typical(power) for power in powers])
    bins = np.arange(size // 2 + 1)
    around = np.abs(bins[:, None] + _NEIGHBOURS)
    around = np.sort(spectra[:, np.minimum(around, 2 * bins[-1] - around)], axis=2)
    backgrounds = around[..., 4:6].mean(axis=2) + 1e-300
    excess = np.maximum(spectra - backgrounds, 0)

    hz = bins * panel.rate / size
    is_mains = np.zeros(len(bins), bool)
    for mains in MAINS:
        is_mains |= np.abs(hz - abs(mains - panel.rate * round(mains / panel.rate))) <= hz[1]
    is_mains &= panel.rate > 2 * _RHYTHMS_BELOW
    chance = np.where(is_mains, 10 * _CHANCE, _CHANCE / len(bins))
    # The typical power is as good as the mean of half as many segments.
    worth = np.array(counts)[:, None] / 2
    needed = [special.gammainccinv(worth, p) / worth for p in (chance.max(), chance.min())]
    stands_out = spectra > np.where(is_mains, *needed) * backgrounds
    stands_out[:, 1:-1] &= (spectra[:, 1:-1] >= spectra[:, :-2]) & (
        spectra[:, 1:-1] > spectra[:, 2:]
    )
    stands_out[:, :3] = stands_out[:, -1] = False

    lines = []
    for bin in np.flatnonzero(stands_out.any(axis=0)):
        side = int(np.argmax(excess[:, bin] * stands_out[:, bin]))
        if hz[bin] < _RHYTHMS_BELOW and not is_mains[bin]:
            low, high = np.quantile(powers[side][:, bin], [0.25, 0.75])
            if panel.rate < SLOW_RATE or low < _STEADY * high:
                continue
        near = slice(bin - 1, bin + 2)
        left, middle, right = np.sqrt(excess[side, near])
        cycles = (bin + 2 * (right - left) / (left + 2 * middle + right)) / size
        own = excess[:, near].sum(axis=1)
        error = np.sqrt(
            np.sum(3 * backgrounds[:, bin] * (3 * backgrounds[:, bin] + 2 * own) / worth.T)
        )
        change = abs(own[1] - own[0])
        amplitudes = np.sqrt(2 * own) / (2 * np.sin(np.pi * cycles))  # undo the differencing
        weight = change / (0.7 * bin * backgrounds[:, bin].min())
        p = 2 * special.ndtr(-change / error)
        lines.append(
            Line(float(cycles * panel.rate), *amplitudes.tolist(), float(weight), float(p))
        )
    return sorted(lines, key=lambda line: -line.weight)[:_MOST_LINES]


def without(lines: Sequence[Line], panel: Panel, windows: Floats) -> Floats:
    """Less a sine fitted to each window for each line, which may drift a little in frequency."""
    lines = lines[: panel.window // 32]
    if not lines:
        return windows
    times = np.arange(panel.window) - (panel.window - 1) / 2
    phases = np.outer([2 * np.pi * line.hz / panel.rate for line in lines], times)
    waves = np.concatenate([np.cos(phases), np.sin(phases)]).astype(np.float32)
    strongest = [n + part for n in range(min(len(lines), 3)) for part in (0, len(lines))]
    waves = np.concatenate([waves, waves[strongest] * (times / times[-1])])
    waves -= waves.mean(axis=1, keepdims=True)
    weights = np.linalg.solve(waves @ waves.T + 1e-3 * np.eye(len(waves)), waves @ windows.T)
    return windows - weights.T @ waves


def _powers(windows: Floats, size: int) -> Floats:
    """The spectra of the segments' differences, without the steps and spikes that bury a line."""
    segments = windows.ravel()[: windows.size // size * size].reshape(-1, size)
    segments = segments[:: max(min(segments.size // _MOST_SAMPLES, len(segments) // 16), 1)]
    steps = np.diff(segments, prepend=segments[:, :1])
    sizes = np.abs(steps)
    some = sizes.ravel()[:: (sizes.size >> 12) | 1]
    limit = 9 * np.quantile(some[some > 0], 0.25) if some.any() else 1.0  # three times the noise
    # In plain noise, this would only add to the background at low frequencies.
    if np.count_nonzero(sizes > 1.6 * limit) > sizes.size / 5000:
        steps[ndimage.maximum_filter1d(sizes > limit, 3)] = 0
    taper = hann(size) * np.sqrt(2 / size) / limit
    return np.abs(fft.rfft((steps * taper).astype(np.float32))).astype(np.float64) ** 2 * limit**2


def _typical(powers: Floats) -> Floats:
    """The mean of the middle half, along the first axis."""
    quarter = len(powers) // 4
    return np.sort(powers, axis=0)[quarter : len(powers) - quarter].mean(axis=0)
