"""Converter counts, real steps and several cores.

The patch-clamp recording at window 2,000, on one thread unless a row says otherwise; best of
several runs that take turns. The yardstick is `bottleneck.move_std` on the float64 samples. The
int16 rows take the file's own counts; calibration is on the second second. The default panel has
window 2,400 and step 480 in the rows against that yardstick.
"""

import hashlib
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import streament as se
from benchmarks.harness import Row, at_least, at_most, best_times, figure
from benchmarks.signals import data_file, patch_clamp
from benchmarks.yardstick import against_move_std
from streament._arrays.rolling import rolling_array
from streament._utils.threads import run_all
from streament.io._file import open_file

WINDOW, STEP = 2000, 200
PANEL_WINDOWS = 2400, 480  # what the commands choose at 10 kHz
SCALES = (1, 4, 16)
PANEL = {
    "pe": se.Multiscale(se.PE(order=4), SCALES),
    "de": se.Multiscale(se.DE(), SCALES),
    "mean": se.Mean(),
    "sd": se.SD(),
}


def run() -> Iterator[Row]:
    recording = open_file(data_file("171116sh_0020.abf"))
    counts = recording.read_counts().ravel()
    gain, offset = recording.gains[0], recording.offsets[0]
    yield from step_rows(counts, gain, offset)
    yield from thread_rows(counts)
    yield from stream_rows(counts, gain, offset)


def step_rows(counts: NDArray[np.int16], gain: float, offset: float) -> Iterator[Row]:
    x = patch_clamp()

    def rolling(samples: NDArray[Any], measure: Any, step: int = STEP, window: int = WINDOW) -> Any:
        return partial(se.rolling, samples, measure, window, step, workers=1)

    for samples, step, limit in ((x, 1, 0.6), (x, STEP, 0.25), (counts, STEP, 0.17)):
        fixed = {
            "PE(order=4)": se.PE(4),
            "calibrated DE": se.DE().calibrate(samples[20_000:40_000]),
        }
        for name, measure in fixed.items():
            case = f"{name}, step {step}, {samples.dtype}"
            yield against_move_std(case, rolling(samples, measure, step), limit)
    four = {"pe": se.PE(4), "ipe": se.IPE(), "de": se.DE(), "scde": se.SCDE()}
    for name, measure, limits, rounds in (
        ("DE", se.DE(), (None, 1.3), 40),
        ("IPE", se.IPE(), (None, None), 10),
        ("SCDE", se.SCDE(), (None, None), 10),
        ("PE, IPE, DE and SCDE together", four, (None, 4.5), 10),
        ("EIPE", se.EIPE(), (20, 20), 5),
        ("SampEn", se.SampEn(), (None, 60), 3),
    ):
        for samples, limit in zip((x, counts), limits, strict=True):
            case = f"{name}, step 200, {samples.dtype}"
            yield against_move_std(case, rolling(samples, measure), limit, rounds)
    window, step = PANEL_WINDOWS
    scaled = partial(rolling_array, counts, PANEL, window, step, -1, 1, 1, gain, offset)
    frames = np.ascontiguousarray(counts.reshape(16, -1).T)
    for case, call, limit in (
        ("the default panel, float64", rolling(x, PANEL, step, window), 1.8),
        ("the default panel, int16", rolling(counts, PANEL, step, window), 1.1),
        ("the default panel, int16 with the file's gain", scaled, None),
        ("Mean and SD, step 200, float64", rolling(x, {"mean": se.Mean(), "sd": se.SD()}), None),
        ("SD, step 1, float64", rolling(x, se.SD(), 1), None),
        (
            "PE(order=4), step 200, frames of 16 int16 channels",
            partial(rolling(frames, se.PE(4)), axis=0),
            None,
        ),
    ):
        yield against_move_std(case, call, limit)


def thread_rows(counts: NDArray[np.int16]) -> Iterator[Row]:
    long = np.tile(counts, 42)  # 49 minutes
    one, two = best_times(*(partial(run_all, hashlib.md5, [long] * 2, n) for n in (1, 2)))
    yield figure("two MD5 sums, to show what the machine allows: times faster on two", one / two)
    for case, samples, measure, step in (
        ("one channel, the default panel, step 200", long, PANEL, STEP),
        ("three channels, the default panel, step 200", long.reshape(3, -1), PANEL, STEP),
        ("one channel, window-scaled DE, step 1", long[: 6 * len(counts)], se.DE(), 1),
    ):
        one, two = best_times(
            *(partial(se.rolling, samples, measure, WINDOW, step, workers=n) for n in (1, 2))
        )
        yield at_least(f"{case}: times faster on two threads", one / two, 1.7)
    one, two = best_times(
        *(partial(se.rolling, counts, PANEL, WINDOW, STEP, workers=n) for n in (1, 2))
    )
    yield figure("70 s of one channel, the default panel: times faster on two threads", one / two)


def stream_rows(counts: NDArray[np.int16], gain: float, offset: float) -> Iterator[Row]:
    """384 channels at 30 kHz, each another stretch of the recording, in 240 ms windows."""
    channels, rate, seconds = 384, 30_000, 3
    stretches = np.lib.stride_tricks.sliding_window_view(counts, rate * seconds)
    frames = np.ascontiguousarray(stretches[::3000][:channels].T)
    for block in (150, 300):
        stream, spent = se.Stream(PANEL, 7200, 1440, channels=channels, axis=0), []
        for start in range(0, len(frames), block):
            before = time.thread_time()
            stream._push_counts(frames[start : start + block], gain, offset)
            spent.append(time.thread_time() - before)
        steady = spent[len(spent) // seconds :]
        case = f"Stream, default panel, 384 × 30 kHz int16 in blocks of {1000 * block // rate} ms"
        yield at_most(f"{case}: share of a core", 100 * np.mean(steady) * rate / block, 50, "%")
        yield at_most(f"{case}: p99 of a push", 1e3 * np.quantile(steady, 0.99), 5, " ms")
