"""Text as people save it gives what a clean file gives, or says why not."""

import pickle
import tempfile
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from streament.io import _lazy, open_recording
from streament.io._readers.text import encoding, rows, spool

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan
HEADER = "Time (ms),Im (µA),Vm (mV)\n"
BODY = "0,-1.5,70.25\n0.05,1234.5,-3\n0.1,2e-3,0.5\n0.15,4,8.125\n"
CLEAN = HEADER + BODY
VALUES = [[-1.5, 1234.5, 0.002, 4], [70.25, -3, 0.5, 8.125]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_recording(tmp_path / name, **options)

    return read


def quoted(text, between):
    lines = text.splitlines()
    return "\n".join(",".join(f'"{cell}"' for cell in line.split(between)) for line in lines)


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252", "cp1251")},
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", " ", "   ", ", ", "|")},
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas in quotes": quoted(EUROPEAN, ";"),
    "quotes": quoted(CLEAN, ","),
    "thousands": EUROPEAN.replace("1234", "1.234"),
    "thousands with spaces": EUROPEAN.replace("1234", "1\xa0234"),
    "minus signs": CLEAN.replace("-1", "−1"),
    "full width": CLEAN.replace("(", "（").replace(")", "）").replace("\n0,", "\n０,"),
    "no final line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "titles": "Cell 3, 12 May\nGain,20,20\n\n" + CLEAN,
    "padded title": "Report,,\n,,\n" + CLEAN + ",,\n,,\n",
    "sep line": "sep=;\n" + EUROPEAN,
    "comments": "# rig 2\n" + CLEAN.replace("0.1,", "% drug on\n0.1,") + "// end\n",
    "commented header": "# rig 2\n# " + CLEAN,
    "units row": "Time,Im,Vm\nms,µA,mV\n" + BODY,
    "units row in brackets": "Time,Im,Vm\n[ms],[µA],[mV]\n---,---,---\n" + BODY,
    "units as suffixes": "t_ms,Im/µA,Vm [mV]\n" + BODY,
    "time by its unit": CLEAN.replace("Time", "X"),
    "capitals": CLEAN.replace("Time (ms)", "TIME (MS)"),
    "a missing time": CLEAN.replace("\n0,", "\n,"),
    "row numbers": "".join(
        f"{n},{line}\n" for n, line in zip(" 0123", CLEAN.splitlines(), strict=True)
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_same_as_a_clean_file(read, form):
    data = read(SAME[form])
    assert_array_equal(data, VALUES)
    assert data.attrs["rate"] == 20_000
    assert data["channel"].values.tolist() == ["Im", "Vm"]
    assert data["units"].values.tolist() == ["µA", "mV"]


@pytest.mark.parametrize("name", ["A.CSV", "a.tsv", "a.TXT", "a.dat", "a", "a.log"])
def test_any_extension(read, name):
    assert_array_equal(read(CLEAN, name), VALUES)


def test_real_single_column(recording):
    data = open_recording(recording("single_channel.csv"))
    assert_array_equal(data, [np.loadtxt(recording("single_channel.csv"), encoding="utf-8-sig")])
    assert "rate" not in data.attrs


@pytest.mark.parametrize(
    ("header", "code_page", "names"),
    [
        ("Время, мс;Ток, пА;Потенциал (мВ)", "cp1251", ["Ток", "Потенциал"]),
        ("Zeit (ms);Stromstärke;Température", "cp1252", ["Stromstärke", "Température"]),
    ],
)
def test_a_code_page_is_guessed_aloud(read, header, code_page, names):
    content = (header + EUROPEAN[EUROPEAN.index("\n") :]).encode(code_page)
    with pytest.warns(UserWarning, match=f"{code_page}.*encoding="):
        guessed = read(content)
    for data in (guessed, read(content, encoding=code_page)):
        assert data["channel"].values.tolist() == names
        assert data.attrs["rate"] == 20_000


@pytest.mark.parametrize("gap", ["", "NaN", "n/a", "#N/A", "#DIV/0!", '""'])
def test_missing_samples(read, gap):
    data = read(f"a,b\n{gap},1.5\n2.5,{gap}\n{gap},3\n")
    assert_array_equal(data, [[NAN, 2.5, NAN], [1.5, NAN, 3]])


@pytest.mark.parametrize(
    ("content", "warning", "values", "options", "other"),
    [
        ("I\n1.5\n\n2\n\n", "blank", [[1.5, 2]], {"blank_rows": "missing"}, [[1.5, NAN, 2, NAN]]),
        ('I\n1.5\n""\n2\n', "empty cells", [[1.5, NAN, 2]], {"blank_rows": "skip"}, [[1.5, 2]]),
        ("a,b\n,\n1,2\n,\n", "empty", [[NAN, 1], [NAN, 2]], {"blank_rows": "skip"}, [[1], [2]]),
        ("I\n1,5\n2,5\n", "decimal=", [[1.5, 2.5]], {"decimal": ","}, [[1.5, 2.5]]),
        ("Cell 3, wash\n1,5\n2,5\n", "integers", [[1, 2], [5, 5]], None, None),
        (
            "0 5\n.1 3\n.2 4\n",
            "time",
            [[5, 3, 4]],
            {"time_column": "none"},
            [[0, 0.1, 0.2], [5, 3, 4]],
        ),
        (
            "x,y\n0,5.5\n2,3\n4,4\n",
            "rises",
            [[0, 2, 4], [5.5, 3, 4]],
            {"time_column": "x", "time_unit": "ms"},
            [[5.5, 3, 4]],
        ),
        ("a,b,c\n1,2,3\n4,5\n", "too few cells", [[1, 4], [2, 5], [3, NAN]], None, None),
        ("a,note\n1.5,\n2.5,drug on\n1,wash\n", "text are left out", [[1.5, 2.5, 1]], None, None),
        (
            "0,1\n1.5,2.5\n0.5,3.5\n",
            "column numbers",
            [[1.5, 0.5], [2.5, 3.5]],
            {"skip_rows": 1},
            [[1.5, 0.5], [2.5, 3.5]],
        ),
        (
            "a,b\nERR,1.5\n2.5,3\n1,4\n",
            "line 2 holds",
            [[2.5, 1], [3, 4]],
            {"skip_rows": 2},
            [[2.5, 1], [3, 4]],
        ),
    ],
)
def test_a_guess_is_announced_and_an_option_settles_it(
    read, content, warning, values, options, other
):
    with pytest.warns(UserWarning) as caught:
        assert_array_equal(read(content), values)
    assert any(warning in str(each.message) for each in caught)
    if other is not None:
        assert_array_equal(read(content, **options), other)


@pytest.mark.parametrize(
    ("content", "flag", "options", "values"),
    [
        ("1,5\n7,25\n", "decimal=", {"decimal": ","}, [[1.5, 7.25]]),
        ("1,5\n7,25\n", "decimal=", {"decimal": "."}, [[1, 7], [5, 25]]),
        ("1,234\t5\n999\t6\n", "decimal=", {"decimal": "."}, [[1234, 999], [5, 6]]),
        ("0.5\t2,700\n0.2\t1,100\n", "decimal=", {"decimal": "."}, [[0.5, 0.2], [2700, 1100]]),
        ("t (s),I\n0,1\n1,2\n2,3\n4,4\n5,5\n", "rate=", {"rate": 1}, [[1, 2, 3, 4, 5]]),
        ("t (s),I\n0,1\n1,2\n0,3\n1,4\n", "rate=", {"rate": 1}, [[1, 2, 3, 4]]),
        ("1.5," * 20 + "2\n", "time_axis=", {"time_axis": 1}, [[1.5] * 20 + [2]]),
        ("20000\nCurrent\n1.5\n2.5\n", None, {"skip_rows": 1}, [[1.5, 2.5]]),
        ("time\n1.5\n2.5\n", "time_column=", {"time_column": "none"}, [[1.5, 2.5]]),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(read, content, flag, options, values):
    with pytest.raises(ValueError, match=flag or "skip_rows="):
        read(content)
    assert_array_equal(read(content, **options), values)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1,05\n7,25\n", [[1.05, 7.25]]),
        ("-0,5\n7,25\n", [[-0.5, 7.25]]),
        ("1,5\n7\n", [[1.5, 7]]),
        ("1,-5\n7,25\n", [[1, 7], [-5, 25]]),
        ("a,b\n1,5\n7,25\n", [[1, 7], [5, 25]]),
    ],
)
def test_a_lone_comma_is_settled_by_evidence(read, content, values):
    assert_array_equal(read(content), values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("\n\n", "no rows of numbers"),
        (HEADER, "no rows of numbers"),
        (CLEAN + "0.2,1,2,3\n", "line 6 has 4 cells"),
        (CLEAN.replace("1234.5", "12a"), "line 3 has '12a'"),
        (CLEAN.replace("1234.5", "1_0"), "line 3 has '1_0'"),
        (CLEAN.replace("\n0,", "\nat 0,"), "line 2 has 'at 0'"),
        ("a,b\n1.5,2 pA\n2.5,3 pA\n", "line 2 has '2 pA'"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (b"PK\x03\x04\x14\x00" + bytes(range(200)), "binary data"),
    ],
)
def test_a_bad_file_gets_one_line(read, content, message):
    with pytest.raises(ValueError, match=rf"a\.csv: [^\n]*{message}[^\n]*$"):
        read(content)


@pytest.mark.parametrize(
    ("rate", "form", "start"),
    [(20_000, "%.5f", 0), (30_000, "%.5f", 12.5), (1e6 / 2480, "%.6g", 0), (1000, "%.3f", 1.7e9)],
)
def test_rate_from_rounded_times(read, rate, form, start):
    rows = "".join(f"{form % (start + i / rate)},{i % 7}\n" for i in range(3000))
    assert read("t [s],I\n" + rows).attrs["rate"] == pytest.approx(rate, rel=1e-14)


@pytest.mark.parametrize("lost", [1, 500, 998])
def test_one_lost_row_is_noticed(read, lost):
    rows = "".join(f"{i},{i % 7}\n" for i in range(1000) if i != lost)
    with pytest.raises(ValueError, match=f"worst at sample {lost}"):
        read("t [ms],I\n" + rows)


def test_times_without_a_unit(read):
    content = "time,I\n0,1\n0.5,5\n1,2\n"
    with pytest.warns(UserWarning, match="time_unit="):
        assert read(content).attrs["rate"] == 2
    assert read(content, time_unit="ms").attrs["rate"] == 2000
    assert read(content, rate=10).attrs["rate"] == 10
    with pytest.warns(UserWarning, match="no rate"):
        assert "rate" not in read("time,I\n0,1\n1,5\n2,2\n").attrs


@pytest.mark.parametrize("form", [None, "%H:%M:%S.%f", "%d/%m/%Y %I:%M:%S.%f %p"])
def test_clock_times_across_midnight(read, form):
    times = pd.date_range("2024-02-29 23:59:59.9", periods=200, freq="2ms")
    frame = pd.DataFrame({"I": np.sin(np.arange(200))}, times)
    data = read(frame.to_csv(date_format=form))
    assert data.attrs["rate"] == 500
    assert_array_equal(data, frame.T)


def test_names_are_made_distinct(read):
    data = read("I,I,,I (2)\n1,2,3,4\n")
    assert len(set(data["channel"].values)) == 4


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_many_blocks_spooled_or_parsed_again(read, monkeypatch, codec, end):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 100)
    monkeypatch.setattr(spool, "_VALUES_KEPT_IN_MEMORY", 60)
    monkeypatch.setattr(_lazy, "CHUNK_VALUES", 64)
    values = np.random.default_rng(0).normal(size=(2, 300))
    rows = [f"{i},{a!r},{b!r}" for i, (a, b) in enumerate(values.T.tolist())]
    rows.insert(100, "# " + "µ" * 300)
    lines = [*["A title"] * 30, "t (us),a,b", *rows, ""]
    data = read(end.join(lines).encode(codec))
    assert data.attrs["rate"] == 1e6
    assert_array_equal(data, values)
    assert_array_equal(pickle.loads(pickle.dumps(data)), values)
    with pytest.raises(ValueError, match=f"line {len(lines)} has 'x'"):
        read((end.join(lines) + "300,x,1").encode(codec))


def test_no_room_for_the_spool(read, monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "_VALUES_KEPT_IN_MEMORY", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert_array_equal(read(CLEAN), VALUES)


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 2**14)
    monkeypatch.setattr(spool, "_VALUES_KEPT_IN_MEMORY", 2**11)
    peaks = []
    for count in (10, 4000, 20_000):  # the first run pays for the imports
        (tmp_path / "a.csv").write_text("1.5,2.5,3.5,4.5\n" * count)
        tracemalloc.start()
        assert open_recording(tmp_path / "a.csv").shape == (4, count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("between", [",", "\t", "  "])
@pytest.mark.parametrize(
    "cell",
    [
        "1",
        "-0",
        ".5",
        "5.",
        "1e400",
        "1e-400",
        "1e",
        "1e+",
        "+",
        "0x10",
        "1_0",
        "1d3",
        "nan",
        "inf",
        "True",
        "NA",
        "9007199254740993",
        "#3",
        "1,2,3",
    ],
)
def test_the_quick_parser_changes_no_result_or_message(read, monkeypatch, between, cell):
    numbers = np.random.default_rng(0).normal(size=(40, 2)) * 10.0 ** np.arange(-20, 20)[:, None]
    lines = [f"{a!r}{between}{b:.20e}" for a, b in numbers.tolist()]
    lines[30] = f"7{between}{cell}"

    def outcome():
        try:
            return read("\n".join(lines) + "\n").values.tobytes()
        except (ValueError, UserWarning) as error:
            return str(error)

    plain = outcome()
    monkeypatch.setattr(rows, "parse_numbers", lambda *_: None)
    assert outcome() == plain
