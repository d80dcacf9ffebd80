import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose

import streament as se
from streament._analysis.request import Request
from streament._compare import figure, terminal
from streament._compare.comparison import compare_cells
from streament._signal.cells import Sides, cells_in
from streament._signal.inputs import as_signal
from streament.cli import main

RATE = 5000
NUMBERS = ["before", "after", "change", "low", "high", "p", "p_adjusted"]


def samples(seed):
    """60 sweeps of 0.2 s: a current that is smoother in sweeps 20 to 39, and a command voltage."""
    x = np.random.default_rng(seed).normal(size=(60, 2, 1000))
    x[20:40, 0] = (x[20:40, 0] + np.roll(x[20:40, 0], 1, -1)) / np.sqrt(2)
    x[:, 1] = np.where(np.arange(1000) < 500, -70, -80)
    return x


def save(name, x, rate=RATE, tags=((39.5, "+drug 10 uM"), (79.5, "-drug"))):
    coords = {
        "sweep_start": ("sweep", 2.0 * np.arange(len(x))),
        "channel": ["Im", "Vcmd"],
        "units": ("channel", ["pA", "mV"]),
    }
    attrs = {"rate": rate}
    if tags:
        attrs |= dict(
            zip(("tag_times", "tag_texts"), map(list, zip(*tags, strict=True)), strict=True)
        )
    xr.DataArray(x, coords, ("sweep", "channel", "time"), "current", attrs).to_netcdf(name)


@pytest.fixture(autouse=True)
def cell(tmp_path, monkeypatch):
    pytest.importorskip("h5netcdf")
    monkeypatch.chdir(tmp_path)
    save("cell.nc", samples(0))


