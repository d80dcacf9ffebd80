"""Boundaries, limits, long windows and Ctrl-C for the measures on the pair kernel."""

import pickle
import threading
import tracemalloc

import numpy as np
import pytest
from reference import patterns as reference
from scipy.spatial import cKDTree
from support.contract import assert_close
from support.ctrl_c import interrupted
from support.hard_signals import converter, noise

import streament as se

MEASURES = [
    se.SampEn(),
    se.ApEn(),
    se.FuzzyEn(),
    se.DistEn(),
    se.K2(),
    se.RecurrenceRate(),
    se.Determinism(),
    se.CorrelationDimension(),
    se.Redundancy(kind="correlation"),
]
each_measure = pytest.mark.parametrize("measure", MEASURES, ids=lambda m: m.name)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (0.1220703, -57.3), (1.220703e-13, 3e-11)])
def test_a_distance_of_exactly_the_radius_matches_in_any_units(gain, offset, rng):
    counts, baseline = converter(rng, 300), np.resize([-5.0, 5.0], 20)  # 0.2 σ is one count
    for kind in (se.SampEn, se.ApEn, se.K2, se.RecurrenceRate, se.Determinism):
        on, over, under = (
            se.rolling(
                counts * gain + offset,
                kind(tolerance=0.2 + nudge).calibrate(baseline * gain + offset),
                200,
            )
            for nudge in (0, 1e-6, -1e-6)
        )
        np.testing.assert_array_equal(on, over)
        assert not np.array_equal(on, under, equal_nan=True)


@pytest.mark.parametrize("kind", [se.SampEn, se.K2])
def test_no_match_is_nan_and_no_longer_match_is_inf(kind):
    assert np.isnan(kind(tolerance=0.01)(np.arange(20)))
    assert kind(tolerance=0.01)([1, 2, 3, 1, 2, 9, 5]) == np.inf


def test_no_recurrence_gives_no_determinism_or_dimension():
    assert se.RecurrenceRate(tolerance=0.01)(np.arange(20)) == 0
    assert np.isnan(se.Determinism(tolerance=0.01)(np.arange(20)))
    assert np.isnan(se.CorrelationDimension(radii=(0.01, 0.3))(np.arange(20)))


@pytest.mark.parametrize("tolerance", [1e-2, 3e-3, 1e-3, 1e-6])
def test_fuzzy_entropy_keeps_its_digits_when_every_weight_is_tiny(tolerance, rng):
    x, measure = noise(rng, 90), se.FuzzyEn(tolerance=tolerance)
    values = se.rolling(x, measure.calibrate(x), 50)
    assert np.isfinite(values).all()
    assert_close(values, reference.rolling(x, measure, 50, baseline=x))


