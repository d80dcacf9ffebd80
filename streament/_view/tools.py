"""The bar above the plots: what a drag does, and which part of a scene is drawn."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bokeh.models import Button, RadioButtonGroup, Row, Select, Toggle

from streament._utils.terminal import printable
from streament._view.picture import Look, has_map
from streament._view.plots import DRAGS
from streament._view.scene import Scene
from streament._view.style import FIELD, markup

_COMMON: dict[str, Any] = {"stylesheets": [FIELD], "margin": (5, 3), "align": "center"}


class Tools:
    def __init__(self) -> None:
        self.drag = RadioButtonGroup(labels=list(DRAGS), active=0, name="drag", **_COMMON)
        self.whole = Button(label="Show all", **_COMMON)
        self.overlay = Toggle(label="Overlay sweeps", visible=False, **_COMMON)
        self.clip = Toggle(label="Cut off peaks", **_COMMON)
        self.row, self.scale, self.column = (
            Select(name=name, visible=False, max_width=200, **_COMMON)
            for name in ("row", "scale", "column")
        )
        self.status = markup(name="status", sizing_mode="stretch_width", height=20, align="center")
        self.status.styles = {"text-align": "right", "white-space": "nowrap", "overflow": "hidden"}
        buttons = [self.drag, self.whole, self.overlay, self.clip]
        self.layout = Row(
            children=[*buttons, self.row, self.scale, self.column, self.status],
            sizing_mode="stretch_width",
            name="tools",
        )

    def on_choice(self, call: Callable[[], None]) -> None:
        self.clip.on_change("active", lambda attr, old, new: call())
        for select in (self.row, self.scale, self.column):
            select.on_change("value", lambda attr, old, new: call())

    def show(self, scene: Scene) -> None:
        """Offer its choices, and keep those made that it has too."""
        labels = [label for one in scene.quantities for label in one.labels]
        self._scales = ["", *dict.fromkeys(filter(None, labels))]
        _offer(self.row, [f"Measures of {name}" for name in scene.rows], scene.first_row)
        _offer(self.scale, [label.capitalize() or "All scales" for label in self._scales], 0)
        _offer(self.column, [f"Map of {name}" for name in scene.columns], 0)
        self.scale.visible = len(self._scales) > 2
        self.column.visible &= has_map(scene)
        self.overlay.visible = len(scene.clock.starts) > 1

    def chosen(self, look: Look, scene: Scene) -> Look:
        return replace(
            look,
            row=_number(self.row, len(scene.rows)),
            column=_number(self.column, scene.values.columns),
            scale=self._scales[_number(self.scale, len(self._scales))],
            clipped=self.clip.active,
        )


def _offer(select: Select, labels: list[str], default: int) -> None:
    labels = list(map(printable, labels))
    before = dict(select.options).get(select.value)
    value = labels.index(before) if before in labels else default
    options = [(str(number), label) for number, label in enumerate(labels)]
    select.update(options=options, value=str(value), visible=len(labels) > 1)


def _number(select: Select, count: int) -> int:
    """The value comes from the browser, which can send anything."""
    return int(select.value) if select.value in map(str, range(count)) else 0
