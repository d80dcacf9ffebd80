"""What the page shows, without a browser."""

import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from support.recordings import write_abf2

pytest.importorskip("bokeh")
import streament as se
from streament._view import export, track
from streament._view.fields import Fields, shortest_text
from streament._view.labels import ticks
from streament._view.library import Library
from streament._view.picture import Chart, Look, picture_of
from streament._view.recipe import on_view, replay_call
from streament.cli import main
from streament.measures import MEASURES, parse_measure

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
NOISE = np.random.default_rng(0).normal(size=(6, 3, 4000))


@pytest.fixture(autouse=True)
def small_overviews(monkeypatch):
    """So that short signals are read again for a close view, as long ones are."""
    monkeypatch.setattr(track, "_MOST_BINS", 2000)


def built(source, number=0, reading=None, **settings):
    scene = Library(source, False, reading or {}).open(number, Fields(**settings))
    for one in filter(None, (scene.samples, scene.values)):
        one.build()
    return scene


def curves(scene, span, **look):
    picture = picture_of(scene, Look(span, **look), rough=False)
    return {panel.title: [one for _, one in panel.curves] for panel in picture.panels}


@pytest.fixture
def cell(tmp_path):
    counts = (200 * NOISE[:, :2]).astype(np.int16)
    path = tmp_path / "a cell's.abf"
    write_abf2(path, list(counts), starts=[float(k) for k in range(6)], tags=[(2.5, b"+drug")])
    return path


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("dtype", [np.int16, np.float64])
def test_a_one_sample_spike_shows_at_every_zoom(seed, dtype):
    rng = np.random.default_rng(seed)
    x = rng.integers(-9, 9, (rng.choice([1, 7]), 1, 150_000)).astype(dtype)
    at = rng.integers(x.size)
    x.flat[at] = 500
    scene = built(x, measures="mean", window="1000")
    for width in np.geomspace(2 * x.size, 8, 12):
        left = at - rng.uniform(0.01, 0.99) * width
        (trace,) = curves(scene, (left, left + width))["ch0"]
        assert np.nanmax(trace.high) == 500
        assert abs(trace.x[np.nanargmax(trace.high)] - at) <= width / 400
        assert 500 in trace.outline()[1]
        assert len(trace.x) < 3000


def test_close_views_hold_the_samples_and_the_values_of_rolling():
    x = NOISE.ravel()
    scene = built(x, reading={"rate": 1000}, measures="pe de:scales=1/2", window="100", step="3")
    shown = curves(scene, (40, 40.3))
    assert_array_equal(shown["ch0"][0].low, x[40_000:40_301])
    windows = np.rint((shown["pe"][0].x * 1000 - 99) / 3).astype(int)
    assert_array_equal(windows, np.arange(13_300, 13_402))
    assert_array_equal(shown["pe"][0].mean, se.rolling(x, se.PE(), 100, 3)[windows])
    coarse = se.rolling(x, se.Multiscale(se.DE(), [2]), 100, 3)[windows, 0]
    assert_array_equal(shown["de"][1].mean, coarse)


def test_the_trace_is_filtered_and_blanked_as_the_measures_see_it():
    x = NOISE[0, 0]
    scene = built(x, reading={"rate": 1000}, lowpass="100", decimate="2", blank="1s:1.2s")
    picture = picture_of(scene, Look((0.9, 1.3)), rough=False)
    assert picture.blanks == [(1, 1.2)]
    ((_, trace),) = picture.panels[0].curves
    blanked = np.where((np.arange(4000) >= 1000) & (np.arange(4000) < 1200), np.nan, x)
    expected = se.Filter(lowpass=100, decimate=2)(blanked, rate=1000)[450:651]
    assert_allclose(trace.low[~np.isnan(trace.x)], expected[~np.isnan(expected)])
    assert np.isnan(trace.x).sum() == 1


def test_a_value_that_stands_alone_is_a_dot():
    x = NOISE.ravel().copy()
    x[20_000:40_000], x[30_000] = np.nan, 0.25
    (trace,) = curves(built(x, measures="sd"), (0, len(x)))["ch0"]
    assert trace.dots(every=True)[1].tolist() == [0.25]


def test_sweeps_stand_at_their_times_or_overlaid(cell):
    scene, data = built(cell, measures="sd", window="sweep"), se.open_recording(cell).load()
    picture = picture_of(scene, Look(scene.clock.extent), rough=False)
    assert [time for time, _ in picture.sweeps] == data["sweep_start"].values.tolist()
    assert [text for _, text in picture.tags] == ["+drug"]
    ((_, sd),) = picture.panels[-1].curves
    assert_allclose(
        sd.dots(every=True), [data["sweep_start"] + data.time[-1], data[:, 0].std("time")]
    )

    starts, end = data["sweep_start"].values, data["time"].values[100]
    stretches = [(0, starts[1] - 1e-3), (starts[4], starts[5] + 1)]
    look = Look((0, end), overlaid=scene.clock.extent, stretches=stretches)
    overlaid = picture_of(scene, look, rough=False).panels[0].curves
    assert len({colour for colour, _ in overlaid}) == 3
    assert_allclose([one.low[:101] for _, one in overlaid[-3:]], data[[0, 4, 5], 0, :101])


