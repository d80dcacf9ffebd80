"""Run pieces of work on threads, and take their results in order."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from streament._core.kernel import worker
from streament._utils.threads import thread_count

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Workers:
    """How many calls can run at once, how to start one, and how to wait for its value."""

    count: int
    submit: Callable[..., Any]
    result: Callable[[Any], Any]

    def map(self, work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        """`work` of each item, in order, never more than a few ahead of the caller."""
        started = (self.submit(work, item) for item in items)
        running = deque(islice(started, 2 * self.count))
        while running:
            value = self.result(running.popleft())
            running.extend(islice(started, 1))
            yield value


@contextmanager
def local_workers(count: int | None) -> Iterator[Workers]:
    """Threads that end with the block; leaving it early stops their kernels."""
    threads, cancelled = thread_count(count), threading.Event()
    pool = ThreadPoolExecutor(threads, "streament", setattr, (worker, "cancelled", cancelled))
    try:
        yield Workers(threads, pool.submit, _result)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _result(future: Future[Value]) -> Value:
    # The caller may itself be a worker, which can be told to stop.
    cancelled = getattr(worker, "cancelled", None)
    while not (cancelled and cancelled.is_set()):
        if wait([future], 0.2).done:  # On Windows, Ctrl-C cannot end a wait with no limit.
            return future.result()
    raise KeyboardInterrupt
