"""The test per measure: a CUSUM on each column of each channel."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from streament._stats import cusum
from streament._utils.durations import MAX_SAMPLES
from streament.live.detectors import looks
from streament.live.detectors.base import Finding, Floats, Mover, Verdict
from streament.live.detectors.stored import number
from streament.live.settings import Settings

_DIRECTIONS = {1: "up", -1: "down", 0: None}
_FLOAT_MAX = float(np.finfo(np.float64).max)


class PerMeasure:
    """A `Detector`. Its series run by channel, then column."""

    name = "per-measure"
    default_threshold = cusum.DEFAULT_THRESHOLD

    def __init__(self, settings: Settings, baseline: cusum.Baseline) -> None:
        self._shape = (len(settings.rows), len(settings.columns))
        self._cusum = cusum.Cusum(baseline, settings.threshold or self.default_threshold)

    @classmethod
    def columns(cls, settings: Settings) -> list[int]:
        return list(range(len(settings.columns)))

    @classmethod
    def learn(cls, settings: Settings, values: Floats, samples: NDArray[np.int64]) -> Self:
        overlap = looks.overlap(settings.window, settings.step, settings.sweep)
        return cls(settings, cusum.learn(_series(values), overlap))

    @classmethod
    def restore(cls, settings: Settings, learned: Any, progress: Any) -> Self:
        series = len(settings.rows) * len(settings.columns)

        def array(stored: Any, low: float, high: float, kind: type, rows: int = 1) -> NDArray[Any]:
            if len(stored) != rows * series:
                raise ValueError("a list of its detector has the wrong length")
            return np.array([number(entry, low, high, kind) for entry in stored])

        baseline = cusum.Baseline(
            array(learned["level"], -_FLOAT_MAX, _FLOAT_MAX, float),
            array(learned["spread"], 1e-300, _FLOAT_MAX, float),
            array(learned["weight"], 0, 1, float),
            array(learned["saw_infinity"], 0, 1, bool),
        )
        detector = cls(settings, baseline)
        if progress is not None:
            detector._cusum.state[:] = array(progress["state"], -1, 1, int)
            evidence = array(progress["evidence"], 0, MAX_SAMPLES, int, 2)
            detector._cusum.evidence[:] = evidence.reshape(2, -1)
        return detector

    def learned(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in vars(self._cusum.baseline).items()}

    def progress(self) -> dict[str, Any]:
        test = self._cusum
        return {"state": test.state.tolist(), "evidence": test.evidence.ravel().tolist()}

    def test(self, values: Floats) -> Verdict:
        findings = []
        for row, series, state in self._cusum.test(_series(values)):
            channel, column = divmod(series, self._shape[1])
            value = float(values[row, channel, column])
            mover = Mover(column, value, *self.usual(channel, column), _DIRECTIONS[state])
            findings.append(Finding(row, channel, "departure" if state else "return", [mover]))
        return Verdict(findings, [], [])

    def watched(self) -> NDArray[np.bool_]:
        return self._cusum.baseline.weight.reshape(self._shape) > 0

    def usual(self, channel: int, column: int) -> tuple[float, float]:
        baseline, series = self._cusum.baseline, channel * self._shape[1] + column
        return float(baseline.level[series]), float(baseline.spread[series])

    def signs(self) -> NDArray[np.int64]:
        return self._cusum.state.reshape(self._shape)

    def drifting(self) -> NDArray[np.bool_]:
        return np.zeros(self._shape[0], bool)


def _series(values: Floats) -> Floats:
    return values.reshape(len(values), values.shape[1] * values.shape[2])
