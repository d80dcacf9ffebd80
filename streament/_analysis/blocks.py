"""The one loop from samples to values: cut the windows into pieces, and compute them apart.

The cuts in time do not depend on the number of workers, so neither does any last bit.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._analysis.analysis import Analysis
from streament._analysis.workers import Workers
from streament._arrays.rolling import rolling_array
from streament._core.specs import Plan
from streament._signal.selection import Selection
from streament._signal.signal import Signal
from streament.io.writers.result import Block
from streament.io.writers.table import side_by_side
from streament.measures.rows import Layout

# What a piece reads and gives, unless its windows are too long for that. It bounds the memory.
_PIECE_BYTES = 1 << 23
_PIECE_VALUES = 1 << 18
_MOST_BYTES = 1 << 27  # beyond this, the channels are split too
# So many pieces keep every core busy and the progress bar moving; more for a slow measure.
_PIECES, _SLOW_PIECES = 32, 256
# Of a quick measure, fewer windows are not worth a piece.
_FEW_WINDOWS = 1 << 11
# Sweeps shorter than this cost less to compute than kernels for them cost to build.
_SHORT_SWEEP = 1 << 15


class Piece(NamedTuple):
    """Some windows of one sweep, or all those of several. Places are among those selected."""

    sweeps: slice
    channels: slice
    samples: range


def blocks_in_order(selection: Selection, analysis: Analysis, workers: Workers) -> Iterator[Block]:
    """Every window's values, sweep by sweep, with only a few pieces in memory."""
    signal, samples = selection
    window = len(samples) if analysis.whole_sweeps else analysis.window
    if len(samples) < max(window, 1):
        return
    step = window if analysis.whole_sweeps else analysis.step
    layout = Layout(analysis.measures, signal.channels)
    analysis, together = replace(analysis, measures=layout.measures), _are_together(analysis)
    slow = _is_slow(analysis, step, len(signal.channels))
    columns = len(analysis.columns) * len(layout.rows) / len(signal.channels)
    # Measures of several channels need them all in each piece.
    sharing = 0 if together else workers.count
    pieces, groups = cut(selection, window, step, columns, sharing, slow, analysis.whole_sweeps)
    results = workers.map(partial(compute, signal, analysis, slow), pieces)
    while parts := list(islice(results, groups)):
        yield parts[0] if groups == 1 else np.concatenate(parts)


def _are_together(analysis: Analysis) -> bool:
    return any(measure._across for measure in analysis.measures.values())


def _is_slow(analysis: Analysis, step: int, channels: int) -> bool:
    plan = Plan(analysis.window, step, analysis.min_valid)._replace(windows=1)
    return any(
        not m._across and m._kernel(plan, m._scales_for((channels,))[0]).slow
        for m in analysis.measures.values()
    )


