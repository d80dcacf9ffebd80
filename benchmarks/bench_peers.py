"""Sliding windows against the fastest way to get the same values from each peer.

The patch-clamp recording, window 2,000, one core; best of several runs that take turns. Each figure
is the peer's time for a value over ours. antropy's PE takes many windows in one call, and gets the
best of several numbers of them. Its SampEn and EntropyHub's DE take one window at a time. Those
three are timed on 256 windows or fewer, spread over the recording.

Sliding PE is not ours: Unakafova and Keller (2013, Entropy 15, 4392-4415) get each pattern from the
one before by a table, and update the entropy from the two counts that change. `successive_pe` is
their method in numba, with no check of its input and no missing samples.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from typing import Any

import antropy
import EntropyHub
import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

import streament as se
from benchmarks.harness import Row, at_least, best_times, figure, serial_rolling
from benchmarks.signals import patch_clamp, patch_clamp_counts

WINDOW, ORDER = 2000, 4
BATCHES = (1, 4, 16, 64)


def successors() -> NDArray[np.uint8]:
    """By pattern, and by how many of its last samples the next one is not below: the next pattern.

    A pattern is the ranks of its samples, and the first is that of a rising or flat vector.
    """
    patterns = list(permutations(range(ORDER)))
    table = np.empty((len(patterns), ORDER), np.uint8)
    for code, ranks in enumerate(patterns):
        kept = [rank - (rank > ranks[0]) for rank in ranks[1:]]
        for new in range(ORDER):
            table[code, new] = patterns.index((*(rank + (rank >= new) for rank in kept), new))
    return table


@numba.njit
def successive_pe(x: Any, step: int, table: Any, gains: Any) -> Any:
    """`gains[c]` is what the normalised entropy gains as a count goes from c to c + 1."""
    vectors = WINDOW - ORDER + 1
    counts, ring = np.zeros(len(table), np.uint64), np.zeros(vectors, np.uint8)
    out = np.empty((len(x) - WINDOW) // step + 1)
    counts[0], code, entropy = vectors, table[0, ORDER - 1], 0.0
    for i in range(1, ORDER - 1):
        code = table[code, ORDER - 1 - np.sum(x[:i] > x[i])]
    slot, done, due = numba.uint64(0), numba.uint64(0), vectors
    for i in range(len(x) - ORDER + 1):
        new, rank = x[i + ORDER - 1], numba.uint64(0)
        for k in range(ORDER - 1):
            rank += numba.uint64(x[i + k] <= new)
        old, code = ring[slot], table[code, rank]
        ring[slot] = code
        slot = numba.uint64(0) if slot == vectors - 1 else slot + numba.uint64(1)
        counts[old] -= numba.uint64(1)
        entropy += gains[counts[code]] - gains[counts[old]]
        counts[code] += numba.uint64(1)
        due -= 1
        if due == 0:
            out[done], due = entropy, step
            done += numba.uint64(1)
    return out


def antropy_pe(windows: NDArray[np.float64]) -> float:
    """The least seconds for a window."""

    def in_batches(size: int) -> None:
        for start in range(0, len(windows), size):
            antropy.perm_entropy(windows[start : start + size], ORDER)

    return min(best_times(*(partial(in_batches, n) for n in BATCHES), rounds=5)) / len(windows)


def one_by_one(peer: Callable[[Any], object], windows: NDArray[np.float64]) -> float:
    return best_times(lambda: [peer(window) for window in windows], rounds=3)[0] / len(windows)


def run() -> Iterator[Row]:
    x, counts = patch_clamp(), patch_clamp_counts()
    shares = np.arange(WINDOW - ORDER + 2) / (WINDOW - ORDER + 1)
    tables = successors(), np.diff(-xlogy(shares, shares)) / np.log(len(successors()))
    for samples, step in ((x, 1), (x, 200), (counts, 200)):
        calls = (
            partial(serial_rolling, samples, se.PE(ORDER), WINDOW, step),
            partial(successive_pe, samples, step, *tables),
        )
        np.testing.assert_allclose(calls[0](), calls[1](), atol=1e-9)
        ours, theirs = best_times(*calls, rounds=30)
        case = f"PE, step {step}, {samples.dtype}: times faster than Unakafova and Keller in numba"
        yield figure(case, theirs / ours, detail=f"{theirs * 1e9 / len(x):.1f} ns a sample there")

    windows = np.lib.stride_tricks.sliding_window_view(x, WINDOW)[::5400][:256].copy()
    for name, measure, steps, peer, each in (
        ("PE", se.PE(ORDER), (1, 200), "antropy in batches", antropy_pe(windows)),
        (
            "DE",
            se.DE(),
            (1, 200),
            "EntropyHub",
            one_by_one(partial(EntropyHub.DispEn, c=6), windows[::4]),
        ),
        (
            "SampEn",
            se.SampEn(),
            (200,),
            "antropy",
            one_by_one(antropy.sample_entropy, windows[::8]),
        ),
    ):
        for step in steps:
            (ours,) = best_times(partial(serial_rolling, x, measure, WINDOW, step), rounds=5)
            speed_up = each / (ours / ((len(x) - WINDOW) // step + 1))
            detail = f"{each * 1e6:,.0f} µs a window there"
            yield figure(f"{name}, step {step}: times faster than {peer}", speed_up, detail=detail)

    for order, limit in ((4, 4), (6, 15)):
        ours, theirs = best_times(
            partial(se.PE(order), x), partial(antropy.perm_entropy, x, order), rounds=5
        )
        case = f"PE(order={order}) of the whole series: times faster than antropy"
        yield at_least(case, theirs / ours, limit)
