"""Sliding under a window's own scale gives the bits of a recount, and seldom needs one."""

from statistics import NormalDist

import numpy as np
import pytest
from support.hard_signals import (
    KINDS,
    converter,
    few_levels,
    hopping_mean,
    noise,
    ramp,
    split,
    transients,
)

import streament as se
from streament._core.specs import Plan

MEASURES = [
    se.DE(),
    se.DE(3),
    se.DE(4, 3, 11, bias="miller-madow"),
    se.FluctuationDE(),
    se.SCDE(),
    se.SCDE(3, 2, 4),
    se.SCDE(7, classes=5),
    se.CDE(),
    se.IPE(),
    se.IPE(3, 5, 9),
    se.IPE(9, levels=6),
    se.Shannon(),
]
NORMAL_MAPPED = [
    se.EIPE(),
    se.EIPE(2, 7, [3, 40], bias="miller-madow"),
    se.IPE(mapping="normal"),
    se.IPE(7, 2, 5, mapping="normal"),
]
FUZZY = [se.FuzzyDE(), se.FuzzyDE(1, classes=2), se.FuzzyDE(3, 8, 5, normalize=False, base=2)]


def run(measure, x, window, step=1, route="cheapest", min_valid=0.2):
    plan = Plan(window, step, min_valid, route)
    kernel, values = measure._kernel(plan, None), np.empty((plan.count(len(x)), 1))
    kernel.run(x, 0, values)
    return values[:, 0], kernel


def assert_same(measure, slid, recounted):
    """FuzzyDE promises 1e-9. It does far better, and a fault would show here first."""
    np.testing.assert_allclose(slid, recounted, rtol=0, atol=1e-11 * (measure.name == "fuzzyde"))


@pytest.mark.parametrize("measure", MEASURES, ids=repr)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_every_route_gives_the_same_bits(measure, kind):
    rng = np.random.default_rng(3)
    for window, step, length in [(24, 1, 600), (700, 1, 4000), (300, 7, 3000), (3000, 70, 20_000)]:
        x = kind(rng, length)
        recounted, _ = run(measure, x, window, step, "recount")
        for route in ("slide", "cheapest"):
            np.testing.assert_array_equal(run(measure, x, window, step, route)[0], recounted)


@pytest.mark.parametrize("measure", NORMAL_MAPPED + FUZZY, ids=repr)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_sliding_through_the_normal_mapping_equals_a_recount(measure, kind):
    rng = np.random.default_rng(7)
    for window, step, length in [(30, 1, 120), (300, 1, 500), (900, 9, 1700)]:
        x = kind(rng, length)
        recounted, _ = run(measure, x, window, step, "recount")
        for route in ("slide", "cheapest"):
            assert_same(measure, run(measure, x, window, step, route)[0], recounted)


@pytest.mark.parametrize("measure", [se.SCDE(), se.EIPE(), se.FuzzyDE()], ids=repr)
@pytest.mark.parametrize("kind", [noise, converter, few_levels, transients])
@pytest.mark.parametrize("window", [1400, 7000])  # either side of where SCDE stops scanning
@pytest.mark.usefixtures("instruction_set")
def test_long_runs_stay_right_in_each_instruction_set(measure, kind, window):
    x = kind(np.random.default_rng(8), window + 4500)
    slid, kernel = run(measure, x, window)
    assert_same(measure, slid[::150], run(measure, x, window, 150, "recount")[0])
    assert kernel.recounts < len(slid) / 10 or kind is transients


@pytest.mark.parametrize("measure", [se.EIPE(), se.FuzzyDE()], ids=repr)
def test_single_samples_slide_through_the_normal_mapping(measure):
    x = converter(np.random.default_rng(9), 2600)
    stream = se.Stream(measure, 2000)
    pushed = np.concatenate([stream.push(x[k : k + 1]) for k in range(len(x))])
    assert_same(measure, pushed, run(measure, x, 2000, route="recount")[0])


