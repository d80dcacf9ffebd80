import io
import json
import re
import shlex
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose

import streament as se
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
def terminal(monkeypatch):
    """Runs the command on a terminal of 80 columns, and gives its lines."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(click.testing._NamedTextIOWrapper, "isatty", lambda _: True, raising=False)
    return lambda line: click.unstyle(run(line).stdout).splitlines()


def test_a_terminal_gets_the_explanation(terminal):
    lines = terminal("cell.nc --tag +drug")
    assert lines[0].startswith("cell.nc: before 0 to 39.5 s, after 39.5 to 79.5 s")
    assert [line.split(":")[0] for line in lines if line.endswith("]")] == ["Vcmd", "Im"]
    text = se.explain("cell.nc", tag="+drug").findings["text"][0]
    assert "".join(text.split()) in "".join("".join(lines).split())
    assert max(map(len, lines)) <= 80


def test_a_terminal_also_gets_the_measures_that_were_asked_for(terminal):
    lines = terminal("cell.nc --tag +drug -m pe -m sd --channel Im")
    assert sum(line.startswith(("pe ", "sd ")) for line in lines) == 2


def test_explain_writes_the_findings():
    expected = se.explain("cell.nc", tag="+drug")
    pd.testing.assert_frame_equal(table("cell.nc --tag +drug --explain"), expected.findings)
    run("cell.nc --tag +drug --explain -o out.csv")
    assert json.loads(Path("out.csv.json").read_text())["methods"] == expected.methods


@pytest.mark.parametrize("flags", ["", "--explain"])
def test_each_of_several_tags_is_compared(flags):
    both = table(f"cell.nc --tag +drug --tag -drug {flags}").set_index("tag")
    for tag in ("+drug", "-drug"):  # a spreadsheet would take them for formulas
        alone = table(f"cell.nc --tag {tag} {flags}")
        pd.testing.assert_frame_equal(both.loc["'" + tag].reset_index(drop=True), alone)


def test_each_sentence_is_of_the_measures_that_its_row_has():
    np.save("a.npy", np.random.default_rng(0).normal(size=(2, 20_000)))
    said = run("a.npy --rate 5000 --before 0s:2s --after 2s: -m wsmi -m pe --window 500 --step 500")
    assert "On ch0, no change was found in PE." in said.stderr
    assert "On ch0~ch1, no change was found in WSMI." in said.stderr


def test_joined_files_are_one_cell():
    x = np.random.default_rng(0).normal(size=30_000)
    for name, part in (("a", x[:10_000]), ("b", x[10_000:]), ("whole", x)):
        np.save(f"{name}.npy", part)
    flags = "--rate 5000 --before 0s:2s --after 2s:"
    assert run(f"a.npy b.npy --join {flags}").stdout == run(f"whole.npy {flags}").stdout


def test_paired_tells_a_blocker_from_a_leak(recording):
    for name, is_biology in (("herg", True), ("no_cell", False)):
        files = (
            recording(f"gating/{name}_{side}.csv.gz").as_posix() for side in ("before", "after")
        )
        found = table(" ".join(files) + " --rate 5000 --paired --explain")
        assert (found["cause"][0] in ("response", "dynamics")) == is_biology


def test_a_plate_fits_one_screen_with_every_well_named(terminal):
    rng = np.random.default_rng(0)
    before, after = rng.normal(size=(2, 96, 5000))
    after[13] += 4 * (rng.poisson(0.03, 5000).cumsum() % 2 - 0.5)
    before[20] = after[20] = 0
    after[33] = after[33].clip(max=-0.5)
    wells = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
    for name, x in (("before", before), ("after", after)):
        xr.DataArray(x, {"channel": wells}, ("channel", "time"), "i", {"rate": RATE}).to_netcdf(
            f"{name}.nc"
        )
    lines = terminal("before.nc after.nc --plot plate.svg")
    assert len(lines) <= 30
    assert ["B", "·", "D", *"······", "×", *"···"] in [line.split() for line in lines]
    for text in ("\n".join(lines), Path("plate.svg").read_text()):
        assert set(wells) <= set(re.findall(r"\w+", text))
    assert "D Responders, in their dynamics (1): B2" in lines
    assert "× Faulty, flat on both sides (1): B9" in lines
    assert "× Faulty, railed after (1): C10" in lines


def test_a_window_too_short_for_the_evidence_still_draws():
    run("cell.nc --tag +drug --channel Im -m mean --window 20 --plot a.svg")
    assert "Spectrum" in Path("a.svg").read_text()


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
