"""Learn what is usual for each series of values, then test for departures from it (CUSUM)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FEWEST_WINDOWS = 3  # window lengths in a baseline
DEFAULT_THRESHOLD = 10.0

# All in spreads of the baseline.
_SLACK = 1.0  # a shift smaller than this never adds up to a departure
_RETURN_SLACK = 0.75  # less than _SLACK, or a shift of about that size would flap
_CLIP = 4.0  # so that one artefact, however large, is not enough

_UNIT = 2**20  # evidence is summed in integers, so that block sizes cannot change an alarm
_SIGNS = np.array([1, -1]).reshape(2, 1, 1)


@dataclass(frozen=True, eq=False)
class Baseline:
    """An entry for each series."""

    level: NDArray[np.float64]
    spread: NDArray[np.float64]
    # How much of an independent observation a value is worth; 0 for a series that is not watched.
    weight: NDArray[np.float64]
    # Where the baseline itself had infinite values, as SampEn can, they are no news.
    saw_infinity: NDArray[np.bool_]


@np.errstate(over="ignore", invalid="ignore")
def learn(values: NDArray[np.float64], overlap: float) -> Baseline:
    """From `values`, ``(time, series)``, of which `overlap` in a row span one window length."""
    overlap = max(overlap, 1.0)
    finite = np.isfinite(values)
    count = np.maximum(finite.sum(axis=0), 1)
    level = np.where(finite, values, 0).sum(axis=0) / count
    deviations = np.where(finite, values - level, 0)
    squares = (deviations**2).sum(axis=0)

    # Windows that share no sample are still alike if the signal wanders, and then worth less.
    lag = int(np.ceil(overlap))
    products = (deviations[lag:] * deviations[:-lag]).sum(axis=0)
    likeness = np.clip(products / np.where(squares > 0, squares, 1), 0, 0.8)
    weight = (1 - likeness) / (1 + likeness) / overlap

    # A short baseline gives an uncertain level and spread: widen the spread to match.
    spread = np.sqrt(squares / count) * (1 + 1.5 / np.sqrt(count * weight))
    spread = np.maximum(spread, np.maximum(1e-9 * np.abs(level), 1e-300))
    enough = finite.sum(axis=0) >= max(2, (FEWEST_WINDOWS - 1) * overlap - 1)
    sound = np.isfinite(level) & np.isfinite(spread)  # a mean near 1e300 overflows the squares
    return Baseline(
        np.where(sound, level, 0),
        np.where(sound, spread, 1),
        np.where(sound & enough, weight, 0),
        np.isinf(values).sum(axis=0) > 0,
    )


class Crossing(NamedTuple):
    row: int
    series: int
    state: int


class Cusum:
    """Page's two-sided test on each series.

    `state` is +1 above the baseline, -1 below it and 0 at it. `evidence` has a row for each side:
    the case for leaving toward that side or, while the series is there, for having come back.
    """

    def __init__(self, baseline: Baseline, threshold: float = DEFAULT_THRESHOLD) -> None:
        self.baseline = baseline
        self.state = np.zeros(len(baseline.level), np.int64)
        self.evidence = np.zeros((2, len(baseline.level)), np.int64)
        self._limit = max(1, round(threshold * _UNIT))

    def test(self, values: NDArray[np.float64]) -> list[Crossing]:
        """The changes of state in the next `values`, ``(time, series)``, in order of time."""
        baseline = self.baseline
        with np.errstate(over="ignore"):
            scores = ((values - baseline.level) / baseline.spread).clip(-_CLIP, _CLIP)
        scores[np.isinf(values) & baseline.saw_infinity] = np.nan

        changes = []
        pending = [(0, np.arange(values.shape[1]))]
        while pending:
            start, chosen = pending.pop()
            if start == len(values):
                continue
            sums = self._accumulate(scores[start:, chosen], chosen)
            self.evidence[:, chosen] = sums[:, -1]
            crossed = sums >= self._limit
            for index in np.flatnonzero(crossed.any(axis=(0, 1))):
                row, side = divmod(int(crossed[:, :, index].T.argmax()), 2)
                series, sign = int(chosen[index]), 1 - 2 * side
                self.state[series] = 0 if self.state[series] == sign else sign
                self.evidence[:, series] = 0
                changes.append(Crossing(start + row, series, int(self.state[series])))
                pending.append((start + row + 1, chosen[index : index + 1]))
        return sorted(changes)

    def _accumulate(
        self, scores: NDArray[np.float64], chosen: NDArray[np.intp]
    ) -> NDArray[np.int64]:
        """S = max(0, S + gain) at every time, as a running sum less its running minimum."""
        outward = _SIGNS * scores
        # Being far out on the other side is no sign of having come back.
        inward = _RETURN_SLACK - np.maximum(outward, -outward - 2 * _SLACK)
        gains = np.where(self.state[chosen] == _SIGNS, inward, outward - _SLACK)
        gains[:, np.isnan(scores)] = 0
        sums = (gains * (self.baseline.weight[chosen] * _UNIT)).astype(np.int64).cumsum(axis=1)
        sums += self.evidence[:, np.newaxis, chosen]
        return sums - np.minimum(np.minimum.accumulate(sums, axis=1), 0)
