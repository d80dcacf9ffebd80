"""What the measures that count the patterns of several series together share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._core.coupling.counting import CodeCounting, Counts
from streament._core.coupling.window_codes import window_codes_for
from streament._core.patterns.encoders import Encoder
from streament._core.specs import Counting, Plan, Scale
from streament._utils.footprint import check_room, weighed
from streament.measures.base import Measure, parameters
from streament.measures.ordinal import PE
from streament.measures.pattern import MAX_ALPHABET, CountingMeasure, warn_undersampled

SMALLER_TABLE = "lower the order or the number of symbols"

Parts = Sequence[tuple[int, int]]  # each a series, by its number, and an offset into it


class CodedChannel(NamedTuple):
    """A series of codes."""

    channel: int
    encoder: Encoder


@parameters
class OfPatterns(Measure):
    """Wraps a measure that counts patterns, and takes the patterns one by one."""

    measure: CountingMeasure = PE()

    def __post_init__(self) -> None:
        inner, name = self.measure, type(self).__name__
        if not isinstance(inner, CountingMeasure):
            raise TypeError(
                f"{name} needs a measure with one histogram of counts, such as PE() or DE(), not "
                f"{inner!r:.60}; for several time scales, put {name} inside Multiscale"
            )
        # Channels are matched, selected and stored by the outermost measure's calibration.
        self._set(measure=inner._with_calibration(None), _calibration=inner._calibration)

    @property
    def _min_window(self) -> int:
        return self.measure._min_window

    @property
    def _uses_scale(self) -> bool:
        return self.measure._uses_scale

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        return self.measure._learn(baseline)


def check_table(owner: Measure, cells: int) -> None:
    if cells > MAX_ALPHABET:
        raise ValueError(
            f"{owner!r} needs a table of {cells:.3g} counts, too large for memory: the limit is "
            f"{MAX_ALPHABET:,}; {SMALLER_TABLE}"
        )


def warn_if_inflated(owner: Measure, counted: CountingMeasure, window: int) -> None:
    starts = window - owner._min_window + 1
    if counted._warns_if_undersampled and starts < counted._patterns:
        warn_undersampled(owner, window, starts, counted._patterns, "value comes out too high")


def counting_kernel(
    plan: Plan,
    series: Sequence[CodedChannel],
    refit: bool,
    rows: Sequence[Parts],
    counts: Callable[[Parts, Counting], Counts],
    codes_per_start: int = 1,
) -> CodeCounting:
    """`counts` builds those of one row. `min_valid` is a share of starts × `codes_per_start`."""
    encoder = series[0].encoder
    starts = plan.window - encoder.span - max(offset for _, offset in rows[0])
    # Under a window's own scale, the codes that change cost more than those that come and go.
    cheaper = (8 if refit else 2) * plan.step < starts and plan.windows > 2
    slides = plan.step < starts and plan.slides(cheaper)
    needed = plan.needed(codes_per_start * starts)
    counting = Counting(encoder.alphabet, starts, needed, plan.step * slides, refit)
    first, size = weighed(lambda: counts(rows[0], counting))
    check_room(
        len(rows) * size + 6 * len(series) * plan.window,
        "the table of counts" if len(rows) == 1 else f"a table of counts for {len(rows):,} pairs",
        f"use fewer channels or pairs, or {SMALLER_TABLE}",
    )
    return CodeCounting(
        plan,
        1 + max(coded.channel for coded in series),
        [(channel, window_codes_for(plan, encoder, refit, slides)) for channel, encoder in series],
        [first, *(counts(parts, counting) for parts in rows[1:])],
        slides,
    )


def channels_kernel(
    counted: CountingMeasure,
    plan: Plan,
    scales: Sequence[Scale | None],
    rows: Sequence[Parts],
    counts: Callable[[Parts, Counting], Counts],
    codes_per_start: int = 1,
) -> CodeCounting:
    """As `counting_kernel`, with the patterns of each channel as the series."""
    series = [
        CodedChannel(channel, counted._encoder(scale)) for channel, scale in enumerate(scales)
    ]
    refit = counted._uses_scale and scales[0] is None
    return counting_kernel(plan, series, refit, rows, counts, codes_per_start)
