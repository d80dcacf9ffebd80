"""Alarms, each run with a 10 s baseline of its own.

Real cells: the backgrounds and added channels of `backgrounds.py`, from many starting points, each
with a seed of its own. A steady run lasts to the end of its recording. A change, at 14 s, is caught
if the first departure comes within the 5 s after it. "Left out" means that a cell is tested with
the settings and threshold that the other cells give: those with the widest margin from the highest
steady score up to the score that 95% of clear and 60% of subtle changes reach, and the geometric
middle of that margin.

Simulator: seeds that played no part in choosing the defaults. STREAMENT_BENCH_HOURS sets the hours
without a change (10, and half as many for the untidy simulator and the test per measure).
"""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from unittest import mock

import numpy as np
from scipy.stats import chi2

import streament as se
from benchmarks import backgrounds
from benchmarks.alarm_trials import BASELINE_SECONDS, Floats, Runs
from benchmarks.backgrounds import CELLS, CHANGE_SECONDS, CLEAR, STEADY, SUBTLE
from benchmarks.harness import Row, at_least, at_most, figure
from benchmarks.signals import data_file
from streament._stats import huber
from streament.live.detectors import pace, shift
from streament.measures._panel import SCALES, Choice, choose
from streament.simulate import bilayer

DEADLINE_SECONDS, STARTS = 5, 16
KINDS = {"steady": STEADY, "clear": CLEAR, "subtle": SUBTLE * 2}
TARGETS = {"steady": 5, "clear": 95, "subtle": 60}  # per cent of runs
ENTROPIES = ["pe:order=4", "de"]
DIVERGENCES = {
    "Divergence of PE": se.Multiscale(se.Divergence(se.PE(order=4)), SCALES),
    "Divergence of DE": se.Multiscale(se.Divergence(se.DE()), SCALES),
}
# The share of the horizon that a test covers, the clip, and the least shrinkage.
CANDIDATES = list(itertools.product((0.3, 0.47), (2.0, 3.0), (0.05, 0.5)))

RATE, FIRST_SEED, RUN_SECONDS = 10_000, 1_000_000, 1800
UNTIDY = {"cutoff": 1000, "hum": 1, "drift": 5, "seal_tests": 10, "synaptic": 3}
FOUR = {"pe": se.PE(order=4), "ipe": se.IPE(), "de": se.DE(), "scde": se.SCDE()}

Trials = dict[tuple[str, str], Runs]  # by cell and kind
Peaks = dict[
    tuple[str, str], tuple[Floats, Floats]
]  # highest score where none is due; where one is


def run() -> Iterator[Row]:
    trials = {(cell, kind): _trial(cell, kind) for cell in CELLS for kind in KINDS}
    yield from _left_out("joint, left out", [_peaks_with(trials, *each) for each in CANDIDATES])
    yield from _as_shipped("joint, defaults", trials, "joint", ENTROPIES)
    yield from _as_shipped("per measure, same entropies", trials, "per-measure", ENTROPIES)
    yield from _left_out("SD alone, left out", [_peaks(trials, ["sd"])], targets=False)
    for name in DIVERGENCES:
        peaks = _peaks(trials, [*ENTROPIES, name])
        yield from _left_out(f"joint with {name}, left out", [peaks], targets=False)
    yield from _slow_changes()

    hours = float(os.environ.get("STREAMENT_BENCH_HOURS", 10))
    panel = choose(None, None, None, RATE)
    yield from _simulated("joint", panel, "joint", hours, DEADLINE_SECONDS)
    yield from _simulated("joint, untidy", panel, "joint", hours / 2, DEADLINE_SECONDS, **UNTIDY)
    yield from _simulated("per measure", Choice(FOUR, 1000, 100, ""), "per-measure", hours / 2, 2)


def _trial(cell: str, kind: str) -> Runs:
    current, rate, _ = backgrounds.background(cell)
    seconds = CHANGE_SECONDS + DEADLINE_SECONDS
    starts = np.linspace(0, len(current) / rate - seconds, STARTS)
    first_seed = FIRST_SEED + 1000 * list(itertools.product(CELLS, KINDS)).index((cell, kind))
    currents = (
        backgrounds.with_channel(
            cell, dwells, seed, start=start, seconds=None if kind == "steady" else seconds
        )
        for seed, (start, dwells) in enumerate(itertools.product(starts, KINDS[kind]), first_seed)
    )
    panel = choose(None, None, None, rate)
    return Runs.of(
        currents, rate, panel._replace(measures=panel.measures | DIVERGENCES), DIVERGENCES
    )


def _peaks(trials: Trials, names: Sequence[str]) -> Peaks:
    peaks = {}
    for (cell, kind), runs in trials.items():
        time, score = runs.scores(names)
        due = (time[:, None] > CHANGE_SECONDS) & (kind != "steady")
        early, late = (np.nanmax(score, axis=0, where=when, initial=0) for when in (~due, due))
        peaks[cell, kind] = early, late
    return peaks


def _peaks_with(trials: Trials, recent: float, clip: float, shrinkage: float) -> Peaks:
    with (
        mock.patch.object(pace, "_RECENT_SHARE", recent),
        mock.patch.object(huber, "CLIP", clip),
        mock.patch.object(shift, "_LEAST_SHRINKAGE", shrinkage),
    ):
        return _peaks(trials, ENTROPIES)


