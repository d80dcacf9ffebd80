"""The least and greatest samples of a stretch in about as many bins as a figure has pixels."""

from typing import NamedTuple

import numpy as np

from streament._signal.signal import Floats
from streament._signal.stretch import Stretch

_BINS = 1600
_BINS_IN_SWEEP = 24  # so that a transient does not fill all of its sweep
_MOST_SWEEPS = 400
_SAMPLES_AT_ONCE = 1 << 20
_RARE = 0.1  # of the bins, at either end


class Outline(NamedTuple):
    times: Floats
    lows: Floats
    highs: Floats

    @property
    def usual(self) -> tuple[float, float]:
        """A range that shows all but the few transients that would flatten the rest."""
        lows, highs = (ends[np.isfinite(ends)] for ends in (self.lows, self.highs))
        if not len(lows) or not len(highs):
            return -1.0, 1.0
        low, high = np.quantile(lows, _RARE), np.quantile(highs, 1 - _RARE)
        reach = 2 * (high - low)
        if reach and highs.max() - lows.min() > 3 * reach:
            low, high = lows[lows > low - reach].min(), highs[highs < high + reach].max()
        else:
            low, high = lows.min(), highs.max()
        margin = 0.05 * (high - low) or 0.05 * abs(high) or 1
        return low - margin, high + margin


def outline_of(stretch: Stretch, channel: int) -> Outline:
    """In bounded memory. Of very many sweeps, it holds evenly spaced ones."""
    signal, parts = stretch.signal, stretch.parts()
    sweeps = [(sweep, samples) for run, samples in parts for sweep in run]
    found = []
    for sweep, samples in sweeps[:: -(-len(sweeps) // _MOST_SWEEPS)]:
        width = max(min(stretch.size // _BINS, len(samples) // _BINS_IN_SWEEP), 1)
        width = min(width, _SAMPLES_AT_ONCE)
        at_once = _SAMPLES_AT_ONCE // width * width
        for first in samples[::at_once]:
            x = signal.read([sweep], first, min(first + at_once, samples.stop), [channel])[0, 0]
            edges = np.arange(0, len(x), width)
            times = signal.starts[sweep] + (first + edges) * signal.interval
            found.append([times, np.fmin.reduceat(x, edges), np.fmax.reduceat(x, edges)])
    return Outline(*np.concatenate(found, axis=1))
