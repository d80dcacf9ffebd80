"""EIPE from 16-bit shares of the mapped range has the bits of a recount."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.special import ndtri
from support.hard_signals import KINDS, noise
from support.routes import by_route, wild

import streament as se
from streament._core.specs import Plan

pytestmark = pytest.mark.usefixtures("instruction_set")


def two_levels(rng, n):
    """Every rise is the whole range, and so in doubt."""
    return rng.integers(0, 2, n) * 0.3


def near_edges(rng, n):
    """Mapped, these lie about a share's last bit from multiples of 1/840."""
    return ndtri(rng.integers(1, 840, n) / 840) + 1e-5 * noise(rng, n)


@pytest.mark.parametrize(
    "measure",
    [
        se.EIPE(),
        se.EIPE(order=2, delay=40, levels=[64, 3, 96, 32, 181], normalize=False),
        se.EIPE(order=6, levels=[4, 2, 5], bias="miller-madow"),
        se.IPE(order=3, mapping="normal"),
    ],
    ids=repr,
)
def test_shares_give_the_bits_of_a_recount(measure):
    rng = np.random.default_rng(0)
    for kind in [*KINDS, two_levels, near_edges, wild]:
        window, step = map(int, rng.choice([(600, 200), (1031, 300), (2500, 2600)]))
        x = kind(rng, window + 12 * step)
        assert type(measure._kernel(Plan(window, step), None)).__name__ == "LevelEnsemble"
        expected = by_route(measure, x, window, step, "recount")[:, 0]
        assert_array_equal(se.rolling(x, measure, window, step, min_valid=0.3), expected)
