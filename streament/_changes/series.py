"""The evidence of a stretch as one row after another, on the experiment's clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._analysis.workers import Workers
from streament._evidence.faults import FAULTS, MISSING, SOUND, faults
from streament._evidence.panel import Panel
from streament._signal.signal import Floats, Signal
from streament._signal.stretch import Stretch

_VALUES_AT_ONCE = 1 << 20
_EXCERPTS, _WINDOWS_IN_EXCERPT = 8, 4
_ENOUGH_SWEEPS = 4  # to tell what the protocol does from what the cell does


@dataclass(frozen=True)
class EvidenceSeries:
    starts: Floats
    stops: Floats
    values: NDArray[np.float32]  # (channel, row, column); NaN where there is a fault
    faults: NDArray[np.int8]  # (channel, row)
    is_due: NDArray[np.bool_]  # (channel, row); not where nearly every sweep has a fault


class _Piece(NamedTuple):
    """Whole rows: each holds some windows of one sweep, or all windows of some sweeps."""

    sweeps: range
    samples: range
    sweeps_in_row: int
    windows_in_row: int


def thresholds_of(stretch: Stretch, panel: Panel) -> Floats:
    """Of large jumps, from excerpts all over the stretch."""
    size = _WINDOWS_IN_EXCERPT * panel.window
    places = [
        (sweep, samples[first : first + size])
        for sweeps, samples in stretch.parts(panel.window)
        for sweep in sweeps[:: max(len(sweeps) // _EXCERPTS, 1)]
        for first in range(0, len(samples), max(len(samples) // _EXCERPTS, size))
    ]
    excerpts = [
        _filled(panel.cut(stretch.signal.read([sweep], samples.start, samples.stop)[0]))
        for sweep, samples in places[:: max(len(places) // _EXCERPTS, 1)]
    ]
    return panel.thresholds(np.concatenate(excerpts, axis=1).reshape(len(excerpts[0]), -1))


def series_of(
    stretch: Stretch, panel: Panel, thresholds: Floats, pooling: int, workers: Workers
) -> EvidenceSeries:
    """A row is the mean of about `pooling` windows, less what every sweep has at that time."""
    signal = stretch.signal
    pieces = list(_pieces(stretch, panel.window, pooling))
    times = np.concatenate([_times(signal, panel, piece) for piece in pieces], axis=1)
    starts, stops, positions = times
    shape = len(signal.channels), len(starts)
    values, found = np.empty((*shape, len(panel.columns)), np.float32), np.empty(shape, np.int8)
    first = 0
    for rows, own in workers.map(partial(_rows, signal, panel, thresholds), pieces):
        place = slice(first, first := first + own.shape[1])
        values[:, place], found[:, place] = rows, own
    is_due = np.ones(shape, bool)
    for sweeps in _repeats(positions):
        is_due[:, sweeps] = ((found[:, sweeps] == SOUND).mean(axis=1) > 0.1)[:, None]
        if len(sweeps) >= _ENOUGH_SWEEPS:
            for channel in values:
                channel[sweeps] -= _protocol(channel[sweeps])
    return EvidenceSeries(starts, stops, values, found, is_due)


def _pieces(stretch: Stretch, window: int, pooling: int) -> Iterator[_Piece]:
    at_once = max(_VALUES_AT_ONCE // (window * len(stretch.signal.channels)), 1)
    for sweeps, samples in stretch.parts(window):
        windows = len(samples) // window
        in_row = windows // max(windows // pooling, 1)  # so that few are left over
        together = min(max(pooling // windows, 1), len(sweeps))
        length = max(at_once // in_row, 1) * in_row * window
        samples = samples[: windows // in_row * in_row * window]
        sweeps = sweeps[: len(sweeps) // together * together]
        count = max(at_once // (windows * together), 1) * together
        for sweep in range(0, len(sweeps), count):
            for first in range(0, len(samples), length):
                own = sweeps[sweep : sweep + count], samples[first : first + length]
                yield _Piece(*own, together, in_row)


def _times(signal: Signal, panel: Panel, piece: _Piece) -> Floats:
    """Of each row: when it starts and stops, and its first sample in the sweep."""
    size = piece.windows_in_row * panel.window
    samples = np.array(piece.samples[::size])
    starts = signal.starts[piece.sweeps].reshape(-1, piece.sweeps_in_row)
    first = starts[:, :1] + samples * signal.interval
    last = starts[:, -1:] + (samples + size) * signal.interval
    return np.array(np.broadcast_arrays(first, last, samples)).reshape(3, -1)


def _rows(
    signal: Signal, panel: Panel, thresholds: Floats, piece: _Piece
) -> tuple[Floats, NDArray[np.int8]]:
    samples = signal.read(piece.sweeps, piece.samples.start, piece.samples.stop).swapaxes(0, 1)
    channels, in_row = len(samples), piece.sweeps_in_row * piece.windows_in_row
    windows = samples.reshape(channels, -1, panel.window)
    found = faults(windows)
    rows = panel.evidence(windows.reshape(channels, -1), thresholds).swapaxes(0, 1)
    is_gapped = np.isnan(rows).any(axis=2) & (found == SOUND)
    for channel in np.flatnonzero(is_gapped.any(axis=1)):
        filled = _filled(windows[channel, is_gapped[channel]]).reshape(1, -1)
        rows[channel, is_gapped[channel]] = panel.evidence(filled, thresholds[[channel]])[:, 0]
    found[np.isnan(rows).any(axis=2) & (found == SOUND)] = MISSING
    rows[found != SOUND] = 0

    counts = (found.reshape(channels, -1, in_row, 1) == np.arange(len(FAULTS))).sum(axis=2)
    counts[..., MISSING] = ~np.delete(counts, MISSING, axis=2).any(axis=2)  # only if all are
    found = counts.argmax(axis=2).astype(np.int8)
    sums = rows.reshape(channels, -1, in_row, rows.shape[2]).sum(axis=2)
    return sums / np.where(found == SOUND, counts[..., SOUND], np.nan)[..., None], found


def _filled(windows: NDArray[Any]) -> Floats:
    """`(..., sample)`, with a window's present samples mirrored to make up for its missing ones."""
    windows = windows.copy()
    for place in map(tuple, np.argwhere(~np.isfinite(windows).all(axis=-1))):
        present = windows[place][np.isfinite(windows[place])]
        if len(present):
            windows[place] = np.pad(present, (0, windows.shape[-1] - len(present)), "symmetric")
    return windows


def _repeats(positions: Floats) -> Iterator[NDArray[np.intp]]:
    """The rows of sweeps that are alike in extent, as `(sweep, row)`, if there are several."""
    starts = np.flatnonzero(np.diff(positions, prepend=np.inf) <= 0)
    extents = np.column_stack([positions[starts], np.diff(starts, append=len(positions))])
    for extent in np.unique(extents, axis=0):
        own = starts[(extents == extent).all(axis=1)]
        if len(own) > 1 and extent[1] > 1:
            yield own[:, None] + np.arange(int(extent[1]))


def _protocol(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """What each time in the sweep adds, as `(row, column)` from `(sweep, row, column)`."""
    masked = np.ma.masked_invalid(values)
    return np.ma.median(masked - np.ma.median(masked, axis=1)[:, None], axis=0).filled(0)
