"""The default alarm, on simulated currents whose changes are known."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support.live import Run, cut, events_in, invoke, output_of, wait_until

import streament as se
from streament import live, simulate
from streament.live.detectors import evidence, evidence_watch, memory

RATE = 10_000


def steady(seconds, seed=0, **options):
    return simulate.bilayer(seconds, seed=seed, change=None, **options)


def troubled(trouble, start=12, stop=None, seconds=18):
    x, rng = steady(seconds, cutoff=1000), np.random.default_rng(1)
    part = slice(round(start * RATE), stop and round(stop * RATE))
    y, time = x[part], np.arange(len(x[part])) / RATE
    x[part] = {
        "dynamics": lambda: simulate.Bilayer(change=0, seed=5, cutoff=1000).read(len(y)),
        "amplitude": lambda: y.mean() + 2 * (y - y.mean()),
        "hum": lambda: y + 2 * y.std() * np.sin(2 * np.pi * 50.1 * time),
        "noise": lambda: y + 0.2 * y.std() * rng.standard_normal(len(y)),
        "missing": lambda: np.nan,
        "flat": lambda: y[0],
        "railed": lambda: np.minimum(y, np.median(y)),
        "leak": lambda: y - 25 * y.std(),
    }[trouble]()
    return x


def alarms(blocks, rate=RATE, **options):
    alarm = live.Alarm(rate, **options)
    events = [event for block in blocks for event in alarm.push(block)]
    return [event for event in events + alarm.flush() if event.kind != "baseline"]


def told(events):
    return [(event.kind, event.cause) for event in events]


@pytest.mark.parametrize("cause", ["dynamics", "amplitude", "hum", "noise"])
def test_a_departure_names_its_cause_soon_and_ends_with_a_return(cause):
    departure, back = alarms([troubled(cause, 12, 20, 28)])
    assert told([departure, back]) == [("departure", cause), ("return", None)]
    assert 13 < departure.time < (14 if cause == "dynamics" else 16.5) and 21 < back.time < 26
    assert departure.score >= 5 > 2 * back.score and cause in str(departure)


def test_a_step_of_the_level_alone_is_an_offset():
    x = steady(26, cutoff=1000)
    x[14 * RATE :] += 8 * x.std()
    assert told(alarms([x])) == [("departure", "offset")]


def test_a_change_of_the_cell_is_told_while_the_rig_hums():
    x = troubled("dynamics", 24, seconds=28)
    x[12 * RATE :] += 8 * np.sin(2 * np.pi * 50 * np.arange(16 * RATE) / RATE)
    assert told(alarms([x])) == [("departure", "hum"), ("departure", "dynamics")]


@pytest.mark.parametrize("filter", [None, se.Filter(highpass=2, lowpass=2000, decimate=2)])
@pytest.mark.parametrize("fault", ["missing", "flat", "railed", "leak"])
def test_a_fault_is_named_within_three_seconds_and_is_no_departure(fault, filter):
    found, recovered = events = alarms([troubled(fault, 12, 17, 24)], filter=filter)
    assert told(events) == [("fault", fault), ("recovered", fault)]
    assert 12 < found.time < 15 and 17 < recovered.time < 19


def test_a_channel_at_fault_leaves_the_others_alone_and_is_watched_again():
    changing = troubled("dynamics", 20, seconds=24)
    faulty = np.where(np.arange(len(changing)) // (4 * RATE) == 3, np.nan, changing)
    events = alarms([np.stack([np.nan * changing, faulty, changing])], channels=3)
    by_channel = [[e for e in events if e.channel == f"ch{number}"] for number in range(3)]
    assert told(by_channel[0]) == [("fault", "missing")] and by_channel[0][0].time < 2
    assert [event.kind for event in by_channel[1]] == ["fault", "recovered", "departure"]
    assert [replace(event, channel="ch0") for event in by_channel[2]] == alarms([changing])


def test_what_a_sound_cell_does_is_neither_fault_nor_departure():
    x = steady(40, cutoff=1000, hum=1, drift=5, seal_tests=3, synaptic=5)
    x[15 * RATE : 16 * RATE] -= 500  # a long test pulse
    x[25 * RATE : 26 * RATE] *= 30  # a knock on the table
    assert alarms([x]) == []


def test_a_channel_that_wakes_is_no_leak_and_one_that_pauses_is_no_departure():
    rng = np.random.default_rng(0)
    gating = 20.0 * (rng.random(3000) < 0.9).repeat(100)
    noise, time = rng.standard_normal(len(gating)), np.arange(len(gating)) / RATE
    assert told(alarms([noise + gating * (time > 12)])) == [("departure", "dynamics")]
    assert alarms([noise + gating * ((time < 14) | (time > 17))]) == []


def test_blanked_samples_are_no_fault(tmp_path):
    assert alarms([steady(20)], blank=["0s:3s", "13s:16s"]) == []
    np.save(tmp_path / "cell.npy", steady(30).reshape(6, 1, -1))
    source = live.open_source(tmp_path / "cell.npy", rate=RATE, speed=math.inf, blank="0s:2.1s")
    assert Run(source, None, None, None).finish().kinds == ["baseline"]


@pytest.mark.parametrize("options", [{}, {"filter": se.Filter(notch=50)}, {"detector": "joint"}])
@pytest.mark.parametrize("together", [1, 3])
def test_the_events_are_the_monitors_for_any_split(monkeypatch, options, together):
    monkeypatch.setattr(evidence_watch, "_SAMPLES_AT_ONCE", 2560 * together)
    x = np.stack([troubled("dynamics", seconds=16), troubled("flat", 4, 8, 16), steady(16)])
    counts = np.rint(100 * x).astype(np.int16)

    def blocks(seed):
        yield from cut(counts[:, :90_000], seed, 40**seed * 100)
        yield live.Gap(3000)
        yield from cut(counts[:, 93_000:], seed, 40**seed * 100)

    source = live.open_source(blocks(2), rate=RATE, gain=0.01, channels=3)
    expected = Run(source, None, None, None, **options).finish().events
    assert "departure" in [event.kind for event in expected]
    for seed in (0, 1):
        alarm = live.Alarm(RATE, 3, gain=0.01, **options)
        assert [e for block in blocks(seed) for e in alarm.push(block)] + alarm.flush() == expected


def test_the_channels_of_a_very_wide_source_take_turns(monkeypatch):
    monkeypatch.setattr(evidence_watch, "_SAMPLES_AT_ONCE", 2560)
    monkeypatch.setattr(evidence, "_MOST_SAMPLES_A_SECOND", 2 * RATE)
    x = np.stack([troubled("dynamics"), troubled("leak"), troubled("flat"), steady(18)])
    events = sorted(alarms([x], channels=4), key=lambda event: event.channel)
    assert told(events) == [("departure", "dynamics"), ("fault", "leak"), ("fault", "flat")]
    assert 14.5 < events[0].time < 17 and max(event.time for event in events[1:]) < 15
    assert set(alarms(cut(x, 0, 900), channels=4)) == set(events)


def test_a_bad_block_changes_nothing_and_a_buffer_may_be_used_again():
    x, alarm, buffer, events = troubled("dynamics"), live.Alarm(RATE), np.empty(1000), []
    for buffer[:] in x.reshape(-1, 1000):
        with pytest.raises(ValueError, match="channel"):
            alarm.push(np.zeros((2, 5)))
        events += alarm.push(buffer)
    assert events[1:] == alarms([x])


def test_a_new_baseline_ends_the_alarm():
    alarm, x = live.Alarm(RATE), troubled("dynamics", seconds=30)
    events = alarm.push(x[: 16 * RATE])
    alarm.relearn()
    kinds = [event.kind for event in events + alarm.push(x[16 * RATE :])]
    assert kinds == ["baseline", "departure", "relearn", "baseline"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rate", [50, 100, 173.61, 250, 500])
def test_a_slow_signal_is_watched_within_a_minute(rate):
    time = np.arange(round(90 * rate)) / rate
    x = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(len(time)))
    x += 12 * (time > 65) * np.sin(2 * np.pi * 3 * time) ** 5
    learned, departure = live.Alarm(rate).push(x)
    assert learned.time < 60 and 65 < departure.time < 80 and departure.cause == "dynamics"


@pytest.mark.parametrize("together", [1, 2])
def test_a_run_that_is_stopped_again_and_again_gives_the_same(tmp_path, monkeypatch, together):
    monkeypatch.setattr(evidence_watch, "_SAMPLES_AT_ONCE", 2560 * together)
    x = np.stack([troubled("dynamics", 11, 15, 21), troubled("leak", 12, 17, 21)])
    np.save(tmp_path / "cell.npy", x.reshape(2, 3, -1).swapaxes(0, 1))

    def run(**options):
        source = live.open_source(tmp_path / "cell.npy", rate=RATE, speed=math.inf)
        events = Run(source, None, "100ms", "30ms", **options).finish().events
        return [event for event in events if event.kind != "resume"]

    whole = run(output=tmp_path / "whole.csv")
    stops = [104_000, 113_100, 120_200, 124_400, 135_000, 140_001, 160_900, 175_000, None]
    files = {"checkpoint": tmp_path / "state", "output": tmp_path / "parts.csv"}
    assert [event for stop in stops for event in run(duration=stop, **files)] == whole
    assert {event.kind for event in whole} >= {"departure", "return", "fault", "recovered"}
    assert (tmp_path / "parts.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.parametrize("stores_samples", [True, False])
def test_another_source_is_held_against_the_baseline(tmp_path, monkeypatch, stores_samples):
    monkeypatch.setattr(memory, "_MOST_STORED_BYTES", 2**24 * stores_samples)
    shared = ["--speed", "max", "--checkpoint", tmp_path / "state", "--events", tmp_path / "log"]
    output_of("monitor", "sim:change=never", "--duration", "12s", *shared)
    output_of("monitor", "sim:change=0s,seed=4", "--duration", "3s", *shared)
    departure = events_in(tmp_path / "log")[-1]
    assert departure["kind"] == "departure"
    assert departure.get("cause") == ("dynamics" if stores_samples else None)


def test_a_damaged_checkpoint_is_refused(tmp_path):
    command = ["monitor", "sim:change=3s", "--speed", "max", "--baseline", "6s", "--duration", "9s"]
    output_of(*command, "--checkpoint", state := tmp_path / "state")
    content = json.loads(state.read_text())
    for part in ("alarms", "baseline"):
        for name in content[part].keys() - {"measures", "calibrate", "before"}:
            for wrong in (None, "AAAA"):
                state.write_text(json.dumps(content | {part: content[part] | {name: wrong}}))
                result = invoke(*command, "--checkpoint", state)
                assert result.exit_code == 2 and "damaged" in result.stderr, name


def test_a_source_that_falls_silent_has_stalled(monkeypatch):
    monkeypatch.setattr("streament.live.worker._STALLED_SECONDS", 0.05)

    def source():
        yield steady(1)
        wait_until(lambda: "fault" in run.kinds)
        yield steady(1)

    run = Run(live.open_source(source(), rate=RATE), None, None, None)
    assert told(run.finish().events[:2]) == [("fault", "stalled"), ("recovered", "stalled")]
    assert run.summary.faults == 1


@pytest.mark.parametrize(
    "options", [{"threshold": 5}, {"calibrate": True}, {"measure": se.DE(), "baseline": "10s"}]
)
def test_options_of_the_other_detectors_choose_them(options):
    events = alarms([troubled("dynamics")], **options)
    assert ("departure", None) in told(events) and not any(event.cause for event in events)


@pytest.mark.parametrize(
    "name",
    [
        "171116sh_0020.abf",
        "18702001-step.abf",
        "currents/16d22006_kim_gapfree.abf",
        "currents/18808025.abf",
        "currents/2018_11_16_sh_0006.abf",
        "currents/multichannelAbf1WithTags.abf",
        "currents/pfc_sst_epscs.abf",
    ],
)
def test_real_cells_have_no_fault(recording, name):
    blank = "protocol" if "Tags" in name else None  # which leaves its command flat
    run = Run(live.open_source(recording(name), speed=math.inf, blank=blank), None, None, None)
    assert run.finish().of_kind("fault") == []
