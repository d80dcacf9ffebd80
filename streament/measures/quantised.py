"""Measures that cut the range of the samples into equal levels."""

from collections.abc import Sequence
from functools import partial

from streament._core.composite.combined import Combined
from streament._core.composite.ensemble import LevelEnsemble, suits_ensemble
from streament._core.composite.normal import NormalMapped, NormalRemapped, mapped_scale
from streament._core.coupling.encoders import NormalLevels
from streament._core.kernel import Kernel
from streament._core.patterns.encoders import Encoder, LevelSteps, LevelWords
from streament._core.sliding.kernels import level_kernel, normal_kernel
from streament._core.specs import Plan, Readout, Scale
from streament._utils.inputs import distinct_numbers, flag, one_of, whole_number
from streament.measures.base import measure
from streament.measures.pattern import (
    MAX_SYMBOLS,
    AnyReadout,
    CountingMeasure,
    EntropyOptions,
    digits,
    place_values,
)


@measure
class IPE(CountingMeasure):
    r"""Improved permutation entropy, which also sees amplitude.

    The range of the samples is cut into :math:`L` levels of width :math:`\Delta`. A vector's
    pattern is the level of its first sample, from 0, then that level plus each later sample's
    difference from the first in whole levels, rounded toward zero:

    .. math::

        s_0 = \lfloor (x_0 - \min x) / \Delta \rfloor, \qquad
        s_k = s_0 + \operatorname{trunc}((x_k - x_0) / \Delta)

    The value is the entropy of these :math:`L^m` patterns.

    Parameters
    ----------
    order : int
        :math:`m`, the samples in a vector; 2 or more.
    delay : int
        Distance between them, in samples.
    levels : int
        :math:`L`, 2 to 1024.
    mapping : {"linear", "normal"}
        ``"normal"`` first maps the samples through the normal distribution function of their mean
        and deviation, which tames outliers.
    normalize, base, bias
        As for `PE`.

    References
    ----------
    Chen et al. (2019). Improved permutation entropy for measuring complexity of time series under
    noisy condition. Complexity, 1403829.

    Examples
    --------
    >>> round(IPE(order=2, levels=2)([0, 1, 2, 3, 4]), 4)
    0.5
    """

    order: int = 4
    delay: int = 1
    levels: int = 4
    mapping: str = "linear"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, 31))
        self._set(
            levels=whole_number("levels", self.levels, 2, MAX_SYMBOLS),
            mapping=one_of("mapping", self.mapping, "linear", "normal"),
        )
        self._check_alphabet(self._patterns)

    @property
    def _uses_scale(self) -> bool:
        return True

    @property
    def _patterns(self) -> int:
        return self.levels**self.order

    def _encoder(self, scale: Scale | None) -> Encoder:
        steps = partial(LevelSteps, self.order, self.delay, self.levels)
        if self.mapping == "normal":
            return NormalLevels(steps(scale and mapped_scale(scale)), scale)
        return steps(scale)

    def _counter(self, plan: Plan, scale: Scale | None, readout: AnyReadout) -> Kernel:
        if self.mapping == "normal":
            return _normal_mapped(self.order, self.delay, [self.levels], [readout], plan, scale)
        encoder = LevelSteps(self.order, self.delay, self.levels, scale)
        return level_kernel(plan, encoder, readout, scale is not None)

    def _decode(self, code: int) -> tuple[int, ...]:
        return digits(code, self.levels, self.order)


@measure
class EIPE(EntropyOptions):
    r"""Ensemble IPE: the mean of normal-mapped `IPE` over several numbers of levels.

    .. math:: \operatorname{mean}_L \, IPE(\Phi((x - \mu) / \sigma), L)

    Parameters
    ----------
    order, delay, normalize, base, bias
        For each `IPE`.
    levels : sequence of int
        The values of :math:`L`: up to 64, each from 2 to 1024.

    References
    ----------
    Chen, Ma, Fu & Li (2023). Ensemble improved permutation entropy: a new approach for time series
    analysis. Entropy 25, 1175.

    Examples
    --------
    >>> x = [4, 7, 9, 10, 6, 11, 3]
    >>> EIPE(order=2, levels=[3])(x) == IPE(order=2, levels=3, mapping="normal")(x)
    True
    """

    order: int = 4
    delay: int = 1
    levels: Sequence[int] = range(2, 9)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(2, 31))
        self._set(levels=distinct_numbers("levels", self.levels, 2, MAX_SYMBOLS, most=64))
        self._check_alphabet(max(self.levels) ** self.order)

    @property
    def _uses_scale(self) -> bool:
        return True

    @property
    def _min_window(self) -> int:
        return (self.order - 1) * self.delay + 1

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        readouts = [self._readout(levels**self.order) for levels in self.levels]
        return _normal_mapped(self.order, self.delay, self.levels, readouts, plan, scale)


