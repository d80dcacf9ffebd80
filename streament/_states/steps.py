"""Whether the levels of a fit are real. A chain will slice any noise into levels of its own.

A real level is entered and left abruptly, by the whole step, and is flat in between. Slices of
noise are not abrupt, synaptic events are not left as they are entered, and rhythms are not flat.
"""

import numpy as np
from numpy.typing import NDArray

from streament._states.baseline import Floats
from streament._states.chain import Fit, Path

LEAST_SHARE = 0.007
_WIDTHS = (2, 4, 8, 16, 32)
_FEWEST_EDGES = 3  # each way
_DOUBT = 4  # so many edges may look twice as clear as they are
_LONGEST_EDGE = 2
_MANY_VISITS = 100
_RANDOM = 0.3
_LONG_DWELL = 24  # no smooth rhythm so slow has abrupt edges
_SHORTEST_PLATEAU = 6
_LEAST_OF_THE_STEP = 0.75
_MOST_OF_THE_STEP = 1.3


def are_real(fit: Fit, clear: float) -> NDArray[np.bool_]:
    """Of each step between neighbouring levels. `clear` is the least size over scatter."""
    is_used = fit.shares > LEAST_SHARE
    if not (is_used[1:] & is_used[:-1]).any():
        return np.zeros(len(is_used) - 1, bool)
    visits = np.array(list(map(len, fit.dwells)))
    # A channel's dwell times scatter about as widely as they are long, and a rhythm's do not.
    is_random = np.array([len(own) < 8 or _scatter(own) > _RANDOM for own in fit.dwells])
    is_busy = is_random & (visits >= _MANY_VISITS)
    may_be_flat = is_random | (fit.shares * len(fit.path) > _LONG_DWELL * visits)
    is_real = (clarities(fit) > clear) & (may_be_flat[1:] | may_be_flat[:-1])
    is_real |= _have_valleys(fit) & is_busy[1:] & is_busy[:-1]
    is_alike = _are_of_like_channels(fit)
    for _ in is_alike:
        is_real[1:] |= is_alike & is_real[:-1]
        is_real[:-1] |= is_alike & is_real[1:]
    return is_real & is_used[1:] & is_used[:-1]


def _are_of_like_channels(fit: Fit) -> NDArray[np.bool_]:
    """Of each two steps in a row: whether they are equal, and the three shares about binomial.

    If one of the two is real, then so is the other, however brief the visits to its level are.
    """
    steps, shares = np.diff(fit.chain.levels), fit.shares + 1e-9
    bend = shares[2:] * shares[:-2] / shares[1:-1] ** 2  # from a quarter to 1 if binomial
    return (np.abs(np.log(steps[1:] / steps[:-1] + 1e-9)) < 0.22) & (bend > 0.12) & (bend < 1.3)


def _scatter(dwells: Path) -> float:
    """Relative to their length. Visits count by their time, so that brief ones hide no rhythm."""
    mean = np.average(dwells, weights=dwells)
    return float(np.average(np.abs(dwells - mean), weights=dwells) / mean)


def _have_valleys(fit: Fit) -> NDArray[np.bool_]:
    """Whether fewer samples lie between two levels than on either. Quick gating has no plateaus."""
    levels = fit.chain.levels
    found = np.zeros(len(levels) - 1, bool)
    for lower, step in enumerate(np.diff(levels)):
        counts = np.histogram(fit.current, levels[lower] + step * (np.arange(8) - 0.5) / 6)[0]
        peak, valley = min(counts[0], counts[-1]), counts[1:-1].min()
        found[lower] = valley < 0.85 * peak and np.sqrt(peak) - np.sqrt(valley) > 3
    return found


def clarities(fit: Fit) -> Floats:
    """Of each step between neighbouring levels: its size over its scatter, or 0 if it is none."""
    visits = _Visits(fit)
    found = np.zeros(len(fit.chain.levels) - 1)
    for lower, step in enumerate(np.diff(fit.chain.levels)):
        for width in _WIDTHS:
            if not (edges := visits.edges(lower, width)):
                break
            smaller, larger = sorted(map(np.median, edges))
            if smaller < _LEAST_OF_THE_STEP * step or larger > _MOST_OF_THE_STEP * step:
                break
            jumps = np.concatenate(edges)
            scatter = max(
                _spread(jumps - np.median(jumps)),
                _spread(visits.within(lower, width)),
                _spread(visits.within(lower + 1, width)),
                1e-3 * step,
            )
            found[lower] = max(found[lower], smaller / scatter / (1 + _DOUBT / len(jumps)))
    return found


def outreach(fit: Fit) -> float:
    """How many times the lowest step the current jumps at its edges, up and down alike."""
    edges = _Visits(fit).edges(0, _WIDTHS[0])
    return min(map(np.median, edges), default=0.0) / np.diff(fit.chain.levels)[0]


def _spread(deviations: Floats) -> float:
    return 1.48 * float(np.median(np.abs(deviations))) if len(deviations) >= 6 else 0.0


class _Visits:
    """The runs of samples on one level."""

    def __init__(self, fit: Fit) -> None:
        path = np.where(np.isnan(fit.samples), -1, fit.path)
        starts = np.flatnonzero(np.diff(path, prepend=-2))
        stops = np.append(starts[1:], len(path))
        is_level = path[starts] % 2 == 0
        self.starts, self.stops = starts[is_level], stops[is_level]
        self.levels = path[self.starts] // 2
        self.sums = np.concatenate([[0], np.cumsum(np.nan_to_num(fit.current))])

    def edges(self, lower: int, width: int) -> list[Floats]:
        """The sizes of the abrupt rises from a level and of the falls to it, or none if too few.

        Each is between the means of `width` samples of a plateau, the nearest one left out.
        """
        lengths = self.stops - self.starts
        is_clean = self.starts[1:] - self.stops[:-1] <= _LONGEST_EDGE
        is_clean &= np.minimum(lengths[1:], lengths[:-1]) >= max(width + 2, _SHORTEST_PLATEAU)
        found = []
        for left, entered in ((lower, lower + 1), (lower + 1, lower)):
            is_own = (self.levels[:-1] == left) & (self.levels[1:] == entered)
            own = np.flatnonzero(is_own & is_clean)
            if len(own) < max(_FEWEST_EDGES, 0.01 * is_own.sum()):
                return []
            jumps = self._jumps(self.stops[own] - 1, self.starts[own + 1] + 1, width)
            found.append(jumps * (entered - left))
        return found

    def within(self, level: int, width: int) -> Floats:
        """The same differences of means inside the visits to a level, where there is no edge."""
        places = np.arange(width, len(self.sums) - width - 3, max(width, len(self.sums) // 2000))
        own = np.searchsorted(self.starts, places - width, "right") - 1
        is_inside = (
            (own >= 0) & (self.levels[own] == level) & (places + 3 + width <= self.stops[own])
        )
        return self._jumps(places[is_inside], places[is_inside] + 3, width)

    def _jumps(self, ends: Path, beginnings: Path, width: int) -> Floats:
        later = self.sums[beginnings + width] - self.sums[beginnings]
        return (later - self.sums[ends] + self.sums[ends - width]) / width
