"""Measures of how often stretches that match go on matching."""

from dataclasses import field

from streament._core.kernel import Kernel
from streament._core.pairs.kernel import (
    DistanceEntropy,
    Embedding,
    LogCorrelation,
    LogMatchShare,
    LogMeanWeight,
    MeanLogShare,
    PairKernel,
    series_for,
)
from streament._core.specs import Plan, Scale
from streament._utils.inputs import flag, whole_number
from streament.measures.base import measure, parameters
from streament.measures.pairwise import (
    PairMeasure,
    ToleranceMeasure,
    offsets,
    radius,
    theiler_window,
)


@parameters
class TemplateMeasure(ToleranceMeasure):
    """Compares a sum over vectors of `order` samples with that over vectors of one more."""

    order: int = 2
    delay: int = 1
    tolerance: float = 0.2
    theiler: int = field(default=0, kw_only=True, metadata={"added": True})

    def __post_init__(self) -> None:
        self._set_embedding(self.order, self.delay)
        self._set(
            tolerance=radius("tolerance", self.tolerance), theiler=theiler_window(self.theiler)
        )

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + self.theiler + 2

    def _embeddings(
        self, plan: Plan, scale: Scale | None, *, same_starts: bool, centred: bool = False
    ) -> list[Embedding]:
        """The longer vectors, then the shorter: all of them, or those that start a longer one."""
        series = series_for(plan, scale)
        span = self.order * self.delay if same_starts else 0
        return [
            Embedding(series, offsets(order, self.delay), span, centred)
            for order in (self.order + 1, self.order)
        ]


@measure
class SampEn(TemplateMeasure):
    r"""Sample entropy: how seldom vectors that match go on matching, in nats.

    .. math:: -\ln(A / B)

    where :math:`B` pairs of vectors match over :math:`m` samples, and :math:`A` over one more. Two
    match if they differ by at most `tolerance` · σ at every position. The value is NaN if
    :math:`B = 0`, and inf if only :math:`A = 0`.

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 1 to 32.
    delay : int
        Distance between them, in samples.
    tolerance : float
        The radius in standard deviations: of the window or, once calibrated, of the baseline.
    theiler : int
        Pairs this many samples apart in time, or fewer, are left out. In an oversampled signal they
        match merely because it is smooth.

    References
    ----------
    Richman & Moorman (2000). Physiological time-series analysis using approximate entropy and
    sample entropy. American Journal of Physiology: Heart and Circulatory Physiology 278,
    H2039–H2049.

    Theiler (1986). Spurious dimension from correlation algorithms applied to limited time-series
    data. Physical Review A 34, 2427–2432.

    Examples
    --------
    >>> round(SampEn(order=1)([0, 1, 0, 1, 0, 0]), 4)
    0.6931
    """

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        longer_vectors, vectors = self._embeddings(plan, scale, same_starts=True)
        settings = plan.window, self.tolerance, self.theiler
        shorter = LogMatchShare(vectors, *settings)
        longer = LogMatchShare(longer_vectors, *settings, shorter)
        return PairKernel(plan, scale, [longer, shorter], [-1, 1])


@measure
class ApEn(TemplateMeasure):
    r"""Approximate entropy, in nats.

    .. math:: \Phi^m - \Phi^{m+1}, \qquad \Phi^m = \operatorname{mean}_i \ln C_i^m

    where :math:`C_i^m` is the share of vectors of :math:`m` samples that match vector :math:`i`.
    Each counts as its own match, whatever `theiler` is, so the value is always finite, but too low
    in short windows.

    Parameters
    ----------
    order, delay, tolerance, theiler
        As for `SampEn`.

    References
    ----------
    Pincus (1991). Approximate entropy as a measure of system complexity. Proceedings of the
    National Academy of Sciences 88, 2297–2301.

    Examples
    --------
    >>> round(ApEn(order=1)([0, 0, 1, 1, 0]), 4)
    0.7133
    """

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + self.theiler + 1

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        sums = [
            MeanLogShare(vectors, plan.window, self.tolerance, self.theiler)
            for vectors in self._embeddings(plan, scale, same_starts=False)
        ]
        return PairKernel(plan, scale, sums, [-1, 1])


