"""`streament view` on 2 GB of raw int16 at 20 kHz, made from the patch-clamp recording and in the
system's cache, in a headless Chromium of 1366 × 768 that is already running and has no GPU.

The first picture is timed from the start of the command to the frame after the trace has arrived. A
zoom is timed in the page, from setting the axis to the frame after the new trace has arrived; the
figure is the median, and the slowest is beside it, over spans from half the recording down to 20
samples. Memory is the command's peak resident size, before and after it finds the changes and
explains one half against the other. It needs the extra `test`, and Chromium.
"""

import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.bench_replay import MB, _recording
from benchmarks.harness import Row, at_most, figure

open_page = runpy.run_path(str(Path(__file__).parents[1] / "tests/support/browser.py"))["open_page"]

RATE, SIZE = 20_000, 2000 * MB
HAS_TRACE = """() => ["bands 0", "lines 0"].some(name =>
    window.Bokeh?.documents[0]?.is_idle &&
    Bokeh.documents[0].get_model_by_name(name)?.data.xs.some(x => x.length > 0))"""
ZOOM = """async ([start, end]) => {
    const model = name => Bokeh.documents[0].get_model_by_name(name)
    const near = x => x.length && x[0] > 2 * start - end && x[0] < end
    const began = performance.now()
    model("time").setv({start, end})
    while (![...model("bands 0").data.xs, ...model("lines 0").data.xs].some(near))
        await new Promise(done => setTimeout(done, 2))
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)))
    return (performance.now() - began) / 1000
}"""


def run() -> Iterator[Row]:
    for channels in (1, 16, 384):
        with tempfile.TemporaryDirectory() as folder, open_page("about:blank", 1366, 768) as page:
            yield from _viewing(_recording(Path(folder), SIZE, channels), channels, page)


def _viewing(path: Path, channels: int, page: Any) -> Iterator[Row]:
    name = f"{channels} channel{'s' * (channels > 1)}"
    reading = ["--rate", str(RATE), "--dtype", "int16", "--channels", str(channels)]
    command = [sys.executable, "-m", "streament", "view", str(path), *reading, "--no-browser"]
    page.wait_for_timeout(1000)  # for the browser's own start
    began = time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            page.goto(viewer.stdout.readline().strip(), wait_until="commit")
            page.wait_for_function(HAS_TRACE, polling=20)
            page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
            yield at_most(f"first picture, {name}", time.perf_counter() - began, 3, " s")
            _wait_until_idle(page)
            yield figure(f"trace and measures complete, {name}", time.perf_counter() - began, " s")
            times, seconds = [], SIZE / 2 / channels / RATE
            for number, span in enumerate(np.geomspace(seconds / 4, 20 / RATE, 16)):
                start = seconds * (0.7 if number % 2 == 0 else 0.1)
                times.append(page.evaluate(ZOOM, [start, start + span]))
                _wait_until_idle(page)
            yield at_most(
                f"zoom, {name}", float(np.median(times)), 0.2, " s", f"{max(times):.2f} s"
            )
            yield at_most(f"memory, {name}", _peak(viewer) / MB, 500, " MB")
            page.get_by_label("Before").fill(f"0s:{seconds / 2}s")
            page.get_by_label("After").fill(f"{seconds / 2}s:")
            page.get_by_role("button", name="Find changes").click()
            _wait_until_idle(page)
            page.get_by_role("img").wait_for()
            yield at_most(f"with changes and explain, {name}", _peak(viewer) / MB, 500, " MB")
        finally:
            viewer.terminate()


def _wait_until_idle(page: Any) -> None:
    page.wait_for_timeout(400)
    page.locator(".working").first.wait_for(state="detached", timeout=300_000)


def _peak(process: psutil.Process) -> int:
    if sys.platform == "linux":
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss)
