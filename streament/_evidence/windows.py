"""From the two sides of a channel, with their gaps, to the windows that can be judged."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._evidence.faults import FAULTS, SOUND, faults
from streament._evidence.panel import SHORTEST_WINDOW, Floats, Panel

FEWEST_WINDOWS = 6  # of a side
LONGEST_BRIDGED = 4  # missing samples in a row

_WANTED_WINDOWS = 16
_DEAD = 1e-3  # a side with less than this share of the other's range is flat


class Side(NamedTuple):
    windows: Floats  # (window, sample): the sound ones
    fault: str  # "", or what is wrong with most of the side
    lost: tuple[str, float]  # the commonest fault, and the share of the side that it takes


def room(pieces: NDArray[Any]) -> float:
    """The longest window that suits `(piece, sample)`: enough fit, and most samples are used."""
    lengths = np.sort(np.diff(_runs(_bridged(pieces, _short_gaps(pieces)))).ravel())
    if not len(lengths) or lengths.sum() < FEWEST_WINDOWS * SHORTEST_WINDOW:
        return np.inf
    usual = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 4)]
    return float(min(usual, lengths.sum() / _WANTED_WINDOWS))


def sides_of(panel: Panel, before: NDArray[Any], after: NDArray[Any]) -> list[Side]:
    """Of two `(piece, sample)`. No window spans two pieces, or a gap of over a few samples."""
    pair = [np.asarray(pieces, np.float64) for pieces in (before, after)]
    gaps = [_short_gaps(pieces) for pieces in pair]
    shares = [np.isfinite(pieces).mean() for pieces in pair]
    # Bridging smooths a little, so each side is given the other's short gaps too.
    both = [own | np.resize(other, own.shape) for own, other in zip(gaps, gaps[::-1], strict=True)]
    windows = [_cut(panel, _bridged(*each)) for each in zip(pair, both, strict=True)]
    ranges = [
        np.median(np.ptp(own[:: len(own) // 16 + 1], 1)) if len(own) else 0 for own in windows
    ]
    sides = []
    for number, own in enumerate(windows):
        found = faults(own)
        counts = np.bincount(found, minlength=len(FAULTS))
        worst = 1 + int(counts[1:].argmax())
        lost = FAULTS[worst], counts[worst] / max(len(own), 1)
        if not lost[1]:
            lost = "missing", 1 - shares[number] / (max(shares) or 1)
        # What both sides lack alike was blanked on purpose.
        if len(own) < FEWEST_WINDOWS or shares[number] < min(0.5, 0.6 * max(shares)):
            sides.append(Side(own[:0], "missing", ("missing", 1 - shares[number])))
        elif counts[SOUND] < max(len(own) / 2, FEWEST_WINDOWS):
            sides.append(Side(own[:0], lost[0], lost))
        elif ranges[number] < _DEAD * max(ranges):
            sides.append(Side(own[:0], "flat", ("flat", 1.0)))
        else:
            sides.append(Side(own[found == SOUND] if found.any() else own, "", lost))
    return sides


def spread_runs(length: int, most: int, run: int) -> Sequence[range]:
    """All of `length` samples, or about `most` of them in runs that are spread evenly."""
    if length <= max(most, run):
        return [range(length)]
    starts = np.linspace(0, length - run, max(most // run, 1)).astype(int).tolist()
    return [range(start, start + run) for start in starts]


def _runs(pieces: Floats, present: bool = True) -> NDArray[np.intp]:
    """The start and stop of each run of present or missing samples, in the flattened pieces."""
    chosen = np.isfinite(pieces) == present
    piece, sample = np.nonzero(np.diff(chosen, prepend=False, append=False))
    return (piece * pieces.shape[1] + sample).reshape(-1, 2)


def _short_gaps(pieces: Floats) -> NDArray[np.bool_]:
    gaps = np.zeros(pieces.size, bool)
    if not np.isfinite(pieces).all():
        starts, stops = _runs(pieces, False).T
        is_short = stops - starts <= LONGEST_BRIDGED
        for offset in range(LONGEST_BRIDGED):
            gaps[np.minimum(starts + offset, stops - 1)[is_short]] = True
    return gaps.reshape(pieces.shape)


def _bridged(pieces: Floats, gaps: NDArray[np.bool_]) -> Floats:
    if not gaps.any() or not len(known := np.flatnonzero(np.isfinite(pieces) & ~gaps)):
        return pieces
    bridged = pieces.copy()
    bridged[gaps] = np.interp(np.flatnonzero(gaps), known, pieces.ravel()[known])
    return bridged


def _cut(panel: Panel, pieces: Floats) -> Floats:
    if np.isfinite(pieces).all():
        return panel.cut(pieces).reshape(-1, panel.window)
    samples, runs = pieces.ravel(), _runs(pieces)
    runs = runs[np.diff(runs).ravel() >= panel.window]
    return np.concatenate([panel.cut(samples[:0]), *(panel.cut(samples[a:b]) for a, b in runs)])
