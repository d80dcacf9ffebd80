"""The other formats that neo reads: Spike2, Intan, Blackrock, Neuralynx and more."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import rawiolist
from numpy.typing import NDArray

from streament._utils.naming import option
from streament.io._clocks import Clocks, counted, dated
from streament.io._formats import folder_format
from streament.io._readers.multichannel import neo_cuts as cuts
from streament.io._readers.multichannel import neo_faults as faults
from streament.io._readers.shared.handle import Handle
from streament.io._readers.shared.unpacked import through_copy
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
    source, options = faults.arguments(path, name, reader.rawmode in ("one-dir", "multi-dir"))

    def parsed(**advised: Any) -> Any:
        opened = reader(source, **options | advised)
        if name == "Neuralynx":
            cuts.keep_to_whole_records(opened, path)
        opened.parse_header()
        return opened

    try:
        return parsed()
    except Exception as error:
        if not (advised := faults.advised_by(error)):
            raise
        return parsed(**advised)


@dataclass(frozen=True)
class _Stream:
    name: str
    handle: Handle
    index: int
    segments: list[tuple[int, int]]  # the block and the segment that each sweep lies in
    firsts: Sequence[int] = ()  # its first sample there, if a segment has several
    columns: list[int] | None = None

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        start += self.firsts[sweep] if self.firsts else 0
        with parsing(self.name), self.handle.use(out.size) as reader:
            raw = reader.get_analogsignal_chunk(
                *self.segments[sweep], start, start + out.shape[1], stream_index=self.index
            )
            if len(raw) != out.shape[1]:
                raise EOFError
            out[...] = raw.T if self.columns is None else raw.T[self.columns]


def read(path: Path, *, signal: str | None = None, reader: str | None = None) -> Recording:
    name = _choose_reader(path, reader)
    with parsing(name):
        mending = cuts.mending_of(path, name)
    if mending:
        whole = partial(_read_whole, signal=signal, name=name)
        return through_copy(path.name, partial(mending.copy, path), whole)
    return _read_whole(path, signal, name)


def _read_whole(path: Path, signal: str | None, name: str) -> Recording:
    handle = Handle(partial(_open, path, name))
    try:
        with parsing(name), handle.use() as opened:
            header, named = opened.header, faults.named_part(path, name, opened)
    except ImportError as error:
        raise ImportError(
            f"neo's {name} reader needs a library that is missing ({error}); install it"
        ) from error
    streams, every = header["signal_streams"], header["signal_channels"]
    labels = [str(label) for label in streams["name"]]
    if len(set(labels)) < len(labels):
        labels = [f"{label}:{index}" for index, label in enumerate(labels)]
    places = [np.flatnonzero(every["stream_id"] == stream).tolist() for stream in streams["id"]]
    # Some readers give these counts as a list, and some as a dictionary.
    counts = [int(header["nb_segment"][block]) for block in range(header["nb_block"])]
    check_counts(1, sum(counts))
    segments = [(block, at) for block, count in enumerate(counts) for at in range(count)]
    signals = {label: at for at, label in enumerate(labels) if not named or named[1] in places[at]}
    segments = [segments[named[0]]] if named else segments

    def sizes(index: int) -> tuple[list[int], float]:
        with parsing(name):
            lengths = [int(opened.get_signal_size(*segment, index)) for segment in segments]
            return lengths, float(opened.get_signal_sampling_rate(index))

    def describe(index: int) -> str:
        lengths, rate = sizes(index)
        return summary(every["name"][places[index]].tolist(), max(lengths), rate, len(lengths))

    index = choose_signal(signals, signal, describe)
    channels = every[[named[1]] if named else places[index]]
    notes = faults.folder_notes(path, name) + cuts.record_notes(path)
    check_counts(len(channels))
    lengths, rate = sizes(index)
    firsts: list[int] = []
    try:
        with parsing(name):
            starts = [float(opened.get_signal_t_start(*segment, index)) for segment in segments]
            tags = list(dict.fromkeys(faults.events(name, opened, segments)))
    except ValueError:
        starts, tags = [], []
        notes.append("neo cannot read its clock or its events, so it has no tags")
    if name == "Intan" and lengths[0]:
        with parsing(name):
            firsts, starts = faults.intan_stretches(opened, lengths[0])
        lengths, segments = np.diff([*firsts, lengths[0]]).tolist(), segments * len(firsts)
        if firsts[1:]:
            notes.append(
                f"its time stamps jump at sample {firsts[1]:,}, so it is read as {len(firsts):,} "
                "sweeps, and no window spans a gap"
            )
    if any(later <= earlier for earlier, later in pairwise(starts)):
        starts, tags = [], []  # each has a clock of its own
    columns = [places[index].index(named[1])] if named else None
    return Recording(
        _Stream(name, handle, index, segments, firsts, columns),
        channels["name"].tolist(),
        channels["units"].tolist(),
        lengths,
        rate,
        notes,
        gains=channels["gain"],
        offsets=channels["offset"],
        sweep_starts=starts,
        tags=tags,
        clocks=_clocks(name, opened) if starts else {},
        signals=list(signals),
        companions=[] if path.is_dir() else _namesakes(path),
    )


def _clocks(name: str, opened: Any) -> Clocks:
    """Many recorders count on from file to file. Where one starts anew, the date tells."""
    date = opened.raw_annotations["blocks"][0].get("rec_datetime")
    zero = getattr(opened, "global_t_start", 0)  # Neuralynx's
    return counted(name, zero) | dated(date if isinstance(date, datetime) else None, 1)


def _namesakes(path: Path) -> list[Path]:
    """The samples of a format that has a header file, such as a.dat beside a.xml."""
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
