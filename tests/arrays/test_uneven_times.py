"""Windows by time, over samples that are not evenly spaced."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.live import invoke, output_of

import streament as se
import streament.xarray

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")

RNG = np.random.default_rng(0)
# Beats at whole milliseconds, with a long pause and two at one time.
TIMES = 3 + np.cumsum(np.r_[RNG.integers(0, 400, 150), 9000, RNG.integers(1, 400, 150)]) / 1000
X = RNG.normal(size=(2, len(TIMES)))
PE = se.PE()
MILLISECONDS = np.round(TIMES * 1000).astype(int)
STARTS = np.arange(MILLISECONDS[0], MILLISECONDS[-1] - 4000 + 1, 500)
ENDS = (STARTS + 4000) / 1000


def by_definition(measure, x):
    inside = [(start <= MILLISECONDS) & (start + 4000 > MILLISECONDS) for start in STARTS]
    nothing = np.full_like(measure(x), np.nan)
    values = [measure(x[..., m]) if m.sum() >= measure._min_window else nothing for m in inside]
    return np.stack(values, -1 - bool(measure.extra_axis))


@pytest.mark.parametrize(
    "measure",
    [
        PE,
        se.DE().calibrate(X),
        se.SampEn(),
        se.Multiscale(se.SD(), (1, 2)),
        se.MutualInformation(),
        se.Pooled(PE),
    ],
    ids=repr,
)
def test_each_window_holds_the_samples_of_its_time(measure):
    expected = by_definition(measure, X)
    assert np.isnan(expected).any() and np.isfinite(expected).any()
    for times in (TIMES, np.datetime64("2024-01-01") + MILLISECONDS.astype("m8[ms]")):
        np.testing.assert_array_equal(se.rolling(X, measure, "4s", "500ms", times=times), expected)


def test_even_times_give_the_windows_of_samples():
    values = se.rolling(X.T, PE, "70ms", "10ms", axis=0, times=0.3 + np.arange(301) * 0.001)
    np.testing.assert_array_equal(values, se.rolling(X.T[:-1], PE, 70, 10, axis=0))


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_tables_name_their_time_column(zone):
    expected, origin = by_definition(PE, X).T, pd.Timestamp("2024-01-01", tz=zone)
    dates = origin + pd.to_timedelta(MILLISECONDS, "ms")
    for times, ends in ((TIMES, ENDS), (dates, origin + pd.to_timedelta(STARTS + 4000, "ms"))):
        table = pd.DataFrame({"a": X[0], "t": times, "b": X[1]})
        for x, given in (
            (table, "t"),
            (table.set_index("t"), "t"),
            (table[["a", "b"]], table["t"]),
        ):
            result = se.rolling(x, PE, "4s", "500ms", times=given)
            np.testing.assert_array_equal(result[["a", "b"]], expected)
            pd.testing.assert_index_equal(result.index, pd.Index(ends, name="t"), exact=False)


def test_polars():
    polars = pytest.importorskip("polars")
    result = se.rolling(polars.DataFrame({"t": TIMES, "a": X[0]}), PE, "4s", "500ms", times="t")
    np.testing.assert_array_equal(result["a"], by_definition(PE, X[0]))
    np.testing.assert_allclose(result["t"], ENDS)


def test_xarray_takes_a_coordinate_in_its_own_unit():
    coords = {"channel": ["a", "b"], "at": ("beat", MILLISECONDS, {"units": "ms"})}
    x = xr.DataArray(X, coords, ("channel", "beat")).chunk(beat=50)
    result = x.streament.rolling({"pe": PE}, "4s", "500ms", times="at", center=True)
    np.testing.assert_array_equal(result["pe"], by_definition(PE, X))
    np.testing.assert_allclose(result["beat"], STARTS + 2000)
    assert result.attrs["window"] == "4s"


def test_replay_takes_samples_with_their_times():
    expected = by_definition(se.DE().calibrate(X[:, TIMES < 20]), X)
    table = pd.DataFrame({"t": TIMES, "a": X[0], "b": X[1]})
    for x, times in ((X, TIMES), (table, "t")):
        result = se.replay(x, "de", "4s", "500ms", times=times, baseline="0s:20s")
        np.testing.assert_array_equal(result["de"], expected)
        np.testing.assert_allclose(result["time"], ENDS)


def test_the_command_takes_a_time_column(tmp_path):
    path, options = tmp_path / "beats.csv", ["-m", "pe", "--window", "4s", "--step", "500ms"]
    table = pd.DataFrame({"time (ms)": MILLISECONDS, "rr": X[0]})
    table.to_csv(path, index=False)
    assert "--times" in invoke("replay", path, *options).stderr
    printed = output_of("replay", path, *options, "--times", "0", "--plot", tmp_path / "beats.png")
    result = pd.read_csv(io.BytesIO(printed), float_precision="round_trip")
    np.testing.assert_array_equal(result["pe"], by_definition(PE, X[0]))
    np.testing.assert_allclose(result["time"], ENDS)
    table.loc[40, "time (ms)"] = 0
    table.to_csv(path, index=False)
    refusal = invoke("replay", path, *options, "--times", "0")
    assert refusal.exit_code == 2 and "row 41 " in refusal.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"times": [0, 1, 2, 1.5, 4]}, r"backwards in row 3 \(counted from 0\), from 2.0 to 1.5"),
        ({"times": [0, 1, np.nan, 3, 4]}, "row 2 is missing"),
        ({"times": [0, 1, 2]}, "one for each of 5 samples"),
        ({"times": list("abcde")}, "seconds or datetimes"),
        ({"window": 3}, "give window= a duration"),
        ({"step": 1}, "give step= a duration"),
        ({"pad": True}, "leave out pad="),
    ],
)
def test_refusals(changes, message):
    arguments = {"window": "2s", "step": "1s", "times": range(5)} | changes
    for x in (X[0, :5], pd.Series(X[0, :5])):
        with pytest.raises((ValueError, TypeError), match=message):
            se.rolling(x, PE, **arguments)


def test_too_short_a_series_has_no_window():
    assert se.rolling(X[:, :3], PE, "1h", "1s", times=TIMES[:3]).shape == (2, 0)
