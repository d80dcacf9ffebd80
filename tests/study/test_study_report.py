"""`streament study`, its tables and its report."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from support.browser import open_page
from support.live import invoke
from support.study import QUIET, RATE, cells

import streament as se

pytestmark = pytest.mark.filterwarnings(QUIET)
QUICK = "-m", "pe", "-m", "sd", "--window", 500, "--step", 500
NAMES = (
    "<script>alert(1)</script>",
    "=1+1 </svg><img src=x onerror=alert(2)>",
    "$\\bad{$ 对照 \u202e",
)


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells(Path()).to_csv("sheet.csv", index=False)
    return "sheet.csv"


def test_a_pipe_gets_the_tests_of_the_function(sheet):
    result = invoke("study", sheet, *QUICK, "--values", "values.csv")
    expected = se.study(sheet, ["pe", "sd"], 500, 500)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout)), expected.tests)
    pd.testing.assert_frame_equal(pd.read_csv("values.csv"), expected.values)
    assert "drug against control (paired t, n = 4)" in result.stderr
    assert json.loads(Path("values.csv.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "sheet.csv", "--overwrite"], "would destroy"),
        (["-o", "old.html"], "--overwrite"),
        (["-o", "report.docx"], ".html"),
        (["--values", "values.html"], ".csv"),
        (["-o", "a.csv", "--curves", "a.csv"], "the same file"),
        (["--control", "wash"], "--control wash"),
        (["--settle", "soon"], "settle"),
    ],
)
def test_bad_input_is_one_line_and_loses_nothing(sheet, arguments, message):
    Path("old.html").write_text("old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = invoke("study", sheet, *arguments)
    assert result.exit_code == 2 and result.stderr.count("\n") == 1 and message in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_progress_bar_moves(sheet, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    se.study(sheet, "pe", rate=RATE)
    assert "100%" in capsys.readouterr().err


def test_names_stay_text_in_a_browser_a_spreadsheet_and_a_terminal(tmp_path):
    sheet = cells(tmp_path, 3, NAMES).assign(subject=[*NAMES] * 3, dose=[0] * 3 + [1] * 3 + [2] * 3)
    sheet.loc[4, "start"] = 3999
    sheet.to_csv(tmp_path / "a&b.csv", index=False)
    report, values = tmp_path / "report.html", tmp_path / "values.csv"
    result = invoke("study", tmp_path / "a&b.csv", *QUICK, "-o", report, "--values", values)
    assert result.exit_code == 0 and "\u202e" not in result.output, result.output
    assert f"'{NAMES[1]}" in set(pd.read_csv(values)["subject"])
    assert "http" not in report.read_text("utf-8").replace("http-equiv", "")
    with open_page(report.as_uri()) as page:
        assert page.locator("script, img").count() == 0 and page.title() == "Study of a&b.csv"
        text = page.inner_text("body")
        assert f"{NAMES[1]} against {NAMES[0]}" in text and "too short" in text and "Holm" in text
        assert "$\\bad{$ 对照" in "".join(page.locator("svg text").all_text_contents())
        assert [each.bounding_box()["height"] > 100 for each in page.locator("svg").all()] == [
            True
        ] * 3
        with page.expect_download() as download:
            page.click("text=values.csv")
        assert Path(download.value.path()).read_bytes() == values.read_bytes()
        assert page.errors == page.outside == []
