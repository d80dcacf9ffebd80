"""Channels that are wells, each in the colour of its mean over the time on view."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events
from bokeh import models as bk
from bokeh.palettes import Viridis256

from streament._utils.plates import Plate
from streament._view.picture import TAG, Chart
from streament._view.style import RULE, SIDE_WIDTH, styled

_MOST_LABELS = 16


class PlateMap:
    """`on_row` is called with the channel of a well that is clicked."""

    def __init__(self, plate: Plate, on_row: Callable[[int], None]) -> None:
        self.plate, self._on_row = plate, on_row
        self.plot = bk.Plot(
            x_range=bk.Range1d(-0.6, plate.columns - 0.4),
            y_range=bk.Range1d(plate.rows - 0.4, -0.6),
            height=30 + round((SIDE_WIDTH - 50) * plate.rows / plate.columns),
            sizing_mode="stretch_width",
            toolbar_location=None,
            outline_line_color=None,
            name="plate",
        )
        rows, columns = np.transpose(plate.places)
        self._wells = bk.ColumnDataSource({"x": columns, "y": rows, "mean": np.nan * rows})
        self._colours = bk.LinearColorMapper(palette=Viridis256, nan_color="white")
        colour: Any = {"field": "mean", "transform": self._colours}
        self.plot.add_glyph(self._wells, bk.Circle(radius=0.42, fill_color=colour, line_color=RULE))
        self._opened = bk.Circle(x=0, y=0, radius=0.5, fill_color=None, line_width=2)
        self._opened.line_color = TAG
        self.plot.add_glyph(self._opened)
        for side, labels in (("left", plate.row_labels), ("above", plate.column_labels)):
            ticks = range(0, len(labels), -(-len(labels) // _MOST_LABELS))
            axis = bk.LinearAxis(ticker=list(ticks), major_tick_out=0, major_label_standoff=2)
            axis.major_label_overrides = {tick: labels[tick] for tick in ticks}
            self.plot.add_layout(styled(axis), side)
        self.plot.on_event(events.Tap, self._tapped)

    def show(self, panel: Chart, row: int) -> None:
        assert panel.cells is not None
        counts = np.isfinite(panel.cells).sum(axis=1)
        self._wells.data["mean"] = np.nansum(panel.cells, 1) / np.where(counts, counts, np.nan)
        self._colours.update(low=panel.limits[0], high=panel.limits[1])
        self._opened.y, self._opened.x = self.plate.places[row]

    def _tapped(self, event: Any) -> None:
        if event.x is not None and (place := (round(event.y), round(event.x))) in self.plate.places:
            self._on_row(self.plate.places.index(place))
