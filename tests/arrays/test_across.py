"""Measures of several channels on arrays and in streams: shapes, threads, limits and text."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streament as se
from streament._arrays.rolling import rolling_array
from streament._utils import footprint
from streament.measures import parse_measure
from streament.measures.rows import Layout

X = np.random.default_rng(0).integers(-50, 50, (4, 80_000), np.int16)
MIXED = {
    "te": se.TransferEntropy(),
    "pe": se.PE(),
    "pooled": se.Pooled(se.DE()),
    "sd": se.SD(),
    "mi": se.Multiscale(se.MutualInformation(pairs=[(3, 1)]), (1, 3)),
}
EXPECTED = {name: se.rolling(X, m, 500, 100, workers=1) for name, m in MIXED.items()}


def assert_all_equal(actual, expected):
    assert list(actual) == list(expected)
    for name in expected:
        assert_array_equal(actual[name], expected[name], name, strict=True)


def time_first(values):
    return {name: v if name == "pooled" else v.swapaxes(0, 1) for name, v in values.items()}


def test_pairs_take_the_place_of_channels_and_the_others_drop_them():
    shapes = {name: values.shape for name, values in EXPECTED.items()}
    assert shapes == {
        "te": (12, 796),
        "pe": (4, 796),
        "pooled": (796,),
        "sd": (4, 796),
        "mi": (1, 796, 2),
    }
    assert_all_equal(se.rolling(X.T, MIXED, 500, 100, axis=0), time_first(EXPECTED))
    assert isinstance(se.Pooled()(X), float)
    assert se.WSMI()(np.empty((0, 3, 100))).shape == (0, 3)


@pytest.mark.parametrize("workers", [2, 7])
def test_threads_change_nothing(workers):
    assert_all_equal(se.rolling(X, MIXED, 500, 100, workers=workers), EXPECTED)
    few_windows = se.rolling(X, MIXED["te"], 70_000, 5000, workers=workers)
    assert_array_equal(few_windows, se.rolling(X, MIXED["te"], 70_000, 5000, workers=1))


@pytest.mark.parametrize("step", [1, 25])
def test_each_epoch_stands_alone(step):
    epochs = X[:, :2100].reshape(4, 3, 700).swapaxes(0, 1)
    each_its_own = se.MutualInformation(se.DE()).calibrate(epochs)
    for measure in (*MIXED.values(), se.Pooled(se.SlopEn()), each_its_own):
        apart = [measure] * 3 if not measure.calibrated else map(measure.calibrate, epochs)
        expected = [se.rolling(x, m, 500, step) for x, m in zip(epochs, apart, strict=True)]
        assert_array_equal(se.rolling(epochs, measure, 500, step, workers=1), expected)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_stream_mixes_them_with_measures_of_one_channel(workers):
    stream = se.Stream(MIXED, 500, 100, channels=4, axis=0, workers=workers)
    first, file = stream.push(X.T[:40_050]), io.BytesIO()
    stream.save(file)
    loaded = se.Stream.load(io.BytesIO(file.getvalue()))
    assert_all_equal(loaded.value, stream.value)
    rest = loaded.push(X.T[40_050:])
    joined = {name: np.concatenate([first[name], rest[name]]) for name in MIXED}
    assert_all_equal(joined, time_first(EXPECTED))


def test_counts_and_filters_come_first():
    gain, offset, x = np.array([1, -0.5, 3, 1e-3]), np.array([0, 7, -2, 1]), X[:, :3000]
    expected = se.rolling(x * gain[:, None] + offset[:, None], MIXED, 500, 100)
    assert_all_equal(rolling_array(x, MIXED, 500, 100, -1, 1.0, 1, gain, offset), expected)
    assert_all_equal(se.Stream(MIXED, 500, 100, channels=4)._push_counts(x, gain, offset), expected)
    lowpass = se.Filter(lowpass=100)
    stream = se.Stream(MIXED["te"], 500, 100, channels=4, filter=lowpass, rate=1000)
    expected = se.rolling(lowpass(x, 1000), MIXED["te"], 500, 100)
    assert_array_equal(np.hstack([stream.push(x), stream.flush()]), expected)


def test_a_layout_has_the_rows_of_every_measure():
    layout = Layout(MIXED, "abcd")
    names = [row.name for row in layout.rows]
    assert names[:6] + names[-2:] == ["a", "b", "c", "d", "a->b", "a->c", "d~b", "all"]
    spread = layout.spread("pooled", EXPECTED["pooled"])
    assert_array_equal(spread[-1], EXPECTED["pooled"])
    assert np.isnan(spread[:-1]).all()
    with pytest.raises(
        ValueError, match=r"a monitor needs .* te is of a->b, a->c, ... and pe of a"
    ):
        layout.refuse_mixed("a monitor")


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("0-1/2-10", [(0, 1), (2, 10)]),
        ("Fp1-F7~Cz/ IN 0 -> 01", [("Fp1-F7", "Cz"), ("IN 0", "01")]),
    ],
)
def test_pairs_as_text(text, pairs):
    assert parse_measure(f"wsmi:pairs={text}") == se.WSMI(pairs=pairs)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: parse_measure("wsmi:pairs=0/1"), ValueError, "write pairs as 0-1/0-2"),
        (lambda: se.WSMI(pairs=[(0, 1, 2)]), TypeError, "pairs must list pairs"),
        (lambda: se.WSMI(pairs=[(0, 1), (0, 1)]), ValueError, "a pair twice"),
        (lambda: se.TransferEntropy(lag=0), ValueError, "lag must be from 1"),
        (lambda: se.Pooled(se.WeightedPE()), TypeError, "one histogram of counts"),
        (lambda: se.TransferEntropy(se.PE(7)), ValueError, "too large for memory.*lower the order"),
        (lambda: se.WSMI(9), ValueError, "too large for memory.*lower the order"),
        (lambda: se.MultivariateDE(10), ValueError, "too large for memory.*lower the order"),
        (lambda: se.MultivariateDE(20, classes=2)(X[:, :99]), ValueError, "too many for a count"),
        (lambda: se.WSMI()(X.T[:, [0] * 9]), ValueError, "check which axis is time"),
        (
            lambda: se.WSMI(8)(np.broadcast_to(X[0], (99, 80_000))),
            ValueError,
            "counts for .* pairs",
        ),
        (lambda: se.Stream(se.WSMI(8), 80_000, channels=99), ValueError, "fewer channels or pairs"),
    ],
)
def test_refusals_say_what_to_change(call, error, message, monkeypatch):
    monkeypatch.setattr(footprint, "available_bytes", lambda: 1e9)
    with pytest.raises(error, match=message):
        call()


def test_a_window_too_short_for_the_patterns_warns():
    with pytest.warns(se.UndersampledWarning, match="comes out too high"):
        se.MutualInformation(se.PE(5))(X[:, :100])
