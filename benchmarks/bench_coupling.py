"""Measures of several channels.

`se.rolling` over all pairs of 16 channels, at window 2,000 and step 200 and on one thread unless a
row says otherwise; best of several runs that take turns. The channels are successive stretches of
the patch-clamp recording. A time is for one pair and sample, against `bottleneck.move_std` of one
channel. pyinform, infomeasure and mne-connectivity give the same values, and are timed for one
pair and window; pyinform is handed the patterns ready made. Flatness is the time per window at
20,000 samples over that at 2,000, at step 1.
"""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

import streament as se
from benchmarks.harness import Row, at_most, best_times, figure, serial_rolling
from benchmarks.signals import patch_clamp

WINDOW, STEP = 2000, 200
Samples = NDArray[np.float64]


def run() -> Iterator[Row]:
    x = patch_clamp().reshape(16, -1)
    yield from against_move_std(x)
    yield from on_every_core(np.tile(x, 6))
    yield from flatness(x[:2])
    yield from against_peers(x)
    yield from per_window(x)


def against_move_std(x: Samples) -> Iterator[Row]:
    import bottleneck

    cases = [
        ("MutualInformation", se.MutualInformation(), x, STEP, 1),
        ("TransferEntropy", se.TransferEntropy(), x, STEP, 1),
        ("WSMI", se.WSMI(), x, STEP, None),
        ("MutualInformation, step 1", se.MutualInformation(), x[:, :10_000], 1, None),
        ("MutualInformation(DE())", se.MutualInformation(se.DE()), x[:, :20_000], STEP, None),
        ("TransferEntropy(PE(4))", se.TransferEntropy(se.PE(4)), x[:, :20_000], STEP, None),
        ("Pooled, a channel", se.Pooled(), x, STEP, None),
        ("MultivariateDE, a channel", se.MultivariateDE(), x[:, :20_000], STEP, None),
        ("ConditionalPE, one channel", se.ConditionalPE(), x, STEP, None),
        ("Irreversibility, one channel", se.Irreversibility(), x, STEP, None),
    ]
    for name, measure, some, step, limit in cases:
        ours, theirs = best_times(
            partial(serial_rolling, some, measure, WINDOW, step),
            partial(bottleneck.move_std, some, WINDOW),
            rounds=5,
        )
        each = ours / max(measure._count_rows(len(x)), len(x))
        ratio, detail = each * len(x) / theirs, f"{each * 1e9 / some.shape[1]:.1f} ns"
        case = f"{name} / move_std"
        yield (
            at_most(case, ratio, limit, "×", detail) if limit else figure(case, ratio, "×", detail)
        )


def on_every_core(x: Samples) -> Iterator[Row]:
    roll = partial(se.rolling, x, se.TransferEntropy(), WINDOW, STEP)
    one, every = best_times(partial(roll, workers=1), roll, rounds=3)
    yield figure(f"TransferEntropy, speed-up on {os.cpu_count()} cores", one / every)


def flatness(x: Samples) -> Iterator[Row]:
    for counted in (se.PE(), se.DE(), se.IPE(3), se.SCDE()):
        measure, windows = se.MutualInformation(counted), (2000, 20_000)
        calls = [partial(serial_rolling, x[:, : 60_000 + n], measure, n) for n in windows]
        short, long = best_times(*calls, rounds=3)
        yield figure(f"flatness of MutualInformation({type(counted).__name__}())", long / short)


def against_peers(x: Samples) -> Iterator[Row]:
    import infomeasure
    import pyinform
    from mne_connectivity import wsmi

    pair = x[:2, :WINDOW]
    orders = np.argsort(sliding_window_view(pair, 3, axis=1), kind="stable") @ [9, 3, 1]
    codes = np.unique(orders, return_inverse=True)[1].reshape(2, -1)
    ordinal = {"approach": "ordinal", "embedding_dim": 3, "stable": True, "base": 2}
    options = {"sfreq": 1, "indices": ([0], [1]), "anti_aliasing": False, "verbose": False}
    mutual, transfer = se.MutualInformation(), se.TransferEntropy()
    peers: list[tuple[str, se.Measure, Callable[[], float]]] = [
        ("pyinform", mutual, lambda: pyinform.mutual_info(*codes)),
        ("pyinform", transfer, lambda: pyinform.transfer_entropy(*codes, k=1)),
        ("infomeasure", mutual, lambda: infomeasure.mutual_information(*pair, **ordinal)),
        ("infomeasure", transfer, lambda: infomeasure.transfer_entropy(*pair, **ordinal)),
        (
            "mne-connectivity",
            se.WSMI(),
            lambda: wsmi(pair[None], 3, 1, **options).get_data().item() * math.log2(6),
        ),
    ]
    for name, measure, bits in peers:
        roll = partial(serial_rolling, x, measure, WINDOW, STEP)
        with warnings.catch_warnings(action="ignore"):
            values = roll()
            assert math.isclose(bits() / math.log2(6), values[0, 0], abs_tol=1e-9), name
            ours, theirs = best_times(roll, bits, rounds=3)
        yield figure(f"{name} / {type(measure).__name__}", theirs * values.size / ours)


def per_window(x: Samples) -> Iterator[Row]:
    for measure, channels in ((se.CrossSampEn(), 8), (se.MultivariateSampEn(), 2)):
        some = x[:channels, : 10 * WINDOW]
        ours, single = best_times(
            *(partial(serial_rolling, some, m, WINDOW, WINDOW) for m in (measure, se.SampEn())),
            rounds=3,
        )
        each = ours / measure._count_rows(channels)
        case = f"{type(measure).__name__} of two channels / SampEn of one"
        yield figure(case, each * channels / single, detail=f"{each * 1e5:.0f} µs a window")
