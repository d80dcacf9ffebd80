"""Numbers other than Shannon's entropy, from the histogram of a measure that counts patterns."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from streament._core.kernel import Kernel
from streament._core.patterns.formulas import (
    MAX_POWER_BITS,
    Formula,
    PatternSum,
    power_bits,
    power_sums,
)
from streament._core.patterns.histogram import Readouts, ReadoutSums
from streament._core.specs import Plan, Scale
from streament._utils.inputs import real_number
from streament._utils.naming import option
from streament.measures.base import Measure, measure, parameters
from streament.measures.pattern import UNIT_SCALE, CountingMeasure

# Nearer to 1 than this, an exponent gives Shannon's entropy to more digits than its own formula.
_NEARLY_ONE = 1e-8


@parameters
class HistogramReadout(Measure):
    """Wraps a measure that counts patterns. A subclass supplies `_formula`."""

    measure: CountingMeasure

    _has_histogram: ClassVar[bool] = True

    def __post_init__(self) -> None:
        inner, name = self.measure, type(self).__name__
        if not isinstance(inner, CountingMeasure):
            raise TypeError(
                f"{name} needs a measure with one histogram of counts, such as PE() or DE(), not "
                f"{inner!r:.60}; for several time scales, put {name} inside Multiscale"
            )
        if inner.bias:
            raise ValueError(f"bias corrects Shannon's entropy alone; leave it out for {name}")
        # Channels are matched, selected and stored by the outermost measure's calibration.
        self._set(measure=inner._with_calibration(None), _calibration=inner._calibration)

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        raise NotImplementedError

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        formula = self._formula(self.measure._vectors(plan.window), scale)
        return readouts_kernel(self.measure, plan, self._counting_scale(scale), [formula])

    def _counting_scale(self, scale: Scale | None) -> Scale | None:
        """The part of this measure's scale that the wrapped one takes."""
        return scale._replace(counts=()) if scale and self.measure._uses_scale else None

    @property
    def _min_window(self) -> int:
        return self.measure._min_window

    @property
    def _uses_scale(self) -> bool:
        return self.measure._uses_scale

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        return self.measure._learn(baseline)

    def _warn_if_undersampled(self, window: int) -> None:
        self.measure._warn_if_undersampled(window)

    def _histogram(self, x: NDArray[np.float64], scale: Scale | None) -> dict[Any, Any]:
        return self.measure._histogram(x, self._counting_scale(scale))


def readouts_kernel(
    counting: CountingMeasure, plan: Plan, scale: Scale | None, formulas: Sequence[Formula]
) -> Kernel:
    """A kernel that counts patterns once, and gives a value for each formula."""
    sums = list(dict.fromkeys(total for formula in formulas for total in formula.sums))
    readout_sums = ReadoutSums(sums, counting._vectors(plan.window))
    return Readouts(plan, counting._counter(plan, scale, readout_sums), readout_sums, formulas)


def _exponent(name: str, value: object) -> float:
    exponent = real_number(name, value)
    if not 0 <= exponent <= 1000:
        raise ValueError(f"{name} must be from 0 to 1,000, not {value}")
    return exponent


@measure
class Renyi(HistogramReadout):
    r"""Rényi entropy of a measure's patterns, which weighs common against rare ones.

    .. math:: \frac{\ln \sum_k p_k^\alpha}{(1 - \alpha) \ln K}

    for the frequencies :math:`p` of the :math:`K` possible patterns.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`. Its ``normalize`` and ``base`` apply.
    alpha : float
        0 or more. Above 1 the common patterns count more, below 1 the rare ones, and 1 gives
        `measure` itself.

    References
    ----------
    Rényi (1961). On measures of entropy and information. Proceedings of the Fourth Berkeley
    Symposium on Mathematical Statistics and Probability 1, 547–561.

    Examples
    --------
    >>> from streament import PE
    >>> round(Renyi(PE(order=2))([4, 7, 9, 10, 6, 11, 3]), 4)
    0.848
    """

    alpha: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(alpha=_exponent("alpha", self.alpha))

    def _check_window(self, window: int) -> None:
        super()._check_window(window)
        patterns, vectors = self.measure._patterns, self.measure._vectors(window)
        if power_bits(self.alpha, patterns, vectors) > MAX_POWER_BITS:
            raise ValueError(
                f"{self!r} needs powers too small for a float64 in a window of {window:,} "
                "samples; use a lower alpha or order"
            )

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        if abs(self.alpha - 1) < _NEARLY_ONE:
            return self.measure._formula(vectors, scale)
        readout = self.measure._readout(self.measure._patterns)
        sums = power_sums(self.alpha, self.measure._patterns, vectors)
        return Formula("log", sums, (1 - self.alpha) * readout.divisor, readout.ceiling)


