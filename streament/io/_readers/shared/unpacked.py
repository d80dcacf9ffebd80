"""Files that are read through a copy in the temporary folder, such as gzipped ones."""

import dataclasses
import errno
import gzip
import shutil
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording


class _Copy:
    """Lasts until it is closed. Another process makes its own."""

    def __init__(
        self, name: str, write: Callable[[Path], None], read: Callable[[Path], Recording]
    ) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="streament-", ignore_cleanup_errors=True)
        try:
            path = Path(self._folder.name, name)
            write(path)
            if not path.stat().st_size:
                raise ValueError("it is empty; check that the recording was saved")
            self.recording = read(path)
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


def through_copy(
    name: str, write: Callable[[Path], None], read: Callable[[Path], Recording]
) -> Recording:
    """What `read` says of a file of this name that `write` makes. Both must be picklable."""
    handle = Handle(partial(_Copy, name, write, read))
    with handle.use() as copy:
        return dataclasses.replace(copy.recording, fill=_FromCopy(handle), companions=())


def gunzipped(path: Path, read: Callable[[Path], Recording]) -> Recording:
    return through_copy(path.stem, partial(_gunzip, path), read)


def _gunzip(source: Path, target: Path) -> None:
    try:
        with gzip.open(source) as packed, open(target, "wb") as plain:
            shutil.copyfileobj(packed, plain, 1 << 20)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(
            f"it cannot be unpacked ({error}); copy it again, or if it is not compressed, "
            "take .gz off its name"
        ) from error
