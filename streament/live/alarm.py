"""The monitor's alarm, for a loop of one's own."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from streament._analysis.request import Request, as_measures
from streament._arrays.windowing import Measures
from streament._utils.durations import Length
from streament.filter import Filter
from streament.live.choices import settle
from streament.live.messages import Event
from streament.live.resuming import Start
from streament.live.session import Session
from streament.live.sources.blocks import Blocks
from streament.live.storage.record import Record


class Alarm:
    """Says when a signal departs from its baseline, why, and when a channel is at fault.

    It is what a `Monitor` runs, without the thread, the source and the files. The events are the
    same for any split into blocks. Only ``stalled`` is left to the monitor, which has a clock.

    Parameters
    ----------
    rate : float or None
        Samples per second.
    channels : int or list of str, default 1
        How many there are, or their names.
    axis : int, default -1
        The time axis of a block; 0 for blocks of shape ``(n, channels)``.
    gain : float, optional
        Multiplies every sample, so that a converter's counts can be pushed as they are.
    units : str or list of str, optional
        Of the samples, after `gain`.
    blank : str or list of str, optional
        Ranges to leave out, such as "0s:2s".
    measure, window, step, min_valid, select, filter, baseline, calibrate, detector, threshold
        As for `Monitor`.

    Examples
    --------
    >>> import numpy as np
    >>> from streament import live, simulate
    >>> alarm = live.Alarm(rate=10_000)
    >>> for block in np.split(simulate.bilayer(28), 280):  # the gating changes at 14 s
    ...     for event in alarm.push(block):
    ...         print(event.kind, event.channel, int(event.time), event.cause)
    baseline None 10 None
    departure ch0 15 dynamics
    """

    def __init__(
        self,
        rate: float | None,
        channels: int | Sequence[str] = 1,
        *,
        axis: int = -1,
        gain: float | None = None,
        units: str | Sequence[str] = "",
        blank: str | Sequence[str] | None = None,
        measure: Measures | None = None,
        window: Length | None = None,
        step: Length | None = None,
        min_valid: float = 1.0,
        select: Sequence[str | int] | None = None,
        filter: Filter | None = None,
        baseline: Length | None = None,
        calibrate: bool = False,
        detector: Literal["evidence", "joint", "per-measure"] | None = None,
        threshold: float | None = None,
    ) -> None:
        self._source = Blocks((), rate=rate, channels=channels, units=units, gain=gain, axis=axis)
        self._source._set_blank(blank)
        request = Request(as_measures(measure), window, step, min_valid, filter)
        settings, self._rows = settle(
            self._source,
            request,
            select=select,
            baseline=baseline,
            calibrate=calibrate,
            detector=detector,
            threshold=threshold,
        )
        start = Start(settings=settings, measures=settings.measures)
        nothing = Record(settings, None, None, None, None)
        self._session = Session(start, self._source, nothing, gives_values=False)
        self._events: list[Event] = []
        self._session.on_event.append(self._events.append)

    def push(self, block: Any) -> list[Event]:
        """Take the next samples.

        Parameters
        ----------
        block : array_like or Gap
            Of shape ``(n,)`` or ``(channels, n)``; or a `Gap`, for samples known to be lost.

        Returns
        -------
        list of Event
            What they brought, in order. Most blocks bring nothing.
        """
        item = self._source._item(block)
        if self._rows is not None and isinstance(item, np.ndarray):
            item = item[self._rows]
        return self._work_through(self._session.feed(item))

    def flush(self) -> list[Event]:
        """End the signal.

        Returns
        -------
        list of Event
            What a filter was still holding back.
        """
        return self._work_through(self._session.finish())

    def relearn(self) -> None:
        """Take a new baseline from the next sample on, as after a change of solution or voltage.

        Alarms end, and the next `push` begins with a ``relearn`` event.
        """
        self._session.note(self._session.relearning())

    def _work_through(self, work: Iterator[None]) -> list[Event]:
        for _ in work:
            pass
        events, self._events[:] = self._events[:], []
        return events