@measure
class Tsallis(HistogramReadout):
    r"""Tsallis entropy of a measure's patterns.

    .. math:: \frac{1 - \sum_k p_k^q}{q - 1}

    over its value when all :math:`K` patterns are equally frequent.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`. With ``normalize=False`` the value is
        divided by ln ``base`` instead.
    q : float
        0 or more. Above 1 the common patterns count more, and 1 gives `measure` itself.

    References
    ----------
    Tsallis (1988). Possible generalization of Boltzmann-Gibbs statistics. Journal of Statistical
    Physics 52, 479–487.

    Examples
    --------
    >>> from streament import PE
    >>> round(Tsallis(PE(order=2))([4, 7, 9, 10, 6, 11, 3]), 4)
    0.8889
    """

    q: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(q=_exponent("q", self.q))

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        if abs(self.q - 1) < _NEARLY_ONE:
            return self.measure._formula(vectors, scale)
        # What is taken from 1 needs none of the finer parts of the sum.
        coarsest = power_sums(self.q, self.measure._patterns, vectors, most=1)
        if not self.measure.normalize:
            divisor = (self.q - 1) * math.log(self.measure.base)
            return Formula("shortfall", coarsest, divisor, math.inf)
        uniform = -math.expm1((1 - self.q) * math.log(self.measure._patterns))
        return Formula("shortfall", coarsest, uniform)


@measure
class Complexity(HistogramReadout):
    r"""Statistical complexity of a measure's patterns: 0 for a regular signal and for white noise.

    .. math:: \frac{H(p)}{\ln K} \, \frac{JS(p, u)}{\max JS(\cdot, u)}

    where :math:`u` is the uniform distribution over the :math:`K` patterns, and
    :math:`JS(p, u) = H((p + u)/2) - H(p)/2 - H(u)/2`. `streament.plot.complexity_entropy` draws
    it against the entropy.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`.

    References
    ----------
    Rosso, Larrondo, Martín, Plastino & Fuentes (2007). Distinguishing noise from chaos. Physical
    Review Letters 99, 154102.

    Examples
    --------
    >>> from streament import PE
    >>> round(Complexity(PE(order=2))([4, 7, 9, 10, 6, 11, 3]), 4)
    0.0611
    """

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        patterns = self.measure._patterns
        sums = PatternSum("entropy", math.log(patterns)), PatternSum("uniform", patterns)
        return Formula("product", sums, largest_divergence(patterns) / math.log(2))


def largest_divergence(patterns: int) -> float:
    """JS(p, u) for a p that has only one pattern, in nats."""
    return math.log(2) - (math.log1p(1 / patterns) + math.log(patterns + 1) / patterns) / 2


@measure
class MissingPatterns(HistogramReadout):
    r"""The share of a measure's possible patterns that do not occur.

    .. math:: \frac{1}{K} \sum_k [p_k = 0]

    Noise shows every pattern in the end, and a deterministic signal never shows some. The share
    falls as the window grows, so compare only windows of one length.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`.

    References
    ----------
    Amigó, Zambrano & Sanjuán (2007). True and false forbidden patterns in deterministic and
    random dynamics. Europhysics Letters 79, 50001.

    Examples
    --------
    >>> from streament import PE
    >>> MissingPatterns(PE(order=3))([4, 7, 9, 10, 6, 11, 3])
    0.5
    """

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        patterns = self.measure._patterns
        return Formula("shortfall", power_sums(0, patterns, vectors), patterns, whole=patterns)

    def _warn_if_undersampled(self, window: int) -> None:
        pass  # that warning is about entropy


@measure
class Divergence(HistogramReadout):
    r"""How far a measure's patterns are from those of a baseline, from 0 to 1.

    .. math:: \sqrt{JS(p, q) / \ln 2}, \qquad JS(p, q) = H((p + q)/2) - H(p)/2 - H(q)/2

    where :math:`q` holds the baseline's frequencies. It sees a change of patterns that leaves
    their entropy as it was. It must be calibrated, which also freezes the scale of `measure`.
    Chance alone keeps it above 0, the more so the shorter the window.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`.

    References
    ----------
    Zunino, Olivares, Ribeiro & Rosso (2022). Permutation Jensen-Shannon distance: a versatile and
    fast symbolic tool for complex time-series analysis. Physical Review E 105, 045310.

    Examples
    --------
    >>> from streament import PE
    >>> from_rising = Divergence(PE(order=2)).calibrate([1, 2, 3, 4])
    >>> from_rising([5, 6, 7]), round(from_rising([5, 6, 5]), 4), from_rising([7, 6, 5])
    (0.0, 0.5579, 1.0)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(_calibration=None)  # that of the wrapped measure has no counts

    @property
    def _uses_scale(self) -> bool:
        return True

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        inner = self.measure
        scale = inner._learn(baseline) if inner._uses_scale else UNIT_SCALE
        counts = inner._codes(baseline, self._counting_scale(scale))
        if not counts:
            raise ValueError("every vector of the baseline has a missing sample")
        return scale._replace(counts=tuple(sorted(counts.items())))

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        if scale is None or not scale.counts:
            raise ValueError(
                f"{self!r} has no baseline to compare with; calibrate it first, as a replay "
                f"does with {option('baseline')} and a monitor with {option('calibrate', True)}"
            )
        total = sum(count for _, count in scale.counts)
        return Formula("root", (PatternSum("baseline", total, counts=scale.counts),))

    def _warn_if_undersampled(self, window: int) -> None:
        pass  # that warning is about entropy
