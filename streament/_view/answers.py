"""The column beside the plots: when the signal changed, and how two marked stretches differ."""

import base64
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from bokeh.models import Button, Column

from streament._signal.signal import Signal
from streament._view.jobs import Lane, pause
from streament._view.picture import CHANGE, Change, Look
from streament._view.recipe import Call, conditioning
from streament._view.scene import Scene
from streament._view.stretches import Stretches
from streament._view.style import FIELD, code, complaint, escaped, link, markup, working

_SETTLE_SECONDS = 0.25  # an edge that is being dragged moves again before this is over
_MOST_UNASKED = 1 << 26  # values that are read to find changes before anybody asks
_MOST_LISTED = 8
_HINT = (
    '<p class="muted">Drag over two stretches of the trace to have them compared. The wheel zooms, '
    "and a double click shows everything. Bold lines are running means.</p>"
)


class Answers:
    """Both are of the channel that is open. `redraw` is called when the plots are out of date."""

    def __init__(
        self,
        later: Callable[[Callable[[], object]], None],
        redraw: Callable[[], None],
        downloads: str,
    ) -> None:
        self._redraw, self._downloads = redraw, downloads
        self.stretches = Stretches(redraw, self._mistyped)
        self.changes: list[Change] = []
        self._scene: Scene | None = None
        self._row = 0
        self._asked: tuple[Any, Any] = None, None  # of `changes`, and of `explain`
        self._found: Any = None
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self._when, self._what = (markup(name=name, **wide) for name in ("when", "what"))
        self._searching = Lane(later, partial(_show_error, self._when, kind="muted"))
        self._explaining = Lane(later, partial(_show_error, self._what))
        self._search = Button(label="Find changes", stylesheets=[FIELD], visible=False)
        self._search.on_click(self._find_changes)
        self.layout = Column(
            children=[self.stretches.layout, self._what, self._when, self._search],
            **wide,
        )

    def show(self, scene: Scene, source: Any, reading: dict[str, Any], is_same: bool) -> None:
        self._scene, self._source, self._reading = scene, source, reading
        self._row = 0  # until `look_at`; the one before may be gone
        self.layout.visible = scene.origin is not None
        if not is_same:
            self.close()
            self._asked, self.changes = (None, None), []
            self.stretches.clear()

    def close(self) -> None:
        self._searching.cancel()
        self._explaining.cancel()

    def look_at(self, look: Look) -> None:
        """Ask again whatever is no longer answered."""
        self._row, origin = look.row, self._scene.origin if self._scene else None
        self.stretches.look_at(origin.signal if origin else None, look)
        if origin is None:
            return
        signal, options = self._subject()
        when, what = self._asked
        self._asked = options, (options, self.stretches.spans)
        if self._asked[0] != when:
            self._searching.cancel()
            self.changes, self._when.text = [], ""
            self._search.visible = math.prod(signal.file.shape) > _MOST_UNASKED
            if not self._search.visible:
                self._find_changes()
        if self._asked[1] != what:
            self._explain()

    def download(self, stem: str, extension: str) -> Iterator[bytes] | None:
        from streament._view import export
        from streament.io.writers.csv import table_lines

        if stem != "explanation" or self._found is None:
            return None
        if extension == "csv":
            return table_lines(self._found.table.to_dict("list"))
        return export.image(self._found.plot, extension)

    def _subject(self) -> tuple[Signal, dict[str, Any]]:
        """The channel that is open, and the options that would ask for it."""
        assert self._scene is not None and self._scene.origin is not None
        origin = self._scene.origin
        signal = origin.signal.with_channels(self._scene.channels[self._row])
        return signal, conditioning(origin, signal.channels) | self._reading

    def _mistyped(self, error: Exception) -> None:
        self._explaining.cancel()
        _show_error(self._what, error)
        # So the message stays until the text is mended.
        self.stretches.spans = ()
        self._asked = self._asked[0], (self._asked[0], ())

    def _find_changes(self) -> None:
        signal, options = self._subject()
        call = Call("changes", self._source, options)

        def job() -> None:
            from streament._changes.search import changes_in
            from streament._changes.words import after_tag, moment

            table = changes_in(signal, threads=1)  # each further one holds tens of MB
            rows = [
                f'<p><b style="color: {CHANGE}">{moment(row, signal)}</b> {row.cause} '
                f'<span class="muted">{escaped(after_tag(row, signal))}</span></p>'
                for row in table[:_MOST_LISTED].itertuples()
            ]
            found = list(table[["time", "low", "high", "cause"]].itertuples(False, None))
            self._searching.deliver(partial(show, found, rows))

        def show(found: list[Change], rows: list[str]) -> None:
            rows += [f"<p>and {len(found) - len(rows)} more</p>"] * (len(found) > len(rows))
            self._when.text = (
                f"<h2>Changes</h2>{''.join(rows) or '<p>None stands out.</p>'}"
                + code(call.command, call.python)
            )
            self.changes = found
            self._redraw()

        self._search.visible, self._when.text = False, working("Looking for changes")
        self._searching.start(job)

    def _explain(self) -> None:
        self._found = None
        if len(self.stretches.spans) < 2:
            self._explaining.cancel()
            self._what.text = '<p class="muted">Now drag over the other.</p>' * len(
                self.stretches.spans
            )
            self._what.text = self._what.text or _HINT
            return
        (signal, options), (before, after) = self._subject(), self.stretches.texts
        ranges = before, after
        call = Call("explain", self._source, {"ranges": ranges, **options})

        def job() -> None:
            pause(_SETTLE_SECONDS)
            from streament._explain.show.figure import draw_narrow
            from streament._view import export
            from streament.explain import explain

            found = explain(signal, ranges=ranges, filter=signal.filter)
            self._explaining.deliver(partial(show, found, working("Drawing")))
            (image,) = export.image(partial(draw_narrow, found), "png")
            png = base64.b64encode(image).decode()
            picture = f'<img alt="The evidence" src="data:image/png;base64,{png}">'
            larger = f'<a href="{self._downloads}/explanation.png" target="_blank">{picture}</a>'
            self._explaining.deliver(partial(show, found, larger))

        def show(found: Any, picture: str) -> None:
            sentences = "".join(
                f"<h2>{escaped(f'{row.channel}: {headline}')}</h2><p>{escaped(row.text)}</p>"
                for row, headline in zip(found.findings.itertuples(), found.headlines, strict=True)
            )
            links = "".join(
                link(f"{self._downloads}/explanation.{x}", label, f"explanation.{x}")
                for x, label in (("png", "PNG"), ("pdf", "PDF"), ("csv", "Table"))
            )
            self._found = found
            self._what.text = f"{sentences}{picture}<p>{links}</p>{code(call.command, call.python)}"

        self._what.text = working("Comparing")
        self._explaining.start(job)


def _show_error(place: Any, error: Exception, kind: str = "error") -> None:
    place.text = complaint(error, kind)
