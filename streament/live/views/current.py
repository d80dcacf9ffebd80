"""The signal in the window, in as much detail as the zoom can show."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray

from streament.live.history import Series
from streament.live.status import Status

_STROKES = 1500  # about one per pixel
_GREY = "#808080"


class Current:
    """From afar its envelope; from near its samples, or boxes where those are no longer held."""

    def __init__(self, plot: Any, status: Status) -> None:
        self._status, self._timeline = status, status.timeline()
        self.line = plot.plot(pen=_GREY, connect="finite")
        self.boxes = pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], pen=_GREY, brush=_GREY)
        plot.addItem(self.boxes, ignoreBounds=True)
        self._envelope: Series = np.empty(0, np.int64), np.empty((0, 2))
        self._samples: Series = np.empty(0, np.int64), np.empty(0)

    def take(self, row: int, *, in_detail: bool) -> int:
        """Copy what there is to draw, and return its first sample."""
        status = self._status
        self._timeline, self._envelope = status.timeline(), status.signal(row)
        places = self._envelope[0]
        # Early in a run the bins are wider than pixels even without a zoom.
        coarse = len(places) < _STROKES
        self._samples = status.samples(row) if in_detail or coarse else (places[:0], np.empty(0))
        return max(int(places[0]), status.sample - status.span) if len(places) else status.sample

    def draw(self, start: float, stop: float) -> None:
        """Between two times."""
        places, ends = self._within(self._envelope, start, stop)
        held, values = self._within(self._samples, start, stop)
        is_held = len(held) and (not len(places) or held[0] <= places[0] + 2 * self._status.bin)
        boxed = places[:0]
        if is_held and len(held) <= 4 * _STROKES:
            self.line.setData(*self._timeline.broken(held, values))
        elif is_held and len(places) < _STROKES:
            self._draw_strokes(held, np.column_stack([values, values]))
        elif len(places) >= _STROKES // 2:
            self._draw_strokes(places, ends)
        else:
            self.line.setData([], [])
            known = np.isfinite(ends).all(axis=1)
            boxed, ends = places[known], ends[known]
        left, width = self._timeline.times(boxed), self._status.settings.time_of(self._status.bin)
        low, high = ends[: len(boxed)].T
        self.boxes.setOpts(x0=left, x1=left + width, y0=low, y1=high)

    def _within(self, series: Series, start: float, stop: float) -> Series:
        """With one more at each end, so that the line reaches the edges."""
        first, last = series[0].searchsorted(self._timeline.samples(np.array([start, stop])))
        part = slice(max(first - 1, 0), last + 1)
        return series[0][part], series[1][part]

    def _draw_strokes(self, places: NDArray[np.int64], ends: NDArray[np.float64]) -> None:
        size = max(1, (places[-1] - places[0]) // _STROKES)
        cells = places // size + self._timeline.sweep_of(places)
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        low, high = np.fmin.reduceat(ends[:, 0], starts), np.fmax.reduceat(ends[:, 1], starts)
        strokes = np.column_stack([low, high]).ravel()
        self.line.setData(*self._timeline.broken(places[starts].repeat(2), strokes))
