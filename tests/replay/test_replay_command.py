import csv
import io
import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.replay import RATE, VALUES, WINDOWS, replay, rows, save, table

import streament as se


def test_the_patch_clamp_recording(recording, tmp_path):
    path, figure = recording("171116sh_0020.abf"), tmp_path / "out.png"
    measures = {"pe:order=4": se.PE(order=4), "ipe": se.IPE(), "de": se.DE(), "scde": se.SCDE()}
    options = [word for name in measures for word in ("-m", name)]
    got = table(path, *options, "--window", "100ms", "--step", "10ms", "--plot", figure)
    assert list(got.columns) == ["time", "sweep", "channel", *measures]
    samples = se.open_recording(path).values
    for name, measure in measures.items():
        assert_array_equal(got[name], rows(se.rolling(samples, measure, 2000, 200)))
    assert_array_equal(got["time"], np.tile(np.arange(1999, 200_000, 200) / 20_000, 7))
    assert figure.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_rows_run_by_sweep_time_and_channel(sweeps, workers):
    got = table(sweeps, "-m", "pe:order=3,delay=2", *WINDOWS, "--workers", workers)
    keys = pd.MultiIndex.from_product([range(3), np.arange(199, 3000, 30) / RATE, ["i", "v"]])
    assert got.set_index(["sweep", "time", "channel"]).index.equals(keys)
    expected = se.rolling(VALUES, se.PE(order=3, delay=2), 200, 30)
    assert_array_equal(got["pe:order=3,delay=2"], rows(expected))


def test_choosing_sweeps_channels_and_time(sweeps):
    got = table(sweeps, "-m", "de", *WINDOWS, "--sweep", "2,0", "--channel", "v", "--time", "1s:2s")
    assert_array_equal(
        got["de"], se.rolling(VALUES[[0, 2], 1, 1000:2000], se.DE(), 200, 30).ravel()
    )
    assert (set(got["sweep"]), set(got["channel"]), got["time"][0]) == ({0, 2}, {"v"}, 1.199)
    again = table(
        sweeps, "-m", "de", *WINDOWS, "--sweep", "2:", "--channel", 1, "--time", "1000:2000"
    )
    assert_array_equal(again, got[got["sweep"] == 2])


