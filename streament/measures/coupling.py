"""Measures of what the patterns of one channel tell about those of another."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from streament._core.coupling.counting import Information, WeightedInformation
from streament._core.coupling.kernel import MultichannelKernel
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.across import Groups
from streament.measures.base import MAX_DELAY, measure
from streament.measures.joint_counts import (
    OfPatterns,
    channels_kernel,
    check_table,
    warn_if_inflated,
)
from streament.measures.multichannel import ChannelPairs
from streament.measures.ordinal import PE


@measure
class MutualInformation(OfPatterns, ChannelPairs):
    r"""Mutual information of two channels' patterns: 0 if they are independent.

    .. math:: \frac{H(a) + H(b) - H(a, b)}{\ln K}

    over the pairs of patterns :math:`(a_i, b_{i + \text{lag}})`, of which each channel has
    :math:`K` possible ones. The input has its channels on the axis before time, and the result has
    pairs in their place. Chance alone keeps the value above 0, the more so the shorter the window.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`. Its ``normalize``, ``base`` and ``bias``
        apply.
    lag : int
        Samples by which the second channel's pattern comes later; may be negative.
    pairs : sequence of pairs, optional
        Channels by position or, on labelled data, by label. Default: all :math:`i < j`, in order.

    References
    ----------
    Shannon (1948). A mathematical theory of communication. Bell System Technical Journal 27,
    379–423.

    Examples
    --------
    >>> x = [[0, 1, 0, 1, 0], [5, 3, 5, 3, 5], [0, 1, 2, 1, 0]]
    >>> MutualInformation(PE(order=2))(x).round(4)
    array([1., 0., 0.])
    """

    lag: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(lag=whole_number("lag", self.lag, -MAX_DELAY, MAX_DELAY))
        self._set_pairs()
        check_table(self, self.measure._encoder(None).alphabet ** 2)

    @property
    def _min_window(self) -> int:
        return self.measure._min_window + abs(self.lag)

    def _warn_if_undersampled(self, window: int) -> None:
        warn_if_inflated(self, self.measure, window)

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        rows = [[(a, max(-self.lag, 0)), (b, max(self.lag, 0))] for a, b in groups]
        counts = partial(Information, readout=self.measure._readout(self.measure._patterns))
        return channels_kernel(self.measure, plan, scales, rows, counts)


@measure
class TransferEntropy(OfPatterns, ChannelPairs):
    r"""Transfer entropy: what a source adds to a target's present about the target's future.

    .. math:: \frac{H(b_{i + \text{lag}} \mid b_i) - H(b_{i + \text{lag}} \mid b_i, a_i)}{\ln K}

    for the patterns :math:`a` of the source and :math:`b` of the target. Channels and pairs are as
    for `MutualInformation`. Its bias is larger, since it counts triples of patterns.

    Parameters
    ----------
    measure : Measure
        As for `MutualInformation`.
    lag : int
        Samples from the present to the future; 1 or more.
    pairs : sequence of pairs, optional
        Each is (source, target). Default: all :math:`i \ne j`, in order.

    References
    ----------
    Staniek & Lehnertz (2008). Symbolic transfer entropy. Physical Review Letters 100, 158101.

    Examples
    --------
    >>> import numpy as np
    >>> leader = np.random.default_rng(0).normal(size=5000)
    >>> TransferEntropy()([leader, np.roll(leader, 1)]).round(1)
    array([0.6, 0. ])
    """

    lag: int = 1

    _directed: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(lag=whole_number("lag", self.lag, 1, MAX_DELAY))
        self._set_pairs()
        check_table(self, self.measure._encoder(None).alphabet ** 3)

    @property
    def _min_window(self) -> int:
        return self.measure._min_window + self.lag

    def _warn_if_undersampled(self, window: int) -> None:
        warn_if_inflated(self, self.measure, window)

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        rows = [[(source, 0), (target, self.lag), (target, 0)] for source, target in groups]
        counts = partial(Information, readout=self.measure._readout(self.measure._patterns))
        return channels_kernel(self.measure, plan, scales, rows, counts)


@measure
class WSMI(ChannelPairs):
    r"""Weighted symbolic mutual information, which discounts a source that two channels share.

    .. math:: \frac{1}{\ln m!} \sum_{a, b} w(a, b) \, p(a, b) \ln \frac{p(a, b)}{p(a) \, p(b)}

    over the patterns of `PE`. The weight is 0 where :math:`b` is :math:`a` or :math:`a` upside
    down, as one source would make them, and otherwise 1. The value may be negative.

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 2 to 8. At 2 every weight is 0.
    delay : int
        Distance between them, in samples.
    pairs : sequence of pairs, optional
        As for `MutualInformation`.

    References
    ----------
    King et al. (2013). Information sharing in the brain indexes consciousness in noncommunicative
    patients. Current Biology 23, 1914–1919.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=5000)
    >>> WSMI(pairs=[(0, 1), (0, 2)])([x, -x, np.roll(x, 1)]).round(1)
    array([0. , 0.4])
    """

    order: int = 3
    delay: int = 1

    def __post_init__(self) -> None:
        self._set(order=self._counted.order, delay=self._counted.delay)
        self._set_pairs()
        check_table(self, self._counted._patterns**2)

    @property
    def _counted(self) -> PE:
        return PE(self.order, self.delay)

    @property
    def _min_window(self) -> int:
        return self._counted._min_window

    def _warn_if_undersampled(self, window: int) -> None:
        warn_if_inflated(self, self._counted, window)

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        counted = self._counted
        counts = partial(WeightedInformation, readout=counted._readout(counted._patterns))
        return channels_kernel(counted, plan, scales, [[(a, 0), (b, 0)] for a, b in groups], counts)
