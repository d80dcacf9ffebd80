"""`se.replay`, with the defaults, filters and clock that it shares with the command."""

import json
import shlex
import shutil
import warnings
from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from support.replay import RATE, VALUES, WINDOWS, read_table, replay, rows, table

import streament as se

TAGGED = "currents/2018_11_16_sh_0006.abf"


def test_it_returns_what_it_would_store(sweeps, tmp_path):
    options = {"measures": ["pe:scales=1/2", se.DE()], "window": "200ms", "step": 30}
    got = se.replay(sweeps, **options, baseline=(None, timedelta(seconds=1)), sweep=[0, 2])
    measure = se.DE().calibrate(VALUES[0, :, :1000])
    assert_array_equal(got["de"], se.rolling(VALUES[[0, 2]], measure, 200, 30))
    assert got["pe"].dims == ("sweep", "channel", "time", "scale")
    path = se.replay(sweeps, **options, baseline="1s", sweep="0,2", output=tmp_path / "out.nc")
    xr.testing.assert_equal(got, xr.load_dataset(path))


def test_a_measure_that_comes_calibrated_follows_its_channels(gap_free):
    measure = se.DE().calibrate(se.open_recording(gap_free))
    got = se.replay(gap_free, measure, 200, 30, channel=["v", 0])
    assert_array_equal(got["de"], se.rolling(se.open_recording(gap_free), measure, 200, 30)[::-1])


def test_folders_and_patterns_give_a_tree(gap_free, tmp_path):
    for name in ("cell10.nc", "cell2.nc"):
        shutil.copy(gap_free, tmp_path / name)
    for files in (tmp_path, str(tmp_path / "cell*.nc")):
        tree = se.replay(files, "pe", 200, 30)
        assert list(tree.children) == ["cell2", "cell10"]
        assert_array_equal(tree["cell10"]["pe"], se.rolling(VALUES[0], se.PE(), 200, 30))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"window": "1x"}, ValueError, "window"),
        ({"window": 0.1}, TypeError, "window"),
        ({"sweep": 9}, ValueError, "sweep='9'"),
        ({"time": ("9s", None)}, ValueError, "past the end"),
        ({"filter": 50}, TypeError, "Filter"),
        ({"filter": se.Filter(notch=50), "lowpass": 100}, ValueError, "not both"),
        ({"lowpass": 900}, ValueError, "lowpass="),
        ({"measures": [se.PE(3), se.PE(4)]}, ValueError, "dict"),
        ({"widow": 100}, TypeError, "widow"),
    ],
)
def test_errors_name_arguments_and_not_flags(sweeps, options, error, message):
    with pytest.raises(error, match=message) as caught:
        se.replay(sweeps, **options)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    "given", [(), ("--blank", "0.2s:2.9s"), ("--decimate", 2), ("-m", "pe"), ("--window", 900)]
)
def test_the_flags_that_it_chose_can_be_pasted(sweeps, given):
    first = replay(sweeps, *given)
    assert first.stderr.startswith("streament: using ") and first.stderr.count("\n") == 1
    again = replay(sweeps, *given, *shlex.split(first.stderr)[2:])
    assert (again.stdout, again.stderr) == (first.stdout, "")
    assert any("nan" not in line for line in first.stdout.splitlines()[1:])


def test_files_of_different_rates_get_a_warning_and_equal_durations(recording):
    files = recording("currents/18808025.abf"), recording("currents/pfc_sst_epscs.abf")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tree = se.replay(files, "pe")
    assert "20,000 Hz in 18808025.abf, 10,000 Hz in pfc" in str(caught[0].message)
    assert [one.attrs["window"] for one in tree.children.values()] == [4800, 2400]


def test_different_amplifier_filters_get_a_warning(gap_free):
    from streament.io._alike import warn_if_unlike
    from streament.io._file import open_file

    files = [open_file(gap_free) for _ in range(3)]
    for file, filters in zip(files, ([2000, 5000], [None, None], [2000, 1000]), strict=True):
        file.amplifier_filters = filters
    warn_if_unlike(files, [[0]] * 3)
    with pytest.warns(UserWarning, match="amplifier filters differ .5,000 Hz.*1,000 Hz"):
        warn_if_unlike(files)


