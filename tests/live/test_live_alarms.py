import numpy as np
import pytest
import xarray as xr
from support.live import Run, cut

import streament as se
from streament import live, simulate
from streament._stats import cusum


def standard(series, weight=1.0):
    ones = np.ones(series)
    return cusum.Baseline(0 * ones, ones, weight * ones, np.zeros(series, bool))


def slow_cusum(scores, weight, threshold):
    """The test as docs/methods/alarms.md states it, one value at a time."""
    state, evidence = 0, {1: 0.0, -1: 0.0}
    for row, score in enumerate(np.clip(scores, -4, 4)):
        for side in (1, -1):
            z = side * score
            gain = 0.75 - max(z, -z - 2) if state == side else z - 1
            evidence[side] = max(0, evidence[side] + (0 if np.isnan(z) else weight * gain))
        for side in (1, -1):
            if evidence[side] >= threshold:
                state, evidence = 0 if state == side else side, {1: 0.0, -1: 0.0}
                yield row, state


@pytest.mark.parametrize("seed", range(5))
def test_cusum_equals_the_plain_loop_for_any_split(seed):
    rng = np.random.default_rng(seed)
    shifts = rng.choice([0, 0, 1.5, -2, 6, -6], (20, 3)).repeat(100, axis=0)
    # Sixteenths are exact in both the loop's floats and the test's integers.
    values = np.round((rng.standard_normal(shifts.shape) + shifts) * 16) / 16
    values[rng.random(values.shape) < 0.05] = rng.choice([np.nan, np.inf, -np.inf])
    expected = sorted(
        (row, series, state)
        for series in range(3)
        for row, state in slow_cusum(values[:, series], 0.25, 10)
    )
    detector, found, start = cusum.Cusum(standard(3, 0.25)), [], 0
    for piece in cut(values.T, seed, 5 * 4**seed):
        found += [(start + row, *rest) for row, *rest in detector.test(piece.T)]
        start += piece.shape[1]
    assert len(expected) > 15
    assert found == expected


def test_a_jump_to_the_other_side_is_no_return():
    values = np.repeat([9.0, -9.0, 0.0], 30)[:, np.newaxis]
    assert [change.state for change in cusum.Cusum(standard(1)).test(values)] == [1, -1, 0]


def test_a_wandering_baseline_is_given_less_weight():
    noise = np.random.default_rng(0).standard_normal(2000)
    wandering = np.convolve(noise, np.ones(20), "same")
    weights = cusum.learn(np.column_stack([noise, wandering]), overlap=1).weight
    assert weights[0] > 0.8 and weights[1] < 0.2


def test_flat_missing_and_infinite_baselines():
    noise = np.random.default_rng(0).standard_normal(200)
    sometimes_infinite = np.where(np.arange(200) % 3, noise, np.inf)
    baseline = np.column_stack([0 * noise, np.nan * noise, sometimes_infinite, noise])
    detector = cusum.Cusum(cusum.learn(baseline, overlap=1))
    assert detector.test(baseline) == []
    changes = detector.test(np.tile([0.1, 5, np.inf, np.inf], (50, 1)))
    assert sorted((change.series, change.state) for change in changes) == [(0, 1), (3, 1)]


@pytest.mark.parametrize("calibrate", [False, True])
def test_departure_and_return_name_their_channel(calibrate):
    steady = simulate.Bilayer(channels=2, seed=1).read(200_000)
    steady[1, 120_000:150_000] = simulate.Bilayer(change=0, seed=2).read(30_000)
    runs = [
        Run(
            live.open_source(blocks, rate=10_000, channels=["quiet", "drugged"]),
            {"de": se.DE()},
            "100ms",
            "10ms",
            baseline="10s",
            calibrate=calibrate,
        ).finish()
        for blocks in ([steady], cut(steady, 0, 3000))
    ]
    assert runs[0].events == runs[1].events
    learned, departure, back = runs[0].events
    assert (learned.kind, departure.kind, back.kind) == ("baseline", "departure", "return")
    assert (departure.channel, departure.measure, departure.direction) == ("drugged", "de", "up")
    assert 12 < departure.time < 14 and 15 < back.time < 19
    assert departure.value > departure.level + departure.spread


