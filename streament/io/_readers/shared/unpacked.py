"""Files that are read through a copy in the temporary folder, such as gzipped ones."""

import dataclasses
import errno
import gzip
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import NDArray

from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording, cut_short

# Makes the copy, and may return warnings.
Writer: TypeAlias = Callable[[Path], list[str] | None]
_BLOCK_BYTES = 2**20


class _Copy:
    """Lasts until it is closed. Another process makes its own."""

    def __init__(self, name: str, write: Writer, read: Callable[[Path], Recording]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="streament-", ignore_cleanup_errors=True)
        try:
            path = Path(self._folder.name, name)
            notes = write(path) or []
            if not path.stat().st_size:
                raise ValueError("it is empty; check that the recording was saved")
            recording = read(path)
            self.recording = dataclasses.replace(recording, notes=[*notes, *recording.notes])
        except BaseException as error:
            self.close()
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise ValueError(
                    f"there is no room to unpack it in {tempfile.gettempdir()}; make room, or set "
                    "TMPDIR to another folder"
                ) from error
            raise

    def close(self) -> None:
        self._folder.cleanup()


@dataclasses.dataclass(frozen=True)
class _FromCopy:
    handle: Handle

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with self.handle.use() as copy:
            fill = copy.recording.fill
        fill(out, sweep, start)


def through_copy(name: str, write: Writer, read: Callable[[Path], Recording]) -> Recording:
    """What `read` says of a file of this name that `write` makes. Both must be picklable."""
    handle = Handle(partial(_Copy, name, write, read))
    with handle.use() as copy:
        return dataclasses.replace(copy.recording, fill=_FromCopy(handle), companions=())


def gunzipped(path: Path, read: Callable[[Path], Recording]) -> Recording:
    return through_copy(path.stem, partial(_gunzip, path), read)


def _gunzip(source: Path, target: Path) -> list[str]:
    try:
        with gzip.open(source) as packed, open(target, "wb") as plain:
            while block := packed.read1(_BLOCK_BYTES):
                plain.write(block)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        if not (isinstance(error, EOFError) and target.stat().st_size):
            raise ValueError(
                f"it cannot be unpacked ({error}); copy it again, or if it is not compressed, "
                "take .gz off its name"
            ) from error
        return [cut_short(_to_last_line(target), 0, "bytes, once unpacked")]
    return []


def _to_last_line(path: Path) -> int:
    """Half of a number in a text would pass for a whole one. Returns the size that is left."""
    with open(path, "r+b") as file:
        start = file.seek(max(path.stat().st_size - _BLOCK_BYTES, 0))
        tail = file.read()
        is_text = b"\0" not in tail and b"\n" in tail and tail[-100:].isascii()
        return file.truncate(start + (tail.rfind(b"\n") + 1 if is_text else len(tail)))
