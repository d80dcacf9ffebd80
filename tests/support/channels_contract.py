"""The promises that every measure of several channels keeps."""

import pickle

import numpy as np
import pytest
from reference import patterns as reference

import streament as se
from streament._core.specs import Plan
from support.contract import Contract, assert_close
from support.hard_signals import KINDS, converter, gaps, noise, split
from support.routes import by_route_across


def channels_of(rng, n, *kinds):
    """A channel of each kind, and one that follows the first."""
    rows = [kind(rng, n) for kind in kinds]
    return np.stack([*rows, np.roll(rows[0], 2) + np.round(2 * noise(rng, n))])


@pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
class ChannelsContract:
    measures = ()
    window = 90
    length = 400

    pytest_generate_tests = Contract.pytest_generate_tests
    test_is_an_immutable_value = Contract.test_is_an_immutable_value
    test_can_be_named_on_the_command_line = Contract.test_can_be_named_on_the_command_line

    @pytest.fixture
    def rng(self):
        return np.random.default_rng(25)

    @pytest.fixture
    def x(self, rng):
        return channels_of(rng, self.length, converter, gaps)

    @pytest.fixture(params=["own scale", "calibrated"])
    def scaled(self, request, measure, x):
        return measure.calibrate(x[:, :150]) if request.param == "calibrated" else measure

    def windows_last(self, measure, values):
        return np.moveaxis(values, int(measure._across == "pairs"), -1)

    def test_equals_the_reference(self, measure, rng):
        for kinds in zip(KINDS[::2], KINDS[:0:-2], strict=True):
            x = channels_of(rng, self.length, *kinds)
            for baseline in (None, x[:, :100]):
                scaled = measure if baseline is None else measure.calibrate(baseline)
                values = se.rolling(x, scaled, self.window, min_valid=0.6)
                for start in (0, 130, 310):
                    assert_close(
                        self.windows_last(measure, values)[..., start],
                        reference.value(measure, x[:, start : start + self.window], baseline, 0.6),
                        str(kinds),
                    )

    @pytest.mark.parametrize("step", [1, 7, 30, 103])
    def test_a_value_depends_on_its_window_alone(self, scaled, step, rng):
        x = np.hstack([channels_of(rng, 130, *kinds) for kinds in rng.choice(KINDS, (4, 2))])
        windows = np.lib.stride_tricks.sliding_window_view(x, self.window, axis=1)[:, ::step]
        alone = scaled(windows.swapaxes(0, 1)[::3], min_valid=0.5)
        for route in ("slide", "recount"):
            values = by_route_across(scaled, x, Plan(self.window, step, 0.5, route))
            np.testing.assert_array_equal(values.swapaxes(0, 1)[::3].reshape(alone.shape), alone)

    @pytest.mark.parametrize(("step", "workers"), [(1, 1), (7, 2), (103, 1)])
    def test_block_splits_and_restarts_change_nothing(self, scaled, step, workers, x, rng):
        stream = se.Stream(scaled, self.window, step, channels=3, min_valid=0.5, workers=workers)
        pushed = []
        for block in split(rng, x, 60):
            pushed.append(self.windows_last(scaled, stream.push(block)))
            if rng.random() < 0.2:
                stream = pickle.loads(pickle.dumps(stream))
        expected = se.rolling(x, scaled, self.window, step, min_valid=0.5)
        expected = self.windows_last(scaled, expected)
        np.testing.assert_array_equal(np.concatenate(pushed, axis=-1), expected)
        np.testing.assert_array_equal(stream.value, expected[..., -1])

    def test_calibrating_on_the_series_itself_changes_nothing(self, measure, x):
        own = measure.calibrate(x)(x, min_valid=0)
        np.testing.assert_array_equal(own, measure(x, min_valid=0))

    def test_each_channel_has_its_own_unit(self, measure, x):
        converted = x * [[0.1220703], [1.220703e-13], [1]] + [[-57.3], [3e-11], [0]]
        np.testing.assert_array_equal(measure(converted, min_valid=0), measure(x, min_valid=0))

    def test_works_lazily_through_xarray(self, scaled, x):
        import xarray as xr

        lazy = xr.DataArray(x, dims=("channel", "time")).chunk(channel=1, time=150)
        np.testing.assert_array_equal(
            se.rolling(lazy, scaled, self.window, 11), se.rolling(x, scaled, self.window, 11)
        )
        np.testing.assert_array_equal(scaled(lazy, min_valid=0), scaled(x, min_valid=0))

    def test_short_input(self, measure, rng):
        shortest = measure._min_window
        x = np.stack([noise(rng, shortest + 9) for _ in range(3)])
        assert se.rolling(x, measure, shortest + 10).size == 0
        assert self.windows_last(measure, se.rolling(x, measure, shortest)).shape[-1] == 10
        with pytest.raises(ValueError, match="too short"):
            measure(x[:, : shortest - 1])

    @pytest.mark.parametrize("shape", [(200,), (1, 200), (3, 1, 200)])
    def test_one_channel_is_refused(self, measure, shape):
        for call in (
            lambda: measure(np.zeros(shape)),
            lambda: se.rolling(np.zeros(shape), measure, self.window),
            lambda: se.Stream(measure, self.window, channels=1 if shape[1:] else None),
        ):
            with pytest.raises(ValueError, match=r"several channels.*has one; give two or more"):
                call()
