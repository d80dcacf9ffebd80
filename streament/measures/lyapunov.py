"""How fast neighbouring states move apart."""

from streament._core.dynamics.kernels import Separation
from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.base import measure
from streament.measures.pairwise import PairMeasure, offsets, theiler_window

MAX_HORIZON = 2**16


@measure
class Lyapunov(PairMeasure):
    r"""The largest Lyapunov exponent, in nats per sample, by Rosenstein's method.

    Each vector that has `horizon` successors takes the nearest other such vector that is not equal
    to it. With :math:`d_i(k)` their Euclidean distance after :math:`k` steps, the value is the
    least-squares slope of

    .. math:: \operatorname{mean}_i \ln d_i(k), \qquad k = 0 \ldots \mathrm{horizon}

    Of equally near vectors the earliest is taken, and distances of 0 are left out. Noise gives a
    positive value too, so compare with `surrogate_test`.

    Parameters
    ----------
    order, delay
        As for `SampEn`.
    theiler : int
        Vectors this many samples apart in time, or fewer, are not neighbours. For a flow, give
        about one period.
    horizon : int
        Steps to follow each pair for. End it before the distances reach the attractor's size.

    References
    ----------
    Rosenstein et al. (1993). A practical method for calculating largest Lyapunov exponents from
    small data sets. Physica D 65, 117–134.

    Examples
    --------
    >>> x = [0.3]
    >>> for _ in range(2000):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> round(Lyapunov()(x), 1)  # ln 2
    0.7
    """

    order: int = 2
    delay: int = 1
    theiler: int = 10
    horizon: int = 5

    def __post_init__(self) -> None:
        self._set_embedding(self.order, self.delay)
        self._set(
            theiler=theiler_window(self.theiler),
            horizon=whole_number("horizon", self.horizon, 1, MAX_HORIZON),
        )

    @property
    def _min_window(self) -> int:
        return (self.order - 1) * self.delay + self.horizon + self.theiler + 2

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        return Separation(plan, offsets(self.order, self.delay), self.theiler, self.horizon)
