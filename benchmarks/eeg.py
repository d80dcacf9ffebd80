"""A model of one EEG channel in µV: 1/f noise, rhythms that wax and wane, blinks and muscle."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.backgrounds import Floats

RATE = 250.0


class Brain(NamedTuple):
    slope: float  # of the background's power against frequency
    background: float  # µV
    rhythms: tuple[tuple[float, float, float], ...]  # centre and width in Hz, and µV
    blinks: float  # per second
    muscle: float  # µV, in bursts

    def eeg(self, rng: np.random.Generator, samples: int, rate: float = RATE) -> Floats:
        hz = np.arange(samples // 2 + 1) * (rate / samples)

        def shaped(gain: Floats) -> Floats:
            x = np.fft.irfft(np.fft.rfft(rng.normal(size=samples)) * gain, samples)
            return x / x.std()

        def waxing(depth: float) -> Floats:
            return np.exp(depth * shaped(np.exp(-((hz / 0.4) ** 2))))

        x = self.background * shaped((1 + hz**2) ** (-self.slope / 4) * (hz > 0.3)) * waxing(0.1)
        for centre, width, size in self.rhythms:
            x += size * shaped(np.exp(-(((hz - centre) / width) ** 2))) * waxing(0.35)
        x += self.muscle * shaped(1.0 * (hz > 20)) * waxing(0.7)
        blinks = rng.poisson(self.blinks / rate, samples) * rng.uniform(40, 150, samples)
        x += signal.fftconvolve(blinks, signal.windows.hann(round(0.35 * rate)), "same")
        return x + 0.5 * rng.normal(size=samples)


def awake(rng: np.random.Generator) -> Brain:
    alpha, beta = (rng.uniform(9, 11.5), 1.0, rng.uniform(1, 12)), (20, 6, rng.uniform(1, 4))
    blinks, muscle = rng.choice([0, 0.3]), rng.uniform(0, 3)
    return Brain(rng.uniform(1.1, 1.7), rng.uniform(7, 14), (alpha, beta), blinks, muscle)


def anaesthetised(rng: np.random.Generator, brain: Brain) -> Brain:
    """The same channel with slow waves, a slower alpha rhythm and a steeper background."""
    slow, alpha = (1.0, 1.0, rng.uniform(5, 30)), (rng.uniform(8, 11), 2.0, rng.uniform(3, 14))
    size = brain.background * rng.uniform(1, 1.6)
    return Brain(brain.slope + rng.uniform(0.2, 0.8), size, (slow, alpha), 0, brain.muscle / 5)
