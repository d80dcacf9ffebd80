"""The filter in front of a Stream's windows."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from streament._arrays.checkpoint import StoredFilter
from streament._filtering.filter_design import Floats
from streament._filtering.running_filter import RunningFilter
from streament.filter import Filter


class StreamFilter:
    """A `RunningFilter` that threads take turns at, and that counts samples across flushes."""

    def __init__(
        self, f: Filter, rate: float | None, channels: int, saved: StoredFilter | None = None
    ) -> None:
        self._cascade, self._channels = f._at(rate), channels
        self.filter, self.rate = f, None if rate is None else float(rate)
        self._running = RunningFilter(
            self._cascade, channels, saved and (saved.samples, saved.recent)
        )
        self._flushed = saved.flushed if saved else 0
        self._lock, self._busy = threading.RLock(), False

    @property
    def samples(self) -> int:
        return self._flushed + self._running.samples

    @contextmanager
    def turn(self) -> Iterator[None]:
        """The filter and the windows must move as one."""
        with self._lock:
            if self._busy:
                raise RuntimeError("a signal handler used the stream that it interrupted")
            try:
                self._busy = True
                yield
            finally:
                self._busy = False

    def push(self, rows: Floats, use: Callable[[Floats], Any]) -> Any:
        with self.turn():
            return self._running.push(rows, use)

    def flush(self, use: Callable[[Floats], Any]) -> Any:
        with self.turn():
            samples = self.samples
            result = self._running.flush(use)
            self._flushed = samples
            return result

    def reset(self, reset_windows: Callable[[], None]) -> None:
        with self.turn():
            running = RunningFilter(self._cascade, self._channels)
            reset_windows()
            self._running, self._flushed = running, 0

    def stored(self) -> StoredFilter:
        return StoredFilter(self.filter.to_dict(), self.rate, self._flushed, *self._running.state())
