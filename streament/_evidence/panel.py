"""The evidence of a window: entropies, large jumps, spectrum, and the shape of its amplitudes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from streament._arrays.rolling import rolling_array
from streament._core.simd import isa
from streament.measures import Measure
from streament.measures.dispersion import DE
from streament.measures.multiscale import Multiscale
from streament.measures.ordinal import PE

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

MAINS = (50.0, 60.0)
SLOW_RATE = 1000.0  # below it a signal is taken for potentials and rhythms, not for a current
SHORTEST_WINDOW = 32
JUMP_QUANTILES = (0.9, 0.99)
# The families that tell of fluctuations. The others are `line`, `level` and `spread`.
DYNAMIC = ("entropy", "jumps", "band", "shape")

_SECONDS = 0.25
_SHORTEST_DEFAULT, _LONGEST_DEFAULT = 128, 16_384
_GRAIN = 64  # a multiple of every scale
_FEWEST_MEANS = 32
_MOST_JUMPS = 1 << 13  # that a threshold is taken from
_SAMPLES_AT_ONCE = 1 << 16  # so that the intermediate arrays stay in the cache
_FAINTEST = 1e-30  # a power, relative to the window's range


class Column(NamedTuple):
    name: str
    family: str  # one of `DYNAMIC`, or `line`, `level` or `spread`
    scale: int = 1  # samples in each mean
    band: tuple[float, float] | None = None  # Hz


@dataclass(frozen=True)
class Panel:
    """The columns of evidence for windows of one length, at one rate."""

    rate: float
    window: int

    @classmethod
    def at(cls, rate: float, longest: float | None = None) -> "Panel":
        """Windows of about 250 ms, within bounds, and of `longest` samples at most if possible."""
        samples = min(max(rate * _SECONDS, _SHORTEST_DEFAULT), _LONGEST_DEFAULT)
        grains = fft.next_fast_len(round(samples / _GRAIN), real=True)
        if longest is not None and grains * _GRAIN > longest:
            grains = int(longest // _GRAIN)
            while fft.next_fast_len(grains, real=True) != grains:
                grains -= 1
        return cls(rate, grains * _GRAIN or SHORTEST_WINDOW)

    @cached_property
    def scales(self) -> tuple[int, ...]:
        """Of the entropies and jumps, in samples."""
        for scales in ((1, 4, 16, 64), (1, 4, 16), (1, 2, 4)):
            if self.window // scales[-1] >= _FEWEST_MEANS:
                return scales
        return (1, 2)

    @cached_property
    def entropies(self) -> dict[str, Measure]:
        return {"pe": Multiscale(PE(order=4), self.scales), "de": Multiscale(DE(), self.scales)}

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        hz = self.rate / self.window
        bands = [(low * hz, min(high * hz, self.rate / 2)) for low, high in pairwise(self._edges)]
        return (
            *(Column(f"{m}_{s}", "entropy", s) for m in self.entropies for s in self.scales),
            *(
                Column(f"jumps{100 * quantile:g}_{scale}", "jumps", scale)
                for scale in self.scales
                for quantile in JUMP_QUANTILES
            ),
            *(Column(f"power_{_plain(a)}-{_plain(b)}Hz", "band", band=(a, b)) for a, b in bands),
            *(Column(f"abruptness_{scale}", "shape", scale) for scale in self.scales),
            Column("skew", "shape"),
            Column("bimodality", "shape"),
            Column("mains", "line"),
            Column("mean", "level"),
            Column("sd", "spread"),
        )

    def where(self, *families: str) -> NDArray[np.intp]:
        """The numbers of those families' columns."""
        return np.flatnonzero([column.family in families for column in self.columns])

    def cut(self, samples: NDArray[Any]) -> NDArray[Any]:
        """`(..., time)` as `(..., window, sample)`, without the rest that fills no window."""
        count = samples.shape[-1] // self.window
        return samples[..., : count * self.window].reshape(*samples.shape[:-1], count, self.window)

    def thresholds(self, baseline: NDArray[Any]) -> Floats:
        """What counts as a large jump: `(channel, scale, quantile)` from `(channel, time)`."""
        found = np.full((len(baseline), len(self.scales), len(JUMP_QUANTILES)), np.nan)
        ratio = self.scales[1]
        for own, windows in zip(found, self.cut(baseline), strict=True):
            means = windows[np.isfinite(windows).all(axis=1)].astype(np.float64)
            for row in own[: len(own) * bool(len(means))]:
                # Means two apart, so that a step within the one between counts in full.
                stride = means.size // _MOST_JUMPS | 1
                jumps = np.sort(np.abs(means[:, 2::stride] - means[:, :-2:stride]), axis=None)
                # A little above, so that rounding does not decide for a converter's ties.
                row[:] = 1.001 * jumps[(np.array(JUMP_QUANTILES) * jumps.size).astype(int)]
                stop = means.shape[1] // ratio * ratio
                means = sum(means[:, start:stop:ratio] for start in range(ratio)) / ratio
        return found

    def evidence(
        self, samples: NDArray[Any], thresholds: Floats, entropies: Floats | None = None
    ) -> Floats:
        """`(window, channel, column)` from `(channel, time)`. NaN where a sample is missing.

        A caller that has the `entropies` gives them, as `(channel * window, column)`.
        """
        cut = self.cut(samples)
        windows, size = cut.reshape(-1, self.window), self.window
        if not len(windows):
            return np.empty((cut.shape[1], len(cut), len(self.columns)))
        if entropies is None:
            found = rolling_array(windows.ravel(), self.entropies, size, size, -1, 1.0, 1)
            entropies = np.column_stack(list(found.values()))
        shapes, steps, powers = self._sums(windows, np.repeat(thresholds, cut.shape[1], axis=0))
        mean, span, sd, second, third, fourth = shapes.T
        with np.errstate(invalid="ignore"):
            second = second + _FAINTEST**0.5
            skew = third / second**1.5
            unit = np.where(span > 0, span, 1)[:, None]
            decibels = 10 * np.log10(np.maximum(powers, _FAINTEST)) + 20 * np.log10(unit)
            rows = np.column_stack(
                [
                    entropies,
                    np.sqrt(steps[..., :2]).reshape(len(windows), -1),
                    decibels[:, : -len(MAINS)],
                    np.log(np.fmax(steps[..., 3] / steps[..., 2] ** 2, 1)) / 2,
                    np.arcsinh(skew),
                    (skew**2 + 1) / np.maximum(fourth / second**2, 1),
                    decibels[:, -len(MAINS) :].max(axis=1),
                    mean,
                    sd,
                ]
            )
        rows[~np.isfinite(mean)] = np.nan
        return rows.reshape(*cut.shape[:2], -1).swapaxes(0, 1)

    def _sums(self, windows: NDArray[Any], thresholds: Floats) -> tuple[Floats, Floats, Floats]:
        """The `shapes` and `steps` of the core's `describe`, and the power in each of `_bands`."""
        core, count = isa.load("evidence.sums"), len(windows)
        shapes, steps = np.empty((count, 6)), np.empty((count, len(self.scales), 4))
        powers = np.empty((count, len(self._bands)))
        # The transform takes rows in fours or eights.
        at_once = min(max(_SAMPLES_AT_ONCE // self.window // 8, 1) * 8, count)
        scratch, tapered = (np.empty((rows, self.window), np.float32) for rows in (3, at_once))
        for first in range(0, count, at_once):
            own = slice(first, first + at_once)
            some = np.ascontiguousarray(windows[own], np.float64)
            out = tapered[: len(some)], shapes[own], steps[own]
            core.describe(some, self.scales[1], thresholds[own], self._taper, scratch, *out)
            core.band_powers(fft.rfft(out[0]).view(np.float32), self._bands, powers[own])
        return shapes, steps, powers

    @cached_property
    def _edges(self) -> list[int]:
        """Of the octaves, in bins of the spectrum. The last reaches half the rate."""
        bins = self.window // 2
        return [*(1 << np.arange(round(np.log2(bins)))).tolist(), bins + 1]

    @cached_property
    def _taper(self) -> Singles:
        """Scaled so that a band's bins add up to its variance."""
        return (hann(self.window) * np.sqrt(2 / self.window)).astype(np.float32)

    @cached_property
    def _bands(self) -> NDArray[np.intp]:
        """The octaves, and then the bin that each of the mains folds to, in pairs of parts."""
        folded = (abs(hz / self.rate - round(hz / self.rate)) for hz in MAINS)
        bins = (min(max(round(cycles * self.window), 1), self.window // 2) for cycles in folded)
        return 2 * np.array([*pairwise(self._edges), *((bin, bin + 1) for bin in bins)], np.intp)


def _plain(hz: float) -> str:
    return np.format_float_positional(hz, 3, fractional=False, trim="-")


def hann(size: int) -> Floats:
    """The taper, scaled so that its squares add up to 1."""
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return np.asarray(taper / np.sqrt(np.sum(taper**2)))
