"""An open recording: its clock, its scale, and any range of its samples."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streament._utils.durations import Range
from streament._utils.naming import option
from streament.io._blanking import Blanks, protocol_spans
from streament.io._clocks import Clocks
from streament.io._fingerprint import Fingerprint
from streament.io._labels import distinct, one_line
from streament.io._recording import (
    CUT_SHORT,
    Floats,
    Indices,
    Recording,
    SeveralSignalsError,
    Spans,
)

Chosen: TypeAlias = Sequence[int] | Indices | None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if str(error).startswith(f"{path}: "):
            raise
        if isinstance(error, SeveralSignalsError):
            error.args = (f"{path}: {error}",)
            raise
        raise ValueError(f"{path}: {error}") from error


class RecordingFile:
    """Any range of a file's sweeps, channels and samples. Picklable, and safe among threads."""

    # For the pickles of releases that had none of them.
    times: Floats | None = None
    is_cut_short = False
    companions: Sequence[Path] = ()
    clocks: Clocks = MappingProxyType({})

    def __init__(
        self,
        path: Path,
        recording: Recording,
        fingerprint: Fingerprint | None,
        gain: float | None,
        units: str | None,
    ) -> None:
        channels = len(recording.names)
        self.path = path  # of the first file, if several are joined
        self.companions = list(recording.companions)  # other files that the samples come from
        self.names = distinct(recording.names)
        keeps_units = gain is None and units is None
        self.units = [one_line(unit if keeps_units else units or "") for unit in recording.units]
        self.rate = recording.rate
        self.lengths = np.array(recording.lengths, dtype=np.int64)
        self.shape = (len(self.lengths), channels, int(self.lengths.max()))
        self.signals = list(recording.signals)
        self.is_cut_short = any(CUT_SHORT in note for note in recording.notes)
        self.times = recording.times
        self.commands = recording.commands
        self.amplifier_filters = list(recording.amplifier_filters or [None] * channels)
        self.blanks: Blanks | None = None
        self._fill, self._fingerprint = recording.fill, fingerprint
        self._set_clock(recording)
        self._set_scale(recording, gain)

    def _set_clock(self, recording: Recording) -> None:
        self.sweep_starts: Floats | None = None
        origin = 0.0
        if recording.sweep_starts is not None:
            starts = np.array(recording.sweep_starts, dtype=np.float64)
            # Files that keep no time have every sweep start at 0.
            is_kept = np.isfinite(starts).all() and len(set(starts.tolist())) == len(starts)
            if starts.shape == self.lengths.shape and is_kept:
                # A lone sweep has no coordinate to say when it starts.
                origin = float(starts[0]) if len(starts) == 1 else 0.0
                self.sweep_starts = starts - origin
        self.clocks = {name: each.after(origin) for name, each in recording.clocks.items()}
        tags = sorted((tag for tag in recording.tags if math.isfinite(tag[0])), key=lambda t: t[0])
        # Rounded, so that a tag at 0.1 s of a file that starts at 0.2 s is at 0.3 s.
        self.tag_times = [round(float(time) - origin, 12) for time, _ in tags]
        self.tag_texts = [one_line(text) for _, text in tags]

    def _set_scale(self, recording: Recording, gain: float | None) -> None:
        gains, offsets = self._by_sweep(recording.gains), self._by_sweep(recording.offsets)
        if not (np.isfinite(gains).all() and np.isfinite(offsets).all()):
            raise ValueError("a channel's gain or offset is not valid; copy it again")
        if gain is not None and (gains == 1).all() and not offsets.any():
            gains, gain = gains * gain, None
        self._gains, self._offsets, self._second_gain = gains, offsets, gain
        # Adding 0 matters too after a negative gain, which turns a count of 0 into -0.
        self._adds_offsets = bool(offsets.any() or (gains < 0).any())
        self.gains, self.offsets = gains[0], offsets[0]
        stored = np.dtype(recording.stored_type).newbyteorder("=")
        has_one_scale = gain is None and len(gains) == len(offsets) == 1 and gains.all()
        has_counts = stored.kind in "iu" and stored.itemsize <= 4 and has_one_scale
        self.count_type = stored if has_counts else None

    def _by_sweep(self, scale: ArrayLike) -> Floats:
        """A row for each sweep, or one row if they are alike."""
        rows = np.atleast_2d(np.asarray(scale, dtype=np.float64))
        rows = rows[:1] if (rows == rows[0]).all() else rows
        return np.broadcast_to(rows, (len(rows), self.shape[1])).copy()

    def blank(self, ranges: Sequence[Range], follows_protocol: bool) -> list[str]:
        """Take these samples as missing. Returns what the user should hear of it."""

        def read(sweep: int, start: int, stop: int) -> Floats:
            return self.read([sweep], None, start, stop)[0]

        own: Sequence[Spans] = [()] * self.shape[0]
        if follows_protocol:
            lengths = self.lengths.tolist()
            own = protocol_spans(self.commands, read, lengths, self.rate, self.sweep_starts)
        if ranges or follows_protocol:
            self.blanks = Blanks(self.lengths, self.rate, ranges, own)
        remark = (
            f"its command never leaves the holding level, so {option('blank', 'protocol')} "
            "blanks nothing; give START:STOP for pulses that came from elsewhere"
        )
        return [remark] if follows_protocol and not any(own) else []

    def has_steps(self) -> bool:
        """Whether the command is known to leave its holding level in some sweep."""
        try:
            return self.commands is not None and any(self.commands())
        except (ValueError, OSError):
            return False

    def read(
        self,
        sweeps: Chosen = None,
        channels: Chosen = None,
        start: int = 0,
        stop: int | None = None,
    ) -> Floats:
        """`(sweep, channel, time)` in physical units; NaN past a sweep's end and where blanked."""
        sweeps, channels = self._indices(sweeps, 0), self._indices(channels, 1)
        block = self._stored(sweeps, channels, start, stop, np.dtype(np.float64))

        def chosen(scale: Floats) -> Floats:
            return (scale[sweeps] if len(scale) > 1 else scale)[:, channels, np.newaxis]

        with np.errstate(invalid="ignore", over="ignore"):
            if (self._gains != 1).any():
                block *= chosen(self._gains)
            if self._adds_offsets:
                block += chosen(self._offsets)
            if self._second_gain is not None:
                block *= self._second_gain
        if self.blanks is not None:
            self.blanks.apply(block, sweeps, start)
        return block

    def read_counts(
        self,
        sweeps: Chosen = None,
        channels: Chosen = None,
        start: int = 0,
        stop: int | None = None,
    ) -> NDArray[np.integer] | None:
        """The converter's counts: `counts * gains + offsets` is bit for bit what `read` gives.

        None if the file has none, or if a sample of the range is missing.
        """
        sweeps, channels = self._indices(sweeps, 0), self._indices(channels, 1)
        stop = self.shape[2] if stop is None else min(stop, self.shape[2])
        if self.count_type is None or (self.lengths[sweeps] < stop).any():
            return None
        if self.blanks is not None and self.blanks.touch(sweeps, start, stop):
            return None
        return self._stored(sweeps, channels, start, stop, self.count_type)

    def _indices(self, chosen: Chosen, axis: int) -> Indices:
        size = self.shape[axis]
        if chosen is None:
            return np.arange(size)
        indices = np.asarray(chosen, dtype=np.int64)
        if indices.size and not 0 <= indices.min() <= indices.max() < size:
            raise IndexError(f"{self.path} has {size} {('sweeps', 'channels')[axis]}")
        return indices

    def _stored(
        self, sweeps: Indices, channels: Indices, start: int, stop: int | None, dtype: np.dtype
    ) -> NDArray[Any]:
        stop = self.shape[2] if stop is None else min(stop, self.shape[2])
        count = max(stop - start, 0)
        if dtype.kind != "f" and getattr(self._fill, "is_interleaved", False):
            # The kernels take frames as they lie in the file, which saves a pass.
            block = np.empty((len(sweeps), count, self.shape[1]), dtype).swapaxes(1, 2)
        else:
            block = np.empty((len(sweeps), self.shape[1], count), dtype)
        present = np.clip(self.lengths[sweeps] - start, 0, count)
        # Neighbouring sweeps of one length are read together.
        breaks = np.flatnonzero((np.diff(sweeps) != 1) | (np.diff(present) != 0)) + 1
        with np.errstate(invalid="ignore"), self._watched():
            for first, last in pairwise([0, *breaks, len(sweeps)] if len(sweeps) else []):
                length = int(present[first])
                if length < count:
                    block[first:last, :, length:] = np.nan
                if length:
                    self._fill_sweeps(block[first:last, :, :length], int(sweeps[first]), start)
        is_whole = np.array_equal(channels, np.arange(self.shape[1]))
        return block if is_whole else np.ascontiguousarray(block[:, channels])

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """An array has no file to watch, and the parts of a joined recording watch their own."""
        if self._fingerprint is None:
            yield
        else:
            with naming(self.path), self._fingerprint.unchanged():
                yield

    def _fill_sweeps(self, out: NDArray[Any], first: int, start: int) -> None:
        if hasattr(self._fill, "sweeps"):
            return self._fill.sweeps(out, first, int(start))
        for sweep, rows in enumerate(out, first):
            self._fill(rows, sweep, int(start))