def test_one_artefact_and_a_gap_raise_no_alarm():
    current = simulate.Bilayer(seed=3).read(160_000)
    current[120_000:120_050] = 1e12
    blocks = [current[:140_000], live.Gap(30_000), current[140_000:]]
    measures = {"ipe": se.IPE(), "de": se.DE()}
    run = Run(blocks, measures, 1000, 100, baseline=100_000).finish()
    assert [event.kind for event in run.events] == ["baseline", "gap"]


def test_a_channel_missing_from_the_baseline_is_reported():
    current = simulate.Bilayer(channels=2).read(6000)
    current[1, :5000] = np.nan
    run = Run([current], baseline=5000).finish()
    warned = [(event.channel, event.measure) for event in run.of_kind("warning")]
    assert warned == [("ch1", "pe"), ("ch1", "de")]


def alarms_of(source, **options):
    events = []
    live.Monitor(source, on_event=events.append, **options).run()
    return [event for event in events if event.kind not in ("baseline", "marker")]


def played(current, rate=10_000):
    return live.open_source([current], rate=rate, units="pA")


def test_by_default_an_untidy_cell_gives_one_departure_at_its_change():
    untidy = {"cutoff": 1000, "hum": 1, "drift": 5, "seal_tests": 5, "synaptic": 3}
    (departure,) = alarms_of(played(simulate.bilayer(40, change=30, **untidy)))
    assert departure.kind == "departure" and 30 < departure.time < 33
    assert departure.cause == "dynamics" and departure.measure == departure.measures[0]


def test_a_wash_in_is_drift():
    events = alarms_of(played(simulate.bilayer(60, change=10, wash_in=60)))
    assert {event.kind for event in events} == {"drift"}


@pytest.mark.parametrize(("start", "earliest", "latest"), [(0, 20, 45), (30, 60, 161)])
def test_a_real_rundown_is_drift_and_its_events_are_no_departure(
    recording, start, earliest, latest
):
    current = se.open_recording(recording("currents/File_axon_1.abf")).values[0, start * 10_000 :]
    events = alarms_of(played(current))
    assert {event.kind for event in events} == {"drift"}
    assert earliest < events[0].time < latest


@pytest.mark.parametrize(
    "name", ["171116sh_0020.abf", "currents/18808025.abf", "currents/pfc_sst_epscs.abf"]
)
def test_real_seal_tests_and_synaptic_events_raise_no_alarm(recording, name):
    assert alarms_of(live.open_source(recording(name), speed=np.inf)) == []


@pytest.mark.parametrize("detector", ["joint", "per-measure"])
def test_a_baseline_spans_sweeps_of_one_window(tmp_path, detector):
    sweeps = simulate.bilayer(12, rate=20_000).reshape(120, 1, 2000)
    xr.DataArray(sweeps, dims=("sweep", "channel", "time"), name="current").to_netcdf(
        path := tmp_path / "sweeps.nc"
    )
    source = live.open_source(path, rate=20_000, speed=np.inf)
    options = {"window": "100ms", "step": "10ms", "baseline": "3s", "detector": detector}
    (departure,) = alarms_of(source, measure=se.DE(), **options)
    assert departure.kind == "departure" and 60 <= departure.sweep < 72


def drift_warnings(current, measure, **options):
    source = live.open_source(current, rate=10_000, channels=2, units="pA")
    options |= {"window": "100ms", "step": "50ms", "baseline": "10s", "calibrate": True}
    events = alarms_of(source, measure=measure, **options)
    return [(event.channel, event.text) for event in events if event.kind == "warning"]


@pytest.mark.parametrize("onset", [0, 12])
def test_calibrating_warns_once_of_a_level_that_drifts(onset):
    current = simulate.bilayer(24, channels=2, change=None, seal_tests=3, synaptic=2)
    current[1] -= 0.5 * np.maximum(np.arange(240_000) / 10_000 - onset, 0)
    found = drift_warnings([current], se.DE())
    ((channel, text),) = found
    assert channel == "ch1" and "drifted by -" in text and "highpass=" in text
    assert drift_warnings(cut(current, 0, 9000), se.DE()) == found
    assert drift_warnings([current], se.DE(), filter=se.Filter(highpass=1)) == []
    assert drift_warnings([current], se.PE()) == []
