"""A library's open file, made fit for dask tasks."""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Some libraries map the file into memory, where all that was read stays until they let go.
_VALUES_PER_OPENING = 2**24


class Handle:
    """Opens on first use in each process, and serves one thread at a time.

    `opener` must be picklable. What it returns is closed, if it can be, when it is let go.
    """

    def __init__(self, opener: Callable[[], Any]) -> None:
        self._opener = opener
        self._lock = threading.Lock()
        self._opened: Any = None
        self._closer: Callable[[], object] | None = None
        self._values_read = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Handle, (self._opener,)

    @contextmanager
    def use(self, values: int = 0) -> Iterator[Any]:
        """The open file, for reading about so many values."""
        with self._lock:
            if self._values_read >= _VALUES_PER_OPENING:
                self._close()
            if self._opened is None:
                self._opened = self._opener()
                if hasattr(self._opened, "close"):
                    # Unlike __del__, this runs at exit while the library is still whole.
                    self._closer = weakref.finalize(self, self._opened.close)
            self._values_read += values
            yield self._opened

    def _close(self) -> None:
        closer, self._closer, self._opened, self._values_read = self._closer, None, None, 0
        if closer:
            closer()
