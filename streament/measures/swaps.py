"""A measure of how much sorting a signal's vectors need."""

import math

from streament._core.composite.combined import Combined
from streament._core.kernel import Kernel
from streament._core.patterns.counting import fixed_kernel
from streament._core.patterns.formulas import Formula, power_sums
from streament._core.patterns.histogram import Readouts, ReadoutSums
from streament._core.patterns.orderings import Swaps
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.base import MAX_DELAY, Measure, measure


@measure
class BubbleEn(Measure):
    r"""Bubble entropy, which changes little with `order` once that is large.

    A vector's pattern is the number of swaps in which bubble sort puts it in order. With
    :math:`H_m = -\ln \sum_k p_k^2` over the patterns of vectors of :math:`m` samples, the value is

    .. math:: \frac{H_{m+1} - H_m}{\ln((m + 1) / (m - 1))}

    It is not confined to 0 to 1, and in a short window it may be negative.

    Parameters
    ----------
    order : int
        :math:`m`, 2 to 31.
    delay : int
        Distance between a vector's samples.

    References
    ----------
    Manis, Aktaruzzaman & Sassi (2017). Bubble entropy: an entropy almost free of parameters. IEEE
    Transactions on Biomedical Engineering 64, 2711–2718.

    Examples
    --------
    >>> round(BubbleEn(order=2)([4, 7, 9, 10, 6, 11, 3]), 4)
    0.3949
    """

    order: int = 10
    delay: int = 1

    def __post_init__(self) -> None:
        self._set(
            order=whole_number("order", self.order, 2, 31),
            delay=whole_number("delay", self.delay, 1, MAX_DELAY),
        )

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + 1

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        longer = self._renyi(self.order + 1, plan)
        # `min_valid` is a share of the longer vectors.
        shorter = self._renyi(self.order, plan._replace(min_valid=0))
        divisor = math.log((self.order + 1) / (self.order - 1))
        return Combined(plan, [longer, shorter], [1, -1], divisor)

    def _renyi(self, order: int, plan: Plan) -> Kernel:
        encoder = Swaps(order, self.delay)
        vectors = plan.window - encoder.span
        formula = Formula("log", power_sums(2, encoder.alphabet, vectors), -1, math.inf)
        readout_sums = ReadoutSums(formula.sums, vectors)
        return Readouts(plan, fixed_kernel(plan, encoder, readout_sums), readout_sums, [formula])
