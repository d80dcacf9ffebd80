"""The spells for which a channel falls silent of its own accord, and moves of its mean."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from streament._evidence.panel import DYNAMIC, Floats, Panel
from streament._stats.change_points import strength

_LONGEST = 6.5  # seconds
_CLEARLY = 1.5  # as a strength
_ROWS_BESIDE = 32
_QUIETER = 1.0  # dB
_LOUDER, _ERRORS = 3.0, 3.0  # dB, and standard errors beyond that
_OFTEN = 0.05  # of the rows


def silences(panel: Panel, values: Floats, times: Floats, cuts: list[int]) -> NDArray[np.bool_]:
    """The rows of brief, quiet segments on both sides of which the channel is the same."""
    bands = values[:, panel.where("band")]
    activity = bands.mean(axis=1)
    segments = [slice(*ends) for ends in pairwise([0, *cuts, len(values)])]

    def is_pause(own: slice, *beside: slice) -> bool:
        is_quieter = all(activity[own].mean() + _QUIETER < activity[k].mean() for k in beside)
        # Slower gating is quieter in most bands too, but louder in the lowest.
        is_slower = any(_is_louder_somewhere(bands[own], bands[k]) for k in beside)
        return is_quieter and not is_slower and float(np.ptp(times[own])) < _LONGEST

    def are_alike(before: Floats, after: Floats) -> bool:
        columns = panel.where(*DYNAMIC)
        is_apart = strength(before[:, columns], after[:, columns]) > _CLEARLY
        return not (is_apart or has_moved(panel, before, after))

    found = np.zeros(len(values), bool)
    for before, own, after in zip(segments, segments[1:], segments[2:], strict=False):
        found[own] = is_pause(own, before, after) and are_alike(values[before], values[after])
    # At either end there is no other side, so the channel must be known to pause.
    for own, beside in (segments[:2], segments[:-3:-1]) if cuts else ():
        is_known = found.any() or np.mean(activity[beside] <= np.median(activity[own])) > _OFTEN
        is_brief = 2 * len(times[own]) < len(times) - len(times[own])
        found[own] = is_known and is_brief and is_pause(own, beside) and not found[beside].any()
    return found


def _is_louder_somewhere(bands: Floats, others: Floats) -> bool:
    error = np.sqrt(sum(rows.var(axis=0) / len(rows) for rows in (bands, others)))
    return bool(np.any(bands.mean(axis=0) - others.mean(axis=0) > _LOUDER + _ERRORS * error))


def has_moved(panel: Panel, before: Floats, after: Floats) -> bool:
    """Whether the mean differs by more than the signal's standard deviation."""
    columns = panel.where("level", "spread")
    early, late = (
        np.median(rows[:, columns], 0) for rows in (before[-_ROWS_BESIDE:], after[:_ROWS_BESIDE])
    )
    return bool(abs(late[0] - early[0]) > max(early[1], late[1]))


def about_moves(panel: Panel, values: Floats) -> list[list[int]]:
    """The ranges of rows within which `has_moved` may hold."""
    half, columns = _ROWS_BESIDE // 2, panel.where("level", "spread")
    level, spread = (
        np.pad(ndimage.median_filter(values[:, column], _ROWS_BESIDE), half, "edge")
        for column in columns
    )
    early, late = slice(-2 * half), slice(2 * half, None)
    has = np.abs(level[late] - level[early]) > np.maximum(spread[early], spread[late])
    is_near = ndimage.maximum_filter1d(has, 4 * _ROWS_BESIDE)
    return np.flatnonzero(np.diff(is_near, prepend=False, append=False)).reshape(-1, 2).tolist()
