"""A stretch of a signal on the experiment's clock."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from streament._signal.selection import Selection
from streament._signal.signal import Signal
from streament._utils.durations import Range, parse_length
from streament._utils.naming import option

# A range's end that falls on a sample must not lose it to rounding.
_SLACK = 1e-6


@dataclass(frozen=True)
class Stretch:
    signal: Signal
    start: float = -math.inf
    stop: float = math.inf

    @property
    def extent(self) -> tuple[float, float]:
        """Where it begins and ends within the signal."""
        return max(self.start, float(self.signal.starts.min())), min(self.stop, self.signal.end)

    def parts(self, at_least: int = 1) -> list[tuple[range, range]]:
        """Runs of sweeps that hold so many of its samples, each with the samples that it holds."""
        signal = self.signal
        first, last = (
            np.clip(np.ceil((end - signal.starts) / signal.interval - _SLACK), 0, signal.lengths)
            .astype(np.int64)
            .tolist()
            for end in (self.start, self.stop)
        )
        parts, sweep = [], 0
        for (start, stop, _), run in groupby(
            zip(first, last, signal.lengths.tolist(), strict=True)
        ):
            count = len(list(run))
            if stop - start >= at_least:
                parts.append((range(sweep, sweep + count), range(start, stop)))
            sweep += count
        return parts

    @property
    def size(self) -> int:
        """How many samples each channel has in it."""
        return sum(len(sweeps) * len(samples) for sweeps, samples in self.parts())

    def usual(self) -> Selection:
        """What defaults are fitted to: its whole sweeps, or else its longest part."""
        parts, lengths = self.parts(), self.signal.lengths
        whole = [k for run, samples in parts if len(samples) == lengths[run.start] for k in run]
        sweeps, samples = max(parts, key=lambda part: len(part[1]))
        if whole:
            return Selection(self.signal.with_sweeps(whole), range(lengths[whole].max()))
        return Selection(self.signal.with_sweeps(sweeps), samples)

    def selection(self, what: str) -> Selection:
        """The sweeps that it touches, with what lies outside it missing. `what` names it."""
        signal, parts = self.signal, self.parts()
        if not parts:
            raise ValueError(f"{what} holds no sample; the recording covers {Stretch(signal)}")
        touched = signal.with_sweeps([sweep for sweeps, _ in parts for sweep in sweeps])
        if len(parts) == 1:
            return Selection(touched, parts[0][1])
        kept = np.zeros((signal.file.shape[0], 2), np.int64)
        for sweeps, samples in parts:
            kept[signal.sweeps[sweeps]] = samples.start, samples.stop
        return Selection(replace(touched, kept=kept), range(touched.lengths.max()))

    def __str__(self) -> str:
        return span_text(*self.extent, self.signal)


def span_text(start: float, stop: float, signal: Signal) -> str:
    unit = "s" if signal.rate else "samples"
    return f"{round(start, 3):.10g} to {round(stop, 3):.10g} {unit}"


def on_clock(ends: Range, signal: Signal, what: str) -> tuple[float, float]:
    """The times of a range's ends. Whole numbers count samples as they were before any filter."""
    times = []
    for end, default in zip(ends, (-math.inf, math.inf), strict=True):
        length = default if end is None else parse_length(end, what)
        if isinstance(length, int):
            length *= 1 / (signal.file.rate or signal.decimate)
        elif end is not None and signal.rate is None:
            raise ValueError(
                f"{what} {end} is a duration, but the rate is unknown; give {option('rate')}"
            )
        times.append(length)
    return times[0] or -math.inf, times[1]
