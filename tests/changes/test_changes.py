import io
import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy import signal, stats

import streament as se
from streament._stats import change_points
from streament.cli import main

RATE = 5000


def current(*parts, seed=0):
    """Noise and a channel, each part being its seconds and the mean dwell time, or None."""
    rng = np.random.default_rng(seed)
    states = [
        rng.poisson(1 / (dwell * RATE) if dwell else 0, round(seconds * RATE)).cumsum() % 2
        - 0.5 * bool(dwell)
        for seconds, dwell in parts
    ]
    return 3 * np.concatenate(states) + rng.normal(size=sum(map(len, states)))


def assert_at(found, times, causes, width=0.6):
    assert list(found["cause"]) == causes
    assert (found["low"] <= times).all()
    assert (times <= found["high"]).all()
    assert (found["high"] - found["low"] < width).all()
    assert (found["p"] < 0.01).all()


def test_ranks_are_scipys():
    rows = np.random.default_rng(0).integers(5, size=(40, 3)).astype(float)
    expected = stats.zscore(stats.rankdata(rows, axis=0))
    assert change_points._ranks(rows) == pytest.approx(expected)


@pytest.mark.parametrize("memory", [0, 0.4])
def test_p_is_calibrated_at_the_best_split_of_unchanged_rows(memory):
    rng, found = np.random.default_rng(1), []
    for _ in range(200):
        rows = signal.lfilter([1], [1, -memory], rng.normal(size=(160, 6)), axis=0)
        best = change_points._scan(change_points._whitened(change_points._ranks(rows))).argmax()
        found.append(change_points.split_p(rows, best + 1))
    assert 0.005 <= np.mean(np.less(found, 0.05)) <= 0.1


def test_intervals_hold_a_faint_change():
    rng, held = np.random.default_rng(2), 0
    for _ in range(100):
        rows = rng.normal(size=(160, 10)) + 0.5 * (np.arange(160) >= 70)[:, None]
        place = change_points.place(rows, 70, 32)
        held += place.low <= 70 <= place.high
        assert place.high - place.low < 40
    assert held >= 92


def test_a_steady_signal_gives_an_empty_table():
    found = se.changes(current((30, 0.01)), rate=RATE)
    assert found.empty
    assert list(found) == ["channel", "time", "low", "high", "p", "cause"]


def test_wash_in_and_wash_out():
    found = se.changes(current((10.3, 0.01), (9, 0.002), (10, 0.01)), rate=RATE)
    assert_at(found, [10.3, 19.3], ["dynamics"] * 2)


@pytest.mark.parametrize(
    ("cause", "trouble"),
    [
        ("offset", lambda x: x + 4),
        ("amplitude", lambda x: 2 * x),
        ("hum", lambda x: x + 1.5 * np.sin(2 * np.pi * 50.1 * np.arange(len(x)) / RATE)),
        ("fault", lambda x: 0 * x),
        ("fault", lambda x: np.nan * x),
    ],
)
def test_the_rig_is_named(cause, trouble):
    x = current((24, 0.01))
    x[61_000:] = trouble(x[61_000:])
    assert_at(se.changes(x, rate=RATE), [12.2], [cause], width=1.5)


def test_a_step_in_a_short_recording_is_no_silence():
    x = np.random.default_rng(0).normal(size=15_000) + np.repeat([0, 5], 7500)
    assert_at(se.changes(x, rate=RATE), [1.5], ["offset"])


def test_a_channel_at_the_opposite_voltage_is_a_change():
    x = (current((24, 0.05)) + 1.5) * np.repeat([1, -1], 12 * RATE)
    assert list(se.changes(x, rate=RATE)["time"]) == [pytest.approx(12, abs=0.3)]


def test_drift_is_no_list_of_changes():
    x = current((60, 0.01))
    ramp = np.linspace(0, 1, len(x))
    assert se.changes(np.stack([x + 50 * ramp, x * (1 + 3 * ramp)]), rate=RATE).empty


def test_a_slow_wash_in_is_one_change():
    share = stats.logistic.cdf(np.arange(150), 80, 3)
    found = se.changes(current(*((1, 1 / (100 + 200 * s)) for s in share)), rate=RATE)
    assert list(found["time"]) == [pytest.approx(80, abs=4)]


def test_a_silence_of_the_channels_own_is_no_change():
    assert se.changes(current((10, 0.003), (4, None), (10, 0.003)), rate=RATE).empty
    assert len(se.changes(current((10, 0.003), (9, None), (10, 0.003)), rate=RATE)) == 2


def test_a_brief_spell_of_slower_gating_is_no_silence():
    found = se.changes(current((10, 0.002), (5, 0.02), (10, 0.002)), rate=RATE)
    assert_at(found, [10, 15], ["dynamics"] * 2)
    found = se.changes(current((6, 0.02), (6, 0.003), (6, 0.02)), rate=RATE)
    assert list(found["time"]) == pytest.approx([6, 12], abs=0.25)


