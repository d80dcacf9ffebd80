"""The monitor: acquires on one thread, and analyses and records on another."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any, Literal

from streament._analysis.request import Request, as_measures
from streament._arrays.windowing import Measures
from streament._utils.durations import Length, to_samples
from streament._utils.inputs import whole_number
from streament.filter import Filter
from streament.live.backlog import Backlog
from streament.live.choices import settle
from streament.live.hook import Hook
from streament.live.interrupts import on_interrupt
from streament.live.messages import Event, Notice, Values
from streament.live.resuming import starting_point
from streament.live.session import Session
from streament.live.sources import Source, open_source
from streament.live.status import Status
from streament.live.storage.checkpoint import source_in
from streament.live.storage.record import PathLike, Record, Target
from streament.live.summary import Summary
from streament.live.views.gui import run_in_window
from streament.live.views.terminal import run_in_terminal
from streament.live.worker import Worker

_REWINDING_QUEUE_BYTES = 2**22  # reading far ahead gains nothing where the source can wait
_VIEWS = {"terminal": run_in_terminal, "gui": run_in_window}


class Monitor:
    """Entropy as it happens, with alarms and a record that survives a crash.

    Given only a source, it computes the default panel, learns a baseline from the first 10 s and
    runs the default `Alarm`. Lengths are counts of samples (after any decimation), or durations
    such as "100ms" if the source has a rate.

    Parameters
    ----------
    source : Source, str, path-like or iterable
        A `Source`, or anything that `open_source` takes without options.
    measure : Measure or dict, optional
        A measure, or a dict of measures by name. By default PE and DE at a few time scales, with
        the mean and SD.
    window, step : int or str, optional
        By default both are chosen from the rate. With a `window`, the default `step` is 1.
    min_valid : float, optional
        The share of a window's vectors that must have no missing sample; below it, NaN.
    select : list of str or int, optional
        Only these channels, by name or by number.
    filter : Filter, optional
        Applied before the measures. Values come later by its reach.
    baseline : int or str, optional
        Learn what is usual over this first stretch, then test for departures. The default is 10 s,
        or with a `measure` and no `detector`, none and so no alarms.
    calibrate : bool, optional
        Also freeze the measures' scales on the baseline. Its values then come when it ends.
    detector : {"evidence", "joint", "per-measure"}, optional
        The default, "evidence", looks at the samples themselves, and tells causes and faults.
        The others test the measures: those of a channel together, or each alone. "per-measure" is
        the default if `measure` is given, and "joint" if only `threshold` or `calibrate` is.
    threshold : float, optional
        The evidence that an alarm takes. Higher is slower, with fewer false alarms.
    duration : int or str, optional
        Stop after this much signal, counting what a checkpoint has already seen.
    output, events : path-like or text file, optional
        Where to write the values as CSV, and the events as JSON lines.
    checkpoint : path-like, optional
        A file to keep the baseline and the position in. If it exists, the run resumes from it.
    on_values, on_event : callable, optional
        Called with each `Values` and each `Event`, on the thread that analyses.
    on_alarm : str or list of str, optional
        A program and its arguments, to run without a shell at each departure and fault. It gets
        the event as JSON on its standard input, and cannot hold up the monitor.
    overrun : {"wait", "drop"}, optional
        When the queue is full, wait for room, or drop blocks and report a gap. The default is
        to drop for LSL, and to wait for every other source.
    queue_bytes : int, optional
        The size of that queue.
    workers : int, optional
        Threads to share the channels among.

    Attributes
    ----------
    chosen : str
        The measures, window and step that were left to the monitor, as flags of the command.

    Raises
    ------
    ValueError
        If the checkpoint was made with other settings.
    OSError
        If another monitor is writing one of the files.

    Examples
    --------
    >>> from streament import live, simulate
    >>> source = live.open_source([simulate.bilayer(40)], rate=10_000)  # changes at 20 s
    >>> events = []
    >>> monitor = live.Monitor(source, on_event=events.append)
    >>> monitor.run().departures
    1
    >>> [event.kind for event in events]
    ['baseline', 'departure']
    >>> 20 < events[-1].time < 25
    True
    """

    def __init__(
        self,
        source: Source | PathLike | Iterable[Any],
        measure: Measures | None = None,
        window: Length | None = None,
        step: Length | None = None,
        *,
        min_valid: float = 1.0,
        select: Sequence[str | int] | None = None,
        filter: Filter | None = None,
        baseline: Length | None = None,
        calibrate: bool = False,
        detector: Literal["evidence", "joint", "per-measure"] | None = None,
        threshold: float | None = None,
        duration: Length | None = None,
        output: Target = None,
        events: Target = None,
        checkpoint: PathLike | None = None,
        on_values: Callable[[Values], object] | None = None,
        on_event: Callable[[Event], object] | None = None,
        on_alarm: str | Sequence[str] | None = None,
        overrun: Literal["wait", "drop"] | None = None,
        queue_bytes: int = 2**28,
        workers: int = 1,
    ) -> None:
        if overrun not in (None, "wait", "drop"):
            raise ValueError(f'overrun must be "wait" or "drop", not {overrun!r}')
        if not all(callback is None or callable(callback) for callback in (on_values, on_event)):
            raise TypeError("on_values and on_event must be functions of one argument")
        self._hook = None if on_alarm is None else Hook(on_alarm, warnings.warn)
        capacity = whole_number("queue_bytes", queue_bytes, 1, 2**40)
        source = source if isinstance(source, Source) else open_source(source)
        if checkpoint is not None and (kept := source_in(Path(checkpoint))):
            source._recall(*kept)
        settings, rows = settle(
            source,
            Request(as_measures(measure), window, step, min_valid, filter),
            select=select,
            baseline=baseline,
            calibrate=calibrate,
            detector=detector,
            threshold=threshold,
            workers=workers,
            duration=duration,
        )
        self.chosen = settings.flags
        limit = None if duration is None else to_samples(duration, settings.rate, "the duration")
        record = Record(settings, output, events, checkpoint, source._path)
        given = {"baseline": baseline, "calibrate": baseline or calibrate, "detector": detector}
        saved = record.load({name for name, value in given.items() if value})
        start = starting_point(settings, saved, source, record, limit)
        self._session = session = Session(start, source, record)
        session.on_values += [on_values] if on_values else []
        session.on_event += [listener for listener in (self._hook, on_event) if listener]

        drop = source._drops if overrun is None else overrun == "drop"
        if source._rewinds and not drop:
            capacity = min(capacity, _REWINDING_QUEUE_BYTES)
        self._backlog = Backlog(capacity, drop=drop)
        self._worker = Worker(source, session, record, self._backlog, rows)
        self._started = False

    def run(self, *, view: Literal["terminal", "gui"] | None = None) -> Summary:
        """Go on until the source ends, `stop` is called, or Ctrl-C or SIGTERM arrives.

        A monitor runs once.

        Parameters
        ----------
        view : {"terminal", "gui"}, optional
            Show a live table in the terminal, or a window, which needs the main thread and stays
            open until it is closed.

        Returns
        -------
        Summary
            What the run did.
        """
        if view is not None and view not in _VIEWS:
            raise ValueError(f'view must be "terminal", "gui" or None, not {view!r}')
        if self._started:
            raise ValueError("a monitor runs only once; make a new one")
        self._started = True
        with on_interrupt(self.stop), closing(self._hook) if self._hook else nullcontext():
            if view is None:
                self._worker.run()
            else:
                _VIEWS[view](Status(self._worker), self, self._worker.run)
        return self._session.summary

    def stop(self) -> None:
        """End the run in good order. Safe from any thread, and from a callback."""
        self._worker.stop()

    def mark(self, text: str = "marker") -> None:
        """Stamp a marker into the events, at the newest sample. Safe from any thread.

        Parameters
        ----------
        text : str, optional
            Its label.
        """
        self._post(Notice("marker", str(text)), "mark")

    def relearn(self) -> None:
        """Take a new baseline from the newest sample on, as after a change of solution or voltage.

        Alarms end, a ``relearn`` event is logged, and a ``baseline`` event follows when the new
        one is complete. With `calibrate`, the scales are frozen anew. Safe from any thread.
        """
        self._post(self._session.relearning(), "relearn")

    @property
    def lag(self) -> float:
        """How many seconds the values are behind the samples, apart from a filter's reach."""
        return self._worker.lag

    def _post(self, notice: Notice, verb: str) -> None:
        if self._worker.finished:
            raise ValueError(f"the run has ended, so there is nothing to {verb}")
        self._backlog.put(notice)
