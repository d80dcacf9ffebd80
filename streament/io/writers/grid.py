"""The layout that NetCDF and Zarr share: a `([sweep,] channel, time)` variable per measure."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from streament._utils.atomic import shortened
from streament._utils.described import describe_measure, extra_dims
from streament.io.writers.result import Result, regrouped, stamp

_CHUNK_VALUES = 1 << 18
_ON_EACH_VARIABLE = ("window", "step", "min_valid", "version", "filter", "tag_times", "tag_texts")
# In Zarr a group is a folder, beside the file zarr.json.
_NAME_BYTES = 240
_UNFIT_IN_GROUP = re.compile(r"^\W|[^\w.-]|\.$|(?<=^zarr)\.(?=json$)", re.IGNORECASE)


class Variable(NamedTuple):
    """An array to be made in the store. A `dtype` of `str` is text of any length."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: Any
    attrs: dict[str, Any]


# Makes the array and returns it, to be filled by assignment to slices.
Create = Callable[[Variable], Any]


def group_names(results: Sequence[Result]) -> list[str | None]:
    """A group per recording, named after its file; a lone recording goes in the root."""
    if len(results) == 1:
        return [None]
    stems = (shortened(PurePath(result.file).stem, _NAME_BYTES) for result in results)
    return list(_distinct(_UNFIT_IN_GROUP.sub("_", stem) for stem in stems))


def attributes(result: Result) -> dict[str, Any]:
    settings = result.settings()
    if "filter" in settings:
        settings["filter"] = json.dumps(settings["filter"])
    return {**stamp(), **settings}


def fill(result: Result, create: Create, forbidden: str) -> None:
    """Make and fill every variable. In their names, characters of `forbidden` become "_"."""

    def allowed(name: str) -> str:
        return name.translate(dict.fromkeys(map(ord, forbidden), "_")).strip()

    def coordinate(name: str, dim: str, labels: Any, **attrs: str) -> None:
        text = isinstance(labels[0], str)
        values = np.array(labels, dtype=object if text else None)
        dtype = str if text else values.dtype
        create(Variable(name, (dim,), values.shape, values.shape, dtype, attrs))[:] = values

    labels = ["sweep", "channel", "time", "units", "sweep_start", "elapsed"]
    names = _distinct([*labels, *map(allowed, result.measures)])[len(labels) :]
    measures = dict(zip(names, result.measures.values(), strict=True))
    extras = extra_dims(measures, {*labels, *names})
    channels = len(result.channels)
    windows = max(min(_CHUNK_VALUES // channels, result.windows), 1)
    axes = {"channel": (channels, channels), "time": (result.windows, windows)}
    # Short sweeps share a chunk, or each would cost a write and in Zarr a file.
    sweeps = min(max(_CHUNK_VALUES // (channels * windows), 1), result.sweep_count)
    coordinates = ["units"]
    # Only "seconds" and the like would make xarray turn the labels into timedeltas.
    unit = {"units": "samples" if result.rate is None else "s"}
    if result.sweeps is not None:
        axes = {"sweep": (len(result.sweeps), sweeps), **axes}
        coordinate("sweep", "sweep", result.sweeps)
        if result.sweep_starts is not None:
            coordinate("sweep_start", "sweep", result.sweep_starts, units="s")
            coordinates.append("sweep_start")
    coordinate("channel", "channel", result.channels)
    coordinate("units", "channel", result.units)

    def along(name: str, own: dict[str, tuple[int, int]], dtype: Any, attrs: Any) -> Any:
        shape, chunks = zip(*own.values(), strict=True)
        return create(Variable(name, tuple(own), shape, chunks, dtype, attrs))

    time = along("time", {"time": axes["time"]}, result.times(0, 0).dtype, unit)
    if result.clock:
        own = {dim: sizes for dim, sizes in axes.items() if dim != "channel"}
        elapsed = along("elapsed", own, np.float64, unit)
        coordinates.append("elapsed")

    arrays, made, column = [], set(), 0
    shared = {key: value for key, value in attributes(result).items() if key in _ON_EACH_VARIABLE}
    for typed, (name, measure) in zip(result.measures, measures.items(), strict=True):
        own, columns = dict(axes), column
        if measure.extra_axis is not None:
            dim, size = extras[name], measure._width
            own[dim], columns = (size, size), slice(column, column + size)  # type: ignore[assignment]
            if dim not in made:
                coordinate(dim, dim, measure.extra_axis[1])
                made.add(dim)
        described = describe_measure(measure) | shared
        attrs = {**described, "long_name": typed, "coordinates": " ".join(coordinates)}
        arrays.append((along(name, own, np.float64, attrs), columns))
        column += measure._width

    # Each chunk is whole sweeps or part of one, so the windows come in its order.
    chunks = [
        (slice(sweep, min(sweep + sweeps, result.sweep_count)), slice(first, first + windows))
        for sweep in range(0, result.sweep_count, sweeps)
        for first in range(0, result.windows, windows)
    ]
    shapes = [(own.stop - own.start, len(range(result.windows)[span])) for own, span in chunks]
    blocks = regrouped(result.blocks, (rows * count for rows, count in shapes))
    for (rows, span), shape, (first, block) in zip(chunks, shapes, blocks, strict=True):
        if rows.start == 0:
            time[span] = result.times(span.start, shape[1])
        # With no dimension of sweeps, the array gets the only one.
        place, kept = ((), 0) if result.sweeps is None else ((rows,), slice(None))
        if result.clock:
            elapsed[(*place, span)] = result.elapsed(first, block.shape[1]).reshape(shape)[kept]
        values = block.reshape(channels, *shape, -1).swapaxes(0, 1)[kept]
        for array, columns in arrays:
            array[(*place, slice(None), span)] = values[..., columns]


def _distinct(names: Iterable[str]) -> list[str]:
    """Number the names that repeat, also where only case tells them apart, as on Windows."""
    distinct: dict[str, str] = {}
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in distinct:
            number += 1
            candidate = f"{name}_{number}"
        distinct[candidate.casefold()] = candidate
    return list(distinct.values())
