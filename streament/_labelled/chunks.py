"""Dask graphs. A value depends on its window alone, so chunks share samples and no state."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from functools import partial
from operator import getitem
from typing import Any, NamedTuple

import dask.array
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

import streament._utils.forks  # noqa: F401
from streament._utils.described import MeasureLike, result_axis

# Going over the seam between two chunks apart costs one window more.
_WINDOWS_WORTH_A_SEAM = 8


class _Span(NamedTuple):
    """The samples that one output chunk needs."""

    chunks: list[int]  # the input chunks that hold them
    skip: int  # samples of the first chunk that come before them
    head: int | None  # samples needed of the last chunk, if it is there only for the overlap
    windows: int


def rolling_chunks(
    rolling_array: Callable[..., dict[str, NDArray[np.float64]]],
    x: dask.array.Array,
    measures: Mapping[str, MeasureLike],
    window: int,
    step: int,
    axis: int,
    min_valid: float,
    workers: int,
) -> dict[str, dask.array.Array]:
    """`rolling_array`, lazily. The measures share one pass over each chunk.

    Measures of several channels need those in one chunk, along the axis before time.
    """
    spans = list(_spans(x.chunks[axis], window, step))
    chunks = [*x.chunks[:axis], tuple(span.windows for span in spans), *x.chunks[axis + 1 :]]
    own_chunks = {name: _result_chunks(m, chunks, axis) for name, m in measures.items()}
    if not spans or not x.size:
        return {
            name: dask.array.empty(tuple(map(sum, sizes)), chunks=-1)
            for name, sizes in own_chunks.items()
        }
    described = [(name, measure.to_dict()) for name, measure in measures.items()]
    token = tokenize(x.name, described, window, step, axis, min_valid, workers)
    slide, head = f"rolling-{token}", f"overlap-{token}"
    axes = {name: result_axis(measure, axis, x.ndim) for name, measure in measures.items()}
    layer: dict[Any, Any] = {}
    for place, block in _other_blocks(x, axis):
        own = {name: measure._select(block) for name, measure in measures.items()}
        roll = partial(
            rolling_array,
            measures=own,
            window=window,
            step=step,
            axis=axis,
            min_valid=min_valid,
            workers=workers,
        )
        # Copy whichever is smaller: a chunk's samples, or its results.
        apart = step > sum(math.prod(_extra_shape(m)) for m in measures.values())
        before, after = place[:axis], place[axis:]
        for number, span in enumerate(spans):
            pieces = [(x.name, *before, chunk, *after) for chunk in span.chunks]
            if span.head is not None:
                # A task of its own, so that only the overlap waits in memory or crosses a network.
                key = (head, *before, number, *after)
                layer[key] = (partial(_head, span.head, axis), pieces[-1])
                pieces[-1] = key
            work = partial(_slide, roll, window, step, axis, axes, apart, span.skip, span.windows)
            layer[(slide, *before, number, *after)] = (work, *pieces)
    shared = HighLevelGraph.from_collections(slide, layer, dependencies=[x])  # type: ignore[list-item]
    results = {}
    for position, (name, measure) in enumerate(measures.items()):
        own_name = f"{measure.name}-{position}-{token}"
        picks: dict[Any, Any] = {
            (own_name, *own): (getitem, (slide, *place), position)
            for own, place in zip(_places(own_chunks[name]), _places(chunks), strict=True)
        }
        graph = HighLevelGraph(
            {**shared.layers, own_name: picks}, {**shared.dependencies, own_name: {slide}}
        )
        results[name] = dask.array.Array(graph, own_name, own_chunks[name], dtype=np.float64)
    return results


def whole_chunks(
    x: dask.array.Array, measure: MeasureLike, axis: int, min_valid: float
) -> dask.array.Array:
    """`measure(x)`, lazily. Each series is put together in memory when its turn comes."""
    whole = (axis, axis - 1) if measure._across else (axis,)
    x = x.rechunk({other: -1 if other in whole else "auto" for other in range(x.ndim)})
    name = f"{measure.name}-{tokenize(x.name, measure.to_dict(), axis, min_valid)}"
    sizes = _result_chunks(measure, x.chunks, axis)
    time = result_axis(measure, axis, x.ndim)
    chunks = (*sizes[:time], *sizes[time + 1 :])
    layer: dict[Any, Any] = {
        (name, *own): (
            partial(_evaluate, measure._select(block), axis, min_valid),
            (x.name, *place[:axis], 0, *place[axis:]),
        )
        for own, (place, block) in zip(_places(chunks), _other_blocks(x, axis), strict=True)
    }
    graph = HighLevelGraph.from_collections(name, layer, dependencies=[x])  # type: ignore[list-item]
    return dask.array.Array(graph, name, chunks, dtype=np.float64)


def evenly_chunked(x: dask.array.Array, axis: int) -> dask.array.Array:
    """Zarr stores only equal chunks, which a step that does not divide the input's upsets."""
    return x.rechunk({axis: max(*x.chunks[axis], 1)}, method="tasks")


