"""What a run did."""

from dataclasses import dataclass, field

from streament.live.messages import Event
from streament.live.settings import Settings


@dataclass(kw_only=True)
class Summary:
    """What a run did, as `Monitor.run` returns it. Samples and windows are counted per channel.

    Attributes
    ----------
    samples, missing : int
        All the samples analysed, after any decimation, and those of them that lay in gaps.
    unanalysed : int
        Samples that still waited in the queue when the run was stopped.
    windows : int
        The windows whose values were given out.
    gaps, departures, returns, drifts, faults, markers : int
        The events of each kind.
    longest_lag : float
        The longest that a block waited for its values, in seconds.

    Examples
    --------
    >>> import math
    >>> from streament import live
    >>> summary = live.Monitor(live.open_source("sim", speed=math.inf), duration="12s").run()
    >>> summary.samples, summary.departures
    (120000, 0)
    """

    samples: int = 0
    missing: int = 0
    unanalysed: int = 0
    windows: int = 0
    gaps: int = 0
    departures: int = 0
    returns: int = 0
    drifts: int = 0
    faults: int = 0
    markers: int = 0
    longest_lag: float = 0.0
    _settings: Settings = field(repr=False, compare=False)

    def _count(self, event: Event) -> None:
        self.gaps += event.kind == "gap"
        self.departures += event.kind == "departure"
        self.returns += event.kind == "return"
        self.drifts += event.kind == "drift"
        self.faults += event.kind == "fault"
        self.markers += event.kind == "marker"

    def __str__(self) -> str:
        describe = self._settings.describe
        parts = [
            f"{describe(self.samples)} of {_counted(len(self._settings.channels), 'channel')}",
            _counted(self.windows, "window"),
            _counted(self.departures, "departure"),
            _counted(self.returns, "return"),
            *[_counted(self.drifts, "drift")] * bool(self.drifts),
            *[_counted(self.faults, "fault")] * bool(self.faults),
            _counted(self.gaps, "gap") + f" ({describe(self.missing)})" * bool(self.gaps),
            *[_counted(self.markers, "marker")] * bool(self.markers),
            *[f"{describe(self.unanalysed)} left unanalysed"] * bool(self.unanalysed),
            f"longest lag {self.longest_lag * 1000:,.0f} ms",
        ]
        return ", ".join(parts)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