@each_measure
def test_a_window_of_several_blocks_equals_the_reference(measure, rng):
    x = np.where(rng.random(1300) < 0.9, 0.05, 3) * noise(rng, 1300)  # most pairs match
    assert_close(measure(x), reference.value(measure, x))


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("distinct", [65_535, 65_536, 70_000])
def test_ranks_of_either_width_count_what_a_tree_counts(distinct, rng):
    x = np.resize(rng.permutation(distinct), 70_200).astype(float)
    measure = se.RecurrenceRate(tolerance=0.004).calibrate(x)
    values = se.rolling(x, measure, 70_000, 100)
    vectors = reference.embed(x[200:], 2, 1)
    pairs = cKDTree(vectors).query_pairs(0.004 * x.std(), p=np.inf, output_type="ndarray")
    assert values[-1] == measure(x[200:]) == len(pairs) / (69_999 * 69_998 // 2)


def test_counts_past_32_bits():
    x = np.repeat([0.0, 1.0], [95_000, 5_000])
    matches = 94_999 * 94_998 // 2 + 4_999 * 4_998 // 2
    assert matches > 2**32
    assert se.RecurrenceRate()(x) == matches / (99_999 * 99_998 // 2)


def test_samples_over_every_magnitude_are_sorted(rng):
    x = rng.choice([-1, 1], 600) * 2.0 ** rng.integers(-1070, 1023, 600)
    x[::50], x[1::50] = 0.0, -0.0
    for deviation in (1e-80, 1, 1e80):
        baseline = np.resize([-deviation, deviation], 8)
        with np.errstate(over="ignore"):
            expected = reference.value(se.ApEn(1), x.clip(-1e305, 1e305), baseline)
        assert_close(se.ApEn(1).calibrate(baseline)(x.clip(-1e305, 1e305)), expected)


@each_measure
def test_a_calibration_of_another_magnitude_is_harmless(measure, rng):
    x = noise(rng, 200)
    tiny, huge = x * 1e-310, x * 5e307
    # Every pair matches, as in a flat window.
    if measure.calibrate(huge).calibrated:
        assert_close(se.rolling(tiny, measure.calibrate(huge), 50), measure(np.zeros(50)))
    scaled = measure.calibrate(tiny)
    windows = np.lib.stride_tricks.sliding_window_view(huge, 50)
    np.testing.assert_array_equal(se.rolling(huge, scaled, 50), scaled(windows))


@each_measure
def test_memory_is_linear_in_the_window(measure, rng):
    x = noise(rng, 5000)
    tracemalloc.start()
    try:
        measure(x)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 8 * len(x) < peak < 250 * len(x)


@each_measure
def test_too_long_a_window_is_refused_but_not_as_a_baseline(measure):
    x = np.arange(2**21 + 1, dtype=np.int32)
    for attempt in (measure, lambda x: se.Stream(measure, len(x))):
        with pytest.raises(ValueError, match="up to 2,097,152 samples"):
            attempt(x)
    assert measure.calibrate(x).calibrated == (measure.name != "disten")


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: se.SampEn(0), ValueError, "order must be from 1 to 32"),
        (lambda: se.ApEn(delay=0), ValueError, "delay"),
        (lambda: se.K2(tolerance=0), ValueError, "above 0"),
        (lambda: se.SampEn(tolerance=np.nan), ValueError, "finite"),
        (lambda: se.SampEn(2, 0.2), TypeError, "delay must be an integer"),
        (lambda: se.FuzzyEn(detrend="no"), TypeError, "True or False"),
        (lambda: se.DistEn(bins=1), ValueError, "bins"),
        (lambda: se.RecurrenceRate(theiler=-1), ValueError, "theiler"),
        (lambda: se.RecurrenceRate(theiler=50)(np.arange(52)), ValueError, "at least 53"),
        (lambda: se.Determinism(min_line=1), ValueError, "min_line"),
        (lambda: se.Stream(se.Determinism(32, 300, min_line=256), 10**5), ValueError, "up to"),
        (lambda: se.CorrelationDimension(radii=0.1), TypeError, "list"),
        (lambda: se.CorrelationDimension(radii=[0.1]), ValueError, "from 2 to 256"),
        (lambda: se.CorrelationDimension(radii=[0.1, 0.1]), ValueError, "twice"),
        (lambda: se.CorrelationDimension(radii=[-1, 1]), ValueError, "above 0"),
        (lambda: se.CorrelationDimension(radii=range(1, 10**12)), ValueError, "from 2 to 256"),
        (lambda: se.Redundancy(1), ValueError, "order"),
        (lambda: se.Redundancy(20), ValueError, "possible words"),
        (lambda: se.Redundancy(kind="kernel"), ValueError, "'binned' or 'correlation'"),
        (lambda: se.SampEn().calibrate(np.ones(9)), ValueError, "flat"),
    ],
)
def test_bad_parameters(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.fixture(scope="module")
def telegraph():
    """Half of all pairs survive the pruning."""
    return np.random.default_rng(0).integers(0, 2, 2**21).astype(float)


@each_measure
def test_ctrl_c_ends_one_long_window(measure, telegraph):
    with interrupted():
        measure(telegraph)


def test_ctrl_c_ends_every_thread(telegraph):
    with interrupted():
        se.rolling(telegraph.reshape(2, -1), se.FuzzyEn(), 2**20, workers=2)
    assert not any(thread.name.startswith("streament") for thread in threading.enumerate())


@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize("channels", [None, 2])
def test_an_interrupted_push_leaves_the_stream_as_it_was(calibrated, channels, telegraph, rng):
    shape = (channels, -1) if channels else (-1,)
    x = noise(rng, 1010 * (channels or 1)).reshape(shape)
    measures = {"apen": se.ApEn(), "fuzzyen": se.FuzzyEn(8)}
    measures = {name: m.calibrate(x) if calibrated else m for name, m in measures.items()}
    stream = se.Stream(measures, 1000, channels=channels, workers=2)
    stream.push(x[..., :1003])
    untouched = pickle.loads(pickle.dumps(stream))
    with interrupted():
        stream.push(telegraph.reshape(shape))
    assert stream.samples == 1003
    np.testing.assert_equal(stream.value, untouched.value)
    np.testing.assert_equal(stream.push(x[..., 1003:]), untouched.push(x[..., 1003:]))
