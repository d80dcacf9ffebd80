"""Defaults, new baselines, sweeps and tags."""

import math
import shlex

import numpy as np
import pytest
import xarray as xr
from support.live import MEASURES, Run, counts, cut, events_in, invoke, output_of, status_of

import streament as se
from streament import live, simulate


def test_a_source_alone_is_enough_and_the_choice_can_be_pasted(tmp_path):
    shared = ["sim:change=11s", "--speed", "max", "--duration", "16s"]
    result = invoke("monitor", *shared, "--events", tmp_path / "alone")
    learned, departure = events_in(tmp_path / "alone")
    assert (learned["kind"], round(learned["time"])) == ("baseline", 10)
    assert departure["kind"] == "departure" and departure["measure"] in departure["measures"]

    flags = shlex.split(result.stderr.splitlines()[0].removeprefix("streament: using "))
    alarm = ["--detector", "evidence", "--events", tmp_path / "pasted"]
    assert output_of("monitor", *shared, *flags, *alarm) == result.stdout_bytes
    assert events_in(tmp_path / "pasted")[1]["text"] == departure["text"]


@pytest.mark.parametrize("detector", ["joint", "per-measure"])
def test_a_new_baseline_ends_the_alarm_and_is_what_later_changes_are_held_against(detector):
    slow, fast = simulate.Bilayer(seed=1), simulate.Bilayer(change=0, seed=2)

    def source():
        yield from (slow.read(110_000), fast.read(50_000))
        run.monitor.relearn()
        yield from (fast.read(140_000), slow.read(50_000))

    opened = live.open_source(source(), rate=10_000)
    run = Run(opened, {"de": se.DE()}, "100ms", "50ms", baseline="10s", detector=detector)
    assert run.finish().kinds == ["baseline", "departure", "relearn", "baseline", "departure"]
    assert (run.events[2].time, round(run.events[3].time)) == (16, 26)
    assert (run.events[1].direction, run.events[4].direction) == ("up", "down")
    assert run.events[4].time > 30
    with pytest.raises(ValueError, match="has ended"):
        run.monitor.relearn()


def test_without_a_baseline_there_is_none_to_take_again():
    with pytest.raises(ValueError, match="baseline="):
        Run([counts(1, 9)]).monitor.relearn()


@pytest.mark.parametrize(("step", "at"), [(10, 5003), (10, 5000), (130, 5050), (130, 5190)])
def test_a_new_baseline_is_calibrated_on_anew_and_no_window_is_lost(step, at):
    samples = counts(2, 10_000) * np.where(np.arange(10_000) < at, 1, 5)

    def source():
        yield from cut(samples[:, :at], 0, 90)
        run.monitor.relearn()
        yield from cut(samples[:, at:], 1, 90)

    run = Run(source(), step=step, baseline=3000, calibrate=True)
    run.finish()
    before, after = (
        se.rolling(samples, se.DE().calibrate(samples[:, start : start + 3000]), 100, step)
        for start in (0, at)
    )
    ends = np.arange(99, 10_000, step)
    np.testing.assert_array_equal(np.hstack([values.sample for values in run.values]), ends)
    np.testing.assert_array_equal(run.joined("de"), np.where(ends < at, before, after))


def test_a_measure_that_needs_a_baseline_can_be_calibrated_live():
    samples, divergence = counts(2, 4000), se.Divergence(se.PE())
    run = Run([samples], {"d": divergence}, baseline=2500, calibrate=True).finish()
    run.assert_values_of(samples, {"d": divergence.calibrate(samples[:, :2500])})


def test_a_new_baseline_that_is_flat_keeps_the_calibration():
    samples = np.hstack([counts(1, 3000), np.zeros((1, 2500))])

    def source():
        yield samples[:, :3000]
        run.monitor.relearn()
        yield samples[:, 3000:]

    run = Run(source(), baseline=2000, calibrate=True)
    run.finish().assert_values_of(samples, {"de": se.DE().calibrate(samples[:, :2000])})
    assert "earlier calibration stays" in run.of_kind("warning")[0].text


def test_a_restart_while_relearning_does_not_bring_the_old_baseline_back(tmp_path):
    def start(**options):
        source = live.open_source("sim:change=never", speed=math.inf)
        return Run(source, checkpoint=tmp_path / "state", **options)

    start(baseline=3000, duration=5000).finish()
    second = start(duration=6000)
    second.monitor.relearn()
    assert second.finish().kinds == ["resume", "relearn", "warning"]
    (learned,) = start(duration=9000).finish().of_kind("baseline")
    assert 0 <= learned.sample - (second.events[1].sample + 3000) < 30


