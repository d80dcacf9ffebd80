"""The sweeps of a recording as items, with its tags among the samples."""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from streament.io._file import RecordingFile
from streament.io._room import longest_clear, usual_length
from streament.live.messages import Blanked, Block, Item, Notice

Read = Callable[[int, int, int], Block]  # the samples `start` to `stop` of a sweep

_READ_VALUES = 2**20


def sweep_starts(file: RecordingFile) -> list[float]:
    """In seconds, or in samples without a rate. Sweeps with no clock are laid end to end."""
    if file.sweep_starts is not None and file.rate is not None:
        return file.sweep_starts.tolist()
    return ((np.cumsum(file.lengths) - file.lengths) / (file.rate or 1)).tolist()


def sweep_items(
    file: RecordingFile, read: Read, sweep: int, start: int, stop: int, origin: float = 0.0
) -> Iterator[Item]:
    """Samples `start` to `stop` of a sweep that begins at the time `origin`.

    A tag in the pause after the sweep comes at its end, and keeps its own time.
    """
    piece = max(1, _READ_VALUES // file.shape[1])

    def blocks(start: int, stop: int) -> Iterator[Block]:
        return (read(sweep, at, min(stop, at + piece)) for at in range(start, stop, piece))

    for time, text in _tags(file, sweep):
        sample = min(max(math.ceil(time * (file.rate or 1) - 1e-6), 0), stop)
        if sample >= min(start, stop):
            yield from blocks(start, sample)
            yield Notice("marker", text, origin + time)
            start = max(start, sample)
    yield from blocks(start, stop)


def blanked_item(file: RecordingFile, sweep: int, skipped: int, padded: int = 0) -> list[Blanked]:
    """What is missing on purpose in a sweep that starts after `skipped` samples, if anything."""
    spans = [*(file.blanks.of(sweep) if file.blanks else ()), (int(file.lengths[sweep]), padded)]
    spans = [(max(start - skipped, 0), stop - skipped) for start, stop in spans]
    spans = [(start, stop) for start, stop in spans if start < stop]
    return [Blanked(tuple(spans))] if spans else []


def blanked_spans(file: RecordingFile) -> list[tuple[int, int]]:
    """Those of any sweep."""
    blanks = file.blanks
    spans = {span for sweep in range(file.shape[0]) for span in blanks.of(sweep)} if blanks else ()
    return sorted((int(start), int(stop)) for start, stop in spans)


def room_within(lengths: ArrayLike, blanked: Iterable[tuple[int, int]], decimate: int) -> range:
    """The longest range of filtered samples that no sweep lacks, as `replay` finds it."""
    thinned = ((-(-start // decimate), -(-stop // decimate)) for start, stop in blanked)
    return longest_clear(usual_length(-(-np.asarray(lengths) // decimate)), thinned)


def _tags(file: RecordingFile, sweep: int) -> list[tuple[float, str]]:
    """With their times counted from the start of the sweep."""
    if not file.tag_times:
        return []
    starts = sweep_starts(file)
    return [
        (round(time - starts[sweep], 9), text)
        for time, text in zip(file.tag_times, file.tag_texts, strict=True)
        if max(bisect.bisect_right(starts, time) - 1, 0) == sweep
    ]