def _margin(peaks: Peaks, cells: Sequence[str]) -> tuple[float, float]:
    """The highest score where no alarm is due, and the highest threshold that meets the targets."""
    reached = (
        np.percentile([peaks[cell, kind][1] for cell in cells], 100 - TARGETS[kind])
        for kind in ("clear", "subtle")
    )
    return max(peaks[cell, kind][0].max() for cell in cells for kind in KINDS), min(reached)


def _left_out(name: str, candidates: list[Peaks], *, targets: bool = True) -> Iterator[Row]:
    counted: dict[tuple[str, str], Floats] = {}
    thresholds, chosen = [], set()
    for cell in CELLS:
        margins = [_margin(peaks, list(CELLS.keys() - {cell})) for peaks in candidates]
        best = int(np.argmax([high / low for low, high in margins]))
        low, high = margins[best]
        threshold = math.sqrt(low * max(low, high))
        thresholds.append(threshold)
        chosen.add(CANDIDATES[best])
        for kind in KINDS:
            early, late = (peak >= threshold for peak in candidates[best][cell, kind])
            counted[cell, kind] = early if kind == "steady" else late & ~early
    yield from _shares(name, counted, targets=targets)
    detail = f"from {min(thresholds):.2f} to {max(thresholds):.2f}"
    detail += f"; recent share, clip, shrinkage {sorted(chosen)}" * (len(candidates) > 1)
    yield figure(f"{name}: median threshold", float(np.median(thresholds)), "", detail)


def _as_shipped(name: str, trials: Trials, detector: str, names: Sequence[str]) -> Iterator[Row]:
    counted, delays = {}, []
    for (cell, kind), runs in trials.items():
        delay = _firsts(runs.times(detector, names, "departure")) - CHANGE_SECONDS
        counted[cell, kind] = np.isfinite(delay) & ((delay > 0) | (kind == "steady"))
        delays += list(delay[counted[cell, kind] & (kind == "clear")])
    yield from _shares(name, counted, targets=detector == "joint")
    yield figure(f"{name}: median delay, clear", float(np.median(delays)), " s")


def _firsts(times: list[list[float]]) -> Floats:
    return np.array([min(each, default=math.inf) for each in times])


def _shares(name: str, counted: dict[tuple[str, str], Floats], *, targets: bool) -> Iterator[Row]:
    for kind, target in TARGETS.items():
        table = np.array([counted[cell, kind] for cell in CELLS])
        by_cell = ", ".join(
            f"{cell} {row.mean():.0%}" for cell, row in zip(CELLS, table, strict=True)
        )
        share, detail = 100 * table.mean(), f"{table.sum()} of {table.size}; {by_cell}"
        case = "steady runs with a departure" if kind == "steady" else f"{kind} changes caught"
        if not targets:
            yield figure(f"{name}: {case}", share, "%", detail)
        else:
            bound = at_most if kind == "steady" else at_least
            yield bound(f"{name}: {case}", share, target, "%", detail)


def _slow_changes() -> Iterator[Row]:
    axon = se.open_recording(data_file(CELLS["axon"][0])).values[0]
    wash_in = {"change": CHANGE_SECONDS, "wash_in": 60}
    cases = {
        "File_axon_1's rundown, from 0 to 9 s on": (axon[start * RATE :] for start in range(10)),
        "a wash-in over a minute, untidy simulator": (
            bilayer(90, seed=FIRST_SEED + seed, **wash_in, **UNTIDY) for seed in range(20)
        ),
    }
    for name, currents in cases.items():
        runs = Runs.of(currents, RATE, choose(None, None, None, RATE))
        drift, departure = (
            _firsts(runs.times("joint", ENTROPIES, kind)) for kind in ("drift", "departure")
        )
        detail = f"median {np.median(drift):.0f} s into the run; a departure too in "
        detail += f"{np.isfinite(departure).sum()} of {len(drift)}"
        yield at_least(f"drift reported: {name}", 100 * np.isfinite(drift).mean(), 100, "%", detail)


def _simulated(
    name: str, choice: Choice, detector: str, hours: float, deadline: float, **options: float
) -> Iterator[Row]:
    def departures(count: int, seconds: float, change: float | None) -> list[list[float]]:
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        currents = (bilayer(seconds, seed=seed, change=change, **options) for seed in seeds)
        return Runs.of(currents, RATE, choice).times(detector, list(choice.measures), "departure")

    delays = _firsts(departures(100, 20 + deadline, 20)) - 20
    delays = delays[np.isfinite(delays) & (delays > 0)]
    detail = f"median {np.median(delays):.2f} s, longest {delays.max():.2f} s"
    case = f"simulator, {name}: change caught within {deadline:g} s"
    yield at_least(case, len(delays), 95, " of 100 seeds", detail)

    count = math.ceil(hours * 3600 / RUN_SECONDS)
    found = sum(map(len, departures(count, BASELINE_SECONDS + RUN_SECONDS, None)))
    hours = count * RUN_SECONDS / 3600
    bound = chi2.ppf(0.95, 2 * found + 2) / 2 / hours * 10
    detail = f"{found} in {hours:g} h over {count} baselines; 95% Poisson bound {bound:.2f}"
    yield at_most(f"simulator, {name}: false alarms", found / hours * 10, 1, " in 10 h", detail)
