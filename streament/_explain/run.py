"""From cells to an explanation: read each channel's sides, diagnose them, and adjust the p."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from streament._analysis.request import Request
from streament._analysis.workers import local_workers
from streament._compare.comparison import compare_cells
from streament._evidence.causes import LEVEL, MOST_SAMPLES, Diagnosis, diagnose_pieces
from streament._evidence.panel import SHORTEST_WINDOW, Panel
from streament._evidence.sweeps import repeats
from streament._evidence.windows import FEWEST_WINDOWS, room
from streament._explain.excerpts import NOMINAL_RATE, Excerpt, excerpt, paired_excerpts
from streament._explain.finding import Finding
from streament._explain.gating import gating_of
from streament._explain.result import Explanation
from streament._signal.cells import Cell, without_aborted
from streament._signal.channels import with_shared_channels
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._stats.discovery import false_discovery
from streament._utils.durations import to_samples
from streament._utils.naming import option

_FEWEST_SAMPLES, _FEWEST_SECONDS, _SAMPLES_ENOUGH_AT_ANY_RATE = 256, 0.2, 16_384
_VALUES_AT_ONCE = 1 << 22  # of a side
_VALUES_IN_ALL, _LEAST_READ = 1 << 25, 1 << 18  # of a side, and of each of its channels
_PROBED_CHANNELS = 4
_MOST_SEARCHED_FOR_LEVELS = 12  # channels; each takes about a second


def explain_cells(
    cells: Sequence[Cell], request: Request, paired: bool | None = None, *, levels: bool = True
) -> Explanation:
    """Of cells whose signals have the request's filter. Without `levels`, none are sought."""
    cells = with_shared_channels(without_aborted(cells, lambda side: 40 * _usual(side).window))
    rates = [side.signal.rate for cell in cells for side in (cell.before, cell.after)]
    if any(rates) and not all(rates):
        raise ValueError(f"some of the signals have no rate; give {option('rate')}")
    rate = min(own or 0 for own in rates) or None
    window = None
    if request.window is not None and not request.whole_sweeps:
        window = to_samples(request.window, rate, option("window").strip("="))
    _check_lengths(cells, rate, window)

    channels = cells[0].before.signal.channels
    most = min(max(_VALUES_IN_ALL // len(channels), _LEAST_READ), MOST_SAMPLES)
    panel = _panel(cells, rate, window, request.whole_sweeps)
    findings = []
    for cell in cells:
        pair = None if paired is False else paired_excerpts(cell, 2 * most, bool(paired))
        if pair and not paired and not _has_response(pair, rate):
            pair = None
        excerpts = pair or [excerpt(side, most, panel.window) for side in (cell.before, cell.after)]
        for number, diagnosis in enumerate(_diagnoses(panel, excerpts, rate, bool(pair))):
            findings.append(Finding(cell, number, diagnosis, tuple(e.size for e in excerpts)))

    # A fault is seen, not inferred, so it is no test.
    own = [np.nan if any(f.diagnosis.faults) else min(f.diagnosis.p.values()) for f in findings]
    adjusted = np.nan_to_num(false_discovery(np.array(own))).tolist()
    findings = [replace(finding, p=p) for finding, p in zip(findings, adjusted, strict=True)]
    gated = [f.p < LEVEL and f.cause == "dynamics" and not f.diagnosis.response for f in findings]
    if levels and sum(gated) <= _MOST_SEARCHED_FOR_LEVELS:
        for place in np.flatnonzero(gated):
            findings[place] = replace(findings[place], gating=gating_of(findings[place], panel))

    asked = None
    if request.measures or request.step is not None or request.min_valid is not None:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", ".*the stretch (before|after) (is too short to tell a|has not)"
            )
            asked = compare_cells(cells, request)
    return Explanation(cells, panel, rate, findings, asked)


def _usual(side: Stretch) -> Panel:
    return Panel.at(side.signal.rate or NOMINAL_RATE)


def _check_lengths(cells: Sequence[Cell], rate: float | None, window: int | None) -> None:
    if window is not None and window < SHORTEST_WINDOW:
        raise ValueError(
            f"a window of {window} samples is too short to hold evidence; give {option('window')} "
            f"{SHORTEST_WINDOW} samples or more, or leave it out"
        )
    needed = max(_FEWEST_SAMPLES, min(_FEWEST_SECONDS * (rate or 0), _SAMPLES_ENOUGH_AT_ANY_RATE))
    needed = round(max(needed, FEWEST_WINDOWS * (window or 0)))

    def length(samples: int) -> str:
        return f"{samples:,} samples" + (f" ({samples / rate:.3g} s)" if rate else "")

    for cell in cells:
        for name, side in (("before", cell.before), ("after", cell.after)):
            ratio = (rate or 1) * side.signal.interval
            shortest = window or SHORTEST_WINDOW
            parts = [(len(sweeps), int(len(run) * ratio + 1e-6)) for sweeps, run in side.parts()]
            size = sum(count * run for count, run in parts)
            what = f"{cell.name}: " * bool(cell.name) + f"the stretch {name} is too short to judge"
            if size < needed:
                raise ValueError(
                    f"{what}: it has {length(size)}, and at least {length(needed)} are needed"
                    + f" for {FEWEST_WINDOWS} windows; give a longer one or a shorter "
                    f"{option('window')}" * (needed == FEWEST_WINDOWS * (window or 0))
                )
            if sum(count * (run // shortest) for count, run in parts) < FEWEST_WINDOWS:
                raise ValueError(
                    f"{what}: its sweeps hold {length(max(run for _, run in parts))} at most, and "
                    f"{FEWEST_WINDOWS} windows of {length(shortest)} are needed"
                )


def _panel(cells: Sequence[Cell], rate: float | None, window: int | None, sweeps: bool) -> Panel:
    """One for all cells, since an entropy's bias depends on the window."""
    if window is not None:
        return Panel(rate or NOMINAL_RATE, window)
    sides = [side for cell in cells for side in (cell.before, cell.after)]
    if sweeps:
        return _panel_of_sweeps(cells, rate)
    found = []
    for side in sides:
        probed = range(min(len(side.signal.channels), _PROBED_CHANNELS))
        channels = excerpt(side, _LEAST_READ).read_packed(probed, rate)
        shares = np.isfinite(channels).mean(axis=(1, 2))
        whole = side.size * (rate or 1) * side.signal.interval
        found.append((shares.max(), room(channels[shares.argmax()]), whole / FEWEST_WINDOWS))
    # A side that is mostly missing is a fault, and must not shorten the windows of the others.
    enough = min(0.5, 0.6 * max(share for share, *_ in found))
    return Panel.at(rate or NOMINAL_RATE, min(min(own) for share, *own in found if share >= enough))


def _panel_of_sweeps(cells: Sequence[Cell], rate: float | None) -> Panel:
    sides = [side for cell in cells for side in (cell.before, cell.after)]
    runs = [max(len(run) for _, run in side.parts()) * side.signal.interval for side in sides]
    window = round(min(runs) * (rate or 1))
    _check_lengths(cells, rate, window)
    return Panel(rate or NOMINAL_RATE, window)


def _has_response(pair: Sequence[Excerpt], rate: float | None) -> bool:
    """Whether the sweeps are those of a protocol, and not a gap-free recording in parts."""
    if min(len(side.rows) for side in pair) < 2:
        return True
    return any(repeats(own) for _, *both in _read(pair, rate) for own in both)


def _read(excerpts: Sequence[Excerpt], rate: float | None) -> Iterator[tuple[int, Floats, Floats]]:
    """Each channel's number and sides, a few channels at a time."""
    channels = range(len(excerpts[0].stretch.signal.channels))
    at_once = max(_VALUES_AT_ONCE // max(side.size for side in excerpts), 1)
    for first in channels[::at_once]:
        some = channels[first : first + at_once]
        before, after = (side.read_packed(some, rate) for side in excerpts)
        yield from zip(some, before, after, strict=True)


def _diagnoses(
    panel: Panel, excerpts: Sequence[Excerpt], rate: float | None, is_paired: bool
) -> list[Diagnosis]:
    def diagnose(channel: tuple[int, Floats, Floats]) -> Diagnosis:
        _, before, after = channel
        if is_paired:
            length = min(before.shape[1], after.shape[1])
            before, after = before[:, :length], after[:, :length]
        return diagnose_pieces(panel, before, after, is_paired)

    with local_workers(None) as workers:
        return list(workers.map(diagnose, _read(excerpts, rate)))