def _spans(sizes: tuple[int, ...], window: int, step: int) -> Iterator[_Span]:
    """Give each window to the chunk of its first sample.

    Chunks shorter than a window are taken several at a time, so that none feeds more than two
    tasks and the graph stays linear whatever the window.
    """
    edges = [0, *itertools.accumulate(sizes)]
    total = max((edges[-1] - window) // step + 1, 0)
    done = taken = 0
    for number, edge in enumerate(edges[1:]):
        begun = min(-(-edge // step), total)
        if begun > done and (edge - taken >= window or begun == total):
            start, stop = done * step, (begun - 1) * step + window
            first, last = (bisect.bisect_right(edges, at) - 1 for at in (start, stop - 1))
            chunks = [chunk for chunk in range(first, last + 1) if sizes[chunk]]
            head = stop - edges[last] if last > number else None
            yield _Span(chunks, start - edges[first], head, begun - done)
            done, taken = begun, edge


def _other_blocks(
    x: dask.array.Array, axis: int
) -> Iterator[tuple[tuple[int, ...], tuple[slice, ...]]]:
    """The number and the extent of each block of the axes other than time."""
    extents = [
        list(itertools.starmap(slice, itertools.pairwise(itertools.accumulate(sizes, initial=0))))
        for other, sizes in enumerate(x.chunks)
        if other != axis
    ]
    return zip(_places(extents), itertools.product(*extents), strict=True)


def _places(chunks: Sequence[Sized]) -> Iterator[tuple[int, ...]]:
    return itertools.product(*(range(len(sizes)) for sizes in chunks))


def _result_chunks(measure: MeasureLike, chunks: Sequence[Any], axis: int) -> tuple[Any, ...]:
    """From those of the input, with time as the result has it."""
    if measure._across:
        rows = measure._result_shape(chunks[axis - 1])
        chunks = [*chunks[: axis - 1], *zip(rows), chunks[axis]]
    return (*chunks, *zip(_extra_shape(measure)))


def _extra_shape(measure: MeasureLike) -> tuple[int, ...]:
    return () if measure.extra_axis is None else (len(measure.extra_axis[1]),)


def _cut(x: NDArray[Any], axis: int, start: int, stop: int | None = None) -> NDArray[Any]:
    return x[(slice(None),) * axis + (slice(start, stop),)]


def _head(samples: int, axis: int, chunk: NDArray[Any]) -> NDArray[Any]:
    return _cut(chunk, axis, 0, samples).copy()


def _joined(pieces: list[NDArray[Any]], axis: int) -> NDArray[Any]:
    if len(pieces) == 1:
        return pieces[0]
    join = np.ma.concatenate if any(map(np.ma.isMaskedArray, pieces)) else np.concatenate
    return join(pieces, axis)


def _slide(
    roll: Callable[[NDArray[Any]], dict[str, NDArray[np.float64]]],
    window: int,
    step: int,
    axis: int,
    result_axes: Mapping[str, int],
    apart: bool,
    skip: int,
    windows: int,
    first: NDArray[Any],
    *rest: NDArray[Any],
) -> list[NDArray[np.float64]]:
    """Each measure's values. With `apart`, the windows inside `first` are read where they lie."""
    first, parts = _cut(first, axis, skip), []
    length, start = first.shape[axis], 0
    if apart and rest and length >= _WINDOWS_WORTH_A_SEAM * window:
        parts.append(roll(first))
        start = ((length - window) // step + 1) * step
    # A step longer than the window can put the next window's start beyond `first`.
    kept = min(start, length)
    samples = _joined([_cut(first, axis, kept), *rest], axis)
    parts.append(roll(_cut(samples, axis, start - kept, (windows - 1) * step + window - kept)))
    return [_joined([part[name] for part in parts], at) for name, at in result_axes.items()]


def _evaluate(measure: MeasureLike, axis: int, min_valid: float, x: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(measure(x, axis=axis, min_valid=min_valid))
