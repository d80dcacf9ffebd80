"""What a monitor computes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streament._analysis.analysis import Analysis
from streament._evidence.panel import Panel
from streament._utils.inputs import physical
from streament.measures.rows import Layout

DetectorName: TypeAlias = Literal["evidence", "joint", "per-measure"]
Conversion: TypeAlias = tuple[NDArray[np.float64], NDArray[np.float64]]


@dataclass(frozen=True, kw_only=True)
class Settings(Analysis):
    """An analysis, with the source that it runs on and the alarm that watches it."""

    min_valid: float = 1.0
    channels: tuple[str, ...]
    units: tuple[str, ...]
    has_sweeps: bool = False  # whether rows and events number them
    sweep: int | None = None  # the length of the longest
    sweep_starts: Sequence[float] | None = None  # on the experiment's clock
    baseline: int | None
    calibrate: bool = False
    detector: DetectorName
    panel: Panel | None = None  # for the detector that works on the evidence
    room: range | None = None  # the part of a sweep that is never blanked
    threshold: float | None = None
    workers: int = 1
    source_rate: float | None = None  # before the filter
    blank: tuple[str, ...] = ()
    blanked: tuple[tuple[int, int], ...] = ()  # of a stream, in the source's samples
    conversion: Conversion | None = None  # each channel's gain and offset, for blocks of counts

    @cached_property
    def columns(self) -> list[str]:
        return super().columns

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.measures, self.channels)

    @cached_property
    def rows(self) -> tuple[str, ...]:
        """What the values are of: channels, or pairs of them."""
        return tuple(row.name for row in self.layout.rows)

    @property
    def decimate(self) -> int:
        return self.filter.decimate if self.filter else 1

    def time_of(self, sample: Any) -> Any:
        """Of an index or an array of them: that of the source's sample at which it stands."""
        rate = self.source_rate or self.rate
        return sample * self.decimate if rate is None else sample * self.decimate / rate

    def clock_of(self, time: float, sweep: int) -> float:
        """On the experiment's clock, a `time` in a sweep."""
        return time if self.sweep_starts is None else round(self.sweep_starts[sweep] + time, 9)

    def describe(self, samples: int) -> str:
        return f"{samples:,} samples" if self.rate is None else f"{samples / self.rate:,.6g} s"

    def in_units(self, block: NDArray[Any], channels: slice = slice(None)) -> NDArray[Any]:
        """`block`, ``(channel, n)``, in the signal's units if it holds counts."""
        if self.conversion is None or block.dtype.kind == "f":
            return block
        gains, offsets = self.conversion
        return physical(block, gains[channels, np.newaxis], offsets[channels, np.newaxis])
