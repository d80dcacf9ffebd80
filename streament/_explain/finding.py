"""What was found in one channel of one cell."""

from dataclasses import dataclass
from typing import NamedTuple

from streament._evidence.causes import LEVEL, Diagnosis
from streament._signal.cells import Cell


class Gating(NamedTuple):
    """Of one side. Several channels in the patch are taken to be alike and independent."""

    levels: int
    shut: float  # the current
    step: float
    open_probability: float  # of one channel
    margin: float  # half the width of its 95% interval
    open_time: float  # the mean, in seconds or samples
    shut_time: float
    pace_margin: float  # of the rate of openings, as a share of it
    is_shut_known: bool  # if not, the more usual of the outer levels stands for it


@dataclass(frozen=True)
class Finding:
    cell: Cell
    number: int  # of the channel, on both sides
    diagnosis: Diagnosis
    read: tuple[int, ...]  # the samples that were looked at, of each side
    p: float = 1.0  # adjusted for the number of channels and cells
    gating: tuple[Gating | None, Gating | None] = (None, None)

    @property
    def channel(self) -> str:
        return self.cell.before.signal.channels[self.number]

    @property
    def unit(self) -> str:
        return self.cell.before.signal.units[self.number]

    @property
    def changed(self) -> bool:
        return self.p < LEVEL

    @property
    def causes(self) -> list[str]:
        return self.diagnosis.causes if self.changed else []

    @property
    def cause(self) -> str:
        return next(iter(self.causes), "none")
