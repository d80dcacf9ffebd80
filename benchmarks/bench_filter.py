"""`Filter` against `bottleneck.move_std` and SciPy.

The patch-clamp recording, 1.4 million samples at 20 kHz; best of several runs that take turns. All
four stages are a high-pass at 1 Hz, a low-pass at 2 kHz, a notch and decimation by 4. SciPy's
equivalent is one `sosfiltfilt` of 16 sections: a Butterworth high-pass (1), a Bessel low-pass (1),
a notch per harmonic (10) and the Chebyshev filter of `scipy.signal.decimate` (4). Memory is the
peak beyond input and result.
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import streament as se
from benchmarks.harness import Row, at_most, best_times, figure
from benchmarks.signals import patch_clamp
from benchmarks.yardstick import against_move_std

RATE = 20_000


def all_four(mains: float) -> se.Filter:
    return se.Filter(highpass=1, lowpass=2000, notch=mains, decimate=4)


def with_scipy(x: NDArray[np.float64], mains: float) -> NDArray[np.float64]:
    notches = [signal.iirnotch(k * mains, k * mains / 4, RATE) for k in range(1, 11)]
    sections = [
        signal.butter(2, 1, "highpass", output="sos", fs=RATE),
        signal.bessel(2, 2000, norm="mag", output="sos", fs=RATE),
        *(np.concatenate(notch) for notch in notches),
        signal.cheby1(8, 0.05, 0.8 / 4, output="sos"),
    ]
    return signal.sosfiltfilt(np.vstack(sections), x)[::4].copy()


def working_megabytes(call: Callable[[], NDArray[np.float64]]) -> float:
    tracemalloc.start()
    result = call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6


def streamed(x: NDArray[np.float64], f: se.Filter | None, block: int) -> None:
    stream = se.Stream(se.PE(), 2000, 200, filter=f, rate=RATE)
    for start in range(0, len(x), block):
        stream.push(x[start : start + block])


def run() -> Iterator[Row]:
    x = patch_clamp()
    nanoseconds = 1e9 / len(x)

    for mains in (50, 60):
        ours, theirs = best_times(partial(all_four(mains), x, RATE), partial(with_scipy, x, mains))
        detail = f"{ours * nanoseconds:.0f} against {theirs * nanoseconds:.0f} ns a sample"
        yield at_most(f"all four stages, {mains} Hz / sosfiltfilt", ours / theirs, 1, detail=detail)

    for f, limit in (
        (se.Filter(notch=50), 2),
        (se.Filter(notch=60), 2),
        (se.Filter(highpass=1), 1),
        (se.Filter(lowpass=2000), 1),
        (se.Filter(lowpass=10), None),
        (se.Filter(decimate=4), None),
    ):
        yield against_move_std(repr(f), partial(f, x, RATE), limit)

    long = np.tile(x, 4)
    for name, short_reach, long_reach in (
        ("high-pass", (se.Filter(highpass=10), RATE), (se.Filter(highpass=0.1), RATE)),
        ("notch", (se.Filter(notch=50), 5000), (se.Filter(notch=50), 500_000)),
    ):
        calls = (partial(f, long, rate) for f, rate in (short_reach, long_reach))
        near, far = best_times(*calls, rounds=3)
        yield figure(f"{name}, cost at 100 times the reach", far / near)

    filtered, plain = best_times(*(partial(streamed, x, f, 640) for f in (all_four(50), None)))
    yield figure(
        "all four stages in a Stream, blocks of 640", (filtered - plain) * nanoseconds, " ns"
    )

    ours, longer = (working_megabytes(partial(all_four(50), y, RATE)) for y in (x, long))
    theirs = working_megabytes(partial(with_scipy, x, 50))
    detail = f"{ours:.1f} MB; sosfiltfilt takes {theirs:.0f} MB"
    yield at_most("memory at 4 times the length", longer / ours, 1.1, detail=detail)
