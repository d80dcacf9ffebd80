"""The fields above the plots: which recording, and what to compute on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bokeh.models import Row, Select, TextInput

from streament._analysis.analysis import length_text
from streament._utils.terminal import printable
from streament._view.fields import Fields, measures_text, shortest_text
from streament._view.scene import Scene
from streament._view.style import FIELD
from streament.measures import MEASURES

# field of `Fields`: (title, width, what it says when empty)
_FIELDS = {
    "channels": ("Channels", 90, "all"),
    "measures": ("Measures", None, ""),
    "window": ("Window", 70, ""),
    "step": ("Step", 58, ""),
    "highpass": ("High-pass", 58, "Hz"),
    "lowpass": ("Low-pass", 58, "Hz"),
    "notch": ("Notch", 44, "Hz"),
    "decimate": ("Decimate", 54, "1"),
    "blank": ("Blank", 130, "protocol or 0s:0.4s"),
}
_COMMON: dict[str, Any] = {"stylesheets": [FIELD], "margin": (4, 3, 6, 3)}


class Form:
    """`on_change` is called with the number of a recording, and the settings for it."""

    def __init__(
        self, labels: Sequence[str], settings: Fields, on_change: Callable[[int, Fields], None]
    ) -> None:
        self._settings, self._on_change, self._count = settings, on_change, len(labels)
        self._default_measures, self._is_ours, self._shown = "", False, -1
        self._fields = {
            name: TextInput(
                title=title,
                name=name,
                value=getattr(settings, name),
                placeholder=hint,
                **({"width": width} if width else {"styles": {"flex": "1 1 260px"}}),
                **_COMMON,
            )
            for name, (title, width, hint) in _FIELDS.items()
        }
        self._recording = Select(
            title="Recording" if len(labels) == 1 else f"Recording, of {len(labels):,}",
            name="recording",
            options=[(str(number), printable(label)) for number, label in enumerate(labels)],
            value="0",
            width=220,
            **_COMMON,
        )
        self._signal = Select(title="Signal", name="signal", width=90, visible=False, **_COMMON)
        self._signals: list[str] = []
        known = [("", "…"), *((name, MEASURES[name].__name__) for name in sorted(MEASURES))]
        self._add = Select(title="Add", name="add", options=known, value="", width=46, **_COMMON)
        for widget in (self._recording, self._signal, *self._fields.values()):
            widget.on_change("value", self._changed)
        self._add.on_change("value", self._added)
        channels, measures, *others = self._fields.values()
        self.layout = Row(
            children=[self._recording, self._signal, channels, measures, self._add, *others],
            sizing_mode="stretch_width",
            styles={"flex-wrap": "wrap"},
            name="form",
        )

    def show(self, number: int, scene: Scene) -> None:
        """Say what was chosen where nothing was asked for."""
        self._shown, self._signals = (
            number,
            scene.origin.signal.file.signals if scene.origin else [],
        )
        options = [(name, printable(name)) for name in self._signals]
        self._signal.update(options=options, visible=len(options) > 1)
        self._set(self._signal, scene.origin.settings.signal if scene.origin else "")
        for widget in (self._add, *self._fields.values()):
            widget.disabled = scene.origin is None
        if scene.origin is None:
            return
        signal, analysis, settings = scene.origin
        for name in ("window", "step"):
            self._fields[name].placeholder = length_text(getattr(analysis, name), signal.rate)
        self._default_measures = ""
        if not settings.measures:
            self._default_measures = measures_text(analysis.measures.values())
            self._set(self._fields["measures"], self._default_measures)

    def restore(self) -> None:
        """After a failure, name the recording that is still on view."""
        if self._shown >= 0:
            self._set(self._recording, str(self._shown))

    def _set(self, widget: Any, value: str) -> None:
        self._is_ours = True
        try:
            widget.value = value
        finally:
            self._is_ours = False

    def _added(self, attr: str, old: str, new: str) -> None:
        if new in MEASURES:
            self._add.value = ""
            self._fields["measures"].value += f" {shortest_text(new)}"

    def _changed(self, attr: str, old: str, new: str) -> None:
        # The value comes from the browser, which can send anything.
        numbers = list(map(str, range(self._count)))
        if self._is_ours or self._recording.value not in numbers:
            return
        texts = {name: widget.value.strip() for name, widget in self._fields.items()}
        if texts["measures"] == self._default_measures:
            texts["measures"] = ""
        if self._recording.value == str(self._shown) and self._signal.value in self._signals:
            texts["signal"] = self._signal.value
        self._on_change(int(self._recording.value), replace(self._settings, **texts))
