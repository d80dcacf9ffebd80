"""What the default alarm remembers of each channel, and its form in a checkpoint."""

from typing import Any

import numpy as np

from streament._evidence.panel import JUMP_QUANTILES, Panel
from streament._stats.ranks import Singles
from streament.live.detectors import stored
from streament.live.detectors.drift import DriftTest
from streament.live.detectors.excerpts import CAUSES, Excerpts
from streament.live.detectors.faults import FAULTS

ALARMS = (None, *CAUSES, "")  # by their numbers: none, one of each cause, and one of no known cause
USUAL = 40  # windows that an alarm must return to

_MOST_STORED_BYTES = 2**24  # of excerpts
_COUNTERS = {  # and the greatest of each
    "age": 2**30,  # sound windows since the last departure or return
    "alarm": len(ALARMS) - 1,
    "length": USUAL,  # of the step that raised it
    "undecided": 1,  # whether a step has rung that shows no single cause yet
    "ramping": USUAL,  # windows that rang as a ramp, less those that did not
    "drifting": 1,
    "fault": len(FAULTS) - 1,
    "doubt": 2**30,  # of that fault, or of there being none
}


class Memory:
    """Each array has a row for each channel."""

    def __init__(self, panel: Panel, channels: int, size: int, fewest: int) -> None:
        # Of large jumps, from the first sound window.
        self.thresholds = np.full((channels, len(panel.scales), len(JUMP_QUANTILES)), np.nan)
        # (channel, column, window): the evidence of the last sound windows, then their mean and
        # standard deviation before any filter.
        self.table = np.full((channels, len(panel.columns) + 2, size), np.nan, np.float32)
        self.before: dict[int, Singles] = {}  # the table of each channel in alarm, as it was
        self._counters = np.zeros((len(_COUNTERS), channels), np.int32)
        self.age, self.alarm, self.length, self.undecided, *others = self._counters
        self.ramping, self.drifting, self.fault, self.doubt = others
        self.excerpts = Excerpts(panel, channels)
        self.drift = DriftTest(channels, panel.where("entropy"), fewest)

    @property
    def stored_bytes(self) -> int:
        return self.table.nbytes + self.excerpts.samples.nbytes * self._stores_excerpts

    @property
    def _stores_excerpts(self) -> bool:
        return self.excerpts.samples.nbytes <= _MOST_STORED_BYTES

    def add(self, channels: Any, rows: Singles) -> Singles:
        """A window's evidence of some channels. Returns their table."""
        table = np.concatenate([self.table[channels, :, 1:], rows[..., None]], axis=2)
        self.table[channels], self.age[channels] = table, self.age[channels] % 2**30 + 1
        return table

    def to_dict(self) -> dict[str, Any]:
        """With copies of the arrays, which are packed as they are written."""
        names = ("samples", "numbers") if self._stores_excerpts else ()
        return {
            "thresholds": self.thresholds.copy(),
            "table": self.table.copy(),
            "before": np.array([self.before[channel] for channel in sorted(self.before)], "f4"),
            "counters": self._counters.copy(),
            "reference": stored.as_dict(self.drift.reference),
            "following": self.drift.following.copy(),
            "excerpts": {name: getattr(self.excerpts, name).copy() for name in names},
        }

    def load(self, content: Any) -> None:
        """A checkpoint may be damaged, so all is checked."""

        def fill(array: Any, text: str, *limits: float) -> None:
            array[:] = stored.unpacked(text, array.dtype.type, array.shape, *limits)

        fill(self.thresholds, content["thresholds"])
        fill(self.table, content["table"])
        fill(self._counters, content["counters"], 0)
        fill(self.drift.following, content["following"], 0, 1)
        if content["excerpts"] != {}:
            fill(self.excerpts.samples, content["excerpts"]["samples"], -np.inf)
            fill(self.excerpts.numbers, content["excerpts"]["numbers"], -1, 2**53)
        shape = self.drift.reference.level.shape
        self.drift.reference = stored.reference_from(content["reference"], *shape)
        raised = np.flatnonzero(self.alarm).tolist()
        before = stored.unpacked(
            content["before"], np.float32, (len(raised), self.table.shape[1], USUAL)
        )
        self.before = dict(zip(raised, before, strict=True))
        is_whole = all(
            (np.isfinite(table) == ~np.isnan(table[:, :1])).all() for table in (self.table, before)
        )
        if not is_whole or (self._counters.max(axis=1) > list(_COUNTERS.values())).any():
            raise ValueError("a number of its detector is out of place")
