"""Classes from 16-bit estimates, and sums of exact converters, give the bits of a recount."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support.hard_signals import KINDS, converter, noise, split
from support.routes import by_route, fading, wild

import streament as se
from streament._arrays.rolling import rolling_array
from streament._core.specs import Plan
from streament._utils.inputs import physical

pytestmark = pytest.mark.usefixtures("instruction_set")


def crowded(rng, n):
    """Most samples lie within an estimate's step of the mean, on either side."""
    return np.where(np.arange(n) % 50 < 2, np.resize([1.0, -1.0], n), 2e-5 * noise(rng, n))


def on_the_mean(rng, n):
    return np.resize([0.3, 0.1, 0.2, 0.2], n) + 1e-10 * rng.integers(-2, 3, n)


def spiky(rng, n):
    return noise(rng, n) * np.where(rng.random(n) < 0.001, 10.0 ** rng.integers(1, 12, n), 1)


def climbing(rng, n):
    return 1e9 + noise(rng, n) + np.arange(n) / 100


@pytest.mark.parametrize(
    "measure", [se.DE(), se.DE(delay=7), se.DE(1, classes=16), se.FluctuationDE()], ids=repr
)
def test_estimates_give_the_bits_of_a_recount(measure):
    rng = np.random.default_rng(0)
    for kind in [*KINDS, crowded, on_the_mean, spiky, climbing, fading, wild]:
        window, step = map(int, rng.choice([(300, 100), (500, 48), (701, 90), (5000, 1100)]))
        x = kind(rng, window + min(300 * step, 30_000))
        assert type(measure._kernel(Plan(window, step), None)).__name__ == "EstimatedRecount"
        expected = by_route(measure, x, window, step, "recount")[:, 0]
        assert_array_equal(se.rolling(x, measure, window, step, min_valid=0.3), expected)
        stream = se.Stream(measure, window, step, min_valid=0.3)
        pushed = [stream.push(block) for block in split(rng, x, 3 * window)]
        assert_array_equal(np.concatenate(pushed), expected)


@pytest.mark.parametrize("window", [300, 1030, 4097, 4100, 4230, 20_001])
@pytest.mark.parametrize("measure", [se.DE(), se.DE(delay=250), se.SCDE()], ids=repr)
@pytest.mark.parametrize("spread", [3, 9000])
def test_words_of_two_classes_are_counted_alike_in_any_window(measure, window, spread):
    x = np.clip(spread * noise(np.random.default_rng(window), 2 * window), -32768, 32767)
    counts, step = x.astype(np.int16), window // 3
    expected = by_route(measure, counts.astype(float), window, step, "recount")[:, 0]
    assert_array_equal(se.rolling(counts, measure, window, step), expected)


@pytest.mark.parametrize(
    ("gain", "offset"), [(1, 0), (-0.25, 0.0), (3 / 1024, -57.5), (2.0**-40, 2.0**-9), (5, 2e9)]
)
@pytest.mark.parametrize("level", [0, -32768, 32767])
def test_a_converter_that_does_not_round_gives_the_bits_of_its_samples(gain, offset, level):
    rng, scales = np.random.default_rng(0), (2, 4, 5, 16)
    counts = np.clip(level + converter(rng, 40_000), -32768, 32767).astype(np.int16)
    counts[9000:12_000], counts[20_000:23_000] = level, rng.integers(-32768, 32768, 3000)
    measures = {
        "mean": se.Mean(),
        "sd": se.SD(),
        "pe": se.Multiscale(se.PE(4), scales),
        "de": se.Multiscale(se.DE(), scales),
    }
    for window, step in ((1200, 240), (20_000, 9000)):
        expected = se.rolling(physical(counts, gain, offset), measures, window, step)
        found = rolling_array(counts, measures, window, step, -1, 1, 1, gain, offset)
        for name, values in expected.items():
            assert found[name].tobytes() == values.tobytes(), name


def test_counts_after_far_larger_samples_round_as_those_do():
    counts = converter(np.random.default_rng(0), 900).astype(np.int16)
    large = np.full(100, 3e18)
    stream = se.Stream(se.Mean(), 500, 50)
    pushed = np.r_[stream.push(np.r_[large, -large]), stream._push_counts(counts, 1, 0)]
    assert_array_equal(pushed, se.rolling(np.r_[large, -large, counts], se.Mean(), 500, 50))
