"""PE and the calibrated pattern measures.

The patch-clamp recording as float64, one thread, window 2,000 and step 1 unless a row says
otherwise; best of several runs that take turns. The yardstick is `bottleneck.move_std` on the same
samples. Calibration is on the recording's second second. A window's table of logarithms is
built on first use and kept, so these runs do not include it.
"""

from collections.abc import Iterator
from functools import partial

import bottleneck

import streament as se
from benchmarks.harness import Row, at_most, best_times, figure, serial_rolling
from benchmarks.signals import patch_clamp

WINDOW = 2000


def run() -> Iterator[Row]:
    yield from rolling_rows()
    yield from family_rows()
    yield from stream_rows()


def calibrated(measure: se.Measure) -> se.Measure:
    return measure.calibrate(patch_clamp()[20_000:40_000])


def per_sample(seconds: float) -> str:
    return f"{seconds * 1e9 / len(patch_clamp()):.1f} ns a sample"


def rolling_rows() -> Iterator[Row]:
    x = patch_clamp()
    for name, measure, limit in (
        ("PE(order=4)", se.PE(order=4), 1),
        ("calibrated DE", calibrated(se.DE()), 1),
        ("calibrated IPE", calibrated(se.IPE()), 1.5),
        ("calibrated SCDE", calibrated(se.SCDE()), 2),
    ):
        yardstick, short, long = best_times(
            partial(bottleneck.move_std, x, WINDOW),
            partial(serial_rolling, x, measure, WINDOW),
            partial(serial_rolling, x, measure, 200_000),
            rounds=40,
        )
        detail = f"{per_sample(short)}, beside {yardstick * 1e9 / len(x):.1f}"
        yield at_most(f"{name} / yardstick", short / yardstick, limit, detail=detail)
        growth = long / (len(x) - 200_000) / (short / (len(x) - WINDOW))
        yield at_most(f"{name}, a value at window 200,000 / at 2,000", growth, 1.5)


def family_rows() -> Iterator[Row]:
    x = patch_clamp()
    for case, measure, base, limit in (
        ("ModifiedPE(order=4) / PE(order=4)", se.ModifiedPE(order=4), se.PE(order=4), 3),
        ("calibrated EIPE / calibrated IPE", se.EIPE(), se.IPE(), 8),
    ):
        ours, plain = best_times(
            *(partial(serial_rolling, x, calibrated(m), WINDOW) for m in (measure, base)),
            rounds=20,
        )
        yield at_most(case, ours / plain, limit, detail=per_sample(ours))
    for name, measure in (
        ("PE(order=8)", se.PE(order=8)),
        ("EnsemblePE", se.EnsemblePE()),
        *((f"calibrated {m.__name__}", m()) for m in (se.Shannon, se.CondEn, se.FluctuationDE)),
        ("calibrated CDE", se.CDE()),
    ):
        (ours,) = best_times(partial(serial_rolling, x, calibrated(measure), 50_000))
        yield figure(f"{name}, window 50,000", ours * 1e9 / len(x), " ns a sample")


def stream_rows() -> Iterator[Row]:
    x = patch_clamp()[:128_000]
    samples, blocks = x.tolist(), list(x.reshape(-1, 64))
    for name, measure in (("PE(order=4)", se.PE(order=4)), ("calibrated DE", calibrated(se.DE()))):
        stream = se.Stream(measure, WINDOW)

        def update(stream: se.Stream = stream) -> None:
            for sample in samples:
                stream.update(sample)

        def push(stream: se.Stream = stream) -> None:
            for block in blocks:
                stream.push(block)

        updates, pushes = best_times(update, push, rounds=30)
        yield at_most(f"`Stream.update`, {name}", updates * 1e9 / len(samples), 150, " ns")
        yield at_most(f"`push` of 64 samples, {name}", pushes * 1e6 / len(blocks), 2, " µs")
