import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from click.testing import CliRunner

import streament as se
from streament._explain.show.figure import draw_narrow
from streament.cli import main

RATE = 5000


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def pair(seed=0):
    before, after = np.random.default_rng(seed).normal(size=(2, 20_000))
    return before, np.convolve(after, [0.7, 0.7], "same")


def panels(figure):
    return {ax.get_title("left"): ax for ax in figure.get_axes()}


def svg(figure):
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(text := io.StringIO(), format="svg")
    return text.getvalue()


def test_the_panels_show_the_samples_and_the_table(tmp_path):
    paths = tmp_path / "a $x$.npy", tmp_path / "b.npy"
    for path, x in zip(paths, pair(), strict=True):
        np.save(path, x)
    found = se.explain(*paths, rate=RATE)
    figure = found.plot()
    axes = panels(figure)
    assert axes["Before"].get_ylim() == axes["After"].get_ylim()
    assert np.isin(axes["After"].lines[0].get_ydata(), pair()[1]).all()
    assert np.median(axes["Spectrum"].lines[0].get_ydata()) == pytest.approx(2 / RATE, rel=0.1)
    assert axes["Amplitudes"].patches[0].get_data().values.sum() == pytest.approx(100, abs=0.1)
    drawn = axes["Change of entropy"].lines[0].get_ydata()
    assert drawn[0] == found.table.set_index("measure")["change"]["pe_1"]
    assert "before: a $x$.npy, 0 to 4 s; after: b.npy" in svg(figure)
    assert list(panels(draw_narrow(found))) == ["Spectrum", "Amplitudes", "Change of entropy"]


def test_paired_sweeps_show_their_means():
    before, after = (x.reshape(10, 1, -1) for x in pair())
    response = 20 * np.exp(-np.arange(2000) / 500)
    found = se.explain(before + response, after + response / 2, rate=RATE, paired=True)
    peaks = [line.get_ydata()[0] for line in panels(found.plot())["Mean sweep"].lines[:2]]
    assert peaks == pytest.approx([20, 10], rel=0.1)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_faulty_side_is_drawn_too(value):
    before, after = pair()
    assert "nothing to compare" in svg(se.explain(before, 0 * after + value).plot())


def test_several_cells_are_named():
    sides = [{f"cell {k}": pair(k)[side] for k in range(3)} for side in (0, 1)]
    text = svg(se.explain(*sides, rate=RATE).plot())
    assert "3 of 3 cells changed" in text
    assert "cell 0, cell 1, cell 2" in text


def test_the_demo_tells_the_drug_from_the_hum_and_saves_both(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["demo", "--save", "demo"], catch_exceptions=False)
    causes = [line.split()[-1] for line in result.stdout.splitlines() if line.endswith("]")]
    assert causes == ["[dynamics]", "[hum]"]
    assert (tmp_path / "streament-demo.png").stat().st_size > 10_000
    assert list(se.changes("demo/drug.nc")["time"]) == pytest.approx([22, 42], abs=0.1)
    assert CliRunner().invoke(main, ["demo", "--save", "demo", "--seed", "1"]).exit_code == 2
