"""The samples and the protocol of a recording that lies in several files."""

import copy
import threading
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from numpy.typing import NDArray

from streament.io._recording import (
    Spans,
    UnknownProtocolError,
)
from streament.io._recording_file import RecordingFile

# An open file can hold a descriptor and tens of megabytes, and a recording has thousands of parts.
MOST_OPEN = 8


class FileSweep(NamedTuple):
    """A sweep of one of the files."""

    part: int
    sweep: int
    length: int


def closed(part: RecordingFile) -> RecordingFile:
    """A copy holds nothing open until it is read."""
    return copy.deepcopy(part)


class Parts:
    """Fills with the parts' counts where they share a scale, and else in physical units."""

    def __init__(
        self, parts: list[RecordingFile], sweeps: list[list[FileSweep]], is_counts: bool
    ) -> None:
        self._parts, self._sweeps, self._is_counts = parts, sweeps, is_counts
        self._firsts = [[0, *accumulate(piece.length for piece in pieces)] for pieces in sweeps]
        self._open: dict[int, RecordingFile] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parts, (self._parts, self._sweeps, self._is_counts)

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        firsts, done = self._firsts[sweep], 0
        while done < out.shape[1]:
            at = bisect_right(firsts, start + done) - 1
            piece, first = self._sweeps[sweep][at], start + done - firsts[at]
            count = min(piece.length - first, out.shape[1] - done)
            part = self._part(piece.part)
            read: Any = part.read_counts if self._is_counts else part.read
            out[:, done : done + count] = read([piece.sweep], None, first, first + count)[0]
            done += count

    def _part(self, at: int) -> RecordingFile:
        if at < MOST_OPEN:
            return self._parts[at]
        with self._lock:
            self._open[at] = self._open.pop(at) if at in self._open else closed(self._parts[at])
            if len(self._open) > MOST_OPEN:
                del self._open[next(iter(self._open))]
            return self._open[at]


@dataclass(frozen=True)
class Commands:
    parts: list[RecordingFile]
    sweeps: list[list[FileSweep]]

    def __call__(self) -> list[Spans]:
        own = []
        for part in self.parts:
            if part.commands is None:
                raise UnknownProtocolError(f"{part.path.name} states no protocol")
            own.append(copy.deepcopy(part.commands)())
        steps: list[Spans] = []
        for pieces in self.sweeps:
            firsts = accumulate((piece.length for piece in pieces), initial=0)
            steps.append(
                [
                    (first + start, first + min(stop, piece.length))
                    for piece, first in zip(pieces, firsts, strict=False)
                    for start, stop in own[piece.part][piece.sweep]
                ]
            )
        return steps
