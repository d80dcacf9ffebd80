import itertools

import dask.array
import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import streament as se
from streament.plot import heatmap, traces
from streament.plot._envelope import Envelope

matplotlib.use("agg")

MEASURES = {"pe": se.PE(), "de": se.DE()}
VALUES = np.random.default_rng(5).standard_normal((2, 3, 1000))
DATA = xr.DataArray(
    VALUES,
    {
        "channel": ["_a", "$b^$", "c"],
        "units": ("channel", ["pA"] * 3),
        "time": np.arange(1000) / 1e3,
    },
    ("sweep", "channel", "time"),
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("seed", range(20))
def test_a_summary_does_not_depend_on_the_pieces(seed):
    rng = np.random.default_rng(seed)
    length, bins = rng.integers(50, 400), rng.integers(1, 25)
    values = rng.standard_normal((2, length))
    values[rng.random(values.shape) < 0.1] = rng.choice([np.nan, np.inf, -np.inf])
    cuts = [0, *np.sort(rng.integers(0, length, 6)), length]
    for kind in ("range", "mean"):
        streamed, lazy = Envelope(values.shape, bins, kind), Envelope(values.shape, bins, kind)
        for start, stop in itertools.pairwise(cuts):
            streamed.add(start, values[:, start:stop])
        lazy.add_lazy(0, dask.array.from_array(values, ((1, 1), tuple(np.diff(cuts)))))
        valid = pd.DataFrame(np.where(np.isfinite(values), values, np.nan).T)
        groups = valid.groupby(np.arange(length) // streamed.width)
        expected = groups.agg(["min", "max"] if kind == "range" else ["mean"])
        expected = np.array([expected[row].to_numpy().ravel() for row in (0, 1)])
        assert_allclose(streamed.points()[1], expected)
        assert_allclose(lazy.points()[1], expected)


def test_traces_draw_into_the_given_axes():
    signal = DATA[0, 2]
    result = se.rolling(signal, MEASURES, 100, 10)
    _, given = pyplot.subplots(3)
    axes = traces(signal, result, axes=given)
    assert list(axes) == list(given)
    assert [ax.get_ylabel() for ax in axes] == ["c (pA)", "pe", "de"]
    assert axes[-1].get_xlabel() == "time (s)"
    assert_array_equal(axes[2].lines[0].get_xydata().T, [result.time, result["de"]])
    with pytest.raises(ValueError, match="give 3 axes"):
        traces(signal, result, axes=given[:2])


@pytest.mark.parametrize(
    ("signal", "options"),
    [
        (VALUES[0, 0], {"window": "100ms", "step": 10, "rate": 1000}),
        (pd.Series(VALUES[0, 0]), {"rate": 1000}),
        (pd.Series(VALUES[0, 0], pd.to_timedelta(np.arange(1000), "ms")), {}),
        (xr.DataArray(VALUES[0, 0], dims="t", attrs={"rate": 1000}), {"dim": "t"}),
        (pd.DataFrame(VALUES[0].T, np.arange(1000) / 1e3), {}),
    ],
)
def test_a_value_is_drawn_at_its_last_sample(signal, options):
    axes = traces(signal, se.rolling(signal, MEASURES, 100, 10), **options)
    assert_allclose(axes[0].lines[0].get_xdata(), np.arange(1000) / 1000)
    assert_allclose(axes[1].lines[0].get_xdata(), np.arange(99, 1000, 10) / 1000)
    assert_array_equal(axes[1].lines[0].get_ydata(), se.rolling(VALUES[0, 0], se.PE(), 100, 10))


def test_plain_values_need_their_window():
    with pytest.raises(ValueError, match="window and step"):
        traces(VALUES[0, 0], np.zeros(5))


def test_sweeps_lie_end_to_end_and_channels_are_lines():
    axes = traces(DATA, se.rolling(DATA, se.PE(), 100, 10))
    axes[0].figure.canvas.draw()
    assert len(axes[1].lines) == len(axes[1].get_legend().get_texts()) == 3
    times, values = axes[1].lines[0].get_data()
    last_samples = np.arange(99, 1000, 10) / 1000
    assert_allclose(times[np.isfinite(values)], [*last_samples, *(1 + last_samples)])


@pytest.mark.parametrize("lazy", [False, True])
def test_a_long_signal_is_drawn_short_and_keeps_its_spikes(lazy):
    values = np.zeros(3_000_000, np.int16)
    values[[1_234_567, 2_000_001]] = 900, -800
    signal = xr.DataArray(values, dims="time")
    (ax,) = traces(signal.chunk(700_001) if lazy else signal, {})
    times, drawn = ax.lines[0].get_data()
    assert (drawn.size, drawn.min(), drawn.max()) == (4000, -800, 900)
    assert abs(times[drawn.argmax()] - 1_234_567) <= 1500


def test_heatmap():
    result = se.rolling(DATA[0].T, se.PE(), 100, 10)
    _, given = pyplot.subplots()
    assert heatmap(result, ax=given, vmin=0) is given
    given.figure.canvas.draw()
    assert_array_equal(given.collections[0].get_array(), result.T)
    assert given.collections[0].get_clim()[0] == 0
    assert given.get_yticklabels()[2].get_text() == "c"
    assert given.figure.axes[1].get_ylabel() == "pe"
    assert heatmap(se.rolling(DATA, se.PE(), 100, 10)).get_xlim()[1] > 1.9
    with pytest.raises(ValueError, match="select along"):
        heatmap(result.expand_dims(trial=2))


def episodes(sweeps=40, length=2000):
    """Sweeps of 0.1 s, 5 s apart, of a slowly falling current with a seal test, and its command."""
    rng = np.random.default_rng(1)
    current = rng.normal(size=(sweeps, length)) - np.linspace(0, 3, sweeps)[:, np.newaxis]
    current[:, 500:] += 900 * np.exp(-np.arange(length - 500) / 10)
    command = np.broadcast_to(np.where(np.arange(length) < 500, -70.0, -80.0), current.shape)
    coords = {
        "sweep_start": ("sweep", 5.0 * np.arange(sweeps)),
        "channel": ["i", "command"],
        "time": ("time", np.arange(length) / 20_000, {"units": "s"}),
    }
    tags = {"tag_times": [101.0, 9999.0], "tag_texts": ["+drug", "never reached"]}
    values = np.stack([current, command], axis=1)
    return xr.DataArray(values, coords, ("sweep", "channel", "time"), attrs=tags)


def overlay(ax, kind):
    (drawn,) = (one for one in ax.collections if one.get_gid() == kind)
    return drawn.get_paths()[0].vertices.T


def texts(ax):
    return " ".join(text.get_text() for text in ax.texts)


def test_lone_windows_are_dots_on_the_clock_under_the_tags():
    signal = episodes()
    top, below = traces(signal, se.rolling(signal, se.PE(), 2000))
    (line,) = below.lines
    assert_allclose(line.get_xdata()[line.get_markevery()], 5 * np.arange(40) + 1999 / 20_000)
    assert line.get_marker() == "o"
    assert "+drug" in texts(top) and "never" not in texts(top)
    assert "flat, so not drawn: command" in texts(top)


def test_a_seal_test_does_not_flatten_the_current():
    (top,) = traces(episodes().sel(channel="i"), {})
    low, high = top.get_ylim()
    assert -12 < low < -5 and 2 < high < 15 and "peaks cut off" in texts(top)
    assert np.nanmax(top.lines[0].get_ydata()) > 890 > 10 * np.nanmax(overlay(top, "steady")[1])


def test_frequent_events_keep_their_height():
    signal = np.random.default_rng(2).normal(size=200_000)
    signal[::2000] = 300
    (top,) = traces(signal, {})
    assert top.get_ylim()[1] > 300 and not texts(top)


def test_a_slow_trend_stands_out_of_the_scatter():
    slow = np.linspace(0, 1, 50_000)
    values = slow + np.random.default_rng(3).normal(size=slow.size)
    _, below = traces(np.zeros(slow.size), values, window=1)
    times, smooth = overlay(below, "trend")
    assert_allclose(smooth, times / slow.size, atol=0.12)


def test_one_sweep_keeps_its_own_time_and_its_tags():
    signal = episodes().isel(sweep=20, channel=0).assign_attrs(tag_times=100.05, tag_texts="puff")
    (top,) = traces(signal, {})
    assert top.get_xlim()[1] < 0.11 and top.texts[-1].xy[0] == pytest.approx(0.05)


def test_a_heatmap_gives_a_short_sweep_the_pause_after_it():
    result = se.rolling(episodes(), se.Mean(), 500, 500)
    mesh = heatmap(result).collections[0]
    assert_allclose(mesh.get_array(), result.mean("time").T)
    assert_allclose(np.diff(mesh.get_coordinates()[0, :, 0]), 5)


@pytest.mark.parametrize("length", [1, 2, 300])
@pytest.mark.parametrize("kind", ["dates", "sweeps", "missing"])
def test_odd_inputs_can_be_drawn(kind, length):
    data = DATA[..., :length] * (np.nan if kind == "missing" else 1)
    if kind == "dates":
        data = data[0].assign_coords(time=pd.date_range("2024-01-01", periods=length, freq="s"))
    assert len(traces(data, data)) == 2
    for values in (data, data.isel(channel=0)):
        left, right = heatmap(values).get_xlim()
        assert right > left