def test_many_channels_are_a_map_above_the_open_one():
    x = NOISE.reshape(18, -1) + np.arange(18)[:, np.newaxis]
    scene = built(x, measures="sd mean", window="500")
    top, trace, *_ = picture_of(scene, Look((0, 4000), row=7, column=1), rough=False).panels
    assert_allclose(np.nanmean(top.cells, axis=1), np.arange(18), atol=0.1)
    assert (top.title, trace.title) == ("mean", "ch7")


def test_measures_of_pairs_beside_those_of_channels():
    x = NOISE[0]
    scene = built(x, measures="pe mutualinformation", window="500", step="100")
    shown = curves(scene, (0, 4000), row=5)
    assert len(scene.rows) == 6 and scene.channels[5] == (1, 2)
    expected = se.rolling(x, se.MutualInformation(), 500, 100)[2]
    assert_array_equal(shown["mutualinformation"][0].mean, expected)
    assert_array_equal(shown["pe of ch1"][0].mean, se.rolling(x[1], se.PE(), 500, 100))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"measures": "pe:order=4 dfa:q=1/2", "window": "333", "channels": "1"},
        {"window": "sweep", "blank": "100:300"},
        {"lowpass": "1000", "decimate": "3", "window": "200", "step": "7"},
        {"measures": "de wsmi", "window": "20ms", "baseline": "0:1000", "min_valid": "0.5"},
    ],
)
@pytest.mark.parametrize("part", [(0, 1), (0.3, 0.7), "within a sweep"])
def test_the_command_and_the_python_give_the_table_on_view(cell, settings, part, capfd):
    scene = built(cell, **settings)
    start, length = scene.clock.starts[2], scene.clock.length * scene.clock.interval
    span = (start + 0.5 * length, start + 1.1 * length)
    look = Look(span if isinstance(part, str) else tuple(np.multiply(part, scene.clock.extent[1])))
    call = replay_call(cell, {}, scene, look)
    table = b"".join(export.table(scene.origin, on_view(scene, look)))
    assert table.count(b"\n") > 1
    ran = CliRunner().invoke(main, shlex.split(call.command)[1:])
    assert (ran.exit_code, ran.stdout_bytes) == (0, table)
    eval(call.python.removesuffix(")") + ", output='-')", {"se": se})
    assert capfd.readouterr().out.encode() == table
    drawn = picture_of(scene, look, rough=False).panels[-1].curves[0][1].mean
    assert all(repr(value).encode() in table for value in drawn[~np.isnan(drawn)][:3].tolist())


@pytest.mark.parametrize("name", ["out.csv", "out.nc", "out.parquet", "out.zarr"])
@pytest.mark.parametrize("window", ["500", "sweep"])
def test_saved_results_look_as_they_did_without_the_recording(cell, name, window):
    settings = {
        "measures": "pe:scales=1/2 sd",
        "window": window,
        "step": "100" * (window != "sweep"),
    }
    scene, other = built(cell, **settings), cell.with_name("other.abf")
    other.write_bytes(cell.read_bytes())
    se.replay(
        [other, cell],
        ["pe:scales=1/2", "sd"],
        window,
        settings["step"] or None,
        output=cell.with_name(name),
    )
    cell.unlink()
    saved = built(cell.with_name(name), 1)
    assert (saved.rows, saved.columns, saved.tags) == (scene.rows, scene.columns, scene.tags)
    span = 0, scene.clock.extent[1] + 1
    for ours, theirs in zip(
        curves(saved, span, row=1)["pe"], curves(scene, span, row=1)["pe"], strict=True
    ):
        assert_allclose(ours, theirs)


@pytest.mark.parametrize("name", MEASURES)
def test_every_measure_can_be_held_as_text(name):
    measure = parse_measure(shortest_text(name))
    assert list(Fields.of(measure).request().measures.values()) == [measure]


@pytest.mark.parametrize("limits", [(0, 1), (-3e-12, -2.9e-12), (0.9999991, 0.9999993), (-7, 1e6)])
def test_ticks_are_a_few_and_tell_their_values(limits):
    values, texts = zip(*ticks(Chart("", 1, limits, {})), strict=True)
    assert 2 <= len(set(texts)) == len(texts) <= 5
    read = [float(text.replace("−", "-")) for text in texts]
    assert_allclose(read, values, atol=1e-6 * np.ptp(limits), rtol=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 5000}, "longer than"),
        ({"notch": 50}, "rate"),
        ({"channel": "Im"}, "Im"),
        ({"measures": se.DE().calibrate(NOISE[0, 0])}, "baseline="),
        ({"port": -1}, "port must be"),
    ],
)
def test_what_cannot_be_shown_is_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        se.view(NOISE, **options)


def test_a_file_of_several_signals_opens_on_the_first_and_says_so(tmp_path):
    np.savez(tmp_path / "two.npz", left=NOISE[0, 0], right=NOISE[0, 1])
    for asked, name, samples in (("", "left", NOISE[0, 0]), ("right", "right", NOISE[0, 1])):
        scene = built(tmp_path / "two.npz", signal=asked)
        assert scene.origin.signal.file.signals == ["left", "right"]
        assert f"--signal {name}" in replay_call("two.npz", {}, scene, Look((0, 9))).command
        (trace,), *_ = curves(scene, (0, 9)).values()
        assert_array_equal(trace.low, samples[:10])
