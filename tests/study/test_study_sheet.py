"""A sheet as people save it, and folders."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from streament._study import quantities
from streament._study.inference import design_of
from streament._study.sheet import read_sheet

EXPECTED = [
    ("a.npy", "1", "Kontrolle", 0),
    ("b.npy", "1", "Glycin ä", 0.5),
    ("c.npy", "2", "Glycin ä", 1000),
]


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch):
    for name in ("a", "b", "c", "day 1/d"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.save(tmp_path / name, np.zeros(3))
    monkeypatch.chdir(tmp_path)


def read(text, encoding="utf-8", **options):
    Path("sheet.csv").write_bytes(text.encode(encoding))
    return read_sheet("sheet.csv", **{"join": False, "paired": False} | options)


def listed(sheet):
    return [(row.file, row.subject, row.condition, row.dose) for row in sheet.rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "file,subject,condition,dose\na.npy,1,Kontrolle,0\nb.npy,1,Glycin ä,0.5 µM\n"
        "c.npy,2,Glycin ä,1000uM",
        "sep=;\r\nMy study;;;\r\n;;;\r\n FILE ;Subject;CONDITION;Dose_µM;Notes\r\n"
        "a.npy;1;Kontrolle;0;ok\r\n;;;;\r\n# a bad day\r\nb.npy ;1;Glycin ä;0,5\r\n"
        "c.npy;2;Glycin ä;1.000;\r\n",
        "File name\tsubject\tcondition\tconc.\tunit\na.npy\t1\tKontrolle\t0\t\n"
        '"b.npy"\t1\tGlycin ä\t500\tnM\nc.npy\t2\tGlycin ä\t1e3\tµmol/L\n',
        "file, subject, condition, dose\n,,,(uM)\na.npy,1,Kontrolle,0\n"
        'b.npy, 1, "Glycin ä", "0,5"\nc.npy,2,Glycin\xa0ä,1 000',
    ],
    ids=["plain", "excel", "tabs", "spaces"],
)
def test_dialects(text, encoding):
    sheet = read(text, encoding)
    factor = {"µM": 1, "nM": 1000}[sheet.dose_unit]
    assert listed(sheet) == [(*row[:3], row[3] * factor) for row in EXPECTED]


def test_a_workbook_with_a_cover_and_merged_cells():
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    page = book.create_sheet()
    for row in ([], ["File", "Subject", "Condition", "Dose [µM]"], *EXPECTED):
        page.append([None, *(int(cell) if cell in ("1", "2") else cell for cell in row)])
    page.merge_cells("D4:D5")
    book.save("sheet.xlsx")
    sheet = read_sheet("sheet.xlsx", join=False, paired=False)
    assert listed(sheet) == EXPECTED and sheet.rows[2].place == "row 5"


@pytest.mark.filterwarnings("ignore:1 row.s. name no subject")
def test_a_frame_with_paths_lists_and_empty_cells():
    frame = pd.DataFrame(
        {
            "file": [Path("a.npy"), ["b.npy", "c.npy"]],
            "Condition": ["x", "y"],
            "subject": [None, 2.0],
            "dose": [np.nan, 3],
        }
    )
    sheet = read_sheet(frame, join=False, paired=False)
    assert listed(sheet) == [("a.npy", "a.npy", "x", None), ("b.npy + c.npy", "2", "y", 3)]


def test_files_by_windows_paths_patterns_and_parts():
    text = "file,condition\nday 1\\D.NPY,x\n./a.npy,x\n[bc].npy,y\na.npy + b.npy,y\n"
    subjects = ["day 1/d.npy", "a.npy", "b.npy", "c.npy", "a.npy + b.npy"]
    assert [row.subject for row in read(text).rows] == subjects
    assert [len(row.paths) for row in read(text, join=True).rows] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "a.npy,x,1\ngone.npy,x,1\nlost.npy,y,2",
            "row 3: there is no file gone.npy. row 4: .*lost",
        ),
        ("a.npy,,1", "row 2: it has no condition"),
        ("a.npy,x,0,5", "row 2 has more cells"),
        ('a.npy,x,"1,000"', "row 2: .*decimal comma or a mark of thousands; write 1.000 or 1000"),
        ("a.npy,x,lots", "row 2: its dose 'lots' is no number"),
        ("a.npy,x,-6", "not its logarithm"),
        ("a.npy,x,1 µM\nb.npy,x,2 µM\nc.npy,x,3", "row 4: its dose has no unit, but that of row 2"),
        ("a.npy,x,1 µM\nb.npy,x,2 µM\nc.npy,x,3 mg/ml", "row 4: its dose is in mg/ml"),
        ("", "lists no recording"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_row(rows, message):
    with pytest.raises(ValueError, match=message):
        read(f"file,condition,dose\n{rows}\n")


@pytest.mark.parametrize("text", ["", "file,group\na.npy,x", "file,File,condition\n", "\0\1\2" * 9])
def test_what_is_no_sheet(text):
    with pytest.raises(ValueError, match=r"sheet\.csv: "):
        read(text)


@pytest.mark.parametrize("column", ["Cell ID", "subjcet"])
def test_a_column_that_was_meant_to_count_is_pointed_out(column):
    with pytest.warns(UserWarning, match="if it is the subject, call it so"):
        read(f"file,condition,{column}\na.npy,x,1\n")


def test_a_condition_is_one_in_any_case():
    with pytest.warns(UserWarning, match="taken as one condition"):
        assert {row.condition for row in read("file,condition\na.npy,Drug\nb.npy,drug").rows} == {
            "Drug"
        }


@pytest.mark.parametrize(
    ("cell", "unit", "seconds"),
    [
        ("1,5 min", "", 90),
        (2, "min", 120),
        ("1:30", "", 90),
        ("500 ms", "s", 0.5),
        ("-20 sec", "", -20),
        (datetime.time(0, 1, 30), "", 90),
    ],
)
def test_times(cell, unit, seconds):
    assert quantities.time_in(cell, "", unit) == (seconds, "s")


def test_folders_put_the_control_first_and_tell_doses():
    for name in (
        "caffeine 100uM/1.npy",
        "caffeine 20 uM/1.npy",
        "Control/1.npy",
        "Control/2/a.npy",
        "Control/2/b.npy",
    ):
        Path("study", name).parent.mkdir(parents=True, exist_ok=True)
        np.save(Path("study", name), np.zeros(3))
    with pytest.warns(UserWarning, match="give paired=True"):
        apart = read_sheet("study", join=False, paired=False)
    assert len({row.subject for row in apart.rows}) == 4 and len(apart.rows) == 5
    assert [row[1:] for row in listed(read_sheet("study", join=True, paired=True))] == [
        ("1", "Control", None),
        ("2", "Control", None),
        ("1", "caffeine 20 uM", 20),
        ("1", "caffeine 100uM", 100),
    ]


@pytest.mark.parametrize(
    ("rows", "series"),
    [
        ("ctrl, gly,1 gly,3 wash,0", {"gly": [None, 1, 3]}),
        ("gly,3 gly,1", {"gly": [1, 3]}),
        ("ctrl,0 low,1 high,3", {"": [0, 1, 3]}),
        ("ctrl, A_1uM,1 A_3uM,3 B_1uM,1 B_3uM,3 TTX,1", {"A": [None, 1, 3], "B": [None, 1, 3]}),
        ("ctrl, drug1,1 drug1,3 drug2,1 drug2,3", {"drug1": [None, 1, 3], "drug2": [None, 1, 3]}),
        ("ctrl, d1,1 d3,3", {"": [None, 1, 3]}),
        ("ctrl, A,1 B,1", {}),
    ],
)
def test_each_compound_has_a_curve_of_its_own(rows, series):
    sheet = read("file,condition,dose\n" + "\n".join(f"a.npy,{row}" for row in rows.split()))
    found = design_of(sheet.rows, None, "").series()
    assert {name: [arm.dose for arm in arms] for name, arms in found.items()} == series
