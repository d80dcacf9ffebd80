import math
import random
from datetime import timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from streament._signal.selection import choose_sweeps
from streament._utils.durations import (
    MAX_SAMPLES,
    parse_duration,
    parse_range,
    to_samples,
    to_slice,
)
from streament._utils.naming import options_as_flags


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("100ms", 0.1),
        (" 2.5 s ", 2.5),
        ("50us", 5e-5),
        ("50µs", 5e-5),
        ("50μs", 5e-5),
        (".5min", 30),
        ("1e3ms", 1),
        ("2h", 7200),
        ("1d", 86400),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    "text", ["", "100", "ms", "-1s", "5m", "1,5s", "nans", "infs", "1e999s", "٣s", "1s2", "1MS"]
)
def test_what_is_no_duration(text):
    with pytest.raises(ValueError, match="such as 100ms"):
        parse_duration(text)


@pytest.mark.parametrize(
    "value",
    [
        2000,
        np.int16(2000),
        "2000",
        "2_000",
        "100ms",
        timedelta(milliseconds=100),
        pd.Timedelta("100ms"),
        np.timedelta64(100, "ms"),
    ],
)
def test_every_way_to_say_a_length(value):
    samples = to_samples(value, 20_000, "window")
    assert samples == 2000 and type(samples) is int


def test_a_duration_goes_to_the_nearest_sample():
    assert to_samples("1s", 403.2, "window") == 403
    assert to_samples("2.5ms", 1000, "window") == 3
    assert to_samples(pd.Timedelta(1500, "ns"), 2e9, "window") == 3000


@pytest.mark.parametrize(
    ("value", "rate", "error", "message"),
    [
        ("100ms", None, ValueError, "rate="),
        ("1us", 1000, ValueError, "under one sample"),
        (0, None, ValueError, "at least 1"),
        ("1e200s", 1e300, ValueError, "shorter"),
        ("1s", math.nan, ValueError, "positive"),
        ("0.1", 1000, ValueError, "whole number of samples"),
        (np.timedelta64(1, "M"), 1, ValueError, "no fixed length"),
        (np.timedelta64("NaT", "s"), 1, ValueError, "positive"),
        (timedelta(seconds=-1), 1, ValueError, "positive"),
        (0.1, 1000, TypeError, "100ms"),
        (True, 1000, TypeError, "whole number"),
        (np.arange(3), 1000, TypeError, "whole number"),
    ],
)
def test_bad_lengths(value, rate, error, message):
    with pytest.raises(error, match=message):
        to_samples(value, rate, "window")


@pytest.mark.parametrize(
    ("text", "start", "stop"),
    [
        ("0s:5s", 0, 50_000),
        ("70ms:", 700, 100_000),
        (":300", 0, 300),
        ("2s", 0, 20_000),
        ("9s:1h", 90_000, 100_000),
        (":", 0, 100_000),
    ],
)
def test_ranges(text, start, stop):
    assert to_slice(parse_range(text, "--time"), 10_000, 100_000, "--time") == slice(start, stop)


def test_ranges_agree_with_exact_arithmetic():
    rng = random.Random(0)
    for _ in range(2000):
        rate = rng.choice([1000, 20_000, 44_100, 500_000, Fraction(4032, 10)])
        micros = rng.randrange(10 ** rng.randrange(1, 7)) * rng.choice([1, 50, 1000])
        got = to_slice((f"{micros / 1e6:.6f}s", None), float(rate), 2**50, "--time")
        assert got.start == math.ceil(Fraction(micros, 10**6) * rate)


PIECES = [
    *"0159.:,-+eE_ \t\n\0²٣µ",
    *["ms", "s", "min", "h", "ns", "00", "1e308", "1e-400", "inf", "nan", "9" * 30, "9" * 5000],
    "\udcff",
]


def fuzz(seed, rounds):
    """Any text gives a usable answer, or one short ValueError that names the option."""
    rng = random.Random(seed)
    accepted = 0
    for _ in range(rounds):
        text = "".join(rng.choices(PIECES, k=rng.randrange(6)))
        rate = rng.choice([None, 1e-300, 0.1, 403.2, 2e4, 1e300])
        try:
            match rng.randrange(3):
                case 0:
                    assert 1 <= to_samples(text, rate, "--x") <= MAX_SAMPLES
                case 1:
                    span = to_slice(parse_range(text, "--x"), rate, 1000, "--x")
                    assert 0 <= span.start < span.stop <= 1000
                case 2:
                    assert set() < set(choose_sweeps([text], 20)) <= set(range(20))
            accepted += 1
        except ValueError as error:
            assert str(error).startswith("--") and len(str(error)) < 500, text[:80]
    return accepted


def test_fuzzed_text():
    with options_as_flags():
        assert fuzz(seed=0, rounds=20_000) > 200