def cut(
    selection: Selection,
    window: int,
    step: int,
    columns: float,
    workers: int,
    slow: bool = False,
    whole_sweeps: bool = False,
) -> tuple[Iterator[Piece], int]:
    """The pieces in the order of the rows, and how many in a row differ only in their channels.

    Channels are shared out to keep `workers` busy, and to bound the memory; never if that is 0.
    """
    signal, samples = selection
    sweeps, channels = len(signal.sweeps), len(signal.channels)
    windows = len(samples[window - 1 :: step])
    file, cascade = signal.file, signal.cascade
    is_counted = file.count_type is not None and cascade is None and file.blanks is None
    # A file's other channels are read too.
    frame = file.shape[1] * signal.decimate * (file.count_type.itemsize if is_counted else 8)  # type: ignore[union-attr]
    reach = 0 if cascade is None else cascade.reach // signal.decimate
    overlap = max(window - step, 0) + 2 * reach

    # The windows in a piece.
    size = sweeps * windows / (_SLOW_PIECES if slow else _PIECES)
    span = (windows - 1) * step + window
    each = span / windows  # samples to read for a window
    if not slow:
        size = max(size, _FEW_WINDOWS / channels)
    size = min(size, _PIECE_BYTES / (frame * each), _PIECE_VALUES / (channels * columns))
    # The overlap is read and computed twice.
    overlaps = min(2 if slow else 8, max(_MOST_BYTES / (frame * max(overlap, 1)) - 1, 1))
    size = math.ceil(max(size, min(overlaps * overlap / step, windows)))

    if size < windows:
        count = math.ceil(windows / size)
        total, longest = sweeps * count, size * step + overlap
        spans = (
            (slice(sweep, sweep + 1), samples[first * step : (stop - 1) * step + window])
            for sweep in range(sweeps)
            for first, stop in pairwise(windows * part // count for part in range(count + 1))
        )
    else:
        lengths = selection.lengths if whole_sweeps else np.full(sweeps, span)
        changes = np.flatnonzero(np.diff(lengths)) + 1
        edges = sorted({*range(0, sweeps, size // windows), *changes.tolist(), sweeps})
        total, longest = len(edges) - 1, span * (size // windows)
        spans = ((slice(first, stop), samples[: lengths[first]]) for first, stop in pairwise(edges))
    for_memory = frame * longest * channels / file.shape[1] / _MOST_BYTES
    groups = min(math.ceil(max(for_memory, workers / total)), channels) if workers else 1
    shares = [slice(*ends) for ends in pairwise(channels * k // groups for k in range(groups + 1))]
    return (Piece(own, share, part) for own, part in spans for share in shares), groups


def compute(signal: Signal, analysis: Analysis, slow: bool, piece: Piece) -> Block:
    span = piece.samples.start, piece.samples.stop
    samples, gains, offsets = signal.read_counts(piece.sweeps, *span, piece.channels)
    columns = len(analysis.columns)
    sweeps, channels, length = samples.shape
    measures = {name: m._select([piece.channels]) for name, m in analysis.measures.items()}
    layout = Layout(measures, signal.channels[piece.channels])
    rows = len(layout.rows)
    window = length if analysis.whole_sweeps else analysis.window
    windows = (length - window) // analysis.step + 1
    step = window if windows == 1 else analysis.step
    # With whole sweeps, one may be too short for a measure.
    able = {name: m for name, m in measures.items() if window >= m._min_window}
    if not able:
        return np.full((rows, sweeps, columns), np.nan)
    steps = math.ceil(length / step)

    def roll(series: NDArray[Any]) -> Block:
        values = rolling_array(
            series, able, window, step, -1, analysis.min_valid, 1, gains, offsets
        )
        missing = np.full((rows, 1, 1), np.nan).repeat(series.shape[1] // window, axis=1)
        return side_by_side(
            layout.spread(name, values[name]) if name in able else missing.repeat(m._width, axis=2)
            for name, m in measures.items()
        )

    def roll_together(some: NDArray[Any]) -> Block:
        """A value depends on its window alone, so short sweeps can share a kernel: they are laid
        end to end, each a whole number of steps long, and the windows that span two are dropped."""
        joined = np.empty((channels, len(some), steps * step), some.dtype)
        joined[..., :length] = some.swapaxes(0, 1)
        joined[..., length:] = joined[..., length - 1 : length]
        count = (len(some) - 1) * steps + windows
        values = roll(joined.reshape(channels, -1)[:, : (count - 1) * step + window])
        return values[:, np.arange(count) % steps < windows]

    if sweeps == 1:
        return roll(samples[0])
    if length > _SHORT_SWEEP or steps - windows > (0 if slow else _FEW_WINDOWS):
        return np.concatenate(list(map(roll, samples)), axis=1)
    most = max(_PIECE_VALUES // (rows * steps * columns), 1)
    parts = np.split(samples, range(most, sweeps, most))
    return np.concatenate(list(map(roll_together, parts)), axis=1)
