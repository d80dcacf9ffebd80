"""The recent past, thinned to a fixed size, for the views to read at their own pace."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament.live.messages import Block, Event, Gap, Item, Values
from streament.live.place import Place
from streament.live.settings import Settings

_SPAN_WINDOWS = 600
_VALUE_POINTS = 3000
_SIGNAL_POINTS = 30_000
_MOST_SIGNAL_POINTS = 2**22  # over all channels
_SILENT_WINDOWS = 8
_MOST_EVENTS = 500
_MOST_EPISODES = 200  # of a channel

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
        self.bin = -(-span // min(_SIGNAL_POINTS, _MOST_SIGNAL_POINTS // channels))
        self.ring = Ring(span // self.bin, (channels, 2))
        self._open = np.full((channels, 2), np.nan)  # the bin that is not yet full

    def add(self, item: Item, start: int) -> None:
        if isinstance(item, Gap):
            self._open.fill(np.nan)
            self.ring.add(np.array([start]), self._open[np.newaxis])
        elif isinstance(item, np.ndarray):
            self._add_block(item, start)

    def _add_block(self, block: Block, start: int) -> None:
        size, head = self.bin, -start % self.bin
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


class Episodes:
    """For each channel, the samples at which it enters and leaves some state, in turn."""

    def __init__(self, channels: int) -> None:
        self._edges: list[list[int]] = [[] for _ in range(channels)]

    def note(self, channel: int, inside: bool, sample: int) -> None:
        edges = self._edges[channel]
        if inside != len(edges) % 2:
            self._edges[channel] = [*edges[2 * (len(edges) > 2 * _MOST_EPISODES) :], sample]

    def of(self, channel: int, now: int) -> list[tuple[int, int]]:
        edges = self._edges[channel]
        return list(zip(edges[::2], [*edges[1::2], now], strict=False))


class Scrollback:
    """Covers `span` samples. `values` has entries ``(row, column)``."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        rows, columns = len(settings.rows), len(settings.columns)
        self.span = _SPAN_WINDOWS * max(settings.window, settings.step)
        self._spacing = settings.step * -(-self.span // (_VALUE_POINTS * settings.step))
        self._last_cell = -1
        self.values = Ring(self.span // self._spacing, (rows, columns))
        self.scores = Ring(_VALUE_POINTS, (rows,))
        self.signal = Envelope(settings, self.span)
        # The newest blocks as they came, each with its first sample, for zooming in.
        self._blocks: deque[tuple[int, Block]] = deque()
        self._longest_kept = min(self.span, _MOST_SIGNAL_POINTS // len(settings.channels))
        # The first sample of each sweep, and its time on the experiment's clock.
        self._sweeps: deque[tuple[int, float]] = deque([(-1, 0.0)])
        self.latest = np.full((rows, columns), np.nan)
        self._newest, self._last_known = 0, np.zeros((rows, columns), np.int64)
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._rows = {name: row for row, name in enumerate(settings.rows)}
        self._raised: list[set[str | None]] = [set() for _ in range(rows)]
        self.alarms, self.faults = Episodes(rows), Episodes(rows)

    def add_signal(self, item: Item, start: Place) -> None:
        self.signal.add(item, start.total)
        if self._sweeps[-1][0] != start.earlier:
            began = self._settings.clock_of(self._settings.time_of(start.origin), start.sweep)
            self._sweeps.append((start.earlier, began))
        while len(self._sweeps) > 1 and self._sweeps[1][0] < start.total - self.span:
            self._sweeps.popleft()
        if isinstance(item, np.ndarray):
            kept = item[:, -self._longest_kept :]
            self._blocks.append((start.total + item.shape[1] - kept.shape[1], kept.copy("K")))
            oldest = start.total + item.shape[1] - self._longest_kept
            while self._blocks[0][0] + self._blocks[0][1].shape[1] <= oldest:
                self._blocks.popleft()

    def samples(self, channel: int) -> Series:
        """The newest ones, unthinned."""
        blocks = self._blocks.copy() or [(0, np.empty((len(self._settings.channels), 0)))]
        places = [np.arange(first, first + block.shape[1]) for first, block in blocks]
        rows = slice(channel, channel + 1)
        values = [self._settings.in_units(block[rows], rows)[0] for _, block in blocks]
        return np.concatenate(places), np.concatenate(values, dtype=np.float64)

    def sweeps(self) -> Series:
        firsts, times = zip(*self._sweeps.copy(), strict=True)
        return np.maximum(firsts, 0), np.array(times)

    def add_values(self, values: Values) -> None:
        cells = values.sample // self._spacing
        kept = np.flatnonzero(cells != np.append(self._last_cell, cells[:-1]))
        entries = values._by_column(np.append(kept, -1))
        self.values.add(values.sample[kept], entries[:-1])
        self._last_cell, self._newest = cells[-1], int(values.sample[-1])
        for entry in entries[-_SILENT_WINDOWS:]:
            self.latest = np.where(np.isnan(entry), self.latest, entry)
        self._last_known[~np.isnan(entries).all(axis=0)] = self._newest

    def lacks_values(self) -> NDArray[np.bool_]:
        """Which ``(row, column)`` have had none for a while, which is longer than a sweep."""
        settings = self._settings
        patience = max(_SILENT_WINDOWS * max(settings.window, settings.step), settings.sweep or 0)
        return self._last_known < self._newest - patience

    def add_event(self, event: Event) -> None:
        self.events.append(event)
        if event.kind == "relearn":
            for row, raised in enumerate(self._raised):
                raised.clear()
                self.alarms.note(row, False, event.sample)
                self.faults.note(row, False, event.sample)
        elif (row := self._rows.get(event.channel or "", -1)) < 0:
            return
        elif event.kind in ("fault", "recovered"):
            self.faults.note(row, event.kind == "fault", event.sample)
        elif event.kind == "departure":
            self.add_alarm(row, [event.measure], event.sample)
        elif event.kind == "return":
            self._raised[row] -= self._tests([event.measure])
            self.alarms.note(row, bool(self._raised[row]), event.sample)

    def add_alarm(self, row: int, columns: Sequence[str | None], sample: int) -> None:
        self._raised[row] |= self._tests(columns)
        self.alarms.note(row, True, sample)

    def _tests(self, columns: Sequence[str | None]) -> set[str | None]:
        return set(columns) if self._settings.detector == "per-measure" else {None}