@pytest.mark.parametrize("piece", [20_000, 10**7])
def test_filters_act_on_whole_sweeps_in_any_pieces(sweeps, monkeypatch, piece):
    for name in ("_PIECE_BYTES", "_MOST_BYTES"):
        monkeypatch.setattr(f"streament._analysis.blocks.{name}", piece)
    conditioning = se.Filter(highpass=5, lowpass=200, notch=50, decimate=2)
    samples = conditioning(se.open_recording(sweeps, blank="1s:1.1s").values, rate=RATE)
    measures = {"de": se.DE().calibrate(samples[0, :, 50:250]), "sd": se.SD()}
    expected = se.rolling(samples[..., 251:], measures, 100, 15, min_valid=0.5)
    options = ("--highpass", 5, "--lowpass", 200, "--notch", 50, "--decimate", 2, *WINDOWS)
    ranges = ("--blank", "1s:1.1s", "--time", "501:", "--baseline", "0.1s:0.5s")
    got = table(sweeps, "-m", "de", "-m", "sd", *options, *ranges, "--min-valid", 0.5)
    for name in measures:
        assert_array_equal(got[name], rows(expected[name]))
    assert_array_equal(got["time"].unique(), np.arange(2 * (251 + 99), 3000, 30) / RATE)


def test_a_window_a_sweep_is_as_long_as_each(recording):
    path = recording("2020_06_16_0000.abf")
    got = table(path, "-m", "pe", "--window", "sweep")
    signal = se.open_recording(path)
    own = [sweep[np.isfinite(sweep)] for sweep in signal.values[:, 0]]
    assert got["pe"].tolist() == [se.PE()(sweep) for sweep in own]
    assert got["time"].tolist() == [(len(sweep) - 1) / signal.attrs["rate"] for sweep in own]


def test_a_window_a_sweep_takes_what_blanking_leaves(sweeps):
    got = se.replay(sweeps, "mean", "sweep", blank="0s:1s")
    assert_allclose(got["mean"][..., 0], VALUES[..., 1000:].mean(-1))
    with pytest.warns(UserWarning, match="only nan.*min_valid="):
        se.replay(sweeps, "mean", "sweep", blank="0s:1s", min_valid=1)


@pytest.mark.parametrize("extension", ["csv", "parquet", "nc", "zarr"])
def test_every_output_keeps_the_clock_and_the_conditioning(recording, tmp_path, extension):
    path, conditioning = tmp_path / f"out.{extension}", se.Filter(lowpass=2000)
    options = {"filter": conditioning, "blank": "0ms:5ms", "sweep": "2:5", "clock": True}
    se.replay(recording(TAGGED), "pe", "50ms", "50ms", output=path, **options)
    if extension in ("nc", "zarr"):
        stored = xr.load_dataset(path, engine="zarr" if extension == "zarr" else "h5netcdf")
        settings = stored.attrs | {"sweep_start": stored["sweep_start"].values}
        settings["filter"] = json.loads(settings["filter"])
    else:
        stored = read_table(path) if extension == "csv" else pd.read_parquet(path)
        assert list(stored) == ["time", "sweep", "channel", "pe", "elapsed"]
        if extension == "csv":
            text = (tmp_path / "out.csv.json").read_text()
        else:
            text = pytest.importorskip("pyarrow.parquet").read_schema(path).metadata[b"streament"]
        (settings,) = json.loads(text)["recordings"]
    assert_allclose(settings["sweep_start"], [10, 15, 20])
    assert_allclose(
        np.ravel(stored["elapsed"]), np.add.outer([10, 15, 20], [0.04995, 0.09995]).flat
    )
    assert_allclose(settings["tag_times"], 180.3776)
    assert np.ravel(settings["tag_texts"]).tolist() == ["+drug at 3min"]
    assert np.ravel(settings["blank"]).tolist() == ["0ms:5ms"]
    assert se.Filter.from_dict(settings["filter"]) == conditioning


def test_sweeps_with_no_clock_lie_end_to_end(sweeps, long_file):
    with pytest.warns(UserWarning, match="end to end"):
        got = se.replay(sweeps, "pe", "sweep", clock=True)
    assert_allclose(got["elapsed"][:, 0], np.array([2999, 5999, 8999]) / RATE)
    with pytest.raises(ValueError, match="rate="):
        se.replay(long_file, clock=True)


