import numpy as np
import pytest
from support.currents import RATE, amplified, channel, coloured, hum, noise

from streament._evidence.causes import cause, diagnose

TROUBLES = {
    "50 Hz": ("hum", lambda x, rng: x + hum(50.1)),
    "loud 60 Hz": ("hum", lambda x, rng: x + 30 * hum(59.8)),
    "buzz": ("hum", lambda x, rng: x + 6 * amplified(hum(50.1) > 0.8)),
    "a whistle": ("hum", lambda x, rng: x + 0.5 * hum(1234)),
    "floor": ("noise", lambda x, rng: x + 2 * amplified(rng.normal(size=len(x)))),
    "white": ("noise", lambda x, rng: x + 0.15 * rng.normal(size=len(x))),
    "gain": ("amplitude", lambda x, rng: 2 * x),
    "level": ("offset", lambda x, rng: x + 12),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_the_rig_is_named_and_hides_no_change_of_gating(trouble):
    rng, (name, add) = np.random.default_rng(1), TROUBLES[trouble]
    before = channel(rng)
    assert cause(before, add(channel(rng), rng), RATE) == name
    assert cause(before, add(channel(rng, 3, 3), rng), RATE) == "dynamics"


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ((100, 100), (30, 30), "dynamics"),
        ((2, 40), (2, 8), "dynamics"),
        ((3, 12, -5), (12, 3, 5), "dynamics"),  # the same trace, but for a shift by one step
        ((5, 5, 4), (5, 5, 8), "amplitude"),
    ],
)
def test_gating_is_told_from_driving_force(before, after, expected):
    rng = np.random.default_rng(0)
    assert cause(channel(rng, *before), channel(rng, *after), RATE) == expected


def test_a_silence_is_no_change_and_hides_none():
    rng = np.random.default_rng(0)
    silent = np.concatenate([channel(rng, seconds=4), noise(rng, 6)])
    assert cause(channel(rng), silent, RATE) == "none"
    assert cause(channel(rng, 10, 30), silent, RATE) == "dynamics"


def test_a_level_that_washes_in_is_found_by_its_end():
    rng = np.random.default_rng(0)
    found = diagnose(noise(rng), noise(rng) + np.linspace(-5, 10, 10 * RATE).clip(0), RATE)
    assert (found.cause, found.is_of_end) == ("offset", True)


def test_sizes_are_those_that_were_put_in():
    rng = np.random.default_rng(0)
    line = diagnose(noise(rng), noise(rng) + 2 * hum(59.9), RATE).hum
    assert (line.hz, line.mains) == (pytest.approx(59.9, abs=0.1), 60)
    assert line.after == pytest.approx(2, rel=0.1)
    assert diagnose(noise(rng), 3 * noise(rng), RATE).gain.change == pytest.approx(9.54, abs=0.2)


def test_a_rhythm_is_no_hum_in_a_slow_signal():
    rng, times = np.random.default_rng(0), np.arange(5000) / 250
    for hz, expected in ((10, "dynamics"), (50, "hum")):
        after = coloured(rng, 5000, 0.9) + 3 * np.sin(2 * np.pi * hz * times)
        assert cause(coloured(rng, 5000, 0.9), after, 250) == expected


def test_noise_of_another_colour_is_dynamics():
    rng = np.random.default_rng(0)
    assert cause(rng.normal(size=50_000), coloured(rng, 50_000), RATE) == "dynamics"


@pytest.mark.parametrize(("share", "expected"), [(0.001, "none"), (0.1, "none"), (0.7, "fault")])
def test_scattered_gaps_on_one_side_are_no_change(share, expected):
    rng = np.random.default_rng(0)
    before, after = noise(rng, 5), noise(rng, 5)
    after[rng.random(len(after)) < share] = np.nan
    assert cause(before, after, RATE) == expected
