"""Run a measure of several channels over an array that is all at hand."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.specs import Plan, Scale
from streament._utils.footprint import check_room
from streament._utils.inputs import as_float64, physical
from streament._utils.threads import run_all

_PIECE = 1 << 15  # samples of each channel that are converted at a time
_THREADS_FROM = 1 << 15  # samples, over all rows
_LONG_PART = 1 << 18  # samples, beside which building a kernel costs little

Groups = Sequence[tuple[int, ...]]  # the channels of each row of values


class AcrossChannels(Protocol):
    """What running a `Measure` takes of it, which itself calls this module."""

    @property
    def _width(self) -> int: ...
    def _groups(self, channels: int) -> Groups: ...
    def _scales_for(self, shape: tuple[int, ...]) -> Sequence[Scale | None]: ...
    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel: ...


class Part(NamedTuple):
    """Some of a measure's rows."""

    first_row: int
    channels: list[int]  # those that the kernel takes, by their positions in the input
    kernel: MultichannelKernel


def part_for(
    measure: AcrossChannels,
    plan: Plan,
    scales: Sequence[Scale | None],
    groups: Groups,
    rows: range,
) -> Part:
    """`groups` are the channels of all the measure's rows, and `scales` those of all channels."""
    own = groups[rows.start : rows.stop]
    channels = sorted({channel for group in own for channel in group})
    number = {channel: k for k, channel in enumerate(channels)}
    kernel = measure._kernel_across(
        plan,
        [scales[channel] for channel in channels],
        [tuple(number[channel] for channel in group) for group in own],
    )
    return Part(rows.start, channels, kernel)


def shares(count: int, parts: int) -> list[range]:
    """Up to `parts` ranges of about equal length that cover `count`."""
    parts = max(1, min(parts, count))
    return [range(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


def values_across(
    measure: AcrossChannels,
    x: NDArray[Any],
    plan: Plan,
    threads: int,
    converters: NDArray[np.float64] | None = None,
) -> NDArray[np.float64]:
    """For x of shape (..., channels, time), values of shape (..., rows, windows, width).

    With `converters`, a gain and an offset for each series, x are a converter's counts.
    """
    groups = measure._groups(x.shape[-2] if x.ndim > 1 else 1)
    *outer, channels, length = x.shape
    shape = (*outer, len(groups), plan.count(length), measure._width)
    check_room(8 * math.prod(shape), "the result", "use a longer step, or fewer pairs")
    values = np.empty(shape)
    scales = measure._scales_for(x.shape[:-1])

    def run(job: tuple[range, range, range]) -> None:
        arrays, windows, rows = job
        samples = slice(windows.start * plan.step, windows[-1] * plan.step + plan.window)
        built_for = None
        for number in arrays:
            own = scales[number * channels : (number + 1) * channels]
            # For short epochs of many pairs, building a kernel costs more than running it.
            if own != built_for:
                part = part_for(measure, plan._replace(windows=len(windows)), own, groups, rows)
                built_for = own
            part.kernel.restart()
            index: Any = np.unravel_index(number, outer)
            _feed(
                part,
                x[(*index, slice(None), samples)],
                None if converters is None else converters[index],
                values[(*index, slice(rows.start, rows.stop), slice(windows.start, None))],
            )

    if values.size:
        if sum(map(len, groups)) * math.prod(outer) * length < _THREADS_FROM:
            threads = 1
        run_all(run, list(_jobs(math.prod(outer), len(groups), length, plan, threads)), threads)
    return values


def _jobs(
    arrays: int, rows: int, length: int, plan: Plan, threads: int
) -> Iterator[tuple[range, range, range]]:
    """Share the work in time, so that each channel is encoded once; failing that, by row."""
    wanted = min(threads // math.gcd(threads, arrays), math.ceil(4 * threads / arrays))
    # Each part in time starts with a whole window, which must not be most of its work.
    in_time = wanted if rows == 1 else max(1, min(wanted, length // (2 * plan.window)))
    by_row = math.ceil(wanted / in_time)
    if threads > 1:  # a few jobs each, so that a thread which is slowed takes fewer
        in_time *= max(1, min(4, length // (in_time * max(_LONG_PART, 32 * plan.window))))
    windows = shares(plan.count(length), in_time)
    return itertools.product(shares(arrays, threads), windows, shares(rows, by_row))


def _feed(
    part: Part, x: NDArray[Any], converters: NDArray[np.float64] | None, out: NDArray[np.float64]
) -> None:
    history = part.kernel.history
    piece, done = max(_PIECE, 4 * history), 0
    for start in range(0, x.shape[1], piece):
        earlier = min(start, history)
        some = x[:, start - earlier : start + piece]
        samples = [
            as_float64(some[k]) if converters is None else physical(some[k], *converters[k])
            for k in part.channels
        ]
        done += part.kernel.run_channels(samples, earlier, out[:, done:])
