"""What the figure shows of one recording, gathered as its results pass on their way to a file."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import tee
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from streament._analysis.blocks import Piece, cut
from streament._analysis.workers import Workers
from streament._replay.glance import flat_channels, signal_extremes
from streament._signal.selection import Selection
from streament._utils.naming import option
from streament.io.writers.result import Block, Result
from streament.io.writers.table import value_columns
from streament.measures import column_names
from streament.measures.rows import Layout
from streament.plot._envelope import Envelope, Kind, reduced
from streament.plot._summary import bins_for

_MOST_SIDE_BY_SIDE = 4
_MOST_APART, _MOST_PANELS = 10, 64
# Of more channels, a heatmap's row is the mean of neighbours, and only some signals are drawn.
_MOST_ROWS, _MOST_CELLS, _MOST_SIGNALS = 256, 1 << 23, 32


class Overview:
    """A few channels are kept as lines, with their ranges and means; many as rows of means."""

    def __init__(self, selection: Selection, result: Result) -> None:
        self.result = result
        channels = selection.signal.channels
        self._layout = Layout(result.measures, channels)
        # Rows of several channels have no one signal to stand under.
        are_together = any(measure._across for measure in result.measures.values())
        flat = np.zeros(len(channels), bool) if are_together else flat_channels(selection)
        self.flat = [name for name, out in zip(channels, flat, strict=True) if out]
        signals = np.flatnonzero(~flat)
        self._drawn = np.arange(len(result.channels)) if are_together else signals
        self.as_lines = len(self._drawn) <= _MOST_SIDE_BY_SIDE and not are_together
        self.columns = len(self._drawn) if self.as_lines else 1
        columns = len(value_columns(result.measures))
        # On a range of its own, a small change at one scale is not lost among the others' levels.
        self._by_column = not self.as_lines or columns <= _MOST_APART
        self.panels = 1 + (columns if self._by_column else len(result.measures))
        if self.panels > _MOST_PANELS:
            raise ValueError(
                f"{option('plot')} draws at most {_MOST_PANELS} panels; give fewer measures"
            )
        sweeps = result.sweep_count
        bins = bins_for(sweeps, result.windows)
        rows = max(min(_MOST_ROWS, _MOST_CELLS // (sweeps * columns * bins)), _MOST_SIDE_BY_SIDE)
        self.in_row = math.ceil(len(self._drawn) / rows)
        shape = sweeps, len(self._drawn[:: self.in_row]), columns, result.windows
        self._values = Envelope(shape, bins, "both" if self.as_lines else "mean")
        shown = signals[:: math.ceil(len(signals) / _MOST_SIGNALS)]
        self._selection = selection._replace(signal=selection.signal.with_channels(shown.tolist()))
        length = len(selection.samples)
        self._signal = Envelope((sweeps, len(shown), length), bins_for(sweeps, length), "range")

    def watching(self, blocks: Iterable[Block]) -> Iterator[Block]:
        seen, windows = 0, self.result.windows
        for block in blocks:
            values = block[self._drawn]
            if self.in_row > 1:
                sums, counts = reduced(values.T, 0, self.in_row, "mean")
                values = (sums / np.where(counts > 0, counts, np.nan)).T
            # A block is part of one sweep, or whole sweeps.
            sweep, first = divmod(seen, windows)
            sweeps = max(block.shape[1] // windows, 1)
            values = values.reshape(len(values), sweeps, -1, block.shape[2]).transpose(1, 0, 3, 2)
            self._values.add(first, values, (slice(sweep, sweep + sweeps),))
            seen += block.shape[1]
            yield block

    def read_signal(self, workers: Workers) -> None:
        selection, width = self._selection, self._signal.width
        pieces, again = tee(cut(selection, 1, 1, 1 / width, workers.count)[0])
        extremes = workers.map(partial(_extremes, selection, width), pieces)
        for piece, pairs in zip(again, extremes, strict=True):
            start = piece.samples.start - selection.samples.start
            self._signal.merge(start, pairs, (piece.sweeps, piece.channels))

    def signal(self) -> xr.DataArray:
        """`(sweep, channel, time)`."""
        places, values = self._signal.points()
        signal, samples = self._selection.signal, self._selection.samples.start + places
        times = samples / signal.rate + signal.origin if signal.rate else samples * signal.decimate
        coords = {"channel": signal.channels, "units": ("channel", signal.units)}
        return self._labelled(values, coords, times, ("sweep", "channel", "time"), {})

    def measures(self, kind: Kind) -> Iterator[tuple[str, xr.DataArray]]:
        """What each panel shows, as `(sweep, channel, [extra,] time)`."""
        places, values = self._values.points(kind)
        first, second = self.result.times(0, 2)
        times = first + places * (second - first)
        names, column = [self.result.channels[at] for at in self._drawn[:: self.in_row]], 0
        for name, measure in self.result.measures.items():
            extra, labels = measure.extra_axis or ("column", (0,))
            own = values[:, :, column : column + len(labels)]
            coords = {"channel": names, extra: list(labels)}
            dims = "sweep", "channel", extra, "time"
            data = self._labelled(own, coords, times, dims, {"measure": measure.name})
            if self._layout.mixed:
                data = data[:, np.unique(np.array(self._layout.places[name]) // self.in_row)]
            if self._by_column:
                for at, label in enumerate(column_names(name, measure)):
                    yield label, data[:, :, at].rename(label)
            else:
                yield name, data
            column += len(labels)

    def _labelled(
        self, values: Any, coords: Any, times: Any, dims: tuple[str, ...], attrs: dict[str, Any]
    ) -> xr.DataArray:
        signal, file = self._selection.signal, self._selection.signal.file
        coords = {**coords, "time": ("time", times, {"units": "s" if file.rate else "samples"})}
        if file.sweep_starts is not None:
            coords["sweep_start"] = "sweep", signal.starts - signal.origin
        tags = {name: self.result.notes[name] for name in ("tag_times", "tag_texts")}
        return xr.DataArray(values, coords, dims, attrs=attrs | tags)


def _extremes(selection: Selection, width: int, piece: Piece) -> NDArray[np.float64]:
    start = piece.samples.start - selection.samples.start
    return signal_extremes(selection.signal, *piece, start, width)
