"""Splitting channels in time, and forking afterwards."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_equal
from support.hard_signals import converter, gaps

import streament as se
from streament._arrays import rolling
from streament._core.specs import Plan

MEASURES = {"pe": se.Multiscale(se.PE(), (1, 3)), "de": se.DE(), "sd": se.SD()}


@pytest.mark.parametrize("step", [1, 77, 700])
@pytest.mark.parametrize("workers", [2, 5])
def test_splitting_in_time_changes_nothing(workers, step, monkeypatch):
    monkeypatch.setattr(rolling, "_THREADS_FROM", 0)
    monkeypatch.setattr(rolling, "_SHORTEST_PART", 1)
    rng = np.random.default_rng(step)
    frames = converter(rng, 3 * 9001).astype(np.int16).reshape(-1, 3)
    for x in (gaps(rng, 9001), frames, frames.T.copy().T, np.ma.masked_greater(frames, 18)):
        one, many = (
            se.rolling(x, MEASURES, 500, step, axis=0, min_valid=0.5, workers=n)
            for n in (1, workers)
        )
        assert_equal(many, one)


@pytest.mark.parametrize(("channels", "threads"), [(1, 2), (3, 2), (3, 16), (4, 2), (5, 8)])
def test_every_thread_gets_as_much_work(channels, threads):
    rows, plan = np.empty((channels, 2_000_000), np.int16), Plan(1000, 100)
    jobs = list(rolling._jobs(rows, plan, threads))
    lengths = [len(windows) for _, windows in jobs]
    assert len(jobs) % threads == 0
    assert max(lengths) - min(lengths) <= 1
    assert sum(lengths) == channels * plan.count(2_000_000)


def test_short_frames_are_still_shared_by_channel():
    frames = np.empty((5000, 16), np.int16)
    assert len(list(rolling._jobs(frames.T, Plan(2000, 100), 8))) == 8


FORK = """
import os, signal, threading, warnings
import numpy as np
import streament as se

warnings.simplefilter("ignore", DeprecationWarning)

def in_child(work):
    if os.fork() == 0:
        signal.alarm(60)
        try:
            print(work(), flush=True)
        except RuntimeError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()

x = np.random.default_rng(0).normal(size=(2, 200_000))
stream = se.Stream(se.PE(), 1000, 1000, channels=2, workers=2)
stream.push(x)
se.rolling(x[0], se.PE(), 1000, workers=2)
in_child(lambda: (stream.push(x).shape, se.rolling(x, se.PE(), 1000, 1000, workers=2).shape))

pushing, forked = threading.Event(), threading.Event()

class Held(se.Stream):
    def _on_threads(self, feed, count):
        pushing.set()
        forked.wait()
        super()._on_threads(feed, count)

held = Held(se.PE(), 1000, 1000, channels=2, workers=2)
threading.Thread(target=held.push, args=(x,)).start()
pushing.wait()
in_child(lambda: held.push(x))
forked.set()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_process_works_or_says_why_not():
    done = subprocess.run([sys.executable, "-c", FORK], capture_output=True, text=True, check=True)
    after, during = done.stdout.splitlines()
    assert after == "((2, 200), (2, 200))"
    assert "when the process forked" in during
