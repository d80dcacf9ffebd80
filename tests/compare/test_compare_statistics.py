import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from streament._stats.levels import Change, Level, across_cells, between, holm, level


def level_of(series):
    return level(np.asarray(series, float), np.ones(len(series)))


def correlated(rng, pairs, size, memory):
    noise = rng.normal(size=(pairs, 2, size + 200))
    return signal.lfilter([1], [1, -memory], noise)[..., 200:]


@pytest.mark.parametrize(("size", "memory"), [(6, 0), (12, 0.2), (40, 0), (40, 0.5), (400, 0.9)])
def test_intervals_hold_the_true_change_and_are_not_idle(size, memory):
    pairs = correlated(np.random.default_rng(size), 600, size, memory)
    changes = [between(level_of(a), level_of(b + 1)) for a, b in pairs]
    assert 0.92 <= np.mean([c.low <= 1 <= c.high for c in changes]) <= 0.99
    assert all((c.p < 0.05) == (c.low > 0 or c.high < 0) for c in changes)


def test_a_t_test_on_the_same_series_would_mislead():
    pairs = correlated(np.random.default_rng(0), 300, 400, 0.9)
    assert np.mean(stats.ttest_ind(pairs[:, 0], pairs[:, 1], axis=1).pvalue < 0.05) > 0.5


def test_two_levels_are_compared_by_welchs_test():
    a, b = np.random.default_rng(0).normal(0, [[1], [3]], (2, 9))
    found = between(*(Level(x.mean(), x.var(ddof=1) / 9, 8) for x in (a, b)))
    expected = stats.ttest_ind(b, a, equal_var=False)
    assert_allclose(
        [found.low, found.high, found.p], [*expected.confidence_interval(), expected[1]]
    )


def test_cells_are_compared_by_the_paired_test_without_those_that_have_no_value():
    a, b = np.random.default_rng(1).normal(size=(2, 5))
    changes = [Change(x, y, y - x, 0, 0, 0) for x, y in zip([*a, np.nan], [*b, 1], strict=True)]
    found, expected = across_cells(changes), stats.ttest_rel(b, a)
    assert_allclose(found[:2], [a.mean(), b.mean()])
    assert_allclose(
        [found.low, found.high, found.p], [*expected.confidence_interval(), expected[1]]
    )


def test_holm():
    found = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6]))
    assert_allclose(found, [0.09, np.nan, 0.04, 0.09, 0.6])


def test_rounding_in_a_constant_is_no_change():
    assert between(level_of([0.1] * 7), level_of([0.1] * 33))[2:] == (0, 0, 0, 1)
    assert between(level_of([1] * 7), level_of([2] * 7))[2:] == (1, 1, 1, 0)


def test_the_unit_does_not_matter():
    a, b = np.random.default_rng(2).normal(size=(2, 50))
    p = [between(level_of(a * unit), level_of(b * unit)).p for unit in (1, 1e-15, 1e15)]
    assert_allclose(p, p[0])


def test_an_effect_that_washes_in_is_not_taken_for_noise():
    before, after = np.random.default_rng(4).normal(size=(2, 24))
    course = 50 * np.linspace(0, 1, 24) ** 3
    found = between(level_of(before), level_of(after + course))
    assert found.p < 1e-4 and found.low < course.mean() < found.high
    # A trend that was there already is no effect.
    ramp = np.linspace(0, 50, 48)
    assert between(level_of(before + ramp[:24]), level_of(after + ramp[24:])).p > 0.01


def test_drift_is_noticed():
    noise = np.random.default_rng(3).normal(size=(200, 64))
    assert not any(level_of(series).drifts for series in noise)
    assert all(level_of(series + np.linspace(0, 8, 64)).drifts for series in noise)
