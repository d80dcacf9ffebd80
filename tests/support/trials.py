"""Random trials of every measure, each made from its seed alone.

The suite runs a few. For more, on the build with sanitizers above all:

    PYTHONPATH=tests python -m support.trials FIRST_SEED COUNT
"""

import contextlib
import dataclasses
import io
import sys
import warnings

import numpy as np

import streament as se
from streament._core.simd import isa
from streament._core.specs import Plan
from streament.measures import MEASURES
from support.every_measure import innermost, ready
from support.hard_signals import KINDS
from support.routes import by_route_across, fading, wild

EXTREMES = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, -1e-310, 1e12, 1.7e308, -1.7e308]
# Sizes at which a kernel's blocks and batches end.
SEAMS = [63, 64, 65, 255, 256, 257, 1023, 1024, 1025, 2048, 2049]
# These may work through the whole window at every step.
COSTLY = ("dfa", "eipe", "fuzzyde", "lempelziv", "spectralen")
CHOICES = {
    "order": [1, 2, 2, 3, 3, 4, 5, 7, 9, 12, 30],
    "max_order": [None, 2, 5, 12],
    "delay": [1, 1, 1, 2, 3, 17, 300],
    "levels": [2, 3, 4, 7, 33, 1024, (2, 3, 9)],
    "classes": [2, 3, 4, 6, 9, 17, 40, 1024],
    "bins": [2, 3, 16, 500, 2**16],
    "mapping": ["linear", "normal"],
    "base": [np.e, 2],
    "bias": [None, "miller-madow"],
    "tolerance": [1e-300, 0.01, 0.2, 0.2, 1, 50, 1e300],
    "radii": [(0.1, 0.5), (1e-300, 1, 1e300), tuple(np.geomspace(0.02, 3, 19))],
    "theiler": [0, 0, 1, 9, 200],
    "min_line": [2, 3, 11],
    "kind": ["binned", "correlation"],
    "q": [2, 0, -3.5, (-40, 0, 1, 2, 40)],
    "alpha": [0, 0.5, 1, 2, 2, 3.5, 20],
    "weight": [0, 0.5, 1],
    "thresholds": [None, None, 1, (1e-3, 1), (0.5, 2, 40)],
    "neighbours": [None, None, 3, 40],
    "method": ["plain", "plain", "composite", "refined"],
    "degree": [1, 2, 3, 6],
    "sizes": [None, None, (8, 9), (9, 31, 100)],
    "kmax": [2, 3, 10, 40],
    "horizon": [1, 2, 10],
    "lag": [-70, -1, 0, 1, 1, 2, 70],
    "pairs": [None, None, [(1, 0)], [(0, 2), (2, 2), (1, 2)]],
    "scales": [1, (2, 1), (3, 4, 7), (1, 20)],
}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_measure(rng, cls=None):
    cls = cls or pick(rng, list(MEASURES.values()))
    for _ in range(1000):
        parameters = {}
        for field in dataclasses.fields(cls):
            if field.name == "measure":
                kinds = [inner for inner in MEASURES.values() if issubclass(inner, field.type)]
                parameters["measure"] = random_measure(rng, pick(rng, kinds))
            elif isinstance(field.default, bool):
                parameters[field.name] = bool(rng.integers(2))
            else:
                parameters[field.name] = pick(rng, CHOICES[field.name])
        try:
            measure = cls(**parameters)
        except (ValueError, TypeError):
            continue
        # At a high order, one start has millions of choices.
        if cls is se.MultivariateDE and measure.classes**measure.order > 5000:
            continue
        if measure._min_window <= (400 if compares_pairs(measure) else 2500):
            return measure
    raise AssertionError(f"CHOICES makes no valid {cls.__name__}")


def compares_pairs(measure):
    return hasattr(innermost(measure), "_max_window")


