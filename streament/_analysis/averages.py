"""The averages of a stretch's values, in bounded memory."""

from typing import NamedTuple

import numpy as np

from streament._analysis.analysis import Analysis
from streament._analysis.blocks import blocks_in_order
from streament._analysis.workers import Workers
from streament._signal.selection import Selection
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament.io.writers.result import regrouped
from streament.measures.rows import Layout

# Sums are taken over so many values at a time, however they were computed, so their bits are fixed.
_VALUES_AT_ONCE = 1 << 22


class Averages(NamedTuple):
    """Successive groups of windows. Sums and counts are `(group, row, column)`."""

    times: Floats
    sums: Floats
    counts: Floats


def windowed_parts(stretch: Stretch, analysis: Analysis) -> list[tuple[range, range]]:
    """The parts of a stretch that hold a window."""
    if not analysis.whole_sweeps:
        return stretch.parts(analysis.window)
    lengths = stretch.signal.lengths
    return [(run, part) for run, part in stretch.parts() if len(part) == lengths[run.start]]


def averages(
    stretch: Stretch, analysis: Analysis, most_per_sweep: int, workers: Workers
) -> Averages:
    """Of groups of windows that span a window's length or more, and never two sweeps."""
    signal, step, width = stretch.signal, analysis.step, len(analysis.columns)
    rows = len(Layout(analysis.measures, signal.channels).rows)
    found = [Averages(np.empty(0), *np.empty((2, 0, rows, width)))]
    for sweeps, samples in windowed_parts(stretch, analysis):
        window = len(samples) if analysis.whole_sweeps else analysis.window
        windows = (len(samples) - window) // step + 1
        groups = min(max(len(samples) // window, 1), windows, most_per_sweep)
        middles = samples.start + len(samples) * (np.arange(groups) + 0.5) / groups
        part = signal.with_sweeps(sweeps)
        sums, counts = np.zeros((2, len(sweeps), groups, rows, width))

        most = _VALUES_AT_ONCE // (rows * max(step, width))
        most = max(most, 4 * window // step, 1)
        if windows <= most:
            sizes = [most // windows * windows] * len(sweeps)
        else:
            sizes = [len(range(windows)[at : at + most]) for at in range(0, windows, most)]
            sizes *= len(sweeps)
        blocks = blocks_in_order(Selection(part, samples), analysis, workers)
        for first, block in regrouped(blocks, sizes):
            sweep, first = divmod(first, windows)
            count = min(block.shape[1], windows)
            values = block.reshape(len(block), -1, count, width)
            group = (first + np.arange(count)) * groups // windows
            own, edges = np.unique(group, return_index=True)
            present = np.isfinite(values)
            for total, terms in ((sums, np.where(present, values, 0)), (counts, present)):
                added = np.add.reduceat(terms, edges, 2, np.float64).transpose(1, 2, 0, 3)
                total[sweep : sweep + len(added), own] += added
        times = np.add.outer(part.starts, middles * signal.interval).ravel()
        found.append(Averages(times, *(a.reshape(-1, *a.shape[2:]) for a in (sums, counts))))
    return Averages(*map(np.concatenate, zip(*found, strict=True)))
