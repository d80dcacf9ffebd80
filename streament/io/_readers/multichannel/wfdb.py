"""PhysioNet's WFDB, through its makers' wfdb: a .hea header, and the files that it names."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streament._utils.optional import require
from streament.io._clocks import dated
from streament.io._neighbours import beside
from streament.io._recording import (
    MOST_TAGS,
    Floats,
    Recording,
    check_counts,
    choose_channels,
    cut_short,
    parsing,
)

# Of a sample, in the formats that are not compressed.
_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 3 / 2}
_BYTES |= {"310": 4 / 3, "311": 4 / 3}


def _library() -> Any:
    with warnings.catch_warnings(action="ignore"):  # pandas has complaints of it
        return require("wfdb", "wfdb", "reading WFDB")


@dataclass(frozen=True)
class _Channels:
    record: str
    chosen: list[int]
    per_frame: int
    # wfdb reads a record of no stated length only to its end, and differences only from its start.
    is_read_whole: bool

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        first, last = start // self.per_frame, math.ceil((start + out.shape[1]) / self.per_frame)
        frames = {} if self.is_read_whole else {"sampfrom": first, "sampto": last}
        skipped = start - self.per_frame * frames.get("sampfrom", 0)
        with parsing("WFDB"):
            part = _library().rdrecord(
                self.record, channels=self.chosen, smooth_frames=False, **frames
            )
            for row, values in zip(out, part.e_p_signal, strict=True):
                row[...] = values[skipped : skipped + len(row)]


def read(path: Path, *, signal: str | None = None) -> Recording:
    wfdb, header = _library(), beside(path, ".hea") or path
    record = str(header.with_suffix(""))
    with parsing("WFDB"):
        whole = wfdb.rdheader(record, rd_segments=True)
        segments = [each for each in getattr(whole, "segments", [whole]) if each is not None]
        layout = segments[0]
        check_counts(layout.n_sig)
        names = [name or "" for name in layout.sig_name]
        files = {
            header.parent / name for each in segments for name in each.file_name if name != "~"
        }
    if absent := sorted(file.name for file in files if not file.is_file()):
        raise ValueError(f"it is a header, and holds no samples itself; put {absent[0]} beside it")
    with parsing("WFDB"):
        stated = whole.sig_len or 0
        frames = _whole_frames(header.parent, whole)
        sizes = [count or 1 for count in layout.samps_per_frame]
        tags = _tags(header, whole.fs)
    channels = {at: (names[at], whole.fs * size, frames * size) for at, size in enumerate(sizes)}
    chosen = choose_channels(channels, signal)
    per_frame = sizes[chosen[0]]
    is_read_whole = not stated or (frames == stated and any("8" in each.fmt for each in segments))
    return Recording(
        _Channels(record, chosen, per_frame, is_read_whole),
        [names[at] for at in chosen],
        [layout.units[at] or "" for at in chosen],
        [frames * per_frame],
        float(whole.fs * per_frame),
        [cut_short(frames, stated, "frames")] if frames < stated else [],
        tags=tags,
        clocks=dated(
            whole.base_datetime, 1e-3 if whole.base_time and whole.base_time.microsecond else 1
        ),
        companions=sorted(files | {header} - {path}),
    )


def _whole_frames(folder: Path, header: Any) -> int:
    """Up to the end of the first segment that is cut short."""
    frames, segments = 0, getattr(header, "segments", [header])
    for segment, stated in zip(segments, getattr(header, "seg_len", [header.sig_len]), strict=True):
        room = segment and _room(folder, segment)
        if room is not None and (not stated or room < stated):
            return frames + room
        frames += stated or 0
    return frames


def _room(folder: Path, header: Any) -> int | None:
    """The frames that each of its files holds whole; None if they are compressed."""
    if not set(header.fmt) <= set(_BYTES):
        return None
    rooms = []
    for name in set(header.file_name) - {"~"}:
        own = [at for at, each in enumerate(header.file_name) if each == name]
        samples = sum(header.samps_per_frame[at] or 1 for at in own)
        size = (folder / name).stat().st_size - (header.byte_offset[own[0]] or 0)
        rooms.append(max(int(size / _BYTES[header.fmt[own[0]]] + 1e-6) // samples, 0))
    return min(rooms, default=None)


def _tags(header: Path, rate: float) -> list[tuple[float, str]]:
    """Those of the reference annotations that have a text, such as a change of rhythm."""
    if not header.with_suffix(".atr").is_file():
        return []
    with warnings.catch_warnings(action="ignore"):
        notes = _library().rdann(str(header.with_suffix("")), "atr")
    texts = [text.strip("\0 ") for text in notes.aux_note]
    pairs = zip(notes.sample.tolist(), texts, strict=True)
    tags = [(sample / (notes.fs or rate), text) for sample, text in pairs if text]
    return tags if len(tags) <= MOST_TAGS else []
