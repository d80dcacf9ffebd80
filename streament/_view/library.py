"""The recordings that the user named. The page can open these, and nothing else."""

import os
import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from streament._signal.inputs import as_signal, is_path, paths_in, recordings_in
from streament._signal.signal import Signal
from streament._view.fields import Fields
from streament._view.scene import Scene, scene_of
from streament.io._paths import is_result
from streament.io._recording import SeveralSignalsError

# Warnings are caught for the whole process, so for one opening at a time.
_OPENING = threading.Lock()


class Listed(NamedTuple):
    label: str
    source: Any  # samples, a path, or the paths of a split recording
    saved: Callable[[], Scene] | None = None


class Library:
    def __init__(self, recordings: Any, join: bool, reading: dict[str, Any]) -> None:
        self.reading = {name: value for name, value in reading.items() if value is not None}
        named = recordings_in(recordings, join)
        folders = [Path(path).absolute().parent for path in paths_in(named.values())]
        common = _common(folders)
        self.entries: list[Listed] = []
        for name, source in named.items():
            if is_path(source) and name == str(paths_in([source])[0]):
                name = str(Path(name).absolute().relative_to(common)) if common else name
            if isinstance(source, str | os.PathLike) and is_result(Path(source)):
                from streament._view.saved import saved_scenes

                for part, opener in saved_scenes(Path(source)).items():
                    self.entries.append(Listed(f"{name}: {part}" if part else name, source, opener))
            else:
                self.entries.append(Listed(name or "samples", source))
        self._last: tuple[object, Signal, list[str]] | None = None

    def open(self, number: int, settings: Fields, earlier: Scene | None = None) -> Scene:
        entry = self.entries[number]
        if entry.saved is not None:
            return entry.saved()
        with _OPENING:
            try:
                signal, notes = self._recording(number, settings)
            except SeveralSignalsError as error:
                # The page names the one that is open, and offers the others.
                settings = replace(settings, signal=next(iter(error.signals)))
                signal, notes = self._recording(number, settings)
            scene, more = _with_warnings(partial(scene_of, signal, settings, earlier))
        scene.notes.extend([*notes, *more])
        return scene

    def _recording(self, number: int, settings: Fields) -> tuple[Signal, list[str]]:
        own: dict[str, Any] = {
            "blank": settings.blank.split() or None,
            "signal": settings.signal or None,
        }
        if self._last is None or self._last[0] != (number, own):
            opening = partial(as_signal, self.entries[number].source, **own, **self.reading)
            self._last = (number, own), *_with_warnings(opening)
        return self._last[1:]

    def forget(self) -> None:
        """Open the file afresh next time, as it may have changed."""
        self._last = None


def _common(folders: list[Path]) -> str | None:
    try:
        return os.path.commonpath(folders)
    except ValueError:  # there are none, or they are on several drives
        return None


def _with_warnings(call: Callable[[], Any]) -> tuple[Any, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        found = call()
    ours = (one for one in caught if issubclass(one.category, UserWarning))
    return found, list(dict.fromkeys(str(one.message) for one in ours))
