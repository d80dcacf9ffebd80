"""The floor of broadband noise: measuring it, and raising the quieter side's to the other's."""

from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from streament._evidence.panel import Floats, Panel, hann
from streament._stats.shift import Shifts, robust_shifts

_SEGMENT = 128
_MOST_SEGMENTS = 1024
_QUIET = 0.35  # the quantile of the segments' powers that is taken as the floor
# Noise may have any spectrum above a twentieth of the rate, and is nearly flat below. In a slow
# signal that would take in the brain's rhythms, so there the knee is higher.
_KNEE, _LOWEST_KNEE_HZ, _HIGHEST_KNEE = 0.05, 100.0, 0.25
_FLAT_WITHIN = (0.85, 1.35)
_ROUNDS = 3
_DRIFT = 0.25  # as a share of the floor
_LEAST_GAIN = 0.7  # dB
_WANDER = 0.06  # dB, between two stretches of a steady recording


class Floor:
    """The quiet moments of one side, in bands a third of an octave wide or more."""

    def __init__(self, panel: Panel, windows: Floats) -> None:
        self.panel, self.windows = panel, windows
        size = self.size = min(_SEGMENT, max(panel.window // 8 * 2, 16))
        each = min(panel.window // size, max(_MOST_SEGMENTS // len(windows), 4))
        chosen = np.linspace(0, panel.window // size - 1, each).astype(int)
        segments = windows[:, : panel.window // size * size].reshape(len(windows), -1, size)
        self._spectra = self._spectrum(segments[:, chosen].reshape(-1, size))
        knee = max(_KNEE, min(_LOWEST_KNEE_HZ / panel.rate, _HIGHEST_KNEE))
        edges = np.round(size / 2 * 2 ** (-np.arange(30)[::-1] / 3)).astype(int)
        self.edges = np.unique(np.maximum(edges, 2))
        self.edges[-1] += 1
        self.cycles = (self.edges[:-1] + self.edges[1:] - 1) / (2 * size)  # per sample
        self.top = self.cycles >= knee

    def scaled(self, decibels: float) -> "Floor":
        scaled, gain = copy(self), 10 ** (decibels / 20)
        scaled.windows, scaled._spectra = gain * self.windows, gain * self._spectra
        return scaled

    def levels(self) -> Floats:
        """`(window, band)`: the floor of each window above the knee, in dB."""
        powers = self._bands(self._spectra)[:, self.top]
        logs = 10 * np.log10(powers + 1e-300).reshape(len(self.windows), -1, powers.shape[1])
        return np.sort(logs, axis=1)[:, : (3 * logs.shape[1] + 3) // 4].mean(axis=1)

    def density(self, added: Floats | None = None) -> Floats:
        """In each band, as the variance of white noise, if noise of that density were added."""
        spectra = self._spectra
        if added is not None and added.any():
            bins = np.arange(spectra.shape[1]) / self.size
            spectra = spectra + _white(0, len(spectra), self.size, True) * self._gain(added, bins)
        powers = self._bands(spectra)
        rank = int(_QUIET * len(powers))
        return np.partition(powers, rank, axis=0)[rank]

    def raised(self, added: Floats, seed: int) -> Floats:
        """The windows with noise of that density."""
        if not added.any():
            return self.windows
        gain = self._gain(added, fft.rfftfreq(self.panel.window))
        largest = gain.max()
        white = _white(seed, *self.windows.shape, False)
        noise = fft.irfft(white * (gain / largest).astype(np.float32), self.panel.window)
        return self.windows + largest * noise.astype(np.float64)

    def _gain(self, density: Floats, cycles: Floats) -> Floats:
        # A root follows a steep spectrum better than a line does, and unlike a log allows for 0.
        return np.interp(cycles, self.cycles, density**0.125) ** 4

    def _spectrum(self, segments: NDArray[np.floating]) -> NDArray[np.complex128]:
        centred = segments - segments.mean(axis=1, keepdims=True)
        return fft.rfft(centred * hann(self.size))

    def _bands(self, spectra: NDArray[np.complex128]) -> Floats:
        powers = spectra.real**2 + spectra.imag**2
        return np.add.reduceat(powers, self.edges[:-1], axis=1) / np.diff(self.edges)


class FloorChange(NamedTuple):
    """In dB."""

    hz: Floats  # the edges of the bands
    bands: Shifts
    overall: Shifts

    @property
    def p(self) -> float:
        return min(2 * self.bands.p.min() * len(self.bands.p), 2 * self.overall.p[0], 1)

    @property
    def is_even(self) -> bool:
        """Whether all bands moved alike, as under a gain."""
        apart = np.abs(self.bands.change - self.overall.change)
        return bool(np.all(apart < 0.3 + 0.1 * abs(self.overall.change) + 3 * self.bands.error))

    @property
    def falls_away(self) -> bool:
        """Whether it could be the tail of gating, which moves the higher bands little more."""
        changes = self.bands.change * np.sign(self.overall.change)
        return len(changes) > 4 and bool(changes[2:].max() < 1.5 * changes[:2].mean() + 1)

    def gain(self, slow_rise: float | None) -> float:
        """The gain that may have moved the floor, or 0.

        Given the rise of the slow bands, it must also fit better than added noise does.
        """
        gain = float(self.overall.change[0])
        if abs(gain) < _LEAST_GAIN or np.min(self.bands.change / gain) < 0.5:
            return 0.0
        return gain if slow_rise is None or (self.is_even and slow_rise / gain > 0.5) else 0.0


def floor_change(before: Floor, after: Floor) -> FloorChange:
    levels = before.levels(), after.levels()
    edges = before.edges[int(np.argmax(before.top)) :]
    widths = np.diff(edges)[:, None] / np.ptp(edges)
    return FloorChange(
        np.minimum((edges - 0.5) / before.size, 0.5) * before.panel.rate,
        robust_shifts(levels[0], levels[1], 2 * _WANDER),
        robust_shifts(levels[0] @ widths, levels[1] @ widths, _WANDER),
    )


def equalised(before: Floor, after: Floor) -> tuple[Floats, Floats]:
    """The windows of both, with noise added to the quieter in each band until the floors match."""
    knee = int(np.argmax(before.top))
    gap = np.zeros(len(before.cycles))
    # One source of noise comes or goes. The other way, the floor can only have drifted.
    floors = before.density(), after.density()
    ratios = np.log((floors[1] + 1e-300) / (floors[0] + 1e-300))[knee:]
    way = 1 if ratios.max() > -ratios.min() else -1
    for _ in range(_ROUNDS):
        gap += after.density(np.maximum(-gap, 0)) - before.density(np.maximum(gap, 0))
        gap = way * np.maximum(way * gap, -_DRIFT * np.maximum(*floors))
        # Single bands below the knee are too coarse to trust, so they move together.
        limits = np.sort(np.multiply(_FLAT_WITHIN, gap[knee : knee + 2].mean()))
        gap[:knee] = np.clip(np.median(gap[:knee]) if knee else 0, *limits)
    return before.raised(np.maximum(gap, 0), 1), after.raised(np.maximum(-gap, 0), 2)


@lru_cache(maxsize=6)
def _white(seed: int, rows: int, size: int, is_tapered: bool) -> NDArray[np.complex64]:
    """The spectra of rows of white noise. It is seeded, so that a verdict can be repeated."""
    noise = np.random.default_rng(seed).standard_normal((rows, size), np.float32)
    return np.asarray(fft.rfft(noise * hann(size).astype(np.float32) if is_tapered else noise))
