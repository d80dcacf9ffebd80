"""Build the kernels of a Stream, unless memory could not hold them."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale
from streament._core.stream.engine import RowsFeeder
from streament._core.stream.history import history_bytes
from streament._utils.footprint import check_room, weighed
from streament.measures import Measure
from streament.measures.across import part_for, shares
from streament.measures.sharing import kernels_for

_SHRINK = "use fewer channels or measures, a shorter window or a lower order"
_SHARED_PER_SAMPLE = 16  # bytes of the table of c ln c, which all channels share

T = TypeVar("T")
Scales = Sequence[Sequence[Scale | None]]  # by measure, then channel


def stream_kernels(
    measures: Sequence[Measure], scales: Scales, plan: Plan, threads: int, known_to_fit: bool
) -> tuple[list[list[Kernel]], list[RowsFeeder]]:
    """Each channel's kernels, and the parts of the measures of several channels."""
    channels = len(scales[0])
    size = channels * history_bytes(plan.window) + _SHARED_PER_SAMPLE * plan.window
    single = [number for number, measure in enumerate(measures) if not measure._across]

    def of_channel(channel: int) -> Iterator[Kernel]:
        return kernels_for(
            [measures[k] for k in single], plan, [scales[k][channel] for k in single]
        )

    def while_they_fit(parts: Iterator[T], copies: int) -> Iterator[T]:
        nonlocal size
        while True:
            part, own = weighed(lambda: next(parts, None))
            if part is None:
                return
            size += copies * own
            if not known_to_fit:
                check_room(size, "this stream", _SHRINK)
            yield part

    try:
        first = list(while_they_fit(of_channel(0), channels))
        across = list(while_they_fit(_parts_across(measures, scales, plan, threads), 1))
        return [first, *(list(of_channel(k)) for k in range(1, channels))], across
    except MemoryError:  # a kernel is weighed only once it is built
        raise ValueError(f"this stream needs more memory than there is; {_SHRINK}") from None


def _parts_across(
    measures: Sequence[Measure], scales: Scales, plan: Plan, threads: int
) -> Iterator[RowsFeeder]:
    """In an order that gives each thread some rows of every measure."""
    channels, found = len(scales[0]), []
    for number, measure in enumerate(measures):
        if measure._across:
            # Until a block brings the labels, any pairs will do: no sample reaches them.
            waiting = [(0, 1)] * measure._count_rows(channels)
            groups = waiting if measure._needs_labels else measure._groups(channels)
            parts = enumerate(shares(len(groups), threads))
            found += [(thread, number, groups, rows) for thread, rows in parts]
    for _, number, groups, rows in sorted(found, key=lambda part: part[0]):
        yield RowsFeeder(number, *part_for(measures[number], plan, scales[number], groups, rows))
