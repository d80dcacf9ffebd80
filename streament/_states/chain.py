"""A hidden Markov chain of levels under coloured noise, fitted by stochastic EM.

Between each two levels lies a passage: a broad, brief state for the samples that the amplifier's
filter leaves halfway. Even states are levels, and odd ones passages.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streament._core.markov import draw_path
from streament._states.baseline import Floats, quantiles, through

Path = NDArray[np.intp]

MOST_LEVELS = 12
_FARTHEST_MOVE = 4  # in states
_LONGEST_PASSAGE = 0.35  # the chance of staying in one
_PASSAGE_WIDTH = 0.17  # in steps
_MOST_MEMORY = 0.97
_BEYOND_NOISE = 3.5  # standard deviations


@dataclass(frozen=True)
class Chain:
    levels: Floats  # above the baseline, lowest first
    noises: Floats  # the scale of the innovations at each
    memory: float  # the noise's autocorrelation from one sample to the next
    moves: Floats  # counted, as (to, from)

    @classmethod
    def guessed(cls, levels: Floats, noise: float, memory: float = 0.0) -> "Chain":
        states = 2 * len(levels) - 1
        moves = np.ones((states, states)) + np.diag(100.0 * (np.arange(states) % 2 == 0))
        return cls(np.sort(levels), np.full(len(levels), noise), memory, moves)

    def with_levels(self, levels: Floats) -> "Chain":
        return Chain.guessed(levels, float(self.noises.min()), self.memory)

    @property
    def means(self) -> Floats:
        return _with_passages(self.levels)

    def draw(self, x: Floats, rng: np.random.Generator) -> tuple[Path, float]:
        states = np.arange(len(self.moves))
        is_passage = states % 2 == 1
        odds = (self.moves + 0.05) * (np.abs(states[:, None] - states) <= _FARTHEST_MOVE)
        stays = odds.diagonal()
        longest = (odds.sum(axis=0) - stays) * _LONGEST_PASSAGE / (1 - _LONGEST_PASSAGE)
        np.fill_diagonal(odds, np.where(is_passage, np.minimum(stays, longest), stays))
        widths = np.zeros(len(states))
        widths[is_passage] = _PASSAGE_WIDTH * np.diff(self.levels)
        variances = (_with_passages(self.noises) ** 2 + widths**2)[:, None]
        variances = variances + (self.memory * widths) ** 2
        # A sample beside a passage has not quite settled.
        variances += (0.06 * (self.means[:, None] - self.means)) ** 2
        unit = float(self.noises.min())
        path, likelihood = draw_path(
            _innovations(x, self.memory) / unit,
            odds / odds.sum(axis=0),
            (self.means[:, None] - self.memory * self.means) / unit,
            unit / np.sqrt(variances),
            rng.random(len(x)),
        )
        return path, likelihood - np.isfinite(x).sum() * np.log(unit)


@dataclass(frozen=True)
class Fit:
    chain: Chain
    samples: Floats
    baseline: Floats
    knot: int  # the samples to each point of the baseline
    path: Path
    likelihood: float

    @cached_property
    def current(self) -> Floats:
        return self.samples - self.baseline

    @cached_property
    def nearest(self) -> Path:
        """The level of each sample, a passage being split at half its height. -1 if missing."""
        above = self.current > self.chain.means[self.path]
        return np.where(np.isnan(self.samples), -1, (self.path + above) // 2)

    @property
    def shares(self) -> Floats:
        counts = np.bincount(self.nearest + 1, minlength=len(self.chain.levels) + 1)[1:]
        return counts / max(counts.sum(), 1)

    @property
    def entries(self) -> Path:
        """How often each level is entered. A passage that noise could have made is no visit."""
        is_level = (self.path % 2 == 0) & (self.nearest >= 0)
        last = self.path[np.maximum.accumulate(np.arange(len(self.path)) * is_level)]
        distances = np.abs(self.current - self.chain.means[last])
        noise = 1.48 * np.median(distances[is_level]) if is_level.any() else 0
        visited = self.nearest[is_level | (distances > _BEYOND_NOISE * noise)]
        return np.bincount(visited[1:][np.diff(visited) != 0], minlength=len(self.chain.levels))

    @cached_property
    def dwells(self) -> list[Path]:
        """For each level, the length of every visit."""
        starts = np.flatnonzero(np.diff(self.nearest, prepend=-2))
        levels, lengths = self.nearest[starts], np.diff(starts, append=len(self.nearest))
        return [lengths[levels == level] for level in range(len(self.chain.levels))]

    def again(self, levels: Floats, rounds: int) -> "Fit":
        return fit(self.chain.with_levels(levels), self.samples, self.baseline, self.knot, rounds)


def fit(chain: Chain, x: Floats, baseline: Floats, knot: int, rounds: int) -> Fit:
    """From a first guess of the chain and the baseline."""
    rng = np.random.default_rng(0)
    for _ in range(rounds):
        current = x - baseline
        path, _ = chain.draw(current, rng)
        residuals = np.where(path % 2, np.nan, current - chain.means[path])
        chain = _learnt(chain, path, residuals)
        residuals = np.where(path % 2, np.nan, current - chain.means[path])
        baseline = baseline + through(quantiles(residuals, knot, [0.5])[0], knot, len(x))
    return Fit(chain, x, baseline, knot, *chain.draw(x - baseline, rng))


def _learnt(chain: Chain, path: Path, residuals: Floats) -> Chain:
    """One step towards the chain that suits this path best, with outliers weighted down."""
    states, count = len(chain.moves), len(chain.levels)
    moves = np.bincount(path[1:] * states + path[:-1], minlength=states**2).reshape(states, -1)
    stays = np.flatnonzero((path[1:] == path[:-1]) & np.isfinite(np.diff(residuals)))
    if len(stays) < 8:
        return chain
    level, earlier, later = path[stays] // 2, residuals[stays], residuals[stays + 1]
    spread = 1.25 * np.abs(later).clip(0, 10 * chain.noises.max()).mean() + 1e-3 * chain.noises[0]
    weights = 1 / (7 + (later / spread) ** 2)
    shifts = np.bincount(level, weights * later, count) / (np.bincount(level, weights, count) + 0.1)
    earlier, later = earlier - shifts[level], later - shifts[level]

    squares = (later - chain.memory * earlier) ** 2
    weights = 8 / (7 + squares / chain.noises[level] ** 2)
    trusted = weights * earlier / (7 + (earlier / spread) ** 2)
    memory = float(np.clip(trusted @ later / (trusted @ earlier + 1e-300), 0, _MOST_MEMORY))
    squares = weights * (later - memory * earlier) ** 2
    noises = np.sqrt(
        (np.bincount(level, squares, count) + 20 * squares.mean())
        / (np.bincount(level, None, count) + 20)
    )
    levels = np.sort(chain.levels + shifts)
    # An open channel is noisier than a shut one, but a level must not become a bin for outliers.
    noises = noises.clip(1e-3 * np.ptp(levels) + 1e-3 * chain.noises.min(), None)
    return Chain(levels, noises.clip(0, 2.5 * noises.min()), memory, moves.astype(float))


def _with_passages(values: Floats) -> Floats:
    return np.interp(np.arange(2 * len(values) - 1) / 2, np.arange(len(values)), values)


def _innovations(x: Floats, memory: float) -> Floats:
    return np.concatenate([[np.nan], x[1:] - memory * x[:-1]])
