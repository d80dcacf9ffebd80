"""How the samples of an ABF file divide into sweeps, and when each starts."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from streament.io._readers.clamp.abf.header import GAP_FREE, VARIABLE_LENGTH, Header
from streament.io._recording import Floats, Indices, check_counts, check_size, cut_short


def tick_us(header: Header) -> float:
    """The unit of the times of sweeps and tags; by default a sample of any channel."""
    unit = header.protocol["fSynchTimeUnit"]
    return unit if 0 < unit < math.inf else header.interval_us / len(header.inputs)


def whole_sweeps(path: Path, header: Header) -> tuple[Indices, Floats, list[str]]:
    """How many values, of all channels together, each sweep holds, its start, and any warning."""
    channels, size = len(header.inputs), path.stat().st_size
    room = max(size - header.data_start, 0) // (channels * header.dtype.itemsize) * channels
    if not room and header.values:
        check_size(header.data_start + header.values * header.dtype.itemsize, size)
    # The counts are written last, so after a crash they are 0.
    values, starts = _stated_sweeps(path, header) if header.values else _unclosed(header, room)
    stated = int(values.sum())
    values = np.diff(np.minimum(np.cumsum(values), room), prepend=0)
    if room >= stated and header.values:
        lacks_tables = header.tags is None or _lacks_synch(header, size)
        lost = "; its tags and the times of its sweeps are lost, and a pause would not show"
        return values, starts, [cut_short(stated // channels, 0, "samples") + lost] * lacks_tables
    note = cut_short(int(values.sum()) // channels, header.values // channels, "samples")
    kept = np.count_nonzero(np.cumsum(values) - values < room) or 1
    return values[:kept], starts[:kept], [note]


def _lacks_synch(header: Header, size: int) -> bool:
    return header.synch_entries > 0 and header.synch_start + 8 * header.synch_entries > size


def _unclosed(header: Header, room: int) -> tuple[Indices, Floats]:
    mode, each = header.protocol["nOperationMode"], header.protocol["lNumSamplesPerEpisode"]
    if mode == VARIABLE_LENGTH or header.tags or header.synch_entries:
        return np.zeros(1, np.int64), np.zeros(1)
    if mode == GAP_FREE or each <= 0 or each % len(header.inputs):
        return np.array([room if mode == GAP_FREE else 0]), np.zeros(1)
    return _equal_sweeps(header, max(math.ceil(room / each), 1))


def _stated_sweeps(path: Path, header: Header) -> tuple[Indices, Floats]:
    channels = len(header.inputs)
    for values, starts in _ways_to_split(path, header):
        if values.sum() == header.values and values.min() >= 0 and not (values % channels).any():
            return values, starts
    check_size(header.synch_start + 8 * header.synch_entries, path.stat().st_size)
    raise ValueError(
        f"its header is damaged: {header.values} values do not make up its sweeps of "
        f"{channels} channels; copy it again from its source"
    )


def _ways_to_split(path: Path, header: Header) -> Iterator[tuple[Indices, Floats]]:
    mode, episodes = header.protocol["nOperationMode"], header.protocol["lActualEpisodes"]
    # Even a gap-free recording has this table if it was paused; no window should span a pause.
    has_synch = header.synch_entries > 0 and header.synch_start > 0
    if has_synch and not _lacks_synch(header, path.stat().st_size):
        check_counts(len(header.inputs), header.synch_entries)
        table = np.fromfile(path, "<u4", 2 * header.synch_entries, offset=header.synch_start)
        yield table[1::2].astype(np.int64), table[::2] * tick_us(header) / 1e6
    if mode == GAP_FREE or episodes in (0, 1):
        yield np.array([header.values]), np.zeros(1)
    elif mode != VARIABLE_LENGTH:
        yield _equal_sweeps(header, episodes)


def _equal_sweeps(header: Header, count: int) -> tuple[Indices, Floats]:
    check_counts(len(header.inputs), count)
    each, stated = (header.protocol[n] for n in ("lNumSamplesPerEpisode", "fEpisodeStartToStart"))
    duration = each / len(header.inputs) * header.interval_us / 1e6
    period = stated if duration < stated < math.inf else duration
    return np.full(count, each, dtype=np.int64), np.arange(count) * period
