"""`states` on 10 s of one to three bursting channels that step by 2 to 17 times the noise (3 to 17
over real cells), and on signals with no levels. Right means every level that holds 1% of the time
and no false one, each share within 0.03, and each step within 15%.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy import signal

import streament as se
from benchmarks import channels, eeg
from benchmarks.backgrounds import CELLS, Floats, background
from benchmarks.harness import Row, at_most, figure

RATE, SAMPLES = 10_000, 100_000
TIME = np.arange(SAMPLES) / RATE
COUNT, COUNT_WITHOUT = 20, 4
Noise = Callable[[np.random.Generator], Floats]


def _patch(rng: np.random.Generator) -> Floats:
    return channels.patch_noise(rng, SAMPLES, RATE)


def _cell(rng: np.random.Generator) -> Floats:
    current, _, noise = background(rng.choice([c for c in CELLS if background(c).rate == RATE]))
    return current[rng.integers(len(current) - SAMPLES) :][:SAMPLES] / noise


UNDER: dict[str, Noise] = {
    "a quiet patch": _patch,
    "hum and drift": lambda rng: (
        _patch(rng) + 1.5 * np.sin(2 * np.pi * 50.1 * TIME) + rng.uniform(-1, 1) * TIME
    ),
    "a real cell": _cell,
}
WITHOUT: list[Noise] = [
    *UNDER.values(),
    lambda rng: rng.normal(size=SAMPLES).cumsum(),
    lambda rng: np.exp(signal.lfilter([0.2], [1, -0.98], rng.normal(size=SAMPLES))),
    lambda rng: _patch(rng) - signal.lfilter([10], [1, -0.98], rng.poisson(0.002, SAMPLES)),
]


def dwell_ratios(found: pd.DataFrame, truth: Floats, step: float) -> Floats | None:
    """Found over true mean dwell times if the levels are right, and else None."""
    opened = truth.astype(int)
    shares = np.bincount(opened) / len(opened)
    visits = np.bincount(opened[1:][np.diff(opened) != 0], minlength=len(shares)).clip(1)
    needed = np.flatnonzero(shares >= 0.01)
    if found.empty:
        return np.empty(0) if len(needed) == 1 else None
    for first in range(max(needed[-1] - len(found) + 1, 0), needed[0] + 1):
        own = slice(first, first + len(found))
        if (
            own.stop <= len(shares)
            and np.allclose(found["share"], shares[own], 0, 0.03)
            and np.allclose(np.diff(found["current"]), step, 0.15)
        ):
            return found["dwell"].to_numpy() * RATE * visits[own] / (shares[own] * len(opened))
    return None


def run() -> Iterator[Row]:
    rng, ratios = np.random.default_rng(11), []
    for name, noise in UNDER.items():
        right = 0
        for _ in range(COUNT):
            gating, count = channels.any_gating(rng), rng.choice([1, 1, 1, 2, 3])
            truth = sum(gating.states(rng, SAMPLES, RATE) for _ in range(count))
            step = np.exp(rng.uniform(np.log(3 if noise is _cell else 2), np.log(17)))
            found = se.states(noise(rng) + step * channels.amplified(truth), RATE)
            if (own := dwell_ratios(found, truth, step)) is not None:
                right += 1
                ratios += list(own)
        yield figure(f"{COUNT} channels over {name}: right", 100 * right / COUNT, "%")
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    yield figure(
        "their dwell times over the truth", middle, detail=f"80% in {low:.2f} to {high:.2f}"
    )

    for dwell in (1, 5, 20):
        truth = rng.poisson(1000 / (dwell * RATE), SAMPLES).cumsum() % 2
        found = se.states(_patch(rng) + 6 * channels.amplified(1.0 * truth), RATE)
        ratio = np.mean(found["dwell"]) * RATE * np.count_nonzero(np.diff(truth)) / SAMPLES
        yield figure(f"the same, for exponential dwells of {dwell} ms and a step of 6", ratio)

    labelled = [name for name in channels.RECORDED if name != "cftr"]
    wrong = sum(
        dwell_ratios(se.states(channels.recorded(name), RATE), channels.recorded(name, 2), 1.24)
        is None
        for name in labelled
    )
    yield at_most(f"{len(labelled)} labelled recordings: wrong", wrong, 0, "")

    found = [se.states(noise(rng), RATE) for noise in WITHOUT for _ in range(COUNT_WITHOUT)]
    for _ in range(2 * COUNT_WITHOUT):
        awake = eeg.awake(rng)
        for brain in (awake, eeg.anaesthetised(rng, awake)):
            found.append(se.states(brain.eeg(rng, 5000), eeg.RATE))
    with_levels = sum(not one.empty for one in found)
    yield at_most(f"{len(found)} noises and EEGs: with levels", with_levels, 0, "")
