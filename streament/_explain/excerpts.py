"""What is read of a stretch: all of it or, if it is long, runs that are spread evenly over it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from streament._evidence.panel import Panel
from streament._evidence.windows import LONGEST_BRIDGED, spread_runs
from streament._signal.cells import Cell
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._utils.naming import option

# A signal that has no rate is windowed as one of this rate would be.
NOMINAL_RATE = 10_000.0

_RUN_SECONDS, _FEWEST_RUNS = 1.0, 16
_FEWEST_SWEEPS = 8  # that are read of a long protocol, before each is cut to runs
_UNEQUAL = 0.01  # by which share the lengths of paired sweeps may differ


@dataclass(frozen=True)
class Excerpt:
    stretch: Stretch
    rows: Sequence[tuple[int, Sequence[range]]]  # a sweep, and its runs of samples

    @property
    def size(self) -> int:
        return sum(len(run) for _, runs in self.rows for run in runs)

    def read(self, channels: range, rate: float | None = None) -> Floats:
        """`(channel, piece, sample)`, filled up with NaN, and thinned to any lower `rate`."""
        signal = self.stretch.signal
        width = max(sum(map(len, runs)) for _, runs in self.rows)
        found = np.full((len(channels), len(self.rows), width), np.nan)
        alike: dict[tuple[range, ...], list[int]] = {}
        for row, (_, runs) in enumerate(self.rows):
            alike.setdefault(tuple(runs), []).append(row)
        read = self._reader(channels)
        for runs, rows in alike.items():
            sweeps, at = [self.rows[row][0] for row in rows], 0
            for run in runs:
                block = read(sweeps, run)
                found[:, rows, at : at + len(run)] = block.swapaxes(0, 1)
                at += len(run)
        if not (rate and signal.rate) or signal.rate <= rate * (1 + 1e-3):
            return found
        # The samples that a slower converter would have taken behind the same filter.
        return found[..., np.arange(0, width - 0.5, signal.rate / rate).round().astype(int)]

    def _reader(self, channels: range) -> Callable[[list[int], range], Floats]:
        """Runs that lie close in one sweep are cut from a single read, which is quicker."""
        signal, sweeps = self.stretch.signal, {sweep for sweep, _ in self.rows}
        first = min(runs[0].start for _, runs in self.rows)
        last = max(runs[-1].stop for _, runs in self.rows)
        if len(sweeps) > 1 or last - first > 2 * self.size:
            return lambda some, run: signal.read(some, run.start, run.stop, channels)
        whole = signal.read(list(sweeps), first, last, channels)
        return lambda _, run: whole[..., run.start - first : run.stop - first]

    def read_packed(self, channels: range, rate: float | None) -> Floats:
        """As `read`, but unequal pieces are joined with gaps, so no filling passes for missing."""
        found = self.read(channels, rate)
        lengths = np.array([sum(map(len, runs)) for _, runs in self.rows])
        if not np.ptp(lengths):
            return found
        ends = np.ceil(lengths / lengths.max() * found.shape[2]) + LONGEST_BRIDGED + 1
        found = np.pad(found, [(0, 0), (0, 0), (0, LONGEST_BRIDGED + 1)], constant_values=np.nan)
        return found[:, None, np.arange(found.shape[2]) < ends[:, None]]


def excerpt(stretch: Stretch, most: int, window: int = 0, fewest: int = _FEWEST_RUNS) -> Excerpt:
    """Of about `most` samples a channel, in `fewest` runs or more, of at least `window`."""
    rate = stretch.signal.rate or NOMINAL_RATE
    window = window or Panel.at(rate).window
    parts = [(sweep, samples) for sweeps, samples in stretch.parts() for sweep in sweeps]
    lengths = [len(samples) for _, samples in parts]
    if len(parts) * max(lengths) <= most:
        return Excerpt(stretch, [(sweep, [samples]) for sweep, samples in parts])
    run = window * max(min(round(_RUN_SECONDS * rate), most // fewest) // window, 1)
    size = min(run, max(lengths))
    ends = np.cumsum([max(length // size, 1) for length in lengths])
    count = min(max(most // size, fewest), ends[-1])
    rows = []
    for number in np.linspace(0, ends[-1] - 1, count).round().astype(int).tolist():
        place = int(np.searchsorted(ends, number, "right"))
        sweep, samples = parts[place]
        start = (number - (ends[place - 1] if place else 0)) * size
        rows.append((sweep, [samples[start : start + size]]))
    return Excerpt(stretch, rows)


def paired_excerpts(cell: Cell, most: int, required: bool) -> list[Excerpt] | None:
    """Of the sweeps of both sides, a row each, if they have one length; an error if `required`."""
    sides = cell.before, cell.after
    sweeps = [_usual_sweeps(side) for side in sides]
    seconds = [
        len(own[0][1]) * side.signal.interval for own, side in zip(sweeps, sides, strict=True)
    ]
    if max(seconds) - min(seconds) > _UNEQUAL * max(seconds):
        if not required:
            return None
        unit = "s" if cell.before.signal.rate else "samples"
        raise ValueError(
            f"{option('paired', True)} needs sweeps of one length, but they last {seconds[0]:g} "
            f"{unit} before and {seconds[1]:g} {unit} after; give the same protocol on both sides"
        )
    if not required and min(map(len, sweeps)) < 2 and not all(map(_is_one_protocol, sides)):
        return None
    found = []
    for side, own in zip(sides, sweeps, strict=True):
        length = min(round(min(seconds) / side.signal.interval), len(own[0][1]))
        count = min(max(most // length, _FEWEST_SWEEPS), len(own))
        each = most // min(_FEWEST_SWEEPS, max(map(len, sweeps)))
        runs = spread_runs(length, each, each // _FEWEST_RUNS)
        chosen = (own[place] for place in np.linspace(0, len(own) - 1, count).round().astype(int))
        rows = [(sweep, [samples[r.start : r.stop] for r in runs]) for sweep, samples in chosen]
        found.append(Excerpt(side, rows))
    return found


def _usual_sweeps(stretch: Stretch) -> list[tuple[int, range]]:
    """Those of the length that holds most samples, so none that a tag or a range has cut."""
    parts, totals = stretch.parts(), Counter[int]()
    for sweeps, samples in parts:
        totals[len(samples)] += len(sweeps) * len(samples)
    ((length, _),) = totals.most_common(1)
    return [(k, samples) for sweeps, samples in parts if len(samples) == length for k in sweeps]


def _is_one_protocol(stretch: Stretch) -> bool:
    """Whether it is whole sweeps of a file whose command steps."""
    signal = stretch.signal
    return stretch.size == signal.lengths.sum() and signal.file.has_steps()
