"""An open file as a labelled dask array."""

import math
import uuid
from typing import Any

import dask.array
import numpy as np
import xarray as xr

import streament._utils.forks  # noqa: F401
from streament._labelled.time_index import time_coordinate
from streament.io._recording import Floats
from streament.io._recording_file import RecordingFile

# 16 MB of float64: many times a task's overhead, and a few per core fit any machine.
CHUNK_VALUES = 2**21


class _Samples:
    """The `([sweep,] channel, time)` array that dask slices; only the slice is ever read."""

    dtype = np.dtype(np.float64)

    def __init__(self, file: RecordingFile) -> None:
        self._file = file
        self.shape = file.shape if file.shape[0] > 1 else file.shape[1:]
        self.ndim = len(self.shape)

    def __getitem__(self, key: Any) -> Floats:
        # Dask folds the user's own integers and strided slices into its request.
        key = key if isinstance(key, tuple) else (key,)
        key = (0,) * (3 - self.ndim) + key + (slice(None),) * (self.ndim - len(key))
        indices = [range(size)[part] for size, part in zip(self._file.shape, key, strict=True)]
        sweeps, channels, times = map(_as_range, indices)
        start, stop = (min(times[0], times[-1]), max(times[0], times[-1]) + 1) if times else (0, 0)
        block = self._file.read(sweeps, channels, start, stop)[..., :: times.step]
        return block[tuple(slice(None) if isinstance(index, range) else 0 for index in indices)]


def _as_range(index: range | int) -> range:
    return index if isinstance(index, range) else range(index, index + 1)


def lazy_array(file: RecordingFile) -> xr.DataArray:
    """Label the samples without reading one or building the time axis."""
    sweeps, channels, length = file.shape
    samples = _Samples(file)
    # Sweeps are cut into equal parts, so that none ends in a sliver of a chunk.
    span = math.ceil(length / math.ceil(length * channels / CHUNK_VALUES))
    chunks = (max(CHUNK_VALUES // (channels * span), 1), channels, span)
    data = dask.array.from_array(
        samples,
        chunks=chunks[-samples.ndim :],
        name=f"read-{uuid.uuid4().hex}",
        fancy=False,
        meta=np.empty((0,) * samples.ndim),
        inline_array=True,
    )
    coords: dict[str, Any] = {"sweep": np.arange(sweeps)} if sweeps > 1 else {}
    if sweeps > 1 and file.sweep_starts is not None:
        coords["sweep_start"] = ("sweep", file.sweep_starts, {"units": "s"})
    coords["channel"] = file.names
    coords["units"] = ("channel", file.units)
    attrs: dict[str, Any] = {} if file.rate is None else {"rate": file.rate}
    if file.tag_times:
        attrs |= {"tag_times": list(file.tag_times), "tag_texts": list(file.tag_texts)}
    dims = ("sweep", "channel", "time")[-samples.ndim :]
    array = xr.DataArray(data, dims=dims, coords=coords, attrs=attrs)
    # Left alone, xarray would name the array after the dask graph.
    array.name = None
    return array.assign_coords(time_coordinate(length, file.rate))
