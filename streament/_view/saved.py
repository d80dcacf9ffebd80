"""The results that `replay` and `monitor` wrote, as scenes without samples.

The recording that a result names is not opened: only what the user names is read.
"""

import json
import re
from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from streament._utils.footprint import check_room
from streament._utils.optional import require
from streament._view.scene import MeasureColumns, Scene
from streament._view.track import Floats, Indices, TimeGrid, Track
from streament.io.writers.result import FORMAT_VERSION
from streament.plot._envelope import reduced

_LABELS = ("file", "time", "elapsed", "sweep", "channel")
_COLUMN = re.compile(r"(.*?)(?:\[(\w+)=([^\[\]]*)\])?", re.DOTALL)
_REMEDY = "view the recording, or results that are saved as .nc"


def saved_scenes(path: Path) -> dict[str, Callable[[], Scene]]:
    """What opens the results of each recording in a file, by the recording's name."""
    try:
        is_table = path.suffix.lower() in (".csv", ".parquet", ".pq")
        return (_in_table if is_table else _in_grid)(path)
    except (LookupError, AttributeError, TypeError, OSError) as error:
        raise ValueError(f"{path}: these results are damaged ({error}); make them again") from error


def _in_grid(path: Path) -> dict[str, Callable[[], Scene]]:
    if path.is_dir():
        require("zarr", "zarr", "Reading Zarr")
    engine = {"engine": "zarr", "consolidated": False} if path.is_dir() else {"engine": "h5netcdf"}
    groups = xr.open_groups(path, decode_timedelta=False, cache=False, **engine)  # type: ignore[arg-type]
    if path.is_dir():  # Zarr lists what it holds in no fixed order
        groups = {name: groups[name][sorted(map(str, groups[name]))] for name in sorted(groups)}
    return {name[1:]: partial(_of_grid, data) for name, data in groups.items() if data.data_vars}


def _of_grid(data: xr.Dataset) -> Scene:
    _check_version(data.attrs)
    variables = [data[name] for name in data.data_vars]
    variables = [one if "sweep" in one.dims else one.expand_dims("sweep") for one in variables]
    row, quantities, first = variables[0].dims[1], [], 0
    for one in variables:
        extra = one.dims[3:]
        labels = [f"{extra[0]} {label:g}" for label in one[extra[0]].values] if extra else [""]
        name = str(one.attrs.get("long_name", one.name))
        quantities.append(MeasureColumns(name, range(first, first + len(labels)), labels))
        first += len(labels)

    def read(sweeps: Indices, rows: Indices, places: range) -> Floats:
        blocks = [one[sweeps, rows, places.start : places.stop].values for one in variables]
        return np.concatenate([one.reshape(*one.shape[:3], -1) for one in blocks], axis=3)

    if not data.sizes["time"]:
        raise ValueError("these results hold no values")
    times, length = data["time"][:2].values.astype(float), data.sizes["time"]
    interval = float(times[-1] - times[0]) or float(times[0]) or 1.0
    starts = data["sweep_start"].values if "sweep_start" in data.coords else None
    clock = _clock(starts, len(variables[0]), times[0], interval, length)
    rows = list(map(str, data[row].values))
    return _scene(read, clock, rows, quantities, data["time"].attrs.get("units", "s"), data.attrs)


def _in_table(path: Path) -> dict[str, Callable[[], Scene]]:
    check_room(4 * path.stat().st_size, f"the table {path.name}", _REMEDY)
    if path.suffix.lower() == ".csv":
        texts = {"file": "category", "channel": "category"}
        table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=["nan"])
        sidecar = path.with_name(path.name + ".json")
        described = sidecar.read_bytes() if sidecar.is_file() else b"{}"
    else:
        stored = require("pyarrow.parquet", "parquet", "Reading Parquet").read_table(path)
        table, described = stored.to_pandas(), stored.schema.metadata[b"streament"]
    if "time" not in table or table.empty:
        raise ValueError(f"{path}: this table has no values against time; {_REMEDY}")
    notes = json.loads(described)
    _check_version(notes)
    by_file = {one["file"]: one for one in notes.get("recordings", [])}
    if "file" not in table:
        return {"": partial(_of_table, table, next(iter(by_file.values()), {}))}
    parts = table.groupby("file", sort=False, observed=True)
    return {str(name): partial(_of_table, rows, by_file.get(name, {})) for name, rows in parts}


