"""The fractal dimension of a signal's curve."""

from streament._core.dynamics.kernels import CurveLengths
from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale
from streament._utils.inputs import whole_number
from streament.measures.base import Measure, measure

MAX_KMAX = 1024


@measure
class Higuchi(Measure):
    r"""Higuchi's fractal dimension: 1 for a smooth curve, 1.5 for a random walk, 2 for noise.

    The value is the least-squares slope of :math:`\ln L(k)` on :math:`-\ln k`, where

    .. math:: L(k) = \frac{N - 1}{k^2} \operatorname{mean}_m \operatorname{mean}_i
              |x_{m + (i+1)k} - x_{m + ik}|

    and :math:`m` runs over the :math:`k` offsets. It is NaN if some :math:`L(k)` is 0, as in a flat
    window. A step that touches a missing sample is left out.

    Parameters
    ----------
    kmax : int
        The largest :math:`k`, from 2 to 1,024 and at most half the window.

    References
    ----------
    Higuchi (1988). Approach to an irregular time series on the basis of the fractal theory.
    Physica D 31, 277–283.

    Examples
    --------
    >>> round(Higuchi()(range(100)), 6)
    1.0
    """

    kmax: int = 10

    def __post_init__(self) -> None:
        self._set(kmax=whole_number("kmax", self.kmax, 2, MAX_KMAX))

    @property
    def _min_window(self) -> int:
        return 2 * self.kmax

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        return CurveLengths(plan, self.kmax)
