import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import pytest
from support.replay import RATE, replay, table

from streament._analysis import blocks as pieces

COMMAND = (sys.executable, "-m", "streament", "replay")


def test_one_channel_runs_on_two_threads(long_file, monkeypatch):
    meeting, met = threading.Barrier(2, timeout=60), set()
    rolling_array = pieces.rolling_array

    def wait_for_the_other(*arguments):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait()
        return rolling_array(*arguments)

    monkeypatch.setattr(pieces, "rolling_array", wait_for_the_other)
    table(long_file, "-m", "pe", "--window", 2000, "--step", 200, "--workers", 2)
    assert len(met) == 2


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(megabytes):
        path = tmp_path / f"{megabytes}.bin"
        with path.open("wb") as file:
            file.truncate(megabytes << 20)
        reading = ("--dtype", "int16", "--channels", 4, "--rate", RATE, "--workers", 1)
        tracemalloc.start()
        try:
            result = replay(
                path,
                *reading,
                "-m",
                "pe",
                "--window",
                2000,
                "--step",
                2000,
                "-o",
                path.with_suffix(".nc"),
            )
            assert result.exit_code == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            path.unlink()

    assert peak(200) < 1.5 * peak(40)


def test_a_closed_pipe_is_quiet_and_still_gets_the_figure(long_file, tmp_path):
    options = ["-m", "pe", "--window", "100", "--step", "50", "--plot", tmp_path / "out.png"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, long_file, *options], **pipes) as process:
        assert process.stdout.readline() == b"time,channel,pe\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "out.png").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupted_run_is_quiet_and_leaves_nothing(long_file, tmp_path, name):
    number = getattr(signal, name)
    options = ["-m", "pe", "-m", "de", "--window", "100", "-o", tmp_path / "out.csv"]
    with subprocess.Popen(
        [*COMMAND, long_file, *options],
        stderr=subprocess.PIPE,
        # A shell starts a background job, such as this test run, with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.iterdir()):
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    assert os.listdir(tmp_path) == []


def test_a_terminal_gets_a_progress_bar(long_file):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    options = ["-m", "pe", "--window", "100", "--step", "10000"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [*COMMAND, long_file, *options], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as display, contextlib.suppress(OSError):
            while chunk := display.read(4096):
                shown += chunk
        assert len(process.stdout.readlines()) == 401
    assert b"long.npy" in shown and b"100%" in shown


def test_a_terminal_gets_a_summary_and_the_way_to_the_table(long_file):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    options = ["-m", "pe", "--window", "100", "--step", "10000"]
    with subprocess.Popen([*COMMAND, long_file, *options], stdout=terminal) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as display, contextlib.suppress(OSError):
            while chunk := display.read(4096):
                shown += chunk
    assert process.returncode == 0 and len(shown.splitlines()) < 10
    assert b" 400 " in shown and b"-o FILE.csv" in shown


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from streament.cli import main; main(['--help'], standalone_mode=False);"
        "print({'dask', 'matplotlib', 'pandas', 'scipy', 'xarray'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "replay" in output and output.endswith("set()\n")
