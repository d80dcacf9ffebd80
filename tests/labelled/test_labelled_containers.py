"""Other libraries' containers are read as their owners mean them."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import streament as se

X = np.random.default_rng(0).normal(size=(1000, 8))
FRAME = pd.DataFrame(X, columns=list("abcdefgh"))
PE = se.PE()
EXPECTED = se.rolling(X, PE, 500, axis=0)
SIGNAL = xr.DataArray(X[:, 0], {"time": pd.to_timedelta(np.arange(1000), "ms")}, "time")


def neo_signal():
    import neo
    import quantities

    return neo.AnalogSignal(X, units="pA", sampling_rate=1 * quantities.kHz)


TABLES = {
    "neo": neo_signal,
    "polars": lambda: pytest.importorskip("polars").DataFrame(FRAME.to_dict("list")),
    "lazy polars": lambda: TABLES["polars"]().lazy(),
    "arrow": lambda: pytest.importorskip("pyarrow").table(FRAME),
    "arrow batch": lambda: TABLES["arrow"]().to_batches()[0],
    "dask": lambda: pytest.importorskip("dask.dataframe").from_pandas(FRAME, 3),
    "nullable": lambda: FRAME.astype("Float64"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_time_runs_down_a_table(kind):
    table = TABLES[kind]()
    np.testing.assert_array_equal(np.asarray(se.rolling(table, PE, 500)), EXPECTED)
    np.testing.assert_array_equal(np.asarray(PE(table)), PE(X, axis=0))
    np.testing.assert_array_equal(se.Stream(PE, 500, channels=8, axis=0).push(table), EXPECTED)
    f = se.Filter(lowpass=100, decimate=2)
    np.testing.assert_array_equal(np.asarray(f(table, 1000)), f(X, 1000, axis=0))
    frozen = se.DE().calibrate(table)
    np.testing.assert_array_equal(np.asarray(frozen(table)), se.DE().calibrate(X.T)(X.T))


def test_a_table_with_an_axis_is_still_an_array():
    np.testing.assert_array_equal(se.rolling(neo_signal(), PE, 500, axis=0), EXPECTED, strict=True)


def test_a_square_table_is_not_pushed_across():
    with pytest.raises(ValueError, match="axis=0"):
        se.Stream(PE, 500, channels=8).push(FRAME[:8])


def test_a_stream_takes_missing_values_of_nullable_columns():
    frame = FRAME.astype("Float64").mask(FRAME > 2)
    stream = se.Stream(PE, 500, channels=8, axis=0, min_valid=0.5)
    expected = se.rolling(np.where(X > 2, np.nan, X), PE, 500, axis=0, min_valid=0.5)
    np.testing.assert_array_equal(stream.push(frame), expected)


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_a_polars_table_keeps_its_time_column(zone):
    pl = pytest.importorskip("polars")
    time = pd.date_range("2024-01-01", periods=1000, freq="ms", tz=zone)
    table = pl.from_pandas(FRAME[["a", "b"]].assign(t=time))
    result = se.rolling(table, {"pe": PE, "de": se.DE()}, "500ms")
    assert result.columns == ["t", "a_pe", "b_pe", "a_de", "b_de"]
    assert result["t"].equals(table["t"][499:])
    with pytest.raises(TypeError, match="'note' holds String"):
        se.rolling(table.with_columns(note=pl.lit("x")), PE, 500)


def test_neo_and_mne_know_their_rate():
    np.testing.assert_array_equal(se.rolling(neo_signal(), PE, "500ms"), EXPECTED)
    mne = pytest.importorskip("mne")
    raw = mne.io.RawArray(X.T, mne.create_info(list(FRAME), 1000), verbose=False)
    result = se.rolling(raw, PE, "500ms")
    np.testing.assert_array_equal(result.sel(channel="c"), EXPECTED[:, 2])


@pytest.mark.parametrize(
    "dtype", ["timestamp[ns]", "timestamp[us, tz=UTC]", "duration[ms]", "double"]
)
def test_an_arrow_backed_time_index(dtype):
    pytest.importorskip("pyarrow")
    time = pd.to_timedelta(np.arange(1000), "ms")
    if dtype.startswith("timestamp"):
        time += pd.Timestamp("2024-01-01", tz="UTC" if "UTC" in dtype else None)
    time = (time.total_seconds() if dtype == "double" else time).astype(f"{dtype}[pyarrow]")
    result = se.rolling(FRAME.set_axis(time), PE, "500ms")
    np.testing.assert_array_equal(result, EXPECTED)
    assert result.index.equals(time[499:])


def test_a_dask_array_of_unknown_length():
    x = dask.array.from_array(X[:, 0], 100)
    positive = x[x > 0]
    expected = se.rolling(X[X[:, 0] > 0, 0], PE, 200)
    np.testing.assert_array_equal(se.rolling(positive, PE, 200).compute(), expected)
    assert PE(positive).compute() == PE(X[X[:, 0] > 0, 0])
    assert np.isnan(positive.size)


def test_thinning_a_series_lowers_its_stated_rate():
    series = FRAME["a"].copy()
    series.attrs["rate"] = 1000
    assert se.rolling(series[::10], PE, "500ms").attrs["window"] == 50


@pytest.mark.parametrize("digits", [5, 6, 9])
def test_rounded_times_are_even(digits):
    series = FRAME["a"].set_axis(np.round(np.arange(1000) / 30_000, digits))
    assert se.rolling(series, PE, "10ms").attrs["window"] == 300


@pytest.mark.parametrize("measure", [PE, se.DE(), se.SampEn(), se.Multiscale(PE, (1, 2))], ids=repr)
@pytest.mark.filterwarnings("ignore:a series is too short")
def test_a_short_group_has_no_value(measure):
    x = SIGNAL[:501]
    grouped = x.resample(time="250ms").map(measure)
    assert np.isnan(grouped.isel(time=2)).all()
    np.testing.assert_array_equal(grouped.isel(time=1), measure(x.values[250:500]))
    if not measure.extra_axis:
        np.testing.assert_array_equal(x.resample(time="250ms").reduce(measure), grouped)
        np.testing.assert_array_equal(x.to_series().resample("250ms").agg(measure), grouped)
        by_number = x.to_series().groupby(np.arange(501) // 250)
        np.testing.assert_array_equal(by_number.apply(lambda g: measure(g.values, axis=0)), grouped)
    with pytest.warns(UserWarning, match="too short"):
        assert measure(x[:1]).isnull().all()
    with pytest.raises(ValueError, match="too short"):
        measure(x.values[:1])


@pytest.mark.parametrize("lazy", [False, True])
def test_coarsen(lazy):
    result = (SIGNAL.chunk(300) if lazy else SIGNAL).coarsen(time=250).reduce(PE)
    np.testing.assert_array_equal(result, se.rolling(X[:, 0], PE, 250, 250))


@pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize(("length", "window"), [(40, 7), (40, 10), (4, 10), (10, 10)])
def test_center_and_pad_line_up_as_pandas_does(center, length, window):
    x = SIGNAL[:length]
    expected = x.to_series().rolling(window, center=center).apply(PE, raw=True)
    for given in (x, x.chunk(6), x.to_series(), x.values):
        result = se.rolling(given, PE, window, center=center, pad=True)
        np.testing.assert_array_equal(result, expected)
    for step in (1, 3, 11):
        bare = se.rolling(x, PE, window, step, center=center)
        padded = se.rolling(x.chunk(6), PE, window, step, center=center, pad=True)
        xr.testing.assert_equal(padded.compute().dropna("time"), bare)
        np.testing.assert_array_equal(bare, expected[bare.time.values])
        assert padded.size in (length // step, length // step + 1)


def test_a_tree_is_done_node_by_node():
    cell = SIGNAL.to_dataset(name="current")
    root = xr.Dataset({"weight": 3}, cell.coords, {"lab": "ours"})
    tree = xr.DataTree.from_dict({"/": root, "a": cell, "a/deep": -cell, "notes": None})
    result = se.rolling(tree, PE, "500ms")
    xr.testing.assert_identical(result["a/deep"].to_dataset(), se.rolling(-cell, PE, 500))
    assert (result.attrs, result["weight"]) == (root.attrs, 3)
    assert result.isomorphic(tree)
    assert tree.streament.rolling(PE, 500).identical(result)
    assert PE(tree)["a/current"] == PE(X[:, 0])
    assert se.Filter(decimate=4)(tree)["a/deep"].sizes == {"time": 250}
    with pytest.raises(ValueError, match="no variable"):
        se.rolling(tree, PE, 500, dim="t")
