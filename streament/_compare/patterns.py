"""Which patterns became more and less common."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from streament._analysis.analysis import Analysis
from streament._compare.comparison import Comparison
from streament._core.composite.coarse import coarse_grained
from streament._signal.stretch import Stretch
from streament.measures import Measure

# Of a longer stretch, windows at even intervals stand for the rest.
_MOST_WINDOWS, _WINDOWS_PER_LENGTH = 1000, 5


def counts_patterns(measure: Measure) -> bool:
    inner = _inner(measure)
    return inner._has_histogram and inner.extra_axis is None


def share_changes(comparison: Comparison, channel: str, name: str, column: int) -> dict[Any, float]:
    """After minus before, in each pattern's share of a window; the mean over the cells."""
    changes: dict[Any, float] = Counter()  # type: ignore[assignment]
    number = list(comparison.channels).index(channel)
    for cell, analyses in zip(comparison.cells, comparison.analyses, strict=True):
        for sign, stretch, analysis in zip(
            (-1, 1), (cell.before, cell.after), analyses, strict=True
        ):
            for pattern, share in _shares(analysis, stretch, number, name, column).items():
                changes[pattern] += sign * share / len(comparison.cells)
    return changes


def _inner(measure: Measure) -> Measure:
    return measure.parameters["measure"] if measure.name == "multiscale" else measure


def _shares(
    analysis: Analysis, stretch: Stretch, channel: int, name: str, column: int
) -> dict[Any, float]:
    window, step, min_valid = analysis.window, analysis.step, analysis.min_valid
    measure = analysis.measures[name]
    scale = measure.parameters["scales"][column] if measure.name == "multiscale" else 1
    step *= max(window // (_WINDOWS_PER_LENGTH * step), 1)
    parts = stretch.parts(window)
    windows = sum(len(sweeps) * ((len(part) - window) // step + 1) for sweeps, part in parts)
    every = (
        samples
        for _, _, block in stretch.pieces(window, step)
        for sweep in block[:, channel]
        for samples in sliding_window_view(sweep, window)[::step]
        if np.isfinite(samples).mean() >= min_valid
    )
    counts: Counter[Any] = Counter()
    for samples in islice(every, 0, None, -(-windows // _MOST_WINDOWS)):
        counts.update(_inner(measure)._histogram(coarse_grained(samples.copy(), scale), None))
    total = counts.total()
    return {pattern: count / total for pattern, count in counts.items()}
