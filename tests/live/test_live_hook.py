"""The program that is run at each alarm, and the manual's two recipes."""

import json
import os
import shlex
import socket
import sys
import threading
import time
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import psutil
import pytest
from support.live import PATIENCE, events_in, invoke, wait_until

from streament.live import hook
from streament.live.hook import Hook
from streament.live.messages import Event, json_line

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
KEEP = "import os, sys; open(f'{os.getpid()}.json', 'w').write(sys.stdin.read())"
HANG = "import os, time; open(f'{os.getpid()}.pid', 'w').close(); time.sleep(600)"


@pytest.fixture(autouse=True)
def unhurried(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(hook, "_CLOSING_SECONDS", PATIENCE)


def python(code, *arguments):
    return shlex.join([sys.executable, "-S", "-c", code, *arguments])


def alarm(kind="departure", **details):
    return Event(**{"time": 1.5, "sample": 15, "kind": kind, "channel": "ch0"} | details)


def run(command, *events):
    reports = []
    with closing(Hook(command, reports.append)) as each:
        for event in events:
            each(event)
    return reports


def started():
    return [int(path.stem) for path in Path().glob("*.pid")]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_departure_and_fault_comes_as_the_line_of_the_events_log():
    events = [alarm(), alarm("marker"), alarm("fault", channel="'; $(x) µ\n"), alarm("return")]
    assert run(python(KEEP), *events) == []
    kept = sorted(path.read_text() for path in Path().glob("*.json"))
    assert kept == sorted(json_line(event) for event in events[::2])


def test_no_shell_reads_the_command():
    code = "import json, sys; json.dump(sys.argv[1:], open('words', 'w'))"
    assert run(python(code) + " $HOME > out # * 'a b'", alarm()) == []
    assert json.loads(Path("words").read_text()) == ["$HOME", ">", "out", "#", "*", "a b"]


@pytest.mark.parametrize("command", ["", " ", "./no-such-program", "python 'open", "a\0b"])
def test_a_command_that_cannot_run_is_refused_at_once(command):
    with pytest.raises(ValueError, match="on_alarm="):
        Hook(command, print)


def test_a_program_that_prints_and_fails_is_reported_once_by_its_last_line(capfd):
    code = r"import sys; print('x' * 10**6); sys.exit('y' * 10**6 + '\nno \x1b[2J valve')"
    (report,) = run(python(code), *[alarm()] * 3)
    assert r"departure at 1.500 failed with status 1 (no \x1b[2J valve)" in report
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no scripts that run by themselves")
def test_a_program_that_has_gone_since_the_start_is_reported():
    Path("valve").touch(0o755)
    reports = []
    with closing(Hook("./valve", reports.append)) as each:
        Path("valve").unlink()
        each(alarm())
    assert len(reports) == 1 and "could not be started" in reports[0]


def test_programs_that_hang_are_few_and_end_with_the_monitor(monkeypatch):
    monkeypatch.setattr(hook, "_CLOSING_SECONDS", 0.1)
    reports = []
    with closing(Hook(python(HANG), reports.append)) as each:
        for _ in range(50):
            each(alarm())
        wait_until(lambda: len(started()) >= hook._MOST_RUNNING)
        time.sleep(0.2)
    wait_until(lambda: reports and all(map(is_gone, started())))
    assert len(started()) == hook._MOST_RUNNING
    assert len(reports) == 1 and "the monitor had ended" in reports[0]


@pytest.mark.skipif(sys.platform == "win32", reason="only the program itself is stopped there")
def test_a_program_past_its_time_is_stopped_with_its_children_and_the_next_runs(monkeypatch):
    monkeypatch.setattr(hook, "_MOST_RUNNING", 1)
    monkeypatch.setattr(hook, "_TIME_LIMIT_SECONDS", 0.5)
    (report,) = run("sh -c 'sleep 600 & : > $!.pid; wait'", alarm(), alarm())
    assert "stopped after 0.5 s" in report and len(started()) == 2
    wait_until(lambda: all(map(is_gone, started())))


def test_the_alarms_that_wait_are_bounded(monkeypatch):
    monkeypatch.setattr(hook, "_MOST_WAITING", 2)
    monkeypatch.setattr(hook, "_CLOSING_SECONDS", 0)
    (report,) = run(python(HANG), *[alarm()] * (hook._MOST_RUNNING + 3))
    assert "2 alarms were waiting" in report


def test_the_command_gives_the_same_record_with_a_program_that_fails():
    def record(name, *more):
        files = "-o", f"{name}.csv", "--events", f"{name}.jsonl"
        result = invoke("monitor", "sim:change=12s", "--speed=max", "--duration=20s", *files, *more)
        events = [event | {"utc": None} for event in events_in(Path(f"{name}.jsonl"))]
        return result, Path(f"{name}.csv").read_bytes(), events

    result, *hooked = record("hooked", "--on-alarm", python(KEEP + "; print(1); sys.exit(3)"))
    assert result.exit_code == 0 and result.stdout == "" and result.stderr.count("status 3") == 1
    assert hooked == list(record("plain")[1:])
    (kept,) = Path().glob("*.json")
    assert json.loads(kept.read_text())["kind"] == "departure"


def recipe(name, *arguments):
    return shlex.join([sys.executable, str(EXAMPLES / name), *arguments])


def test_the_valve_closes_for_the_cell_and_not_for_the_rig():
    pytest.importorskip("serial")
    with socket.create_server(("127.0.0.1", 0)) as valve:
        port = f"socket://127.0.0.1:{valve.getsockname()[1]}"
        events = alarm("fault", cause="leak"), alarm(cause="hum"), alarm(cause="dynamics")
        assert run(recipe("close_valve.py", port), *events) == []
        valve.setblocking(False)
        with valve.accept()[0] as line:
            assert line.recv(100) == b"CLOSE\r\n"
        with pytest.raises(BlockingIOError):
            valve.accept()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a pseudo-terminal as its port")
def test_alarms_on_several_channels_share_the_valves_port():
    pytest.importorskip("serial")
    valve, port = os.openpty()
    with open(valve, "rb") as line, open(port, "rb"):
        assert run(recipe("close_valve.py", os.ttyname(port)), alarm(), alarm()) == []
        assert line.read(14) == b"CLOSE\r\n" * 2


def test_the_chat_gets_the_alarm_as_plain_text(monkeypatch):
    posts = []

    class Chat(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Chat) as chat:
        monkeypatch.setenv("CHAT_WEBHOOK", f"http://127.0.0.1:{chat.server_port}/hook")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        event = alarm(channel="<!all>`", text="is up", cause="hum")
        threading.Thread(target=chat.handle_request, daemon=True).start()
        assert run(recipe("post_to_chat.py"), event) == []
    assert posts == [{"text": "`departure (hum) at 1.5 s: ‹!all›' is up`"}]
