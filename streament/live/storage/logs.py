"""Files of lines that stay valid whenever the process dies."""

import contextlib
import errno
import itertools
import os
import stat
import threading
import zlib
from pathlib import Path
from typing import NamedTuple, TextIO

from streament._utils.pipes import is_closed_pipe

_SYNC_SECONDS = 0.5
_MARK_BYTES = 4096
_SEARCH_BYTES = 2**16


class FileEnd(NamedTuple):
    """A length that a file once had, and the checksum of the bytes just before it."""

    size: int
    checksum: int


class StreamLog:
    """Lines to a text stream that the caller owns."""

    def __init__(self, stream: TextIO, header: bytes) -> None:
        self._stream = stream
        self.write(header)

    def write(self, lines: bytes | bytearray) -> None:
        try:
            self._stream.write(lines.decode())
            self._stream.flush()
        except OSError as error:
            if is_closed_pipe(error):
                raise
            raise explained(error, getattr(self._stream, "name", "output")) from error

    def mark(self) -> FileEnd | None:
        return None

    def close(self) -> None:
        """The stream stays open."""


class FileLog:
    """Lines go to the system at once, and a thread has them put on the disk.

    An existing file is continued if `append` is set and it starts with `header`. Otherwise it is
    renamed, never overwritten, and `moved_to` says where it went. `rewind` cuts a continued file
    back to that mark, if it still matches, because the lines after it are about to come again.
    """

    def __init__(self, path: Path, header: bytes, *, append: bool, rewind: FileEnd | None) -> None:
        self.path = path
        self.moved_to: Path | None = None
        if path.is_file() and path.stat().st_size and not (append and _starts_with(path, header)):
            self.moved_to = _move_aside(path)
        mode = "a+b" if path.is_file() or not path.exists() else "wb"
        self._file = open(path, mode, buffering=0)  # noqa: SIM115
        self._regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        self._size = 0
        self._sync_error: OSError | None = None
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_synced, daemon=True)
        try:
            if self._regular:
                matches = rewind is not None and self._mark_at(rewind.size) == rewind
                self._size = rewind.size if rewind and matches else self._end_of_last_line()
                self._file.truncate(self._size)
            if not self._size:
                self.write(header)
        except BaseException:
            self._file.close()
            raise
        self._syncer.start()

    def write(self, lines: bytes | bytearray) -> None:
        try:
            if self._sync_error:
                raise self._sync_error
            unwritten = memoryview(lines)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
            raise explained(error, self.path) from error
        self._size += len(lines)

    def mark(self) -> FileEnd | None:
        return self._mark_at(self._size) if self._regular else None

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        self._file.close()
        if self._sync_error:
            raise explained(self._sync_error, self.path)

    def _keep_synced(self) -> None:
        synced, closing = 0, not self._regular
        while not closing:
            closing = self._closing.wait(_SYNC_SECONDS)
            if synced != self._size:
                synced = self._size
                try:
                    os.fsync(self._file.fileno())
                except OSError as error:
                    if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                        self._sync_error = error
                    return

    def _read(self, start: int, stop: int) -> bytes:
        self._file.seek(start)
        return self._file.read(stop - start)

    def _mark_at(self, size: int) -> FileEnd | None:
        if size > os.fstat(self._file.fileno()).st_size:
            return None
        return FileEnd(size, zlib.crc32(self._read(max(0, size - _MARK_BYTES), size)))

    def _end_of_last_line(self) -> int:
        for stop in range(self._file.seek(0, os.SEEK_END), 0, -_SEARCH_BYTES):
            start = max(0, stop - _SEARCH_BYTES)
            if (newline := self._read(start, stop).rfind(b"\n")) >= 0:
                return start + newline + 1
        return 0


def last_line(path: Path) -> bytes:
    """The last complete one, if it is near the end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _SEARCH_BYTES))
        lines = file.read().split(b"\n")[1:-1]
    return lines[-1] if lines else b""


def explained(error: OSError, path: object) -> OSError:
    """The same error with the file's name and, for a full disk, the remedy."""
    cause = error.strerror or str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause += "; what was written so far is valid: free some space or use another disk"
    return OSError(error.errno, cause, str(path))


def _starts_with(path: Path, header: bytes) -> bool:
    expected = header or b"{"
    with path.open("rb") as file:
        return file.read(len(expected)) == expected


def _move_aside(path: Path) -> Path:
    path = path.resolve()
    names = (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))
