"""Composite and refined multiscale measures, whose blocks start at every offset in turn.

Each function builds the kernels of one time scale. `frozen` has a calibration, or None, for each
offset, so its length is the time scale.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from streament._core.composite.derived import (
    AveragedPairs,
    MovingMeans,
    PooledCounts,
    PooledPairs,
    Shifted,
    derived_plan,
)
from streament._core.kernel import Kernel
from streament._core.patterns.histogram import PooledReadout, Readouts, ReadoutSums
from streament._core.specs import Plan, Scale
from streament.measures.base import Measure
from streament.measures.ordinal import EnsemblePE
from streament.measures.pattern import AnyReadout, CountingMeasure, EntropyOptions
from streament.measures.readouts import HistogramReadout
from streament.measures.swaps import BubbleEn
from streament.measures.template import K2, FuzzyEn, SampEn

Frozen = Sequence[Scale | None]


def coarse_length(samples: int, scale: int) -> int:
    """How many blocks the last offset has. Every offset takes that many."""
    return (samples - scale + 1) // scale


def keeps_scale(measure: Measure) -> bool:
    """Whether the original series sets the scale of every coarse one."""
    return getattr(measure, "_keeps_scale_when_coarse", False)


def composite_kernels(
    measure: Measure, plan: Plan, frozen: Frozen, plain: Callable[[Plan, Scale | None], Kernel]
) -> list[Kernel]:
    """Kernels whose mean is the value. `plain` builds that of blocks with no offset."""
    scale, length = len(frozen), coarse_length(plan.window, len(frozen))
    if keeps_scale(measure) and frozen[0] is None:
        return [
            AveragedPairs(plan, scale, measure._kernel(Plan.whole(length, plan.min_valid), None))
        ]
    inner = derived_plan(plan, length * scale)
    return [Shifted(plan, plain(inner, part), offset) for offset, part in enumerate(frozen)]


def check_refinable(measure: Measure) -> None:
    if not (
        isinstance(measure, CountingMeasure | HistogramReadout | SampEn | FuzzyEn | K2)
        or _is_ordinal(measure)
    ):
        raise ValueError(
            f"method='refined' pools counts of patterns or of matches, as of PE, DE or SampEn, and "
            f"cannot for {measure!r}; use method='composite'"
        )


def refined_kernel(measure: Measure, plan: Plan, frozen: Frozen) -> Kernel:
    scale, length = len(frozen), coarse_length(plan.window, len(frozen))
    each = Plan.whole(length, min_valid=0)
    if keeps_scale(measure):
        return PooledPairs(plan, scale, measure._kernel(each, frozen[0]))
    counting: Any = measure.measure if isinstance(measure, HistogramReadout) else measure
    if _is_ordinal(counting):
        # The vectors of all offsets are those of a moving mean, at `scale` times the delay.
        stretched = replace(counting, delay=counting.delay * scale)
        if isinstance(stretched, EnsemblePE):
            stretched = replace(stretched, max_order=counting._orders(length)[-1])
        if isinstance(measure, HistogramReadout):
            stretched = replace(measure, measure=stretched)
        inner = stretched._kernel(derived_plan(plan, length * scale), _with_all_counts(frozen))
        return MovingMeans(plan, inner, scale - 1)

    def counter(readout: AnyReadout) -> Kernel:
        pooling = PooledReadout(plan, scale, readout)
        return PooledCounts(
            plan, [counting._counter(each, part, pooling) for part in frozen], pooling
        )

    if not isinstance(measure, HistogramReadout):
        return counter(counting._readout(counting._patterns))
    vectors = scale * counting._vectors(length)
    formula = measure._formula(vectors, _with_all_counts(frozen))
    readout_sums = ReadoutSums(formula.sums, vectors)
    return Readouts(plan, counter(readout_sums), readout_sums, [formula])


def _is_ordinal(measure: Measure) -> bool:
    """Whether a vector's pattern depends on that vector alone."""
    return isinstance(measure, EntropyOptions | BubbleEn) and not measure._uses_scale


def _with_all_counts(frozen: Frozen) -> Scale | None:
    """The first calibration, with the patterns that the baseline showed at any offset."""
    counts: Counter[int] = Counter()
    for part in frozen:
        counts.update(dict(part.counts if part else ()))
    return frozen[0] and frozen[0]._replace(counts=tuple(sorted(counts.items())))
