"""What a picture needs of the samples themselves: their extremes, and which channels are flat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._signal.selection import Selection
from streament._signal.signal import Signal
from streament.plot._envelope import reduced
from streament.plot._features import is_flat

_MOST_JUDGED = 8
# A channel is judged flat on so many stretches of so many samples, within so many counts.
_PROBES, _PROBE_SAMPLES, _FLAT_COUNTS = 16, 4096, 4.5


def signal_extremes(
    signal: Signal, sweeps: Any, channels: Any, places: range, start: int, width: int
) -> NDArray[np.float64]:
    """As `reduced` gives them, for some of a signal's samples."""
    samples, gains, offsets = signal.read_counts(sweeps, places.start, places.stop, channels)
    pairs = reduced(np.ascontiguousarray(samples), start, width, "range")
    if gains is None or offsets is None:
        return pairs
    # A negative gain swaps the least and the greatest.
    return np.sort(pairs * gains[:, np.newaxis] + offsets[:, np.newaxis], axis=0)


def flat_channels(selection: Selection) -> NDArray[np.bool_]:
    """Which channels hold only steps and the converter's own noise, if others hold more.

    Among many channels a flat one takes just a row, which is worth seeing.
    """
    signal = selection.signal
    file, channels = signal.file, signal.picks
    if not 1 < len(channels) <= _MOST_JUDGED or not len(selection.samples):
        return np.zeros(len(channels), bool)
    # As recorded, since a filter smears the steps.
    first, stop = (end * signal.decimate for end in (selection.samples[0], selection.samples.stop))
    size = min(_PROBE_SAMPLES, min(stop, file.shape[2]) - first)
    starts = np.linspace(first, min(stop, file.shape[2]) - size, _PROBES).astype(int)
    sweeps = signal.sweeps[np.linspace(0, len(signal.sweeps) - 1, _PROBES).astype(int)]
    places = zip(sweeps, starts, strict=True)
    probes = np.concatenate([file.read([sweep], channels, at, at + size) for sweep, at in places])
    counts = abs(file.gains[channels]) * (file.count_type is not None)
    flat = np.array([is_flat(probes[:, at], _FLAT_COUNTS * one) for at, one in enumerate(counts)])
    return flat & ~flat.all()
