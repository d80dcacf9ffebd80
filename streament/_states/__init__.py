"""The discrete levels of a current, on plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from streament._states.baseline import Floats, block_means, without_hum
from streament._states.chain import Fit
from streament._states.levels import follow, knot_of, search

PIECE = 1 << 20  # the most samples that are held at once
FEWEST_SAMPLES = 100
_MOST_PIECES_SEARCHED = 6
_LEAST_SHARE = 0.002
_FEW_VALUES, _SAMPLES_FOR_RESOLUTION = 6, 1 << 15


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
    fits = ((k, *found) for k in searched.astype(int) if (found := _search(pieces[k], rate)))
    best = max(fits, key=lambda found: len(found[2].shares), default=None)
    if best is None:
        return []

    place, size, known = best

    def fitted(x: Floats, start: float | None) -> tuple[Floats, Floats]:
        """Only the totals and the ends of the baseline, since a whole fit is large."""
        x = block_means(x, size)
        fit = follow(known, x, knot_of(rate, size, len(x)), 2, start)
        return _totals(fit), fit.baseline[[0, -1]]

    # Outwards from where the levels were found, so that the baseline tells which a silence is on.
    totals, ends = fitted(_joined(pieces[place], rate), None)
    for way, others in ((1, range(place + 1, len(pieces))), (-1, range(place - 1, -1, -1))):
        start = ends[::way][-1]
        for other in others:
            x = _joined(pieces[other], rate)[::way]
            if np.isfinite(block_means(x, size)).sum() >= FEWEST_SAMPLES:
                own, (_, start) = fitted(x, start)
                totals += own

    samples, visits, currents, baselines = totals[:, totals[0] > _LEAST_SHARE * totals[0].sum()]
    currents = currents / samples + baselines.sum() / samples.sum()
    dwells = samples * size / (rate or 1) / visits.clip(1)
    columns = currents, samples / samples.sum(), dwells, visits.astype(int)
    states = list(map(State, *(column.tolist() for column in columns)))
    return states if len(states) > 1 else []


def _search(piece: Floats, rate: float | None) -> tuple[int, Fit] | None:
    if np.isfinite(piece).sum() < FEWEST_SAMPLES:
        return None
    found = search(_joined(piece, rate), rate)
    # A converter's counts are levels too, but no channel's. A few values that last are idealised.
    count, is_idealised = _resolution(piece)
    if found and np.diff(found[1].chain.levels).min() < 2.5 * count:
        blocks, visits = _totals(found[1])[:2]
        return found if is_idealised and (blocks * found[0] >= 4 * visits).all() else None
    return found


def _resolution(piece: Floats) -> tuple[float, bool]:
    """The least difference between values, and whether there are only a few."""
    present = piece[np.isfinite(piece)]
    values = np.unique(present[:: len(present) // _SAMPLES_FOR_RESOLUTION + 1])
    return (np.diff(values).min() if len(values) > 1 else 0.0), len(values) <= _FEW_VALUES


def _joined(piece: Floats, rate: float | None) -> Floats:
    """Without hum or a converter's comb, and with a missing sample between sweeps."""
    sweeps = np.atleast_2d(np.where(np.isfinite(piece), piece, np.nan))
    count, is_idealised = _resolution(piece)
    if not is_idealised:
        sweeps += np.random.default_rng(0).uniform(-count / 2, count / 2, sweeps.shape)
    return np.concatenate([np.append(without_hum(x, rate), np.nan) for x in sweeps])[:-1]


def _totals(fit: Fit) -> Floats:
    """For each level, its blocks and visits, and the sums over them of level and baseline."""
    is_present = fit.nearest >= 0
    nearest, count = fit.nearest[is_present], len(fit.chain.levels)
    blocks = np.bincount(nearest, minlength=count)
    baselines = np.bincount(nearest, fit.baseline[is_present], count)
    return np.array([blocks, fit.entries, blocks * fit.chain.levels, baselines])
