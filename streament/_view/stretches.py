"""The two stretches to compare: dragged over the plot, resized there, or typed."""

import math
from collections.abc import Callable
from typing import Any

from bokeh.models import BoxAnnotation, Button, Row, TextInput

from streament._signal.signal import Signal
from streament._signal.stretch import on_clock
from streament._utils.durations import parse_range
from streament._view.picture import AFTER, BEFORE, Look, Span
from streament._view.recipe import range_text
from streament._view.style import FIELD

_SIDES = {"Before": BEFORE, "After": AFTER}


class Stretches:
    """`spans` holds none, one, or before and after."""

    def __init__(
        self, on_change: Callable[[], None], on_error: Callable[[Exception], None]
    ) -> None:
        self._on_change, self._on_error = on_change, on_error
        self.spans: tuple[Span, ...] = ()
        self._signal: Signal | None = None
        self._look, self._is_ours = Look((0, 1)), False
        self.boxes = [_box(colour) for colour in _SIDES.values()]
        self._fields = [
            TextInput(
                title=side,
                placeholder="drag, or START:STOP",
                stylesheets=[FIELD, f"label {{ color: {colour}; font-weight: bold; }}"],
                sizing_mode="stretch_width",
            )
            for side, colour in _SIDES.items()
        ]
        for field, box in zip(self._fields, self.boxes, strict=True):
            field.on_change("value", self._typed)
            box.on_change("left", self._resized)
            box.on_change("right", self._resized)
        clear = Button(label="Clear", stylesheets=[FIELD], align="end")
        clear.on_click(self.clear)
        self.layout = Row(*self._fields, clear, sizing_mode="stretch_width")

    @property
    def texts(self) -> list[str]:
        return [range_text(span, self._signal) for span in self.spans] if self._signal else []

    def look_at(self, signal: Signal | None, look: Look) -> None:
        self._signal, self._look = signal, look
        for at, box in enumerate(self.boxes):
            box.visible = at < len(self.spans) and look.overlaid is None

    def clear(self) -> None:
        self._set([])

    def mark(self, span: Span) -> None:
        """A third stretch takes the place of the one that it is nearer to."""
        start, stop = self._rounded(min(span)), self._rounded(max(span))
        if start < stop and self._signal is not None and self._look.overlaid is None:
            kept = [other for other in self.spans if other[1] <= start or stop <= other[0]]
            kept.sort(key=lambda other: abs(sum(other) - start - stop))
            self._set(sorted([(start, stop), *kept[-1:]]))

    def _rounded(self, time: float) -> float:
        """To about a pixel, so that the command reads well."""
        decimals = 3 - math.floor(math.log10(self._look.span[1] - self._look.span[0]) + 0.5)
        has_seconds = self._signal is not None and self._signal.rate
        return round(max(time, 0), decimals if has_seconds else min(decimals, 0))

    def _set(self, spans: list[Span], boxes: bool = True, fields: bool = True) -> None:
        """What the user is working with is left as it is."""
        self.spans, self._is_ours = tuple(spans), True
        try:
            for box, (left, right) in zip(self.boxes, spans * boxes, strict=False):
                box.update(left=left, right=right)
            for field, text in zip(self._fields * fields, [*self.texts, "", ""], strict=False):
                field.value = text
        finally:
            self._is_ours = False
        self._on_change()

    def _typed(self, attr: str, old: str, new: str) -> None:
        if self._is_ours or (signal := self._signal) is None:
            return
        try:
            spans = [
                on_clock(parse_range(field.value, side), signal, side)
                for side, field in zip(_SIDES, self._fields, strict=True)
                if field.value.strip()
            ]
        except ValueError as error:
            self._on_error(error)
        else:
            self._set(
                [(max(start, 0), min(stop, signal.end)) for start, stop in spans], fields=False
            )

    def _resized(self, attr: str, old: Any, new: Any) -> None:
        if self._is_ours:
            return
        spans = []
        for span, box in zip(self.spans, self.boxes, strict=False):
            ends = [end if end in span else self._rounded(end) for end in (box.left, box.right)]
            spans.append((min(ends), max(ends)))
        self._set(spans, boxes=False)


def _box(colour: str) -> BoxAnnotation:
    box = BoxAnnotation(fill_color=colour, fill_alpha=0.1, line_color=None, visible=False)
    box.update(editable=True, resizable="x", movable="none")
    box.update(hover_fill_color=colour, hover_fill_alpha=0.1)
    return box
