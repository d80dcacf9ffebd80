"""HEKA PatchMaster: groups of series of sweeps of traces. A series is a signal.

myokit reads these too, but refuses the interleaved traces of long continuous recordings.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._utils.timestamps import simplest_rate
from streament.io._clocks import counted
from streament.io._readers.clamp.heka.stimulus import Commands
from streament.io._readers.clamp.heka.tree import Node, parse_tree, part
from streament.io._readers.shared.fields import text
from streament.io._recording import (
    ManySweeps,
    Recording,
    check_size,
    choose_signal,
    cut_short,
    parsing,
    summary,
)

_LABEL = {"label": (4, "32s")}
_SWEEP = _LABEL | {"stimulus": (40, "i"), "number": (44, "i"), "time": (48, "d")}
_TRACE = _LABEL | {
    "start": (40, "I"),
    "length": (44, "I"),
    "kind": (64, "H"),
    "format": (70, "B"),
    "gain": (72, "d"),
    "units": (96, "8s"),
    "interval": (104, "d"),
    "bandwidth": (144, "d"),
    "block_bytes": (292, "I"),
    "block_stride": (296, "I"),
}
_TYPES = ("i2", "i4", "f4", "f8")
_LITTLE_ENDIAN = 1


class _Trace(NamedTuple):
    """Samples in blocks, which take turns with those of other traces."""

    start: int
    length: int
    dtype: np.dtype
    block: int  # in samples
    stride: int  # in bytes

    def place(self, sample: int) -> int:
        block, within = divmod(sample, self.block)
        return self.start + block * self.stride + within * self.dtype.itemsize

    def end(self) -> int:
        return self.place(self.length - 1) + self.dtype.itemsize if self.length else 0

    def read(self, file: BinaryIO, out: NDArray[Any], start: int) -> None:
        at, stop = start, min(start + len(out), self.length)
        while at < stop:
            count = min(self.block - at % self.block, stop - at)
            file.seek(self.place(at))
            content = file.read(count * self.dtype.itemsize)
            out[at - start : at - start + count] = np.frombuffer(content, self.dtype, count)
            at += count
        if at - start < len(out):
            out[at - start :] = np.nan


_ABSENT = _Trace(0, 0, np.dtype(np.float64), 1, 0)


@dataclass(frozen=True)
class _Traces(ManySweeps):
    path: Path
    traces: list[list[_Trace]]  # by sweep and channel

    def sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        with parsing("HEKA"), open(self.path, "rb") as file:
            for sweep, rows in enumerate(out, first):
                for row, trace in zip(rows, self.traces[sweep], strict=True):
                    trace.read(file, row, start)


class _Series(NamedTuple):
    """The traces of a series that have one rate."""

    title: str
    sweeps: list[Node]
    channels: dict[tuple[str, int], list[Node | None]]  # by label and repeat, then by sweep
    rate: float

    def lengths(self) -> list[int]:
        by_sweep = zip(*self.channels.values(), strict=True)
        return [max(trace["length"] if trace else 0 for trace in traces) for traces in by_sweep]

    def describe(self) -> str:
        names = [label for label, _ in self.channels]
        return f"{self.title}; {summary(names, max(self.lengths()), self.rate, len(self.sweeps))}"


def read(path: Path, *, signal: str | None = None) -> Recording:
    with parsing("HEKA"):
        content = part(path, ".pul")
    if content is None:
        raise ValueError(
            "it is a PatchMaster file without the description of its traces; put its .pul file "
            "beside it, or open and close it in PatchMaster to rebuild that"
        )
    with parsing("HEKA"):
        signals = _signals(parse_tree(content, ({}, _LABEL, _LABEL, _SWEEP, _TRACE)))
    series = choose_signal(signals, signal, _Series.describe)
    by_sweep = list(zip(*series.channels.values(), strict=True))
    with parsing("HEKA"):
        traces = [[_locate(trace) if trace else _ABSENT for trace in row] for row in by_sweep]
    ends = [max(trace.end() for trace in row) for row in traces]
    size, stated = path.stat().st_size, len(traces)
    whole = next((at for at, end in enumerate(ends) if end > size), stated)
    check_size(ends[0], size)
    series = series._replace(sweeps=series.sweeps[:whole])
    by_sweep, traces = by_sweep[:whole], traces[:whole]
    every = [trace for row in traces for trace in row]
    is_ragged = any(len({trace.length for trace in row}) > 1 for row in traces)
    firsts = [next(filter(None, traces)) for traces in series.channels.values()]
    starts = [sweep["time"] - series.sweeps[0]["time"] for sweep in series.sweeps]
    labels = [text(sweep["label"]) for sweep in series.sweeps]
    numbers = [(sweep["stimulus"], sweep["number"]) for sweep in series.sweeps]
    return Recording(
        _Traces(path, traces),
        names=[label for label, _ in series.channels],
        units=[text(trace["units"]) for trace in firsts],
        lengths=series.lengths()[:whole],
        rate=series.rate,
        notes=[cut_short(whole, stated, "sweeps")] if whole < stated else [],
        gains=[[trace["gain"] if trace else 1.0 for trace in row] for row in by_sweep],
        stored_type=np.float64 if is_ragged else np.result_type(*{each.dtype for each in every}),
        sweep_starts=np.round(starts, 6),  # a float64 holds the date to a microsecond
        tags=[(round(at, 6), label) for at, label in zip(starts, labels, strict=True) if label],
        clocks=counted("PatchMaster", series.sweeps[0]["time"], 1e-3),
        amplifier_filters=[each["bandwidth"] if each["bandwidth"] > 0 else None for each in firsts],
        commands=Commands(path, numbers, series.rate),
        signals=list(signals),
    )


def _signals(root: Node) -> dict[str, _Series]:
    signals = {}
    for group_number, group in enumerate(root.children, 1):
        for number, series in enumerate(group.children, 1):
            title = f"{text(group['label'])} / {text(series['label'])}"
            by_rate = _channels_by_rate(series.children)
            # Traces that were compressed to a lower rate are signals of their own.
            for at, rate in enumerate(sorted(by_rate, reverse=True)):
                name = f"{group_number}.{number}" + (f":{rate:g}Hz" if at else "")
                signals[name] = _Series(title, series.children, by_rate[rate], rate)
    return signals


def _channels_by_rate(sweeps: list[Node]) -> dict[float, dict[tuple[str, int], list[Node | None]]]:
    by_interval: dict[float, dict[tuple[str, int], list[Node | None]]] = {}
    for at, sweep in enumerate(sweeps):
        labels: list[str] = []
        for trace in sweep.children:
            if trace["length"]:
                label = text(trace["label"])
                channels = by_interval.setdefault(trace["interval"], {})
                key = (label, labels.count(label))
                if key not in channels:
                    channels[key] = [None] * len(sweeps)
                channels[key][at] = trace
                labels.append(label)
    return {simplest_rate(1 / interval, 1e-9): each for interval, each in by_interval.items()}


def _locate(trace: Node) -> _Trace:
    dtype = np.dtype(("<" if trace["kind"] & _LITTLE_ENDIAN else ">") + _TYPES[trace["format"]])
    block = trace["block_bytes"] // dtype.itemsize if trace["block_stride"] else 0
    length = trace["length"]
    return _Trace(trace["start"], length, dtype, block or length, trace["block_stride"])
