import json
import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from support.replay import RATE, VALUES, WINDOWS, read_table, replay, rows, save, table

import streament as se
from streament._analysis import blocks as pieces

FORMATS = ["csv", "parquet", "nc", "zarr"]


def open_tree(path):
    return xr.open_datatree(path, engine="zarr" if path.suffix == ".zarr" else "h5netcdf")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("extension", ["csv", "parquet"])
def test_tables_on_disk_equal_the_printed_one(sweeps, gap_free, tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    arguments = (sweeps, gap_free, "-m", "pe", "-m", "de", *WINDOWS, "--baseline", "1s")
    printed = table(*arguments)
    assert list(printed.columns) == ["file", "time", "sweep", "channel", "pe", "de"]
    assert_array_equal(printed["de"][printed["file"] == str(gap_free)], printed["de"][: 2 * 94])
    assert replay(*arguments, "-o", path).output == ""
    if extension == "csv":
        stored = read_table(path)
        metadata = json.loads((tmp_path / "out.csv.json").read_text())
    else:
        stored = pd.read_parquet(path)
        schema = pytest.importorskip("pyarrow.parquet").read_schema(path)
        metadata = json.loads(schema.metadata[b"streament"])
    pd.testing.assert_frame_equal(stored, printed, check_exact=True)
    assert (metadata["format_version"], metadata["version"]) == (1, se.__version__)
    recording = metadata["recordings"][1]
    assert (recording["window"], recording["step"], recording["baseline"]) == (200, 30, [0, 1000])
    measure = se.Measure.from_dict(recording["measures"]["de"]["definition"])
    assert_array_equal(rows(se.rolling(VALUES[0], measure, 200, 30)), printed["de"][: 2 * 94])


@pytest.mark.parametrize("chunk", [50, 400])
@pytest.mark.parametrize("extension", ["nc", "zarr"])
def test_grids_open_in_xarray(sweeps, gap_free, tmp_path, monkeypatch, extension, chunk):
    monkeypatch.setattr("streament.io.writers.grid._CHUNK_VALUES", chunk)
    one, two = tmp_path / f"one.{extension}", tmp_path / f"two.{extension}"
    assert replay(sweeps, "-m", "pe:order=4", *WINDOWS, "-o", one).output == ""
    with open_tree(one) as tree:
        stored = tree["pe:order=4" if extension == "nc" else "pe_order=4"]
        assert stored.dims == ("sweep", "channel", "time")
        assert_array_equal(stored, se.rolling(VALUES, se.PE(order=4), 200, 30))
        assert_array_equal(stored.time, np.arange(199, 3000, 30) / RATE)
        assert stored.channel.values.tolist() == ["i", "v"] and "units" in stored.coords
        assert json.loads(stored.attrs["parameters"])["order"] == 4
        assert (tree.attrs["format_version"], stored.attrs["window"]) == (1, 200)
    assert replay(gap_free, sweeps, gap_free, "-m", "de", *WINDOWS, "-o", two).output == ""
    with open_tree(two) as tree:
        assert set(tree.children) == {"gap_free", "sweeps", "gap_free_2"}
        assert_array_equal(tree["gap_free_2"]["de"], se.rolling(VALUES[0], se.DE(), 200, 30))


def test_an_extra_axis_in_every_format(gap_free, tmp_path):
    spec = "multiscale:measure=pe"
    measure = se.measures.parse_measure(spec)
    expected = se.rolling(VALUES[0], measure, 200, 30)
    got = table(gap_free, "-m", spec, *WINDOWS, "--plot", tmp_path / "out.svg")
    assert_array_equal(got[f"{spec}[scale=2]"], rows(expected[..., 1]))
    for extension in FORMATS[1:]:
        path = tmp_path / f"out.{extension}"
        assert replay(gap_free, "-m", spec, *WINDOWS, "-o", path).output == ""
        if extension == "parquet":
            pd.testing.assert_frame_equal(pd.read_parquet(path), got, check_exact=True)
            continue
        with open_tree(path) as tree:
            (stored,) = tree.data_vars.values()
            assert_array_equal(stored.sel(scale=2), expected[..., 1])


@pytest.mark.parametrize("extension", FORMATS)
def test_output_is_replaced_only_on_request_and_only_whole(
    sweeps, tmp_path, monkeypatch, extension
):
    arguments = (sweeps, *WINDOWS, "-o", tmp_path / f"out.{extension}")
    assert replay(*arguments, "-m", "pe").exit_code == 0
    before = contents(tmp_path)
    refused = replay(*arguments, "-m", "de")
    assert refused.exit_code == 2 and "--overwrite" in refused.stderr

    def fail_late(samples, *rest):
        if VALUES[-1, 0, -100] in samples:
            raise OSError(28, "No space left on device")
        return rolling_array(samples, *rest)

    rolling_array = pieces.rolling_array
    with monkeypatch.context() as patch:
        patch.setattr(pieces, "rolling_array", fail_late)
        failed = replay(*arguments, "-m", "de", "--overwrite")
    assert failed.exit_code == 2 and "No space" in failed.stderr
    assert contents(tmp_path) == before

    assert replay(*arguments, "-m", "de", "--overwrite").exit_code == 0
    assert contents(tmp_path) != before
    assert all(name.startswith("out.") for name in os.listdir(tmp_path))


@pytest.mark.parametrize("extension", FORMATS)
def test_a_write_that_the_system_refuses(long_file, tmp_path, extension):
    resource = pytest.importorskip("resource")
    arguments = (long_file, "-m", "pe", "--window", 100, "--time", 300_000)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
    try:
        result = replay(*arguments, "-o", tmp_path / f"out.{extension}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert result.exit_code == 2 and f"out.{extension}: File too large; make room" in result.stderr
    assert os.listdir(tmp_path) == []


def test_overwrite_spares_the_recording_and_other_folders(tmp_path):
    recording = save(tmp_path / "in.nc", VALUES[0])
    (tmp_path / "notes.zarr").mkdir()
    (tmp_path / "notes.zarr" / "thesis.txt").write_text("mine")
    before = contents(tmp_path)
    for target in (recording, tmp_path / "notes.zarr"):
        assert replay(recording, "-m", "pe", *WINDOWS, "-o", target, "--overwrite").exit_code == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("extension", FORMATS)
def test_a_recording_shorter_than_the_window(gap_free, tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    plot = ("--plot", tmp_path / "out.png") if extension == "csv" else ()
    result = replay(gap_free, "-m", "pe", "--window", "1h", "-o", path, *plot)
    assert result.exit_code == 0 and "shorter --window" in result.stderr
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet}.get(extension, open_tree)
    assert read(path)["pe"].size == 0
