"""Studies across cells.

Glycine: six patches each get no glycine and the four doses whose dwell times were measured, for
10 s each, played over a real background at five times its noise. The truth is the Hill curve of the
open probability in all of each dose's dwell times. Unchanged: six bursting channels, each recorded
twice for 5 s. Curves: responses with a scatter of 5% of their range about a known Hill curve.
"""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import streament as se
from benchmarks import channels
from benchmarks.backgrounds import CELLS, background
from benchmarks.harness import Row
from streament._stats.hill import fit_hill

SUBJECTS, RATE = 6, 10_000.0
GLYCINE_STUDIES, UNCHANGED_STUDIES, CURVES = 10, 40, 100


def hill(doses: Any, ec50: float, slope: float, top: float = 1.0) -> Any:
    return top * doses**slope / (doses**slope + ec50**slope)


def studied(traces: dict[tuple[int, str, float], Any]) -> Any:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        sheet = pd.DataFrame(traces.keys(), columns=["subject", "condition", "dose"])
        sheet["file"] = [Path(folder, f"{number}.npy") for number in sheet.index]
        for file, trace in zip(sheet["file"], traces.values(), strict=True):
            np.save(file, trace)
        return se.study(sheet, rate=RATE)


def glycine_study(rng: np.random.Generator) -> Any:
    traces = {}
    for subject in range(SUBJECTS):
        cell = background(list(CELLS)[subject % len(CELLS)])
        samples = cell.current[:: round(cell.rate / RATE) or 1]
        size, step = round(10 * RATE), 5 * cell.noise
        for dose in (0, *channels.DOSES):
            start = rng.integers(len(samples) - size)
            opened = channels.glycine(rng, dose, size, RATE) if dose else np.zeros(size)
            current = samples[start : start + size] - step * channels.amplified(opened)
            # As if each patch's leak were subtracted, and its current scaled by its own step.
            leak = samples[start : start + size].mean()
            traces[subject, "glycine" if dose else "control", dose] = (current - leak) / step
    return studied(traces)


def glycine() -> Iterator[Row]:
    rng, doses = np.random.default_rng(0), np.array(channels.DOSES, float)
    shares = [channels.glycine(rng, dose, 4_000_000, 1000.0).mean() for dose in channels.DOSES]
    (truth, *_), _ = optimize.curve_fit(hill, doses, shares, [50, 1, max(shares)])
    yield Row("glycine: open probability at each dose", ", ".join(f"{s:.2f}" for s in shares))
    curves = pd.concat(glycine_study(rng).curves for _ in range(GLYCINE_STUDIES))
    mean, others = (curves[(curves["measure"] == "mean") == each] for each in (True, False))
    held = ((mean["low"] <= truth) & (truth <= mean["high"])).sum()
    text = f"median {mean['ec50'].median():.0f} µM, for a truth of {truth:.0f} µM"
    yield Row("glycine: EC50 by the mean", f"{text}; {held} of {len(mean)} intervals hold it")
    yield Row("glycine: other measures with an EC50", f"{others['ec50'].notna().mean():.0%}")


def unchanged() -> Iterator[Row]:
    rng, size = np.random.default_rng(1), round(5 * RATE)
    by_subject = 0
    for _ in range(UNCHANGED_STUDIES):
        traces = {}
        for subject in range(SUBJECTS):
            gating = channels.any_gating(rng)
            noises = np.split(channels.patch_noise(rng, 2 * size, RATE), 2)
            for condition, noise in zip(("control", "sham"), noises, strict=True):
                opened = channels.amplified(gating.states(rng, size, RATE))
                traces[subject, condition, 0] = noise + 5 * opened
        by_subject += (studied(traces).tests["p_adjusted"] < 0.05).any()
    of = f" of {UNCHANGED_STUDIES}"
    is_met = by_subject <= stats.binom.ppf(0.95, UNCHANGED_STUDIES, 0.05)
    yield Row("unchanged: studies with any significant test", f"{by_subject}{of}", "5%", is_met)


def curves() -> Iterator[Row]:
    rng, doses = np.random.default_rng(2), np.array([0, 10, 30, 100, 300, 1000.0])
    for name, ec50, subjects in (("within", 60, 3), ("within", 60, 6), ("above", 3000, 6)):
        fits = []
        for _ in range(CURVES):
            truth = hill(doses, ec50, 1.3) / hill(doses[-1], ec50, 1.3)
            fits.append(fit_hill(doses, rng.normal(truth + rng.normal(size=(subjects, 1)), 0.05)))
        given = sum(not fit.refusal for fit in fits)
        held = sum(fit.low <= ec50 <= fit.high for fit in fits)
        case = f"curves: EC50 {name} the doses, {subjects} subjects"
        yield Row(case, f"given in {given} of {CURVES}; {held} hold the truth")


def run() -> Iterator[Row]:
    yield from curves()
    yield from unchanged()
    yield from glycine()