def random_signal(rng, n):
    kinds = [pick(rng, [*KINDS, wild, fading]) for _ in range(rng.integers(1, 4))]
    x = np.concatenate([kind(rng, n // len(kinds) + 30) for kind in kinds])[:n]
    with np.errstate(all="ignore"):
        x = x * pick(rng, [1, 1, 1, 1, 0.1220703, -1e-12, 1e-320, 1e300])
        if rng.random() < 0.3:
            spots = rng.integers(0, n, pick(rng, [1, 3, n // 8]))
            x[spots] = rng.choice(EXTREMES, len(spots))
        dtype = pick(rng, ["f8", "f8", "f8", "f8", ">f8", "f4", "f2", "i2", ">i4", "u1"])
        return x.astype(dtype)


def random_blocks(rng, x):
    """Runs of short or long blocks, some of them empty, between very long ones."""
    runs = [
        rng.integers(len(x) + 1) + np.cumsum(rng.integers(0, pick(rng, [3, 90, 3000]), 25))
        for _ in range(rng.integers(4))
    ]
    return np.split(x, sorted(cut for run in runs for cut in run if cut <= len(x)))


def by_route(measure, x, plan, rng):
    """Drive a kernel directly. Each block has only the history that the kernel may read, in an
    allocation of its own, so that AddressSanitizer sees any read beyond it."""
    kernel = measure._kernel(plan, measure._scales_for(())[0])
    fed, values = 0, []
    for block in random_blocks(rng, x):
        earlier = min(fed, kernel.history)
        out = np.empty((max(1, plan.count(fed + len(block)) - plan.count(fed)), measure._width))
        count = kernel.run(x[fed - earlier : fed + len(block)].astype(float), earlier, out)
        values.append(out[:count])
        fed += len(block)
    return np.concatenate(values)


def by_stream(measure, x, plan, rng):
    stream, values = se.Stream(measure, plan.window, plan.step, min_valid=plan.min_valid), []
    blocks = random_blocks(rng, x)
    for block in blocks:
        values.append(stream.push(block))
        if rng.random() < 2 / len(blocks):
            file = io.BytesIO()
            stream.save(file)
            stream = se.Stream.load(io.BytesIO(file.getvalue()))
            if measure._has_histogram:
                stream.histogram()
    return np.concatenate(values)


def random_plan(rng, measure):
    longest = 300 if compares_pairs(measure) else 2500
    window = pick(rng, [0, 1, 2, *rng.integers(0, 200, 3), rng.integers(longest)])
    window = int(window) + measure._min_window
    if rng.random() < 0.2 and window <= (seam := pick(rng, SEAMS)) <= longest:
        window = seam
    step = pick(rng, [1, 1, 1, 2, 3, 7, 64, window // 2 + 1, window, window + 5])
    return Plan(window, step, pick(rng, [1.0, 0.9, 0.3, 0.0]))


def trial_across(seed, measure, plan, rng):
    """As `trial`, for a measure of several channels."""
    windows = int(rng.integers(1, 30 if compares_pairs(measure) else 200_000 // plan.window + 2))
    windows = min(windows, 1500, 20_000 // plan.step + 1)
    length = plan.window + windows * plan.step - 1
    x = np.stack([random_signal(rng, length) for _ in range(3)])
    if rng.random() < 0.4:
        with contextlib.suppress(ValueError):
            measure = measure.calibrate(x)
    some = np.unique([0, windows - 1, *rng.integers(0, windows, 6)])
    alone = np.lib.stride_tricks.sliding_window_view(x, plan.window, axis=1)[:, :: plan.step]
    expected = measure(alone[:, some].swapaxes(0, 1), min_valid=plan.min_valid)
    expected = expected.reshape(len(some), -1, measure._width)

    def check(route, values):
        values = values.reshape(-1, windows, measure._width)[:, some].swapaxes(0, 1)
        np.testing.assert_array_equal(
            values, expected, f"seed {seed}: {route}, {measure!r}, {plan}"
        )

    for route in ("cheapest", "slide"):
        check(route, by_route_across(measure, x, plan._replace(route=route)))
    options = {"channels": 3, "axis": 0, "min_valid": plan.min_valid, "workers": pick(rng, [1, 2])}
    stream = se.Stream(measure, plan.window, plan.step, **options)
    values = np.concatenate([stream.push(block) for block in random_blocks(rng, x.T)])
    check("stream", values.reshape(windows, -1, measure._width).swapaxes(0, 1))


def trial(seed):
    """Every way to a window's value must give what the measure gives for that window alone."""
    rng = np.random.default_rng(seed)
    classes = list(MEASURES.values())
    measure = random_measure(rng, classes[seed % len(classes)])
    plan = random_plan(rng, measure)
    try:
        measure._check_window(plan.window)
    except ValueError:
        return
    if measure._across:
        trial_across(seed, measure, plan, rng)
        return
    most = 60 if compares_pairs(measure) else 3000
    if innermost(measure).name in COSTLY or getattr(measure, "method", "plain") != "plain":
        most = min(most, max(30, 100_000 // plan.window))
    measure = ready(measure)
    windows = int(rng.integers(1, min(most, 20_000 // plan.step + 1) + 1))
    x = random_signal(rng, plan.window + windows * plan.step - 1)
    if rng.random() < 0.4:
        try:
            measure = measure.calibrate(x if rng.random() < 0.6 else random_signal(rng, len(x)))
        except ValueError as error:
            assert any(cause in str(error) for cause in ("flat", "missing", "differ"))

    alone = np.lib.stride_tricks.sliding_window_view(x, plan.window)[:: plan.step]
    some = np.unique([0, windows - 1, *rng.integers(0, windows, 6)])
    expected = se.rolling(x, measure, plan.window, plan.step, min_valid=plan.min_valid)
    expected = expected.reshape(windows, -1)
    sums_weights = innermost(measure).name in ("weightedpe", "amplitudeawarepe", "fuzzyde")
    slack = 1e-9 if sums_weights else 0

    def check(route, values, wanted=expected):
        label = f"seed {seed}: {route}, {measure!r}, {plan}, {x.dtype}"
        np.testing.assert_allclose(values.reshape(wanted.shape), wanted, slack, slack, True, label)

    check("alone", measure(alone[some], min_valid=plan.min_valid), expected[some])
    chosen = isa.current()
    try:
        for route, first in (("slide", 0), ("recount", max(0, windows - 40))):
            isa.select(pick(rng, isa.AVAILABLE))
            values = by_route(measure, x[first * plan.step :], plan._replace(route=route), rng)
            check(route, values, expected[first:])
        check("stream", by_stream(measure, x, plan, rng))
    finally:
        isa.select(chosen)


if __name__ == "__main__":
    warnings.simplefilter("ignore", se.UndersampledWarning)
    first, count = map(int, sys.argv[1:])
    failed = 0
    for seed in range(first, first + count):
        # A sanitizer ends the process, so the seed must be out already.
        print(seed, end="\r", flush=True)
        try:
            trial(seed)
        except Exception as error:
            failed += 1
            print(f"seed {seed} failed: {error!r:.900}")
    print(f"{count - failed} passed, {failed} failed")
    sys.exit(failed > 0)
