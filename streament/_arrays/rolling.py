"""Every window of an array that is all at hand."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._core.kernel import Kernel
from streament._core.specs import Plan
from streament._core.stream.engine import READABLE, ArrayFeeder
from streament._utils.described import result_axis
from streament._utils.footprint import check_room
from streament._utils.inputs import as_float64, is_masked, physical, time_last
from streament._utils.threads import run_all, thread_count
from streament.measures import Measure
from streament.measures.across import values_across
from streament.measures.sharing import kernels_for

_PIECE = 1 << 15  # samples that NumPy converts at a time, where the core cannot read them
_THREADS_FROM = 1 << 14  # samples
_SHORTEST_PART = 1 << 16  # samples of a channel that is split in time; a thread costs about as much
_TOGETHER = 16  # interleaved channels that are fed in turns: 32 bytes of each frame
_HELD_TOGETHER = 1 << 20  # their windows' samples

Job = tuple[list[int], range]  # neighbouring channels, by number, and some of their windows


def rolling_array(
    x: Any,
    measures: Mapping[str, Measure],
    window: int,
    step: int,
    axis: int | None,
    min_valid: float,
    workers: int | None,
    gain: Any = None,
    offset: Any = None,
) -> dict[str, NDArray[np.float64]]:
    """`rolling` for an array, with arguments that are already checked.

    With a `gain`, x are a converter's counts, and the values are those of their `physical`
    samples. `gain` and `offset` broadcast to the shape of x without its time axis.
    """
    rows, axis = time_last(x, axis)
    channels = rows.shape[:-1]
    threads = thread_count(workers)
    plan = Plan(window, step, min_valid)
    count = plan.count(rows.shape[-1])
    shapes = {name: m._result_shape(channels) for name, m in measures.items()}
    check_room(
        8 * count * sum(math.prod(shapes[name]) * m._width for name, m in measures.items()),
        "the result",
        "use a longer step, or pass a chunked xarray DataArray and write the result to a file",
    )
    converters = None
    if gain is not None:
        converters = np.empty((*channels, 2))
        converters[..., 0], converters[..., 1] = gain, 0 if offset is None else offset
    values = {
        name: values_across(m, rows, plan, threads, converters)
        for name, m in measures.items()
        if m._across
    }
    if single := {name: m for name, m in measures.items() if not m._across}:
        found = _channel_by_channel(list(single.values()), rows, plan, threads, converters)
        values.update(zip(single, found, strict=True))
    return {
        name: np.moveaxis(
            values[name].reshape(*shapes[name], count, *[m._width] * bool(m.extra_axis)),
            len(shapes[name]),
            result_axis(m, axis, rows.ndim),
        )
        for name, m in measures.items()
    }


def _channel_by_channel(
    listed: list[Measure],
    rows: NDArray[Any],
    plan: Plan,
    threads: int,
    converters: NDArray[np.float64] | None,
) -> list[NDArray[np.float64]]:
    """Each measure's values, of shape (series, windows, width)."""
    channels, count = rows.shape[:-1], plan.count(rows.shape[-1])
    scales = [m._scales_for(channels) for m in listed]
    results = [np.empty((math.prod(channels), count, m._width)) for m in listed]
    converters = None if converters is None else converters.reshape(-1, 2)
    rows = rows if channels else rows[None]

    def run(job: Job) -> None:
        numbers, windows = job
        *outer, first = map(int, np.unravel_index(numbers[0], rows.shape[:-1]))
        samples = slice(windows.start * plan.step, windows[-1] * plan.step + plan.window)
        index: tuple[int | slice, ...] = (*outer, slice(first, first + len(numbers)), samples)
        own = plan._replace(windows=len(windows))
        _run(
            rows[index],
            None if converters is None else converters[numbers],
            [list(kernels_for(listed, own, [s[number] for s in scales])) for number in numbers],
            [[values[number, windows.start :] for values in results] for number in numbers],
        )

    if count and rows.size:
        threads = threads if rows.size >= _THREADS_FROM else 1
        run_all(run, list(_jobs(rows, plan, threads)), threads)
    return results


def _jobs(rows: NDArray[Any], plan: Plan, threads: int) -> Iterator[Job]:
    """Share the work by channel, and in time where that leaves threads idle."""
    across, length = rows.shape[-2:]
    count = plan.count(length)
    # Each part starts with a whole window, which must not be most of its work.
    most_parts = max(1, min(count, length // max(2 * plan.window, _SHORTEST_PART)))
    together = 1
    if abs(rows.strides[-2]) < abs(rows.strides[-1]):
        sparing = across * most_parts // threads  # so that no thread is left without a job
        together = max(1, min(_TOGETHER, _HELD_TOGETHER // plan.window, sparing))
    groups = [
        list(range(start + first, start + min(first + together, across)))
        for start in range(0, math.prod(rows.shape[:-1]), across)
        for first in range(0, across, together)
    ]
    parts = 1
    if threads > 1 and len(groups) < 8 * threads:
        # A few jobs for each thread, so that one which starts late or is slowed takes fewer.
        parts = threads // math.gcd(threads, len(groups))
        spare = length // (parts * max(32 * plan.window, 4 * _SHORTEST_PART))
        parts *= max(1, min(8 * threads // (parts * len(groups)), spare))
    parts = min(parts, most_parts)
    for group in groups:
        for part in range(parts):
            yield group, range(count * part // parts, count * (part + 1) // parts)


def _run(
    rows: NDArray[Any],
    converters: NDArray[np.float64] | None,
    kernels: list[list[Kernel]],
    outputs: list[list[NDArray[np.float64]]],
) -> None:
    feeder = ArrayFeeder(
        kernels, [(1, 0)] * len(rows) if converters is None else converters.tolist()
    )
    readable = READABLE if converters is None else (np.dtype(np.int16),)
    if rows.dtype in readable and not is_masked(rows):
        feeder.run(rows, 0, outputs)
        return
    history = kernels[0][0].history
    piece, done = max(_PIECE, 4 * history), 0
    for start in range(0, rows.shape[1], piece):
        earlier = min(start, history)
        some = rows[:, start - earlier : start + piece]
        samples = (
            as_float64(some) if converters is None else physical(some, *converters.T[..., None])
        )
        done += feeder.run(samples, earlier, [[out[done:] for out in own] for own in outputs])
