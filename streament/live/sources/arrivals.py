"""The recordings in a folder, each as soon as its writer has finished with it.

It looks again and again: a network drive reports no changes, and a watcher of the system's
stumbles over names that are not UTF-8.
"""

import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from streament.io._formats import GENERIC_EXTENSIONS, folder_format
from streament.io._paths import _recordings_among, natural_order
from streament.live.sources.sharing import has_writer
from streament.live.sources.stamps import Listing, Stamp

# How long a file must stay as it is; and how long if some program has it open for writing, which
# PatchMaster has for a whole experiment.
_SETTLE_SECONDS, _SETTLE_OPEN_SECONDS = 2.0, 30.0
_TICK_MILLISECONDS = 200
# A large or distant folder is looked at less often, so that looking takes a tenth of the time.
_REST_PER_LOOK, _LONGEST_REST_SECONDS = 10, 2.0


class Arrival(NamedTuple):
    name: str  # within the folder
    stamp: Stamp


class Arrivals:
    """With `any_type`, files such as `.bin` count too, which only options make readable."""

    def __init__(self, folder: Path, *, any_type: bool) -> None:
        self._folder, self._any_type = folder, any_type
        self._since: dict[Arrival, float] = {}  # when each was first seen as it is

    def watch(
        self, stopping: threading.Event, done: Mapping[str, Stamp], seconds: float = math.inf
    ) -> Iterator[list[Arrival]]:
        """Those that are complete and not yet `done`, in order, whenever there are some."""
        deadline = time.monotonic() + seconds
        while not stopping.is_set():
            began = time.monotonic()
            listing = Listing(self._folder)
            fresh = self.changed(done, listing)
            self._since = {each: self._since.get(each, began) for each in fresh}
            complete = list(self._complete(fresh, listing))
            rest = min(_REST_PER_LOOK * (time.monotonic() - began), _LONGEST_REST_SECONDS)
            if complete:
                yield complete
            elif began > deadline + _SETTLE_SECONDS * bool(fresh):
                return
            stopping.wait(max(rest, _TICK_MILLISECONDS / 1000))

    def changed(self, done: Mapping[str, Stamp], listing: Listing) -> list[Arrival]:
        """The recordings that are new or have changed, complete or not."""
        found = []
        for path in [self._folder] if folder_format(self._folder) else listing.paths:
            name = str(path.relative_to(self._folder))
            if name in done or self.is_recording(path):
                stamp = listing.stamp(path)
                if stamp and stamp != done.get(name) and self.is_recording(path):
                    found.append(Arrival(name, stamp))
        return sorted(sorted(found), key=lambda each: natural_order(each.name))

    def is_recording(self, path: Path) -> bool:
        is_chosen = self._any_type and path.suffix.lower() in GENERIC_EXTENSIONS[1:]
        with suppress(OSError):  # it has just gone
            return any(_recordings_among([path], is_chosen))
        return False

    def _complete(self, fresh: list[Arrival], listing: Listing) -> Iterator[Arrival]:
        """A file waits for earlier names of its own type only, or a log could hold up all."""
        unfinished = set()
        for each in fresh:
            path, quiet = self._folder / each.name, time.monotonic() - self._since[each]
            if quiet < _SETTLE_SECONDS or (
                quiet < _SETTLE_OPEN_SECONDS and _is_open(path, listing)
            ):
                unfinished.add(path.suffix.lower())
            elif path.suffix.lower() not in unfinished:
                yield each


def _is_open(recording: Path, listing: Listing) -> bool:
    try:
        return not recording.is_dir() and any(map(has_writer, listing.files_of(recording)))
    except OSError:
        return True
