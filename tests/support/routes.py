"""Force a kernel to slide or to recount, and signals on which running sums change their unit."""

import numpy as np

from streament._core.specs import Plan
from streament.measures.across import values_across
from support.hard_signals import noise


def by_route(measure, x, window, step, route):
    plan = Plan(window, step, 0.3, route)
    out = np.empty((plan.count(len(x)), measure._width))
    measure._kernel(plan, measure._scales_for(())[0]).run(x, 0, out)
    return out


def by_route_across(measure, x, plan):
    """Of shape (rows, windows, width)."""
    return values_across(measure, x, plan, threads=1)


def wild(rng, n, decades=300):
    """Stretches of every magnitude, with flat ones and gaps among them."""
    sizes = 10.0 ** rng.integers(-decades, decades, n)
    x = noise(rng, n) * np.repeat(sizes, rng.integers(1, 90, n))[:n]
    x[n // 4 : n // 3] = 10.0**decades
    x[n // 2 : n // 2 + 40] = np.nan
    return x


def fading(rng, n):
    return noise(rng, n) * np.exp(-np.abs(np.arange(n) - n / 2) / 8)
