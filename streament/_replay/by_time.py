"""A replay of unevenly spaced samples, whose windows go by time."""

from dataclasses import replace
from typing import Any

import numpy as np

from streament._analysis.calibration import calibrated, matched
from streament._analysis.request import Request
from streament._analysis.uneven import as_times, rolling_by_time, windows_by_time
from streament._replay.plan import Reading, rows_of
from streament._signal.inputs import as_signal, is_path
from streament._signal.selection import Selection, select
from streament._signal.signal import Floats, Signal
from streament._utils.containers import is_labelled
from streament._utils.durations import Range, parse_length
from streament._utils.naming import option
from streament.io.writers.result import Result
from streament.io.writers.table import encoded, side_by_side
from streament.measures._panel import default_measures
from streament.measures.rows import Layout

# A result counts samples, so here it counts nanoseconds.
_TICKS = 10**9
_DRAWN_PER_SAMPLE, _MOST_DRAWN = 16, 1 << 22


def plan_by_time(
    name: str, x: Any, reading: Reading, request: Request, threads: int | None
) -> tuple[Selection, Result]:
    """The samples held on an even grid, for a figure; and the result. All is done in memory."""
    unfit = {"filter": request.filter, "sweep": reading.sweeps, "blank": reading.blank}
    for keyword in (keyword for keyword, given in unfit.items() if given):
        what = "a filter" if keyword == "filter" else option(keyword)
        raise ValueError(f"{what} needs evenly spaced samples; leave out it or {option('times')}")
    signal, times = _opened(x, reading.times, reading.options)
    signal = replace(signal, name=signal.name or name).named(reading.channels)
    with signal.naming():
        if len(signal.sweeps) > 1:
            raise ValueError(f"{option('times')} takes one series a channel, and it has sweeps")
        kept = _within(times, reading.time, "time")
        windows = windows_by_time(times[kept.start : kept.stop], request.window, request.step)
        if not len(windows.starts):
            raise ValueError(f"no window ends within it; give a shorter {option('window')}")
        measures = request.measures or default_measures(
            int(np.median(windows.stops - windows.starts))
        )
        baseline = request.baseline and _within(times, request.baseline, "baseline")
        measures = calibrated(measures, signal, baseline) if baseline else matched(measures, signal)
        layout = Layout(measures, signal.channels)
    share = 1.0 if request.min_valid is None else request.min_valid
    samples = signal.read([0], kept.start, kept.stop)[0]
    values = rolling_by_time(samples, layout.measures, windows, 1, share, threads)
    window, step = (max(round(seconds * _TICKS), 1) for seconds in windows[:2])
    result = Result(
        file=encoded(signal.name or "samples").decode(),
        file_rate=_TICKS,
        decimate=1,
        origin=float(times[kept.start]),
        **rows_of(layout, signal),
        sweeps=None,
        sweep_starts=None,
        samples=range(1, 1 + window + step * (len(windows.starts) - 1)),
        sweep_ends=None,
        measures=measures,
        window=window,
        step=step,
        min_valid=share,
        baseline=baseline,
        clock=reading.clock,
        notes={
            **dict.fromkeys(["filter", "sample_rate"]),
            **{key: [] for key in ("blank", "tag_times", "tag_texts")},
            "window": f"{windows.window:g}s",
            "step": f"{windows.step:g}s",
            "samples": [kept.start, kept.stop],
        },
        blocks=[side_by_side(layout.spread(name, own) for name, own in values.items())],
    )
    return _held(signal, samples, times[kept.start : kept.stop]), result


def _opened(x: Any, times: Any, options: dict[str, Any]) -> tuple[Signal, Floats]:
    """And each sample's time, in seconds; dates count from the first."""
    if is_path(x) and isinstance(times, str):
        options = options | {"time_column": times, "keep_times": True}
        signal = as_signal(x, **options)
        times = signal.file.times
    elif is_labelled(x, options.get("axis")):
        from streament._analysis.timed import times_of, with_times

        _, data, dim = with_times(x, times, options.get("axis"), options.get("dim"))
        signal = as_signal(data.drop_vars([dim]), **options | {"axis": None, "dim": dim})
        times, _ = times_of(data, dim)
        return signal, times / _TICKS if times.dtype.kind == "i" else times
    else:
        signal = as_signal(x, **options)
    times = as_times(times, signal.file.shape[2])
    return signal, times / _TICKS if times.dtype.kind == "i" else times


def _within(times: Floats, ends: Range | None, keyword: str) -> range:
    """Durations are times as the samples have them, and whole numbers count samples."""
    places = []
    for end, default in zip(ends or (None, None), (0, len(times)), strict=True):
        length = default if end is None else parse_length(end, option(keyword))
        places.append(length if isinstance(length, int) else int(times.searchsorted(length)))
    if not (found := range(len(times))[slice(*places)]):
        raise ValueError(
            f"{option(keyword)} holds no sample; they lie from {times[0]:g} to {times[-1]:g} s"
        )
    return found


def _held(signal: Signal, samples: Floats, times: Floats) -> Selection:
    count = max(min(_DRAWN_PER_SAMPLE * len(times), _MOST_DRAWN // len(samples)), 2)
    grid, interval = np.linspace(times[0], times[-1], count, retstep=True)
    held = as_signal(samples[:, times.searchsorted(grid, "right") - 1], rate=1 / interval)
    held.file.units = signal.units
    return select(replace(held, channels=signal.channels, origin=float(times[0])))
