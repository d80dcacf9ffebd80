"""The other formats that neo reads: Spike2, Intan, Blackrock, Neuralynx and more."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from neo.rawio import rawiolist
from numpy.typing import NDArray

from streament._utils.naming import option
from streament.io._formats import folder_format
from streament.io._readers.shared.handle import Handle
from streament.io._recording import (
    Recording,
    check_counts,
    choose_signal,
    listed,
    parsing,
    shown,
    summary,
)

# These two make up what a file does not say.
_GUESSERS = ("ExampleRawIO", "RawBinarySignalRawIO")
_READERS = {
    reader.__name__.removesuffix("RawIO"): reader
    for reader in rawiolist
    if reader.__name__ not in _GUESSERS
}
# A channel with more events than this holds triggers or spikes, and not an experimenter's tags.
_MOST_EVENTS = 5000


def knows_extension(extension: str) -> bool:
    return bool(_readers_for(extension))


def _readers_for(extension: str) -> list[str]:
    return [
        name
        for name, reader in _READERS.items()
        if extension in {f".{known.lower()}" for known in reader.extensions}
    ]


def _open(path: Path, name: str) -> Any:
    reader = _READERS[name]
    wants_folder = reader.rawmode in ("one-dir", "multi-dir")
    options = {"pl2_dll_file_path": _plexon_library()} if name == "Plexon2" else {}
    opened = reader(str(path.parent if wants_folder and path.is_file() else path), **options)
    opened.parse_header()
    return opened


def _plexon_library() -> Path:
    """Where neo keeps it. Left to itself, neo would download it."""
    is_64_bit = sys.maxsize > 2**32 and sys.platform in ("win32", "darwin")
    path = Path.home() / ".plexon_dlls_for_neo" / f"PL2FileReader{'64' * is_64_bit}.dll"
    if not path.is_file():
        raise ImportError(f"Plexon's {path.name}, which belongs in {path.parent}")
    return path


@dataclass(frozen=True)
class _Stream:
    name: str
    handle: Handle
    index: int
    segments: list[tuple[int, int]]

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing(self.name), self.handle.use(out.size) as reader:
            raw = reader.get_analogsignal_chunk(
                *self.segments[sweep], start, start + out.shape[1], stream_index=self.index
            )
            if len(raw) != out.shape[1]:
                raise EOFError
            out[...] = raw.T


def read(path: Path, *, signal: str | None = None, reader: str | None = None) -> Recording:
    name = _choose_reader(path, reader)
    handle = Handle(partial(_open, path, name))
    try:
        with parsing(name), handle.use() as opened:
            header = opened.header
    except ImportError as error:
        raise ImportError(
            f"neo's {name} reader needs a library that is missing ({error}); install it"
        ) from error
    streams = header["signal_streams"]
    labels = [str(label) for label in streams["name"]]
    if len(set(labels)) < len(labels):
        labels = [f"{label}:{index}" for index, label in enumerate(labels)]
    every = header["signal_channels"]
    by_stream = [every[every["stream_id"] == stream] for stream in streams["id"]]
    # Some readers give these counts as a list, and some as a dictionary.
    counts = [int(header["nb_segment"][block]) for block in range(header["nb_block"])]
    check_counts(1, sum(counts))
    segments = [(block, at) for block, count in enumerate(counts) for at in range(count)]

    def sizes(index: int) -> tuple[list[int], float]:
        with parsing(name):
            lengths = [int(opened.get_signal_size(*segment, index)) for segment in segments]
            return lengths, float(opened.get_signal_sampling_rate(index))

    def describe(index: int) -> str:
        lengths, rate = sizes(index)
        return summary(by_stream[index]["name"].tolist(), max(lengths), rate, len(lengths))

    index = choose_signal({label: index for index, label in enumerate(labels)}, signal, describe)
    channels, notes = by_stream[index], []
    check_counts(len(channels))
    try:
        with parsing(name):
            starts = [float(opened.get_signal_t_start(*segment, index)) for segment in segments]
            tags = list(dict.fromkeys(_events(opened, segments)))
    except ValueError:
        starts, tags = [], []
        notes.append("neo cannot read its clock or its events, so it has no tags")
    if any(later <= earlier for earlier, later in pairwise(starts)):
        starts, tags = [], []  # each has a clock of its own
    return Recording(
        _Stream(name, handle, index, segments),
        channels["name"].tolist(),
        channels["units"].tolist(),
        *sizes(index),
        notes,
        gains=channels["gain"],
        offsets=channels["offset"],
        sweep_starts=starts,
        tags=tags,
        signals=labels,
        companions=[] if path.is_dir() else _namesakes(path),
    )


def _events(opened: Any, segments: list[tuple[int, int]]) -> Iterator[tuple[float, str]]:
    for at, channel in enumerate(opened.header["event_channels"]):
        counts = [opened.event_count(*segment, at) for segment in segments]
        for segment, count in zip(segments, counts, strict=True):
            if count and sum(counts) <= _MOST_EVENTS:
                stamps, _, labels = opened.get_event_timestamps(*segment, at)
                times = opened.rescale_event_timestamp(stamps, "float64", at)
                for time, label in zip(times.tolist(), labels, strict=True):
                    yield time, str(label).strip() or str(channel["name"])


def _namesakes(path: Path) -> list[Path]:
    """The samples of a format that has a header file, such as a.eeg beside a.vhdr."""
    others = (path.with_suffix(extension) for extension in (".bin", ".dat", ".eeg", ".lfp"))
    return [other for other in others if other.is_file()]


def _choose_reader(path: Path, wanted: str | None) -> str:
    if wanted is not None:
        key = wanted.lower().removesuffix("io").removesuffix("raw")
        for name in _READERS:
            if name.lower() == key:
                return name
        raise ValueError(f"neo has no reader {shown(wanted)}; give one of {', '.join(_READERS)}")
    if path.is_dir():
        known = folder_format(path) or ""
        names = ["OpenEphysBinary"] if known == "openephys" else known.split(":")[1:]
    else:
        names = _readers_for(path.suffix.lower())
    if "Spike2" in names:  # the other needs a library of CED's
        return "Spike2"
    if len(names) == 1:
        return names[0]
    remedy = f"name its reader, as in {option('format', 'neo:READER')}"
    if names:
        raise ValueError(f"several of neo's readers might fit ({listed(names)}); {remedy}")
    raise ValueError(f"nothing tells neo what it is; {remedy}")
