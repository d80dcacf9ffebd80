"""The lines that `streament info` shows of one recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament.delay import suggest_delay
from streament.io._file import RecordingFile, open_file
from streament.io._recording import Floats, SeveralSignalsError

_STRETCH = 100_000
# With many channels the stretch is shorter, to hold 64 MB at most.
_MOST_VALUES = 2**23
_HEADINGS = ("channel", "units", "min", "max", "missing", "tied", "delay")
_TEXT_COLUMNS = 2
_MOST_STARTS = 6


def describe(path: Path | list[Path], reading: Mapping[str, Any]) -> list[str]:
    names: dict[str, Sequence[str]]
    names = {"file": [str(each) for each in (path if isinstance(path, list) else [path])]}
    try:
        file = open_file(path, **reading)
    except SeveralSignalsError as error:
        count = f"{len(error.signals)}; choose one with {option('signal')}"
        listing = _aligned([("signal", "holds"), *error.signals.items()])
        return [*labelled(names | {"signals": [count]}), "", *listing]
    sweep = int(np.argmax(file.lengths > 0))
    length = min(_STRETCH, _MOST_VALUES // file.shape[1], int(file.lengths[sweep]))
    stretch = file.read([sweep], None, 0, length)[0]
    rows = [
        (name, unit or "-", *_statistics(samples))
        for name, unit, samples in zip(file.names, file.units, stretch, strict=True)
    ]
    where = f" of sweep {sweep}" if file.shape[0] > 1 else ""
    return [
        *labelled(names | _facts(file)),
        "",
        f"In the first {length:,} samples{where}:",
        *_aligned([_HEADINGS, *rows]),
    ]


def labelled(facts: Mapping[str, Sequence[str]]) -> list[str]:
    return [
        f"{'' if at else label:<10}{line}"
        for label, lines in facts.items()
        for at, line in enumerate(lines)
    ]


def _facts(file: RecordingFile) -> dict[str, Sequence[str]]:
    rate, (sweeps, channels, length) = file.rate, file.shape
    samples = f"{length:,}" + (f" ({length / rate:.6g} s)" if rate else "")
    if sweeps > 1:
        samples += " in each sweep" if (file.lengths == length).all() else " in the longest sweep"
    tags = [(f"{t:.10g} s", text) for t, text in zip(file.tag_times, file.tag_texts, strict=True)]
    return {
        "rate": [f"{rate:.9g} Hz" if rate else "unknown (give --rate to use durations)"],
        "samples": [samples],
        "channels": [str(channels)],
        "sweeps": [str(sweeps)] if sweeps > 1 else [],
        "clock": _clock(file) if sweeps > 1 else [],
        "tags": _aligned(tags),
        "filter": _filters(file),
        "blanked": _blanked(file),
        "signals": file.signals if len(file.signals) > 1 else [],
    }


def _clock(file: RecordingFile) -> list[str]:
    starts = file.sweep_starts
    if starts is None:
        return ["the file does not say when its sweeps start"]
    periods = np.diff(starts)
    if np.allclose(periods, periods[0], rtol=1e-6, atol=0):
        return [f"a sweep every {periods[0]:.6g} s, from {starts[0]:.10g} to {starts[-1]:.10g} s"]
    times = [f"{start:.7g}" for start in starts]
    if len(times) > _MOST_STARTS:
        times[_MOST_STARTS - 1 : -1] = ["..."]
    return [f"sweeps start at {', '.join(times)} s"]


def _filters(file: RecordingFile) -> list[str]:
    names: dict[float, list[str]] = {}
    for name, cutoff in zip(file.names, file.amplifier_filters, strict=True):
        if cutoff is not None:
            names.setdefault(cutoff, []).append(name)
    return [
        f"{cutoff:.6g} Hz low-pass" + ("" if some == file.names else f" on {', '.join(some)}")
        for cutoff, some in names.items()
    ]


def _blanked(file: RecordingFile) -> list[str]:
    if file.blanks is None:
        return []
    ranges = ", ".join(f"{start}:{stop}" for start, stop in file.blanks.of(0))
    return [f"samples {ranges}" + (" of sweep 0" if file.shape[0] > 1 else "")] if ranges else []


def _statistics(samples: Floats) -> tuple[str, ...]:
    present = np.isfinite(samples)
    missing = f"{1 - present.mean():.1%}"
    if not present.any():
        return "-", "-", missing, "-", "-"
    low, high = samples[present].min(), samples[present].max()
    ties = (samples[1:] == samples[:-1])[present[1:] & present[:-1]]
    tied = f"{ties.mean():.1%}" if ties.size else "-"
    return f"{low:.6g}", f"{high:.6g}", missing, tied, _delay(samples) if low < high else "flat"


def _delay(samples: Floats) -> str:
    try:
        return str(suggest_delay(samples))
    except ValueError:
        return "none"


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if at < _TEXT_COLUMNS else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
