"""Search a signal for changes: one pass for the evidence, and then each channel in turn."""

import warnings

import numpy as np
import pandas as pd

from streament._analysis.workers import local_workers
from streament._changes.channel import ChangePoint, Channel
from streament._changes.series import series_of, thresholds_of
from streament._evidence.faults import SOUND
from streament._evidence.panel import SHORTEST_WINDOW, Panel
from streament._signal.channels import few_of
from streament._signal.signal import Signal
from streament._signal.stretch import Stretch
from streament._stats.change_points import SHORTEST_SIDE

_SAMPLES_PROBED = 1 << 17
_ROW_SECONDS = 0.125
_FEWEST_ROWS, _WANTED_ROWS = 3 * SHORTEST_SIDE, 64
_MOST_ROWS, _MOST_ROWS_IN_ALL, _ROWS_AT_LEAST = 1 << 15, 1 << 19, 1 << 10


class TooShortError(ValueError):
    """A signal holds too few windows to search."""


def changes_in(signal: Signal, threads: int | None = None) -> pd.DataFrame:
    """A row for each change of each channel, in order of time."""
    whole = Stretch(signal)
    panel, pooling = _windowing(whole)
    found = []
    with local_workers(threads) as workers:
        series = series_of(whole, panel, thresholds_of(whole, panel), pooling, workers)
        for number, name in enumerate(signal.channels):
            channel = Channel(signal.with_channels([number]), panel, pooling, workers)
            found += [(name, *change) for change in channel.changes(series, number)]
    if dead := np.array(signal.channels)[(series.faults != SOUND).all(axis=1)].tolist():
        where = f"{signal.name}: " * bool(signal.name)
        warnings.warn(f"{where}flat, railed or missing throughout: {few_of(dead)}", stacklevel=1)
    table = pd.DataFrame(found, columns=["channel", *ChangePoint._fields])
    table = table.astype({"channel": str} | ChangePoint.__annotations__)
    return table.sort_values("time", kind="stable", ignore_index=True)


def _windowing(whole: Stretch) -> tuple[Panel, int]:
    """The windows, and how many of them make a row."""
    signal = whole.signal
    rate, sweep = signal.rate or 1.0, _room(signal)
    longest = min(Panel.at(rate).window / 2, whole.size / _WANTED_ROWS, sweep)
    panel = Panel.at(rate, longest)
    windows = int((signal.lengths // panel.window).sum())
    if windows < _FEWEST_ROWS:
        needed = _FEWEST_ROWS * SHORTEST_WINDOW
        seconds = f" ({needed / rate:.3g} s)" * bool(signal.rate)
        in_sweeps = f", in sweeps of {SHORTEST_WINDOW} or more" * (len(signal.lengths) > 1)
        raise TooShortError(
            f"{signal.name}: "
            * bool(signal.name)
            + f"{whole.size:,} samples are too short to find changes in; give at least "
            f"{needed:,}{seconds}{in_sweeps}"
        )
    usual = min(round(_ROW_SECONDS * rate / panel.window), windows // (2 * _WANTED_ROWS))
    most = np.clip(_MOST_ROWS_IN_ALL // len(signal.channels), _ROWS_AT_LEAST, _MOST_ROWS)
    return panel, max(usual, -(-windows // int(most)))


def _room(signal: Signal) -> float:
    """The usual sweep's length; or, if it is partly blanked, half its longest run of samples."""
    place = int(np.argsort(signal.lengths)[len(signal.lengths) // 2])
    length = int(signal.lengths[place])
    if signal.file.blanks is None:
        return length
    is_present = np.isfinite(signal.read([place], 0, min(length, _SAMPLES_PROBED), [0])[0, 0])
    runs = np.diff(np.flatnonzero(np.diff(is_present, prepend=False, append=False)))[::2]
    return runs.max() / 2 if len(runs) and not is_present.all() else length
