"""A measure of the sizes and signs of successive differences."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._core.composite.derived import Slopes, derived_plan, half_slopes
from streament._core.coupling.encoders import SlopeWords
from streament._core.kernel import Kernel
from streament._core.patterns.encoders import ClassWords
from streament._core.patterns.moments import measure_scale
from streament._core.sliding.kernels import class_kernel
from streament._core.specs import Plan, Scale
from streament._utils.inputs import real_number
from streament.measures.base import measure
from streament.measures.dispersion import normal_quantiles
from streament.measures.pattern import (
    UNIT_SCALE,
    AnyReadout,
    CountingMeasure,
    digits,
    place_values,
)

MAX_THRESHOLDS = 64
_EPSILON = 1e-9  # the core's tolerance of a boundary


@measure
class SlopEn(CountingMeasure):
    r"""Slope entropy: of whether each step is flat, gentle or steep, and up or down.

    A difference :math:`d = x_{k+1} - x_k` within a vector gets the symbol

    .. math:: \operatorname{sign}(d) \sum_{t \in \text{thresholds}} [|d| > t]

    and a vector's pattern is its symbols. For :math:`T` thresholds there are
    :math:`(2T + 1)^{m-1}` patterns.

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 2 or more.
    delay : int
        Distance between them, in samples.
    thresholds : sequence of float, optional
        Positive differences, in the signal's units. The default suits any unit: it counts the
        differences from their mean in the window or baseline, and puts two thresholds at 0.253 and
        0.842 of their standard deviation, so that white noise uses all five symbols equally.
    normalize, base, bias
        As for `PE`.

    References
    ----------
    Cuesta-Frau (2019). Slope entropy: a new time series complexity estimator based on both
    symbolic patterns and amplitude information. Entropy 21, 1167.

    Examples
    --------
    >>> round(SlopEn(order=2, thresholds=[0.5, 2])([0, 0, 1, 4, 3, 0]), 4)
    1.0
    """

    order: int = 3
    delay: int = 1
    thresholds: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, 31))
        if self.thresholds is not None:
            self._set(thresholds=_rising_thresholds(self.thresholds))
        self._check_alphabet(self._patterns)

    @property
    def _symbols(self) -> int:
        return 5 if self.thresholds is None else 2 * len(self.thresholds) + 1

    @property
    def _patterns(self) -> int:
        return self._symbols ** (self.order - 1)

    @property
    def _uses_scale(self) -> bool:
        return self.thresholds is None

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        super()._learn(baseline)
        scale = measure_scale(half_slopes(baseline, self.delay))
        if scale.low < scale.high:
            return scale
        if scale.low > scale.high or scale.low == 0:
            raise ValueError(f"no two samples of the baseline {self.delay} apart differ")
        return _unit_of(abs(scale.low))._replace(mean=scale.low)  # a ramp has only its slope

    def _words(self, scale: Scale | None) -> ClassWords:
        """The encoder of the slopes."""
        edges: Sequence[float] = normal_quantiles(5)
        if self.thresholds is not None:
            least = self.thresholds[0]
            # A difference on a threshold is not beyond it, where a sample on an edge has passed.
            beyond = [threshold / least * (1 + _EPSILON) for threshold in self.thresholds]
            edges = [edge + _EPSILON for edge in sorted([*beyond, *(-b for b in beyond)])]
            scale = _unit_of(least / 2)
        return ClassWords(place_values(self._symbols, self.order - 1), self.delay, edges, scale)

    def _encoder(self, scale: Scale | None) -> SlopeWords:
        return SlopeWords(self._words(scale))

    def _counter(self, plan: Plan, scale: Scale | None, readout: AnyReadout) -> Kernel:
        slopes = derived_plan(plan, plan.window - self.delay)
        fixed = scale is not None or not self._uses_scale
        return Slopes(plan, class_kernel(slopes, self._words(scale), readout, fixed), self.delay)

    def _decode(self, code: int) -> tuple[int, ...]:
        return tuple(d - self._symbols // 2 for d in digits(code, self._symbols, self.order - 1))


def _unit_of(deviation: float) -> Scale:
    return UNIT_SCALE._replace(deviation=deviation)


def _rising_thresholds(given: Any) -> tuple[float, ...]:
    if isinstance(given, str | bytes) or not np.iterable(given):
        given = [given]
    found = sorted(real_number("thresholds", value) for value in islice(given, MAX_THRESHOLDS + 1))
    if not 1 <= len(found) <= MAX_THRESHOLDS or len(set(found)) < len(found):
        raise ValueError(f"thresholds needs from 1 to {MAX_THRESHOLDS} values, and none twice")
    if not 1e-150 <= found[0] <= found[-1] <= 1e150:
        raise ValueError(
            f"thresholds are sizes of differences, from 1e-150 to 1e150, not {found}; "
            "each also holds for falls"
        )
    return tuple(found)
