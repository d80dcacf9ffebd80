"""Alarms, each run with a 10 s baseline of its own.

The trials are those of `cases.py`, with seeds that played no part in choosing the defaults. A
change comes at 14 s, and is caught if the first departure follows it in time. The cells of
`REPORTING` played no part either, and are given apart. A steady run over a real background lasts
to the end of its recording. The rivals are the joint detector, on the default panel and on the
mean and SD.

STREAMENT_BENCH_HOURS sets the simulator's hours without a change (10, and half as many untidy).
"""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

import streament as se
from benchmarks import cases
from benchmarks.alarm_trials import Outcome, outcomes
from benchmarks.backgrounds import CELLS, CHANGE_SECONDS, STEADY, background, with_channel
from benchmarks.cases import NOISES, REPORTING, Draw, Trial
from benchmarks.harness import Row, at_least, at_most, figure
from benchmarks.signals import data_file
from streament.simulate import bilayer

SEED, FIRST_SEED, STARTS, RATE = 11, 1_000_000, 16, 10_000
UNTIDY = {"cutoff": 1000, "hum": 1, "drift": 5, "seal_tests": 10, "synaptic": 3}
RIVALS = {
    "joint": {"detector": "joint"},
    "mean and SD": {"detector": "joint", "measure": {"mean": se.Mean(), "sd": se.SD()}},
}
# kind: trials, the seconds within which it must be caught, and the target in per cent
CHANGES = {
    "clear": (120, 5, 95),
    "subtle": (80, 5, 60),
    "voltages": (96, 10, 87),
    "slow": (40, 10, None),
    "glycine": (60, 10, None),
}
FAULTS = ("missing", "flat", "railed", "leak")


def run() -> Iterator[Row]:
    for section in (changes, troubles, steady, slow_signals, slow_changes, simulated):
        yield from section()


def trials(kind: str, count: int, after: float) -> Iterator[Trial]:
    """A cell at a time, so that neighbours share their rate."""
    for cell in CELLS:
        if len(background(cell).current) >= (CHANGE_SECONDS + after) * background(cell).rate:
            share = math.ceil(count / len(CELLS))
            yield from cases.trials(kind, share, CHANGE_SECONDS, after, [cell], SEED)


def _share(found: Sequence[Outcome], counts: Sequence[bool]) -> tuple[float, str]:
    """In per cent, and in words."""
    apart = [c for c, each in zip(counts, found, strict=True) if each.label.startswith(REPORTING)]
    detail = f"{sum(counts)} of {len(counts)}"
    detail += f"; {sum(apart)} of {len(apart)} on the other cells" * bool(apart)
    return 100 * float(np.mean(counts)), detail


def _caught(found: Sequence[Outcome], within: float, kind: str = "departure") -> list[bool]:
    return [0 < each.first(kind)[0] <= within for each in found]


def _delays(found: Sequence[Outcome], kind: str = "departure") -> str:
    delays = [delay for each in found if 0 < (delay := each.first(kind)[0]) < math.inf]
    return f"median {np.median(delays):.1f} s, longest {max(delays):.1f} s" if delays else "never"


def _causes(found: Sequence[Outcome]) -> str:
    counts = Counter(each.first("departure")[1] or "no cause" for each in found)
    return ", ".join(f"{cause} {count}" for cause, count in counts.most_common())


def changes(rivals: bool = True) -> Iterator[Row]:
    for kind, (count, within, target) in CHANGES.items():
        made = list(trials(kind, count, max(within, 6)))
        found = outcomes(made)
        share, detail = _share(found, _caught(found, within))
        case, detail = f"{kind}: caught within {within} s", f"{detail}; {_delays(found)}"
        detail += f"; {_causes(found)}"
        yield (
            at_least(case, share, target, "%", detail)
            if target
            else figure(case, share, "%", detail)
        )
        if kind == "clear":
            named = [each.first("departure")[1] == "dynamics" for each in found]
            share, detail = _share(found, np.logical_and(named, _caught(found, 6)).tolist())
            yield at_least("clear: called dynamics within 6 s", share, 85, "%", detail)
        for name, options in RIVALS.items() if rivals else ():
            found = outcomes(made, **options)
            share, _ = _share(found, _caught(found, within))
            yield figure(f"{case}, by {name}", share, "%", _delays(found))


