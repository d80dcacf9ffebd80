"""`changes` with its defaults, on traces of 24 to 54 s with one change at about 14 s or none, over
the cells on which nothing was chosen. The peer is ruptures' kernel change-point search (PELT, with
a Gaussian kernel) on the ranks of the same evidence, at two penalties. Speed is against the default
`replay` on the same 20 minutes of int16 samples at 20 kHz.
"""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import ruptures
from scipy import stats

import streament as se
from benchmarks.backgrounds import background
from benchmarks.cases import REPORTING, Trial, trials
from benchmarks.harness import Row, at_least, at_most, best_times, figure
from streament._evidence.panel import DYNAMIC, Panel

COUNT = 30  # of each length
PENALTIES = (2, 4)
FOUND_WITHIN = 2.0  # seconds; any other change is a further one


def ours(trial: Trial) -> pd.DataFrame:
    return se.changes(trial.samples, trial.rate)


def peer(penalty: float, trial: Trial) -> pd.DataFrame:
    panel, x = Panel.at(trial.rate, Panel.at(trial.rate).window / 2), trial.samples[None]
    rows = panel.evidence(x, panel.thresholds(x))[:, 0, panel.where(*DYNAMIC)]
    search = ruptures.KernelCPD("rbf", min_size=8).fit(stats.rankdata(rows, axis=0) / len(rows))
    times = np.array(search.predict(pen=penalty)[:-1]) * panel.window / trial.rate
    return pd.DataFrame({"time": times, "low": times, "high": times, "cause": "dynamics"})


@cache
def scores(kind: str) -> dict[str, pd.DataFrame]:
    """For each method, a row per trial."""
    methods: dict[str, Callable[[Trial], pd.DataFrame]] = {"ours": ours}
    methods |= {f"ruptures at {penalty}": partial(peer, penalty) for penalty in PENALTIES}
    rows: dict[str, list] = {name: [] for name in methods}
    for seed, (before, after) in enumerate([(14, 10), (14.3, 40)], 10):
        for trial in trials(kind, COUNT, before, after, REPORTING, seed):
            for name, method in methods.items():
                rows[name].append(_score(method(trial), None if "steady" in kind else before))
    return {name: pd.DataFrame(own) for name, own in rows.items()}


def _score(found: pd.DataFrame, time: float | None) -> dict[str, float]:
    score = {"error": np.inf}
    if time is not None and len(found):
        nearest = found.loc[(found["time"] - time).abs().idxmin()]
        if (error := abs(nearest["time"] - time)) < FOUND_WITHIN:
            low, high = nearest["low"], nearest["high"]
            score = {"error": error, "holds": float(low <= time <= high), "width": high - low}
            found = found.drop(nearest.name)
    return score | {"further": len(found), "cut": (found["cause"] == "dynamics").any()}


def _beside_peers(kinds: list[str], score: Callable[[pd.DataFrame], float]) -> tuple[float, str]:
    values = {
        name: score(pd.concat(scores(kind)[name] for kind in kinds)) for name in scores(kinds[0])
    }
    return values.pop("ours"), ", ".join(f"{name}: {own:.3g}" for name, own in values.items())


def run() -> Iterator[Row]:
    for kind, within, target in (("clear", 0.25, 90), ("subtle", 1, 70), ("voltages", 1, 83)):
        value, peers = _beside_peers([kind], lambda s, at=within: 100 * (s["error"] <= at).mean())
        yield at_least(f"{2 * COUNT} {kind}: placed within {within} s", value, target, "%", peers)
    changed = pd.concat(scores(kind)["ours"] for kind in ("clear", "subtle"))
    yield at_least("intervals that hold the time", 100 * changed["holds"].mean(), 90, "%")
    yield at_most(
        "their median width, if clear", scores("clear")["ours"]["width"].median(), 0.5, " s"
    )
    value, peers = _beside_peers(["clear", "subtle"], lambda s: s["further"].mean())
    yield at_most("further changes, a trace", value, 0.1, "", peers)
    value, peers = _beside_peers(["voltages"], lambda s: s["further"].mean())
    yield figure("the same, of the bursting channel", value, "", peers)
    for kind in ("steady", "steady channel"):
        value, peers = _beside_peers([kind], lambda s: 100 * s["cut"].mean())
        yield at_most(f"{2 * COUNT} {kind}: cut as dynamics", value, 5, "%", peers)
    yield from _speed()


def _speed() -> Iterator[Row]:
    current, rate, noise = background("seal tests")
    counts = np.resize(np.round(current * 10 / noise).astype(np.int16), round(1200 * rate))
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "long.npy"), Path(folder, "long.nc")
        np.save(path, counts)
        search = partial(se.changes, path, rate=rate)
        replay = partial(se.replay, path, output=output, rate=rate, overwrite=True)
        searched, replayed = best_times(search, replay, rounds=3)
        yield at_most(
            "time over that of replay", searched / replayed, 3, detail=f"{searched:.2f} s"
        )
        tracemalloc.start()
        search()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield figure("peak memory", peak / 1e6, " MB")
