"""The user's program, run at each alarm, where nothing that it does can reach the monitor."""

import os
import queue
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from streament._utils.naming import option
from streament._utils.terminal import printable
from streament.live.messages import Event, json_line

_ALARMS = ("departure", "fault")
_MOST_RUNNING, _MOST_WAITING = 4, 4096  # every channel of the widest source may ring at once
_TIME_LIMIT_SECONDS, _CLOSING_SECONDS, _POLL_SECONDS = 30.0, 3.0, 0.05
_QUOTED_BYTES = 300
# In a group of its own, it gets neither the keys nor the Ctrl-C that are meant for the monitor.
_APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


class Hook:
    """Call it with each event, then `close` it. `report` hears the first trouble, on any thread."""

    def __init__(self, command: str | Sequence[str], report: Callable[[str], object]) -> None:
        self._arguments = _located(_split(command) if isinstance(command, str) else command)
        self._report = report
        self._reported = threading.Lock()  # taken once, and never given back
        self._waiting: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._giving_up = threading.Event()
        self._runners: list[threading.Thread] = []

    def __call__(self, event: Event) -> None:
        if event.kind not in _ALARMS:
            return
        if len(self._runners) < _MOST_RUNNING:
            runner = threading.Thread(target=self._serve, name="streament hook", daemon=True)
            runner.start()
            self._runners.append(runner)
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(event)
        else:
            self._trouble(event, f"was not run, since {_MOST_WAITING:,} alarms were waiting")

    def close(self) -> None:
        """An alarm just before the end still gets its program, for a short while."""
        for _ in self._runners:
            self._waiting.put(None)
        try:
            self._join(_CLOSING_SECONDS)
        finally:
            self._giving_up.set()
            self._join(1.0)

    def _join(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for runner in self._runners:
            runner.join(max(0.0, deadline - time.monotonic()))

    def _serve(self) -> None:
        while (event := self._waiting.get()) is not None:
            if self._giving_up.is_set():
                self._trouble(event, "was not run, since the monitor had ended")
            elif trouble := self._run(json_line(event).encode()):
                self._trouble(event, trouble)

    def _run(self, line: bytes) -> str | None:
        """What went wrong, if anything."""
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
        try:
            process = subprocess.Popen(
                self._arguments, stdout=subprocess.DEVNULL, **pipes, **_APART
            )
        except OSError as error:
            return f"could not be started ({error.strerror})"
        said = bytearray()
        # A child of the program may hold the pipes long after it has ended.
        talker = threading.Thread(target=_talk, args=(process, line, said), daemon=True)
        talker.start()
        deadline = time.monotonic() + _TIME_LIMIT_SECONDS
        while process.poll() is None:
            if self._giving_up.is_set():
                _kill(process)
                return "was stopped, since the monitor had ended"
            if time.monotonic() > deadline:
                _kill(process)
                return f"was stopped after {_TIME_LIMIT_SECONDS:g} s"
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
        if process.returncode == 0:
            return None
        talker.join(0.5)
        last_words = said.decode(errors="replace").strip().rpartition("\n")[2]
        return f"failed with status {process.returncode}" + f" ({last_words})" * bool(last_words)

    def _trouble(self, event: Event, what: str) -> None:
        if self._reported.acquire(blocking=False):
            self._report(
                printable(
                    f"the {option('on_alarm')} program for the {event.kind} at {event.time:.3f} "
                    f"{what}; any further trouble with it is not reported"
                )
            )


def _split(command: str) -> list[str]:
    """Into words, as a shell would, and with nothing else that a shell does."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""  # a backslash separates folders
    try:
        return list(lexer)
    except ValueError as error:
        raise ValueError(f"cannot read {option('on_alarm')}: {str(error).lower()}") from None


def _located(words: Sequence[str]) -> list[str]:
    program, *arguments = [os.fspath(word) for word in words] or [""]
    if "\0" in "".join([program, *arguments]):
        raise ValueError(f"{option('on_alarm')} has a null character; take it out")
    if not (found := shutil.which(os.path.expanduser(program))):
        raise ValueError(
            f"{option('on_alarm')} names no program that can be run: {program!r:.80}; give its "
            "path, in quotes if it has spaces, or begin with its interpreter: 'python valve.py'"
        )
    return [os.path.abspath(found), *arguments]


def _talk(process: "subprocess.Popen[bytes]", line: bytes, said: bytearray) -> None:
    """Hand over the event, and keep the end of what comes on standard error."""
    assert process.stdin and process.stderr
    with suppress(OSError), process.stdin:  # it need not read the event
        process.stdin.write(line)
    with process.stderr:
        while piece := process.stderr.read(2**16):
            said[:] = (said + piece)[-_QUOTED_BYTES:]


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it has started, where the system keeps those together."""
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    with suppress(subprocess.TimeoutExpired):
        process.wait(0.5)
