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
_MOST_LINES, _TEETH = 200, 8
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
    steps = [_steps(side, size) for side in (before, after)]
    calm = [_without_outliers(own) for own in steps]
    lines = _lines(panel.rate, [_powers(own) for own in calm])
    if any(one is not other for one, other in zip(calm, steps, strict=True)):
        # The outliers may be the mains' own spikes, which show as a comb of harmonics.
        comb = _lines(panel.rate, [_powers(own) for own in steps])
        hz = np.sort([line.hz for line in comb if line.may_have_changed])
        if any(np.sum(np.abs(np.diff(hz) / mains - 1) < _MAINS_STRAY) >= _TEETH for mains in MAINS):
            lines = comb
    return sorted(lines, key=lambda line: -line.weight)[:_MOST_LINES]


def _lines(rate: float, powers: list[Floats]) -> list[Line]:
    """From each side's `(segment, bin)`."""
    spectra = np.array([_typical(power) for power in powers])
    bins = np.arange(spectra.shape[1])
    around = np.abs(bins[:, None] + _NEIGHBOURS)
    around = np.sort(spectra[:, np.minimum(around, 2 * bins[-1] - around).clip(0)], axis=2)
    backgrounds = around[..., 4:6].mean(axis=2) + 1e-300
    excess = np.maximum(spectra - backgrounds, 0)
    hz = bins * rate / (2 * bins[-1])
    folded = [abs(mains - rate * round(mains / rate)) for mains in MAINS]
    is_mains = (np.abs(np.subtract.outer(folded, hz)) <= hz[1]).any(axis=0)
    is_mains &= rate > 2 * _RHYTHMS_BELOW

    # The typical power is as good as the mean of half as many segments.
    worth = np.array([[len(power) / 2] for power in powers])
    needed = [special.gammainccinv(worth, p) / worth for p in (10 * _CHANCE, _CHANCE / len(bins))]
    stands_out = spectra > np.where(is_mains, needed[0], needed[1]) * backgrounds
    stands_out &= spectra == ndimage.maximum_filter1d(spectra, 3)
    stands_out[:, :3] = stands_out[:, -1] = False

    lines = []
    for bin in np.flatnonzero(stands_out.any(axis=0)):
        side = int(np.argmax(excess[:, bin] * stands_out[:, bin]))
        if hz[bin] < _RHYTHMS_BELOW and not is_mains[bin]:
            low, high = np.quantile(powers[side][:, bin], [0.25, 0.75])
            if rate < SLOW_RATE or low < _STEADY * high:
                continue
        left, middle, right = np.sqrt(excess[side, bin - 1 : bin + 2])
        centre = float(hz[bin] + hz[1] * 2 * (right - left) / (left + 2 * middle + right))
        own, beneath = excess[:, bin - 1 : bin + 2].sum(axis=1), 3 * backgrounds[:, bin]
        change = abs(own[1] - own[0]) / beneath.min()
        error = np.sqrt(
            np.sum(beneath / beneath.min() * (beneath + 2 * own) / beneath.min() / worth.T)
        )
        early, late = np.sqrt(2 * own) / (2 * np.sin(np.pi * centre / rate))  # undo the differences
        weight = 3 * change / (0.7 * bin)  # an octave is 0.7 times its middle wide
        lines.append(
            Line(centre, *map(float, (early, late, weight, 2 * special.ndtr(-change / error))))
        )
    return lines


def without(lines: Sequence[Line], panel: Panel, windows: Floats) -> Floats:
    """Less a sine fitted to each window for each line, which may drift a little in frequency."""
    lines = lines[: panel.window // 16]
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


def _steps(windows: Floats, size: int) -> Floats:
    """From sample to sample, in segments. A steep spectrum would leak into a line's bins."""
    segments = windows.ravel()[: windows.size // size * size].reshape(-1, size)
    segments = segments[:: max(min(segments.size // _MOST_SAMPLES, len(segments) // 16), 1)]
    return np.diff(segments, prepend=segments[:, :1])


def _without_outliers(steps: Floats) -> Floats:
    """Less the openings and spikes that bury a line. Plain noise is given back as it is."""
    sizes = np.abs(steps)
    some = sizes.ravel()[:: (sizes.size >> 12) | 1]
    limit = 9 * np.quantile(some[some > 0], 0.25) if some.any() else np.inf  # 3 times the noise
    if np.count_nonzero(sizes > 1.6 * limit) <= sizes.size / 5000:
        return steps
    return np.where(ndimage.maximum_filter1d(sizes > limit, 3), 0, steps)


def _powers(segments: Floats) -> Floats:
    size = segments.shape[1] // 2 * 2
    spectra = fft.rfft(segments[:, :size] * (hann(size) * np.sqrt(2 / size)))
    return np.asarray(spectra.real**2 + spectra.imag**2)


def _typical(powers: Floats) -> Floats:
    """The mean of the middle half, along the first axis."""
    quarter = len(powers) // 4
    return np.sort(powers, axis=0)[quarter : len(powers) - quarter].mean(axis=0)
