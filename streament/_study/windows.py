"""Go through the disjoint windows of one stretch in bounded memory: faults, and evidence."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from streament._evidence.faults import SOUND, faults
from streament._evidence.panel import Panel
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._study.alike import Prepared

_VALUES_AT_ONCE = 1 << 21
_WINDOWS_FOR_THRESHOLDS = 16


def thresholds_in(panel: Panel, stretch: Stretch) -> Floats:
    """From a few windows that are spread over the stretch."""
    signal, size = stretch.signal, panel.window
    runs = clear_runs(stretch, size)
    ends = np.cumsum([0, *(len(run) // size for _, run in runs)])
    windows = [np.full((len(signal.channels), size), np.nan)]
    for number in range(0, ends[-1], ends[-1] // _WINDOWS_FOR_THRESHOLDS + 1):
        sweep, run = runs[(at := int(np.searchsorted(ends, number, "right")) - 1)]
        start = run[(number - ends[at]) * size]
        windows.append(signal.read([sweep], start, start + size)[0])
    return panel.thresholds(np.hstack(windows))


def clear_runs(stretch: Stretch, at_least: int = 1) -> list[tuple[int, range]]:
    """The ranges of samples between blanks, each with its sweep."""
    signal, runs = stretch.signal, []
    for sweeps, samples in stretch.parts(at_least):
        for sweep in sweeps:
            blanks = signal.file.blanks.of(signal.sweeps[sweep]) if signal.file.blanks else ()
            edges = [-(-edge // signal.decimate) for span in blanks for edge in span]
            for start, stop in zip([0, *edges[1::2]], [*edges[::2], samples.stop], strict=True):
                runs.append((sweep, range(max(start, samples.start), min(stop, samples.stop))))
    return [(sweep, run) for sweep, run in runs if len(run) >= at_least]


def _pieces(stretch: Stretch, window: int) -> Iterator[tuple[int, int, int]]:
    """The sweep, start and stop of whole windows, a bounded number at a time."""
    signal = stretch.signal
    size = max(_VALUES_AT_ONCE // (window * signal.decimate * len(signal.channels)), 1) * window
    for sweep, run in clear_runs(stretch, window):
        stop = run.stop - len(run) % window
        yield from ((sweep, at, min(at + size, stop)) for at in range(run.start, stop, size))


def without_faults(stretch: Stretch, window: int) -> tuple[Stretch, list[Counter[int]]]:
    """And for each channel, its windows by their kind. A filter would hide a rail."""
    signal = stretch.signal
    raw, decimate = signal.filtered(None), signal.decimate
    counts: list[Counter[int]] = [Counter() for _ in signal.channels]
    spans: defaultdict[tuple[int, int], list[NDArray[np.int64]]] = defaultdict(list)
    for sweep, start, stop in _pieces(stretch, window):
        samples = raw.read([sweep], start * decimate, stop * decimate)[0]
        whole = samples.shape[1] // (window * decimate)
        kinds = faults(
            samples[:, : whole * window * decimate].reshape(len(samples), whole, window * decimate)
        )
        for own, pick, count in zip(kinds, signal.picks.tolist(), counts, strict=True):
            count.update(own.tolist())
            if len(edges := np.flatnonzero(np.diff(own != SOUND, prepend=False, append=False))):
                spans[sweep, pick].append(start + window * edges.reshape(-1, 2))
    faulty = {key: np.vstack(each) for key, each in spans.items()}
    return replace(stretch, signal=Prepared.of(signal, faulty=faulty)), counts


def summed_evidence(stretch: Stretch, panel: Panel, thresholds: Floats) -> tuple[Floats, Floats]:
    """`(channel, column)` sums, and how many windows went into each."""
    sums, windows = np.zeros((2, len(thresholds), len(panel.columns)))
    for sweep, start, stop in _pieces(stretch, panel.window):
        rows = panel.evidence(stretch.signal.read([sweep], start, stop)[0], thresholds)
        sums += np.nansum(rows, axis=0)
        windows += np.isfinite(rows).sum(axis=0)
    return sums, windows
