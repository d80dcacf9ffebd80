"""Exports with several stretches, and tables that are not plain text."""

import datetime
import gzip
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streament.io import open_recording
from streament.io._readers.text import encoding

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan


@pytest.fixture(params=[2**21, 256], ids=["one block", "many blocks"])
def read(tmp_path, monkeypatch, request):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", request.param)

    def read(text, name="a.txt", codec="utf-8", **options):
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(codec))
        # A copy, as a cluster's worker gets it.
        return pickle.loads(pickle.dumps(open_recording(tmp_path / name, **options)))

    return read


def labchart(day, rows, interval="0.001 s", ranges="10.000 V\t200.0 mV"):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t{day!r}\t3/1/2024 12:00:00\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tIm\tVm\n"
        f"Range=\t{ranges}\nUnitName=\tpA\t*\n{rows}"
    )


LABCHART = labchart(45352.5, "0\t1.5\t-70\n0.001\t2.5\t-71\t#* Drug in \n0.002\tNaN\t-72\n")
LABCHART += labchart(45352.5 + 1 / 1024, "0\t4.5\t-73\n0.001\t5.5\t-74\t#2 Wash\n")


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
@pytest.mark.parametrize("mark", ".,")
def test_labchart_blocks_are_sweeps_and_comments_are_tags(read, mark, codec):
    found = read(LABCHART.replace(".", mark), codec=codec)
    expected = [[[1.5, 2.5, NAN], [-70, -71, -72]], [[4.5, 5.5, NAN], [-73, -74, NAN]]]
    assert_array_equal(found, expected)
    assert (list(found["channel"]), list(found["units"])) == (["Im", "Vm"], ["pA", "mV"])
    assert (found.attrs["rate"], found.attrs["tag_texts"]) == (1000, ["Drug in", "Wash"])
    assert_allclose(found["sweep_start"], [0, 84.375])
    assert_allclose(found.attrs["tag_times"], [0.001, 84.376])


def test_labchart_with_no_time_column_and_a_rounded_interval(read):
    found = read(labchart(1.0, "1\t2\n3\t4\n", "3.33333e-05 s"))
    assert_array_equal(found, [[1, 3], [2, 4]])
    assert found.attrs["rate"] == 30_000


