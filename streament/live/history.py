"""The recent past, thinned to a fixed size, for the views to read at their own pace."""

import threading
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament.live.messages import Block, Event, Gap, Item, Values
from streament.live.settings import Settings

_SPAN_WINDOWS = 600
_VALUE_POINTS = 3000
_SIGNAL_POINTS = 30_000
_MOST_SIGNAL_POINTS = 2**22  # over all channels
_MOST_EVENTS = 500
_MOST_ALARMS = 200  # of a channel

Series = tuple[NDArray[np.int64], NDArray[np.float64]]


class Ring:
    """The last `capacity` entries, each with the index of its sample."""

    def __init__(self, capacity: int, shape: tuple[int, ...]) -> None:
        self._samples = np.zeros(capacity, np.int64)
        self._entries = np.zeros((capacity, *shape))
        self._added = 0
        self._lock = threading.Lock()

    def add(self, samples: NDArray[np.int64], entries: NDArray[Any]) -> None:
        capacity = len(self._samples)
        samples, entries = samples[-capacity:], entries[-capacity:]
        with self._lock:
            slots = np.arange(self._added, self._added + len(samples)) % capacity
            self._samples[slots], self._entries[slots] = samples, entries
            self._added += len(samples)

    def read(self, channel: int) -> Series:
        """A copy, oldest first."""
        capacity = len(self._samples)
        with self._lock:
            slots = np.arange(max(0, self._added - capacity), self._added) % capacity
            return self._samples[slots], self._entries[slots, channel]


class Envelope:
    """The least and greatest sample of each bin, ``(channel, 2)``, so that no spike is lost."""

    def __init__(self, settings: Settings, span: int) -> None:
        self._settings = settings
        channels = len(settings.channels)
        self._bin = -(-span // min(_SIGNAL_POINTS, _MOST_SIGNAL_POINTS // channels))
        self.ring = Ring(span // self._bin, (channels, 2))
        self._open = np.full((channels, 2), np.nan)  # the bin that is not yet full

    def add(self, item: Item, start: int) -> None:
        if isinstance(item, Gap):
            self._open.fill(np.nan)
            self.ring.add(np.array([start]), self._open[np.newaxis])
        elif isinstance(item, np.ndarray):
            self._add_block(item, start)

    def _add_block(self, block: Block, start: int) -> None:
        size, head = self._bin, -start % self._bin
        count = max(0, block.shape[1] - head) // size
        self._extend(block[:, :head])
        if 0 < head <= block.shape[1]:
            self.ring.add(np.array([start + head - size]), self._open[np.newaxis])
            self._open.fill(np.nan)
        if count:
            bins = block[:, head : head + count * size].reshape(len(block), count, size)
            self.ring.add(start + head + np.arange(count) * size, self._ends(bins))
        self._extend(block[:, head + count * size :])

    def _extend(self, samples: Block) -> None:
        if samples.size:
            (ends,), known = self._ends(samples[:, np.newaxis]), self._open
            np.fmin(known[:, 0], ends[:, 0], out=known[:, 0])
            np.fmax(known[:, 1], ends[:, 1], out=known[:, 1])

    def _ends(self, bins: NDArray[Any]) -> NDArray[Any]:
        """From ``(channel, bin, sample)`` to ``(bin, channel, 2)``. Counts are converted last."""
        kinds = (np.fmin, np.fmax) if bins.dtype.kind == "f" else (np.minimum, np.maximum)
        ends = [self._settings.in_units(kind.reduce(bins, axis=2)) for kind in kinds]
        return np.stack([np.fmin(*ends).T, np.fmax(*ends).T], axis=2)  # a gain may be negative


class Scrollback:
    """Covers `span` samples. `values` has entries ``(channel, column)``."""

    def __init__(self, settings: Settings) -> None:
        channels, columns = len(settings.channels), len(settings.columns)
        self.span = _SPAN_WINDOWS * max(settings.window, settings.step)
        self._spacing = settings.step * -(-self.span // (_VALUE_POINTS * settings.step))
        self._last_cell = -1
        self.values = Ring(self.span // self._spacing, (channels, columns))
        self.scores = Ring(_VALUE_POINTS, (channels,))
        self.signal = Envelope(settings, self.span)
        self.latest = np.full((channels, columns), np.nan)
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._rows = {name: row for row, name in enumerate(settings.channels)}
        self._per_measure = settings.detector == "per-measure"
        self._raised: list[set[str | None]] = [set() for _ in range(channels)]
        # For each channel, the samples at which its alarms begin and end, in turn.
        self.alarms: list[list[int]] = [[] for _ in range(channels)]

    def add_values(self, values: Values, scores: Series) -> None:
        cells = values.sample // self._spacing
        kept = np.flatnonzero(cells != np.append(self._last_cell, cells[:-1]))
        entries = values._by_column(np.append(kept, -1))
        self.values.add(values.sample[kept], entries[:-1])
        self.latest, self._last_cell = entries[-1], cells[-1]
        if len(scores[0]):
            self.scores.add(*scores)

    def add_event(self, event: Event) -> None:
        self.events.append(event)
        if event.kind == "relearn":
            for row, raised in enumerate(self._raised):
                raised.clear()
                self._note_alarm(row, event.sample)
        elif event.kind in ("departure", "return") and event.channel is not None:
            row, test = self._rows[event.channel], event.measure if self._per_measure else None
            (self._raised[row].add if event.kind == "departure" else self._raised[row].discard)(
                test
            )
            self._note_alarm(row, event.sample)

    def add_alarm(self, row: int, columns: list[str], sample: int) -> None:
        """One that a checkpoint brings."""
        self._raised[row] |= set(columns) if self._per_measure else {None}
        self._note_alarm(row, sample)

    def _note_alarm(self, row: int, sample: int) -> None:
        edges = self.alarms[row]
        if bool(self._raised[row]) != len(edges) % 2:
            self.alarms[row] = [*edges[2 * (len(edges) > 2 * _MOST_ALARMS) :], sample]
