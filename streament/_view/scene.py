"""A recording and its values under some settings, ready to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from streament._analysis.analysis import Analysis
from streament._analysis.blocks import blocks_in_order
from streament._analysis.defaults import analyses_of
from streament._analysis.workers import Workers
from streament._replay.glance import flat_channels, signal_extremes
from streament._signal.selection import Selection, select
from streament._signal.signal import Signal
from streament._view.fields import Fields
from streament._view.track import Floats, Indices, TimeGrid, Track
from streament.measures.rows import Layout
from streament.plot._envelope import reduced

# A job's own thread computes, so that cancelling the job stops its kernels.
IN_THIS_THREAD = Workers(1, partial, lambda call: call())
_STEPS_IN_WINDOW, _STEP_GRAIN = 5, 16
_STEPS_COUNT = "The protocol's steps count in the measures. Blank “protocol” to leave them out."
_MOST_PANELS, _MOST_COLUMNS, _MOST_ROWS = 12, 256, 8192


class MeasureColumns(NamedTuple):
    """A measure, and the labels of its columns among the values: one "" if it has one."""

    name: str
    columns: range
    labels: Sequence[str]
    has_unit: bool = False
    rows: Sequence[int] = ()  # those that it has values in, if not all


class Origin(NamedTuple):
    """How the values are computed from samples."""

    signal: Signal
    analysis: Analysis
    settings: Fields

    def selection(self, sweeps: Indices, windows: range) -> Selection:
        """The samples under some windows of some sweeps."""
        signal, window, step = self.signal, self.analysis.window, self.analysis.step
        samples = range(windows.start * step, (windows.stop - 1) * step + window)
        return Selection(signal.with_sweeps(sweeps.tolist()), samples)


@dataclass(frozen=True, eq=False)
class Scene:
    """Saved results have values alone."""

    values: Track
    rows: Sequence[str]  # of the values: channels, or pairs of them
    quantities: Sequence[MeasureColumns]
    time_unit: str
    tags: Sequence[tuple[float, str]]
    samples: Track | None = None
    origin: Origin | None = None
    channels: Sequence[Sequence[int]] = ()  # those that each row is computed from
    first_row: int = 0  # the one to open with
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.quantities) > _MOST_PANELS:
            raise ValueError(f"the page has room for {_MOST_PANELS} measures; give fewer")

    @property
    def clock(self) -> TimeGrid:
        return (self.samples or self.values).clock

    @property
    def part(self) -> str:
        """Which of its file's signals this is."""
        return self.origin.settings.signal if self.origin else ""

    @property
    def columns(self) -> list[str]:
        return [f"{one.name} {label}".strip() for one in self.quantities for label in one.labels]

    @property
    def built(self) -> tuple[float, ...]:
        return tuple(track.built for track in (self.samples, self.values) if track)

    def check(self) -> None:
        """Compute the first value, so that what cannot work says so at once."""
        self.values.close([(np.arange(1), range(1))], [0])

    def nearest_row(self, quantity: MeasureColumns, row: int) -> int:
        """Among those of a measure: of a pair for a channel, say, or of a channel for a pair."""
        if not quantity.rows or row in quantity.rows:
            return row
        opened = set(self.channels[row])
        return max(quantity.rows, key=lambda other: len(opened & set(self.channels[other])))


