"""Write checkpoints on a thread of their own, so that a slow disk does not delay the values."""

import json
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.atomic import replacing
from streament.live.detectors.stored import packed
from streament.live.storage.checkpoint import SavedRun, changing_part, fixed_part
from streament.live.storage.logs import explained

_PIECE = 3 * 2**13  # entries; a multiple of 3, so that the pieces' base64 can be joined


class Saver:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._pool = ThreadPoolExecutor(1, "streament checkpoint")
        self._writing: Future[bool] | None = None
        self._detector: object = self  # the one that `_fixed` was encoded for
        self._fixed = b""
        self._held = False

    @property
    def busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    def save(self, checkpoint: SavedRun, *, wait: bool) -> str | None:
        """Returns a warning if another program has begun to hold the file. Raises other errors."""
        trouble = self._wait()
        self._writing = self._pool.submit(self._write, checkpoint, changing_part(checkpoint))
        return (self._wait() if wait else None) or trouble

    def close(self) -> None:
        self._pool.shutdown()
        self._wait()

    def _wait(self) -> str | None:
        writing, self._writing = self._writing, None
        if writing is None:
            return None
        was_held, self._held = self._held, not writing.result()
        if was_held or not self._held:
            return None
        return (
            f"the checkpoint {self._path} cannot be replaced, as when another program has it "
            "open; the older one stays until that works again"
        )

    def _write(self, checkpoint: SavedRun, changing: dict[str, Any]) -> bool:
        # The calibration of many channels is slow to encode, and seldom changes.
        if checkpoint.detector is not self._detector:
            self._fixed = b"".join(_members(fixed_part(checkpoint)))
            self._detector = checkpoint.detector
        written = False
        try:
            with replacing(self._path) as draft:
                with draft.open("wb") as file:
                    file.writelines([b"{\n", self._fixed, b",\n"])
                    for piece in _members(changing):
                        file.write(piece)
                    file.write(b"\n}\n")
                written = True
        except OSError as error:
            if written and isinstance(error, PermissionError):
                return False
            raise explained(error, self._path) if error.errno else error from None
        return True


def _members(members: dict[str, Any], between: str = ",\n") -> Iterator[bytes]:
    """As JSON. An array is packed a piece at a time, so that the analysis never waits for long."""
    for number, (name, value) in enumerate(members.items()):
        yield f"{between * bool(number)}{json.dumps(name)}: ".encode("ascii")
        if isinstance(value, np.ndarray):
            pieces = np.split(value.ravel(), range(_PIECE, value.size, _PIECE))
            yield from chain([b'"'], (packed(piece).encode("ascii") for piece in pieces), [b'"'])
        elif isinstance(value, dict) and all(isinstance(key, str) for key in value):
            yield from chain([b"{"], _members(value, ", "), [b"}"])
        else:
            yield json.dumps(value).encode("ascii")
