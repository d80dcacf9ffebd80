"""Carry out a replay: check everything, then stream each result to the table and the figure."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from streament._analysis.defaults import analyses_of
from streament._analysis.request import Request
from streament._analysis.workers import Workers, local_workers
from streament._replay.by_time import plan_by_time
from streament._replay.plan import Reading, open_all, plan
from streament._replay.summary import summary_table
from streament._signal.inputs import paths_in
from streament._utils.naming import option
from streament._utils.pipes import discard_standard_output, is_closed_pipe
from streament._utils.terminal import printable
from streament.io import writers
from streament.io.writers.csv import result_lines, table_lines
from streament.io.writers.result import Result, table_metadata

STANDARD_OUTPUT = Path("-")


@dataclass(frozen=True)
class Outputs:
    """Where the results go, and in which form."""

    table: Path | None  # None to return them
    plot: Path | None
    summary: bool
    overwrite: bool
    verbose: bool

    @classmethod
    def at(cls, table: Any, plot: Any, *options: bool) -> "Outputs":
        table, plot = (None if path is None else Path(path).expanduser() for path in (table, plot))
        return cls(table, plot, *options)

    def check(self, files: Sequence[Path], recordings: int) -> None:
        if self.table not in (None, STANDARD_OUTPUT):
            assert self.table is not None
            if self.summary:
                writers.check_table(self.table)
            writers.check_output(self.table, files, overwrite=self.overwrite)
        if self.plot is not None:
            from streament._replay.figure import check_figure

            check_figure(self.plot, recordings)
            writers.check_target(self.plot, files, overwrite=self.overwrite)


def carry_out(
    recordings: Mapping[str, Any],
    reading: Reading,
    request: Request,
    to: Outputs,
    threads: int | None,
    scheduler: str | None,
) -> Any:
    if threads is not None and scheduler is not None:
        raise ValueError(
            f"{option('workers')} counts threads here, and {option('scheduler')} uses others; "
            "give one"
        )
    files = list(map(Path, paths_in(recordings.values())))
    to.check(files, len(recordings))
    selections, analyses = [], []
    if reading.times is None:
        selections = open_all(recordings, reading, request.filter)
        analyses = analyses_of(request, selections)
    chosen = analyses and min(analyses, key=lambda analysis: analysis.rate or 0).flags
    with _tidy_on_sigterm(), _workers(threads, scheduler) as workers:
        results = [plan(*own, reading, workers) for own in zip(selections, analyses, strict=True)]
        for name, x in recordings.items() if reading.times is not None else ():
            drawn, result = plan_by_time(name, x, reading, request, threads)
            selections, results = [*selections, drawn], [*results, result]
        if to.plot is not None:
            from streament._replay.figure import save_figure
            from streament._replay.overview import Overview

            overviews = list(map(Overview, selections, results))
            results = [
                replace(result, blocks=overview.watching(result.blocks))
                for result, overview in zip(results, overviews, strict=True)
            ]
        if chosen and to.verbose:
            print(f"streament: using {chosen}", file=sys.stderr, flush=True)
        with ExitStack() as stack:
            # Rows on the same terminal would tear the bar.
            prints_rows = to.table == STANDARD_OUTPUT and not to.summary and sys.stdout.isatty()
            if to.verbose and sys.stderr.isatty() and not prints_rows:
                from streament._replay.progress import progress_bar

                results = stack.enter_context(progress_bar(results))
            table = summary_table(results) if to.summary else None
            answer = None if to.summary else _deliver(results, to)
        if table is not None:
            answer = _deliver_summary(table, results, to)
        if to.plot is not None:
            for overview in overviews:
                overview.read_signal(workers)
            writers.check_target(to.plot, files, overwrite=to.overwrite)
            save_figure(to.plot, overviews)
    return answer


def _workers(threads: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return local_workers(threads)
    from streament._analysis.cluster import cluster_workers

    return cluster_workers(scheduler)


def _deliver(results: Sequence[Result], to: Outputs) -> Any:
    if to.table is None:
        from streament._replay.in_memory import gathered

        return gathered(results)
    if to.table != STANDARD_OUTPUT:
        return writers.write_results(to.table, results, overwrite=to.overwrite)
    if not _print(result_lines(results)) and to.plot is not None:
        # `| head` has had enough, but the figure is still wanted.
        for result in results:
            for _ in result.blocks:
                pass
    return None


def _deliver_summary(table: dict[str, list[Any]], results: Sequence[Result], to: Outputs) -> Any:
    if to.table is None:
        import pandas as pd

        return pd.DataFrame(table)
    if to.table != STANDARD_OUTPUT:
        return writers.write_table(to.table, table, table_metadata(results), overwrite=to.overwrite)
    _print(table_lines(table))
    return None


def _print(text: Iterable[bytes | bytearray]) -> bool:
    """Whether the reader took every row."""
    # A terminal would obey escape codes in a name, and a notebook takes no bytes.
    as_text = sys.stdout.isatty() or not hasattr(sys.stdout, "buffer")
    sys.stdout.flush()
    for lines in text:
        try:
            if as_text:
                sys.stdout.write("\n".join(map(printable, lines.decode().split("\n"))))
            else:
                sys.stdout.buffer.write(lines)
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            discard_standard_output()
            return False
    return True


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """A job queue ends a run with SIGTERM; leave by an exception, so no part file stays."""

    def leave(number: int, frame: Any) -> None:
        raise SystemExit(128 + number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
