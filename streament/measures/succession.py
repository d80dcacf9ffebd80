"""Measures of how patterns follow one another in time."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from streament._core.composite.combined import Combined
from streament._core.coupling.counting import JensenShannon
from streament._core.coupling.encoders import Transitions, backwards
from streament._core.kernel import Kernel
from streament._core.patterns.counting import fixed_kernel
from streament._core.specs import Plan, Readout, Scale
from streament.measures.base import measure
from streament.measures.dispersion import SidedDispersion
from streament.measures.joint_counts import (
    CodedChannel,
    OfPatterns,
    counting_kernel,
    warn_if_inflated,
)
from streament.measures.pattern import EntropyOptions

_MAX_WINDOW = 2**30 - 1  # Irreversibility counts each vector twice
_MOST_MIRRORS = 2**22


@measure
class ConditionalPE(EntropyOptions):
    r"""Conditional entropy of ordinal patterns: how unsure the next pattern is, given this one.

    .. math:: \frac{H(\pi_{i + \tau} \mid \pi_i)}{\ln m}

    where :math:`\pi` are the patterns of `PE`, each of which has :math:`m` possible successors.
    It is 0 for a signal that repeats within :math:`m` samples, which `PE` is not.

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 2 to 11.
    delay, normalize, base, bias
        As for `PE`.

    References
    ----------
    Unakafov & Keller (2014). Conditional entropy of ordinal patterns. Physica D 269, 94–102.

    Examples
    --------
    >>> ConditionalPE()([0, 1, 2] * 10)
    0.0
    """

    order: int = 3
    delay: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, 12))

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + 1

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        # Each part may hold more than ln(order), so they have no ceiling.
        entropy = Readout(*self._readout(self.order)[:2])
        parts = [
            fixed_kernel(plan, Transitions(self.order, self.delay, onward), entropy)
            for onward in (True, False)
        ]
        return Combined(plan, parts, [1, -1])


@measure
class Irreversibility(OfPatterns):
    r"""How far a signal's patterns are from those of the signal read backwards, from 0 to 1.

    .. math:: \sqrt{JS(p, q) / \ln 2}

    where :math:`p` and :math:`q` are the two sets of frequencies, and :math:`JS` is as for
    `Divergence`. Linear Gaussian noise and gating at equilibrium look the same both ways; events
    that rise fast and decay slowly do not. Chance alone keeps it above 0. So do ties under `PE`,
    which reads one as a rise either way: on converter counts use `ModifiedPE`.

    Parameters
    ----------
    measure : Measure
        One that counts patterns, such as `PE` or `DE`.

    References
    ----------
    Zanin, Rodríguez-González, Menasalvas Ruiz & Papo (2018). Assessing time series reversibility
    through permutation patterns. Entropy 20, 665.

    Examples
    --------
    >>> from streament import PE
    >>> backwards = Irreversibility(PE(order=2))
    >>> backwards([0, 1, 2, 1, 0]), round(backwards([0, 1, 2, 3, 4]), 4)
    (0.0, 1.0)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.measure.bias:
            raise ValueError("bias corrects entropies alone; leave it out for Irreversibility")

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        # The means of patterns, and of slopes, are others when read backwards.
        backward = self.measure._learn(baseline[::-1].copy())
        return self.measure._learn(baseline)._replace(parts=(backward,))

    def _warn_if_undersampled(self, window: int) -> None:
        warn_if_inflated(self, self.measure, window)

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        if plan.window > _MAX_WINDOW:
            raise ValueError(f"{self!r} takes up to {_MAX_WINDOW:,} samples, not {plan.window:,}")
        counted, refit = self.measure, self._uses_scale and scale is None
        encoders, mirrors = [counted._encoder(scale)], None
        if refit and isinstance(counted, SidedDispersion) and counted._patterns <= _MOST_MIRRORS:
            mirrors = _mirrors(counted)  # a second encoder of these could not slide
        else:
            backward = scale.parts[0] if scale and scale.parts else scale
            encoders.append(backwards(counted._encoder(backward)))
        return counting_kernel(
            plan,
            [CodedChannel(0, encoder) for encoder in encoders],
            refit,
            [[(0, 0), (len(encoders) - 1, 0)]],
            partial(JensenShannon, readout=Readout("entropy", math.log(2), 1.0), mirrors=mirrors),
        )


def _mirrors(counted: SidedDispersion) -> NDArray[np.int32]:
    """For each code, that of its classes and its sides in reverse."""
    order = counted.order
    digits = (counted.classes,) * order + (counted._sides,) * order
    codes = np.arange(counted._patterns, dtype=np.int32).reshape(digits)
    return codes.transpose(*reversed(range(order)), *reversed(range(order, 2 * order))).ravel()
