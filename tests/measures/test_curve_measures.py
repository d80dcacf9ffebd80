"""Mobility, HjorthComplexity, Higuchi and Lyapunov."""

import numpy as np
import pytest
from reference import patterns as reference
from support.contract import Contract, assert_close
from support.hard_signals import KINDS, converter, noise
from support.routes import by_route, fading, wild
from support.systems import henon

import streament as se

SLIDING = (se.Mobility(), se.HjorthComplexity(), se.Higuchi(), se.Higuchi(3))


class TestSliding(Contract):
    measures = SLIDING


class TestLyapunov(Contract):
    measures = (se.Lyapunov(), se.Lyapunov(3, 4, 0, 2))


@pytest.fixture
def rng():
    return np.random.default_rng(11)


@pytest.mark.parametrize("kind", [wild, fading, *KINDS])
@pytest.mark.parametrize("m", SLIDING, ids=repr)
def test_sliding_gives_the_bits_of_recounting(m, kind, rng):
    for _ in range(6):
        x = kind(rng, 1500)
        window = m._min_window + int(rng.choice([0, 1, 5, 60, 300]))
        step = int(rng.choice([1, 1, 2, 5, 40, 280]))
        np.testing.assert_array_equal(
            by_route(m, x, window, step, "slide"), by_route(m, x, window, step, "recount")
        )


@pytest.mark.parametrize("m", [*SLIDING, se.Lyapunov()], ids=repr)
def test_unit_and_offset_change_nothing(m, rng):
    x = converter(rng, 400)
    expected = se.rolling(x, m, 100, 7)
    for same in (x * 2.0**-1000, x * 2.0**1015, x + 2.0**50, x * 1.220703e-13 + 3e-11):
        assert_close(se.rolling(same, m, 100, 7), expected)


@pytest.mark.parametrize("m", SLIDING, ids=repr)
def test_a_window_of_any_magnitudes_equals_the_reference(m, rng):
    x = wild(rng, 1000, 70)
    assert_close(se.rolling(x, m, 50)[::17], reference.rolling(x, m, 50, 17))


def test_flat_windows_and_ramps():
    flat, ramp = np.full(50, 0.1), np.arange(50.0)
    assert se.Mobility()(flat) == se.Mobility()(ramp) == 0
    assert np.isnan([se.HjorthComplexity()(flat), se.HjorthComplexity()(ramp)]).all()
    assert np.isnan([se.Higuchi()(flat), se.Lyapunov()(flat)]).all()
    assert se.HjorthComplexity()(ramp**2) == 0


def test_known_values(rng):
    white = noise(rng, 50_000)
    assert se.Higuchi()(white) == pytest.approx(2, abs=0.01)
    assert se.Higuchi()(white.cumsum()) == pytest.approx(1.5, abs=0.01)
    assert se.Mobility()(np.sin(0.01 * np.arange(100_000))) == pytest.approx(0.01, rel=1e-3)
    assert se.Lyapunov()(henon(5000)) == pytest.approx(0.42, abs=0.02)


def test_antropy_agrees(rng):
    antropy = pytest.importorskip("antropy")
    x = converter(rng, 3000)
    assert_close([se.Mobility()(x), se.HjorthComplexity()(x)], antropy.hjorth_params(x))
    for kmax in (2, 10, 77):
        # Its regression adds 1e-9 to a denominator.
        assert se.Higuchi(kmax)(x) == pytest.approx(antropy.higuchi_fd(x, kmax), rel=1e-8)


@pytest.mark.filterwarnings("ignore:pkg_resources")
def test_nolds_agrees():
    nolds = pytest.importorskip("nolds")
    x = henon(800)
    theirs = nolds.lyap_r(x, emb_dim=3, lag=2, min_tsep=7, trajectory_len=5, fit="poly")
    assert_close(se.Lyapunov(3, 2, theiler=7, horizon=4)(x), theirs)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: se.Higuchi(1), "kmax must be from 2"),
        (lambda: se.Higuchi(30)(np.arange(59)), "needs at least 60"),
        (lambda: se.Lyapunov(horizon=0), "horizon must be from 1"),
        (lambda: se.Lyapunov(theiler=-1), "theiler must be from 0"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()
