"""Tests between groups, and Hill curves, on plain arrays."""

import numpy as np
import pytest
from scipy import optimize, stats

from streament._stats import groups
from streament._stats.groups import effect, smallest_p
from streament._stats.hill import fit_hill

DOSES = np.array([0, 10, 30, 100, 300, 1000.0])


def hill(doses, ec50, slope, bottom=0, top=1):
    return bottom + (top - bottom) * doses**slope / (doses**slope + ec50**slope)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("kind", ["t", "rank", "permutation"])
def test_p_and_intervals_are_calibrated(kind, paired):
    rng = np.random.default_rng(0)
    level = rng.normal(size=(100, 1, 6)) * 3 * paired
    found = [
        effect(a[: 4 + 2 * paired], b, kind, paired)
        for a, b in rng.normal(size=(100, 2, 6)) + level
    ]
    assert 1 <= sum(each.p < 0.05 for each in found) <= 10
    assert 90 <= sum(each.low <= 0 <= each.high for each in found) <= 99


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("size", [7, 12])
def test_the_interval_of_ranks_ends_where_scipys_test_begins_to_reject(paired, size):
    a, b = np.random.default_rng(size).normal(size=(2, size))
    a = a if paired else a[:7]
    found = effect(a, b, "rank", paired)
    for end, outward in ((found.low, -1e-9), (found.high, 1e-9)):
        assert effect(a, b - end - outward, "rank", paired).p <= 0.05
        assert effect(a, b - end + outward, "rank", paired).p > 0.05


@pytest.mark.parametrize("paired", [False, True])
def test_many_ranks_take_the_normal_tail(monkeypatch, paired):
    exact = groups._rank_sum_tail(40, 40, paired)
    monkeypatch.setattr(groups, "_MOST_EXACT", 10)
    assert abs(groups._rank_sum_tail(40, 40, paired) - exact) <= 1


@pytest.mark.parametrize("kind", ["rank", "permutation"])
@pytest.mark.parametrize("paired", [False, True])
def test_the_smallest_p_is_that_of_groups_far_apart(kind, paired):
    found = effect(np.arange(4.0), 100 + np.arange(4) * 2.0, kind, paired)
    assert found.p == pytest.approx(smallest_p(4, 4, kind, paired))


def test_equal_groups_and_lone_values():
    same = np.array([1.0, 2, 3])
    assert effect(same, same + 1e-15, "t", True) == (0, 0, 0, 1)
    assert effect(same[:1], same[1:], "t", False).change == 1.5
    assert np.isnan(effect(same[:1], same[1:], "t", False).p)


@pytest.mark.parametrize(("bottom", "top"), [(0, 1), (2e-12, -5e-12)])
def test_the_fit_is_scipys(bottom, top):
    shape = hill(DOSES, 60, 1.5) + np.random.default_rng(0).normal(0, 0.04, (5, 6))
    fit = fit_hill(DOSES, bottom + (top - bottom) * shape)
    expected, _ = optimize.curve_fit(hill, DOSES, shape.mean(axis=0), [50, 1, 0, 1])
    assert (fit.ec50, fit.hill) == pytest.approx(expected[:2], rel=1e-3)
    np.testing.assert_allclose(
        (fit.at(DOSES) - bottom) / (top - bottom), hill(DOSES, *expected), atol=1e-3
    )


@pytest.mark.parametrize("design", ["every dose", "control and one", "one dose"])
def test_the_interval_holds_the_true_ec50(design, monkeypatch):
    monkeypatch.setattr("streament._stats.hill.RESAMPLES", 200)
    rng, held, widths = np.random.default_rng(1), 0, []
    for _ in range(40):
        subjects = {"every dose": 5, "control and one": 15, "one dose": 24}[design]
        responses = hill(DOSES, 60, 1.3) + rng.normal(0, 0.05, (subjects, 6))
        own = np.arange(subjects)[:, None]
        if design == "one dose":
            responses[own % 6 != np.arange(6)] = np.nan
        else:
            responses += rng.normal(0, 3, (subjects, 1))  # a cell's level dwarfs the effect
        if design == "control and one":
            responses[:, 1:][own % 5 != np.arange(5)] = np.nan
        fit = fit_hill(DOSES, responses)
        held += fit.low <= 60 <= fit.high
        widths.append(fit.high / fit.low)
    assert held >= 34 and np.median(widths) < 3


def test_a_blocker_is_judged_by_the_share_that_it_leaves_of_each_cells_current():
    rng = np.random.default_rng(0)
    responses = rng.lognormal(0, 0.5, (20, 1)) * rng.normal(1 - hill(DOSES, 60, 1), 0.02, (20, 6))
    responses[:, 1:][np.arange(20)[:, None] % 5 != np.arange(5)] = np.nan
    fit = fit_hill(DOSES, -responses)
    assert 45 < fit.low < 60 < fit.high < 80 and fit.top == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("means", "refusal"),
    [
        (hill(DOSES, 5000, 1) * 6, "lie above"),
        (hill(DOSES, 2, 1), "lie below"),
        (np.zeros(6), "no clear effect"),
        (np.array([0, 0.4, 1, 1, 0.4, 0]), "no Hill curve"),
        (np.array([0, np.nan, 0.3, np.nan, np.nan, 1]), "4 doses"),
    ],
)
def test_no_ec50_is_given_without_grounds(means, refusal):
    fit = fit_hill(DOSES, means + stats.norm.rvs(0, 0.02, (5, 6), random_state=0))
    assert refusal in fit.refusal and np.isnan(fit[:4]).all()
