"""The changes of one channel: found in its series, placed on the clock, and given a cause."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._analysis.workers import Workers
from streament._changes.series import EvidenceSeries, series_of, thresholds_of
from streament._changes.silences import about_moves, has_moved, silences
from streament._evidence.causes import LEVEL, cause, diagnose_pieces
from streament._evidence.faults import SOUND
from streament._evidence.panel import DYNAMIC, Panel
from streament._evidence.sweeps import repeats
from streament._evidence.windows import room
from streament._explain.excerpts import excerpt, paired_excerpts
from streament._signal.cells import Cell
from streament._signal.signal import Floats, Signal
from streament._signal.stretch import Stretch
from streament._stats import change_points
from streament._stats.change_points import SHORTEST_SIDE, Location

_STRICT_LEVEL = 0.01
_LEAST_OFFSET = 0.5  # in standard deviations of the signal
_LEAST_HUM = 6.0  # dB
_BEYOND_DOUBT = 2.5  # a strength that needs no second opinion
_MOST_SAMPLES_FOR_CAUSE = 1 << 17
_ROWS_TO_REFINE, _FINER = 10, 4
# For work within a worker, which would wait for ever on a pool that is full of its like.
_IN_TURN = Workers(1, lambda work, item: work(item), lambda value: value)

_Times = tuple[float, float, float]  # of a change, and the ends of its interval


class ChangePoint(NamedTuple):
    time: float
    low: float
    high: float
    p: float
    cause: str


class _Cut(NamedTuple):
    row: int
    reach: int
    strength: float
    cause: str  # by the columns that show it, until a closer look finds another


_FAMILIES = {
    "dynamics": (*DYNAMIC, "line"),
    "reversal": (*DYNAMIC, "level"),
    "offset": ("level",),
    "hum": ("line",),
}


@dataclass(frozen=True)
class Channel:
    signal: Signal  # of this channel alone
    panel: Panel
    pooling: int
    workers: Workers

    def changes(self, series: EvidenceSeries, number: int) -> list[ChangePoint]:
        """In order of time. `number` is this channel's in `series`."""
        due = np.flatnonzero(series.is_due[number])
        is_sound = series.faults[number, due] == SOUND
        found, ends = [], [0, *_lasting_switches(is_sound), len(due)]
        for row in ends[1:-1]:
            times = _on_clock(series, due, Location(row, row, row))
            found.append(ChangePoint(*times, 0.0, "fault"))
        for start, stop in pairwise(ends):
            rows = due[start:stop][is_sound[start:stop]]
            if len(rows) > max((stop - start) / 2, 2 * SHORTEST_SIDE):
                found += self._between_faults(
                    series, rows, series.values[number, rows].astype(float)
                )
        return _unlike_the_protocol(sorted(found), self.signal)

    def _between_faults(
        self, series: EvidenceSeries, rows: NDArray[np.intp], values: Floats
    ) -> Iterator[ChangePoint]:
        cuts = self._cuts(values)
        is_silent = silences(self.panel, values, series.starts[rows], [cut.row for cut in cuts])
        if is_silent.any():
            rows, values = rows[~is_silent], values[~is_silent]
            cuts = self._cuts(values)
        ends = [0, *(cut.row for cut in cuts), len(rows)]
        nears = [
            slice(max(previous, cut.row - 2 * cut.reach), min(following, cut.row + 2 * cut.reach))
            for previous, cut, following in zip(ends, cuts, ends[2:], strict=False)
        ]

        def judge(number: int) -> ChangePoint | None:
            cut, near = cuts[number], nears[number]
            return self._judged(
                series, rows[near], values[near], cut._replace(row=cut.row - near.start)
            )

        return filter(None, self.workers.map(judge, range(len(cuts))))

    def _judged(
        self, series: EvidenceSeries, rows: NDArray[np.intp], values: Floats, cut: _Cut
    ) -> ChangePoint | None:
        """Placed and given a cause, from the rows near it; or None if it does not hold."""
        own = values[:, self.panel.where(*_FAMILIES[cut.cause])]
        place = change_points.place(own, cut.row, cut.reach // 2)
        p, is_doubtful = change_points.split_p(own, place.row), cut.strength < _BEYOND_DOUBT
        if p > (_STRICT_LEVEL if is_doubtful else LEVEL):
            return None
        times = _on_clock(series, rows, place)
        whole = self._around(series, rows, place, 3 * cut.reach // 2)
        told = self._cause(replace(whole, stop=times[1]), replace(whole, start=times[2]))
        if told == "none" and is_doubtful:
            return None
        if place.high - place.low <= 2:
            close = self._around(series, rows, place, _ROWS_TO_REFINE)
            times = self._refined(close, _FAMILIES[cut.cause], times)
        fallback = "dynamics" if cut.cause == "reversal" else cut.cause
        return ChangePoint(*times, p, fallback if told == "none" else told)

    def _around(
        self, series: EvidenceSeries, rows: NDArray[np.intp], place: Location, reach: int
    ) -> Stretch:
        rows = rows[max(place.low - reach, 0) : place.high + reach]
        return Stretch(self.signal, series.starts[rows[0]], series.stops[rows[-1]])

    def _cuts(self, values: Floats) -> list[_Cut]:
        shown = {name: values[:, self.panel.where(*own)] for name, own in _FAMILIES.items()}
        cuts = [_Cut(*split, "dynamics") for split in change_points.find_splits(shown["dynamics"])]

        def is_new(row: int, apart: int) -> bool:
            return all(abs(row - cut.row) >= apart for cut in cuts)

        spread = np.abs(values[:, self.panel.where("spread")[0]])
        # A change of one column is lost among all the others.
        for name, least in (("offset", _LEAST_OFFSET * spread), ("hum", 0 * spread + _LEAST_HUM)):
            for step in change_points.find_steps(shown[name][:, 0], least):
                if is_new(step.row, SHORTEST_SIDE):
                    cuts.append(_Cut(*step, name))
        # A channel at the opposite voltage differs in little but its mean. Since that drifts in
        # most cells, it has a search of its own, and must have moved far.
        for start, stop in about_moves(self.panel, values):
            for row, reach, strength in change_points.find_splits(
                shown["reversal"][start:stop], (1,)
            ):
                sides = np.split(values, [start + row])
                if is_new(start + row, 2 * SHORTEST_SIDE) and has_moved(self.panel, *sides):
                    cuts.append(_Cut(start + row, reach, strength, "reversal"))
        return sorted(cuts)

    def _cause(self, before: Stretch, after: Stretch) -> str:
        if not (before.size and after.size):
            return "none"
        rate, most = self.panel.rate, _MOST_SAMPLES_FOR_CAUSE
        pair = paired_excerpts(Cell("", before, after), most, required=False)
        sweeps = [side.read(range(1))[0] for side in pair or ()]
        if any(map(repeats, sweeps)) and sweeps[0].shape[1] == sweeps[1].shape[1]:
            panel = Panel.at(rate, min(map(room, sweeps)))
            return diagnose_pieces(panel, sweeps[0], sweeps[1], paired=True).cause
        early, late = (excerpt(side, most).read(range(1)).ravel() for side in (before, after))
        return cause(early, late, rate)

    def _refined(self, around: Stretch, families: tuple[str, ...], times: _Times) -> _Times:
        """The time and its interval in shorter rows, if they show the change where it was found."""
        panel = Panel.at(self.panel.rate, self.panel.window * min(self.pooling / _FINER, 1))
        pooling = max(self.pooling // _FINER, 1)
        if panel.window * pooling == self.panel.window * self.pooling:
            return times
        series = series_of(around, panel, thresholds_of(around, panel), pooling, _IN_TURN)
        rows = np.flatnonzero(series.faults[0] == SOUND)
        values = series.values[0, rows][:, panel.where(*families)].astype(float)
        if len(rows) < 4 * SHORTEST_SIDE:
            return times
        finer = _on_clock(series, rows, change_points.place(values, 0, len(rows)))
        return finer if times[1] <= finer[1] and finer[2] <= times[2] else times


def _on_clock(series: EvidenceSeries, rows: NDArray[np.intp], place: Location) -> _Times:
    """The change may lie within the row on either side of a split."""
    time = (series.stops[rows[place.row - 1]] + series.starts[rows[place.row]]) / 2
    return time, series.starts[rows[place.low - 1]], series.stops[rows[place.high]]


def _lasting_switches(flags: NDArray[np.bool_]) -> list[int]:
    """The rows from which the flags stay otherwise than they did, brief runs aside."""
    starts = np.flatnonzero(np.diff(flags, prepend=~flags[:1]))
    starts = starts[np.diff(starts, append=len(flags)) >= SHORTEST_SIDE // 2]
    return starts[1:][np.diff(flags[starts])].tolist()


def _unlike_the_protocol(changes: list[ChangePoint], signal: Signal) -> list[ChangePoint]:
    """Less those that come at the same time in most sweeps, or at most of their starts."""
    if len(signal.starts) < 2 or not changes:
        return changes
    lows, highs = np.array([(change.low, change.high) for change in changes]).T
    starts = signal.starts[np.maximum(np.searchsorted(signal.starts, highs) - 1, 0)]
    lows, highs = np.maximum(lows - starts, 0), highs - starts
    repeats = ((lows[:, None] <= highs) & (lows <= highs[:, None])).sum(axis=1)
    is_own = repeats < max(2, len(signal.starts) / 2)
    return [change for change, own in zip(changes, is_own, strict=True) if own]
