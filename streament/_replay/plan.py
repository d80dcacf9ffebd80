"""From recordings and a request to results that are checked but not yet computed."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from streament._analysis.analysis import Analysis
from streament._analysis.blocks import blocks_in_order
from streament._analysis.workers import Workers
from streament._signal.cells import open_signals
from streament._signal.selection import Selection, select
from streament._signal.signal import Signal
from streament._signal.stretch import Stretch, on_clock, span_text
from streament._utils.durations import Range
from streament._utils.naming import option
from streament.filter import Filter
from streament.io.writers.result import Block, Result
from streament.io.writers.table import encoded
from streament.measures.rows import Layout


class Reading(NamedTuple):
    """What to take of each recording. What is None or empty was not given."""

    channels: list[str]
    sweeps: list[str]
    time: Range | None
    time_on_clock: bool  # not within each sweep
    blank: list[str]
    clock: bool
    times: Any  # of uneven samples, or the name of their column
    options: dict[str, Any]


def open_all(
    recordings: Mapping[str, Any], reading: Reading, filter: Filter | None
) -> list[Selection]:
    options = {"blank": reading.blank, **reading.options}
    signals = open_signals(list(recordings.values()), reading.channels, filter, **options)
    return [
        _selected(replace(signal, name=signal.name or name), reading)
        for name, signal in zip(recordings, signals, strict=True)
    ]


def _selected(signal: Signal, reading: Reading) -> Selection:
    if reading.time is None or not (reading.time_on_clock or len(signal.sweeps) > 1):
        return select(signal, reading.sweeps, reading.time)
    chosen, typed = select(signal, reading.sweeps), ":".join(end or "" for end in reading.time)
    with signal.naming():
        start, stop = on_clock(reading.time, signal, option("time"))
        length = len(chosen.samples) * signal.interval
        if reading.time_on_clock or (reading.clock and length <= start < stop):
            return Stretch(chosen.signal, start, stop).selection(f"{option('time')} {typed}")
        offer = (
            f"each sweep, from {span_text(0, length, signal)}; for the experiment's clock give "
            + option("time", "@" + typed)
        )
        if length <= start < stop:
            raise ValueError(f"{option('time', typed)} lies past the end of {offer}")
    if start < length < stop / 2 < math.inf:
        warnings.warn(f"{option('time', typed)} counts within {offer}", stacklevel=1)
    return select(signal, reading.sweeps, reading.time)


def plan(selection: Selection, analysis: Analysis, reading: Reading, workers: Workers) -> Result:
    signal, file, window = selection.signal, selection.signal.file, analysis.window
    name = signal.name or str(file.path)
    if len(selection.samples) < window:
        warnings.warn(
            f"{name} gives no values: its {len(selection.samples)} samples do not fill "
            f"a window of {window}; give a shorter {option('window')}",
            stacklevel=1,
        )
    has_sweeps, has_clock = file.shape[0] > 1, file.sweep_starts is not None or reading.clock
    if reading.clock:
        with signal.naming():
            _check_clock(signal)
    ends = selection.samples.start + np.maximum(selection.lengths, 1)
    return Result(
        file=encoded(name).decode(),
        file_rate=file.rate,
        decimate=signal.decimate,
        origin=signal.origin,
        **rows_of(Layout(analysis.measures, signal.channels), signal),
        sweeps=signal.sweeps.tolist() if has_sweeps else None,
        sweep_starts=signal.starts - signal.origin if has_sweeps and has_clock else None,
        samples=selection.samples,
        sweep_ends=ends if analysis.whole_sweeps else None,
        measures=analysis.measures,
        window=window,
        step=window if analysis.whole_sweeps else analysis.step,
        min_valid=analysis.min_valid,
        baseline=analysis.calibrated_on,
        clock=reading.clock,
        notes={
            "filter": analysis.filter and analysis.filter.to_dict(),
            "blank": reading.blank,
            "tag_times": [time for time, _ in signal.tags],
            "tag_texts": file.tag_texts,
        },
        blocks=_warning_if_all_missing(blocks_in_order(selection, analysis, workers), name),
    )


def rows_of(layout: Layout, signal: Signal) -> dict[str, Any]:
    """The `channels` and `units` of a result. A row of several channels has no unit."""
    units = signal.units
    own = [units[row.channels[0]] * (len(row.channels) == 1) for row in layout.rows]
    return {"channels": [row.name for row in layout.rows], "units": own}


def _check_clock(signal: Signal) -> None:
    file = signal.file
    if file.rate is None:
        raise ValueError(f"{option('clock', True)} needs the sampling rate; give {option('rate')}")
    if file.shape[0] > 1 and file.sweep_starts is None:
        warnings.warn(
            f"{file.path} does not say when its sweeps start, so `elapsed` lays them end to end",
            stacklevel=1,
        )


def _warning_if_all_missing(blocks: Iterator[Block], name: str) -> Iterator[Block]:
    all_missing = None
    for block in blocks:
        all_missing = all_missing is not False and bool(np.isnan(block).all())
        yield block
    if all_missing:
        warnings.warn(
            f"{name} gives only nan, as when every window has missing or blanked "
            f"samples; give a shorter {option('window')} or a lower {option('min_valid')}",
            stacklevel=1,
        )
