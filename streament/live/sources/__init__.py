"""Where samples come from."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from streament._signal.inputs import is_path
from streament._utils.naming import option
from streament.io._formats import BY_EXTENSION, RAW_TYPES
from streament.live.sources.base import Source
from streament.live.sources.blocks import Blocks
from streament.live.sources.folder import FollowedFolder
from streament.live.sources.followed import FollowedFile
from streament.live.sources.lsl import Lsl
from streament.live.sources.playback import PlayedRecording, PlayedSimulation
from streament.live.sources.raw import Pipe, Tcp
from streament.live.sources.spec import SourceName, parse_source

__all__ = ["Source", "open_source"]

_RAW = ("rate", "dtype", "channels", "header_bytes", "gain", "units")
# kind: (class, what to call it, its options)
_KINDS: dict[str, tuple[type[Source], str, tuple[str, ...]]] = {
    "blocks": (Blocks, "an iterable of blocks", ("rate", "channels", "units", "gain", "axis")),
    "sim": (PlayedSimulation, "the simulator", ("rate", "channels", "speed")),
    "pipe": (Pipe, "a pipe", (*_RAW, "wait")),
    "tcp": (Tcp, "a tcp:// source", (*_RAW, "wait")),
    "lsl": (Lsl, "an lsl:// source", ("rate", "wait", "jitter")),
    "follow": (FollowedFile, "a followed file", (*_RAW, "wait")),
}
# These take the options of `open_recording`, and check those themselves. Not these:
_RECORDINGS: dict[str, tuple[type[Source], str, tuple[str, ...]]] = {
    "file": (PlayedRecording, "a recording", ("wait", "jitter", "axis")),
    "folder": (FollowedFolder, "a followed folder", ("jitter", "axis")),
}
_WINDOWS_PIPE = re.compile(r"[\\/]{2}[^\\/]+[\\/]pipe[\\/]", re.IGNORECASE)


def open_source(
    source: str | os.PathLike[str] | Iterable[Any], *, follow: bool = False, **options: Any
) -> Source:
    """Open a source of samples for a `Monitor`.

    Parameters
    ----------
    source : str, path-like or iterable
        ``"sim"`` or such as ``"sim:seed=3,change=20s"``; ``"-"`` or a named pipe, for raw samples;
        ``"tcp://HOST:PORT"`` for the same bytes; ``"lsl://NAME"``; the path of a recording,
        or a list of its parts; or an iterable of blocks, ``(n,)`` or ``(channels, n)``, which is
        read on a thread of its own and may yield a `Gap`.
    follow : bool, optional
        The path is a raw file that is still being written, or a folder in which recordings are
        being saved. A folder's first recording is waited for, since it gives the channels.
    **options
        Those below that apply to the source. A recording or a folder also takes all the options
        of `~streament.open_recording`.

    Returns
    -------
    Source
        A run closes it; so does a ``with`` block.

    Other Parameters
    ----------------
    rate : float
        Samples per second.
    channels : int or list of str
        How many there are, or their names: for raw samples, blocks and the simulator.
    dtype : str
        For raw samples: their type, such as "int16".
    header_bytes : int
        For raw samples: the bytes to skip at the start.
    gain : float
        For raw samples and blocks: multiplies every sample.
    units : str
        Of the samples, after `gain`.
    blank : str or list of str
        Ranges of each sweep to take as missing, such as "0.1s:0.4s"; for a recording, also
        "protocol".
    speed : float
        For a recording or the simulator: times its own rate (1). ``math.inf`` does not wait, and
        is the default for a folder.
    wait : float
        Seconds to wait at the start for a server, a named pipe, an LSL stream or a followed file
        (10), or for a folder's first recording (no limit).
    jitter : float
        For LSL with uneven timestamps: the longest jump, in seconds, that is no loss (0.05).
    axis : int
        For blocks: 0 if they are ``(n, channels)``.

    Examples
    --------
    >>> import numpy as np
    >>> open_source([np.zeros((500, 2))], rate=20_000, axis=0).channels
    ('ch0', 'ch1')
    """
    options = {name: value for name, value in options.items() if value is not None}
    kind, arguments = _classify(source, follow)
    if kind in _RECORDINGS:
        source_class, description, refused = _RECORDINGS[kind]
        _refuse([name for name in options if name in refused], description)
        return source_class(**arguments, **options)
    source_class, description, accepted = _KINDS[kind]
    blank = options.pop("blank", None)
    if kind == "follow":
        options["dtype"] = _raw_type(arguments["path"], options.get("dtype"))
    _refuse([name for name in options if name not in accepted], description)
    opened = source_class(**arguments, **options)
    try:
        opened._set_blank(blank)
    except BaseException:
        opened.close()
        raise
    return opened


def _raw_type(path: Path, stated: Any) -> Any:
    extension = path.suffix.lower()
    if stated is not None or extension in RAW_TYPES:
        return RAW_TYPES[extension] if stated is None else stated
    if not extension and not path.exists():
        raise FileNotFoundError(
            f"there is no folder {path}; make it, or for a raw file give {option('dtype')}"
        )
    in_its_place = f"follow its folder, {path.parent}, to take each recording as it is finished"
    if extension in BY_EXTENSION:
        raise ValueError(f"{path} can be read only once it is complete; {in_its_place}")
    raise ValueError(
        f"only raw samples can be followed as they are written; give {option('dtype')} for "
        f"{path}, or else {in_its_place}"
    )


def _classify(source: Any, follow: bool) -> SourceName:
    if isinstance(source, str):
        spec = parse_source(source)
    elif isinstance(source, os.PathLike):
        spec = SourceName("file", {"path": source})
    elif isinstance(source, list | tuple) and is_path(source):
        _refuse(["follow"] * bool(follow), "a split recording")
        return SourceName("file", {"path": [Path(part).expanduser() for part in source]})
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        spec = SourceName("blocks", {"blocks": source})
    else:
        raise TypeError(f"a source is text, a path or an iterable of blocks, not {source!r:.60}")
    if spec.kind != "file":
        _refuse(["follow"] * bool(follow), _KINDS[spec.kind][1])
        return spec
    name = os.path.expanduser(spec.arguments["path"])
    # By its name alone: merely asking Windows about a pipe uses up the writer's connection.
    if _WINDOWS_PIPE.match(name):
        return SourceName("pipe", {"path": name})
    path = Path(name)
    if path.is_fifo() or path.is_char_device():
        return SourceName("pipe", {"path": path})
    return SourceName(
        ("folder" if path.is_dir() else "follow") if follow else "file", {"path": path}
    )


def _refuse(names: list[str], description: str) -> None:
    if names:
        raise ValueError(f"{option(names[0])} does not apply to {description}; leave it out")
