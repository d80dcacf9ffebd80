"""Damaged measure specs, stored measures and checkpoints must be refused clearly, or else work.

The suite runs a few. For more:

    PYTHONPATH=tests python -m support.fuzz FIRST_SEED COUNT
"""

import io
import json
import os
import struct
import sys
import warnings
import zlib

import numpy as np

import streament as se
from streament._utils import footprint
from streament.measures import MEASURES, parse_measure
from support.contract import spelled
from support.every_measure import ready
from support.hard_signals import converter, gaps
from support.trials import compares_pairs, pick, random_measure

MEMORY_CAP = 2**31
NUMBERS = [
    *(0, 1, 2, 3, -1, 31, 1024, 2**16, 2**24, 2**26, 2**31 - 1, 2**31, 2**48, 2**62, 2**64),
    *(10**400, 0.5, -0.5, 5e-324, 1e-300, 1e300, 1.7e308, -1.7e308, float("nan"), float("inf")),
]
VALUES = [*NUMBERS, None, True, "", "pe", "\ud800", [], [[]], {}, [0, 0], [1] * 70, {"version": 1}]
TOKENS = [*map(str, NUMBERS), *MEASURES, *":,=/() \0é٣-", "..", "1..4096", "measure=", "none"]


def damaged_text(rng, text):
    for _ in range(rng.integers(1, 3)):
        starts = [at + 1 for at, character in enumerate(text) if character == "="]
        if starts and rng.random() < 0.6:
            at = pick(rng, starts)
            text = text[:at] + pick(rng, TOKENS) + "".join(text[at:].partition(",")[1:])
        else:
            at = rng.integers(len(text) + 1)
            text = text[:at] + pick(rng, ["", *TOKENS]) + text[at + rng.integers(4) :]
    return text


def damage(rng, tree):
    """Replace, drop or repeat one or two values, anywhere in parsed JSON."""
    for _ in range(rng.integers(1, 3)):
        node = tree
        while node:
            key = pick(rng, list(node) if isinstance(node, dict) else range(len(node)))
            if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85:
                node = node[key]
                continue
            chance = rng.random()
            if chance < 0.1:
                del node[key]
            elif chance < 0.2 and isinstance(node, list):
                node.append(node[key])
            else:
                choices = NUMBERS if isinstance(node[key], float) else VALUES
                node[key] = json.loads(json.dumps(pick(rng, choices)))
            break


def damaged_checkpoint(rng, content):
    """With lengths and checksum made right again, so that the damage gets past them."""
    (length,) = struct.unpack_from("<Q", content, 20)
    header, numbers = json.loads(content[28 : 28 + length]), content[28 + length : -4]
    if rng.random() < 0.8:
        damage(rng, header)
    else:
        numbers = rng.bytes(len(numbers) + pick(rng, [0, 0, 0, -8, 3]))
    text = json.dumps(header).encode()
    body = content[:20] + struct.pack("<Q", len(text)) + text + numbers
    return body + struct.pack("<I", zlib.crc32(body))


def calibrated_measure(rng):
    measure = random_measure(rng)
    baseline = converter(rng, 2 * measure._min_window + 200)
    return (
        measure.calibrate(pick(rng, [baseline, [baseline]]))
        if rng.random() < 0.8
        else ready(measure)
    )


def use(rng, measure):
    assert se.Measure.from_dict(json.loads(json.dumps(measure.to_dict()))) == measure
    hash(measure)
    window = measure._min_window + 30
    if window < (500 if compares_pairs(measure) else 5000):
        x = [gaps(rng, window + 40) for _ in range(3 if measure._across else 1)]
        se.rolling(x, measure, window, pick(rng, [1, 9]), min_valid=0)


def fuzz_spec(rng):
    text = damaged_text(rng, spelled(random_measure(rng)))
    yield
    use(rng, parse_measure(text))


def fuzz_stored_measure(rng):
    stored = calibrated_measure(rng).to_dict()
    damage(rng, stored["calibration"] if stored["calibration"] and rng.random() < 0.7 else stored)
    yield
    use(rng, se.Measure.from_dict(stored))


def fuzz_checkpoint(rng):
    measure = pick(rng, [se.PE(), calibrated_measure(rng)])
    window = 4 * measure._min_window + 100  # EnsemblePE's orders rise with the window
    stream = se.Stream(pick(rng, [measure, {"m": measure}]), window, 50, channels=3)
    stream.push(rng.normal(size=(3, pick(rng, [0, 10, window + 70]))))
    file = io.BytesIO()
    stream.save(file)
    content = damaged_checkpoint(rng, file.getvalue())
    yield
    stream = se.Stream.load(io.BytesIO(content))
    for _ in range(60):
        stream.update(rng.normal(size=stream.channels))
    stream.save(io.BytesIO())


def accepted(fuzzer, seed):
    """Whether the damaged input could be used. A fuzzer yields once it has made it."""
    steps = fuzzer(np.random.default_rng(seed))
    next(steps)
    try:
        next(steps, None)
    except ValueError as error:
        assert "\n" not in str(error)
        return False
    return True


def cap_memory():
    """Act as on a small machine, where a huge allocation fails."""
    footprint.available_bytes = lambda: MEMORY_CAP / 2
    # AddressSanitizer reserves terabytes of addresses.
    if sys.platform == "linux" and "asan" not in os.environ.get("LD_PRELOAD", ""):
        import resource

        with open("/proc/self/statm") as sizes:
            cap = int(sizes.read().split()[0]) * resource.getpagesize() + MEMORY_CAP
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))


if __name__ == "__main__":
    warnings.simplefilter("ignore", se.UndersampledWarning)
    cap_memory()
    first, count = map(int, sys.argv[1:])
    failed = 0
    for fuzzer in (fuzz_spec, fuzz_stored_measure, fuzz_checkpoint):
        used = 0
        for seed in range(first, first + count):
            print(fuzzer.__name__, seed, end="\r", flush=True)
            try:
                used += accepted(fuzzer, seed)
            except Exception as error:
                failed += 1
                print(f"{fuzzer.__name__} {seed} failed: {error!r:.300}")
        print(f"{fuzzer.__name__}: {used} of {count} damaged inputs were still usable")
        assert 0 < used < count
    print(f"{3 * count - failed} passed, {failed} failed")
    sys.exit(failed > 0)