@pytest.mark.parametrize("seed", range(24))
def test_pieces_change_nothing(monkeypatch, tmp_path, seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(-99, 99, (7, 2, 900), np.int16)
    np.save(tmp_path / "in.npy", counts if seed % 2 else counts / 1)
    for name, sizes in {"_PIECE_BYTES": [400, 9000, 10**6], "_MOST_BYTES": [2000, 10**6]}.items():
        monkeypatch.setattr(f"streament._analysis.blocks.{name}", rng.choice(sizes))
    monkeypatch.setattr("streament._signal.signal._SLAB_VALUES", 100)
    window, step = rng.choice([40, 500, 889]), rng.choice([3, 40, 300])
    options = ("--sweep", ":3,4,6", "--time", "11:", "--baseline", "200", "--workers", 1 + seed % 3)
    lengths, chosen = ("--window", window, "--step", step, "--gain", -0.3), [0, 1, 2, 4, 6]
    got = table(tmp_path / "in.npy", "-m", "de:classes=3", "-m", "sd", *lengths, *options)
    values = counts * -0.3
    measures = {"de:classes=3": se.DE(classes=3).calibrate(values[0, :, :200]), "sd": se.SD()}
    for name, expected in se.rolling(values[chosen, :, 11:], measures, window, step).items():
        assert_array_equal(got[name], rows(expected))
    keys = pd.MultiIndex.from_product([chosen, range(10 + window, 900, step), ["ch0", "ch1"]])
    assert got.set_index(["sweep", "time", "channel"]).index.equals(keys)


def test_the_baseline_calibrates_each_channel(sweeps):
    order = ("--channel", "v", "--channel", "i")
    got = table(sweeps, "-m", "de", *WINDOWS, "--baseline", "0s:500ms", "--time", "1s:", *order)
    for channel, name in enumerate("iv"):
        measure = se.DE().calibrate(VALUES[0, channel, :500])
        expected = se.rolling(VALUES[:, channel, 1000:], measure, 200, 30)
        assert_array_equal(got["de"][got["channel"] == name], expected.ravel())


def test_a_flat_baseline_names_its_channel(tmp_path):
    path = save(tmp_path / "flat.nc", VALUES[0] * [[1], [0]])
    result = replay(path, "-m", "de", *WINDOWS, "--baseline", "1s")
    assert result.exit_code == 2 and "channel 'v'" in result.stderr


def test_missing_samples(tmp_path):
    values = VALUES[0].copy()
    values[0, 700] = np.nan
    path = save(tmp_path / "gap.nc", values)
    for share in (1, 0.9):
        got = table(path, "-m", "pe", *WINDOWS, "--min-valid", share)
        assert_array_equal(got["pe"], rows(se.rolling(values, se.PE(), 200, 30, min_valid=share)))
        assert got["pe"].isna().any() == (share == 1)


def test_with_no_rate_time_counts_samples(long_file):
    result = replay(long_file, "-m", "pe", "--window", 100, "--step", 2_000_000)
    assert [line.split(",")[0] for line in result.stdout.split()] == ["time", "99", "2000099"]
    result = replay(long_file, "-m", "pe", "--window", "1s")
    assert result.exit_code == 2 and "--rate" in result.stderr


def test_names_that_look_like_formulas_stay_text(tmp_path):
    names = ["=SUM(1,2)", '@a"b', "+1", "-70 mV", "Ток, µA"]
    path = save(tmp_path / "names.nc", VALUES.reshape(6, -1)[:5], names)
    text = replay(path, "-m", "pe", "--window", 3000).stdout_bytes.decode("utf-8")
    cells = [row[1] for row in csv.reader(io.StringIO(text))][1:]
    assert cells == [*("'" + name for name in names[:4]), names[4]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--window", "sweep", "--step", "5"), "leave out --step"),
        (("--summary", "-o", "out.nc"), ".csv or .parquet"),
        (("--workers", "1", "--scheduler", "tcp://127.0.0.1:1"), "give one"),
        (("-m", "nonesuch", *WINDOWS), "nonesuch"),
        (("-m", "pe", "-m", "pe", *WINDOWS), "twice"),
        (("-m", "pe", "--window", "0.1"), "such as 100ms"),
        (("-m", "pe", "--window", "2"), "window"),
        (("-m", "pe", *WINDOWS, "--min-valid", "nan"), "--min-valid"),
        (("-m", "pe", *WINDOWS, "--channel", "x"), "'i', 'v'"),
        (("-m", "pe", *WINDOWS, "--sweep", "3"), "0 to 2"),
        (("-m", "pe", *WINDOWS, "--time", "2s:1s"), "no sample"),
        (("-m", "pe", *WINDOWS, "--time", "4s:"), "past the end"),
        (("-m", "de", *WINDOWS, "--baseline", "0s:5s"), "past the end"),
        (("-m", "pe", *WINDOWS, "-o", "out.xlsx"), ".parquet"),
        (("-m", "pe", *WINDOWS, "-o", "nowhere/out.csv"), "no folder"),
        (("-m", "pe", *WINDOWS, "--plot", "out.doc"), ".png"),
        (("-m", "pe", *WINDOWS, "absent.abf"), "absent.abf"),
        (("-m", "pe", *WINDOWS, "--frobnicate"), "--frobnicate"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(sweeps, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = replay(sweeps, *arguments)
    assert (result.exit_code, result.stdout, os.listdir()) == (2, "", [])
    assert message in result.stderr and result.stderr.count("\n") == 1


@pytest.fixture
def figures(monkeypatch):
    """Those that are saved."""
    saved = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda self, path, **_: (saved.append(self), path.touch()),
    )
    return saved


def test_many_channels_are_drawn_as_heatmaps(tmp_path, figures):
    values = VALUES.reshape(6, -1)
    path = save(tmp_path / "six.nc", values, "abcdef")
    table(path, "-m", "pe", *WINDOWS, "--plot", tmp_path / "out.png")
    top, below, _colour_bar = figures[0].axes
    assert len(top.lines) == 6
    assert_array_equal(below.collections[0].get_array(), se.rolling(values, se.PE(), 200, 30))


def test_the_figure_of_a_tagged_cell_with_a_command_channel(recording, tmp_path, figures):
    path = recording("currents/multichannelAbf1WithTags.abf")
    got = se.replay(
        path, "de:scales=1/4", "sweep", highpass=20, clock=True, plot=tmp_path / "a.png"
    )
    (part,) = figures[0].subfigs
    assert [ax.get_ylabel() for ax in part.axes] == ["IN 0 (pA)", "de\nscale=1", "de\nscale=4"]
    assert "Flat, so not drawn: AO #0" in part.get_supxlabel()
    assert {"+TGOT", "-TGOT"} <= {text.get_text() for text in part.axes[0].texts}
    line = part.axes[2].lines[0]
    expected = np.column_stack([got["elapsed"][:, 0], got["de"][:, 0, 0, 1]])
    np.testing.assert_allclose(line.get_xydata()[line.get_markevery()], expected)
