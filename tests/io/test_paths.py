import os
import shutil
import sys
from pathlib import Path

import pytest

from streament.io._file import open_file
from streament.io._paths import find_recordings

STORED = Path(__file__).parents[1] / "stored" / "v1"


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(*names):
        for path in map(Path, names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"DAT2\0\0\0\0" if path.stem == "heka" else b"1\n")

    return make


def found(*names):
    return [path.as_posix() for path in find_recordings(names)]


def test_a_folder_gives_its_recordings_in_natural_order(make):
    make("d/cell10.abf", "d/Cell2.ABF", "d/heka.dat", "d/s.zarr/zarr.json", "d/deeper/a.abf")
    make("d/oe/Record Node 101/experiment1/recording1/structure.oebin")
    make("d/._cell10.abf", "d/README.txt", "d/a.tdms_index", "d/a.png", "d/other.dat", "d/a.pro")
    for name in ("result.csv", "result.csv.json", "result.nc", "result.parquet", "values.csv"):
        shutil.copy(STORED / name, "d")
    assert found("d") == ["d/Cell2.ABF", "d/cell10.abf", "d/heka.dat", "d/oe", "d/s.zarr"]
    assert found("d/oe", "d/s.zarr", "d/a.png") == ["d/oe", "d/s.zarr", "d/a.png"]


def test_a_name_that_exists_is_never_a_pattern(make):
    make("cell[1].abf", "cell1.abf", "cell2.abf", "day[3]/a.abf", "day3/b.abf")
    assert found("cell[1].abf") == ["cell[1].abf"]
    assert found("cell[12].abf") == ["cell1.abf", "cell2.abf"]
    assert found("day[3]/*.abf") == ["day[3]/a.abf"]


def test_patterns(make):
    make("a/x2.bin", "a/x10.bin", "a/x.abf", "a/x.png", "a/b/y.abf", "a/s.zarr/zarr.json")
    assert found("a/*.bin") == ["a/x2.bin", "a/x10.bin"]
    assert found("a/x*") == ["a/x.abf"]
    assert found("**/*.abf") == ["a/b/y.abf", "a/x.abf"]
    assert sorted(found("a/**")) == ["a/b/y.abf", "a/s.zarr", "a/x.abf"]


def test_nothing_found(make):
    make("d/a.png")
    with pytest.raises(ValueError, match="folder with no recording"):
        found("d")
    for name in ("*.abf", "absent.abf"):
        with pytest.raises(FileNotFoundError):
            found(name)


@pytest.mark.skipif(sys.platform != "linux", reason="others refuse such a name")
def test_a_name_that_is_not_utf_8(make):
    make(os.fsdecode(b"d/caf\xe9.csv"))
    assert open_file(["d"]).read().tolist() == [[[1]]]
