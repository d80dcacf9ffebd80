"""Seeded currents whose truth is known, in units of their noise."""

import numpy as np
from scipy import signal

RATE = 10_000


def amplified(x):
    return signal.sosfilt(signal.bessel(4, 0.1, norm="mag", output="sos", fs=1), x)


def noise(rng, seconds=10):
    samples = round(seconds * RATE)
    return 2 * amplified(rng.normal(size=samples)) + 0.2 * rng.normal(size=samples)


def channel(rng, open_ms=10, shut_ms=10, step=5, seconds=10):
    """A two-state channel over noise."""
    count = round(4000 * seconds / (open_ms + shut_ms)) + 20
    ends = np.cumsum(rng.exponential([shut_ms, open_ms], (count, 2))) * RATE / 1000
    is_open = np.searchsorted(ends, np.arange(round(seconds * RATE))) % 2
    return step * amplified(is_open) + noise(rng, seconds)


def hum(hz, seconds=10):
    phase = 2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE
    return np.sin(phase) + 0.3 * np.sin(3 * phase)


def coloured(rng, shape, memory=0.7):
    return signal.lfilter([1], [1, -memory], rng.normal(size=shape))


def evoked(rng, sweeps, size=50, decay=200):
    """`(sweep, 1, time)` with a synaptic response from 50 ms on."""
    times = np.arange(-500, 1500).clip(0)
    response = -size * np.exp(-times / decay) * (1 - np.exp(-times / 20))
    return response + rng.normal(size=(sweeps, 1, len(times)))
