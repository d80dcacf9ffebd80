"""The commands, and the Python, that give what the page shows."""

import math
import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from streament._analysis.analysis import length_text
from streament._analysis.request import FILTER_STAGES
from streament._signal.inputs import is_path, paths_in
from streament._signal.selection import Selection
from streament._signal.signal import Signal
from streament._view.fields import measures_text
from streament._view.picture import Look, Span, parts_on_view
from streament._view.scene import Origin, Scene

_FLAGS = {"measures": "-m"}
_SIDES = ("before", "after")


class Call(NamedTuple):
    verb: str
    source: Any  # as in a `Listed`
    options: dict[str, Any]  # by their Python names; a list is a flag that is repeated

    @property
    def command(self) -> str:
        """Empty for samples at hand."""
        if not is_path(self.source):
            return ""
        paths = [str(path) for path in paths_in([self.source])]
        # A name that starts with a dash would be read as a flag.
        words = [f"./{path}" if path.startswith("-") else path for path in paths]
        words += ["--join"] * (len(paths) > 1)
        options = dict(self.options)
        options |= zip(_SIDES, options.pop("ranges", ()), strict=False)
        for name, given in options.items():
            flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
            for value in given if isinstance(given, list) else [given]:
                words += [flag, str(value)]
        verb = ["compare", "--explain"] if self.verb == "explain" else [self.verb]
        return shlex.join(["streament", verb[0], *words, *verb[1:]])

    @property
    def python(self) -> str:
        source = "samples"
        if is_path(self.source):
            paths = [str(path) for path in paths_in([self.source])]
            source = repr(paths if len(paths) > 1 else paths[0])
            source += ", join=True" * (len(paths) > 1 and self.verb != "explain")
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"se.{self.verb}({source}{options})"


def on_view(scene: Scene, look: Look) -> Selection | None:
    """The samples under the values on view, or a few more: as much of each sweep."""
    assert scene.origin is not None
    parts = parts_on_view(scene.values, look)
    if not parts:
        return None
    sweeps = np.sort(np.concatenate([sweeps for sweeps, _ in parts]))
    windows = range(min(at.start for _, at in parts), max(at.stop for _, at in parts))
    # A baseline is of the first sweep that is replayed.
    first = 0 if scene.origin.settings.baseline else sweeps[0]
    return scene.origin.selection(np.arange(first, sweeps[-1] + 1), windows)


def replay_call(source: Any, reading: dict[str, Any], scene: Scene, look: Look) -> Call:
    if scene.origin is None:
        return Call("view", source, {})
    signal, analysis, settings = scene.origin
    options: dict[str, Any] = {
        "measures": (settings.measures or measures_text(analysis.measures.values())).split(),
        "window": "sweep" if analysis.whole_sweeps else length_text(analysis.window, signal.rate),
        "step": None if analysis.whole_sweeps else length_text(analysis.step, signal.rate),
        "min_valid": None if analysis.min_valid == 1 else analysis.min_valid,
        "baseline": settings.baseline,
    }
    if (selection := on_view(scene, look)) is not None:
        sweeps, samples = selection.signal.sweeps, selection.samples
        if len(sweeps) < len(signal.sweeps):
            options["sweep"] = f"{sweeps[0]}:{sweeps[-1] + 1}"
        if samples.start or samples.stop + analysis.step <= signal.lengths.max():
            ends = (
                _time_of(end * signal.decimate, signal) for end in (samples[0], samples[-1] + 1)
            )
            options["time"] = ":".join(ends)
    channels = signal.channels if settings.channels else []
    return Call("replay", source, _given(options) | conditioning(scene.origin, channels) | reading)


def conditioning(origin: Origin, channels: Sequence[str]) -> dict[str, Any]:
    """The options that every verb takes alike."""
    stages = {stage: getattr(origin.signal.filter, stage, None) for stage in FILTER_STAGES}
    stages["decimate"] = None if stages["decimate"] == 1 else stages["decimate"]
    whole = {name: int(hz) for name, hz in stages.items() if hz and hz == int(hz)}
    named = list(channels) if origin.signal.file.shape[1] > 1 else []
    reading = {"blank": origin.settings.blank.split(), "signal": origin.settings.signal}
    return _given({"channel": named, **stages, **whole, **reading})


def range_text(span: Span, signal: Signal) -> str:
    """As `--before` takes it."""
    if signal.rate is None:
        return ":".join(str(round(end * signal.decimate)) for end in span)
    return ":".join(f"{np.format_float_positional(end, 9, trim='-')}s" for end in span)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, "", [])}


def _time_of(sample: int, signal: Signal) -> str:
    """The shortest time of which this is the first sample."""
    if rate := signal.file.rate:
        for decimals in range(10):
            seconds = math.floor(sample / rate * 10**decimals + 1e-3) / 10**decimals
            if sample - 0.9 < seconds * rate <= sample * (1 + 1e-13):
                return f"{seconds:.{decimals}f}s"
    return str(sample)