def _of_table(table: pd.DataFrame, notes: dict[str, Any]) -> Scene:
    columns = [name for name in table if name not in _LABELS]
    rows, names = pd.factorize(table["channel"])
    sweeps, _ = pd.factorize(table["sweep"]) if "sweep" in table else (0 * rows, None)
    times, count = table["time"].to_numpy(float), sweeps.max() + 1
    if not np.isfinite(times).all():
        raise ValueError("a time in the table is missing; make it again")
    starts = notes.get("sweep_start")
    if "elapsed" in table:
        starts = (table["elapsed"] - times).groupby(sweeps).first().to_numpy()
    steps = np.diff(np.unique(times))
    if len(table) == count * len(names):  # one value a sweep, whose times may differ
        steps = np.array([2 * times.max() or 1])
    # The whole span gives the interval to more digits than one step does.
    span = np.ptp(times)
    interval = span / spanned if (spanned := round(span / steps.min())) else steps.min()
    places = np.rint((times - times.min()) / interval).astype(np.int64)
    shape = count, len(names), places.max() + 1, len(columns)
    check_room(8 * np.prod(shape, dtype=float), "the table", _REMEDY)
    values = np.full(shape, np.nan)
    values[sweeps, rows, places] = table[columns].to_numpy(float)

    def read(sweeps: Indices, rows: Indices, places: range) -> Floats:
        return values[:, :, places.start : places.stop][sweeps[:, np.newaxis], rows]

    quantities: list[MeasureColumns] = []
    parsed = [_COLUMN.fullmatch(column).groups("") for column in columns]  # type: ignore[union-attr]
    for name, own in groupby(parsed, lambda parts: parts[0]):
        labels = [" ".join(parts[1:]).strip() for parts in own]
        first = quantities[-1].columns.stop if quantities else 0
        quantities.append(MeasureColumns(name, range(first, first + len(labels)), labels))
    clock = _clock(starts, count, times.min(), interval, shape[2])
    return _scene(read, clock, list(map(str, names)), quantities, notes.get("time_unit"), notes)


def _check_version(notes: Any) -> None:
    if notes.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise ValueError("a later release wrote these results; upgrade streament")


def _clock(starts: Any, sweeps: int, first: float, interval: float, length: int) -> TimeGrid:
    """Sweeps that have no clock lie end to end."""
    if starts is None or len(starts) != sweeps:
        starts = np.arange(sweeps) * (first + (length - 1) * interval)
    return TimeGrid(np.asarray(starts, float), float(first), float(interval), int(length))


def _scene(
    read: Callable[[Indices, Indices, range], Floats],
    clock: TimeGrid,
    rows: list[str],
    quantities: list[MeasureColumns],
    time_unit: str | None,
    notes: Any,
) -> Scene:
    """`read` gives `(sweep, row, time, column)`."""

    def reduce(sweeps: Indices, rows: Indices, places: range, first: int, width: int) -> Floats:
        values = read(sweeps, rows, places).swapaxes(2, 3)
        return reduced(values, places.start - first, width, "both")

    columns = quantities[-1].columns.stop
    track = Track(clock, len(rows), columns, "both", reduce, 16 * len(rows) * columns)
    times, texts = (np.ravel(notes.get(key, ())).tolist() for key in ("tag_times", "tag_texts"))
    tags = [(float(time), str(text)) for time, text in zip(times, texts, strict=False)]
    return Scene(track, rows, quantities, "samples" if time_unit == "samples" else "s", tags)
