"""What `explain` finds and names with 10 s a side, beside the mean, the SD and a spectrum."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import streament as se
from benchmarks.cases import REPORTING, Trial, trials
from benchmarks.channels import staircase
from benchmarks.harness import Row, at_least, at_most, best_times, figure
from streament._evidence.causes import diagnose
from streament._evidence.panel import Panel
from streament._stats.shift import joint_p

TRIALS = 30
SEED = 11  # the defaults were chosen with others, and on other cells
RIVALS = {"mean": "level", "SD": "spread", "spectrum": "band"}

# kind: the right cause, and the least share of trials that should get it
CHANGES: dict[str, tuple[str, int | None]] = {
    "clear": ("dynamics", 90),
    "subtle": ("dynamics", None),
    "slow": ("dynamics", 70),
    "voltages": ("dynamics", 80),
    "open probability": ("dynamics", None),
    "glycine": ("dynamics", None),
    "one or many": ("dynamics", None),
    "washing in": ("dynamics", None),
    "eeg": ("dynamics", 80),
    "clear + hum": ("dynamics", 80),
    "clear + floor": ("dynamics", 80),
    "clear + white": ("dynamics", 80),
    "hum": ("hum", 75),
    "floor": ("noise", 75),
    "white": ("noise", 75),
    "channel + hum": ("hum", None),
    "channel + floor": ("noise", None),
    "gain": ("amplitude", 80),
    "driving force": ("amplitude", None),
    "driving force, bursts": ("amplitude", None),
    "level": ("offset", 80),
    "rising level": ("offset", None),
    "flat": ("fault", 80),
}
UNCHANGED = ("steady", "steady channel", "steady glycine", "steady recorded", "steady eeg")


def rivals(trial: Trial) -> dict[str, bool]:
    """Whether each differs at p < 0.05, in the windows and by the test that `explain` uses."""
    panel = Panel.at(trial.rate)
    thresholds = panel.thresholds(trial.samples[None])
    rows = [panel.evidence(side[None], thresholds)[:, 0] for side in trial.sides]
    found = {
        name: joint_p(*(side[:, panel.where(family)] for side in rows)) < 0.05
        for name, family in RIVALS.items()
    }
    table = se.compare(*trial.sides, rate=trial.rate).set_index("measure").drop(["mean", "sd"])
    return found | {"compare": bool((table["p_adjusted"] < 0.05).any())}


def outcomes(kind: str) -> tuple["pd.Series[str]", str]:
    """The cause of each trial, and in words how often we and each rival found any change."""
    found = pd.DataFrame(
        {"cause": diagnose(*trial.sides, trial.rate).cause, **rivals(trial)}
        for trial in trials(kind, TRIALS, cells=REPORTING, seed=SEED)
    )
    causes = found.pop("cause")
    shares = {"found": (causes != "none").mean(), "dynamics": (causes == "dynamics").mean()}
    shares |= found.mean().to_dict()
    return causes, ", ".join(f"{name} {share:.0%}" for name, share in shares.items())


def hour() -> Row:
    """With a change of gating, so that levels are sought too."""
    _, trial = trials("clear", 2, 20, 20, cells=["epscs"])
    rate, half = trial.rate, round(1800 * trial.rate)
    with tempfile.TemporaryDirectory() as folder:
        path, ranges = Path(folder) / "hour.npy", ("0s:1800s", "1800s:")
        np.save(path, np.concatenate([np.resize(x.astype(np.float32), half) for x in trial.sides]))
        ours, replay = best_times(
            lambda: se.explain(path, ranges=ranges, rate=rate),
            lambda: se.replay(path, rate=rate),
            rounds=3,
        )
    return at_most("explain on an hour, over its default replay", ours / replay, 3)


def run() -> Iterator[Row]:
    warnings.filterwarnings("ignore", "the stretch")
    for kind in UNCHANGED:
        causes, detail = outcomes(kind)
        yield at_most(f"{kind}: dynamics", 100 * (causes == "dynamics").mean(), 10, "%", detail)
    for kind, (right, least) in CHANGES.items():
        causes, detail = outcomes(kind)
        case, share = f"{kind}: {right}", 100 * (causes == right).mean()
        yield (
            at_least(case, share, least, "%", detail) if least else figure(case, share, "%", detail)
        )
    for well, wanted in (("herg", True), ("no_cell", False)):
        before, after = (staircase(f"{well}_{side}") for side in ("before", "after"))
        cause = se.explain(before, after, rate=5000, paired=True).findings["cause"].item()
        target = f"{'either' if wanted else 'neither'} of response and dynamics"
        yield Row(f"{well}, paired", cause, target, (cause in ("response", "dynamics")) == wanted)
    yield hour()
