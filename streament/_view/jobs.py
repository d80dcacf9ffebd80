"""Work beside the page, so that it stays usable."""

import threading
from collections.abc import Callable

from streament._core.kernel import worker


def check_cancelled() -> None:
    """End a job that has been cancelled, as the kernels do."""
    cancelled = getattr(worker, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise KeyboardInterrupt


def pause(seconds: float) -> None:
    """Wait in a job, in case another is about to take its place."""
    worker.cancelled.wait(seconds)
    check_cancelled()


class Lane:
    """Runs one job at a time in a thread. A new job cancels the one before, and waits for it.

    `later` has the page's own thread call a function. Nothing of a cancelled job gets there.
    """

    def __init__(
        self,
        later: Callable[[Callable[[], object]], object],
        on_error: Callable[[Exception], object],
    ) -> None:
        self._later, self._on_error = later, on_error
        self._turn = threading.Lock()
        self._cancelled = threading.Event()
        self.busy = False

    def start(self, job: Callable[[], object]) -> None:
        self.cancel()
        self._cancelled, self.busy = threading.Event(), True
        arguments = job, self._cancelled
        threading.Thread(target=self._run, args=arguments, name="streament", daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()
        self.busy = False

    def deliver(self, use: Callable[[], object]) -> None:
        """For a job to call, with what the page is to do."""
        cancelled = worker.cancelled

        def use_unless_cancelled() -> None:
            try:
                if not cancelled.is_set():
                    use()
            except Exception as error:
                # Bokeh would drop the changes that are waiting to be sent.
                self._on_error(error)

        self._later(use_unless_cancelled)

    def _run(self, job: Callable[[], object], cancelled: threading.Event) -> None:
        worker.cancelled = cancelled
        try:
            with self._turn:
                check_cancelled()
                job()
        except KeyboardInterrupt:
            pass
        except Exception as error:
            failure = error
            self.deliver(lambda: self._on_error(failure))
        self.deliver(lambda: setattr(self, "busy", False))