@pytest.mark.parametrize("other", [{"interval": "0.01 s"}, {"ranges": "10.000 V\t2.000 V"}])
def test_blocks_that_differ_in_rate_or_unit_are_different_signals(read, other):
    text = LABCHART + labchart(45353.0, "0\t7\t8\n", **other)
    with pytest.raises(ValueError, match="several signals"):
        read(text)
    assert_array_equal(read(text, signal="2"), [[7], [8]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2.5", "2.5x", "line 9 has '2.5x'"), ("0.002", "oops\n0.002", "above line 11, 'oops'")],
)
def test_damage_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(LABCHART.replace(old, new))


def patchmaster(name, second, currents):
    rows = "".join(
        f"{k:6d}, {k * 5e-5: .9E}, {current: .9E}, {k * 5e-5: .9E}, -7.0E-02\n"
        for k, current in enumerate(currents)
    )
    return (
        f'Sweep_{name},  {second:.9E}, 16:59:05.969, "cell"\n'
        f'"Index", "Time[s]"       , "I-mon[A]"      , "Time[s]"       , "V-mon[V]"\n{rows}\n'
    )


def test_patchmaster_series_are_signals(read):
    text = "Series_1_2\n" + patchmaster("1_2_1", 86399, [1e-12, 2e-12, 3e-12])
    text += patchmaster("1_2_2", 4, [4e-12, 5e-12, 6e-12])
    text += "Series_1_3\n" + patchmaster("1_3_1", 60, [7e-12, 8e-12])
    found = read(text, "a.asc", signal="1.2")
    assert_array_equal(found.sel(channel="I-mon"), [[1e-12, 2e-12, 3e-12], [4e-12, 5e-12, 6e-12]])
    assert (list(found["units"]), found.attrs["rate"]) == (["A", "V"], 20_000)
    assert_array_equal(found["sweep_start"], [0, 5])
    with pytest.raises(ValueError, match=r"'1\.2', '1\.3'"):
        read(text, "a.asc")


def lvm(x_columns, *segments):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n"
    text += f"X_Columns\t{x_columns}\n***End_of_Header***\t\n"
    for second, rows in segments:
        text += (
            "\t\n***Start_Special***\n1 remark\n***End_Special***\n" * (second == 0) + "\t\n"
            "Channels\t3\nSamples\t2\t0\t2\nDate\t2024/03/01\t\t2024/03/01\n"
            f"Time\t09:00:{second:06.3f}\t\t09:00:{second:06.3f}\nY_Unit_Label\tpA\t\tmV\n"
            "X0\t0\t0\t0\nDelta_X\t0,002000\t1\t0,002000\n***End_of_Header***\n"
            f"X_Value\tIm\tUntitled\tVm\tComment\n{rows}"
        )
    return text


def test_labview_segments_join_unless_time_passes_between_them(read):
    rows = ["\t1,5\t\t2\n\t3\t\t4\n", "\t5\t\t6\tdrug\n\t7\t\t8\n", "\t9\t\t10\n"]
    found = read(lvm("No", *zip([0, 0.004, 2], rows, strict=True)), "a.lvm")
    assert_array_equal(found.sel(channel="Im"), [[1.5, 3, 5, 7], [9, NAN, NAN, NAN]])
    assert (list(found["units"]), found.attrs["rate"]) == (["pA", "mV"], 500)
    assert_allclose([*found["sweep_start"], *found.attrs["tag_times"]], [0, 2, 0.004], atol=1e-6)


def test_labview_times_outrank_the_stated_interval(read):
    rows = "0\t1\t\t2\n0,5\t3\t\t4\n1\t5\t\t6\n"
    assert read(lvm("One", (1, rows)), "a.lvm").attrs["rate"] == 2
    with pytest.raises(ValueError, match="not evenly spaced"):
        read(lvm("One", (1, rows + "9\t7\t\t8\n")), "a.lvm")


def test_real_labview_files(recording):
    short = open_recording(recording("formats/short.lvm"))
    assert (short.shape, short.attrs["rate"]) == ((2, 10), 25_600)
    assert short.values.sum() == pytest.approx(19.055846)
    paired = open_recording(recording("formats/multi_time_column.lvm"))
    assert (list(paired["channel"]), paired.attrs["rate"]) == (["Voltage", "Acceleration"], 51_200)
    with pytest.raises(ValueError, match="not evenly spaced"):
        open_recording(recording("formats/with_comments.lvm"))
    logged = open_recording(recording("formats/with_comments.lvm"), rate=1)
    assert (logged.shape, list(logged["units"])) == ((3, 9), ["MPa", "°C", "ml"])


TABLE = pd.DataFrame({"Time (ms)": np.arange(50) / 20, "Im (pA)": np.sin(np.arange(50)), "n2": 7})


def check(found, rate=20_000):
    assert_array_equal(pickle.loads(pickle.dumps(found)), TABLE.values.T[1:])
    assert (list(found["channel"]), list(found["units"])) == (["Im", "n2"], ["pA", ""])
    assert found.attrs.get("rate") == rate


def test_gzip_holds_any_format(tmp_path):
    TABLE.to_csv(tmp_path / "a.csv.gz", index=False)
    check(open_recording(tmp_path / "a.csv.gz"))
    (tmp_path / "a.i16.gz").write_bytes(gzip.compress(np.arange(6, dtype="<i2").tobytes()))
    assert_array_equal(open_recording(tmp_path / "a.i16.gz", channels=2), [[0, 2, 4], [1, 3, 5]])
    (tmp_path / "cut.csv.gz").write_bytes((tmp_path / "a.csv.gz").read_bytes()[:15])
    with pytest.raises(ValueError, match="cannot be unpacked"):
        open_recording(tmp_path / "cut.csv.gz")


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    path = tmp_path / "a.parquet"
    TABLE.set_axis(np.arange(50) ** 2).to_parquet(path, row_group_size=7)
    check(open_recording(path))
    assert_array_equal(open_recording(path)[0, 5:23], TABLE["Im (pA)"][5:23])
    assert open_recording(path, time_column="none").shape == (3, 50)
    samples = TABLE.iloc[:, 1:]
    samples.set_axis(pd.date_range("2024-03-01", periods=50, freq="50us", tz="UTC")).to_parquet(
        path
    )
    check(open_recording(path))
    samples.assign(cell="a").to_parquet(path)
    with pytest.warns(UserWarning, match="left out: 'cell'"):
        check(open_recording(path), rate=None)
    pd.DataFrame({"I": pd.array([1, None, 3], "Int16")}).to_parquet(path)
    assert_array_equal(open_recording(path), [[1, NAN, 3]])


def test_spreadsheet(tmp_path):
    pytest.importorskip("python_calamine")
    openpyxl = pytest.importorskip("openpyxl")
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Remarks only"])
    sheet = book.create_sheet("control")
    for row in [["Cell 3", datetime.date(2024, 3, 1)], [], [None, *TABLE]]:
        sheet.append(row)
    for row in TABLE.values.tolist():
        sheet.append([None, *row])
    book.save(path)
    found = open_recording(path)
    assert_allclose(pickle.loads(pickle.dumps(found)), TABLE.values.T[1:], rtol=1e-15)
    assert (list(found["units"]), found.attrs["rate"]) == (["pA", ""], 20_000)
    drug = book.create_sheet("drug")
    for row in [["I"], [1.5], [2], ["two"]]:
        drug.append(row)
    book.save(path)
    with pytest.raises(ValueError, match="'control', 'drug'"):
        open_recording(path)
    with pytest.raises(ValueError, match="line 4 has 'two'"):
        open_recording(path, signal="drug")