def run(line, status=0):
    result = CliRunner().invoke(main, ["compare", *shlex.split(line)], catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def table(line):
    return pd.read_csv(io.StringIO(run(line).stdout))


def check(line, before, after, **options):
    expected = se.compare(samples(0)[before], samples(0)[after], rate=RATE, **options)
    assert_allclose(table(line)[NUMBERS], expected[NUMBERS], rtol=1e-9)


@pytest.mark.parametrize(
    ("line", "before", "after"),
    [
        ("--tag +drug", np.s_[:20], np.s_[20:40]),
        ("--tag +DRUG --settle 9s", np.s_[:20], np.s_[25:40]),
        ("--tag -drug", np.s_[20:40], np.s_[40:]),
        ("--tag +drug --before 10s:30s", np.s_[5:15], np.s_[20:40]),
        ("--before 0s:39s --after 80s:", np.s_[:20], np.s_[40:]),
    ],
)
def test_ranges_are_on_the_experiments_clock(line, before, after):
    check(f"cell.nc {line}", before, after)


def test_a_range_can_cut_a_sweep():
    x = samples(0)[:, 0]
    found = table("cell.nc --before 0.1s:2.15s --after 40s: -m mean --window 250 --step 250")
    assert found["before"][0] == pytest.approx(np.r_[x[0, 500:], x[1, :750]].mean())


def test_filter_and_blank_come_first():
    x = samples(0)
    x[..., 400:600] = np.nan
    f = se.Filter(lowpass=500, decimate=2)
    found = table("cell.nc --tag +drug --lowpass 500 --decimate 2 --blank 400:600")
    expected = se.compare(x[:20], x[20:40], rate=RATE, filter=f)
    assert_allclose(found[NUMBERS], expected[NUMBERS], rtol=1e-9)
    assert found["p"].notna().all()


def test_it_ends_with_a_sentence_and_says_what_it_chose():
    result = run("cell.nc --tag +drug")
    *_, command, current = result.stderr.splitlines()
    assert "Vcmd, every measure is the same" in command
    assert re.fullmatch(r"On Im, PE fell .* DE fell .*no change was found in mean or SD\.", current)
    flags = re.search("using (.*)", result.stderr)[1]
    assert run(f"cell.nc --tag +drug {flags}").stdout == result.stdout


def test_two_files_and_the_warning_when_their_rates_differ():
    save("control.nc", samples(0)[:20], tags=())
    save("drug.nc", samples(0)[20:40], tags=())
    check("control.nc drug.nc", np.s_[:20], np.s_[20:40])
    save("fast.nc", samples(1), rate=2 * RATE)
    assert "rates differ" in run("control.nc fast.nc --plot a.svg").stderr


def test_a_folder_of_cells_with_table_and_figure():
    Path("cells").mkdir()
    for seed in range(3):
        save(f"cells/{seed}.nc", samples(seed))
    result = run("cells --tag +drug --channel Im -m pe --window sweep -o out.csv --plot out.png")
    found = pd.read_csv("out.csv")
    assert list(found["file"]) == [*(str(Path(f"cells/{k}.nc")) for k in range(3)), "all"]
    assert found["change"][3] == pytest.approx(found["change"][:3].mean())
    assert "Across 3 cells, on Im, PE fell" in result.stderr
    stored = json.loads(Path("out.csv.json").read_text())
    assert (stored["format_version"], stored["window"]) == (1, 1000)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def comparison():
    cells = cells_in({"cell.nc": as_signal("cell.nc")}, Sides(tag="+drug"))
    return compare_cells(cells, Request())


def test_the_figure_shows_the_ranges_the_changes_and_the_patterns(comparison):
    axes = figure.draw(comparison).get_axes()
    course = next(ax for ax in axes if ax.get_ylabel() == "PE")
    assert [(span.get_x(), span.get_width()) for span in course.patches] == [(0, 39.5), (39.5, 40)]
    assert {"+drug 10 uM", "-drug"} <= {text.get_text() for text in course.texts}
    intervals = [tuple(line.get_xdata()) for ax in axes for line in ax.lines]
    rows = comparison.table[comparison.table["channel"] == "Im"]
    assert set(zip(rows["low"], rows["high"], strict=True)) <= set(intervals)
    ordinal = next(ax for ax in axes if ax.get_title("left").startswith("PE at scale 1"))
    assert {label.get_text() for label in ordinal.get_xticklabels()[:2]} == {"0123", "3210"}
    assert not any("Vcmd" in ax.get_title("left") for ax in axes)


def test_the_table_fits_a_terminal(comparison, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    terminal.print_table(comparison)
    lines = capsys.readouterr().out.splitlines()
    assert "Im: before 0 to 39.5 s, after 39.5 to 79.5 s" in lines
    assert sum(line.startswith(("pe:", "de[", "mean", "sd")) for line in lines) == 6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cell.nc", "found 1 recording; give two"),
        ("cell.nc --before 0s:9s", "both --before and --after"),
        ("cell.nc cell.nc --settle 1s", "give --tag too"),
        ("cell.nc --tag wash", "no tag 'wash'; choose from '+drug 10 uM at 39.5 s'"),
        ("cell.nc --tag drug", "several tags fit"),
        ("cell.nc --tag +drug --settle 50s", "holds no sample"),
        ("cell.nc --before 0s:50s --after 40s:90s", "overlap"),
        ("cell.nc --before 0s:50s --after 500s:", "covers 0 to 118.2 s"),
        ("cell.nc --tag +drug --window 1s", "shorter --window"),
        ("cell.nc --tag +drug --lowpass 9000", "Nyquist"),
        ("cell.nc --tag +drug -o cell.nc", "end cell.nc in .csv"),
        ("cell.nc --tag +drug --plot old.png", "--overwrite"),
    ],
)
def test_refusals(line, message):
    Path("old.png").write_text("kept")
    result = run(line, status=2)
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert Path("old.png").read_text() == "kept"


def test_a_real_drug_that_washes_in(recording):
    path = recording("currents/2018_11_16_sh_0006.abf").as_posix()
    assert "mean fell by 10 pA" in run(f"{path} --tag +drug").stderr
