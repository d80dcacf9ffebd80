import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import streament as se
from streament import _states, simulate
from streament._core.markov import draw_path

RATE = 10_000
N = 50_000
TIME = np.arange(N) / RATE


def gating(rng, shut, opened, n=N):
    dwells = rng.exponential([shut * RATE, opened * RATE], (n, 2))
    return np.searchsorted(dwells.cumsum(), np.arange(n)) % 2


def amplified(x):
    return signal.sosfilt(signal.bessel(4, 0.1, norm="mag", output="sos", fs=1), x)


def assert_finds(found, truth, step):
    shares = np.bincount(truth) / len(truth)
    assert found["share"].to_numpy() == pytest.approx(shares, abs=0.02)
    assert np.diff(found["current"]) == pytest.approx(step, rel=0.1)
    visits = np.bincount(truth[1:][np.diff(truth) != 0])
    assert found["dwell"].to_numpy() == pytest.approx(shares * len(truth) / RATE / visits, rel=0.35)


def test_paths_are_drawn_by_their_posterior():
    rng = np.random.default_rng(0)
    x, means, precisions = rng.normal(size=3), rng.normal(size=(2, 2)), rng.uniform(1, 2, (2, 2))
    x[1] = np.nan
    moves = np.array([[0.7, 0.4], [0.3, 0.6]])
    weights = np.zeros((2, 2, 2))
    for path in itertools.product((0, 1), repeat=4):
        at = path[1:], path[:-1]
        density = precisions[at] / (1 + ((x - means[at]) * precisions[at]) ** 2 / 7) ** 4
        weights[path[1:]] += np.prod(moves[at] * np.nan_to_num(density, nan=1)) / 2
    counts = np.zeros_like(weights)
    for _ in range(4000):
        path, likelihood = draw_path(x, moves, means, precisions, rng.random(3))
        counts[tuple(path)] += 1
    assert likelihood == pytest.approx(np.log(weights.sum()), abs=1e-5)
    assert counts / 4000 == pytest.approx(weights / weights.sum(), abs=0.025)


@pytest.mark.parametrize(
    ("shut", "opened", "step", "channels"),
    [(0.01, 0.01, 2, 1), (0.05, 0.002, 17, 1), (0.002, 0.03, 6, 1), (0.02, 0.02, 6, 3)],
)
def test_levels_under_drift_and_hum(shut, opened, step, channels):
    rng = np.random.default_rng(1)
    truth = sum(gating(rng, shut, opened) for _ in range(channels))
    rig = rng.normal(size=N) + 0.8 * TIME + 1.5 * np.sin(2 * np.pi * 50.1 * TIME)
    assert_finds(se.states(step * amplified(truth) + rig, rate=RATE), truth, step)


def test_levels_that_only_single_samples_resolve():
    found = se.states(simulate.bilayer(20, seed=2)[100_000:], rate=RATE)  # three quick pores
    opened = (found["share"] @ np.arange(4)) / 3
    assert list(found["share"]) == pytest.approx(stats.binom.pmf(range(4), 3, opened), abs=0.02)


def test_a_long_silence_stays_on_its_level_from_piece_to_piece(monkeypatch):
    monkeypatch.setattr(_states, "PIECE", 20_000)
    rng = np.random.default_rng(2)
    truth = gating(rng, 0.003, 0.02, 3 * N) * (abs(np.arange(3 * N) - 60_000) > 30_000)
    x = 8 * amplified(truth) + rng.normal(size=3 * N) + np.linspace(0, 6, 3 * N)
    assert_finds(pd.DataFrame(_states.find_states(x, RATE)), truth, 8)


NOISES = {
    "walk": lambda rng, w: w.cumsum(),
    "skewed": lambda rng, w: np.exp(signal.lfilter([0.2], [1, -0.98], w)),
    "synaptic": lambda rng, w: w - signal.lfilter([10], [1, -0.98], rng.poisson(0.002, len(w))),
    "rhythm": lambda rng, w: 0.02 * w + np.sin(2 * np.pi * 17 * np.arange(len(w)) / RATE),
    "converter": lambda rng, w: np.round(5 * amplified(amplified(w))),
    "few counts": lambda rng, w: np.round(0.4 * w),
    "flat": lambda rng, w: 0 * w,
    "missing": lambda rng, w: np.nan * w,
}


@pytest.mark.parametrize("kind", NOISES)
def test_noise_has_no_levels(kind):
    rng = np.random.default_rng(3)
    found = se.states(NOISES[kind](rng, rng.normal(size=20_000)), rate=RATE)
    assert found.empty
    assert list(found) == ["current", "share", "dwell"]


def test_a_trace_without_noise_in_any_unit():
    truth = gating(np.random.default_rng(4), 0.02, 0.01, 20_000)
    assert_finds(se.states(1e-12 * truth, rate=RATE), truth, 1e-12)


def test_sweeps_channels_and_missing_samples():
    rng = np.random.default_rng(5)
    truth = gating(rng, 0.02, 0.01)
    x = rng.normal(size=(10, 2, N // 10))
    x[:, 1] += 6 * truth.reshape(10, -1)
    x[:, :, :100] = np.nan
    found = se.states(x, rate=RATE)
    assert set(found["channel"]) == {"ch1"}
    assert_finds(found, truth, 6)


def test_too_few_samples_are_refused():
    with pytest.raises(ValueError, match="give 100 or more"):
        se.states(np.arange(30.0), rate=RATE)


def test_memory_is_that_of_a_piece(monkeypatch):
    monkeypatch.setattr("streament._states.stretches.PIECE", 1 << 13)
    monkeypatch.setattr(_states, "_MOST_PIECES_SEARCHED", 1)
    rng = np.random.default_rng(6)
    x = np.tile(8 * gating(rng, 0.01, 0.01, 1 << 16) + rng.normal(size=1 << 16), 10)
    se.states(x[:5000], rate=RATE)
    tracemalloc.start()
    assert len(se.states(x, rate=RATE)) == 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes


@pytest.mark.parametrize("name", ["one_channel", "one_channel_noisy", "five_channels"])
def test_labelled_recordings(recording, name):
    _, x, truth = np.loadtxt(recording(f"gating/{name}.csv.gz"), delimiter=",").T
    truth = truth.astype(int).clip(name == "five_channels")  # all five are shut 0.2% of the time
    assert_finds(se.states(x, rate=RATE), truth - truth.min(), 1.24)