def test_a_summary_describes_the_table(sweeps, gap_free, tmp_path, monkeypatch):
    monkeypatch.setattr("streament._analysis.blocks._PIECE_VALUES", 64)
    arguments = (sweeps, gap_free, "-m", "pe:scales=1/2", "-m", "mean", *WINDOWS, "--blank", "0:9")
    long = table(*arguments).melt(["file", "time", "sweep", "channel"], var_name="measure")
    keys = ["file", "channel", "measure"]
    expected = long.groupby(keys)["value"].agg(["count", "mean", "std", "median", "min", "max"])
    got = table(*arguments, "--summary")
    assert list(got) == [*keys, "windows", "mean", "sd", "median", "min", "max"]
    assert_allclose(got.set_index(keys).loc[expected.index], expected, rtol=1e-11)
    frame = se.replay(
        [sweeps, gap_free], ["pe:scales=1/2", "mean"], 200, 30, blank="0:9", summary=True
    )
    pd.testing.assert_frame_equal(frame, got)
    for name, read in (("out.csv", read_table), ("out.parquet", pd.read_parquet)):
        assert replay(*arguments, "--summary", "-o", tmp_path / name).output == ""
        pd.testing.assert_frame_equal(read(tmp_path / name), got)


@pytest.fixture
def paced():
    """Six sweeps of 1 s, one every 5 s."""
    samples = np.random.default_rng(0).normal(size=(6, 1, 1000))
    coords = {"time": np.arange(1000) / 1000, "sweep_start": ("sweep", 5.0 * np.arange(6))}
    return xr.DataArray(samples, coords, ("sweep", "channel", "time"))


@pytest.mark.parametrize("time", ["@5.5s:15.5s", "5.5s:15.5s"])
def test_time_on_the_experiments_clock(paced, time):
    whole = se.replay(paced, "sd", 100, 100, highpass=20, clock=True)["sd"]
    part = se.replay(paced, "sd", 100, 100, highpass=20, time=time, clock=True)["sd"]
    inside = (whole["elapsed"] > 5.5) & (whole["elapsed"] < 15.5)
    assert part["sweep"].values.tolist() == [1, 2, 3]
    np.testing.assert_array_equal(part, whole.where(inside)[1:4])


def test_time_within_one_sweep_on_the_clock_starts_its_windows(paced):
    part = se.replay(paced, "sd", 100, 100, time="@10.25s:10.55s")
    np.testing.assert_allclose(part["elapsed"], [[10.349, 10.449, 10.549]])
    with pytest.raises(ValueError, match="holds no sample; the recording covers 0 to 26 s"):
        se.replay(paced, "sd", 100, time="@2s:4s")
    with pytest.raises(ValueError, match=r"past the end of each sweep.*'@5s:20s'"):
        se.replay(paced, "sd", 100, time="5s:20s")
    with pytest.warns(UserWarning, match=r"within each sweep.*'@0s:20s'"):
        se.replay(paced, "sd", 100, time="0s:20s")


def test_samples_keep_their_own_times():
    x = xr.DataArray(np.random.default_rng(0).normal(size=900), {"time": 7 + np.arange(900) / 100})
    xr.testing.assert_allclose(
        se.replay(x, "sd", "1s", "2s")["sd"][0].reset_coords(drop=True),
        se.rolling(x, se.SD(), "1s", "2s"),
    )


def test_an_aborted_recording_leaves_the_window_of_the_others():
    noise = np.random.default_rng(0).normal(size=50_000)
    with pytest.warns(UserWarning, match="aborted gives no values"):
        tree = se.replay({"first": noise, "aborted": noise[:30], "last": noise}, rate=10_000)
    assert tree["first"].attrs["window"] == 2400


def test_a_filter_that_reaches_far_past_the_recording_is_refused():
    noise = np.random.default_rng(0).normal(size=20_000)
    for run in (se.replay, lambda x, filter, rate: filter(x, rate), partial(se.compare, noise)):
        with pytest.raises(ValueError, match=r"highpass=0.001 reaches .* far past the 2 s"):
            run(noise, filter=se.Filter(highpass=0.001), rate=10_000)


@pytest.mark.parametrize(
    "kind", [iter, set, np.array, pd.Series, lambda n: dict(enumerate(n)).values()]
)
def test_files_come_in_any_collection(kind, tmp_path):
    np.save(tmp_path / "cell.npy", np.arange(10.0))
    assert se.replay(kind([str(tmp_path / "cell.npy")]), "mean", 10)["mean"].item() == 4.5
