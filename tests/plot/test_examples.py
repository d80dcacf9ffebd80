"""The scripts under examples/, in their quick form."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread
from support.plot import close_figures  # noqa: F401

from streament import plot

ROOT = Path(__file__).resolve().parents[2]


def run(name, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.path", [str(ROOT / "examples"), *sys.path])
        main = runpy.run_path(str(ROOT / "examples" / name))["main"]
        result = CliRunner().invoke(main, ["--quick", str(folder)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def assert_draws_the_images_of(page, folder):
    shown = re.findall(r"/images/(.+?)\)", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    assert sorted(path.name for path in folder.iterdir()) == sorted(shown)
    for name in shown:
        assert (ROOT / "docs" / "images" / name).exists()
        assert (imread(folder / name)[..., :3] < 0.8).mean() > 0.02


def table(output, title):
    """The numbers of a printed table, by row and column."""
    header, _, *rows = output.partition(title)[2].split("\n\n")[1].splitlines()
    _, *columns = header.strip("| ").split(" | ")
    cells = [row.strip("| ").split(" | ") for row in rows]
    return {name: dict(zip(columns, map(float, rest), strict=True)) for name, *rest in cells}


def test_the_gallery_draws_every_figure(tmp_path):
    run("gallery.py", tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {f"plot-{name}" for name in plot.__all__}
    assert_draws_the_images_of("reference/plots.md", tmp_path)


def test_the_findings_of_chen_2023_hold(tmp_path):
    output = run("chen2023.py", tmp_path)
    assert_draws_the_images_of("validation/experiments.md", tmp_path)

    gaps = table(output, "Noise: separation")
    assert max(gaps, key=lambda name: gaps[name]["N = 40"]) == "EIPE"
    assert gaps["EIPE"]["N = 100"] > 1 > gaps["PE"]["N = 100"]

    logistic = table(output, "Logistic map: values")
    eipe = {r: row["EIPE"] for r, row in logistic.items()}
    assert eipe["3.50"] < eipe["3.57"] < eipe["3.60"] < eipe["3.70"]
    assert eipe["3.84"] < min(eipe["3.82"], eipe["3.86"]) / 2
    assert logistic["3.50"]["PE"] == pytest.approx(np.log(4) / np.log(24), abs=1e-3)

    shifts = table(output, "Lorenz system: mean shift")
    for level in ("20 dB", "10 dB", "0 dB"):
        assert min(shifts, key=lambda name: shifts[name][level]) == "EIPE"
    values = table(output, "Lorenz system: values")["EIPE"]
    assert values["-10 dB, scale 1"] > 3 * values["clean, scale 1"]  # unlike in the paper
