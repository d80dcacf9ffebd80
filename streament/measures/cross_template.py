"""Sample entropies of several channels."""

from collections.abc import Sequence

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.coupling.matching import CrossMatching, JointMatching
from streament._core.specs import Plan, Scale
from streament._utils.footprint import check_room
from streament.measures.across import Groups
from streament.measures.base import measure, parameters
from streament.measures.multichannel import ChannelPairs, MultichannelMeasure
from streament.measures.pairwise import ToleranceMeasure, radius

_MAX_RANKED = 2**29  # samples of all channels in a window
_BYTES_PER_RANKED = 80
_SMALLER = "use a shorter window, fewer channels or a lower order"


@parameters
class StandardisedTemplates(ToleranceMeasure):
    order: int = 2
    delay: int = 1
    tolerance: float = 0.2

    def __post_init__(self) -> None:
        self._set_embedding(self.order, self.delay)
        self._set(tolerance=radius("tolerance", self.tolerance))

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + 2

    def _check_room(self, samples: int, columns: int) -> None:
        if samples > _MAX_RANKED:
            raise ValueError(
                f"channels × window is {samples:,}, over the limit of {_MAX_RANKED:,}; {_SMALLER}"
            )
        check_room(samples * (_BYTES_PER_RANKED + 4 * columns), repr(self), _SMALLER)


@measure
class CrossSampEn(StandardisedTemplates, ChannelPairs):
    r"""Cross-sample entropy: how seldom two channels' vectors that match go on matching, in nats.

    .. math:: \ln(B / A)

    Each channel is standardised. :math:`B` counts the matches between any vector of :math:`m`
    samples of one and any of the other, and :math:`A` those over one more sample. So it compares
    the channels' dynamics and not their timing. NaN and inf are as for `SampEn`.

    Parameters
    ----------
    order, delay, tolerance
        As for `SampEn`.
    pairs : sequence of pairs, optional
        As for `MutualInformation`.

    References
    ----------
    Richman & Moorman (2000). Physiological time-series analysis using approximate entropy and
    sample entropy. American Journal of Physiology: Heart and Circulatory Physiology 278,
    H2039–H2049.

    Examples
    --------
    >>> CrossSampEn(order=1)([[0, 1, 0, 1, 0, 1], [3, 3, 7, 7, 3, 7]]).round(4)
    array([0.4855])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_pairs()

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        self._check_room(len(scales) * plan.window, self.order + 1)
        return CrossMatching(plan, scales, groups, self.order, self.delay, self.tolerance)


@measure
class MultivariateSampEn(StandardisedTemplates, MultichannelMeasure):
    r"""Multivariate sample entropy, in nats.

    .. math:: \ln(B / A)

    Each channel is standardised, and at each start their vectors of :math:`m` samples are laid end
    to end. :math:`B` is the share of pairs of these that match. For :math:`A`, each channel in turn
    has its part lengthened by its next sample, and all those vectors are pooled. Matches grow rare
    as channels are added, so it suits two or three. NaN and inf are as for `SampEn`.

    Parameters
    ----------
    order, delay, tolerance
        As for `SampEn`.

    References
    ----------
    Ahmed & Mandic (2011). Multivariate multiscale entropy: a tool for complexity analysis of
    multichannel data. Physical Review E 84, 061918.

    Examples
    --------
    >>> round(MultivariateSampEn(order=1)([[0, 1, 0, 1, 0, 1], [3, 7, 3, 7, 3, 7]]), 4)
    0.8109
    """

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        self._check_room(len(scales) * plan.window, len(scales) * self.order + 1)
        return JointMatching(plan, scales, self.order, self.delay, self.tolerance)