def troubles() -> Iterator[Row]:
    for kind in (*NOISES, "gain", "level"):
        found = outcomes(trials(kind, 40, 10))
        share, detail = _share(found, [e.first("departure")[1] == "dynamics" for e in found])
        yield at_most(
            f"{kind} alone: called dynamics", share, 20, "%", f"{detail}; {_causes(found)}"
        )
    for kind in FAULTS:
        found = outcomes(trials(kind, 20, 4))
        named = [e.first("fault")[1] == kind and not 0 < e.first("departure")[0] < 9 for e in found]
        share, detail = _share(found, np.logical_and(named, _caught(found, 3, "fault")).tolist())
        detail += f"; {_delays(found, 'fault')}"
        yield at_least(f"{kind}: that fault alone within 3 s", share, 100, "%", detail)


def _real_backgrounds() -> Iterator[Trial]:
    for number, cell in enumerate(CELLS):
        current, rate, noise = background(cell)
        runs = product(np.linspace(0, len(current) / rate - 19, STARTS), STEADY)
        for seed, (start, dwells) in enumerate(runs, FIRST_SEED + 1000 * number):
            yield Trial(with_channel(cell, dwells, seed, start=start), rate, 0, noise, cell)


def steady(rivals: bool = True) -> Iterator[Row]:
    sound: list[Outcome] = []
    kinds = {
        "real backgrounds": (_real_backgrounds, 5),
        "one bursting channel, 30 s": (lambda: trials("steady channel", 120, 16), 100 / 6),
        "a glycine receptor, 24 s": (lambda: trials("steady glycine", 40, 10), 100 / 6),
    }
    for name, (made, target) in kinds.items():
        sound += (found := outcomes(made(), steady=True))
        share, detail = _share(found, _caught(found, 1e9))
        detail += f"; drift in {sum(_caught(found, 1e9, 'drift'))}"
        yield at_most(f"steady, {name}: with a departure", share, round(target, 1), "%", detail)
        if rivals:
            found = outcomes(made(), steady=True, **RIVALS["joint"])
            yield figure(f"steady, {name}: by joint", _share(found, _caught(found, 1e9))[0], "%")
    faults = sum(_caught(sound, 1e9, "fault"))
    yield at_most("steady runs with a fault", faults, 0, "", f"of {len(sound)}")


def slow_signals() -> Iterator[Row]:
    def made(kind: str, after: float) -> Iterator[Trial]:
        for turn in range(32):
            yield cases.KINDS[kind](Draw(np.random.default_rng([SEED, turn]), "", turn, 60, after))

    found = outcomes(made("eeg", 30))
    share, detail = _share(found, _caught(found, 30))
    yield figure("model EEG: anaesthesia caught", share, "%", f"{detail}; {_delays(found)}")
    found = outcomes(made("steady eeg", 120), steady=True)
    share, detail = _share(found, _caught(found, 1e9))
    yield figure("model EEG, 3 steady minutes: with a departure", share, "%", detail)


def _simulated(
    count: int, seconds: float, change: float | None, **options: float
) -> Iterator[Trial]:
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        current = bilayer(seconds, seed=seed, change=change, **options)
        yield Trial(current, RATE, round((change or 0) * RATE), 1, "")


def slow_changes() -> Iterator[Row]:
    axon = se.open_recording(data_file(CELLS["axon"][0])).values[0]
    made = {
        "File_axon_1's rundown, from 0 to 9 s on": (
            Trial(axon[start * RATE :], RATE, 0, 1, "") for start in range(10)
        ),
        "a wash-in over a minute": _simulated(20, 90, CHANGE_SECONDS, wash_in=60, **UNTIDY),
    }
    for name, own in made.items():
        found = outcomes(own)
        share, _ = _share(found, _caught(found, 1e9, "drift"))
        detail = f"{_delays(found, 'drift')}; a departure too in {sum(_caught(found, 1e9))}"
        yield at_least(f"drift reported: {name}", share, 100, "%", detail)


def simulated() -> Iterator[Row]:
    hours = float(os.environ.get("STREAMENT_BENCH_HOURS", 10))
    for name, options, share in (("simulator", {}, 1), ("untidy simulator", UNTIDY, 0.5)):
        found = outcomes(_simulated(100, 25, 20, **options))
        detail = f"{_delays(found)}; {_causes(found)}"
        yield at_least(f"{name}: caught within 5 s", sum(_caught(found, 5)), 95, " of 100", detail)
        count = math.ceil(12 * hours * share)
        found = outcomes(_simulated(count, 310, None, **options), steady=True)
        alarms = sum(event.kind in ("departure", "fault") for e in found for event in e.events)
        detail = f"{alarms} in {count / 12:g} h"
        yield at_most(f"{name}: false alarms", 120 * alarms / count, 1, " in 10 h", detail)
