"""`streament monitor`, beside `streament replay` and under signals."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from support.live import (
    PATIENCE,
    counts,
    cut,
    events_in,
    invoke,
    monitor_process,
    output_of,
    wait_until,
)

from streament import simulate

FOUR = ["-m", "pe:order=4,delay=2", "-m", "ipe", "-m", "de", "-m", "scde"]
WINDOWS = ["--window", "100ms", "--step", "10ms"]
RAW = ["--dtype", "int16", "--channels", 3, "--rate", 9999.5, "--gain", 0.061]

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def raw(tmp_path):
    path = tmp_path / "cell.bin"
    path.write_bytes(counts(3, 30_000).T.tobytes())
    return path


@pytest.mark.parametrize("calibrate", [False, True])
def test_standard_input_and_playback_equal_replay(raw, calibrate):
    shared = [*FOUR, *WINDOWS, *RAW, *["--baseline", "0s:2.1s"] * calibrate]
    expected = output_of("replay", raw, *shared)
    shared += ["--calibrate"] * calibrate
    assert expected.count(b"\n") == 1 + 3 * 291
    assert output_of("monitor", "-", *shared, stdin=raw.read_bytes()) == expected
    assert output_of("monitor", raw, "--speed", "max", *shared) == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pclamp11_4ch.abf", ["--channel", "2", "--channel", "0"]),
        ("2020_06_16_0000.abf", ["--min-valid", "0.5"]),
        ("File_axon_7.abf", []),
        ("single_channel.csv", []),
    ],
)
def test_real_recordings_equal_replay(recording, name, options):
    shared = [recording(name), *FOUR, "--window", 500, "--step", 170, *options]
    assert output_of("monitor", *shared, "--speed", "max") == output_of("replay", *shared)


def test_extra_axes_and_infinite_values_equal_replay_and_are_watched(tmp_path):
    samples = counts(2, 30_000).astype(float)
    samples[1, 20_000:] = samples[1, 20_000:].cumsum() / 30
    samples[0, 500] = np.nan
    path, events = tmp_path / "cell.f64", tmp_path / "events"
    path.write_bytes(samples.T.tobytes())
    multiscale = "multiscale:measure=(de:classes=3),scales=1/2"
    measures = ["-m", "sampen:order=3", "-m", multiscale, "-m", "dfa:q=1/2"]
    shared = [
        path,
        "--channels",
        2,
        *measures,
        "--window",
        120,
        "--step",
        60,
        "--baseline",
        ":9000",
    ]
    expected = output_of("replay", *shared)
    assert b",inf," in expected and b",nan," in expected
    own = ["--calibrate", "--speed", "max", "--events", events, "--checkpoint", tmp_path / "state"]
    assert output_of("monitor", *shared, *own) == expected
    alarms = {(e["channel"], e["measure"]) for e in events_in(events) if e["kind"] == "departure"}
    assert alarms >= {("ch1", f"{multiscale}[scale=2]"), ("ch1", "dfa:q=1/2[q=1]")}
    assert all(channel == "ch1" for channel, _ in alarms)
    assert b"\n" not in output_of("monitor", *shared, *own).partition(b"\n")[2]


def test_a_real_pipe_gives_rows_while_it_is_open(raw):
    expected = output_of("replay", raw, *FOUR, *WINDOWS, *RAW).splitlines(keepends=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with monitor_process("-", *FOUR, *WINDOWS, *RAW, **pipes) as process:
        for piece in cut(raw.read_bytes()[:6601], 0, 501):
            process.stdin.write(piece)
            process.stdin.flush()
        assert [process.stdout.readline() for _ in range(7)] == expected[:7]
        rest, messages = process.communicate(timeout=PATIENCE)
    assert (process.returncode, rest) == (0, b"")
    assert b"1 byte(s) into a frame" in messages


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_flush_and_summarise_even_while_input_is_silent(tmp_path, number):
    table, state = tmp_path / "out.csv", tmp_path / "state.json"
    arguments = ["-", "-m", "pe", "--window", 100, "--dtype", "int16", "--checkpoint", state]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stdin": subprocess.PIPE, "preexec_fn": as_in_a_terminal}
    with monitor_process(*arguments, "-o", table, **options) as process:
        process.stdin.write(counts(1, 150).tobytes())
        process.stdin.flush()
        wait_until(lambda: table.exists() and table.read_text().count("\n") == 52)
        process.send_signal(number)
        assert process.wait(PATIENCE) == 0
        assert b"150 samples of 1 channel, 51 windows" in process.stderr.read()
    assert json.loads(state.read_text())["place"]["sample"] == 150


def test_after_a_kill_the_record_is_valid_and_the_restart_completes_it(tmp_path):
    recording, table, events = (tmp_path / name for name in ("cell.f64", "out.csv", "events"))
    np.append(simulate.bilayer(8), simulate.Bilayer(change=0, seed=1).read(200_000)).tofile(
        recording
    )
    shared = [recording, "--rate", 10_000, "-m", "de", *WINDOWS, "--baseline", "0s:3s"]
    files = ["-o", table, "--events", events, "--checkpoint", tmp_path / "state.json"]
    expected = output_of("replay", *shared)

    with monitor_process(*shared, "--calibrate", *files, "--speed", 8):
        wait_until(lambda: any(event["kind"] == "departure" for event in events_in(events)))
    assert expected.startswith(table.read_bytes())

    output_of("monitor", *shared, "--calibrate", *files, "--speed", "max")
    assert table.read_bytes() == expected
    kinds = [event["kind"] for event in events_in(events)]
    assert kinds.count("baseline") == kinds.count("resume") == 1


@posix_only
def test_running_out_of_room_is_one_line_and_leaves_whole_rows(tmp_path, raw):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    table, shared = tmp_path / "out.csv", [*FOUR, *WINDOWS, *RAW]
    with monitor_process(raw, *shared, "--speed", 20, "-o", table, preexec_fn=limit) as process:
        assert process.wait(PATIENCE) == 2
        (line,) = process.stderr.read().decode().splitlines()
    assert "out.csv" in line and "free some space" in line
    written = table.read_bytes()
    assert written.endswith(b"\n") and output_of("replay", raw, *shared).startswith(written)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.abf"], "No such file"),
        (["sim", "--baseline", "5s:10s"], "first stretch"),
        (["sim", "--calibrate"], "--baseline"),
        (["sim", "--speed", "fast"], "--speed"),
        (["sim", "-o", "-", "--events", "-"], "share"),
        (["-", "--dtype", "int16"], "--rate"),
    ],
)
def test_bad_input_is_one_line(arguments, message):
    result = invoke("monitor", *arguments, "-m", "pe", *WINDOWS)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert message in line


def test_the_parts_of_a_recording_are_played_as_one(tmp_path):
    samples, paths = counts(1, 4000), [tmp_path / "a.npy", tmp_path / "b.npy"]
    for path, part in zip(paths, np.split(samples, 2, axis=1), strict=True):
        np.save(path, part)
    shared = [*paths, "--rate", 1000, "-m", "pe", "--window", 100, "--step", 50]
    joined = output_of("monitor", *shared, "--speed", "max", "--join")
    assert joined == output_of("replay", *shared, "--join")
    assert "--join" in invoke("monitor", *shared).stderr
