"""neo and MNE signals as xarray; polars, Arrow and dask tables as pandas, and back."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from streament._labelled import mne
from streament._utils.containers import library_of

_DAY_NS = 86_400 * 10**9


def adopted(x: Any, dim: Hashable | None, marks_joins: bool = True) -> Any:
    """`x` as pandas, xarray or a dask array of known shape."""
    library = library_of(x)
    if library == "neo":
        return _from_neo(x)
    if library == "mne":
        return mne.as_array(x, marks_joins)
    if library in ("polars", "pyarrow"):
        return _from_columns(x, dim)
    if library in ("dask", "dask_expr"):
        if not hasattr(x, "chunks"):
            return x.compute()
        return x.copy().compute_chunk_sizes() if np.isnan(x.size) else x
    return x


def like(x: Any, result: Any) -> Any:
    """The result for `adopted(x)` as a polars or Arrow table, if `x` is one."""
    library = library_of(x)
    if library not in ("polars", "pyarrow"):
        return result
    import narwhals as nw

    result = result.to_frame() if isinstance(result, pd.Series) else result
    schema, name = _frame(x).collect_schema(), result.index.name
    times = [] if name is None else [name] if name in schema else _time_columns(schema)
    columns = {each: _plain(result.index, schema[each] == nw.Time) for each in times}
    for label, column in result.items():
        # The names that a Dataset would give: the input's, then the measure's.
        name = "_".join(reversed(label)) if isinstance(label, tuple) else label
        columns[name] = column.to_numpy()
    table = nw.from_dict(columns, backend=library)  # type: ignore[arg-type]
    for each in times:
        time = nw.col(each)
        if zone := getattr(schema[each], "time_zone", None):
            time = time.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
        # Windows by time can give a column of whole seconds labels such as 2.5.
        if schema[each].is_temporal() or schema[each].is_float() or result.index.dtype.kind != "f":
            table = table.with_columns(time.cast(schema[each]))
    return table.to_native()


def _plain(index: pd.Index, is_time_of_day: bool) -> np.ndarray:
    """In a type that both libraries take, and can cast to the column's own."""
    values = index.to_numpy()
    if is_time_of_day:
        return values.astype(f"{values.dtype.kind}8[ns]").view(np.int64) % _DAY_NS
    is_coarse = values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s"
    return values.astype(f"{values.dtype.kind}8[ms]") if is_coarse else values


def _time_columns(schema: Any) -> list[str]:
    """The only one of dates or spans, or a date and a time of day; else none."""
    import narwhals as nw

    times = {name: dtype for name, dtype in schema.items() if dtype.is_temporal()}
    is_pair = len(times) == 2 and {type(dtype) for dtype in times.values()} == {nw.Date, nw.Time}
    return list(times) if len(times) == 1 or is_pair else []


def _stamps(frame: Any, names: list[str]) -> np.ndarray:
    import narwhals as nw

    parts = []
    for column in map(frame.get_column, names):
        if column.dtype == nw.Time:
            if column.null_count():
                raise ValueError(f"the column {column.name!r} lacks a time; drop that row")
            ns = column.cast(nw.Time).cast(nw.Int64).to_numpy()
            if len(names) == 1:  # a day is added wherever midnight is passed
                ns = ns + _DAY_NS * np.cumsum(np.diff(ns, prepend=ns[:1]) < -_DAY_NS // 2)
            parts.append(ns.astype("m8[ns]"))
        else:
            parts.append(
                (column.cast(nw.Datetime("ms")) if column.dtype == nw.Date else column).to_numpy()
            )
    return sum(parts[1:], parts[0])


def _frame(x: Any) -> Any:
    import narwhals as nw

    if type(x).__name__ == "RecordBatch":
        import pyarrow

        x = pyarrow.Table.from_batches([x])
    return nw.from_native(x)


def _from_columns(x: Any, dim: Hashable | None) -> pd.DataFrame:
    """These tables have no index. Time is the column `dim`, or the only one of dates or spans."""
    import narwhals as nw

    frame = _frame(x).lazy().collect()
    times = _time_columns(frame.schema) if dim is None else [str(dim)]
    if dim is not None and dim not in frame.columns:
        raise ValueError(f"there is no column {dim!r}; give dim as one of {frame.columns}")
    columns = {}
    for name, dtype in frame.schema.items():
        if name not in times:
            if not (dtype.is_numeric() or dtype == nw.Boolean):
                raise TypeError(
                    f"the column {name!r} holds {dtype}, not real numbers; "
                    "leave it out, or name it with dim= if it is the time"
                )
            columns[name] = frame[name].cast(nw.Float64).to_numpy()
    index = pd.Index(_stamps(frame, times), name=" ".join(times)) if times else None
    return pd.DataFrame(columns, index, copy=False)


def _from_neo(signal: Any) -> xr.DataArray:
    names = signal.array_annotations.get("channel_names")
    coords: dict[str, Any] = {"time": ("time", signal.times.rescale("s").magnitude, {"units": "s"})}
    if names is not None and len(set(names)) == len(names):
        coords["channel"] = list(map(str, names))
    attrs: dict[str, Any] = {"units": signal.dimensionality.string}
    if hasattr(signal, "sampling_rate"):
        attrs["rate"] = float(signal.sampling_rate.rescale("Hz"))
    return xr.DataArray(signal.magnitude, coords, ("time", "channel"), attrs=attrs)
