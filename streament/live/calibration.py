"""Hold the samples of a baseline back, until the measures can be calibrated on them."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from streament.live.messages import Item, samples_in
from streament.live.settings import Settings
from streament.live.windows import Windows


class HeldBaseline:
    """Takes over from `windows`, for a baseline that begins at sample `start` of the whole run."""

    def __init__(self, settings: Settings, windows: Windows, start: int) -> None:
        self._settings = settings
        self._windows = windows
        self.start = start
        self.items: deque[Item] = deque(windows.unfinished())
        self._end = windows.place.total
        self._first = self._end - sum(map(samples_in, self.items))

    def add(self, item: Item) -> None:
        self.items.append(item)
        self._end += samples_in(item)

    @property
    def samples(self) -> int:
        """How many of the baseline have come."""
        return min(self._end - self.start, self._settings.baseline or 0)

    def windows(self, *, calibrated: bool) -> Windows:
        """What goes on where the earlier windows stopped, once it is fed `items`."""
        measures, start = self._windows.measures, self._windows.next_start
        if calibrated:
            baseline, units = self._baseline(), self._settings.units
            measures = {
                name: measure.calibrate(baseline)._with_units(units)
                for name, measure in self._settings.measures.items()
            }
        return Windows(self._settings, measures, start, skip=start.total - self._first)

    def _baseline(self) -> NDArray[np.float64]:
        baseline = np.full((len(self._settings.channels), self.samples), np.nan)
        offset = self._first - self.start
        for item in self.items:
            first, last = max(offset, 0), min(offset + samples_in(item), self.samples)
            if isinstance(item, np.ndarray) and first < last:
                part = item[:, first - offset : last - offset]
                baseline[:, first:last] = self._settings.in_units(part)
            offset += samples_in(item)
        return baseline
