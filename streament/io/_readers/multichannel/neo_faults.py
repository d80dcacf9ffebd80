"""Where one of neo's readers needs help to open the right thing, or to read it rightly."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from streament.io._labels import decoded
from streament.io._recording import MOST_TAGS

# Half a sample at 32 kHz: each gap that is longer starts a sweep.
_ADVISED = {"gap_tolerance_ms": 0.015, "try_signal_grouping": False}
_SPIKE2_KEYBOARD = 30
_SPIKE2_FIELDS = {5: "marker", 8: "label"}  # by the kind of channel


def arguments(path: Path, name: str, wants_folder: bool) -> tuple[str, dict[str, Any]]:
    """For the reader of this name. Left alone, some would read every file of the folder."""
    options: dict[str, Any] = {}
    if name == "Plexon2":
        options = {"pl2_dll_file_path": _plexon_library()}
    elif name == "Intan":
        options = {"ignore_integrity_checks": True}  # `intan_stretches` cuts it at its gaps
    elif name == "Neuralynx" and path.suffix.lower() == ".ncs":
        events = [each.name for each in path.parent.iterdir() if each.suffix.lower() == ".nev"]
        options = {"include_filenames": [path.name, *events]}
    is_in_folder = wants_folder and path.is_file() and name != "Tdt"
    return str(path.parent if is_in_folder else path), options


def advised_by(error: Exception) -> dict[str, Any]:
    """The arguments that neo's refusal asks for, which a user has no way to give."""
    return {name: value for name, value in _ADVISED.items() if name in str(error)}


def _plexon_library() -> Path:
    """Where neo keeps it. Left to itself, neo would download it."""
    is_64_bit = sys.maxsize > 2**32 and sys.platform in ("win32", "darwin")
    path = Path.home() / ".plexon_dlls_for_neo" / f"PL2FileReader{'64' * is_64_bit}.dll"
    if not path.is_file():
        raise ImportError(f"Plexon's {path.name}, which belongs in {path.parent}")
    return path


def named_part(path: Path, name: str, opened: Any) -> tuple[int, int] | None:
    """The segment and the channel that a named .continuous file of Open Ephys holds."""
    if name == "OpenEphys" and path.suffix == ".continuous":
        segments = opened._info["continuous"]
        for segment, number in enumerate(sorted(segments)):
            files = [Path(each) for each in segments[number]]
            if path in files:
                return segment, files.index(path)
    return None


def folder_notes(path: Path, name: str) -> list[str]:
    others = name == "AlphaOmega" and path.is_file() and len([*path.parent.glob("*.mpx")]) > 1
    remedy = "for this file alone, give it a folder of its own"
    return [f"neo reads every .mpx file of its folder together; {remedy}"] if others else []


def intan_stretches(opened: Any, length: int) -> tuple[list[int], list[float]]:
    """The first sample of each stretch with no gap, in a stream of this length, and its time."""
    stamps, rate = opened.get_intan_timestamps(), float(opened._global_info["sampling_rate"])
    firsts = np.flatnonzero(np.diff(stamps) != 1) + 1
    firsts = np.append(0, firsts)
    # The other streams have a fraction of the amplifiers' rate.
    every = max(round(len(stamps) / max(length, 1)), 1)
    own, kept = np.unique(-(-firsts // every), return_index=True)
    kept = kept[own < max(length, 1)]
    return own[: len(kept)].tolist(), (stamps[firsts[kept]] / rate).tolist()


def events(name: str, opened: Any, segments: list[tuple[int, int]]) -> Iterator[tuple[float, str]]:
    for at, channel in enumerate(opened.header["event_channels"]):
        counts = [opened.event_count(*segment, at) for segment in segments]
        if sum(counts) > MOST_TAGS:
            continue
        marks = _spike2_marks(opened, channel) if name == "Spike2" else None
        if marks is not None:
            found = [marks]
        else:
            filled = (segment for segment, count in zip(segments, counts, strict=True) if count)
            found = [opened.get_event_timestamps(*segment, at)[::2] for segment in filled]
        for stamps, labels in found:
            times = opened.rescale_event_timestamp(stamps, "float64", at)
            for time, label in zip(times.tolist(), labels, strict=True):
                yield time, str(label).strip() or str(channel["name"])


def _spike2_marks(opened: Any, channel: Any) -> tuple[Any, list[str]] | None:
    """neo gives a key as its number, and drops a text's µ and whatever was marked in a pause."""
    number = int(channel["id"])
    field = _SPIKE2_FIELDS.get(opened._channel_infos[number]["kind"])
    if field is None:
        return None
    end = 2**31 * float(opened._time_factor)
    stamps, values = opened._get_internal_timestamp_(0, number, 0, end, other_field=field)
    if field == "label":
        return stamps, [decoded(text.partition(b"\0")[0]) for text in values.tolist()]
    is_keyboard = number == _SPIKE2_KEYBOARD or str(channel["name"]).lower().startswith("key")
    codes = (values & 0xFF).tolist()
    return stamps, [
        chr(c) if is_keyboard and chr(c).isprintable() and c != 32 else str(c) for c in codes
    ]
