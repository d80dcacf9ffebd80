"""What passes through a monitor: blocks and their interruptions in, values and events out."""

import json
import math
import operator
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streament._utils.durations import MAX_SAMPLES
from streament._utils.terminal import printable

EVENTS_VERSION = 1


@dataclass(frozen=True)
class Gap:
    """Samples known to be lost. Yield one between blocks, so that they are not spliced.

    Parameters
    ----------
    samples : int
        How many of each channel were lost.
    reason : str, optional
        Goes into the text of the ``gap`` event.

    Examples
    --------
    >>> import numpy as np
    >>> import streament as se
    >>> from streament import live
    >>> blocks = [np.arange(300), live.Gap(50, "overflow"), np.arange(300)]
    >>> live.Monitor(blocks, se.PE(), 100, 100, on_event=print).run().missing
    300 gap: 50 samples missing (overflow)
    50
    """

    samples: int
    reason: str = "reported by the source"

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", operator.index(self.samples))
        if not 1 <= self.samples <= MAX_SAMPLES:
            raise ValueError(f"a gap must be from 1 to 2**53 samples, not {self.samples}")


@dataclass(frozen=True)
class EndOfSweep:
    """No sample follows in this sweep, so a filter need not wait for any."""

    length: int


@dataclass(frozen=True)
class NextSweep:
    """No window reaches back past this point. The clock starts again, from sample `origin`."""

    sweep: int
    origin: int = 0


@dataclass(frozen=True)
class Blanked:
    """These spans of the sweep's samples are missing on purpose: blanked, or padding."""

    spans: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Notice:
    """Becomes an event, at the time that the signal has reached.

    One that a recording holds has a `time` of its own, and comes again if that is read again.
    """

    kind: str
    text: str
    time: float | None = None


Block: TypeAlias = NDArray[Any]  # (channels, samples); integers are the converter's counts
Item: TypeAlias = Block | Gap | EndOfSweep | NextSweep | Blanked | Notice


def samples_in(item: Item) -> int:
    if isinstance(item, np.ndarray):
        return item.shape[1]
    return item.samples if isinstance(item, Gap) else 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Values:
    """The windows that a block completed, as `Monitor` hands them to `on_values`.

    Attributes
    ----------
    time : ndarray
        Of each window's last sample, in seconds (in samples if the rate is unknown).
    measures : dict
        By name, an array ``(channel, window)``; a measure's extra axis comes last.
    sweep : int or None
        For a recording that has several.
    sample : ndarray
        The index of each window's last sample, counting on through all sweeps.

    Examples
    --------
    >>> import numpy as np
    >>> import streament as se
    >>> from streament import live
    >>> seen = []
    >>> _ = live.Monitor([np.arange(150)], se.PE(), 100, 50, on_values=seen.append).run()
    >>> seen[-1].time[-1].item(), seen[-1].measures["pe"][0, -1].item()
    (149, 0.0)
    """

    time: NDArray[Any]
    measures: dict[str, NDArray[np.float64]]
    sweep: int | None
    sample: NDArray[np.int64]

    def _by_column(self, windows: NDArray[np.intp]) -> NDArray[np.float64]:
        """The chosen windows as ``(window, channel, column)``, in the table's column order."""
        layers = [np.atleast_3d(array[:, windows]) for array in self.measures.values()]
        return np.concatenate(layers, axis=2).transpose(1, 0, 2)


@dataclass(frozen=True, kw_only=True)
class Event:
    """Something that happened during a run.

    Attributes
    ----------
    time : float
        On the clock of the values, which starts again with each sweep.
    clock : float or None
        For a recording with several sweeps: the time on the experiment's clock, which runs on
        through them and their pauses. A printed event shows this one.
    kind : str
        "baseline", "departure", "return", "drift", "fault", "recovered", "gap", "marker",
        "relearn", "file", "resume" or "warning".
    cause : str or None
        From the default alarm. Of a departure: "dynamics", "amplitude", "hum", "noise" or "offset".
        Of a fault, or the recovery from one: "missing", "stalled", "flat", "railed" or "leak".
    channel, measure : str or None
        What the event is about. Where several measures are tested together, `measure` is the one
        that moved most.
    measures : tuple of str or None
        Of such a test: all the measures that drive it.
    score : float or None
        Of such a test: the figure that it holds against the threshold.
    sweep : int or None
        For a recording that has several.
    text : str
        What happened, in words; a marker's label.
    value, level, spread : float or None
        At a departure or return: the measure's value, and its baseline.
    direction : str or None
        Of a departure: "up" or "down".
    samples : int or None
        The length of a gap, which starts at `time`.
    sample : int
        The index of the sample at `time`, counting on through all sweeps.
    utc : datetime
        When the event was made, by the computer's clock.

    Examples
    --------
    >>> print(Event(time=12.5, sample=125_000, kind="marker", text="compound added"))
    12.500 marker: compound added
    """

    time: float
    clock: float | None = None
    kind: str
    cause: str | None = None
    channel: str | None = None
    measure: str | None = None
    measures: tuple[str, ...] | None = None
    score: float | None = None
    sweep: int | None = None
    text: str = ""
    value: float | None = None
    level: float | None = None
    spread: float | None = None
    direction: str | None = None
    samples: int | None = None
    sample: int
    utc: datetime = field(default_factory=lambda: datetime.now(UTC), compare=False, repr=False)

    @property
    def _when(self) -> float:
        return self.time if self.clock is None else self.clock

    def __str__(self) -> str:
        when = f"{self._when:.3f}" if isinstance(self._when, float) else str(self._when)
        sweep = "" if self.sweep is None else f" (sweep {self.sweep})"
        measure, kind = self.measure, self.kind
        if self.cause is not None and kind != "recovered":
            measure, kind = None, f"{kind}, {self.cause}"
        named = [name for name in (measure, self.channel) if name is not None]
        about = " on ".join(named) + " " * bool(named)
        return printable(f"{when}{sweep} {kind}: {about}{self.text}")


def json_line(event: Event) -> str:
    """Strict JSON: a value that is not finite is left out."""
    record = {"version": EVENTS_VERSION, "time": None, "channel": None, "measure": None}
    for each in fields(event):
        value = getattr(event, each.name)
        if value is not None and (not isinstance(value, float) or math.isfinite(value)):
            record[each.name] = value
    return json.dumps(record | {"utc": event.utc.isoformat(timespec="milliseconds")}) + "\n"
