"""The discrete levels of a current, on plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from streament._states.baseline import Floats, block_means, without_hum
from streament._states.chain import Fit
from streament._states.search import follow, knot_of, search

PIECE = 1 << 20  # the most samples that are held at once
FEWEST_SAMPLES = 100
_MOST_PIECES_SEARCHED = 6
_LEAST_SHARE = 0.002
_FEW_VALUES = 6


class State(NamedTuple):
    current: float
    share: float
    dwell: float  # in seconds, or in samples where there is no rate
    visits: int


def find_states(pieces: Floats | Sequence[Floats], rate: float | None) -> list[State]:
    """The levels, lowest first, or none.

    `pieces` is one trace, or successive parts of it that may be read as they are asked for. A part
    is `(time,)` or `(sweep, time)`.
    """
    if isinstance(pieces, np.ndarray):
        pieces = np.array_split(pieces, pieces.shape[-1] // PIECE + 1, axis=-1)
    searched = np.unique(np.linspace(0, len(pieces) - 1, _MOST_PIECES_SEARCHED).round())
    best = None
    for place in searched.astype(int):
        found = _search(pieces[place], rate)
        if found and (not best or len(found[1].shares) > len(best[2].shares)):
            best = place, *found
    if best is None:
        return []

    place, size, known = best

    def fitted(x: Floats, start: float | None) -> Fit:
        x = block_means(x, size)
        return follow(known, x, knot_of(rate, size, len(x)), 2, start)

    # Outwards from where the levels were found, so that the baseline tells which a silence is on.
    middle = fitted(_joined(pieces[place], rate), None)
    totals = _totals(middle)
    for way, others in ((1, range(place + 1, len(pieces))), (-1, range(place - 1, -1, -1))):
        start = middle.baseline[::way][-1]
        for other in others:
            x = _joined(pieces[other], rate)[::way]
            if np.isfinite(block_means(x, size)).sum() >= FEWEST_SAMPLES:
                own = fitted(x, start)
                start = own.baseline[-1]
                totals += _totals(own)

    samples, visits, currents, baselines = totals[:, totals[0] > _LEAST_SHARE * totals[0].sum()]
    currents = currents / samples + baselines.sum() / samples.sum()
    dwells = samples * size / (rate or 1) / visits.clip(1)
    columns = currents, samples / samples.sum(), dwells, visits.astype(int)
    states = list(map(State, *(column.tolist() for column in columns)))
    return states if len(states) > 1 else []


def _search(piece: Floats, rate: float | None) -> tuple[int, Fit] | None:
    values = np.unique(piece[np.isfinite(piece)][: 1 << 16])
    if np.isfinite(piece).sum() < FEWEST_SAMPLES or not (
        found := search(_joined(piece, rate), rate)
    ):
        return None
    # A converter's counts are levels too, but no channel's. A few values that last are idealised.
    size, fit = found
    if len(values) > 1 and np.diff(fit.chain.levels).min() < 2.5 * np.diff(values).min():
        samples, visits = _totals(fit)[:2]
        if len(values) > _FEW_VALUES or (samples * size < 4 * visits).any():
            return None
    return found


def _joined(piece: Floats, rate: float | None) -> Floats:
    """Without hum, and with a missing sample between sweeps."""
    sweeps = np.atleast_2d(np.where(np.isfinite(piece), piece, np.nan))
    return np.concatenate([np.append(without_hum(x, rate), np.nan) for x in sweeps])[:-1]


def _totals(fit: Fit) -> Floats:
    """For each level, its blocks and visits, and the sums over them of level and baseline."""
    is_present = fit.nearest >= 0
    nearest, count = fit.nearest[is_present], len(fit.chain.levels)
    blocks = np.bincount(nearest, minlength=count)
    baselines = np.bincount(nearest, fit.baseline[is_present], count)
    return np.array([blocks, fit.entries, blocks * fit.chain.levels, baselines])
