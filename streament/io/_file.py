"""A recording opened with NumPy alone: what the commands read, and `open_recording` labels."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from streament._utils.naming import option
from streament.io._alike import warn_if_filters_differ
from streament.io._blanking import parse_blank
from streament.io._fingerprint import Fingerprint
from streament.io._joining import joined
from streament.io._opening import check_options, check_path, describe
from streament.io._paths import find_recordings
from streament.io._recording import Recording
from streament.io._recording_file import RecordingFile, naming

Name: TypeAlias = str | os.PathLike[str]


def open_file(
    path: Name | Iterable[Name],
    rate: float | None = None,
    *,
    format: str | None = None,
    gain: float | None = None,
    units: str | None = None,
    blank: str | Sequence[str] | None = None,
    **options: Any,
) -> RecordingFile:
    """As `open_recording`, with its arguments, errors and warnings.

    With `keep_times=True` the samples need not be evenly spaced: it has `times`, and no rate.
    """
    options = {name: value for name, value in options.items() if value is not None}
    if not options.get("keep_times", True):
        del options["keep_times"]
    check_options(options | {"rate": rate, "gain": gain, "units": units, "format": format})
    ranges, follows_protocol = parse_blank(blank)
    notes: list[str] = []

    def opened(path: Path) -> RecordingFile:
        with naming(path):
            check_path(path)
            # Taken first, to show a change while the header is read.
            fingerprint = Fingerprint(path.absolute())
            # Workers may run in another folder.
            recording = describe(path.absolute(), format, rate, options)
            fingerprint.add(recording.companions)
            notes.extend(f"{path}: {note}" for note in recording.notes)
            return RecordingFile(path, recording, fingerprint, gain, units)

    first, *others = paths = _paths(path, format)
    if others and "keep_times" in options:
        raise ValueError(
            f"files with uneven {option('times')} cannot be joined; give one at a time"
        )
    if others:
        recording, parts = joined(paths, opened)
        warn_if_filters_differ(parts)
        notes.extend(recording.notes)
        file = RecordingFile(first, recording, None, None, None)
    else:
        file = opened(first)
    with naming(first):
        notes.extend(f"{first}: {note}" for note in file.blank(ranges, follows_protocol))
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return file


def open_samples(
    recording: Recording,
    name: str,
    *,
    gain: float | None = None,
    units: str | None = None,
    blank: str | Sequence[str] | None = None,
) -> RecordingFile:
    """As `open_file`, for samples that are in no file."""
    check_options({"rate": recording.rate, "gain": gain, "units": units})
    ranges, follows_protocol = parse_blank(blank)
    with naming(Path(name)):
        file = RecordingFile(Path(name), recording, None, gain, units)
        notes = [*recording.notes, *file.blank(ranges, follows_protocol)]
    for note in notes:
        warnings.warn(f"{name}: {note}", stacklevel=3)
    return file


def _paths(given: Name | Iterable[Name], format: str | None) -> list[Path]:
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        # A format that is stated may be one of folders.
        return [path if path.is_file() or (format and path.is_dir()) else _only_recording(path)]
    names = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, set | frozenset):
        raise TypeError("a set has no order; give the files to join as a list")
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise TypeError(f"path must be a file's name or a list of them, not {given!r:.60}")
    if not names:
        raise ValueError("the list of files to join is empty; name at least one")
    return find_recordings(names)


def _only_recording(path: Path) -> Path:
    """That of a folder or a pattern, or else the path itself."""
    try:
        first, *others = find_recordings([path])
    except ValueError:
        return path
    if others and not path.exists():
        raise ValueError(f"{path}: it stands for several files; name one, or join them as a list")
    return path if others else first
