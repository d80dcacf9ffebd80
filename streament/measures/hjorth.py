"""Hjorth's descriptors, which tell of the spectrum from the deviations of differences."""

from streament._core.dynamics.kernels import Hjorth
from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale
from streament.measures.base import Measure, measure


@measure
class Mobility(Measure):
    r"""Hjorth's mobility: near 0 for a slow signal, and :math:`\sqrt{2}` for white noise.

    .. math:: \frac{\sigma(x_{i+1} - x_i)}{\sigma(x_i)}

    For a slow sine it is the frequency, in radians per sample. A flat window gives 0. It has no
    parameters.

    References
    ----------
    Hjorth (1970). EEG analysis based on time domain properties. Electroencephalography and
    Clinical Neurophysiology 29, 306–310.

    Examples
    --------
    >>> round(Mobility()([0, 1, 0, -1] * 100 + [0]), 2)
    1.42
    """

    @property
    def _min_window(self) -> int:
        return 3

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        return Hjorth(plan, second=False)


@measure
class HjorthComplexity(Measure):
    r"""Hjorth's complexity: 1 for a sine, and more for a wider spectrum.

    .. math:: \frac{\operatorname{Mobility}(x_{i+1} - x_i)}{\operatorname{Mobility}(x_i)}

    It is NaN where the mobility is 0, as in a flat window. It has no parameters.

    References
    ----------
    Hjorth (1970). EEG analysis based on time domain properties. Electroencephalography and
    Clinical Neurophysiology 29, 306–310.

    Examples
    --------
    >>> round(HjorthComplexity()([0, 1, 0, -1] * 100), 2)
    1.0
    """

    @property
    def _min_window(self) -> int:
        return 4

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        return Hjorth(plan, second=True)
