import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import streament as se

# Scales far apart, so that a calibration on the wrong channel cannot pass.
GAINS = np.array([[1, 30, 900], [5, 150, 4500]])[..., np.newaxis]
VALUES = np.random.default_rng(1).standard_normal((2, 3, 900)) * GAINS
DATA = xr.DataArray(
    VALUES, {"sweep": [10, 20], "channel": ["a", "b", "c"]}, ("sweep", "channel", "time")
)
BASELINE = DATA.isel(time=slice(300))


def rolled(x, measure):
    return se.rolling(x, measure, 200, 70)


def one_by_one(measure, baselines):
    rows = zip(VALUES.reshape(6, -1), baselines.reshape(6, -1), strict=True)
    values = [rolled(x, measure.calibrate(baseline)) for x, baseline in rows]
    return xr.DataArray(np.reshape(values, (2, 3, -1)), DATA.coords, DATA.dims)


@pytest.mark.parametrize("measure", [se.DE(), se.SCDE(classes=3), se.IPE(order=3)])
@pytest.mark.parametrize("chunks", [None, {"sweep": 1, "channel": 2, "time": 130}])
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x.transpose("time", "channel", "sweep"),
        lambda x: x.sel(channel=["c", "a"]),
        lambda x: x.sel(channel="b"),
        lambda x: x.sel(channel="c", sweep=20),
        lambda x: x.sel(sweep=[20, 20, 10]).T,
        lambda x: x.expand_dims(trial=2),
    ],
)
def test_scales_follow_their_labels(measure, chunks, change):
    calibrated = measure.calibrate(BASELINE.transpose("channel", "time", "sweep"))
    data = DATA if chunks is None else DATA.chunk(chunks)
    expected = change(one_by_one(measure, BASELINE.values))
    xr.testing.assert_equal(rolled(change(data), calibrated), expected)
    xr.testing.assert_equal(
        calibrated(change(data)), change(calibrated(DATA).expand_dims("time")).squeeze("time")
    )


def test_one_sweep_calibrates_them_all():
    expected = one_by_one(se.DE(), BASELINE.values[[0, 0]])
    for baseline in (BASELINE.sel(sweep=10), BASELINE.sel(sweep=10).chunk(), BASELINE.values[0]):
        measure = se.DE().calibrate(baseline)
        xr.testing.assert_equal(rolled(DATA.chunk(channel=1), measure), expected)


def test_labels_survive_saving():
    days = pd.to_datetime(["2024-01-01", "2024-01-02"])
    data = DATA.assign_coords(sweep=days)
    measure = se.DE().calibrate(data)
    loaded = se.Measure.from_dict(json.loads(json.dumps(measure.to_dict())))
    assert loaded == measure
    assert_array_equal(rolled(data[1, ::-1], loaded), rolled(data, measure)[1, ::-1])


def test_each_variable_of_a_dataset_has_its_own_scale():
    both = xr.Dataset({"i": DATA[0].drop_vars("sweep"), "v": DATA[1, 2].drop_vars(DATA.coords)})
    measure = se.DE().calibrate(both)
    result = rolled(both[["v", "i"]], measure)
    for name in both:
        values = both[name].values
        assert_array_equal(result[name], rolled(values, se.DE().calibrate(values)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (DATA.assign_coords(channel=["a", "b", "z"]), "no channel 'z'"),
        (DATA.isel(channel=0, drop=True), "which 'channel'"),
        (DATA.drop_vars("channel")[:, :2], "had 3 along 'channel'"),
    ],
)
def test_a_channel_without_a_scale_is_refused(data, message):
    with pytest.raises(ValueError, match=message):
        rolled(data, se.DE().calibrate(BASELINE))


def test_repeated_labels_match_only_in_place():
    data = DATA[0].assign_coords(channel=["a", "a", "b"])
    measure = se.DE().calibrate(data)
    assert_array_equal(rolled(data, measure), rolled(VALUES[0], se.DE().calibrate(VALUES[0])))
    with pytest.raises(ValueError, match="twice"):
        rolled(data[:1], measure)


def test_an_unlabelled_calibration_must_fit():
    with pytest.raises(ValueError, match="labelled baseline"):
        rolled(DATA[:, :2], se.DE().calibrate(VALUES[0]))


def test_a_measure_with_no_scale_is_unchanged():
    assert se.PE().calibrate(BASELINE) == se.PE()


@pytest.mark.parametrize("filter", [None, se.Filter(decimate=2)])
@pytest.mark.parametrize("as_table", [False, True])
def test_a_stream_finds_its_channels_by_label(as_table, filter):
    samples = np.random.default_rng(0).normal(size=(3000, 2)) * [1, 30]
    x = xr.DataArray(samples, {"channel": ["cis", "trans"]}, ("time", "channel"))
    measure, swapped = se.DE().calibrate(x), x.sel(channel=["trans", "cis"])
    expected = se.rolling((filter or se.Filter())(swapped), measure, 500, 100).values

    def block(data):
        return data.to_pandas() if as_table else data

    stream = se.Stream(measure, 500, 100, channels=2, axis=0, filter=filter)
    first = stream.push(block(swapped[:1700]))
    stream = pickle.loads(pickle.dumps(stream))
    with pytest.raises(ValueError, match="another order"):
        stream.push(block(x[1700:]))
    with pytest.raises(ValueError, match="no channel 'other'"):
        stream.push(block(swapped[1700:].assign_coords(channel=["other", "cis"])))
    rest = stream.push(block(swapped[1700:]))
    np.testing.assert_array_equal(np.concatenate([first, rest, stream.flush()]), expected)
