"""The page in a real browser, as a user works it."""

import re
import shlex
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from support.browser import open_page

pytest.importorskip("bokeh")
expect = pytest.importorskip("playwright.sync_api").expect
import streament as se  # noqa: E402
from streament import simulate  # noqa: E402
from streament.cli import main  # noqa: E402

PATIENCE = 120_000  # ms
MARKUP = "<img src=x onerror=alert(1)>$$x$$"
MODEL = "(name => Bokeh.documents[0].get_model_by_name(name))"


@contextmanager
def viewing(recording, **options):
    expect.set_options(timeout=PATIENCE)
    with se.view(recording, **options) as viewer, open_page(viewer.address, 1366, 768) as page:
        page.set_default_timeout(PATIENCE)
        page.locator("#foot code").first.wait_for()
        yield page
        assert page.errors == page.outside == []


def until(page, condition):
    page.wait_for_function(f"(model => {condition})({MODEL})")


def value_of(page, expression):
    return page.evaluate(f"(model => {expression})({MODEL})")


def place(page, time, height=0.2):
    """Where a time is on the screen."""
    box = page.locator("#plots canvas").last.bounding_box()
    start, end = value_of(page, "[model('time').start, model('time').end]")
    across = (box["width"] - 12) * (time - start) / (end - start)
    return box["x"] + across, box["y"] + height * box["height"]


def drag(page, start, stop):
    page.mouse.move(*place(page, start))
    page.mouse.down()
    page.mouse.move(*place(page, stop), steps=2)
    page.mouse.up()


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def downloaded(page, where, label):
    with page.expect_download() as download:
        page.locator(where).get_by_role("link", name=label, exact=True).click()
    return download.value.path().read_bytes()


def save(path, samples, channels, **attrs):
    time = "time", np.arange(samples.shape[-1]) / 10_000, {"units": "s"}
    coords = {"channel": channels, "time": time}
    xr.DataArray(samples, coords, ("channel", "time"), "current", attrs).to_netcdf(path)


def test_load_select_zoom_and_export(tmp_path):
    x = simulate.bilayer(20)  # the gating changes midway
    x[50_000] = 99
    save(tmp_path / "cell.nc", x[np.newaxis], [MARKUP], tag_times=[9.0], tag_texts=[MARKUP])
    with viewing(tmp_path / "cell.nc") as page:
        side, command = page.locator("#side"), page.locator("#foot code").first
        until(page, "model('bands 0').data.ys.some(y => y.includes(99))")
        until(page, "model('texts').data.text.includes('dynamics')")
        assert MARKUP in value_of(page, "model('texts').data.text")

        drag(page, 12, 19)
        expect(page.get_by_label("Before")).to_have_value(about(12, 19))
        drag(page, 1, 8)
        expect(side.get_by_role("img")).to_be_visible()
        ranges = tuple(page.get_by_label(label).input_value() for label in ("Before", "After"))
        found = se.explain(tmp_path / "cell.nc", ranges=ranges)
        assert found.findings["cause"].item() == "dynamics"
        expect(side).to_contain_text(found.findings["text"].item())
        expect(side).to_contain_text(f"--before {ranges[0]} --after {ranges[1]}")
        assert downloaded(page, "#side", "Table").count(b"\n") == len(found.table) + 1
        drag(page, float(ranges[0].split(":")[1][:-1]), 6)
        expect(page.get_by_label("Before")).to_have_value(about(1, 6))

        page.get_by_role("button", name="Zoom").click()
        until(page, "model('plot').toolbar.active_drag.type == 'BoxZoomTool'")
        drag(page, 4.5, 5.5)
        expect(command).to_contain_text("--time 4.")
        page.mouse.move(*place(page, 5))
        for _ in range(3):
            page.mouse.wheel(0, -300)
        until(page, "model('lines 0').data.ys.some(y => y.includes(99))")
        enter(page, "Measures", "higuchi sd")
        expect(command).to_contain_text("-m higuchi -m sd")
        ran = CliRunner().invoke(main, shlex.split(command.inner_text())[1:])
        assert downloaded(page, "#foot", "CSV") == ran.stdout_bytes
        assert downloaded(page, "#foot", "PNG").startswith(b"\x89PNG")

        shown = command.inner_text()
        enter(page, "Window", MARKUP)
        expect(page.locator("#messages")).to_contain_text("<img src=x")
        assert command.inner_text() == shown
    assert [path.name for path in tmp_path.iterdir()] == ["cell.nc"]


def about(start, stop):
    near = (rf"({end}(\.0\d*)?|{end - 1}\.9\d*)s" for end in (start, stop))
    return re.compile(f"^{':'.join(near)}$")


def test_a_folder_with_a_plate_sweeps_results_and_a_damaged_file(tmp_path):
    rng, folder = np.random.default_rng(0), tmp_path / "day"
    folder.mkdir()
    wells = [f"{row}{column}" for row in "AB" for column in (1, 2, 3)]
    save(folder / "1 plate.nc", rng.normal(size=(6, 5000)), wells)
    (folder / "2 &amp; cut.abf").write_bytes(b"ABF2")
    sweeps = xr.DataArray(rng.normal(size=(5, 1, 3000)), dims=("sweep", "channel", "time"))
    sweeps.to_netcdf(folder / "3 sweeps.nc")
    se.replay(folder / "1 plate.nc", "sd", output=tmp_path / "saved.csv")
    with viewing([folder, tmp_path / "saved.csv"], measures="pe") as page:
        choice, command = page.get_by_label("Recording"), page.locator("#foot code").first
        until(page, "model('cells')?.data.image.length")
        page.mouse.click(*place(page, 0.3, height=0.48))
        until(page, "model('titles').data.text.includes('B3')")
        plate = page.locator("#side canvas").first.bounding_box()
        page.mouse.click(plate["x"] + plate["width"] / 2, plate["y"] + plate["height"] / 3)
        until(page, "model('titles').data.text.includes('A2')")

        choice.select_option(index=1)
        expect(page.locator("#messages")).to_contain_text("2 &amp; cut.abf")
        until(page, "model('recording').value == '0'")
        expect(command).to_contain_text("1 plate.nc")

        # A page can send any value, but only those on the list open anything.
        value_of(page, f"model('recording').value = {str(tmp_path / 'saved.csv')!r}")
        choice.select_option(index=2)
        expect(command).to_contain_text("3 sweeps.nc")
        page.get_by_role("button", name="Overlay sweeps").click()
        until(page, "new Set(model('bands 0').data.colour).size == 5")

        choice.select_option(index=3)
        expect(command).to_contain_text("streament view")
        until(page, "model('titles').data.text.includes('sd')")
