"""Any measure, at several time scales."""

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import field, replace
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from streament._core.composite.coarse import (
    Grain,
    Grains,
    PhasedGrain,
    PlainGrain,
    ScaleKeepingGrain,
    WholeGrain,
    coarse_grained,
)
from streament._core.composite.derived import Averages
from streament._core.coupling.coarse import CoarseChannels, ScalesAcross
from streament._core.coupling.kernel import MultichannelKernel
from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale
from streament._utils.described import Row
from streament._utils.inputs import distinct_numbers, one_of
from streament.measures import offsets
from streament.measures.across import Groups
from streament.measures.base import Measure, measure
from streament.measures.calibration import Calibration

MAX_SCALE = 2**24
MAX_SCALES = 256
MAX_VALUES = 4096  # per window
# Each phase has a kernel with its own buffers. This many cover the scales 1 to 63 at any step.
MAX_PHASES = 2048
_MAX_PHASES_ACROSS = 128  # each of these has buffers for every channel and pair


@measure
class Multiscale(Measure):
    r"""A measure of the signal at several time scales.

    At scale :math:`s`, `measure` gets the means of successive blocks from the window's first
    sample on,

    .. math:: y_j = \frac{1}{s} \sum_{i=0}^{s-1} x_{js + i}

    The result has a last axis, ``scale``. ``Multiscale(SampEn())`` is multiscale entropy (MSE),
    and ``Multiscale(EIPE())`` is MEIPE.

    Pattern measures take their statistics from each coarse series, and `calibrate` freezes those
    of each. Measures with a tolerance keep the deviation of the original window or baseline.

    Parameters
    ----------
    measure : Measure
        Any measure. If it is calibrated, its one calibration holds at every scale. If it has a
        last axis of its own, such as ``q``, the two are joined into one, ``scale_q``.
    scales : int or sequence of int
        Samples in a block: one number, or up to 256.
    method : {"plain", "composite", "refined"}
        The last two also start the blocks 1 to :math:`s - 1` samples later, which steadies the
        value in a short window. ``"composite"`` is the mean over these offsets. ``"refined"``
        pools their counts of patterns, or of matches, and gives one value of those.

    References
    ----------
    Costa, Goldberger & Peng (2002). Multiscale entropy analysis of complex physiologic time
    series. Physical Review Letters 89, 068102.

    Wu et al. (2013). Time series analysis using composite multiscale entropy. Entropy 15,
    1069–1084.

    Wu et al. (2014). Analysis of complex time series using refined composite multiscale entropy.
    Physics Letters A 378, 1369–1374.

    Examples
    --------
    >>> from streament import PE
    >>> Multiscale(PE(order=2), scales=[1, 2])([0, 2, 1, 3, 2, 4, 3, 5, 4])
    array([1., 0.])
    """

    measure: Measure
    scales: Sequence[int] = range(1, 6)
    method: str = field(default="plain", kw_only=True, metadata={"added": True})

    def __post_init__(self) -> None:
        inner = self.measure
        if not isinstance(inner, Measure):
            raise TypeError(f"measure must be a measure such as PE(), not {inner!r:.60}")
        self._set(
            measure=inner._with_calibration(None),
            scales=distinct_numbers("scales", self.scales, 1, MAX_SCALE, MAX_SCALES),
            method=one_of("method", self.method, "plain", "composite", "refined"),
        )
        if self.method == "refined":
            offsets.check_refinable(self.measure)
        if self._n_series > MAX_PHASES:
            raise ValueError(
                f"method={self.method!r} takes every offset of every scale, here {self._n_series:,}"
                f", over the limit of {MAX_PHASES:,}; use fewer or smaller scales"
            )
        if self._width > MAX_VALUES:
            raise ValueError(
                f"that is {self._width:,} values per window, over the limit of {MAX_VALUES:,}; "
                "use fewer scales"
            )
        # Channels are matched, selected and stored by the outermost measure's calibration.
        if inner._calibration is not None:
            scales = tuple(map(self._for_every_scale, inner._calibration.scales))
            self._set(_calibration=replace(inner._calibration, scales=scales))

    @property
    def extra_axis(self) -> tuple[str, tuple[Any, ...]]:
        if self.measure.extra_axis is None:
            return "scale", tuple(self.scales)
        name, labels = self.measure.extra_axis
        return f"scale_{name}", tuple(
            f"{scale}_{str(label).removesuffix('.0')}" for scale in self.scales for label in labels
        )

    @property
    def _width(self) -> int:
        return len(self.scales) * self.measure._width

    @property
    def _uses_scale(self) -> bool:
        return self.measure._uses_scale

    @property
    def _keeps_scale(self) -> bool:
        return offsets.keeps_scale(self.measure)

    @property
    def _across(self) -> Literal["pairs", "all"] | None:
        return self.measure._across

    @property
    def _needs_labels(self) -> bool:
        return self.measure._needs_labels

    def _on_channels(self, names: Sequence[Hashable]) -> Self:
        inner = self.measure._on_channels(names)
        return self if inner is self.measure else self._with(measure=inner)

    def _rows(self, names: Sequence[Hashable]) -> tuple[Row, ...]:
        return self.measure._rows(names)

    def _count_rows(self, channels: int) -> int:
        return self.measure._count_rows(channels)

    def _groups(self, channels: int) -> Groups:
        return self.measure._groups(channels)

    def _offsets(self, scale: int) -> range:
        return range(1 if self.method == "plain" else scale)

    @property
    def _n_series(self) -> int:
        return sum(len(self._offsets(scale)) for scale in self.scales)

    def _length(self, samples: int, scale: int) -> int:
        """Of the coarse series."""
        return (samples - self._offsets(scale)[-1]) // scale

    @property
    def _min_window(self) -> int:
        return self.measure._min_window * max(self.scales) + self._offsets(max(self.scales))[-1]

    def _check_window(self, window: int) -> None:
        super()._check_window(window)
        for scale in self.scales:
            with _at_scale(scale):
                self.measure._check_window(self._length(window, scale))

    def _check_series(self, length: int) -> None:
        # Some measures take a longer baseline than window, so `_evaluate` checks the window.
        Measure._check_window(self, length)
        for scale in self.scales:
            with _at_scale(scale):
                self.measure._check_series(self._length(length, scale))

    def _evaluate(self, rows: NDArray[Any], min_valid: float) -> NDArray[np.float64]:
        self._check_window(rows.shape[-1])
        return super()._evaluate(rows, min_valid)

    def _warn_if_undersampled(self, window: int) -> None:
        scale = max(self.scales)
        pooled = scale if self.method == "refined" else 1
        self.measure._warn_if_undersampled(self._length(window, scale) * pooled)

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        if self._keeps_scale:
            return self.measure._learn(baseline)
        whole, parts = super()._learn(baseline), []
        for scale in self.scales:
            used = self._length(len(baseline), scale) * scale
            with _at_scale(scale):
                for offset in self._offsets(scale):
                    series = coarse_grained(baseline[offset : offset + used], scale)
                    parts.append(self.measure._learn(series))
        return whole._replace(parts=tuple(parts))

    def _for_every_scale(self, frozen: Scale) -> Scale:
        if self._keeps_scale:
            return frozen
        return frozen._replace(pattern_means=(), parts=(frozen,) * self._n_series, counts=())

    def _with_calibration(self, calibration: Calibration | None) -> Self:
        expected = 0 if self._keeps_scale else self._n_series
        for frozen in calibration.scales if calibration else ():
            if len(frozen.parts) != expected:
                raise ValueError(
                    f"the calibration has {len(frozen.parts)} coarse series, where {self!r} needs "
                    f"{expected}; calibrate it again"
                )
            self.measure._with_calibration(Calibration((expected,), frozen.parts))
        return super()._with_calibration(calibration)

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        frozen = scale.parts if scale and scale.parts else [scale] * self._n_series
        if self.method != "plain":
            return self._kernel_of_offsets(plan, iter(frozen))
        grains, spare = [], MAX_PHASES
        for block, part in zip(self.scales, frozen, strict=True):
            phases = block // math.gcd(block, plan.step)
            coarse = plan._replace(
                window=plan.window // block,
                step=plan.step * phases // block,
                windows=plan.windows / phases,
            )
            grain: Grain
            if self._keeps_scale and part is None:
                grain = ScaleKeepingGrain(plan, block, self._whole_kernel(coarse, part))
            elif block == 1:
                grain = PlainGrain(plan, self.measure._kernel(plan, part))
            elif (
                phases <= spare and coarse.step < coarse.window and plan.slides(coarse.windows > 2)
            ):
                spare -= phases
                kernels = [self.measure._kernel(coarse, part) for _ in range(phases)]
                grain = PhasedGrain(plan, block, kernels)
            else:
                grain = WholeGrain(plan, block, self._whole_kernel(coarse, part))
            grains.append(grain)
        return Grains(plan, grains)

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        columns: list[list[list[CoarseChannels]]] = []
        number = itertools.count()
        for block in self.scales:
            columns.append([])
            for offset in self._offsets(block):
                part = next(number)
                frozen = [s.parts[part] if s and s.parts else s for s in scales]
                columns[-1].append(self._phases_across(plan, block, offset, frozen, groups))
        return ScalesAcross(plan, columns)

    def _phases_across(
        self, plan: Plan, block: int, offset: int, frozen: Sequence[Scale | None], groups: Groups
    ) -> list[CoarseChannels]:
        length, phases = self._length(plan.window, block), block // math.gcd(block, plan.step)
        coarse = Plan(length, plan.step * phases // block, *plan[2:4], plan.windows / phases)
        keeps = self._keeps_scale and frozen[0] is None
        if keeps or coarse.step >= length or phases * self._n_series > _MAX_PHASES_ACROSS:
            coarse, phases = Plan.whole(length, plan.min_valid), 1
        build = partial(self.measure._kernel_across, coarse, frozen, groups)
        return [CoarseChannels(build(), block, offset, keeps) for _ in range(phases)]

    def _kernel_of_offsets(self, plan: Plan, frozen: Iterator[Scale | None]) -> Kernel:
        groups, spare = [], MAX_PHASES
        for block in self.scales:
            parts = [next(frozen) for _ in range(block)]
            if self.method == "refined":
                groups.append([offsets.refined_kernel(self.measure, plan, parts)])
                continue
            spare -= block * block // math.gcd(block, plan.step)
            route = plan if spare >= 0 else plan._replace(route="recount")
            plain = Multiscale(self.measure, [block])._kernel_of_part
            groups.append(offsets.composite_kernels(self.measure, route, parts, plain))
        return Averages(plan, groups)

    def _kernel_of_part(self, plan: Plan, frozen: Scale | None) -> Kernel:
        return self._kernel(plan, frozen and self._for_every_scale(frozen))

    def _whole_kernel(self, coarse: Plan, frozen: Scale | None) -> Kernel:
        return self.measure._kernel(Plan.whole(coarse.window, coarse.min_valid), frozen)


@contextmanager
def _at_scale(scale: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"at scale {scale}, {error}") from None
