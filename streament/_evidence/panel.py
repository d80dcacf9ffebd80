"""The evidence of a window: entropies, large jumps, spectrum, and the shape of its amplitudes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from streament._arrays.rolling import rolling_array
from streament.measures import Measure
from streament.measures.dispersion import DE
from streament.measures.multiscale import Multiscale
from streament.measures.ordinal import PE

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

MAINS = (50.0, 60.0)
SHORTEST_WINDOW = 32
JUMP_QUANTILES = (0.9, 0.99)
# The families that tell of fluctuations. The others are `line`, `level` and `spread`.
DYNAMIC = ("entropy", "jumps", "band", "shape")

_SECONDS = 0.25
_SHORTEST_DEFAULT, _LONGEST_DEFAULT = 128, 16_384
_GRAIN = 64  # a multiple of every scale
_FEWEST_MEANS = 32
_SAMPLES_AT_ONCE = 1 << 17  # so that the intermediate arrays stay in the cache
_FAINTEST = 1e-30  # a power, relative to the window's range


class Column(NamedTuple):
    name: str
    family: str  # one of `DYNAMIC`, or `line`, `level` or `spread`
    scale: int = 1  # samples in each mean
    band: tuple[float, float] | None = None  # Hz

    @property
    def ignores_gain(self) -> bool:
        """Only `level` sees an offset."""
        return self.family in ("entropy", "shape")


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
            *(Column(f"power_{a:.3g}-{b:.3g}Hz", "band", band=(a, b)) for a, b in bands),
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
        for own, windows in zip(found, self.cut(baseline), strict=True):
            windows = windows[np.isfinite(windows).all(axis=1)].astype(np.float64)
            for row, means in zip(own, self._coarse(windows), strict=True):
                jumps = np.sort(_jumps(means[:: max(means.size >> 16, 1)]), axis=None)
                if jumps.size:
                    # A little above, so that rounding does not decide for a converter's ties.
                    row[:] = 1.001 * jumps[(np.array(JUMP_QUANTILES) * jumps.size).astype(int)]
        return found

    def evidence(self, samples: NDArray[Any], thresholds: Floats) -> Floats:
        """`(window, channel, column)` from `(channel, time)`. NaN where a sample is missing."""
        windows = self.cut(samples)
        channels, count, _ = windows.shape
        found = np.empty((channels, count, len(self.columns)))
        at_once = max(_SAMPLES_AT_ONCE // self.window, 1)
        together = max(at_once // max(count, 1), 1)
        with np.errstate(all="ignore"):
            for channel in range(0, channels, together):
                own = slice(channel, channel + together)
                for first in range(0, count, at_once):
                    some = windows[own, first : first + at_once]
                    limits = np.repeat(thresholds[own], some.shape[1], axis=0)
                    rows = self._rows(some.reshape(-1, self.window), limits)
                    found[own, first : first + at_once] = rows.reshape(*some.shape[:2], -1)
        return found.swapaxes(0, 1)

    def _rows(self, windows: NDArray[Any], thresholds: Floats) -> Floats:
        """`(window, column)` from `(window, sample)`, with thresholds for each window."""
        windows = np.ascontiguousarray(windows, np.float64)
        mean, span = windows.mean(axis=1), np.ptp(windows, axis=1)
        unit = np.where(span > 0, span, 1)
        # Single precision is twice as fast, and enough once the level and the unit are out.
        shapes = np.empty(windows.shape, np.float32)
        np.multiply(windows - mean[:, None], 1 / unit[:, None], out=shapes, casting="same_kind")
        coarse = self._coarse(shapes)
        limits = (thresholds / unit[:, None, None]).astype(np.float32)

        shares, abruptness = [], []
        for number, means in enumerate(coarse):
            jumps = _jumps(means)
            for limit in limits[:, number].T:
                shares.append(np.sqrt(_count(jumps > limit[:, None]) / jumps.shape[1]))
            abruptness.append(_log(_dot(jumps, jumps) / jumps.mean(axis=1) ** 2) / 2)
        smooth = coarse[min(1, len(coarse) - 1)]
        squares = smooth * smooth
        variance = squares.mean(axis=1) + 1e-15
        skew = _dot(squares, smooth) / variance**1.5
        bimodality = (skew**2 + 1) / np.maximum(_dot(squares, squares) / variance**2, 1)

        spectrum = fft.rfft(shapes * self._taper, overwrite_x=True).view(np.float32)
        spectrum *= spectrum
        bands = np.add.reduceat(spectrum, 2 * np.array(self._edges[:-1]), axis=1)
        mains = spectrum[:, self._mains_bins].sum(axis=1)
        powers = (
            10 / np.log(10) * (_log(np.column_stack([bands, mains])) + 2 * np.log(unit)[:, None])
        )

        size = self.window
        entropies = rolling_array(windows.ravel(), self.entropies, size, size, -1, 1.0, 1)
        sd = np.sqrt(_dot(shapes, shapes)) * span
        rows = np.column_stack(
            [
                *map(np.nan_to_num, entropies.values()),
                *shares,
                powers[:, :-1],
                *abruptness,
                np.arcsinh(skew),
                bimodality,
                powers[:, -1],
                mean,
                sd,
            ]
        )
        rows[~np.isfinite(span)] = np.nan
        return rows

    def _coarse(self, windows: NDArray[Any]) -> list[NDArray[Any]]:
        """The means of each scale."""
        found = [windows]
        for finer, scale in pairwise(self.scales):
            ratio = scale // finer
            stop = self.window // scale * ratio
            parts = [found[-1][:, start:stop:ratio] for start in range(ratio)]
            total = parts[0] + parts[1]
            for part in parts[2:]:
                total += part
            found.append(total * (1 / len(parts)))
        return found

    @cached_property
    def _edges(self) -> list[int]:
        """Of the octaves, in bins of the spectrum. The last reaches half the rate."""
        bins = self.window // 2
        return [*(1 << np.arange(round(np.log2(bins)))).tolist(), bins + 1]

    @cached_property
    def _taper(self) -> Singles:
        """Hann's, scaled so that a band's bins add up to its variance."""
        taper = np.sin(np.pi * (np.arange(self.window) + 0.5) / self.window) ** 2
        return (taper * np.sqrt(2 / (self.window * np.sum(taper**2)))).astype(np.float32)

    @cached_property
    def _mains_bins(self) -> list[int]:
        """In a spectrum of real and imaginary parts, at the frequencies that the mains fold to."""
        folded = (abs(hz / self.rate - round(hz / self.rate)) for hz in MAINS)
        bins = {max(round(cycles * self.window), 1) for cycles in folded}
        return [2 * bin + part for bin in sorted(bins) for part in (0, 1)]


def _jumps(means: NDArray[Any]) -> NDArray[Any]:
    """Between means two apart, so that a step within the one between counts in full."""
    jumps = means[:, 2:] - means[:, :-2]
    return np.abs(jumps, out=jumps)


def _count(flags: NDArray[np.bool_]) -> NDArray[Any]:
    return np.add.reduce(
        flags.view(np.uint8), axis=1, dtype=np.uint16 if flags.shape[1] < 1 << 16 else int
    )


def _dot(a: Singles, b: Singles) -> Floats:
    """The mean product along each row."""
    return np.einsum("ij,ij->i", a, b).astype(np.float64) / a.shape[1]


def _log(power: NDArray[Any]) -> Floats:
    return np.log(np.fmax(power, _FAINTEST, dtype=np.float64))
