"""What the file system says of a recording, to notice a change without reading it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from streament.io._neighbours import elements_part, head_of

# Bytes; the last change of content; and that of the entry, which a copy cannot bring along.
Stamp: TypeAlias = tuple[int, ...]

# By a header's extension, those of the files with its name that complete it.
_NAMESAKES = {".dat": (".pul", ".pgf"), ".log": (".json", ".mat"), ".vhdr": (".eeg", ".vmrk")}
_BRAINVISION_FILE = re.compile(rb"^(?:Data|Marker)File=(.*?)\s*$", re.MULTILINE)


class Listing:
    """The files of a folder at one moment."""

    def __init__(self, folder: Path) -> None:
        self.paths: list[Path] = []
        with suppress(OSError):  # a network drive may be back at the next look
            self.paths = list(folder.iterdir())
        self._by_header: defaultdict[str, list[Path]] = defaultdict(list)
        for path in self.paths:
            if part := elements_part(path):
                self._by_header[part.stem].append(path)

    def files_of(self, recording: Path) -> list[Path]:
        """With those that a header stands for, whether or not it can be read yet."""
        if recording.is_dir():
            return list(recording.rglob("*"))
        extension = recording.suffix.lower()
        endings = [each for e in _NAMESAKES.get(extension, ()) for each in (e, e.upper())]
        others = {recording.with_suffix(ending) for ending in endings}
        if extension == ".edh":
            others.update(self._by_header[recording.stem])
        elif extension == ".vhdr":
            names = _BRAINVISION_FILE.findall(head_of(recording))
            others.update(recording.parent / name.decode(errors="replace") for name in names)
        return [recording, *filter(Path.is_file, others)]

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