def test_calibrating_on_a_drifting_current_warns():
    def warnings_with(**options):
        source = live.open_source([current], rate=10_000, units="pA")
        run = Run(source, MEASURES, 1000, 500, baseline="5s", calibrate=True, **options).finish()
        return [str(event) for event in run.of_kind("warning")]

    current = np.random.default_rng(0).standard_normal(80_000) + np.linspace(0, 3, 80_000)
    (text,) = warnings_with()
    assert "ch0 has drifted" in text and "highpass=" in text
    assert warnings_with(filter=se.Filter(highpass=1)) == []


@pytest.mark.filterwarnings("ignore:a baseline of")
def test_a_baseline_spans_sweeps_that_hold_one_window_each(tmp_path):
    np.save(tmp_path / "cell.npy", counts(40, 2000)[:, np.newaxis])

    def events(window, baseline):
        source = live.open_source(tmp_path / "cell.npy", rate=20_000, speed=math.inf)
        return Run(source, window=window, step="10ms", baseline=baseline).finish().events

    assert [(event.kind, event.sweep) for event in events("100ms", "1s")] == [("baseline", 10)]
    assert "give a shorter baseline=" in events("100ms", "5s")[0].text
    assert "no window fits" in events("110ms", "1s")[0].text


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("2020_07_29_0062.abf", [(None, 0.9216)]),
        ("currents/2018_11_16_sh_0006.abf", [(36, 0.3776)]),
        ("currents/multichannelAbf1WithTags.abf", [(86, 1.9776), (147, 0.8608)]),
    ],
)
def test_tags_become_markers_once_however_the_run_is_broken(recording, tmp_path, name, expected):
    def markers(**options):
        source = live.open_source(recording(name), speed=math.inf)
        run = Run(source, {"pe": se.PE()}, 1000, 300, filter=se.Filter(highpass=20), **options)
        return run.finish().of_kind("marker")

    whole = markers()
    assert [(m.sweep, m.time) for m in whole] == [pytest.approx(each) for each in expected]
    assert [m.text for m in whole] == se.open_recording(recording(name)).attrs["tag_texts"]
    stops = [whole[0].sample + offset for offset in (-1, 0, 1, 200)]
    parts = [markers(checkpoint=tmp_path / "state", duration=stop) for stop in [*stops, None]]
    assert [marker for part in parts for marker in part] == whole


def test_a_tag_is_read_on_the_experiments_clock_and_warns_inside_the_baseline(recording):
    source = live.open_source(recording("currents/multichannelAbf1WithTags.abf"), speed=math.inf)
    events = Run(source, baseline="10s", window=1000, step=1000).finish().events
    tag, warning, _, later = (event for event in events if event.channel is None)
    assert (tag.time, tag.clock, later.clock) == (1.9776, 173.9776, 294.8608)
    assert str(tag) == "173.978 (sweep 86) marker: +TGOT"
    assert warning.kind == "warning" and "across the marker '+TGOT'" in warning.text


def test_a_calibration_is_matched_to_the_channels_by_label():
    samples = counts(2, 3000) * [[1], [40]]
    labelled = xr.DataArray(samples, {"channel": ["a", "b"]}, ("channel", "time"))
    measures = {"de": se.DE().calibrate(labelled)}
    expected = se.rolling(samples, se.DE().calibrate(samples), 100, 10)
    swapped = Run(live.open_source([samples[::-1]], channels=["b", "a"]), measures).finish()
    np.testing.assert_array_equal(swapped.joined("de"), expected[::-1])
    np.testing.assert_array_equal(Run([samples], measures).finish().joined("de"), expected)
    with pytest.raises(ValueError, match="c"):
        Run(live.open_source([samples], channels=["a", "c"]), measures)


def test_measures_of_pairs_are_recorded_and_watched_by_pair(tmp_path):
    samples = counts(3, 9000)
    samples[2, 6000:] = samples[0, 6000:]
    measures, source = (
        {"mi": se.MutualInformation()},
        live.open_source([samples], channels=[*"abc"]),
    )
    run = Run(source, measures, baseline=5000, output=tmp_path / "values.csv")
    status = status_of(run.monitor)
    run.finish().assert_values_of(samples, measures)
    assert [event.channel for event in run.of_kind("departure")] == ["a~c"]
    assert status.channels == ["a~b", "a~c", "b~c"] and len(status.signal(2)[0])
    assert ",b~c," in (tmp_path / "values.csv").read_text()
    for wrong in (
        {"measures": measures | MEASURES},
        {"measures": measures, "detector": "evidence"},
    ):
        with pytest.raises(ValueError, match="channels"):
            Run([samples], **wrong)


def test_a_filter_that_reaches_far_past_the_run_is_refused(tmp_path):
    np.save(tmp_path / "cell.npy", counts(1, 20_000))
    for source in ([tmp_path / "cell.npy", "--rate", 10_000], ["sim", "--duration", "2s"]):
        result = invoke("monitor", *source, "--highpass", 0.003)
        assert result.exit_code == 2 and "far past" in result.stderr
