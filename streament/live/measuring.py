"""From the conditioned samples to values, calibrated on each baseline if that is asked for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streament.live.calibration import HeldBaseline
from streament.live.detectors.level import LevelWatch
from streament.live.messages import Item, Values
from streament.live.resuming import Start
from streament.live.windows import Windows


class Remark(NamedTuple):
    """Becomes a warning."""

    channel: str | None
    text: str


class Measurer:
    def __init__(self, start: Start) -> None:
        self._settings = settings = start.settings
        self.windows = Windows(settings, start.measures, start.place, skip=start.early)
        self._level = LevelWatch(settings, start.measures) if settings.calibrate else None
        self._hold: HeldBaseline | None = None
        self._learn_from = start.learn_from
        if start.detector is None:
            self.relearn(start.learn_from)

    def relearn(self, start: int) -> None:
        self._learn_from = start
        if self._hold:
            self._hold.start = start
        elif self._settings.calibrate:
            self._hold = HeldBaseline(self._settings, self.windows, start)

    def feed(self, item: Item) -> Iterator[Values | Remark]:
        if self._hold is None:
            yield from self._slide(item)
            return
        self._hold.add(item)
        if self._hold.samples == self._settings.baseline:
            yield from self.release()

    def release(self) -> Iterator[Values | Remark]:
        """Calibrate on what is held, and give its values."""
        if (hold := self._hold) is None:
            return
        self._hold, was_calibrated = None, not self.windows.awaits_calibration
        enough = hold.samples >= self._settings.window
        if not (enough or was_calibrated):
            return
        try:
            self.windows = hold.windows(calibrated=enough)
        except ValueError as error:
            if not was_calibrated:
                raise
            yield Remark(None, f"the earlier calibration stays: {error}")
            self.windows = hold.windows(calibrated=False)
        self._level = LevelWatch(self._settings, self.windows.measures)
        while hold.items:
            yield from self._slide(hold.items.popleft())

    def _slide(self, item: Item) -> Iterator[Values | Remark]:
        start = self.windows.place
        yield from self.windows.feed(item)
        if self._level and isinstance(item, np.ndarray):
            block = self._settings.in_units(item[:, max(0, self._learn_from - start.total) :])
            for row, text in self._level.feed(block):
                yield Remark(self._settings.channels[row], text)
