"""The live monitor.

Load and latency: a sender on loopback TCP delivers 10 ms blocks of simulated int16 current in real
time to a whole `Monitor` with alarms, CSV, events and checkpoint, pinned to one core where the
system allows. Load is the CPU time of all its threads over the time that passed; latency runs from
the sending of each block to the end of all the work that it brings. "Four entropies" are
PE(order=4), IPE, DE and SCDE, with a 100 ms window, a 10 ms step and the test per measure.
"""

import multiprocessing
import os
import socket
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import streament as se
from benchmarks.harness import Row, at_most
from streament import live
from streament.live.status import Status
from streament.simulate import Bilayer

FOUR = {
    "measure": {"pe": se.PE(order=4), "ipe": se.IPE(), "de": se.DE(), "scde": se.SCDE()},
    "window": "100ms",
    "step": "10ms",
    "baseline": "2s",
}
# Channels, rate, the seconds before the timing starts, and the monitor's options.
CASES = {
    "default panel and alarm": (384, 30_000, 15, {}),
    "four entropies, calibrated": (64, 100_000, 4, FOUR | {"calibrate": True}),
    "four entropies, window-scaled": (16, 100_000, 4, FOUR),
}
BLOCKS_PER_SECOND, TIMED_BLOCKS, DISTINCT_BLOCKS = 100, 1000, 211
GAIN = 400 / 2**16  # pA a count
RATE = 10_000


def run() -> Iterator[Row]:
    context = multiprocessing.get_context("spawn")
    for name, (channels, rate, *rest) in CASES.items():
        with ProcessPoolExecutor(1, context) as pool:
            load, latencies = pool.submit(_real_time, channels, rate, *rest).result()
        case = f"{channels} channels at {rate // 1000} kHz, {name}"
        yield at_most(f"load, {case}", 100 * load, 50, "% of a core")
        median, p99 = 1000 * np.percentile(latencies, [50, 99])
        yield at_most(f"latency p99, {case}", p99, 5, " ms", f"median {median:.2f} ms")

    with ProcessPoolExecutor(1, context) as pool:
        first, last = pool.submit(_memory_over_a_day).result()
    detail = f"{first:.1f} MB resident in hour 2, {last:.1f} MB in hour 24"
    yield at_most("memory growth over a simulated day", last - first, 1, " MB", detail)


def _real_time(
    channels: int, rate: int, warm_seconds: int, options: dict[str, Any]
) -> tuple[float, list[float]]:
    length, warm = rate // BLOCKS_PER_SECOND, warm_seconds * BLOCKS_PER_SECOND
    current = Bilayer(rate=rate, channels=channels).read(DISTINCT_BLOCKS * length)
    frames = np.rint(current.T / GAIN).astype("<i2")
    blocks = [block.tobytes() for block in np.split(frames, DISTINCT_BLOCKS)]
    sent, done, ours = [], [], []

    def send(server: socket.socket) -> None:
        with server.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            start = time.perf_counter()
            for index in range(warm + TIMED_BLOCKS):
                time.sleep(max(0, start + index / BLOCKS_PER_SECOND - time.perf_counter()))
                sent.append(time.perf_counter())
                ours.append(time.process_time() - time.thread_time())
                connection.sendall(blocks[index % len(blocks)])

    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(1) as pool,
    ):
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        monitor = live.Monitor(
            live.open_source(address, dtype="<i2", channels=channels, rate=rate, gain=GAIN),
            duration=(warm + TIMED_BLOCKS) * length,
            **options,
            **{name: Path(folder, name) for name in ("output", "events", "checkpoint")},
        )
        # `on_values` is called before the alarm, whose time must count too, in every block.
        session = monitor._worker.session
        feed = session.feed

        def timed(item: Any) -> Iterator[None]:
            yield from feed(item)
            now = time.perf_counter()
            done.extend([now] * (session.conditioner.taken // length - len(done)))

        session.feed = timed
        pool.submit(send, server)
        monitor.run()
    load = (ours[-1] - ours[warm]) / (sent[-1] - sent[warm])
    return load, np.subtract(done, sent)[warm:].tolist()


def _memory_over_a_day() -> tuple[float, float]:
    """One simulated minute, with its change of gating, over and over: alarms come all day."""
    minute = Bilayer(change=30).read(60 * RATE).reshape(6, -1)
    process, resident = psutil.Process(), []

    def day() -> Iterator[np.ndarray]:
        for _ in range(24 * 60):
            yield from minute
            resident.append(process.memory_info().rss / 1e6)

    with tempfile.TemporaryDirectory() as folder:
        monitor = live.Monitor(
            live.open_source(day(), rate=RATE),
            **FOUR | {"baseline": "10s"},
            calibrate=True,
            output=os.devnull,
            events=Path(folder, "events"),
            checkpoint=Path(folder, "checkpoint"),
            queue_bytes=2**21,
        )
        Status(monitor._worker)  # what a window would keep
        monitor.run()
    return float(np.median(resident[60:120])), float(np.median(resident[-60:]))
