"""The changes of one channel: found in its series, placed on the clock, and given a cause."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._analysis.workers import Workers
from streament._changes.series import Series, series_of, thresholds_of
from streament._evidence.causes import cause
from streament._evidence.faults import SOUND
from streament._evidence.panel import DYNAMIC, Panel
from streament._signal.signal import Floats, Signal
from streament._signal.stretch import Stretch
from streament._stats import change_points
from streament._stats.change_points import SHORTEST_SIDE, Place

LEVEL = 0.01
LONGEST_SILENCE = 6.5  # seconds for which a channel may fall silent of its own accord

_LEAST_OFFSET = 0.5  # in standard deviations of the signal
_LEAST_HUM = 6.0  # dB
_BEYOND_DOUBT = 1.5  # a strength that needs no second opinion
_MOST_SAMPLES_FOR_CAUSE = 1 << 18
_ROWS_TO_REFINE, _FINER = 10, 4

_Times = tuple[float, float, float]  # of a change, and the ends of its interval


class Change(NamedTuple):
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


_FAMILIES = {"dynamics": (*DYNAMIC, "line"), "offset": ("level",), "hum": ("line",)}


@dataclass(frozen=True)
class Channel:
    signal: Signal  # of this channel alone
    panel: Panel
    pooling: int
    workers: Workers

    def changes(self, series: Series, number: int) -> list[Change]:
        """In order of time. `number` is this channel's in `series`."""
        due = np.flatnonzero(series.is_due[number])
        is_sound = series.faults[number, due] == SOUND
        found, ends = [], [0, *_lasting_switches(is_sound), len(due)]
        for row in ends[1:-1]:
            times = _on_clock(series, due, Place(row, row, row))
            found.append(Change(*times, 0.0, "fault"))
        for start, stop in pairwise(ends):
            rows = due[start:stop][is_sound[start:stop]]
            if len(rows) > max((stop - start) / 2, 2 * SHORTEST_SIDE):
                found += self._between_faults(
                    series, rows, series.values[number, rows].astype(float)
                )
        return _unlike_the_protocol(sorted(found), self.signal)

    def _between_faults(
        self, series: Series, rows: NDArray[np.intp], values: Floats
    ) -> Iterator[Change]:
        cuts = self._without_silences(self._cuts(values), values, series.starts[rows])
        ends = [0, *(cut.row for cut in cuts), len(rows)]
        for previous, cut, following in zip(ends, cuts, ends[2:], strict=False):
            near = slice(
                max(previous, cut.row - 2 * cut.reach), min(following, cut.row + 2 * cut.reach)
            )
            own = values[near, self.panel.where(*_FAMILIES[cut.cause])]
            place = change_points.place(own, cut.row - near.start, cut.reach // 2)
            if (p := change_points.split_p(own, place.row)) > LEVEL:
                continue
            times = _on_clock(series, rows[near], place)
            whole = self._around(series, rows[near], place, 3 * cut.reach // 2)
            told = self._cause(replace(whole, stop=times[1]), replace(whole, start=times[2]))
            if told == "none" and cut.strength < _BEYOND_DOUBT:
                continue
            if place.high - place.low <= 2:
                close = self._around(series, rows[near], place, _ROWS_TO_REFINE)
                times = self._refined(close, _FAMILIES[cut.cause], times)
            yield Change(*times, p, cut.cause if told == "none" else told)

    def _around(self, series: Series, rows: NDArray[np.intp], place: Place, reach: int) -> Stretch:
        rows = rows[max(place.low - reach, 0) : place.high + reach]
        return Stretch(self.signal, series.starts[rows[0]], series.stops[rows[-1]])

    def _cuts(self, values: Floats) -> list[_Cut]:
        shown = {name: values[:, self.panel.where(*own)] for name, own in _FAMILIES.items()}
        cuts = [_Cut(*split, "dynamics") for split in change_points.find_splits(shown["dynamics"])]
        spread = np.abs(values[:, self.panel.where("spread")[0]])
        # A change of one column is lost among all the others.
        for name, least in (("offset", _LEAST_OFFSET * spread), ("hum", 0 * spread + _LEAST_HUM)):
            for step in change_points.find_steps(shown[name][:, 0], least):
                if all(abs(step.row - cut.row) >= SHORTEST_SIDE for cut in cuts):
                    cuts.append(_Cut(*step, name))
        return sorted(cuts)

    def _without_silences(self, cuts: list[_Cut], values: Floats, times: Floats) -> list[_Cut]:
        """Less those at which a channel pauses for some seconds, and then goes on as before."""
        activity = values[:, self.panel.where("jumps")].mean(axis=1)
        values = values[:, self.panel.where(*DYNAMIC)]
        ends = [0, *(cut.row for cut in cuts), len(values)]

        def is_pause(start: int, stop: int, *beside: slice) -> bool:
            is_quieter = all(activity[start:stop].mean() < activity[own].mean() for own in beside)
            return is_quieter and times[stop - 1] - times[start] < LONGEST_SILENCE

        number = 1
        while number < len(ends) - 2:
            before, after = slice(*ends[number - 1 :][:2]), slice(*ends[number + 1 :][:2])
            if is_pause(before.stop, after.start, before, after) and (
                change_points.strength(values[before], values[after]) <= 1
            ):
                del ends[number : number + 2]
            else:
                number += 1
        # A channel that is known to pause may have been doing so at either end.
        if len(ends) < len(cuts) + 2:
            if len(ends) > 2 and is_pause(0, ends[1], slice(*ends[1:3])):
                del ends[1]
            if len(ends) > 2 and is_pause(ends[-2], ends[-1], slice(*ends[-3:-1])):
                del ends[-2]
        return [cut for cut in cuts if cut.row in ends]

    def _cause(self, before: Stretch, after: Stretch) -> str:
        if not (before.size and after.size):
            return "none"
        return cause(_samples(before, -1), _samples(after, 1), self.panel.rate)

    def _refined(self, around: Stretch, families: tuple[str, ...], times: _Times) -> _Times:
        """The time and its interval in shorter rows, if they show the change where it was found."""
        panel = Panel.at(self.panel.rate, self.panel.window * min(self.pooling / _FINER, 1))
        pooling = max(self.pooling // _FINER, 1)
        if panel.window * pooling == self.panel.window * self.pooling:
            return times
        series = series_of(around, panel, thresholds_of(around, panel), pooling, self.workers)
        rows = np.flatnonzero(series.faults[0] == SOUND)
        values = series.values[0, rows][:, panel.where(*families)].astype(float)
        if len(rows) < 4 * SHORTEST_SIDE:
            return times
        finer = _on_clock(series, rows, change_points.place(values, 0, len(rows)))
        return finer if times[1] <= finer[1] and finer[2] <= times[2] else times


def _on_clock(series: Series, rows: NDArray[np.intp], place: Place) -> _Times:
    """The change may lie within the row on either side of a split."""
    time = (series.stops[rows[place.row - 1]] + series.starts[rows[place.row]]) / 2
    return time, series.starts[rows[place.low - 1]], series.stops[rows[place.high]]


def _lasting_switches(flags: NDArray[np.bool_]) -> list[int]:
    """The rows from which the flags stay otherwise than they did, brief runs aside."""
    starts = np.flatnonzero(np.diff(flags, prepend=~flags[:1]))
    starts = starts[np.diff(starts, append=len(flags)) >= SHORTEST_SIDE // 2]
    return starts[1:][np.diff(flags[starts])].tolist()


def _samples(stretch: Stretch, way: int) -> Floats:
    """As many of the first or, with a `way` of -1, of the last as a cause needs."""
    found, wanted = [], _MOST_SAMPLES_FOR_CAUSE
    for sweeps, samples in stretch.parts()[::way]:
        samples = samples[::way][:wanted][::way]
        sweeps = sweeps[::way][: wanted // max(len(samples), 1)][::way]
        if len(samples) and len(sweeps):
            found.append(stretch.signal.read(sweeps, samples.start, samples.stop).ravel())
            wanted -= len(found[-1])
    return np.concatenate(found[::way])


def _unlike_the_protocol(changes: list[Change], signal: Signal) -> list[Change]:
    """Less those that come at the same time in most sweeps, or at most of their starts."""
    if len(signal.starts) < 2 or not changes:
        return changes
    lows, highs = np.array([(change.low, change.high) for change in changes]).T
    starts = signal.starts[np.maximum(np.searchsorted(signal.starts, highs) - 1, 0)]
    lows, highs = np.maximum(lows - starts, 0), highs - starts
    repeats = ((lows[:, None] <= highs) & (lows <= highs[:, None])).sum(axis=1)
    is_own = repeats < max(2, len(signal.starts) / 2)
    return [change for change, own in zip(changes, is_own, strict=True) if own]
