"""The panels on the time axis, and the marks that run through them all.

They are bands of one plot: a browser draws that several times faster than a plot for each.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh import events
from bokeh import models as bk
from bokeh.palettes import Viridis256

from streament._view.labels import GUTTER, USUAL_PIXELS, heading, ruler_texts, ticks
from streament._view.picture import Change, Chart, Look, Picture, Span
from streament._view.style import FONT, MUTED, RULE, styled

DRAGS = ("Mark", "Zoom", "Pan")
_RULER, _GAP = 0.06, 0.012  # shares of the height
_FRAME: dict[str, Any] = {
    "toolbar_location": None,
    "outline_line_color": None,
    "min_border": 0,
    "min_border_bottom": 44,
}
_TEXT: dict[str, Any] = {"text_font": {"value": FONT}, "text_font_size": "11px"}
_FILL: dict[str, Any] = {"fill_color": "colour", "fill_alpha": "alpha"}
_STROKE: dict[str, Any] = {"line_color": "colour", "line_alpha": "alpha"}
_COLUMNS = {
    "strips": "x0 x1 colour alpha",
    "rules": "y",
    "marks": "x colour alpha",
    "texts": "x down text colour align",
    "ticks": "y text",
    "titles": "x y down text colour",
    "bands": "xs ys colour alpha width",
    "lines": "xs ys colour alpha width",
    "dots": "x y colour alpha",
    "cells": "image x dw dh",
    "opened": "left right top bottom",
}


class Plots:
    """The calls are for a stretch that was dragged, a click on a map's row, and a double click."""

    def __init__(
        self,
        boxes: Sequence[bk.BoxAnnotation],
        on_mark: Callable[[Span], None],
        on_row: Callable[[int], None],
        on_reset: Callable[[], None],
    ) -> None:
        self._on_mark, self._on_row = on_mark, on_row
        self.time = bk.Range1d(0, 1, name="time")
        self._plot = plot = bk.Plot(x_range=self.time, y_range=bk.Range1d(), name="plot", **_FRAME)
        plot.update(sizing_mode="stretch_both", min_border_right=12)
        self._drags = (
            bk.BoxSelectTool(dimensions="width", renderers=[]),
            bk.BoxZoomTool(dimensions="width"),
            bk.PanTool(dimensions="width"),
        )
        for tool in self._drags[:2]:
            tool.overlay.update(line_color=None, fill_color="#0969da", fill_alpha=0.15)
        wheel = bk.WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 400)
        plot.add_tools(*self._drags, wheel)
        plot.toolbar.update(active_scroll=wheel, active_drag=self._drags[0])
        plot.on_event(events.SelectionGeometry, self._selected)
        plot.on_event(events.Tap, self._tapped)
        plot.on_event(events.DoubleTap, lambda event: on_reset())
        self._axis = bk.LinearAxis(formatter=bk.BasicTickFormatter(use_scientific=False))
        plot.add_layout(styled(self._axis), "below")
        for box in boxes:
            plot.add_layout(box)

        self._strips = _layer(plot, "strips", bk.VStrip(line_color=None, **_FILL), "underlay")
        self._rules = _layer(plot, "rules", bk.HSpan(line_color=RULE), "underlay")
        self._marks = _layer(plot, "marks", bk.VSpan(**_STROKE), "annotation")
        text = bk.Text(y=1, text_color="colour", text_align="align", x_offset=3, **_TEXT)
        text.update(y_offset="down", text_baseline="top")
        self._texts = _layer(plot, "texts", text, "annotation")

        gutter = bk.Plot(x_range=bk.Range1d(0, GUTTER), y_range=bk.Range1d(), **_FRAME)
        gutter.update(sizing_mode="stretch_height", width=GUTTER)
        number = bk.Text(x=GUTTER - 5, text_align="right", text_baseline="middle", **_TEXT)
        number.text_color = MUTED
        title = bk.Text(x_offset=10, y_offset="down", text_color="colour", **_TEXT)
        title.update(text_baseline="top", text_font_style="bold")
        self._numbers = _layer(gutter, "ticks", number)
        self._titles = _layer(gutter, "titles", title)
        self.layout = bk.Row(gutter, plot, sizing_mode="stretch_both")
        self._bands: list[_Band] = []
        self._pixels = USUAL_PIXELS
        self._map: _Map | None = None

    def on_resize(self, call: Callable[[], None]) -> None:
        def resized(attr: str, old: Any, new: int) -> None:
            self._pixels = max(new, 1)
            call()

        self._plot.on_change("inner_width", resized)

    def drag_to(self, number: int) -> None:
        self._plot.toolbar.active_drag = self._drags[number]

    def show(self, picture: Picture, changes: Sequence[Change]) -> None:
        # Each change is a message of its own, and the browser would paint between them.
        self._plot.hold_render = True
        try:
            self._show_panels(picture)
            self._show_marks(picture, changes)
        finally:
            self._plot.hold_render = False

    def _show_panels(self, picture: Picture) -> None:
        panels, numbers, titles = picture.panels, [], []
        heights = np.array([panel.weight for panel in panels])
        edges = (1 - _RULER) * (1 - np.append(0, heights.cumsum()) / heights.sum())
        curves = [panel for panel in panels if panel.cells is None]
        if new := range(len(self._bands), len(curves)):
            # Or Bokeh would go through the whole document again for each glyph.
            with self._plot.document.models.freeze():
                self._bands += [_Band(self._plot, number) for number in new]
        if len(curves) < len(panels):
            self._map = self._map or _Map(self._plot)
        elif self._map is not None:
            self._map.clear()
        bands = iter(self._bands)
        for panel, top, bottom in zip(panels, edges[:-1], edges[1:], strict=True):
            band = self._map if self._map and panel.cells is not None else next(bands)
            band.show(panel, (bottom + _GAP, top - _GAP), picture.look)
            numbers += [(band.height_of(value), text) for value, text in ticks(panel)]
            titles += [(x, top, down + 4, *rest) for x, down, *rest in heading(panel)]
        for band in bands:
            band.clear()
        self._axis.axis_label = picture.axis_label
        _fill(self._rules, [(edge,) for edge in edges])
        _fill(self._numbers, numbers)
        _fill(self._titles, titles)

    def _show_marks(self, picture: Picture, changes: Sequence[Change]) -> None:
        _fill(self._strips, picture.strips(changes))
        _fill(self._marks, picture.marks(changes))
        texts = ruler_texts(picture, changes, self._pixels)
        texts = [(x, 16 - 13 * row, *rest) for x, row, *rest in texts]
        _fill(self._texts, texts)

    def _selected(self, event: Any) -> None:
        if event.final and event.geometry["type"] == "rect":
            self._on_mark((float(event.geometry["x0"]), float(event.geometry["x1"])))

    def _tapped(self, event: Any) -> None:
        if self._map and (row := self._map.row_at(event.y)) is not None:
            self._on_row(row)


