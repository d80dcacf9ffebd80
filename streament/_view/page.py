"""One open page: what the user does, what that sets going, and where its results are shown."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from time import thread_time

from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.models import Column, Row

from streament._utils.plates import plate_of
from streament._view.answers import Answers
from streament._view.fields import Fields
from streament._view.form import Form
from streament._view.jobs import Lane, pause
from streament._view.library import Library
from streament._view.picture import Change, Look, Picture, Span, needs_computing, picture_of
from streament._view.plate import PlateMap
from streament._view.plots import Plots
from streament._view.recipe import on_view, replay_call
from streament._view.scene import Scene
from streament._view.server import Downloads
from streament._view.style import (
    PAGE,
    PAGE_VARIABLES,
    SIDE_WIDTH,
    code,
    complaint,
    escaped,
    link,
    markup,
    working,
)
from streament._view.tools import Tools

_TICK_MS, _TICKS_A_REDRAW = 200, 4
_FIRST_SECONDS, _SETTLE_SECONDS = 0.1, 0.15
_CLOSEST = 8  # samples across the axis


class Page:
    """Its methods run in the document's own thread; the work is done in lanes."""

    def __init__(
        self, library: Library, settings: Fields, document: Document, downloads: Downloads
    ) -> None:
        self._library, self._document, self._downloads = library, document, downloads
        self._key = secrets.token_hex(8)
        self._scene: Scene | None = None
        self._number, self._ticks = 0, 0
        self._look = Look((0, 1))
        self._picture: Picture | None = None
        self._drawn: tuple[float, ...] = ()  # how far the overviews were built at the last draw
        self._is_ready, self._is_due, self._closest = False, False, 0.0
        self._lanes = [Lane(self._later, self._failed) for _ in range(4)]
        self._opening, self._reading, self._measuring, self._drawing = self._lanes

        self._form = Form([entry.label for entry in library.entries], settings, self._open)
        self._tools = tools = Tools()
        self._plate: PlateMap | None = None
        self._answers = Answers(self._later, self._redraw, f"download/{self._key}")
        stretches = self._answers.stretches
        self._plots = Plots(stretches.boxes, stretches.mark, self._open_row, self._show_all)
        self._messages = markup(name="messages", sizing_mode="stretch_width", margin=(0, 3))
        self._recipe = markup(name="recipe", sizing_mode="stretch_width", margin=(5, 3))
        self._exports = markup(name="exports", width=150, margin=(5, 0))
        tools.on_choice(self._redraw)
        self._plots.on_resize(self._redraw)
        tools.whole.on_click(lambda: self._show_all())
        tools.overlay.on_change("active", lambda attr, old, new: self._overlay(new))
        tools.drag.on_change("active", lambda attr, old, new: self._plots.drag_to(new))
        for end in ("start", "end"):
            self._plots.time.on_change(end, lambda attr, old, new: self._redraw())

        self._side = Column(self._answers.layout, margin=(0, 6), name="side")
        self._side.styles = {"width": f"min({SIDE_WIDTH}px, 29vw)"}
        self._plots.layout.name = "plots"
        foot = Row(self._recipe, self._exports, sizing_mode="stretch_width", name="foot")
        document.template, document.title = PAGE, "streament"
        document.template_variables.update(PAGE_VARIABLES)
        parts = self._form.layout, tools.layout, self._messages, self._plots.layout
        for root in (*parts, self._side, foot):
            document.add_root(root)
        document.add_periodic_callback(self._tick, _TICK_MS)
        document.on_event(DocumentReady, lambda event: self._measure(event))
        downloads[self._key] = self._download
        self._open(0, settings)

    def close(self) -> None:
        self._downloads.pop(self._key, None)
        self._answers.close()
        for lane in self._lanes:
            lane.cancel()

    def _later(self, call: Callable[[], object]) -> None:
        with suppress(AttributeError, RuntimeError):  # the page has been closed
            self._document.add_next_tick_callback(call)

    def _open(self, number: int, settings: Fields) -> None:
        def job() -> None:
            scene = self._library.open(number, settings, earlier)
            # A file that is damaged, or a measure that cannot run, fails before anything changes.
            scene.check()
            self._opening.deliver(partial(self._show, number, scene))

        earlier = self._scene
        self._opening.start(job)

    def _show(self, number: int, scene: Scene) -> None:
        earlier, self._scene = self._scene, scene
        is_same = earlier is not None and (number, scene.part) == (self._number, earlier.part)
        self._number, entry = number, self._library.entries[number]
        self._drawing.cancel()
        if scene.samples is None:
            self._reading.cancel()
        elif earlier is None or scene.samples is not earlier.samples:
            self._reading.start(partial(scene.samples.build, self._let_browser_start))
        self._measuring.cancel()
        self._measure()
        self._document.title = f"{PurePath(entry.label).name} – streament"
        self._messages.text = "".join(f'<p class="note">{escaped(one)}</p>' for one in scene.notes)
        self._form.show(number, scene)
        self._tools.show(scene)
        self._answers.show(scene, entry.source, self._library.reading, is_same)
        if not (is_same and earlier and earlier.time_unit == scene.time_unit == "s"):
            self._tools.overlay.active = False
            self._show_all()
        self._redraw()

    def _let_browser_start(self) -> None:
        """A job's thread reads enough for a first picture, and the rest once that is drawn."""
        while not self._is_ready and thread_time() > _FIRST_SECONDS:
            pause(0.05)

    def _measure(self, *event: object) -> None:
        """Not before the browser has drawn the page, which needs the processor too."""
        self._is_ready |= bool(event)
        if self._is_ready and self._scene is not None:
            self._measuring.start(self._scene.values.build)
            self._redraw()

    def _failed(self, error: Exception) -> None:
        self._library.forget()
        self._form.restore()
        self._messages.text = complaint(error)

    def _show_all(self, span: Span | None = None) -> None:
        if self._scene is None:
            return
        clock = self._scene.clock
        if self._look.overlaid is not None:
            clock = clock._replace(starts=0 * clock.starts)
        left, right = clock.extent
        margin = (right - left) / 200 or clock.interval
        bounds = left - margin, right + margin
        left, right = span or bounds
        self._closest = min(_CLOSEST * clock.interval, bounds[1] - bounds[0])
        self._plots.time.update(bounds=bounds, start=left, end=right)

    def _overlay(self, is_on: bool) -> None:
        """The sweeps that are on view are overlaid, and afterwards they are on view again."""
        span = self._look.overlaid
        self._look = replace(self._look, overlaid=self._look.span if is_on else None)
        self._show_all(None if is_on else span)
        self._redraw()

    def _redraw(self) -> None:
        """Once, however many things change together."""
        if not self._is_due:
            self._is_due = True
            self._later(self._draw)

    def _draw(self) -> None:
        self._is_due, scene, time = False, self._scene, self._plots.time
        if scene is None or not time.start < time.end:
            return
        span = float(time.start), float(time.end)
        if span[1] - span[0] < 0.99 * self._closest:
            # Bokeh's own `min_interval` does not hold the wheel.
            time.update(start=(sum(span) - self._closest) / 2, end=(sum(span) + self._closest) / 2)
            return
        look = replace(self._look, span=span, stretches=self._answers.stretches.spans)
        self._look = look = self._tools.chosen(look, scene)
        if self._is_ready:
            self._answers.look_at(look)
        self._drawn = scene.built

        def job() -> None:
            self._drawing.deliver(partial(self._paint, scene, picture_of(scene, look, rough=True)))
            if needs_computing(scene, look):
                pause(_SETTLE_SECONDS)  # for the browser to paint, or the wheel to turn again
                picture = picture_of(scene, look, rough=False)
                self._drawing.deliver(partial(self._paint, scene, picture))

        self._drawing.start(job)

    def _paint(self, scene: Scene, picture: Picture) -> None:
        self._picture, entry = picture, self._library.entries[self._number]
        self._plots.show(picture, self._changes(picture))
        beside, top = [self._answers.layout], picture.panels[0]
        if top.rows and (plate := plate_of(top.rows)).has_wells:
            if self._plate is None or self._plate.plate != plate:
                self._plate = PlateMap(plate, self._open_row)
            self._plate.show(top, picture.look.row)
            beside.insert(0, self._plate.plot)
        self._side.update(children=beside, visible=len(beside) > 1 or scene.origin is not None)
        call = replay_call(entry.source, self._library.reading, scene, picture.look)
        self._recipe.text = code(call.command, call.python)
        stem, folder = PurePath(entry.label).stem, f"download/{self._key}"
        images = [link(f"{folder}/figure.{x}", x.upper(), f"{stem}.{x}") for x in ("png", "pdf")]
        table = link(f"{folder}/table.csv", "CSV", f"{stem}-values.csv")
        has_table = scene.origin is not None and on_view(scene, picture.look) is not None
        self._exports.text = (
            f'<div class="code"><span class="muted">Figure</span><span>{"".join(images)}</span>'
            + f'<span class="muted">Table</span>{table}' * has_table
            + "</div>"
        )

    def _changes(self, picture: Picture) -> list[Change]:
        return [] if picture.look.overlaid else self._answers.changes

    def _open_row(self, row: int) -> None:
        self._tools.row.value = str(row)

    def _tick(self) -> None:
        scene, self._ticks = self._scene, self._ticks + 1
        work = [working("Opening")] * self._opening.busy
        if scene is not None:
            if self._reading.busy and scene.samples is not None:
                work.append(working("Reading", scene.samples.built))
            if self._measuring.busy or not self._is_ready:
                work.append(working("Measuring", scene.values.built))
            is_time = not work or not self._is_ready or not self._ticks % _TICKS_A_REDRAW
            if scene.built != self._drawn and is_time and not self._drawing.busy:
                self._redraw()
        work += [working("Drawing")] * (self._drawing.busy or self._is_due)
        self._tools.status.text = "".join(work[:1])

    def _download(self, name: str) -> Iterator[bytes | bytearray] | None:
        from streament._view import export

        scene, picture, (stem, extension) = self._scene, self._picture, name.split(".")
        if scene is None or picture is None:
            return None
        if name == "table.csv" and scene.origin and (selection := on_view(scene, picture.look)):
            return export.table(scene.origin, selection)
        if stem == "figure" and extension != "csv":
            title = self._library.entries[self._number].label
            draw = partial(export.figure, picture, self._changes(picture), title)
            return export.image(draw, extension)
        return self._answers.download(stem, extension)