def test_an_aborted_recording_is_left_out_by_name():
    x = current((8, 0.01), (8, 0.002))
    with pytest.warns(UserWarning, match="left out: aborted: 30 samples"):
        assert list(se.changes({"whole": x, "aborted": x[:30]}, rate=RATE)["file"]) == ["whole"]
    with pytest.raises(ValueError, match="one: 30 samples are too short"):
        se.changes({"one": x[:30], "two": x[:40]}, rate=RATE)


def test_an_empty_table_keeps_its_types_in_parquet(tmp_path):
    np.save(path := tmp_path / "steady.npy", current((4, None)))
    CliRunner().invoke(main, ["changes", str(path), "--rate=5000", f"-o{tmp_path / 'a.parquet'}"])
    assert pd.read_parquet(tmp_path / "a.parquet")["time"].dtype == float


@pytest.mark.parametrize("sweeps", [3, 12])
def test_what_the_protocol_does_in_every_sweep_is_no_change(sweeps):
    x = current((48, 0.01)).reshape(sweeps, 1, -1)
    x[..., : x.shape[-1] // 2] += 30
    assert se.changes(x, rate=RATE).empty


def test_a_change_of_the_response_is_named():
    sizes = np.repeat([30, 10], 40)[:, None, None]
    x = sizes * np.hanning(1000) + np.random.default_rng(0).normal(size=(80, 1, 1000))
    assert_at(se.changes(x, rate=RATE), [8], ["response"], width=1)


def test_sweeps_and_channels_keep_their_clock_and_blanking():
    x = np.stack([current((20, 0.01), seed=1), current((8, 0.01), (12, 0.002))])
    data = xr.DataArray(
        x.reshape(2, 100, -1).swapaxes(0, 1),
        {"channel": ["a", "b"], "sweep_start": ("sweep", 5.0 * np.arange(100))},
        ("sweep", "channel", "time"),
    )
    found = se.changes(data, rate=RATE, blank="10ms:130ms")
    assert list(found["channel"]) == ["b"]
    assert_at(found, [198], ["dynamics"], width=16)


def test_a_dead_channel_is_named():
    with pytest.warns(UserWarning, match="throughout: ch0"):
        assert se.changes(np.zeros(50_000), rate=RATE).empty


def test_too_short_a_signal_is_told_how_much_is_needed():
    with pytest.raises(ValueError, match=r"at least 768 \(0.154 s\)"):
        se.changes(np.arange(767.0), rate=RATE)
    assert se.changes(np.random.default_rng(0).normal(size=768), rate=RATE).empty


def test_a_long_recording_is_pooled_in_bounded_memory(monkeypatch):
    monkeypatch.setattr("streament._changes.search._MOST_ROWS", 512)
    monkeypatch.setattr("streament._changes.series._VALUES_AT_ONCE", 1 << 15)
    monkeypatch.setattr("streament._changes.channel._MOST_SAMPLES_FOR_CAUSE", 1 << 15)
    x = current((333.3, 0.01), (300, 0.002))
    se.changes(x[:20_000], rate=RATE)
    tracemalloc.start()
    found = se.changes(x, rate=RATE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_at(found, [333.3], ["dynamics"], width=1.5)
    assert peak < x.nbytes / 2


def test_the_command_joins_files_and_writes_table_and_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a $x$.npy", current((8, 0.01)))
    np.save("b.npy", current((4, 0.01), (8, 0.002), seed=1))

    def run(*flags):
        return CliRunner().invoke(main, ["changes", "a $x$.npy", "b.npy", "--rate=5000", *flags])

    apart = pd.read_csv(io.StringIO(run().stdout))
    assert list(apart["file"]) == ["b.npy"]
    joined = run("--join", "-o", "when.csv", "--plot", "when.svg")
    assert "the fluctuations changed at" in joined.stderr
    assert_at(pd.read_csv("when.csv"), [12], ["dynamics"])
    assert json.loads(next(tmp_path.glob("when*.json")).read_text())["format_version"] == 1
    assert "a $x$.npy" in (tmp_path / "when.svg").read_text()
    assert run("--plot", "when.svg").exit_code == 2


def test_the_figure_gives_the_delay_from_a_tag(tmp_path):
    data = xr.DataArray(
        np.stack([current((8, 0.01), (8, 0.002), seed=k) for k in range(7)]),
        dims=("channel", "time"),
        attrs={"tag_times": [5.0], "tag_texts": ["drug"]},
    )
    se.changes(data, rate=RATE, plot=tmp_path / "when.svg")
    text = (tmp_path / "when.svg").read_text()
    assert "7 of 7 channels changed" in text
    assert "s after “drug”" in text
