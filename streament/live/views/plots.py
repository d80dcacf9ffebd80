"""The window's plots: the current, the joint score and each measure, on one time axis."""

import html
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg

from streament._utils.terminal import printable
from streament.live.messages import Event
from streament.live.status import Status
from streament.live.views.banners import CELL, DRIFT, FAULT, FINE, colour_of
from streament.live.views.current import Current

_MOST_MARKS = 100
_INK = "#333333"
_TRACES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_MARKS = {
    "departure": CELL,
    "return": FINE,
    "fault": FAULT,
    "recovered": FINE,
    "drift": DRIFT,
    "marker": _INK,
    "relearn": "#0072b2",
    "gap": "#e69f00",
    "file": "#808080",
}


class Plots(pg.GraphicsLayoutWidget):
    """The columns of one measure, such as its scales, share a plot."""

    def __init__(self, status: Status) -> None:
        super().__init__()
        self.setBackground("white")
        self.ci.setSpacing(2)
        self._status = status
        self._timeline = status.timeline()
        self._marks: dict[int, tuple[Event, list[tuple[Any, Any]]]] = {}
        self.shades: list[list[Any]] = []  # for each time in alarm, one in every plot
        self.plots: list[Any] = []
        self.current = Current(self._add_plot(""), status)
        self.signal = self.current.line
        if status.has_score:
            plot = self._add_plot("joint score")
            self.score = plot.plot(pen=_INK, connect="finite")
            self.threshold = plot.addLine(y=status.threshold, pen=pg.mkPen(CELL, dash=[4, 4]))
            pg.InfLineLabel(self.threshold, "threshold", position=0.04, color=CELL)
        self.traces: list[Any] = []
        self.dots: list[Any] = []  # for the values that have no neighbour to be joined to
        self.bands: list[Any] = []
        self._plot_of: list[Any] = []
        for name, measure in status.settings.measures.items():
            self._add_measure(printable(name), measure._width)
        self.plots[-1].getAxis("bottom").setStyle(showValues=True)
        self.plots[-1].setLabel("bottom", "time (s)" if status.settings.rate else "sample")
        self.plots[0].sigXRangeChanged.connect(lambda _, ends: self.current.draw(*ends))

    def _add_plot(self, name: str) -> Any:
        plot = self.addPlot(len(self.plots), 0)
        plot.hideButtons()
        for axis in map(plot.getAxis, ("left", "bottom")):
            axis.setPen(_INK)
            axis.setTextPen(_INK)
            axis.enableAutoSIPrefix(False)
        plot.getAxis("left").setWidth(70)
        plot.setLabel("left", html.escape(name))
        plot.getAxis("bottom").setStyle(showValues=False)
        if self.plots:
            plot.setXLink(self.plots[0])
        self.ci.layout.setRowStretchFactor(len(self.plots), 2)
        self.plots.append(plot)
        return plot

    def _add_measure(self, name: str, width: int) -> None:
        plot = self._add_plot(name)
        keys = []
        for index in range(width):
            colour = _TRACES[index % len(_TRACES)]
            label = self._status.columns[len(self.traces)].removeprefix(name).strip("[]")
            keys.append(f'<span style="color: {colour}">{html.escape(label)}</span>')
            self.traces.append(plot.plot(pen=colour, connect="finite"))
            self.dots.append(plot.plot(pen=None, symbolSize=4, symbolPen=None, symbolBrush=colour))
            # Only the edges: fills that overlap would mix their colours.
            self.bands.append(_region(plot, "horizontal", "#00000000", colour))
            self._plot_of.append(plot)
        if width > 1:
            self.addLabel("<br>".join(keys), len(self.plots) - 1, 1, justify="left", size="8pt")
            self.ci.layout.setRowStretchFactor(len(self.plots) - 1, 3)

    def draw(self, channel: int, *, in_detail: bool) -> None:
        status = self._status
        self.plots[0].setLabel("left", html.escape(status.signal_name(channel)))
        self.plots[0].getAxis("left").resizeEvent()  # centres the new text
        self._timeline = timeline = status.timeline()
        first = self.current.take(channel, in_detail=in_detail)
        samples, values = status.values(channel)
        for column, band in enumerate(self.bands):
            times, heights = timeline.broken(samples, values[:, column])
            self.traces[column].setData(times, heights)
            known = np.pad(np.isfinite(heights), 1)
            alone = known[1:-1] & ~known[:-2] & ~known[2:]
            self.dots[column].setData(times[alone], heights[alone])
            ends = status.band(channel, column)
            band.setVisible(ends is not None)
            band.setRegion(ends or (0, 0))
        self._draw_marks(channel, first)
        self._draw_shades(channel, first)
        start, stop = timeline.times(
            np.array([first, max(status.sample, first + status.span // 20)])
        )
        if self.plots[0].viewRange()[0] == [start, stop]:
            self.current.draw(start, stop)
        self.plots[0].setXRange(start, stop, padding=0)
        for plot in self.plots:
            plot.enableAutoRange(y=True)
        if status.has_score:
            self._draw_score(channel, first)

    def _draw_score(self, channel: int, first: int) -> None:
        samples, scores = self._status.scores(channel)
        self.score.setData(self._timeline.times(samples), scores)
        in_view = scores[(samples >= first) & np.isfinite(scores)]
        self.plots[1].setYRange(0, in_view.max(initial=1.3 * self._status.threshold))

    def _draw_shades(self, channel: int, first: int) -> None:
        status = self._status
        causes = {e.sample: e.cause for e in self._events(channel) if e.kind == "departure"}
        spans = [(*span, FAULT) for span in status.times_at_fault(channel)]
        for start, stop in status.times_in_alarm(channel):
            # A further departure, for another cause, changes the colour from there on.
            edges = sorted({start, stop, *(edge for edge in causes if start < edge < stop)})
            for begin, end in pairwise(edges):
                spans.append((begin, end, colour_of("alarm", causes.get(begin))))
        spans = [span for span in spans if span[1] >= first]
        while len(self.shades) > len(spans):
            for plot, shade in zip(self.plots, self.shades.pop(), strict=True):
                plot.removeItem(shade)
        while len(self.shades) < len(spans):
            self.shades.append([_region(plot, "vertical", CELL) for plot in self.plots])
        for (start, stop, colour), shades in zip(spans, self.shades, strict=True):
            for shade in shades:
                shade.setRegion(self._timeline.times(np.array([start, stop])))
                shade.setBrush(colour + "20")

    def _events(self, channel: int) -> list[Event]:
        name = self._status.settings.rows[channel]
        return [event for event in self._status.events() if event.channel in (None, name)]

    def _draw_marks(self, channel: int, first: int) -> None:
        in_view = [e for e in self._events(channel) if e.kind in _MARKS and e.sample >= first]
        wanted = {id(event): event for event in in_view[-_MOST_MARKS:]}
        for key in self._marks.keys() - wanted.keys():
            for plot, line in self._marks.pop(key)[1]:
                plot.removeItem(line)
        for key in wanted.keys() - self._marks.keys():
            self._marks[key] = wanted[key], self._add_lines(wanted[key])

    def _add_lines(self, event: Event) -> list[tuple[Any, Any]]:
        colour, plots = _MARKS[event.kind], self.plots
        colour = colour_of("alarm", event.cause) if event.kind == "departure" else colour
        if event.kind in ("fault", "recovered"):
            plots = [plots[0]]
        elif event.measures is not None:
            plots = [plots[1]]
        elif event.measure is not None:
            plots = [self._plot_of[self._status.settings.columns.index(event.measure)]]
        lines = [
            (plot, pg.InfiniteLine(event._when, pen=pg.mkPen(colour, width=2))) for plot in plots
        ]
        for plot, line in lines:
            plot.addItem(line, ignoreBounds=True)
        text = printable(event.text) if event.kind in ("marker", "file") else event.kind
        text = event.cause if event.cause and event.kind in ("departure", "fault") else text
        # The label is a format string.
        text = text.replace("{", "{{").replace("}", "}}")
        is_low = (
            event.kind in ("relearn", "recovered")
            or event.direction == "up"
            or event.measures is not None
        )
        style = {"color": colour, "fill": "#ffffffd8", "anchors": [(0, 0.5), (0, 0.5)]}
        pg.InfLineLabel(lines[0][1], text, position=0.18 if is_low else 0.84, **style)
        return lines


def _region(plot: Any, orientation: str, fill: str, edge: str | None = None) -> Any:
    pen = pg.mkPen(edge and {"color": edge, "dash": [2, 4]})
    region = pg.LinearRegionItem(orientation=orientation, movable=False, brush=fill, pen=pen)
    region.setZValue(-10)
    plot.addItem(region, ignoreBounds=orientation == "vertical")
    return region
