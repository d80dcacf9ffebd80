"""Whatever a user has, as signals: paths, arrays, tables and labelled data."""

import os
from collections import deque
from collections.abc import Iterator, Mapping, Set, ValuesView
from typing import Any

import numpy as np

from streament._signal.in_memory import signal_in_memory
from streament._signal.signal import Signal
from streament._utils.axes import Axes, Axis
from streament._utils.containers import library_of
from streament.io._file import open_file
from streament.io._paths import find_recordings


def is_path(x: Any) -> bool:
    """Whether it names one or more recordings, and is not samples."""
    if isinstance(x, list | tuple):
        return len(x) > 0 and is_path(x[0])
    return isinstance(x, str | os.PathLike)


def as_signal(x: Any, *, axis: int | None = None, dim: str | None = None, **reading: Any) -> Signal:
    """Of samples, a path, or the paths of a split recording. `reading` is as for `open_file`."""
    if isinstance(x, Signal):
        return x
    if not is_path(x):
        return signal_in_memory(x, axis, dim, **reading)
    if axis is not None or dim is not None:
        raise TypeError("axis and dim are for samples at hand; for a file, give time_axis=")
    file = open_file(x[0] if isinstance(x, list | tuple) and len(x) == 1 else x, **reading)
    sweeps, channels, _ = file.shape
    axes = Axes((Axis("channel", channels, tuple(file.names)),), {}, np.array(file.units))
    return Signal(file, str(file.path), np.arange(sweeps), np.arange(channels), file.names, axes)


def recordings_in(x: Any, join: bool = False) -> dict[str, Any]:
    """By name, what `as_signal` takes for each recording: the files of folders, patterns and lists,
    or the values of a dict. With `join`, or in a list of their own, files are parts of one."""
    if getattr(getattr(x, "dtype", None), "kind", None) in ("O", "U", "T") and x.ndim == 1:
        x = list(x)  # a column of names
    if library_of(x):  # a Dataset is a mapping too, and MNE's Epochs an iterator
        return {"": x}
    if isinstance(x, Mapping):
        return {str(name): one for name, one in x.items()}
    if isinstance(x, Iterator | Set | ValuesView | deque):
        x = list(x)
    if isinstance(x, list | tuple) and not x:
        raise ValueError("the list of files is empty, so there are no samples; give a recording")
    if not is_path(x):
        return {"": x}
    recordings: list[Any] = []
    for one in [x] if isinstance(x, str | os.PathLike) else x:
        if isinstance(one, list | tuple):
            recordings.append(find_recordings(one))
        else:
            recordings += find_recordings([one])
    if join:
        recordings = [paths_in(recordings)]
    named: dict[str, Any] = {}
    for one in recordings:
        name = str(paths_in([one])[0])
        while name in named:  # a file that is given twice
            name += "'"
        named[name] = one
    return named


def paths_in(recordings: Any) -> list[Any]:
    """The files that some of `recordings_in` lie in."""
    lists = (one if isinstance(one, list | tuple) else [one] for one in recordings if is_path(one))
    return [path for paths in lists for path in paths]
