"""On unchanged data, each p is small no more often than it says."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support.currents import RATE, channel, coloured, evoked, hum

from streament._evidence.causes import diagnose, diagnose_pieces
from streament._evidence.occupancy import occupancy_p
from streament._evidence.panel import Panel
from streament._evidence.response import response_of
from streament._stats.discovery import false_discovery
from streament._stats.shift import joint_p, robust_shifts, shifts


def assert_calibrated(p, level=0.05):
    p = np.ravel(p)
    assert np.sum(p < level) <= stats.binom.ppf(0.995, len(p), level)


def correlated_rows(rng, count, memory, tails):
    rows = rng.normal(size=(count + 20, 20)) + rng.normal(size=(count + 20, 2)).repeat(10, axis=1)
    rows /= np.sqrt(rng.chisquare(3, (len(rows), 1))) if tails else 1
    return signal.lfilter([1], [1, -memory], rows, axis=0)[20:]


@pytest.mark.parametrize("sizes", [(40, 40), (8, 40), (6, 6), (150, 150)])
@pytest.mark.parametrize(("memory", "tails"), [(0, False), (0, True), (0.6, False)])
def test_shifts_alone_and_joined(sizes, memory, tails):
    rng = np.random.default_rng(0)
    pairs = [[correlated_rows(rng, size, memory, tails) for size in sizes] for _ in range(150)]
    assert_calibrated([joint_p(*pair) for pair in pairs])
    for test in (shifts, robust_shifts):
        assert 0.005 < np.mean([test(*pair).p < 0.05 for pair in pairs]) < 0.07


def test_the_joint_test_adds_up_small_shifts():
    rng = np.random.default_rng(0)
    assert joint_p(rng.normal(size=(40, 20)), rng.normal(size=(40, 20)) + 0.4) < 1e-3


@pytest.mark.parametrize("kind", ["slow noise", "gating under hum", "sweeps"])
def test_each_cause_and_all_together(kind):
    rng = np.random.default_rng(0)

    def unchanged():
        if kind == "slow noise":
            return diagnose(*coloured(rng, (2, 2500), 0.9), 250)
        if kind == "sweeps":
            return diagnose_pieces(Panel(RATE, 960), *(evoked(rng, 8)[:, 0] for _ in "ab"), True)
        return diagnose(*(channel(rng, seconds=2) + hum(50, 2) for _ in "ab"), RATE)

    found = [unchanged() for _ in range(60)]
    p = pd.DataFrame([one.p for one in found])
    assert_calibrated(p.min(axis=1))
    assert_calibrated([one.floor.p for one in found])
    assert_calibrated([one.offset.p for one in found])
    assert_calibrated([one.allowed.p for one in found])
    if kind != "sweeps":  # the table's rows
        assert 0.01 < np.mean([one.recorded.shifts.p < 0.05 for one in found]) < 0.07


@pytest.mark.parametrize("counts", [(1, 1), (2, 4), (12, 12), (24, 6)])
@pytest.mark.parametrize("size", [0, 20])
def test_the_response(counts, size):
    rng = np.random.default_rng(0)

    def side(sweeps):
        return evoked(rng, sweeps, size)[:, 0] + coloured(rng, (sweeps, 2000), 0.95)

    found = [response_of(*map(side, counts)) for _ in range(60)]
    assert_calibrated([min(one.p, one.passive_p) for one in found])


def test_the_time_on_a_shared_level():
    rng, panel = np.random.default_rng(0), Panel(RATE, 640)
    p = [
        occupancy_p(panel, *(panel.cut(channel(rng, 3, 9, step, 2)) for step in (6, -9)))
        for _ in range(60)
    ]
    assert max(p) < 1
    assert_calibrated(p)


def test_false_discovery_equals_scipy_and_skips_nan():
    p = np.random.default_rng(0).random(50) ** 4
    adjusted = false_discovery(np.append(p, np.nan))
    np.testing.assert_allclose(adjusted, np.append(stats.false_discovery_control(p), np.nan))