class _Part:
    """A band of the plot's height, with a vertical scale of its own."""

    def __init__(self, plot: bk.Plot) -> None:
        self._values, self._place = bk.Range1d(), bk.Range1d()
        self._plot, self._sources = plot, dict[str, bk.ColumnDataSource]()
        self._mapping = bk.CoordinateMapping(
            x_source=plot.x_range,
            x_target=plot.x_range,
            y_source=self._values,
            y_target=self._place,
        )

    def clear(self) -> None:
        for source in self._sources.values():
            _fill(source, [])

    def height_of(self, value: float) -> float:
        (low, high), (bottom, top) = self._ends
        return bottom + (value - low) / (high - low) * (top - bottom)

    def _add(self, kind: str, name: str, glyph: bk.Glyph) -> None:
        self._sources[kind] = _layer(self._plot, name, glyph, coordinates=self._mapping)

    def _put(self, limits: Span, place: Span) -> None:
        self._ends = limits, place
        self._values.update(start=limits[0], end=limits[1])
        self._place.update(start=place[0], end=place[1])


class _Band(_Part):
    def __init__(self, plot: bk.Plot, number: int) -> None:
        super().__init__(plot)
        self._add("bands", f"bands {number}", bk.Patches(**_FILL, **_STROKE))
        self._add("lines", f"lines {number}", bk.MultiLine(line_width="width", **_STROKE))
        self._add("dots", f"dots {number}", bk.Scatter(size=4, line_color=None, **_FILL))

    def show(self, panel: Chart, place: Span, look: Look) -> None:
        rows: dict[str, list[tuple[Any, ...]]] = {kind: [] for kind in self._sources}
        for kind, x, y, colour, alpha, width in panel.strokes():
            # Nothing else keeps a peak that is cut off out of the next panel.
            y = y.clip(*panel.limits)
            if kind == "dots":
                rows[kind] += [(*point, colour, alpha) for point in zip(x, y, strict=True)]
            else:
                rows[kind].append((x, y, colour, alpha, width))
        self._put(panel.limits, place)
        for kind, source in self._sources.items():
            _fill(source, rows[kind])


class _Map(_Part):
    def __init__(self, plot: bk.Plot) -> None:
        super().__init__(plot)
        self._colours = bk.LinearColorMapper(palette=Viridis256, nan_color=(0, 0, 0, 0))
        self._add("cells", "cells", bk.Image(y=-0.5, color_mapper=self._colours))
        self._add("opened", "opened", bk.Quad(fill_color=None, line_color="white"))
        self._count = 0

    def clear(self) -> None:
        super().clear()
        self._count = 0

    def show(self, panel: Chart, place: Span, look: Look) -> None:
        assert panel.cells is not None
        (left, right), self._count = look.span, len(panel.rows)
        self._put((self._count - 0.5, -0.5), place)
        self._colours.update(low=panel.limits[0], high=panel.limits[1])
        image = panel.cells.astype(np.float32)
        _fill(self._sources["cells"], [(image, left, right - left, self._count)])
        _fill(self._sources["opened"], [(left, right, look.row - 0.5, look.row + 0.5)])

    def row_at(self, height: float | None) -> int | None:
        if not self._count or height is None:
            return None
        bottom, top = self._ends[1]
        share = (top - height) / (top - bottom)
        return int(share * self._count) if 0 <= share < 1 else None


def _layer(
    plot: bk.Plot, name: str, glyph: Any, level: str = "glyph", **options: Any
) -> bk.ColumnDataSource:
    """Draw a glyph from a new source."""
    columns = _COLUMNS[name.split()[0]].split()
    source = bk.ColumnDataSource({column: [] for column in columns}, name=name)
    plot.add_glyph(
        source, glyph, level=level, selection_glyph=None, nonselection_glyph=None, **options
    )
    return source


def _fill(source: bk.ColumnDataSource, rows: Sequence[tuple[Any, ...]]) -> None:
    """Each change costs a message and a repaint, so what is the same is left."""
    columns = _COLUMNS[str(source.name).split()[0]].split()
    data = {column: [row[at] for row in rows] for at, column in enumerate(columns)}
    has_arrays = rows and data.keys() & {"xs", "image"}
    if has_arrays or len(rows) != source.length or data != source.data:
        source.data = data
