"""What holds for every filter, however the samples reach it."""

import json
import pickle

import numpy as np
import pytest
from reference.filters import filtered

from streament._core.simd import isa
from streament._filtering.running_filter import RunningFilter
from streament.filter import Filter

RATE = 5000
FILTERS = [
    Filter(),
    Filter(highpass=20),
    Filter(highpass=21),
    Filter(highpass=400),
    Filter(lowpass=700),
    Filter(lowpass=30),
    Filter(notch=50),
    Filter(notch=60),
    Filter(notch=70),
    Filter(decimate=3),
    Filter(highpass=11, lowpass=500, notch=60, decimate=4),
]
each_filter = pytest.mark.parametrize("f", FILTERS, ids=repr)


def untidy(rng, length):
    """Counts times a gain, with a constant stretch, a gap and some infinities."""
    x = 0.37 * rng.integers(-3, 4, length) - 120
    for value in (0.1, np.nan):
        start = rng.integers(length)
        x[start : start + rng.integers(length // 2 + 1)] = value
    x[rng.random(length) < rng.choice([0, 0.002, 0.3])] = np.inf
    return x


def cuts(rng, length):
    edges = np.sort(rng.integers(0, length + 1, rng.integers(1, 30)))
    return list(zip([0, *edges], [*edges, length], strict=True))


def assert_same_bits(a, b):
    assert a.shape == b.shape
    assert a.tobytes() == b.tobytes()


@each_filter
@pytest.mark.parametrize("length", [1, 2, 7, 300, 4000])
def test_it_agrees_with_plain_convolution(f, length):
    for seed in range(3):
        x = untidy(np.random.default_rng(seed), length)
        y = f(x, RATE)
        np.testing.assert_array_equal(~np.isfinite(y), ~np.isfinite(x[:: f.decimate]))
        y[np.isinf(y)] = np.nan  # which a filter with no stage lets through
        np.testing.assert_allclose(y, filtered(f._at(RATE), x), atol=1e-9)


@each_filter
@pytest.mark.parametrize("length", [1, 5, 500, 6000])
def test_ranges_blocks_and_restarts_change_no_bit(f, length):
    rng, cascade = np.random.default_rng(length), f._at(RATE)
    x = np.array([untidy(rng, length), untidy(rng, length)])
    whole = f(x, RATE)
    ranges = cuts(rng, whole.shape[1])
    parts = [cascade.read(lambda a, b: x[:, a:b], length, *ends) for ends in ranges]
    assert_same_bits(np.hstack(parts), whole)
    running = RunningFilter(cascade, 2)
    for _ in range(2):
        parts = []
        for start, stop in cuts(rng, length):
            parts.append(running.push(x[:, start:stop]))
            assert sum(p.shape[1] for p in parts) == cascade.count(max(stop - cascade.reach, 0))
            if rng.random() < 0.2:
                running = RunningFilter(cascade, 2, running.state())
        assert_same_bits(np.hstack([*parts, running.flush()]), whole)


@each_filter
def test_a_series_of_several_pieces_has_no_seams(f):
    x, cascade = untidy(np.random.default_rng(0), 140_001), f._at(RATE)
    x.flags.writeable = False
    running = RunningFilter(cascade, 1)
    whole = np.hstack([running.push(x[None]), running.flush()])[0]
    assert_same_bits(f(x, RATE), whole)
    for start, stop in ((1, len(whole) - 1), (3000, len(whole) - 3000)):
        part = cascade.read(lambda a, b: x[a:b], len(x), start, stop)
        assert_same_bits(part, whole[start:stop])


@each_filter
@pytest.mark.parametrize("artefact", [1e12, -1e308, np.nan])
def test_an_artefact_leaves_no_trace_beyond_the_reach(f, artefact):
    x = np.random.default_rng(0).normal(size=5000)
    struck = x.copy()
    struck[2000:2003] = artefact
    at, reach = np.arange(0, 5000, f.decimate), f.reach(RATE)
    far = (at < 2000 - reach) | (at > 2002 + reach)
    assert_same_bits(f(struck, RATE)[far], f(x, RATE)[far])


@each_filter
def test_a_constant_stretch_stays_exactly_constant(f):
    x = np.random.default_rng(0).normal(size=6000)
    x[:2000], x[3000:] = 0.1, -1e9 / 3
    x[4500:4510] = np.nan
    y, at, reach = f(x, RATE), np.arange(0, 6000, f.decimate), f.reach(RATE)
    inside = (at < 2000 - reach) | (at >= 3000 + reach)
    np.testing.assert_array_equal(y[inside], x[at][inside] * (f.highpass is None))


@each_filter
def test_every_instruction_set_gives_the_same_bits(f):
    x, chosen = untidy(np.random.default_rng(0), 9000), isa.current()
    expected = f(x, RATE)
    try:
        for name in isa.AVAILABLE:
            isa.select(name)
            assert_same_bits(f(x, RATE), expected)
    finally:
        isa.select(chosen)


@pytest.mark.parametrize("f", [Filter(notch=50), Filter(notch=60), Filter(highpass=50)], ids=repr)
def test_lone_gaps_change_no_bit_beyond_the_reach_wherever_a_read_begins(f):
    rate, rng = 100_000, np.random.default_rng(0)
    x, cascade = rng.normal(size=90_000), f._at(rate)
    gaps = np.array([20_000, 55_001, 55_003 + cascade.reach])
    struck = x.copy()
    struck[gaps] = np.nan
    whole = f(struck, rate)
    far = np.abs(np.arange(len(x))[:, None] - gaps).min(1) > cascade.reach
    assert_same_bits(whole[far], f(x, rate)[far])
    parts = [cascade.read(lambda a, b: struck[a:b], len(x), *ends) for ends in cuts(rng, len(x))]
    assert_same_bits(np.hstack(parts), whole)


def test_a_failed_push_or_flush_loses_nothing():
    def fail(_):
        raise KeyboardInterrupt

    x, f = np.random.default_rng(0).normal(size=(1, 4000)), FILTERS[-1]
    running, parts = RunningFilter(f._at(RATE), 1), []
    for block in np.split(x, 8, axis=1):
        with pytest.raises(KeyboardInterrupt):
            running.push(block + 1, fail)
        with pytest.raises(KeyboardInterrupt):
            running.flush(fail)
        with pytest.raises(ValueError, match="shape"):
            running.push(block.T)
        parts.append(running.push(block))
    assert_same_bits(np.hstack([*parts, running.flush()]), f(x, RATE))


def test_any_axis_dtype_and_mask():
    f, counts = FILTERS[-1], np.random.default_rng(0).integers(-99, 99, (2, 901, 3), np.int16)
    masked = np.ma.masked_equal(counts, 7)
    y = f(masked, rate=RATE, axis=1)
    assert y.shape == (2, 226, 3)
    assert_same_bits(y[1, :, 2], f(masked[1, :, 2].astype(float).filled(np.nan), RATE))
    assert f(np.empty((2, 0)), RATE).shape == (2, 0)
    assert Filter(decimate=2)([1, 1, 1]).tolist() == [1, 1]


@each_filter
def test_it_is_a_value(f):
    for twin in (
        pickle.loads(pickle.dumps(f)),
        Filter.from_dict(json.loads(json.dumps(f.to_dict()))),
    ):
        assert twin == f == eval(repr(f))
        assert hash(twin) == hash(f)
    with pytest.raises(AttributeError):
        f.notch = 60


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Filter(lowpass=2500)([1], RATE), "lowpass=2500 is not below the Nyquist"),
        (lambda: Filter(notch=50).reach(90), "45 Hz"),
        (lambda: Filter(highpass=1)([1]), "rate is unknown; give rate="),
        (lambda: Filter(highpass=1)([1], rate=0), "rate must be a positive"),
        (lambda: Filter(highpass=1e-9).reach(RATE), "give a higher frequency"),
        (lambda: Filter(highpass=700, decimate=4).reach(RATE), "leaves nothing"),
        (lambda: Filter(highpass=10, lowpass=5), "no band"),
        (lambda: Filter(lowpass=np.nan), "finite"),
        (lambda: Filter(lowpass="2k"), "must be a number"),
        (lambda: Filter(notch=1), "mains"),
        (lambda: Filter(decimate=2.5), "integer"),
        (lambda: Filter.from_dict({"version": 2}), "upgrade"),
        (lambda: Filter.from_dict({"version": 1}), "not a valid"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
