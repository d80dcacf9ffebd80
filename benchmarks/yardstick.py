"""Times as multiples of `bottleneck.move_std` on the patch-clamp recording."""

from collections.abc import Callable
from functools import partial

import bottleneck

from benchmarks.harness import Row, at_most, best_times, figure
from benchmarks.signals import patch_clamp


def against_move_std(
    case: str, call: Callable[[], object], limit: float | None, rounds: int = 40
) -> Row:
    """`call` must go through as many samples as the recording has."""
    x = patch_clamp()
    yardstick, ours = best_times(partial(bottleneck.move_std, x, 2000), call, rounds=rounds)
    case = f"{case} / move_std"
    detail = f"{ours * 1e9 / len(x):.2f} ns a sample, beside {yardstick * 1e9 / len(x):.1f}"
    if limit is None:
        return figure(case, ours / yardstick, detail=detail)
    return at_most(case, ours / yardstick, limit, detail=detail)
