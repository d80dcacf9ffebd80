"""What the file system says of a recording, to notice a change without reading it."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from streament.io._neighbours import elements_part, head_of, header_of

# Bytes; the last change of content; and that of the entry, which a copy cannot bring along.
Stamp: TypeAlias = tuple[int, ...]

# The files of its name that complete a recording which also holds samples itself.
_COMPLETED_BY = {".dat": (".pul", ".pgf"), ".log": (".json", ".mat")}
_NAMING_THEIR_FILES = (".vhdr", ".hea")


class Listing:
    """The files of a folder at one moment."""

    def __init__(self, folder: Path) -> None:
        self.paths: list[Path] = []
        with suppress(OSError):  # a network drive may be back at the next look
            self.paths = list(folder.iterdir())
        self._by_stem: defaultdict[str, list[Path]] = defaultdict(list)
        for path in self.paths:
            self._by_stem[part.stem if (part := elements_part(path)) else path.stem].append(path)

    def files_of(self, recording: Path) -> list[Path]:
        """With those that a header stands for, whether or not it can be read yet."""
        if recording.is_dir():
            return list(recording.rglob("*"))
        extension = recording.suffix.lower()
        others = {
            path
            for path in self._by_stem[recording.stem]
            if path.suffix.lower() in _COMPLETED_BY.get(extension, ())
            or header_of(path) == recording
        }
        if extension in _NAMING_THEIR_FILES:
            words = set(re.split(rb"[=\s]", head := head_of(recording)))
            words |= {line.partition(b"=")[2].strip() for line in head.splitlines()}
            others |= {path for path in self.paths if os.fsencode(path.name) in words}
        return [recording, *filter(Path.is_file, others - {recording})]

    def stamp(self, recording: Path) -> Stamp | None:
        """None for what is empty or gone."""
        try:
            return _stamp(self.files_of(recording))
        except OSError:
            return None


def stamp_of(recording: Path) -> Stamp | None:
    return Listing(recording.parent).stamp(recording)


def _stamp(files: Iterable[Path]) -> Stamp | None:
    states = [each.stat() for each in files]
    if not (size := sum(state.st_size for state in states)):
        return None
    return size, max(s.st_mtime_ns for s in states), max(s.st_ctime_ns for s in states)
