"""All that is drawn of a scene between two times, for the page and for an exported figure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bokeh.palettes import Viridis256

from streament._view.curves import Curve, cells, curve
from streament._view.scene import Scene
from streament._view.track import PIXELS, Bins, Floats, Indices, Track
from streament.plot._features import limits

Span = tuple[float, float]
Change = tuple[float, float, float, str]  # its time, the ends of its interval, and its cause

INK, BEFORE, AFTER, TAG, CHANGE = "#24292f", "#555555", "#d55e00", "#b2182b", "#7b3294"
MOST_TRACES = 4  # more channels are a map
MOST_IN_LEGEND = 6
# Told apart by the colour-blind too (Okabe and Ito), and from the marked stretches.
_FEW_COLOURS = ("#1f4e79", "#009e73", "#e69f00", "#cc79a7")
_ENOUGH_FOR_QUANTILES = 20_000
_UNMARKED = "#a6cee3"  # sweeps outside both stretches, and what is blanked
_MOST_OVERLAID, _MOST_SWEEP_LINES, _MOST_BLANKS = 40, 30, 400


@dataclass(frozen=True)
class Look:
    """What the user has chosen to look at."""

    span: Span  # on the axis
    row: int = 0
    column: int = 0  # of the values, for the map
    scale: str = ""  # the one label to draw of measures that have it; "" for all
    overlaid: Span | None = None  # the part of the experiment whose sweeps share the axis
    clipped: bool = False
    stretches: Sequence[Span] = ()


class Chart(NamedTuple):
    """Curves, or a map with a row of cells for each channel."""

    title: str
    weight: float  # its share of the height
    limits: Span  # of the values
    legend: dict[str, str]  # colours by label
    curves: Sequence[tuple[str, Curve]] = ()  # each with its colour
    cells: Floats | None = None
    rows: Sequence[str] = ()

    def strokes(self) -> Iterator[tuple[str, Floats, Floats, str, float, float]]:
        """What to draw: "bands", "lines" or "dots"; x and y; colour, opacity and width."""
        is_crowded = len(self.curves) > max(len(self.legend), 1)
        for colour, one in self.curves:
            trend = None if is_crowded else one.running_mean()
            alpha = 0.45 if trend else 0.7 if is_crowded else 1
            if not one.is_exact:
                yield "bands", *one.outline(), colour, alpha if one.mean is None else 0.15, 1
            if one.is_exact or one.mean is not None:
                yield "lines", one.x, one.high if one.mean is None else one.mean, colour, alpha, 1
            yield "dots", *one.dots(every=not is_crowded), colour, alpha, 0
            if trend:
                yield "lines", *trend, colour, 1, 2


class Picture(NamedTuple):
    look: Look
    axis_label: str
    panels: list[Chart]
    blanks: list[Span]
    sweeps: Sequence[tuple[float, str]] = ()
    tags: Sequence[tuple[float, str]] = ()

    def strips(self, changes: Sequence[Change]) -> list[tuple[float, float, str, float]]:
        """What is shaded from top to bottom: its ends, colour and opacity."""
        intervals = [(low, high, CHANGE, 0.14) for _, low, high, _ in changes]
        return [(*span, _UNMARKED, 0.3) for span in self.blanks] + intervals

    def marks(self, changes: Sequence[Change]) -> list[tuple[float, str, float]]:
        """The lines from top to bottom, likewise."""
        kinds = (self.sweeps, INK, 0.12), (self.tags, TAG, 0.8), (changes, CHANGE, 0.8)
        return [(mark[0], colour, alpha) for marks, colour, alpha in kinds for mark in marks]


def parts_on_view(track: Track, look: Look) -> list[tuple[Indices, range]]:
    if look.overlaid is None:
        return track.clock.parts(*look.span)
    sweeps, places = track.clock.sweeps(*look.overlaid), track.clock.places(*look.span)
    return [(sweeps, places)] if len(sweeps) and places else []


def has_map(scene: Scene) -> bool:
    return len(scene.rows) > MOST_TRACES


def needs_computing(scene: Scene, look: Look) -> bool:
    """Whether a picture that is not `rough` would show more of the values."""
    return scene.values.is_coarse(_parts(scene.values, look), look.overlaid is not None)


def picture_of(scene: Scene, look: Look, rough: bool) -> Picture:
    """A `rough` one takes the values from their overview, and so never waits for a measure."""
    is_mapped = has_map(scene) and look.overlaid is None
    rows = range(len(scene.rows)) if is_mapped else _rows_on_view(scene, look)
    bins = _bins(scene.values, look, rows, rough)
    panels = [_map(scene, look, bins)] if is_mapped else []
    panels += [*_traces(scene, look), *_measures(scene, look, bins, rows)]
    if look.overlaid is None:
        marks = _blanks(scene, look), _sweep_marks(scene, look), scene.tags
        return Picture(look, f"time ({scene.time_unit})", panels, *marks)
    count, drawn = (
        sum(len(sweeps) for sweeps, _ in parts(scene.samples or scene.values, look))
        for parts in (parts_on_view, _parts)
    )
    which = f"{drawn} of {count}" if drawn < count else count
    label = f"time in the sweep ({scene.time_unit}), {which} sweeps"
    label += ", from dark to light" * (not look.stretches)
    return Picture(look, label, panels, _blanks(scene, look))


def _rows_on_view(scene: Scene, look: Look) -> list[int]:
    return sorted({scene.nearest_row(quantity, look.row) for quantity in scene.quantities})


def _map(scene: Scene, look: Look, bins: list[Bins]) -> Chart:
    own = [one._replace(pairs=one.pairs[:, :, :, look.column, np.newaxis]) for one in bins]
    means = cells(own, scene.values.clock.starts, len(scene.rows), look.span)
    present = means[~np.isnan(means)]
    low, high = limits(present, present) or _ends(present)
    high = high if high > low else low + 1
    steps = (f"{value:.3g}" for value in np.linspace(high, low, 4))
    legend = {f"█ {step}": Viridis256[255 - 85 * at] for at, step in enumerate(steps)}
    return Chart(scene.columns[look.column], 3.6, (low, high), legend, (), means, scene.rows)


def _traces(scene: Scene, look: Look) -> Iterator[Chart]:
    """Of all channels if they are few, and else of those that are open."""
    if scene.samples is None or scene.origin is None:
        return
    signal, opened = scene.origin.signal, scene.channels[look.row][:MOST_TRACES]
    channels = range(len(signal.channels)) if len(signal.channels) <= MOST_TRACES else opened
    bins = _bins(scene.samples, look, channels, rough=False)
    for at, channel in enumerate(channels):
        title = _with_unit(signal.channels[channel], signal.units[channel])
        weight = 1 + 1.6 / len(opened) if channel in opened else 0.8
        curves = _curves(scene.samples, bins, look, at, {0: INK})
        yield Chart(title, weight, _limits(bins, at, [0], look), {}, curves)


def _measures(scene: Scene, look: Look, bins: list[Bins], rows: Sequence[int]) -> Iterator[Chart]:
    for quantity in scene.quantities:
        name, columns, labels, has_unit, _ = quantity
        nearest = scene.nearest_row(quantity, look.row)
        name += f" of {scene.rows[nearest]}" * (nearest != look.row)
        row = rows.index(nearest)
        unit = scene.origin.signal.units[scene.channels[nearest][0]] if scene.origin else ""
        colours = dict(zip(columns, _colours(len(columns)), strict=True))
        if look.scale in labels or look.overlaid:
            column = columns[labels.index(look.scale) if look.scale in labels else 0]
            colours = {column: colours[column]}
        legend = {labels[column - columns.start]: colour for column, colour in colours.items()}
        legend.pop("", None)
        curves = _curves(scene.values, bins, look, row, colours)
        yield Chart(
            _with_unit(name, unit * has_unit), 1, _limits(bins, row, colours, look), legend, curves
        )


def _parts(track: Track, look: Look) -> list[tuple[Indices, range]]:
    """Of many overlaid sweeps, evenly spaced ones."""
    parts = parts_on_view(track, look)
    if look.overlaid is None:
        return parts
    return [(sweeps[:: -(-len(sweeps) // _MOST_OVERLAID)], places) for sweeps, places in parts]


def _bins(track: Track, look: Look, rows: Sequence[int], rough: bool) -> list[Bins]:
    parts = _parts(track, look)
    is_close = not rough and track.is_coarse(parts, look.overlaid is not None)
    return (track.close if is_close else track.rough)(parts, rows)


def _curves(
    track: Track, bins: list[Bins], look: Look, row: int, colours: dict[int, str]
) -> list[tuple[str, Curve]]:
    starts = track.clock.starts
    if look.overlaid is None or not bins:
        return [(colour, curve(bins, starts, row, at, look.span)) for at, colour in colours.items()]
    ((sweeps, times, pairs),), (column,) = bins, colours
    shades = list(_shades(len(sweeps)))
    if look.stretches:
        shades = [_UNMARKED] * len(sweeps)
        middles = starts[sweeps] + np.mean(look.span)
        for (start, stop), colour in zip(look.stretches, (BEFORE, AFTER), strict=False):
            for at in np.flatnonzero((start <= middles) & (middles <= stop)):
                shades[at] = colour
    alone = [Bins(sweeps[at : at + 1], times, pairs[:, at : at + 1]) for at in range(len(sweeps))]
    curves = [curve([one], 0 * starts, row, column, look.span) for one in alone]
    return sorted(zip(shades, curves, strict=True), key=lambda pair: pair[0] != _UNMARKED)


def _colours(count: int) -> Sequence[str]:
    return _FEW_COLOURS[:count] if count <= len(_FEW_COLOURS) else _shades(count)


def _shades(count: int) -> list[str]:
    return [Viridis256[at] for at in np.linspace(0, 225, count).astype(int)]


def _limits(bins: list[Bins], row: int, columns: Iterable[int], look: Look) -> Span:
    ends = [pairs[:2, :, row, column].ravel() for *_, pairs in bins for column in columns]
    values = np.concatenate([[], *ends])
    values = values[~np.isnan(values)]
    low, high = (look.clipped and values.size and _usual(values)) or _ends(values)
    # Values that differ only by rounding are flat.
    margin = 0 if high - low > 1e-12 * abs(high) else abs(high) / 16 or 1
    return low - margin, high + margin


def _ends(values: Floats) -> Span:
    return (float(values.min()), float(values.max())) if values.size else (0, 1)


def _usual(values: Floats) -> Span | None:
    """The range without the transients of a protocol, which can take a tenth of the time."""
    some = values[:: len(values) // _ENOUGH_FOR_QUANTILES | 1]
    low, high = np.quantile(some, [0.1, 0.9])
    return limits(values, some[abs(some - (low + high) / 2) <= 4 * (high - low)])


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _sweep_marks(scene: Scene, look: Look) -> list[tuple[float, str]]:
    clock = scene.clock
    sweeps = clock.sweeps(*look.span)
    if len(clock.starts) == 1 or len(sweeps) > _MOST_SWEEP_LINES:
        return []
    word = "sweep " * (len(sweeps) <= 12)
    return [(max(clock.starts[sweep], look.span[0]), f"{word}{sweep}") for sweep in sweeps]


def _blanks(scene: Scene, look: Look) -> list[Span]:
    if scene.origin is None or scene.samples is None:
        return []
    signal = scene.origin.signal
    if signal.file.blanks is None:
        return []
    sweeps = [sweep for some, _ in _parts(scene.samples, look) for sweep in some]
    interval, spans = signal.interval / signal.decimate, set()
    for sweep in sweeps[:: -(-len(sweeps) // _MOST_BLANKS) or 1]:
        start = 0 if look.overlaid else signal.starts[sweep]
        own = signal.file.blanks.of(signal.sweeps[sweep])
        spans |= {(start + first * interval, start + stop * interval) for first, stop in own}
    # Of many, those under a pixel wide would only make stripes.
    least = (look.span[1] - look.span[0]) / PIXELS * (len(spans) > _MOST_SWEEP_LINES)
    return sorted(span for span in spans if span[1] - span[0] > least)
