"""Measures of the order in which neighbouring samples rank."""

import math
from typing import ClassVar

from streament._core.composite.combined import Combined
from streament._core.kernel import Kernel
from streament._core.patterns.counting import fixed_kernel
from streament._core.patterns.encoders import Permutations, TiedPermutations
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.base import MAX_DELAY, measure
from streament.measures.pattern import CountingMeasure, EntropyOptions, digits

MAX_ORDER = 12


@measure
class PE(CountingMeasure):
    r"""Permutation entropy: how evenly the possible orders of neighbouring samples occur.

    A vector's pattern is the tuple of indices, from 0, that sorts it; of equal values the earlier
    comes first. For the frequencies :math:`p` of the :math:`K = m!` patterns, the value is

    .. math:: -\frac{\sum_k p_k \ln p_k}{\ln K}

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 2 to 12.
    delay : int
        Distance between them, in samples.
    normalize : bool
        Divide by the logarithm of the number of possible patterns.
    base : float
        Base of the logarithm when not normalised: e for nats, 2 for bits.
    bias : {None, "miller-madow"}
        ``"miller-madow"`` first adds (occupied patterns − 1) / (2 · vectors).

    References
    ----------
    Bandt & Pompe (2002). Permutation entropy: a natural complexity measure for time series.
    Physical Review Letters 88, 174102.

    Examples
    --------
    >>> round(PE(order=2, normalize=False, base=2)([4, 7, 9, 10, 6, 11, 3]), 4)
    0.9183
    """

    order: int = 3
    delay: int = 1

    _warns_if_undersampled: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, MAX_ORDER + 1))

    @property
    def _patterns(self) -> int:
        return math.factorial(self.order)

    def _encoder(self, scale: Scale | None) -> Permutations:
        return Permutations(self.order, self.delay)

    def _decode(self, code: int) -> tuple[int, ...]:
        return decode_permutation(code, self.order)


@measure
class ModifiedPE(CountingMeasure):
    r"""Permutation entropy that tells ties apart.

    As `PE`, then every member of a run of equal values takes the run's smallest index: (.2, .5, .1,
    .2, .7) gives (2, 0, 0, 1, 4). The value is

    .. math:: -\frac{\sum_k p_k \ln p_k}{\ln K}

    with :math:`K` = 3, 13, 73, 501, 4,051 and 37,633 patterns for the orders 2 to 7.

    Parameters
    ----------
    order : int
        Samples in a vector, 2 to 7.
    delay, normalize, base, bias
        As for `PE`.

    References
    ----------
    Bian et al. (2012). Modified permutation-entropy analysis of heartbeat dynamics. Physical Review
    E 85, 021906.

    Examples
    --------
    >>> round(ModifiedPE(order=2, normalize=False, base=3)([1, 1, 2, 1]), 4)
    1.0
    """

    order: int = 3
    delay: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, 8))

    @property
    def _patterns(self) -> int:
        return {2: 3, 3: 13, 4: 73, 5: 501, 6: 4051, 7: 37633}[self.order]

    def _encoder(self, scale: Scale | None) -> TiedPermutations:
        return TiedPermutations(self.order, self.delay)

    def _decode(self, code: int) -> tuple[int, ...]:
        ranks = digits(code, self.order + 1, self.order)
        pattern: list[int] = []
        for rank in range(1, self.order + 1):
            pattern.append(ranks.index(rank) if rank in ranks else pattern[-1])
        return tuple(pattern)


@measure
class EnsemblePE(EntropyOptions):
    r"""The mean of `PE` over several orders, so that none has to be chosen.

    .. math:: \frac{1}{M - 1} \sum_{m=2}^{M} PE(m)

    Parameters
    ----------
    max_order : int, optional
        :math:`M`, 2 to 12. Default: the largest with :math:`(M + 1)!` at most the window's length.
    delay, normalize, base, bias
        For each `PE`.

    References
    ----------
    Azami et al. (2022), on ensemble entropy.

    Examples
    --------
    >>> round(EnsemblePE(max_order=3)([4, 7, 9, 10, 6, 11, 3]), 4)
    0.7535
    """

    max_order: int | None = None
    delay: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(delay=whole_number("delay", self.delay, 1, MAX_DELAY))
        if self.max_order is not None:
            self._set(max_order=whole_number("max_order", self.max_order, 2, MAX_ORDER))

    def _orders(self, window: int) -> range:
        fitting = [w for w in range(2, MAX_ORDER + 1) if math.factorial(w + 1) <= window]
        return range(2, (self.max_order or max(fitting, default=2)) + 1)

    @property
    def _min_window(self) -> int:
        if self.max_order is None:
            return max(6, self.delay + 1)
        return (self.max_order - 1) * self.delay + 1

    def _check_window(self, window: int) -> None:
        super()._check_window(window)
        if self.max_order is None:
            EnsemblePE(self._orders(window)[-1], self.delay)._check_window(window)

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        parts = [
            fixed_kernel(
                plan, Permutations(order, self.delay), self._readout(math.factorial(order))
            )
            for order in self._orders(plan.window)
        ]
        return Combined(plan, parts, [1] * len(parts), len(parts))


def decode_permutation(code: int, order: int) -> tuple[int, ...]:
    """The indices that sort a vector, from its Lehmer code."""
    unused = list(range(order))
    ranks = [unused.pop(code // math.factorial(k) % (k + 1)) for k in reversed(range(order))]
    return tuple(sorted(range(order), key=ranks.__getitem__))
