"""A filter over a DataArray or Dataset, with the coordinates and attributes of the result."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from streament._labelled import foreign, mne, pandas
from streament._labelled.calibration import series_names
from streament._labelled.dispatch import as_xarray, over_tree
from streament._labelled.results import check_real, coordinates
from streament._labelled.sampling import is_timed, label_interval, sampling_rate
from streament._utils.inputs import real_number

if TYPE_CHECKING:
    from streament._filtering.cascade import Cascade

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

_REMEDY = "give rate="
# A rate that is typed may be rounded: 9986.4 for 9986.418.
_SAME_RATE = 1e-3


class FilterLike(Protocol):
    """What labelling takes of a `Filter`, which itself calls this module."""

    def to_dict(self) -> dict[str, Any]: ...
    def _at(self, rate: float | None, length: int | None = None) -> Cascade: ...


def filter_labelled(
    f: FilterLike, x: Any, rate: float | None, axis: int | None = None, dim: Hashable | None = None
) -> Any:
    """`f(x)` for labelled input."""
    if isinstance(x, xr.DataTree):
        return over_tree(x, partial(filter_labelled, f, rate=rate), axis, dim)
    given, x = x, foreign.adopted(x, dim, marks_joins=False)
    if not isinstance(x, xr.DataArray | xr.Dataset | pd.Series | pd.DataFrame):
        f._at(rate)  # an array has no labels that could tell the rate
    data, dim = as_xarray(x, axis, dim)
    result = _filtered(f, data, rate, dim, mne.joins_of(given).tolist())  # type: ignore[type-var]
    if isinstance(x, pd.Series | pd.DataFrame):
        return foreign.like(given, pandas.filtered(x, result, dim, f.to_dict()["decimate"]))  # type: ignore[arg-type]
    return result if isinstance(x, xr.DataArray | xr.Dataset) else result.data


def _filtered(
    f: FilterLike, data: Labelled, rate: float | None, dim: Hashable, joins: list[int]
) -> Labelled:
    """Every series along `dim`, labelled as the samples that the outputs stand at."""
    cascade = f._at(_rate(f, data, rate, dim), data.sizes[dim])
    kept = {dim: slice(None, None, cascade.decimate)}
    frame = coordinates(data).isel(kept, missing_dims="ignore")
    changed: dict[str, Any] = {}
    if cascade.rate is not None:
        changed["rate"] = cascade.rate
        if dim in frame.coords and not is_timed(frame, dim) and (step := _step(frame, dim)) != 1:
            changed["label_step"] = step

    def described(attrs: dict[Any, Any]) -> dict[Any, Any]:
        rest = {key: value for key, value in attrs.items() if key not in ("rate", "label_step")}
        return {**rest, **changed, "filter": _history(attrs.get("filter"), f)}

    def variable(signal: xr.DataArray, source: Hashable) -> xr.Variable:
        check_real(signal, source)
        axis = signal.dims.index(dim)
        values = _apart(cascade, signal.data, joins) if joins else _values(cascade, signal, axis)
        return xr.Variable(signal.dims, values, described(signal.attrs))

    if isinstance(data, xr.DataArray):
        return xr.DataArray(variable(data, None), frame.coords).rename(data.name)
    names = series_names(data, dim)
    variables = {
        name: variable(array, name) if name in names else array.variable
        for name, array in data.data_vars.items()
    }
    return frame.assign(variables).assign_attrs(described(data.attrs))


def _rate(f: FilterLike, data: Labelled, given: float | None, dim: Hashable) -> float | None:
    if given is not None and not is_timed(data, dim):
        return given
    try:
        own = sampling_rate(data, dim, _REMEDY)
    except ValueError:
        if given is None and any(map(f.to_dict().get, ("highpass", "lowpass", "notch"))):
            raise
        return given
    if given is not None and not math.isclose(real_number("rate", given), own, rel_tol=_SAME_RATE):
        raise ValueError(
            f"rate={given} contradicts the labels of {dim!r}, which make {own:g} Hz; leave out "
            "rate=, or put the labels in seconds"
        )
    return own if given is None else given


def _step(frame: xr.Dataset, dim: Hashable) -> float:
    try:
        return label_interval(frame, dim, _REMEDY)[0]
    except ValueError:  # labels that tell no rate cannot tell a wrong one
        return 1


def _history(earlier: object, f: FilterLike) -> str:
    """The filter as JSON; after others, the list of them all."""
    try:
        before = json.loads(earlier)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return json.dumps(f.to_dict())
    return json.dumps([*(before if isinstance(before, list) else [before]), f.to_dict()])


def _apart(cascade: Cascade, rows: NDArray[Any], joins: list[int]) -> NDArray[np.float64]:
    """Each stretch filtered alone. The output after a join is missing, lest a window span it."""
    # A stretch starts at its first sample that decimation keeps.
    firsts = [cascade.count(first) * cascade.decimate for first in [0, *joins]]
    parts = [rows[..., first:stop] for first, stop in zip(firsts, [*joins, None], strict=True)]
    values = np.concatenate([cascade.apply(part) for part in parts], axis=-1)
    values[..., [at for at in map(cascade.count, joins) if at < values.shape[-1]]] = np.nan
    return values


def _values(cascade: Cascade, signal: xr.DataArray, axis: int) -> Any:
    if signal.chunks is None or not signal.size:
        return np.moveaxis(cascade.apply(np.moveaxis(signal.values, axis, -1)), -1, axis)
    from dask.array.overlap import ensure_minimum_chunksize, overlap_internal

    from streament._labelled.chunks import evenly_chunked

    x = signal.data
    # A chunk's margins then lie in its neighbours, and it has at least one output.
    shortest = min(max(cascade.reach, 1), x.shape[axis])
    x = x.rechunk({axis: ensure_minimum_chunksize(shortest, x.chunks[axis])}, method="tasks")
    edges = list(itertools.accumulate(x.chunks[axis], initial=0))
    sizes = tuple(np.diff([cascade.count(edge) for edge in edges]).tolist())
    wide = overlap_internal(x, {axis: cascade.reach if len(sizes) > 1 else 0})
    values = wide.map_blocks(
        partial(_filter, cascade, edges, axis),
        chunks=(*x.chunks[:axis], sizes, *x.chunks[axis + 1 :]),
        meta=np.empty((0,) * x.ndim),
    )
    return evenly_chunked(values, axis)


def _filter(
    cascade: Cascade, edges: list[int], axis: int, block: NDArray[Any], block_id: tuple[int, ...]
) -> NDArray[np.float64]:
    """The chunk between two `edges`, from a block that holds it and its margins."""
    start, stop = edges[block_id[axis]], edges[block_id[axis] + 1]
    rows, first = np.moveaxis(block, axis, -1), max(start - cascade.reach, 0)
    values = cascade.read(
        lambda low, high: rows[..., low - first : high - first],
        edges[-1],
        cascade.count(start),
        cascade.count(stop),
    )
    return np.moveaxis(values, -1, axis)
