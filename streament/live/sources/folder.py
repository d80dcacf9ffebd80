"""The recordings that appear in a folder, one after another on one clock, each sample once."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from streament._utils.naming import option
from streament._utils.terminal import printable
from streament.io._file import RecordingFile
from streament.live.messages import Block, EndOfSweep, Item, NextSweep, Notice
from streament.live.sources.arrivals import Arrival
from streament.live.sources.base import blank_texts, positive
from streament.live.sources.content import Position, Samples
from streament.live.sources.finder import UNREADABLE, Finder
from streament.live.sources.layout import (
    SourceLayout,
    is_short_table,
    is_table,
    model_among,
    too_short,
)
from streament.live.sources.playback import Playback
from streament.live.sources.progress import Progress, Sighting, sweep_origins
from streament.live.sources.stamps import Stamp, stamp_of
from streament.live.sources.sweeps import blanked_item, room_within, sweep_items

_TRIES_PER_READ = 4


class _Lost(Exception):
    """The samples from the position that it holds can be found no more."""


class FollowedFolder(Playback):
    """The first recording, or the checkpoint, sets the layout. One that differs is passed over."""

    def __init__(
        self, path: Path, *, speed: float = math.inf, wait: float | None = None, **reading: Any
    ) -> None:
        self._path = self._folder = path
        self._finder, self._progress = Finder(path, reading), Progress()
        self._speed, self._blank = speed, blank_texts(reading.get("blank"))
        self._options = {name: str(value) for name, value in reading.items()}
        model = self._first(math.inf if wait is None else positive("wait", wait, most=1e6))
        self._adopt(SourceLayout.of(model))

    def _adopt(self, layout: SourceLayout) -> None:
        super().__init__(str(self._folder), layout.rate, layout.channels, layout.units)
        self._set_speed(self._speed)
        self._pace = min(self._played_at, self.rate or math.inf)  # as they are recorded
        self._layout, self._sweep = layout, layout.longest

    def _first(self, wait: float) -> RecordingFile:
        looked_at: dict[str, Stamp] = {}
        for arrivals in self._finder.arrivals.watch(threading.Event(), looked_at, wait):
            looked_at.update(arrivals)
            files, refusals = [], []
            for opened in (each for name, _ in arrivals for each in self._finder.signals(name)):
                if isinstance(opened, str):
                    refusals.append(opened)
                elif is_short_table(opened[1]):
                    refusals.append(f"{opened[1].path.name}: {too_short(opened[1])}")
                else:
                    # A copy holds nothing open. On Windows, an open file cannot be renamed.
                    files.append(deepcopy(opened[1]))
                    if not is_table(files[-1]):
                        break
            if files:
                return model_among(files)  # the run reports the refusals
            for refusal in refusals:
                warnings.warn(_passing_over(refusal).text, stacklevel=4)
        raise TimeoutError(
            f"no complete recording came to {self._folder} in {wait:g} s; save one there, or "
            f"give a longer {option('wait')}"
        )

    def _room(self, decimate: int) -> range:
        return room_within([self._layout.usual], self._layout.blanked, decimate)

    def _bookmark(self) -> Any:
        return self._progress.stored() | {"options": self._options, "layout": self._layout}

    def _recall(self, identity: str, bookmark: Any) -> None:
        # What is wrong with a damaged bookmark is for `_take_up` to say.
        with suppress(*UNREADABLE, TypeError, LookupError, OverflowError):
            if identity != self._identity:
                return
            if "layout" not in bookmark:
                if model := self._finder.find(Progress.from_stored(bookmark), 0):
                    self._adopt(SourceLayout.of(model))
            elif bookmark["options"] == self._options:
                self._adopt(SourceLayout.from_stored(bookmark["layout"]))

    def _take_up(self, identity: str, bookmark: Any, sample: int) -> bool:
        if identity != self._identity or bookmark is None:
            return False
        self._progress = Progress.from_stored(bookmark)
        return True

    def _unpaced(self, stopping: threading.Event) -> Iterator[Item]:
        index = sum(each.last_number < self._start[0] for each in self._progress.portions)
        while index < len(self._progress.portions):
            yield from self._play(index, None)
            index += 1
        for arrivals in self._finder.arrivals.watch(stopping, self._progress.done):
            for arrival in arrivals:
                if not self._is_as_it_came(arrival):
                    break  # and those behind it wait their turn again
                yield from self._take_all(arrival)
                if self._is_as_it_came(arrival):
                    self._progress.finish(*arrival)

    def _is_as_it_came(self, arrival: Arrival) -> bool:
        return stamp_of(self._folder / arrival.name) == arrival.stamp

    def _take_all(self, arrival: Arrival) -> Iterator[Item]:
        """The file is let go when this ends."""
        for opened in self._finder.signals(arrival.name):
            try:
                if isinstance(opened, str):
                    raise ValueError(opened)
                yield from self._take(arrival, *opened)
            except UNREADABLE as error:
                if self._is_as_it_came(arrival):  # or else it comes again
                    yield _passing_over(error)

    def _take(self, arrival: Arrival, signal: str, file: RecordingFile) -> Iterator[Item]:
        if difference := self._layout.difference(file):
            if self._layout.table and not is_table(file):
                difference += f"; if the table {self._layout.table} is no recording, move it away"
                difference += " and start afresh"
            raise ValueError(f"{_title(file, signal)}: {difference}")
        samples, sightings = Samples(file), self._progress.sightings
        recording, original = self._finder.recognise(sightings, arrival.name, signal, samples)
        sighting = Sighting(arrival.name, signal, arrival.stamp, samples.content())
        if original:
            text = f"{_title(file, signal)} repeats the samples of {original}, and is taken too"
            yield Notice("warning", printable(text))
        if self._progress.add_rest(self._progress.see(recording, sighting), file):
            yield from self._play(len(self._progress.portions) - 1, file)

    def _play(self, index: int, file: RecordingFile | None) -> Iterator[Item]:
        """A portion, or what a restart left of it. Its file may be renamed or saved meanwhile."""
        portion = self._progress.portions[index]
        first, resumed = portion.start.sweep, self._start[0] - portion.number

        def read(sweep: int, start: int, stop: int) -> Block:
            nonlocal file
            for _ in range(_TRIES_PER_READ):
                if file is None:
                    break
                with suppress(*UNREADABLE):
                    # Each file has its own gain, so counts cannot be handed on.
                    return file.read([sweep], None, start, stop)[0]
                file = self._finder.find(self._progress, portion.recording)
            raise _Lost(Position(sweep, start))

        start = portion.start
        if resumed >= 0:
            start = Position(first + resumed, self._start[1] + (0 if resumed else start.sample))
        opened = file = file or self._finder.find(self._progress, portion.recording)
        if opened is None:
            yield self._lose(index, start)
            if resumed >= 0 and start.sweep == portion.stop.sweep:
                yield EndOfSweep(portion.stop.sample - (0 if resumed else portion.start.sample))
            return
        origins, last = sweep_origins(opened, portion.start), portion.cut or portion.stop
        for sweep in range(start.sweep, last.sweep + 1):
            skipped = portion.start.sample if sweep == first else 0
            begin = start.sample if sweep == start.sweep else 0
            origin, length = portion.origin + origins[sweep - first], portion.length(sweep, opened)
            if sweep - first != resumed:
                yield NextSweep(portion.number + sweep - first, origin + skipped)
            if (sweep, begin) == portion.start:
                title = _title(opened, self._progress.sightings[portion.recording].signal)
                yield Notice(
                    "file", title, portion.origin / self.rate if self.rate else portion.origin
                )
            yield from blanked_item(opened, sweep, skipped)
            stop = last.sample if sweep == last.sweep else length
            try:
                yield from sweep_items(opened, read, sweep, begin, stop, origin / (self.rate or 1))
            except _Lost as lost:
                yield from (self._lose(index, *lost.args), EndOfSweep(length - skipped))
                return
            yield EndOfSweep(length - skipped)

    def _lose(self, index: int, at: Position) -> Notice:
        name = self._progress.sightings[self._progress.portions[index].recording].name
        self._progress.cut(index, at)
        return Notice("warning", printable(f"{name} has gone or changed; going on after it"))


def _title(file: RecordingFile, signal: str) -> str:
    return printable(file.path.name + f", {signal}" * (len(file.signals) > 1))


def _passing_over(what: object) -> Notice:
    return Notice("warning", printable(f"passing over {what}"))
