"""A raw file from its start, and then whatever is added to it."""

import os
import threading
import time
from pathlib import Path
from typing import Any

from streament.live.sources.base import POLL_SECONDS, Items, positive
from streament.live.sources.checksums import (
    CHECKED_BYTES,
    Checksum,
    checksum_of,
    has_checksums,
    is_same_file,
)
from streament.live.sources.raw import FILE_POLL_SECONDS, READ_BYTES, RawSource
from streament.live.sources.sharing import open_shared


class FollowedFile(RawSource):
    """Its checksums are of samples as they are read, never of the header, which may be updated."""

    _rewinds = True

    def __init__(self, path: Path, *, wait: float = 10.0, **options: Any) -> None:
        super().__init__(str(path), **options)
        deadline = time.monotonic() + positive("wait", wait, most=1e6)
        while not path.exists() and path.parent.is_dir() and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
        self._file = open_shared(path)
        self._path = self._followed = path
        self._checksums: list[Checksum] = []  # each twice as far in as the last, and the newest

    def close(self) -> None:
        self._file.close()

    def _bookmark(self) -> Any:
        return self._checksums

    def _take_up(self, identity: str, bookmark: Any, sample: int) -> bool:
        if not is_same_file(self, identity, bookmark):
            return False
        self._checksums = [Checksum(*checksum) for checksum in bookmark or ()]
        # With checksums, `sample` may lie ahead of the file: a step may be longer than a window.
        return bookmark is not None or self._frames.offset(sample) <= self._followed.stat().st_size

    def _items(self, stopping: threading.Event) -> Items:
        self._file.seek(self._frames.seek(self._start[1]))
        tail = b""
        while not stopping.is_set():
            data = self._file.read(READ_BYTES)
            if not has_checksums(self._file, self._checksums[-1:]) or (
                not data and self._replaced()
            ):
                raise ValueError(
                    f"{self.name} was cut short or replaced while it was followed; "
                    "start the monitor again"
                )
            if data:
                if not self._checksums:
                    self._add_checksum(
                        checksum_of(self._file.tell() - len(data), data[:CHECKED_BYTES])
                    )
                tail = (tail + data[-CHECKED_BYTES:])[-CHECKED_BYTES:]
                self._add_checksum(checksum_of(self._file.tell() - len(tail), tail))
                yield from self._decode(data)
            else:
                stopping.wait(FILE_POLL_SECONDS)

    def _add_checksum(self, checksum: Checksum) -> None:
        checksums = self._checksums
        keeps_last = len(checksums) < 2 or checksums[-1].start > 2 * checksums[-2].start
        self._checksums = [*(checksums if keeps_last else checksums[:-1]), checksum]

    def _replaced(self) -> bool:
        try:
            now = self._followed.stat()
        except (FileNotFoundError, PermissionError):  # Windows denies one that awaits deletion
            return False  # renamed, and perhaps still being written
        # Windows gives no number for a file that it cannot open just now.
        return now.st_ino != 0 and not os.path.samestat(now, os.fstat(self._file.fileno()))
