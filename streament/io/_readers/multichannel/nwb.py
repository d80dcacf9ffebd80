"""Neurodata Without Borders 2, through h5py.

pynwb refuses a file that departs from the schema, so here a series is known by its form alone.
An extracellular series holds every channel. An intracellular one holds one sweep of one
electrode, so the series of an electrode are put together again as its sweeps.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._utils.timestamps import rate_unless_given
from streament.io._clocks import Clocks, dated
from streament.io._labels import natural_order
from streament.io._readers.arrays.hdf5 import open_hdf5, string
from streament.io._readers.shared.command import SampledCommand
from streament.io._readers.shared.handle import Handle
from streament.io._recording import (
    Floats,
    NotReadError,
    Recording,
    check_counts,
    choose_signal,
    parsing,
    summary,
)

_SYMBOLS = {"volts": "V", "amperes": "A"}


class _Series(NamedTuple):
    place: str
    group: Any
    data: Any  # (time[, channel])
    kind: str
    electrode: str | None
    number: int | None
    start: float
    rate: float | None

    @property
    def name(self) -> str:
        return self.place.rpartition("/")[2]

    @property
    def channels(self) -> int:
        return self.data.shape[1] if self.data.ndim == 2 else 1

    @property
    def sweep(self) -> tuple[str | None, float | None, float]:
        """What a response and its stimulus have in common."""
        return self.electrode, self.rate, self.start if self.number is None else self.number


@dataclass(frozen=True)
class _Sweeps:
    handle: Handle
    places: list[str]

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing("NWB"), self.handle.use() as file:
            out[...] = file[f"{self.places[sweep]}/data"][start : start + out.shape[1]].T


def read(
    path: Path, *, signal: str | None = None, rate: float | None = None, keep_times: bool = False
) -> Recording:
    handle = Handle(partial(open_hdf5, path))
    with parsing("NWB"), handle.use() as file:
        if "nwb_version" in file and "nwb_version" not in file.attrs:
            raise NotReadError(
                "it is in version 1 of NWB, which is not read; convert it to version 2"
            )
        if "nwb_version" not in file.attrs:
            raise ValueError("it states no version")
        groups = list(_timed_groups(file))
        everything = [_series(place, group) for place, group in groups if _is_sampled(group)]
        everything.sort(key=lambda each: (each.number or 0, each.start, natural_order(each.place)))
        signals = _signals(everything, signal)
    sweeps = choose_signal(signals, signal, _describe)
    first = sweeps[0]
    check_counts(first.channels, len(sweeps))
    own_rate, times = first.rate, None
    if own_rate is None:
        stamps = first.group["timestamps"]
        if keep_times:
            times = _times(stamps, 0, len(first.data))
        else:
            own_rate = rate_unless_given(rate, partial(_times, stamps), len(stamps))
    with parsing("NWB"):
        places = sorted((each.place for each in everything), key=natural_order)
        unit = string(first.data.attrs.get("unit", ""))
        return Recording(
            _Sweeps(handle, [each.place for each in sweeps]),
            names=_names(first),
            units=[_SYMBOLS.get(unit, unit)] * first.channels,
            lengths=[len(each.data) for each in sweeps],
            rate=own_rate,
            gains=[_gains(each) for each in sweeps],
            offsets=[[float(each.data.attrs.get("offset", 0))] for each in sweeps],
            stored_type=np.result_type(*{each.data.dtype for each in sweeps}),
            sweep_starts=[each.start for each in sweeps],
            tags=list(_tags(file, [group for _, group in groups])),
            clocks=_clocks(file),
            times=times,
            commands=_commands(handle, sweeps, everything),
            signals=list(dict.fromkeys([*signals, *places])),
            companions=list({Path(each.data.file.filename) for each in sweeps}),
        )


def _timed_groups(file: Any) -> Iterator[tuple[str, Any]]:
    """Every TimeSeries, once, though links may lead to it from several places."""
    stack = [(n, file.get(n)) for n in sorted(file, reverse=True) if n != "specifications"]
    seen = set()
    while stack:
        place, group = stack.pop()
        if not hasattr(group, "keys") or group.id in seen:
            continue
        seen.add(group.id)
        names = list(group)
        if "data" in names and ("starting_time" in names or "timestamps" in names):
            if group.get("data") is not None:  # it can be a link to a file that is not here
                yield place, group
        else:
            stack += [(f"{place}/{name}", group.get(name)) for name in names]


def _is_sampled(group: Any) -> bool:
    data = group["data"]
    is_spikes = string(group.attrs.get("neurodata_type")) == "SpikeEventSeries"
    return data.ndim in (1, 2) and data.dtype.kind in "fiub" and not is_spikes


def _series(place: str, group: Any) -> _Series:
    link, number = group.get("electrode", getlink=True), group.attrs.get("sweep_number")
    electrode = link and (getattr(link, "path", None) or group["electrode"].name)
    if (clock := group.get("starting_time")) is not None:
        start, rate = float(np.ravel(clock)[0]), float(clock.attrs["rate"])
    else:
        start, rate = float(next(iter(group["timestamps"][:1]), 0)), None
    return _Series(
        place,
        group,
        group["data"],
        string(group.attrs.get("neurodata_type", "TimeSeries")),
        electrode and electrode.rpartition("/")[2],
        None if number is None else int(number),
        start,
        rate,
    )


def _signals(everything: list[_Series], wanted: str | None) -> dict[str, list[_Series]]:
    """Sweeps by name. Stimuli and processed series are read only if they are asked for."""
    acquired = [series for series in everything if series.place.startswith("acquisition/")]
    signals: dict[str, list[_Series]] = {}
    for series in acquired or everything:
        is_sweep = series.electrode and series.rate
        name = f"{series.electrode}:{series.kind}:{series.rate:g}Hz" if is_sweep else series.place
        signals.setdefault(name, []).append(series)
    if wanted is not None and wanted not in signals:
        matches = [series for series in everything if wanted in (series.name, series.place)]
        if len(matches) == 1:
            return {wanted: matches}
        return signals | {series.place: [series] for series in everything}
    return signals


def _describe(sweeps: list[_Series]) -> str:
    first, longest = sweeps[0], max(len(each.data) for each in sweeps)
    names = [first.electrode or first.name] if first.channels == 1 else [""] * first.channels
    return summary(names, longest, first.rate, len(sweeps))


def _clocks(file: Any) -> Clocks:
    zero = file.get("timestamps_reference_time", file.get("session_start_time"))
    try:
        return dated(zero and datetime.fromisoformat(string(zero[()])))
    except ValueError:
        return {}


def _times(stamps: Any, start: int, stop: int) -> Floats:
    with parsing("NWB"):
        return np.asarray(stamps[start:stop], dtype=np.float64)


def _gains(series: _Series) -> Floats:
    gains = np.full(series.channels, float(series.data.attrs.get("conversion", 1)))
    if "channel_conversion" in series.group:
        gains *= series.group["channel_conversion"][:]
    return gains


def _names(series: _Series) -> list[str]:
    if series.electrode:
        return [series.electrode] * series.channels
    if "electrodes" not in series.group:
        return [series.name] if series.channels == 1 else [""] * series.channels
    region = series.group["electrodes"]
    rows, table = region[:], region.file[region.attrs["table"]]
    if len(rows) != series.channels:
        raise ValueError(f"{series.name} has {series.channels} columns for {len(rows)} electrodes")
    for column in ("channel_name", "label"):
        if column in table:
            return [string(label) for label in table[column][:][rows]]
    return [f"ch{number}" for number in table["id"][:][rows]]


def _tags(file: Any, groups: list[Any]) -> Iterator[tuple[float, str]]:
    """Annotations, and the tags of epochs at their starts."""
    for group in groups:
        if group["data"].dtype.kind in "OS" and "timestamps" in group:
            yield from zip(group["timestamps"][:], map(string, group["data"][:]), strict=False)
    epochs = file.get("intervals/epochs", {})
    if "tags" in epochs and "tags_index" in epochs:
        texts = np.split(epochs["tags"][:], epochs["tags_index"][:-1])
        for start, some in zip(epochs["start_time"][:], texts, strict=False):
            yield from ((start, string(text)) for text in some)


def _commands(
    handle: Handle, sweeps: list[_Series], everything: list[_Series]
) -> SampledCommand | None:
    stimuli = {each.sweep: each for each in everything if each.kind.endswith("StimulusSeries")}
    if not all(each.sweep in stimuli for each in sweeps):
        return None
    paired = [stimuli[each.sweep] for each in sweeps]
    fill = _Sweeps(handle, [each.place for each in paired])
    return SampledCommand(fill, 1, [0], [len(each.data) for each in paired])
