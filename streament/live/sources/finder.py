"""Open a followed folder's files, and find out which recording each one is."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from streament.io._file import RecordingFile, open_file
from streament.io._recording import SeveralSignalsError
from streament.live.sources.arrivals import Arrivals
from streament.live.sources.content import Samples
from streament.live.sources.progress import Progress, Sighting
from streament.live.sources.stamps import Listing, stamp_of

UNREADABLE = (ValueError, OSError, ImportError)
_PAUSES_SECONDS = (0, 0.01, 0.05, 0.2)  # a file may be in the middle of being saved or renamed


class Finder:
    def __init__(self, folder: Path, reading: dict[str, Any]) -> None:
        self._folder, self._reading = folder, reading
        self.arrivals = Arrivals(folder, any_type=bool({"dtype", "format"} & set(reading)))

    def _open(self, name: str, signal: str) -> RecordingFile:
        reading: dict[str, Any] = self._reading | {"signal": signal or None}
        return open_file(self._folder / name, **reading)

    def signals(self, name: str, signal: str = "") -> Iterator[tuple[str, RecordingFile] | str]:
        """Each signal of a file with its name, or why it cannot be read."""
        try:
            file = self._open(name, signal := signal or self._reading.get("signal", ""))
        except SeveralSignalsError as several:
            if signal:
                yield str(several)
                return
            for each in several.signals:
                yield from self.signals(name, each)
        except UNREADABLE as error:
            yield str(error)
        else:
            # A lone signal is named too, since others may join it.
            yield signal or (file.signals[0] if len(file.signals) == 1 else ""), file

    def _is_in_place(self, seen: Sighting) -> bool:
        """Whether it is still where it was, so that another file with its samples is a copy."""
        path = self._folder / seen.name
        return self.arrivals.is_recording(path) and (
            stamp_of(path) == seen.stamp or self._reopen(seen) is not None
        )

    def find(self, progress: Progress, recording: int) -> RecordingFile | None:
        """Under the name that it had, or that of any file that has changed since it was taken."""
        for pause in _PAUSES_SECONDS:
            time.sleep(pause)
            file = self._reopen(progress.sightings[recording]) or self._search(progress, recording)
            if file:
                return file
        return None

    def _reopen(self, seen: Sighting) -> RecordingFile | None:
        with suppress(*UNREADABLE):
            if Samples(file := self._open(seen.name, seen.signal)).begin_with(seen.content):
                return file
        return None

    def _search(self, progress: Progress, recording: int) -> RecordingFile | None:
        content = progress.sightings[recording].content
        for name, stamp in self.arrivals.changed(progress.done, Listing(self._folder)):
            for signal, file in (each for each in self.signals(name) if not isinstance(each, str)):
                with suppress(*UNREADABLE):
                    if (samples := Samples(file)).begin_with(content) and samples.are_told_by(
                        content
                    ):
                        progress.see(recording, Sighting(name, signal, stamp, content))
                        return file
        return None

    def recognise(
        self, sightings: list[Sighting], name: str, signal: str, samples: Samples
    ) -> tuple[int | None, str | None]:
        """The known recording that a file is, if any; or else the file that it is a copy of."""
        is_here = [(seen.name, seen.signal) == (name, signal) for seen in sightings]
        likeliest = sorted(
            range(len(sightings)), key=lambda at: (is_here[at], sightings[at].content.end, at)
        )
        original = None
        for recording in reversed(likeliest):
            seen = sightings[recording]
            if not samples.begin_with(seen.content):
                continue
            if is_here[recording]:
                return recording, None
            if samples.are_told_by(seen.content):
                if not self._is_in_place(seen):
                    return recording, None
                original = seen.name
        return None, original
