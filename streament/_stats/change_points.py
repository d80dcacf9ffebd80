"""Where a series of rows changes abruptly, by the Mahalanobis distance between its ranks."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, ndimage, special

Floats = NDArray[np.float64]

SHORTEST_SIDE = 8  # rows
_SHRINKAGE = 0.2
# Rows on each side of a split, and by how much the statistic must exceed the number of columns.
# Cells wander, so these lie far beyond what independent rows would reach.
_REACHES = {32: 62.0, 64: 85.0}
_POOLINGS = (1, 4, 16, 64)
_POOLED_EXCESS = 2.2  # means keep the wander and lose the scatter that hid it
_LEAD_OVER_A_LINE, _SURE_LEAD = 0.1, 40.0
_CLEAR_STEP = 4.0  # of a plain column, in units of its scatter
_SURE_STEP = 12.0
_LEAST_SPREAD = 0.4  # of ranks within sides; only ties give much less
_ALWAYS_TRIED = 8
_TEMPER = 2.0  # the direction is estimated, and the scatter has heavy tails
_SHUFFLES, _MOST_BLOCKS = 200, 128
_BLOCK = 8  # rows for each that correlation adds to the variance of a mean


class Location(NamedTuple):
    """The first row after a change, and its 95% interval."""

    row: int
    low: int
    high: int


class Split(NamedTuple):
    row: int
    reach: int  # rows on each side at which it shows
    strength: float  # 1 is just enough


def find_splits(rows: Floats, poolings: tuple[int, ...] = _POOLINGS) -> list[Split]:
    """The abrupt changes of `(row, column)`, in order. A steady drift has none.

    One that is gradual from row to row is found among the means of several rows.
    """
    found: list[Split] = []
    for pooling in poolings:
        ends = [0, *(split.row for split in found), len(rows)]
        for start, stop in pairwise(ends):
            count = (stop - start) // pooling
            means = rows[start : start + count * pooling].reshape(count, pooling, rows.shape[1])
            found += [
                Split(start + row * pooling, max(_REACHES) * pooling, strength)
                for row, strength in _splits(means.mean(axis=1), is_pooled=pooling > 1)
            ]
        found.sort()
    return found


def find_steps(values: Floats, least: Floats) -> list[Split]:
    """The steps of one series that far exceed its scatter; those below `least`, farther still."""
    reach = min(_REACHES) // 2
    if len(values) < reach:
        return []
    medians = ndimage.median_filter(np.pad(values, reach, "edge"), reach)
    steps = np.abs(medians[reach:] - medians[:-reach])[reach // 2 : -reach // 2]
    usual = np.median(np.abs(np.diff(values)))
    found = []
    for peak in _peaks(steps, reach):
        if steps[peak] <= max(min(least[peak], _SURE_STEP * usual), _CLEAR_STEP * usual):
            continue
        # Running medians have a plateau, somewhere on which the step lies.
        first = max(peak - reach, 0)
        near = values[first : peak + reach]
        near = near.clip(*np.quantile(near, [0.15, 0.85]))
        row = first + 1 + int(_scan((near - near.mean())[:, None]).argmax())
        early, late = values[max(row - 2 * reach, 0) : row], values[row : row + 2 * reach]
        step = abs(np.median(late[:reach]) - np.median(early[-reach:]))
        rest = np.concatenate([early - np.median(early), late - np.median(late)])
        scatter = max(1.48 * np.median(np.abs(rest)), 1e-3 * step)
        enough = np.clip(least[row], _CLEAR_STEP * scatter, _SURE_STEP * scatter)
        if min(len(early), len(late)) >= SHORTEST_SIDE and step > enough:
            found.append(Split(row, 2 * reach, step / enough))
    return found


def place(rows: Floats, near: int, within: int) -> Location:
    """By the likelihood of each split, tempered for the correlation of neighbouring rows."""
    ranks, count = _ranks(rows), len(rows)
    if rows.shape[1] == 1:  # ranks would hide how large a step is
        ranks = rows.clip(*np.quantile(rows, [0.05, 0.95]))
        ranks = (ranks - ranks.mean()) / (ranks.std() + 1e-300)
    splits = np.arange(1, count)
    is_near = np.abs(splits - near) <= within
    row = int(np.where(is_near, _scan(_whitened(ranks)), -1).argmax()) + 1
    # The rows in doubt have no say in the direction of the change, or each would vouch for itself.
    gap = min(3, row // 3, (count - row) // 3)
    rest, shift = _about_means(np.delete(ranks, np.s_[row - gap : row + gap], axis=0), row - gap)
    white = _whitened(np.vstack([ranks, shift]), rest)
    scores = white[:-1] @ white[-1]
    explained = _scan(scores[:, None]) / (scores @ scores + 1e-300)
    likelihood = np.where(is_near, -count / 2 * np.log1p(-explained.clip(0, 1 - 1e-9)), -np.inf)
    row = int(likelihood.argmax()) + 1
    temper = _TEMPER * _inflation(_about_means(scores, row)[0])
    chances = np.cumsum(special.softmax(likelihood / temper))
    low, high = splits[np.searchsorted(chances, [0.02, 0.98])].tolist()
    return Location(row, min(low, row), max(high, row))


def split_p(rows: Floats, row: int) -> float:
    """The chance of so good a split anywhere, were blocks of the rows in any order.

    Beyond the shuffles' reach it is read off a Gumbel distribution that is fitted to them.
    """
    ranks, count = _ranks(rows), len(rows)
    white = _whitened(ranks)
    memory = np.quantile(_inflation(_about_means(ranks, row)[0]), 0.75) - 1
    size = max(min(round(_BLOCK * memory), count // 12), -(-count // _MOST_BLOCKS))
    starts = np.unique(np.arange(row % size - size, count, size).clip(0))
    sums, sizes = np.add.reduceat(white, starts), np.diff(starts, append=count)
    orders = np.random.default_rng(0).random((_SHUFFLES, len(starts))).argsort(axis=1)[:, :-1]
    before = sizes[orders].cumsum(axis=1)
    squares = np.square(sums[orders].cumsum(axis=1)).sum(axis=2)
    best = (squares * count / (before * (count - before))).max(axis=1)
    best *= 1 + min(memory / size, 0.25)  # for the correlation that is lost between blocks
    scale = best.std() * np.sqrt(6) / np.pi + 1e-9
    excess = (_scan(white)[row - 1] - best.mean()) / scale + np.euler_gamma
    return float(-np.expm1(-np.exp(-max(excess, -10))))


def strength(before: Floats, after: Floats, is_pooled: bool = False) -> float:
    """How far the rows beside a split differ, 1 being enough; 0 if a line fits them as well."""
    found = lead = 0.0
    for reach, enough in _REACHES.items():
        early = before[-reach:]
        ranks = _ranks(np.concatenate([early, after[:reach]]))
        count, columns = ranks.shape
        rest, shift = _about_means(ranks, len(early))
        spread = rest.std(axis=0).clip(_LEAST_SPREAD)
        rest = rest / spread
        ramp = np.arange(count) - (count - 1) / 2
        step = shift * np.sqrt(len(early) * (count - len(early)) / count)
        contrasts = np.array([step, ramp @ ranks / np.sqrt(ramp @ ramp)]) / spread
        if is_pooled:
            contrasts /= np.sqrt(_inflation(rest))
        of_step, of_line = np.square(_whitened(contrasts, rest)).sum(axis=1)
        if of_step - of_line > _LEAD_OVER_A_LINE * (of_step - columns):
            found = max(found, (of_step - columns) / enough / _POOLED_EXCESS**is_pooled)
        elif found and of_line > of_step and lead < _SURE_LEAD:
            return 0.0  # seen from farther off, it is part of a drift
        lead = of_step - of_line
        if max(len(before), len(after)) <= reach:
            break
    return found


def _splits(rows: Floats, is_pooled: bool) -> list[tuple[int, float]]:
    shortest = 3 * SHORTEST_SIDE if is_pooled else SHORTEST_SIDE
    reach = max(_REACHES)
    kept: dict[int, float] = {}

    def beside(row: int) -> tuple[int, int]:
        others = [other for other in kept if abs(other - row) < reach and other != row]
        return (
            max([0, row - reach, *(other for other in others if other < row)]),
            min([len(rows), row + reach, *(other for other in others if other > row)]),
        )

    def judged(row: int) -> float:
        start, stop = beside(row)
        if min(row - start, stop - row) < shortest:
            return 0.0
        return strength(rows[start:row], rows[row:stop], is_pooled)

    for row in _candidates(rows, shortest):
        if row not in kept and (own := judged(row)) > 1:
            kept[row] = own
    # The first were judged before their neighbours were known.
    for row in sorted(kept, key=kept.__getitem__):
        kept[row] = judged(row)
        if kept[row] <= 1:
            del kept[row]
    return sorted(kept.items())


def _candidates(rows: Floats, shortest: int) -> Iterator[int]:
    """The peaks of a moving contrast that may be splits, the highest first."""
    if len(rows) < 2 * shortest:
        return
    ranks = _ranks(rows)
    # The differences of neighbours give the scatter whatever changes there are.
    white = _whitened(ranks, np.diff(ranks, axis=0) / np.sqrt(2))
    sums = np.cumsum(np.vstack([np.zeros_like(white[0]), white]), axis=0)
    middle = np.arange(shortest, len(rows) - shortest + 1)
    for reach in (*_REACHES, min(_REACHES) // 2):
        early, late = np.minimum(middle, reach), np.minimum(len(rows) - middle, reach)
        shift = (sums[middle + late] - sums[middle]) / late[:, None]
        shift -= (sums[middle] - sums[middle - early]) / early[:, None]
        contrast = np.einsum("ij,ij->i", shift, shift) * early * late / (early + late)
        usual = np.median(contrast)
        for rank, peak in enumerate(_peaks(contrast, reach)):
            if contrast[peak] < max(min(_REACHES.values()), 2 * usual * (rank >= _ALWAYS_TRIED)):
                break
            yield int(middle[peak])


def _peaks(values: Floats, width: int) -> list[int]:
    """The places of the greatest value within `width`, the highest first."""
    places = np.flatnonzero(values == ndimage.maximum_filter1d(values, width))
    places = places[np.diff(places, prepend=-width) > width // 2]
    return places[np.argsort(-values[places], kind="stable")].tolist()


def _scan(white: Floats) -> Floats:
    """The statistic of the split before each row but the first, for rows whose mean is 0."""
    before = np.arange(1, len(white))
    squares = np.square(white.cumsum(axis=0)[:-1]).sum(axis=1)
    return squares * len(white) / (before * before[::-1])


def _ranks(rows: Floats) -> Floats:
    """With mean 0 and SD 1 in each column that varies. Ties share a rank."""
    count, columns = len(rows), np.ascontiguousarray(rows.T)
    order = (columns.argsort(axis=1) + count * np.arange(len(columns))[:, None]).ravel()
    ordered = columns.ravel()[order]
    is_edge = np.ones(len(order) + 1, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_edge[1:-1])
    is_edge[::count] = True
    edges = np.flatnonzero(is_edge)
    sizes = edges[1:] - edges[:-1]
    ranks = np.empty(columns.shape)
    ranks.ravel()[order] = (edges[:-1] % count + (sizes - count) / 2).repeat(sizes)
    return ranks.T / (np.sqrt(np.einsum("ij,ij->i", ranks, ranks) / count) + 1e-9)


def _whitened(rows: Floats, scatter: Floats | None = None) -> Floats:
    """By the shrunken covariance of `scatter`, or by their own."""
    scatter = rows if scatter is None else scatter
    covariance = scatter.T @ scatter / len(scatter)
    covariance = (1 - _SHRINKAGE) * covariance + np.diag(_SHRINKAGE * covariance.diagonal() + 1e-6)
    return linalg.solve_triangular(
        np.linalg.cholesky(covariance), rows.T, lower=True, check_finite=False
    ).T


def _about_means(rows: Floats, split: int) -> tuple[Floats, Floats]:
    """The rows less the mean of their side, and the change of that mean."""
    early, late = rows[:split].mean(axis=0), rows[split:].mean(axis=0)
    return np.concatenate([rows[:split] - early, rows[split:] - late]), late - early


def _inflation(rest: Floats) -> Floats:
    """How much the correlation of neighbours adds to the variance of each column's mean."""
    r = np.sum(rest[1:] * rest[:-1], axis=0) / (np.sum(rest**2, axis=0) + 1e-300)
    r = np.clip(r + 2 / len(rest), 0, 0.9)
    return (1 + r) / (1 - r)
