"""The workers of a dask.distributed scheduler, which runs a lost worker's pieces again."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from streament._analysis.workers import Workers
from streament._utils.naming import option
from streament._utils.optional import require

_CONNECT_SECONDS = 10
# How long a cluster may be without workers: at the start, and once they are lost.
_START_SECONDS, _RETURN_SECONDS = 60, 15
_LOOK_SECONDS = 1


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    distributed = require("distributed", "distributed", option("scheduler"))
    with _quiet("distributed", "tornado", "asyncio"):
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise OSError(
                f"no dask scheduler answers at {address} ({error}); "
                "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
            ) from error
        try:
            cluster = _Cluster(distributed, client, address)
            # One spare for each thread hides the round trip.
            yield Workers(2 * cluster.threads(_START_SECONDS), cluster.submit, cluster.result)
        finally:
            with suppress(Exception):  # nothing more can be done for a cluster that is lost
                client.close(timeout=_LOOK_SECONDS)


class _Cluster:
    """A client that never waits for a scheduler or workers that are gone."""

    def __init__(self, distributed: Any, client: Any, address: str) -> None:
        self._distributed, self._client, self._address = distributed, client, address

    def threads(self, patience: float) -> int:
        """How many the workers have, once there are any."""
        deadline = time.monotonic() + patience
        while True:
            try:
                workers = self._client.sync(
                    self._client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS
                )
            except Exception as error:  # which one depends on how far the client has shut down
                raise self._lost() from error
            if workers:
                return sum(workers.values())
            if time.monotonic() > deadline:
                raise OSError(f"{self._address} has no workers; start some with `dask worker`")
            time.sleep(_LOOK_SECONDS / 5)

    def submit(self, work: Any, item: Any) -> Any:
        try:
            return self._client.submit(work, item, pure=False)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._lost() from error

    def result(self, future: Any) -> Any:
        patience = _LOOK_SECONDS
        while True:
            try:
                return future.result(timeout=patience)
            except self._distributed.KilledWorker as error:
                raise OSError(
                    f"the cluster at {self._address} failed: {error}; see its logs"
                ) from error
            except Exception as error:
                if future.status == "error":
                    raise  # the piece's own, such as a file that the worker cannot find
                if not isinstance(error, TimeoutError):
                    raise self._lost() from error
            self.threads(_RETURN_SECONDS)
            if future.done():
                patience *= 2  # it is the fetching that takes long

    def _lost(self) -> OSError:
        return OSError(
            f"the cluster at {self._address} was lost; start it again, "
            f"or leave out {option('scheduler')} to compute here"
        )


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """These libraries log a traceback for each broken connection; we raise one error."""
    # Some of their modules' loggers have a level of their own.
    known = [name for name in logging.root.manager.loggerDict if name.split(".")[0] in names]
    levels = {logger: logger.level for logger in map(logging.getLogger, [*names, *known])}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
