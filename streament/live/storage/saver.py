"""Write checkpoints on a thread of their own, so that a slow disk does not delay the values."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from streament._utils.atomic import replacing
from streament.live.storage.checkpoint import SavedRun, changing_part, fixed_part
from streament.live.storage.logs import explained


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
            self._detector, self._fixed = checkpoint.detector, _members(fixed_part(checkpoint))
        written = False
        try:
            with replacing(self._path) as draft:
                with draft.open("wb") as file:
                    file.writelines([b"{\n", self._fixed, b",\n", _members(changing), b"\n}\n"])
                written = True
        except OSError as error:
            if written and isinstance(error, PermissionError):
                return False
            raise explained(error, self._path) if error.errno else error from None
        return True


def _members(members: dict[str, Any]) -> bytes:
    lines = (f'"{name}": {json.dumps(value)}' for name, value in members.items())
    return ",\n".join(lines).encode("ascii")
