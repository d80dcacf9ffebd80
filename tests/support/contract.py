"""The promises that every measure keeps.

A family's test module subclasses `Contract` and lists its measures; test_contract.py checks that
none is left out.
"""

import json
import pickle

import numpy as np
import pytest
from reference import patterns as reference

import streament as se
from streament._core.simd import isa
from streament.measures import column_names, parse_measure
from support.every_measure import needs_baseline, ready
from support.hard_signals import KINDS, converter, gaps, noise, spike, split


@pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
class Contract:
    measures = ()
    counts_patterns = True  # so every route gives the same bits; otherwise within 1e-9
    window = 120
    length = 600

    def pytest_generate_tests(self, metafunc):
        metafunc.parametrize("measure", self.measures, ids=repr)

    @pytest.fixture
    def rng(self):
        return np.random.default_rng(20)

    @pytest.fixture(params=["own scale", "calibrated"])
    def scaled(self, request, measure, rng):
        """The measure as users get it, or calibrated."""
        if request.param == "calibrated":
            return measure.calibrate(converter(rng, 400))
        return ready(measure)

    def assert_same(self, actual, expected):
        assert np.shape(actual) == np.shape(expected)
        if self.counts_patterns:
            np.testing.assert_array_equal(actual, expected)
        else:
            assert_close(actual, expected)

    @pytest.mark.parametrize("calibrated", [False, True])
    def test_equals_the_reference(self, measure, calibrated, rng):
        for kind in KINDS:
            x = kind(rng, self.length)
            baseline = x[: self.length // 4] if calibrated or needs_baseline(measure) else None
            scaled = measure if baseline is None else measure.calibrate(baseline)
            assert_close(
                se.rolling(x, scaled, self.window, min_valid=0.6)[::79],
                reference.rolling(x, measure, self.window, 79, baseline, min_valid=0.6),
                kind.__name__,
            )

    def test_a_value_depends_on_its_window_alone(self, scaled, rng):
        for kind in KINDS:
            x = kind(rng, self.length)
            windows = np.lib.stride_tricks.sliding_window_view(x, self.window)
            self.assert_same(
                se.rolling(x, scaled, self.window, min_valid=0.5)[::3],
                scaled(windows[::3], min_valid=0.5),
            )

    def test_a_spike_that_has_left_changes_nothing(self, scaled, rng):
        x = spike(rng, self.length)
        after = np.argmax(x) + 1
        self.assert_same(
            se.rolling(x, scaled, self.window)[after:], se.rolling(x[after:], scaled, self.window)
        )

    def test_steps_pick_among_the_same_windows(self, scaled, rng):
        x = gaps(rng, self.length)
        every = se.rolling(x, scaled, self.window, min_valid=0.3)
        for step in (2, 7, self.window // 2, self.window, self.window + 13):
            self.assert_same(se.rolling(x, scaled, self.window, step, min_valid=0.3), every[::step])

    @pytest.mark.parametrize("step", [1, 7, 131])
    def test_block_splits_and_restarts_change_nothing(self, scaled, step, rng):
        x = np.concatenate([gaps(rng, self.length), noise(rng, self.length)])
        stream, pushed = se.Stream(scaled, self.window, step, min_valid=0.5), []
        for block in split(rng, x, 60):
            pushed.append(stream.push(block))
            if rng.random() < 0.1:
                stream = pickle.loads(pickle.dumps(stream))
        expected = se.rolling(x, scaled, self.window, step, min_valid=0.5)
        self.assert_same(np.concatenate(pushed), expected)
        self.assert_same(stream.value, expected[-1])

    def test_updates_one_sample_at_a_time(self, scaled, rng):
        x = converter(rng, self.window + 40)
        stream = se.Stream(scaled, self.window)
        values = np.array([stream.update(sample) for sample in x])
        assert np.isnan(values[: self.window - 1]).all()
        self.assert_same(values[self.window - 1 :], se.rolling(x, scaled, self.window))

    def test_dtypes_and_strides_change_nothing(self, scaled, rng):
        x = converter(rng, self.length)
        expected = se.rolling(x, scaled, self.window, 5)
        for same in (x.astype(">i2"), x.astype("f4"), x[::-1].copy()[::-1], x.tolist()):
            self.assert_same(se.rolling(same, scaled, self.window, 5), expected)

    def test_channels_are_calibrated_and_computed_apart(self, measure, rng):
        x = np.stack([gain * converter(rng, self.length) for gain in (1, 8, 0.25)])
        scaled = measure.calibrate(x[:, :200])
        apart = [se.rolling(row, measure.calibrate(row[:200]), self.window, 9) for row in x]
        self.assert_same(se.rolling(x, scaled, self.window, 9), np.array(apart))
        self.assert_same(se.Stream(scaled, self.window, 9, channels=3).push(x), np.array(apart))

    def test_calibrating_on_the_series_itself_changes_nothing(self, measure, rng):
        for kind in KINDS:
            x = kind(rng, self.length)
            own = measure.calibrate(x)(x, min_valid=0)
            self.assert_same(own, 0 * own if needs_baseline(measure) else measure(x, min_valid=0))

    def test_every_instruction_set_agrees(self, scaled, rng):
        x, chosen = np.concatenate([gaps(rng, self.length), noise(rng, self.length)]), isa.current()
        expected = se.rolling(x, scaled, self.window, 3, min_valid=0.5), scaled(x, min_valid=0)
        try:
            for name in isa.AVAILABLE:
                isa.select(name)
                self.assert_same(se.rolling(x, scaled, self.window, 3, min_valid=0.5), expected[0])
                self.assert_same(scaled(x, min_valid=0), expected[1])
        finally:
            isa.select(chosen)

    def test_a_missing_sample_gives_nan_by_default(self, scaled, rng):
        x = np.ma.array(noise(rng, self.window))
        x[self.window // 2] = np.ma.masked
        assert np.isnan(scaled(x)).all()
        assert np.isnan(scaled(np.full(self.window, np.nan), min_valid=0)).all()

    def test_short_input(self, measure, rng):
        measure = ready(measure)
        assert len(se.rolling(noise(rng, self.window - 1), measure, self.window)) == 0
        shortest = measure._min_window
        assert len(se.rolling(noise(rng, shortest + 9), measure, shortest)) == 10
        with pytest.raises(ValueError, match="too short"):
            measure(noise(rng, shortest - 1))

    def test_is_an_immutable_value(self, scaled):
        for copy in (
            pickle.loads(pickle.dumps(scaled)),
            se.Measure.from_dict(json.loads(json.dumps(scaled.to_dict(), allow_nan=False))),
        ):
            assert (copy, hash(copy), repr(copy)) == (scaled, hash(scaled), repr(scaled))
        with pytest.raises(AttributeError):
            setattr(scaled, next(iter(scaled.parameters), "order"), 1)

    def test_can_be_named_on_the_command_line(self, measure):
        assert parse_measure(spelled(measure)) == measure

    def test_works_lazily_through_xarray(self, scaled, rng):
        import xarray as xr

        x = np.stack([converter(rng, self.length), gaps(rng, self.length)])
        lazy = xr.DataArray(x, dims=("channel", "time")).chunk(time=250)
        self.assert_same(
            se.rolling(lazy, scaled, self.window, 11).values, se.rolling(x, scaled, self.window, 11)
        )
        assert len(column_names("m", scaled)) == np.size(scaled(x[0]))


class PatternContract(Contract):
    """What measures that count patterns promise besides."""

    def test_units_change_nothing(self, measure, rng):
        for kind in KINDS[1:10]:
            counts = kind(rng, self.length)
            values = [
                [
                    se.rolling(x, m, self.window, min_valid=0.5)
                    for m in (measure, measure.calibrate(x))
                ]
                for x in (counts, counts * 0.1220703 - 57.3, counts * 1.220703e-13 + 3e-11)
            ]
            self.assert_same(values[1], values[0])
            self.assert_same(values[2], values[0])

    def test_extreme_magnitudes_change_nothing(self, measure, rng):
        x = noise(rng, self.length)
        for factor in (2.0**-1000, 2.0**-500, 2.0**600, 2.0**1021):
            self.assert_same(
                se.rolling(x * factor, measure, self.window), se.rolling(x, measure, self.window)
            )

    def test_a_flat_window_gives_plus_zero(self, scaled, rng):
        x = np.concatenate([noise(rng, 200), np.full(self.window + 50, 0.1)])
        values = se.rolling(x, scaled, self.window)[200:]
        assert (values == 0).all()
        assert not np.signbit(values).any()


def assert_close(actual, expected, label=""):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9, err_msg=label)


def spelled(measure):
    def text(value):
        if isinstance(value, se.Measure):
            return f"({spelled(value)})"
        if not isinstance(value, tuple):
            return str(value)
        return "/".join("~".join(map(str, v)) if isinstance(v, tuple) else str(v) for v in value)

    return f"{measure.name}:" + ",".join(f"{k}={text(v)}" for k, v in measure.parameters.items())
