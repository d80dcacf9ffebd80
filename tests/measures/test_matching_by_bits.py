"""Vectors that are ranked by hashing and matched by bits give the values of the definitions."""

import numpy as np
import pytest
from reference import patterns as reference
from support.contract import assert_close
from support.hard_signals import converter, few_levels, gaps, gating, noise, transients

import streament as se

pytestmark = pytest.mark.usefixtures("instruction_set")


def signed_zeros(rng, n):
    return few_levels(rng, n) * rng.choice([-1.0, 1.0], n)


def late_levels(rng, n):
    """Hashing begins, and is given up."""
    return np.where(np.arange(n) < 150, converter(rng, n), 3 * noise(rng, n))


@pytest.mark.parametrize(
    "measure",
    [
        se.SampEn(),
        se.SampEn(order=1, tolerance=3),
        se.SampEn(order=4, delay=3, tolerance=0.6, theiler=5),
        se.ApEn(),
        se.ApEn(order=3, theiler=2),
        se.RecurrenceRate(order=3),
    ],
    ids=repr,
)
def test_windows_of_several_tiles_agree_with_the_definition(measure):
    rng = np.random.default_rng(0)
    kinds = [converter, gating, gaps, transients, signed_zeros, late_levels, noise]
    for kind, window in zip(kinds, (258, 259, 600, 514, 515, 400, 300), strict=True):
        x = kind(rng, window + 70)
        expected = reference.rolling(x, measure, window, 70, min_valid=0.3)
        assert_close(se.rolling(x, measure, window, 70, min_valid=0.3), expected)
