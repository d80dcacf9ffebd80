import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import streament as se
from streament.plot import traces

matplotlib.use("agg")

X = np.random.default_rng(0).normal(size=120_000)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    ("signal", "options"),
    [
        (X, {"window": 100, "step": 2, "rate": 1000}),
        (pd.Series(X, np.arange(len(X)) / 1000), {}),
        (xr.DataArray(X, dims="time", attrs={"rate": 1000}).chunk(50_000), {}),
    ],
)
def test_zooming_in_shows_the_samples_and_out_the_envelope(signal, options):
    top, bottom = traces(signal, se.rolling(signal, se.SD(), 100, 2), **options)
    whole = top.lines[0].get_xydata().copy()
    bottom.set_xlim(70.0005, 70.1005)
    assert_allclose(top.lines[0].get_xdata(), np.arange(70_000, 70_102) / 1000)
    assert_array_equal(top.lines[0].get_ydata(), X[70_000:70_102])
    assert_allclose(bottom.lines[0].get_xydata()[0], [69.999, X[69_900:70_000].std()])
    top.set_xlim(0, 120)
    assert_array_equal(top.lines[0].get_xydata(), whole)


def test_zooming_across_the_pause_between_sweeps():
    coords = {"sweep_start": ("sweep", [0.0, 100, 200]), "time": np.arange(20_000) / 200}
    data = xr.DataArray(X.reshape(3, 2, -1), coords, ("sweep", "channel", "time"))
    data["time"].attrs["units"] = "s"
    (ax,) = traces(data, {})
    ax.set_xlim(199.988, 200.007)
    expected = [*data.values[1, 1, -3:], np.nan, *data.values[2, 1, :3]]
    assert_array_equal(ax.lines[1].get_ydata(), expected)


def test_zooming_among_dates():
    index = pd.date_range("2020-01-01", periods=len(X), freq="s")
    (ax,) = traces(pd.Series(X, index), {})
    ax.set_xlim(index[500] + pd.Timedelta("0.5s"), index[520] - pd.Timedelta("0.5s"))
    assert_array_equal(ax.lines[0].get_ydata(), X[500:521])


@pytest.mark.parametrize("length", [300, 100_000])
def test_values_that_stand_alone_get_a_dot(length):
    x = np.full(length, np.nan)
    x[: length // 4], x[length // 2] = X[: length // 4], 0.5
    for ax in traces(x, x, window=1):
        (line,) = ax.lines
        assert line.get_marker() == "o"
        assert set(line.get_ydata()[line.get_markevery()]) == {0.5}
