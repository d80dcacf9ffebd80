"""Know a recording by its samples, whatever its file is called and however it has grown."""

import copy
import zlib
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from streament.io._file import RecordingFile

_HEAD_SAMPLES = 1024
# A recording with more values than all these runs hold is known by runs spread evenly over it.
_RUNS, _RUN_VALUES = 256, 2**14


class Position(NamedTuple):
    """In a file."""

    sweep: int
    sample: int


class Content(NamedTuple):
    """Checksums of a recording as far as `end`, taken before any blanking."""

    end: Position
    head_samples: int
    head: int  # tells most recordings apart with one short read
    whole: int | None  # None from a bookmark of version 1, whose `head` was taken after blanking


class Samples:
    """Those of an open file, to be held against many a `Content`."""

    def __init__(self, file: RecordingFile) -> None:
        self._file, self._bare = file, copy.copy(file)
        self._bare.blanks = None
        self._head = cache(partial(_head, self._bare))
        self._whole = cache(partial(_whole, self._bare))

    def content(self) -> Content:
        end = end_of(self._file)
        samples = min(int(_settled_lengths(self._file, end)[0]), _HEAD_SAMPLES)
        return Content(end, samples, self._head(samples), self._whole(end))

    def begin_with(self, content: Content) -> bool:
        end, lengths = content.end, self._file.lengths
        if end.sweep >= len(lengths) or lengths[end.sweep] < end.sample:
            return False
        if content.whole is None:
            return _head(self._file, content.head_samples) == content.head
        return (
            self._head(content.head_samples) == content.head and self._whole(end) == content.whole
        )

    def are_told_by(self, content: Content) -> bool:
        """Not if all that it covers is blanked, as it would be in any other recording."""
        if content.whole is not None:
            return True
        return not np.isnan(self._file.read([0], None, 0, content.head_samples)).all()


def end_of(file: RecordingFile) -> Position:
    return Position(len(file.lengths) - 1, int(file.lengths[-1]))


def _settled_lengths(file: RecordingFile, end: Position) -> np.ndarray:
    """Without the last sample, of which a text file may so far have only the first digits."""
    return np.append(file.lengths[: end.sweep], max(end.sample - 1, 1))


def _head(file: RecordingFile, samples: int) -> int:
    return zlib.crc32(file.read([0], None, 0, samples).tobytes())


def _whole(file: RecordingFile, end: Position) -> int:
    lengths = _settled_lengths(file, end)
    run = max(_RUN_VALUES // file.shape[1], 1)
    runs_by_then = np.cumsum(-(-lengths // run))
    count = int(runs_by_then[-1])
    checksum = zlib.crc32(lengths.astype("<i8").tobytes())
    for index in sorted({(count - 1) * each // (_RUNS - 1) for each in range(_RUNS)}):
        sweep = int(np.searchsorted(runs_by_then, index, "right"))
        start = (index - (int(runs_by_then[sweep - 1]) if sweep else 0)) * run
        block = file.read([sweep], None, start, min(start + run, int(lengths[sweep])))
        checksum = zlib.crc32(block.tobytes(), checksum)
    return checksum
