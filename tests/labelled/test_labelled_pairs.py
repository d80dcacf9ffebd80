"""Measures of several channels on labelled input: the channels, and the names of pairs."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import streament as se

NAMES = ["Fp1-F7", "Cz", "Pz"]
X = np.random.default_rng(0).normal(size=(2, 3, 600))
EEG = xr.DataArray(
    X,
    {"channel": NAMES, "units": ("channel", ["uV"] * 3), "time": np.arange(600) / 100},
    ("sweep", "channel", "time"),
)
TABLE = pd.DataFrame(X[0].T, columns=NAMES)
MUTUAL, TRANSFER = se.MutualInformation(), se.TransferEntropy()
MIXED = {"pooled": se.Pooled(), "mi": MUTUAL, "pe": se.PE(), "te": se.Multiscale(TRANSFER, (1, 2))}


def test_pairs_are_named_and_can_be_stored(tmp_path):
    values = se.rolling(EEG, TRANSFER, "2s", "500ms")
    assert values.dims == ("sweep", "pair", "time")
    assert set(values.coords) == {"pair", "source", "target", "time"}
    assert values.pair.values.tolist()[:3] == ["Fp1-F7->Cz", "Fp1-F7->Pz", "Cz->Fp1-F7"]
    assert (values.source[3], values.target[3]) == ("Cz", "Pz")
    assert MUTUAL(EEG).pair.values.tolist() == ["Fp1-F7~Cz", "Fp1-F7~Pz", "Cz~Pz"]
    assert_array_equal(values, se.rolling(X, TRANSFER, 200, 50))
    values.to_netcdf(tmp_path / "values.nc")
    assert xr.load_dataarray(tmp_path / "values.nc").equals(values)


@pytest.mark.parametrize("chunks", [None, {"sweep": 1, "channel": 2, "time": 250}])
@pytest.mark.parametrize("dims", [("sweep", "channel", "time"), ("channel", "time", "sweep")])
def test_each_measure_has_its_own_rows_in_any_layout(dims, chunks):
    signal = EEG.transpose(*dims)
    signal = signal.chunk(chunks) if chunks else signal
    values = se.rolling(signal, MIXED, 200, 50, pad=True)
    assert list(values) == list(MIXED)
    assert values.mi.dims == tuple(dim.replace("channel", "mi_pair") for dim in dims)
    assert values.pooled.dims == tuple(dim for dim in dims if dim != "channel")
    for name, expected in se.rolling(X, MIXED, 200, 50, pad=True).items():
        ordered = values[name].transpose("sweep", ..., "time", "scale", missing_dims="ignore")
        assert_array_equal(ordered, expected)
        assert_array_equal(MIXED[name](signal).transpose("sweep", ...), MIXED[name](X))


def test_a_dask_array_has_its_channels_before_time():
    lazy = EEG.chunk(channel=1, time=250).data
    for name, values in se.rolling(lazy, MIXED, 200, 50).items():
        assert_array_equal(values.compute(), se.rolling(X, MIXED[name], 200, 50))


def test_pairs_and_calibration_follow_the_labels():
    measure = se.TransferEntropy(se.DE(), pairs=[("Pz", "Cz"), (0, "Cz")]).calibrate(EEG[0])
    values = measure(EEG[1])
    assert values.pair.values.tolist() == ["Pz->Cz", "Fp1-F7->Cz"]
    assert json.loads(values.parameters)["pairs"] == [["Pz", "Cz"], [0, "Cz"]]
    by_position = se.TransferEntropy(se.DE(), pairs=[(2, 1), (0, 1)]).calibrate(X[0])
    assert_array_equal(values, by_position(X[1]))
    assert measure(EEG[1, [0, 2, 1]]).equals(values)


@pytest.mark.parametrize(
    ("labels", "pairs", "name"),
    [
        ([10, 20, 30], (30, 10), "30~10"),
        ([10, 20, 30], (2, 0), "30~10"),
        ([1, 2, 3], ("1", "2"), "1~2"),
        (["1", "2", "3"], (1, 2), "2~3"),
    ],
)
def test_numbers_are_positions_unless_they_can_only_be_labels(labels, pairs, name):
    assert se.WSMI(pairs=pairs)(EEG.assign_coords(channel=labels)).pair.item() == name


@pytest.mark.parametrize(
    ("signal", "pairs", "message"),
    [
        (EEG, ("Cz", "Oz"), "'Oz', which the input lacks; choose from Fp1-F7, Cz, Pz"),
        (EEG, (0, 3), "channel 3, which the input lacks.*positions from 0 to 2"),
        (EEG.assign_coords(channel=[1, 2, 3]), (1, 2), "label of one channel and the position of"),
        (EEG.assign_coords(channel=["a", "a", "b"]), ("a", "b"), "two channels are called 'a'"),
        (EEG.sel(channel="Cz"), None, "has one; give two or more"),
        (EEG.sel(channel=["Cz"]).chunk(), None, "has one; give two or more"),
        (TABLE["Cz"], None, "has one; give two or more"),
        (X, ("Cz", "Pz"), "have no labels, and their positions run from 0 to 2"),
        (X, (0, -1), "channel -1, which the input lacks"),
    ],
)
def test_channels_that_will_not_do_are_refused(signal, pairs, message):
    measure = se.MutualInformation(pairs=pairs)
    for call in (measure, lambda x: se.rolling(x, measure, 100)):
        with pytest.raises(ValueError, match=message):
            call(signal)


def test_coarsen_is_refused_since_its_windows_lie_where_channels_should():
    with pytest.raises(TypeError, match="use rolling"):
        EEG.coarsen(time=200).reduce(MUTUAL)


def test_a_table_gives_a_column_for_each_pair():
    expected = se.rolling(X[0], MIXED, 200, 50)
    values = se.rolling(TABLE, MUTUAL, 200, 50)
    assert list(values) == MUTUAL(TABLE).index.tolist() == ["Fp1-F7~Cz", "Fp1-F7~Pz", "Cz~Pz"]
    assert_array_equal(values.T, expected["mi"])
    assert_array_equal(se.rolling(TABLE.T, MUTUAL, 200, 50, axis=1), expected["mi"])
    assert_array_equal(se.rolling(TABLE, se.Pooled(), 200, 50), expected["pooled"])
    assert se.Pooled()(TABLE) == se.Pooled()(X[0])
    values = se.rolling(TABLE, MIXED, 200, 50)
    assert_array_equal(values["pooled", "all"], expected["pooled"])
    assert_array_equal(values["te[scale=2]", "Cz->Pz"], expected["te"][3, :, 1])
    assert_array_equal(values["pe"].T, expected["pe"])


def test_a_polars_table_too():
    polars = pytest.importorskip("polars")
    table = polars.DataFrame(dict(zip(NAMES, X[0], strict=True)))
    assert se.rolling(table, MUTUAL, 200, 50).columns[-1] == "Cz~Pz"
    assert_array_equal(
        se.rolling(table, se.Pooled(), 200)["pooled"], se.rolling(X[0], se.Pooled(), 200)
    )


def test_the_series_of_a_dataset_are_its_channels():
    values = se.rolling(EEG[0].drop_vars("units").to_dataset("channel"), MIXED, 200, 50)
    assert_array_equal(values.mi.sel(mi_pair="Cz~Pz"), se.rolling(X[0, 1:], MUTUAL, 200, 50)[0])
    assert values.Cz_pe.dims == values.pooled.dims == ("time",)
    both = MUTUAL(xr.Dataset({"before": EEG[0], "after": EEG[1]}))
    assert_array_equal(both.after, MUTUAL(X[1]))
    assert list(both.dims) == ["pair"]


def test_a_stream_takes_the_labels_of_its_first_block():
    stream = se.Stream(se.WSMI(pairs=[("Pz", "Cz")]), 200, 50, channels=3)
    with pytest.raises(ValueError, match="block has no labels"):
        stream.push(X[0])
    first = stream.push(EEG[0, :, :300])
    with pytest.raises(ValueError, match="another order"):
        stream.push(EEG[0, ::-1, 300:])
    values = np.hstack([first, stream.push(X[0, :, 300:])])
    assert_array_equal(values, se.rolling(X[0], se.WSMI(pairs=[(2, 1)]), 200, 50))