def scene_of(recording: Signal, settings: Fields, earlier: Scene | None = None) -> Scene:
    """What `earlier`, a scene of the same `recording`, has built already is kept if it fits."""
    request = settings.request()
    signal = recording.named(settings.channels_among(recording.channels)).filtered(request.filter)
    whole = select(signal)
    (analysis,) = analyses_of(request, [whole])
    if settings.window and not settings.step and not analysis.whole_sweeps:
        # The step of 1 that `replay` takes then would be slow, and show no more.
        step = max(analysis.window // _STEPS_IN_WINDOW, 1)
        step -= step % _STEP_GRAIN if step > 3 * _STEP_GRAIN else 0
        analysis = replace(analysis, step=step)
    if analysis.window > len(whole.samples):
        raise ValueError(
            f"a window of {analysis.window:,} samples is longer than the "
            f"{len(whole.samples):,} of a sweep; give a shorter one"
        )
    if len(analysis.columns) > _MOST_COLUMNS:
        raise ValueError(f"the page draws up to {_MOST_COLUMNS} values a window; give fewer scales")
    origin, layout = Origin(signal, analysis, settings), Layout(analysis.measures, signal.channels)
    if len(layout.rows) > _MOST_ROWS:
        raise ValueError(
            f"the page maps up to {_MOST_ROWS:,} channels or pairs, not {len(layout.rows):,}; "
            "choose some channels"
        )
    channels, likeliest = [row.channels for row in layout.rows], _likeliest(whole)
    kept = earlier.samples if earlier and _has_same_samples(earlier, signal) else None
    return Scene(
        values=_values(origin, len(layout.rows)),
        rows=[row.name for row in layout.rows],
        quantities=_quantities(layout),
        time_unit="s" if signal.rate else "samples",
        tags=signal.tags,
        samples=kept or _samples(signal),
        origin=origin,
        channels=channels,
        first_row=next((at for at, own in enumerate(channels) if likeliest in own), 0),
        notes=[_STEPS_COUNT] * (not settings.blank and signal.file.has_steps()),
    )


def _likeliest(selection: Selection) -> int:
    """The channel that is of most interest: one that is not flat, and a current if there is any."""
    is_other = [not unit.endswith("A") for unit in selection.signal.units]
    return int(np.argmin(2 * flat_channels(selection) + is_other))


def _has_same_samples(scene: Scene, signal: Signal) -> bool:
    other = scene.origin and scene.origin.signal
    return (
        other is not None
        and (other.file, other.filter) == (signal.file, signal.filter)
        and np.array_equal(other.picks, signal.picks)
    )


def _samples(signal: Signal) -> Track:
    def reduce(sweeps: Indices, rows: Indices, places: range, first: int, width: int) -> Floats:
        pairs = signal_extremes(signal, sweeps, rows, places, places.start - first, width)
        return pairs[:, :, :, np.newaxis]

    clock = TimeGrid(signal.starts, 0, signal.interval, int(signal.lengths.max()))
    reach = signal.cascade.reach // signal.decimate if signal.cascade else 0
    load = signal.file.shape[1] * signal.decimate
    counts = signal.file.count_type
    precision = np.float32 if counts is not None and counts.itemsize <= 2 else np.float64
    return Track(clock, len(signal.channels), 1, "range", reduce, load, 4 * reach, precision)


def _values(origin: Origin, count: int) -> Track:
    signal, analysis, _ = origin

    def reduce(sweeps: Indices, rows: Indices, places: range, first: int, width: int) -> Floats:
        selection, own, wanted = origin.selection(sweeps, places), analysis, rows
        if not any(measure._across for measure in analysis.measures.values()):
            # The rows are the channels, so the others need not be computed.
            measures = {name: m._select([rows]) for name, m in analysis.measures.items()}
            selection = selection._replace(signal=selection.signal.with_channels(rows.tolist()))
            own, wanted = replace(analysis, measures=measures), np.arange(len(rows))
        blocks = blocks_in_order(selection, own, IN_THIS_THREAD)
        values = np.concatenate([block[wanted] for block in blocks], axis=1)
        values = values.reshape(len(rows), len(sweeps), len(places), -1).transpose(1, 0, 3, 2)
        return reduced(values, places.start - first, width, "both")

    last, interval = (analysis.window - 1) * signal.interval, analysis.step * signal.interval
    if analysis.whole_sweeps:
        early = (analysis.window - signal.lengths) * signal.interval
        clock = TimeGrid(signal.starts - early, last, last or 1, 1)
    else:
        windows = (int(signal.lengths.max()) - analysis.window) // analysis.step + 1
        clock = TimeGrid(signal.starts, last, interval, windows)
    columns = len(analysis.columns)
    return Track(clock, count, columns, "both", reduce, 16 * count * columns)


def _quantities(layout: Layout) -> list[MeasureColumns]:
    quantities, first = [], 0
    for name, measure in layout.measures.items():
        axis, values = measure.extra_axis or ("", [""])
        labels = [f"{axis} {str(value).removesuffix('.0')}".strip() for value in values]
        has_unit = measure.name in ("mean", "sd", "sd1", "sd2")
        rows = layout.places[name] if layout.mixed else ()
        quantities.append(
            MeasureColumns(name, range(first, first + len(labels)), labels, has_unit, rows)
        )
        first += len(labels)
    return quantities