@measure
class Shannon(CountingMeasure):
    r"""The entropy of the amplitudes, in equal bins over their range.

    .. math:: -\frac{\sum_k p_k \ln p_k}{\ln K}

    where :math:`p_k` is the share of the samples in bin :math:`k`. A sample's pattern is the number
    of its bin, from 0.

    Parameters
    ----------
    bins : int
        :math:`K`, 2 to 65,536.
    normalize, base, bias
        As for `PE`.

    References
    ----------
    Shannon (1948). A mathematical theory of communication. Bell System Technical Journal 27,
    379–423.

    Examples
    --------
    >>> round(Shannon(bins=4)([0, 0, 1, 1]), 4)
    0.5
    """

    bins: int = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(bins=whole_number("bins", self.bins, 2, 2**16))

    @property
    def _uses_scale(self) -> bool:
        return True

    @property
    def _patterns(self) -> int:
        return self.bins

    @property
    def _min_window(self) -> int:
        return 1

    def _encoder(self, scale: Scale | None) -> LevelWords:
        return LevelWords([1], 1, self.bins, scale)

    def _counter(self, plan: Plan, scale: Scale | None, readout: AnyReadout) -> Kernel:
        return level_kernel(plan, self._encoder(scale), readout, scale is not None)

    def _decode(self, code: int) -> int:
        return code


@measure
class CondEn(EntropyOptions):
    r"""Conditional entropy: what a sample adds to the `order` samples before it.

    Samples are binned as for `Shannon`. With :math:`H_{m+1}` the entropy of the words of
    :math:`m + 1` bins, and :math:`H_m` that of their first :math:`m`, the value is

    .. math:: (H_{m+1} - H_m) / \ln L

    Parameters
    ----------
    order : int
        :math:`m`, 1 or more.
    delay, normalize, base, bias
        As for `PE`.
    levels : int
        :math:`L`, the number of bins.
    corrected : bool
        Add the window's `Shannon` entropy times the share of words whose first :math:`m` bins occur
        once, since those only seem predictable.

    References
    ----------
    Porta et al. (1998). Measuring regularity by means of a corrected conditional entropy in
    sympathetic outflow. Biological Cybernetics 78, 71–78.

    Examples
    --------
    >>> CondEn(order=1, levels=3)([0, 1, 2] * 10)
    0.0
    """

    order: int = 2
    delay: int = 1
    levels: int = 6
    corrected: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set_embedding(self.order, self.delay, range(1, 30))
        self._set(
            levels=whole_number("levels", self.levels, 2, MAX_SYMBOLS),
            corrected=flag("corrected", self.corrected),
        )
        self._check_alphabet(self.levels ** (self.order + 1))

    @property
    def _uses_scale(self) -> bool:
        return True

    @property
    def _min_window(self) -> int:
        return self.order * self.delay + 1

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        def words(weights: list[int], readout: Readout, plan: Plan = plan) -> Kernel:
            return word_kernel(plan, scale, weights, self.delay, self.levels, readout)

        # A word may hold more than ln(levels), so these have no ceiling.
        entropy = Readout(*self._readout(self.levels)[:2])
        # A last weight of 0 makes the shorter words those of the very same vectors.
        pasts = [*place_values(self.levels, self.order), 0]
        parts = [words(place_values(self.levels, self.order + 1), entropy), words(pasts, entropy)]
        if self.corrected:
            amplitudes = words([1], entropy, plan._replace(min_valid=0))
            parts.append(Combined(plan, [amplitudes, words(pasts, Readout("singles"))]))
        return Combined(plan, parts, [1, -1, 1])


def word_kernel(
    plan: Plan,
    scale: Scale | None,
    weights: list[int],
    delay: int,
    levels: int,
    readout: AnyReadout,
) -> Kernel:
    """Count words of levels, a word's code being the weighted sum of its levels."""
    return level_kernel(plan, LevelWords(weights, delay, levels, scale), readout, scale is not None)


def _normal_mapped(
    order: int,
    delay: int,
    levels: Sequence[int],
    readouts: Sequence[AnyReadout],
    plan: Plan,
    scale: Scale | None,
) -> Kernel:
    """The mean, over `levels`, of IPE after the normal mapping."""

    def encoders(scale: Scale | None) -> list[LevelSteps]:
        return [LevelSteps(order, delay, count, scale) for count in levels]

    def linear(plan: Plan, scale: Scale | None) -> Kernel:
        parts = [
            level_kernel(plan, encoder, readout, scale is not None)
            for encoder, readout in zip(encoders(scale), readouts, strict=True)
        ]
        return parts[0] if len(parts) == 1 else Combined(plan, parts, [1] * len(parts), len(parts))

    if scale is not None:
        return NormalMapped(plan, linear(plan, mapped_scale(scale)), scale)
    recount: Kernel = NormalRemapped(plan, linear(Plan.whole(plan.window, plan.min_valid), None))
    sliding = encoders(None)
    if estimates := suits_ensemble(plan, sliding, readouts):
        recount = LevelEnsemble(plan, recount, encoders(None), readouts)
    return normal_kernel(plan, recount, sliding, readouts, estimates)