def test_a_share_within_rounding_of_a_level_edge_is_left_to_a_recount():
    period = np.random.default_rng(10).normal(size=50)
    for _ in range(200):
        normal = NormalDist(period.mean(), period.std())
        low, high = normal.cdf(period.min()), normal.cdf(period.max())
        period[0] = normal.inv_cdf(low + (high - low) * (1 - 1e-9) / 2)
    measure, x = se.IPE(2, levels=2, mapping="normal"), np.tile(period, 20)
    slid, kernel = run(measure, x, 500, route="slide")
    np.testing.assert_array_equal(slid, run(measure, x, 500, route="recount")[0])
    assert kernel.recounts > len(slid) / 2


def test_shares_under_the_tolerance_are_left_to_a_recount():
    # A third of the samples lie 5e-10 deviations off the centre of the middle class.
    measure, x = se.FuzzyDE(classes=3), np.tile([-1, 6e-10, 1], 400)
    slid, _ = run(measure, x, 600, route="slide")
    assert_same(measure, slid, run(measure, x, 600, route="recount")[0])


@pytest.mark.parametrize(
    "measure", [se.DE(3), se.SCDE(), se.CDE(), se.IPE(), se.EIPE(), se.FuzzyDE()], ids=repr
)
def test_real_currents_slide_to_the_same_bits(measure, recording):
    pore = np.fromfile(recording("nanopore_500kHz.f64"), "<f8")
    clamp = se.open_recording(recording("171116sh_0020.abf")).values[0, 0]
    for x in (pore[:12_000], np.ascontiguousarray(clamp[:12_000])):
        slid, kernel = run(measure, x, 2000)
        every = 10 if measure in NORMAL_MAPPED + FUZZY else 1
        assert_same(measure, slid[::every], run(measure, x, 2000, every, "recount")[0])
        assert kernel.recounts < len(slid) / (10 if measure in FUZZY else 50)


@pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
@pytest.mark.parametrize("measure", MEASURES, ids=repr)
@pytest.mark.parametrize("longest", [1, 64])
def test_a_stream_needs_no_look_ahead(measure, longest):
    rng = np.random.default_rng(4)
    x = np.concatenate([kind(rng, 700) for kind in KINDS])
    stream = se.Stream(measure, 600, min_valid=0.2)
    pushed = np.concatenate([stream.push(block) for block in split(rng, x, longest)])
    np.testing.assert_array_equal(pushed, run(measure, x, 600, route="recount")[0])


@pytest.mark.parametrize("measure", [se.DE(3), se.SCDE(), se.IPE()], ids=repr)
@pytest.mark.parametrize("kind", [noise, converter, few_levels, ramp, transients])
def test_recounts_are_rare(measure, kind):
    x = kind(np.random.default_rng(5), 40_000)
    values, kernel = run(measure, x, 4000)
    assert kernel.recounts < len(values) / 20


@pytest.mark.parametrize("measure", [se.DE(classes=2), se.SCDE(order=1, classes=2)], ids=repr)
def test_a_sample_within_rounding_of_an_edge_is_left_to_a_recount(measure):
    # Every window is a whole number of periods, so the edges stand still, give or take rounding.
    rng = np.random.default_rng(6)
    period = rng.normal(size=50)
    for _ in range(200):
        if measure.name == "de":
            period[0] = period.mean() - 1e-9 * period.std()
        else:
            period[0] = period[period >= period.mean()].mean() + 1e-9 * period.std()
    x = np.tile(period, 40)
    slid, kernel = run(measure, x, 500, route="slide")
    np.testing.assert_array_equal(slid, run(measure, x, 500, route="recount")[0])
    assert kernel.recounts > len(slid) / 2


def test_a_signal_that_sliding_cannot_follow_is_mostly_recounted():
    x = hopping_mean(8000, 1001)
    values, kernel = run(se.SCDE(), x, 1001)
    np.testing.assert_array_equal(values, run(se.SCDE(), x, 1001, route="recount")[0])
    assert kernel.recounts > len(values) / 2
    assert kernel.starts < kernel.recounts / 10


@pytest.mark.parametrize(
    ("step", "windows", "slides"), [(1, 10**6, True), (1000, 10**6, False), (1, 3, False)]
)
@pytest.mark.parametrize("measure", [se.DE(), se.SCDE(), se.IPE()], ids=repr)
def test_the_route_is_chosen_by_cost(measure, step, windows, slides):
    kernel = measure._kernel(Plan(2000, step, windows=windows), None)
    assert type(kernel).__name__.endswith("Recount") != slides