@measure
class FuzzyEn(TemplateMeasure):
    """Fuzzy entropy, which changes smoothly with the tolerance and stays finite in short windows.

    As `SampEn`, but at radius :math:`r` a pair at distance :math:`d` counts

    .. math:: 2^{-(d / r)^2}

    Parameters
    ----------
    order, delay, tolerance, theiler
        As for `SampEn`.
    detrend : bool
        Take each vector's mean from it first, so that only shapes are compared.

    References
    ----------
    Chen et al. (2007). Characterization of surface EMG signal based on fuzzy entropy. IEEE
    Transactions on Neural Systems and Rehabilitation Engineering 15, 266–272.

    Examples
    --------
    >>> round(FuzzyEn(order=1)([0, 1, 0, 1, 0, 0]), 4)
    0.6931
    >>> FuzzyEn(detrend=True)(range(20))
    0.0
    """

    detrend: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(detrend=flag("detrend", self.detrend))

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        sums = [
            LogMeanWeight(vectors, plan.window, self.tolerance, self.theiler)
            for vectors in self._embeddings(plan, scale, same_starts=True, centred=self.detrend)
        ]
        return PairKernel(plan, scale, sums, [-1, 1])


@measure
class K2(TemplateMeasure):
    r"""Correlation entropy: the rate at which nearby trajectories part, in nats per sample.

    .. math:: \frac{1}{\tau} \ln \frac{C^m}{C^{m+1}}

    where :math:`\tau` is the delay, and :math:`C^m` the share of pairs of vectors of :math:`m`
    samples within a Euclidean distance of `tolerance` · σ. It is NaN if no pair is, and inf if only
    the longer vectors have none.

    Parameters
    ----------
    order, delay, tolerance, theiler
        As for `SampEn`.

    References
    ----------
    Grassberger & Procaccia (1983). Estimation of the Kolmogorov entropy from a chaotic signal.
    Physical Review A 28, 2591.

    Examples
    --------
    >>> round(K2(order=1)([0, 1, 0, 1, 0, 0]), 4)
    0.8473
    """

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        sums = [
            LogCorrelation(vectors, plan.window, [self.tolerance], self.theiler)
            for vectors in self._embeddings(plan, scale, same_starts=False)
        ]
        return PairKernel(plan, scale, sums, [-1 / self.delay, 1 / self.delay])


@measure
class DistEn(PairMeasure):
    r"""Distribution entropy: how evenly the distances between vectors cover their range.

    .. math:: -\frac{\sum_k p_k \ln p_k}{\ln K}

    where :math:`p` are the shares of the Chebyshev distances in :math:`K` equal bins over their own
    range. It needs no tolerance, so calibration changes nothing.

    Parameters
    ----------
    order, delay, theiler
        As for `SampEn`.
    bins : int
        :math:`K`, 2 to 65,536.

    References
    ----------
    Li et al. (2015). Assessing the complexity of short-term heartbeat interval series by
    distribution entropy. Medical & Biological Engineering & Computing 53, 77–87.

    Examples
    --------
    >>> DistEn(order=1, bins=2)([0, 0, 0, 1, 5])
    1.0
    """

    order: int = 2
    delay: int = 1
    bins: int = 512
    theiler: int = field(default=0, kw_only=True, metadata={"added": True})

    def __post_init__(self) -> None:
        self._set_embedding(self.order, self.delay)
        self._set(
            bins=whole_number("bins", self.bins, 2, 2**16), theiler=theiler_window(self.theiler)
        )

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + self.theiler + 2

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        vectors = Embedding(
            series_for(plan, None), offsets(self.order, self.delay), self.order * self.delay
        )
        entropy = DistanceEntropy(vectors, plan.window, self.bins, self.theiler)
        return PairKernel(plan, None, [entropy], [1])
