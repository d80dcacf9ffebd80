"""Turn blocks, gaps and sweeps into values with their times."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from streament.live.messages import Block, Gap, Item, NextSweep, Values
from streament.live.place import Place
from streament.live.settings import Settings
from streament.measures import Measure
from streament.measures.rows import Layout
from streament.measures.statistics import Mean
from streament.stream import Stream

# A gap is filled with missing samples up to this many; past that it gives no more rows of NaN.
LONGEST_FILL = 2**20

_PIECE_VALUES = 2**20
_PIECE_ROWS = 2**14
# Nothing can interrupt a push, so each is kept to about this long, however slow the measure.
_PIECE_SECONDS = 0.05
_MOST_UNTIMED_WINDOWS = 256  # windows of missing samples are quick, and say nothing of the cost


class Windows:
    """A `Stream` that knows where it is. Its first window begins at `start`."""

    def __init__(
        self, settings: Settings, measures: dict[str, Measure], start: Place, *, skip: int = 0
    ) -> None:
        self._settings = settings
        self.measures = measures
        # Some measures cannot start uncalibrated. No sample comes until they are, so a stand-in
        # does to check the stream's other arguments now, and not after the baseline.
        self.awaits_calibration = settings.calibrate and measures is settings.measures
        self._layout = Layout(measures, settings.channels)
        self._stream = Stream(
            Mean() if self.awaits_calibration else self._layout.measures,
            settings.window,
            settings.step,
            channels=len(settings.channels),
            min_valid=settings.min_valid,
            workers=settings.workers,
        )
        self.next_start = start  # of the first window not yet given out
        self.place = start.at(start.sample - skip)  # of the next sample to come
        self._skip = skip
        self._windows_at_once = 1
        self._recent: deque[Block] = deque()
        self._recent_samples = 0

    def feed(self, item: Item) -> Iterator[Values]:
        if isinstance(item, np.ndarray):
            yield from self._push(item)
        elif isinstance(item, Gap):
            yield from self._fill(item.samples)
        else:
            self.place = self.place.after(item)
        if isinstance(item, NextSweep):
            self._stream.reset()
            self.next_start, self._skip = self.place, 0

    def unfinished(self) -> list[Block]:
        """With `calibrate`, the samples of the windows that have begun and not ended."""
        count = self.place.sample - self.next_start.sample
        if count <= 0:
            return []
        blocks = [self._settings.in_units(block) for block in self._recent]
        return [np.concatenate(blocks, axis=1, dtype=np.float64)[:, -count:]]

    def _fill(self, samples: int) -> Iterator[Values]:
        # Once a window holds only missing samples, whole steps can be skipped unseen.
        step = self._settings.step
        skipped = max(0, samples - self._settings.window - LONGEST_FILL) // step * step
        shape = (len(self._settings.channels), samples - skipped)
        yield from self._push(np.broadcast_to(np.nan, shape))
        self.place = self.place.at(self.place.sample + skipped)
        self.next_start = self.next_start.at(self.next_start.sample + skipped)

    def _push(self, block: Block) -> Iterator[Values]:
        window, step = self._settings.window, self._settings.step
        largest = max(1, min(_PIECE_VALUES, _PIECE_ROWS * step) // len(block))
        offset = min(self._skip, block.shape[1])
        self._skip -= offset
        self.place = self.place.at(self.place.sample + offset)
        while offset < block.shape[1]:
            last_start = self.next_start.sample + (self._windows_at_once - 1) * step
            size = min(largest, last_start + window - self.place.sample)
            piece, offset = block[:, offset : offset + size], offset + size
            if values := self._evaluate(piece):
                yield values

    def _evaluate(self, piece: Block) -> Values | None:
        settings, began = self._settings, time.perf_counter()
        if settings.conversion is None or piece.dtype.kind == "f":
            measures = self._stream.push(piece)
        else:
            measures = self._stream._push_counts(piece, *settings.conversion)
        seconds = time.perf_counter() - began
        self.place = self.place.at(self.place.sample + piece.shape[1])
        if settings.calibrate:
            self._keep(piece)
        measures = {name: self._layout.spread(name, each) for name, each in measures.items()}
        count = next(iter(measures.values())).shape[1]
        if not count:
            return None
        window, step, start = settings.window, settings.step, self.next_start
        self.next_start = start.at(start.sample + count * step)
        ends = np.arange(window - 1, window - 1 + count * step, step, dtype=np.int64)
        values = Values(
            time=settings.time_of(start.clock + ends),
            measures=measures,
            sweep=start.sweep if settings.has_sweeps else None,
            sample=start.total + ends,
        )
        self._resize_pieces(values, seconds)
        return values

    def _resize_pieces(self, values: Values, seconds: float) -> None:
        count = len(values.time)
        if count < self._windows_at_once and seconds < _PIECE_SECONDS:
            return
        fitting = int(count * _PIECE_SECONDS / max(seconds, 1e-6))
        if all(np.isnan(array[:, 0]).all() for array in values.measures.values()):
            fitting = min(fitting, max(self._windows_at_once, _MOST_UNTIMED_WINDOWS))
        self._windows_at_once = max(1, fitting)

    def _keep(self, piece: Block) -> None:
        self._recent.append(piece)
        self._recent_samples += piece.shape[1]
        while self._recent_samples - self._recent[0].shape[1] >= self._settings.window:
            self._recent_samples -= self._recent.popleft().shape[1]
