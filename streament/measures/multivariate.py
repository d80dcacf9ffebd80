"""Entropies of the patterns of all channels together."""

import math
from collections.abc import Sequence
from functools import partial

from streament._core.coupling.counting import Choices, PooledEntropy
from streament._core.coupling.kernel import MultichannelKernel
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.across import Groups
from streament.measures.base import MAX_SERIES, measure
from streament.measures.dispersion import DE
from streament.measures.joint_counts import SMALLER_TABLE, OfPatterns, channels_kernel
from streament.measures.multichannel import MultichannelMeasure
from streament.measures.pattern import MAX_SYMBOLS, EntropyOptions

# The table has a 64-bit count for every word.
MAX_WORDS = 2**24


@measure
class Pooled(OfPatterns, MultichannelMeasure):
    r"""The entropy of all channels' patterns in one histogram.

    .. math:: -\frac{\sum_k p_k \ln p_k}{\ln K}

    The input has its channels on the axis before time, and the result lacks that axis. Each
    channel has its own scale. The value does not depend on how the channels are coupled.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`. Its ``normalize``, ``base`` and ``bias``
        apply.

    References
    ----------
    Keller & Lauffer (2003), on pooling the patterns of several channels.

    Examples
    --------
    >>> from streament import PE
    >>> round(Pooled(PE(order=2))([[1, 2, 3, 4], [4, 3, 2, 1]]), 4)
    1.0
    """

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        if (total := len(scales) * plan.window) > MAX_SERIES:
            raise ValueError(
                f"Pooled would count {total:,} patterns in a window, over the limit of "
                f"{MAX_SERIES:,}; use fewer channels or a shorter window"
            )
        counts = partial(PooledEntropy, readout=self.measure._readout(self.measure._patterns))
        parts = [(channel, 0) for channel in groups[0]]
        return channels_kernel(self.measure, plan, scales, [parts], counts, len(parts))


@measure
class MultivariateDE(EntropyOptions, MultichannelMeasure):
    r"""Multivariate dispersion entropy, whose patterns run across channels as well as time.

    At each start the vectors of classes of the :math:`p` channels, as in `DE`, are laid end to end.
    Each of the :math:`\binom{mp}{m}` choices of :math:`m` of those places, in order, is a pattern:

    .. math:: -\frac{\sum_k p_k \ln p_k}{m \ln c}

    The input has its channels on the axis before time, and the result lacks that axis.

    Parameters
    ----------
    order, delay, classes, normalize, base, bias
        As for `DE`.

    References
    ----------
    Azami, Fernández & Escudero (2019). Multivariate multiscale dispersion entropy of biomedical
    times series. Entropy 21, 913.

    Examples
    --------
    >>> round(MultivariateDE(classes=2)([[0, 1, 0, 1, 0], [0, 1, 0, 1, 0]]), 4)
    0.9591
    """

    order: int = 2
    delay: int = 1
    classes: int = 6

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(1, 25))
        self._set(classes=whole_number("classes", self.classes, 2, MAX_SYMBOLS))
        if (words := self.classes**self.order) > MAX_WORDS:
            raise ValueError(
                f"{self!r} needs a table of {words:.3g} counts, too large for memory: the limit "
                f"is {MAX_WORDS:,}; {SMALLER_TABLE}"
            )

    @property
    def _uses_scale(self) -> bool:
        return True

    @property
    def _min_window(self) -> int:
        return (self.order - 1) * self.delay + 1

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        parts = [(channel, k * self.delay) for channel in groups[0] for k in range(self.order)]
        if (total := math.comb(len(parts), self.order) * plan.window) >= 2**62:
            raise ValueError(
                f"{self!r} would count {total:.3g} patterns of {len(scales)} channels in a "
                "window, too many for a count; lower the order, or use fewer channels"
            )
        counts = partial(Choices, readout=self._readout(self.classes**self.order), order=self.order)
        return channels_kernel(DE(1, classes=self.classes), plan, scales, [parts], counts)
