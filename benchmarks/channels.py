"""Single channels with a known truth: measured dwell times, and a model that bursts."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal, special

from benchmarks.backgrounds import Floats
from benchmarks.signals import data_file

DOSES = (10, 30, 100, 1000)  # µM of glycine
VOLTAGES = (-60, -40, -20, 20, 40, 60)  # mV
# name: rate. Each holds 10 to 13 s of steady gating.
RECORDED = {"one_channel": 1e4, "one_channel_noisy": 1e4, "five_channels": 1e4, "cftr": 2e3}
_LONGEST_SILENCE = 6.0


def amplified(x: Floats, cutoff: float = 0.1) -> Floats:
    """Through a 4-pole Bessel filter, `cutoff` being a share of the rate."""
    sections = signal.bessel(4, cutoff, norm="mag", output="sos", fs=1)
    return signal.sosfilt(sections, x - x[0]) + x[0]


@cache
def recorded(name: str, column: int = 1) -> Floats:
    """Of a file of `RECORDED`: the current or, in column 2, the number of open channels."""
    return pd.read_csv(data_file(f"gating/{name}.csv.gz"), header=None)[column].to_numpy(float)


@cache
def staircase(name: str) -> Floats:
    """A sweep at 5 kHz: `herg_before`, `herg_after`, `no_cell_before` or `no_cell_after`."""
    return np.loadtxt(data_file(f"gating/{name}.csv.gz"), skiprows=1)


@cache
def _glycine(dose: int) -> tuple[Floats, Floats]:
    table = pd.read_csv(data_file(f"gating/glycine_{dose}uM.csv.gz")).to_numpy(float)
    # An experimenter would not count minutes of desensitisation as a recording of the channel.
    return np.minimum(table[:, 0] / 1000, _LONGEST_SILENCE / 6), table[:, 1]


def glycine(rng: np.random.Generator, dose: int, samples: int, rate: float) -> Floats:
    """0 or 1, by the receptor's measured dwell times from a random one on. Gaps are cut to 1 s."""
    dwells, states = _glycine(dose)
    ends = np.cumsum(dwells)
    times = (rng.uniform(0, ends[-1]) + np.arange(samples) / rate) % ends[-1]
    return states[np.searchsorted(ends, times)]


class Gating(NamedTuple):
    """A channel that flickers within bursts, wanders in its activity, and falls silent."""

    open_probability: float
    open_seconds: float
    wander: float = 0.0  # the SD of the log-odds of being open, over a second or so
    silences: float = 0.0  # per second; each lasts 0.3 to 6 s

    def states(self, rng: np.random.Generator, samples: int, rate: float) -> Floats:
        """0 or 1. Open times are a mixture of two exponentials, and shut times of three."""
        seconds = samples / rate
        cycle = self.open_seconds / self.open_probability
        count = round(4 * seconds / cycle) + 50
        opened = rng.exponential(rng.choice([0.25, 1.5], count, p=[0.4, 0.6]) * self.open_seconds)
        shut = rng.exponential(rng.choice([0.2, 1.0, 9.0], count, p=[0.6, 0.34, 0.06]))
        memory = np.exp(-cycle)
        slow = signal.lfilter(
            [np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count), zi=[rng.normal()]
        )[0]
        shut *= (cycle - self.open_seconds) * np.exp(self.wander * slow - self.wander**2 / 2)
        ends = np.cumsum(np.column_stack([shut, opened]))
        times = np.arange(samples) / rate
        states = np.searchsorted(ends, (times + rng.uniform(0, seconds)) % ends[-1]) % 2.0
        for start in rng.uniform(0, seconds, rng.poisson(self.silences * seconds)):
            length = np.exp(rng.uniform(np.log(0.3), np.log(_LONGEST_SILENCE)))
            states[round(start * rate) : round((start + length) * rate)] = 0
        return states


def any_gating(rng: np.random.Generator) -> Gating:
    """Open 2% to 95% of the time, for 1 to 50 ms."""
    odds = rng.uniform(special.logit(0.02), special.logit(0.95))
    open_seconds = np.exp(rng.uniform(np.log(0.001), np.log(0.05)))
    return Gating(special.expit(odds), open_seconds, rng.uniform(0, 0.5), rng.choice([0, 0.05]))


def voltage_gated(rng: np.random.Generator) -> dict[int, tuple[Gating, float]]:
    """At each of `VOLTAGES`, one channel's gating, and its step in units of the noise."""
    low, high = special.logit([rng.uniform(0.02, 0.2), rng.uniform(0.6, 0.95)])
    shortest, growth = np.exp(rng.uniform(0, np.log(6))) / 1000, rng.uniform(2, 8)
    step, wander = rng.uniform(6, 17) / max(VOLTAGES), rng.uniform(0.1, 0.5)
    return {
        voltage: (
            Gating(special.expit(low + (high - low) * up), shortest * growth**up, wander, 0.04),
            step * voltage,
        )
        for voltage in VOLTAGES
        for up in [(voltage - VOLTAGES[0]) / np.ptp(VOLTAGES)]
    }


def patch_noise(rng: np.random.Generator, samples: int, rate: float) -> Floats:
    """Of SD 1: filtered white noise, a converter's floor beneath it, and a slow drift."""
    noise = amplified(rng.normal(size=samples), rng.choice([0.1, 0.2]))
    drift = np.cumsum(rng.normal(size=samples)) * 0.05 / np.sqrt(rate)
    return noise / noise.std() + rng.uniform(0.02, 0.3) * rng.normal(size=samples) + drift
