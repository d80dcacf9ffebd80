"""The trials of every detector: traces in which one known thing happens at a known time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple
from zlib import crc32

import numpy as np
from scipy import special

from benchmarks import channels, eeg
from benchmarks.backgrounds import (
    CELLS,
    CLEAR,
    STEADY,
    SUBTLE,
    Dwells,
    Floats,
    background,
    with_channel,
)
from benchmarks.channels import amplified

SLOW: list[Dwells] = [(0.1, 0.03)]
# Defaults are chosen on the first group of cells, and reported on the second.
CHOOSING, REPORTING = ("kim", "sweeps", "axon"), ("epscs", "seal tests")
_PATCH_RATE = 10_000.0


class Trial(NamedTuple):
    samples: Floats
    rate: float
    change: int  # the first sample after it
    noise: float  # of the background
    label: str  # the cell, and what was drawn

    @property
    def sides(self) -> tuple[Floats, Floats]:
        return self.samples[: self.change], self.samples[self.change :]


class Draw(NamedTuple):
    """What a maker of trials is given."""

    rng: np.random.Generator
    cell: str
    turn: int  # how many trials of this kind the cell has had
    before: float  # seconds
    after: float

    def lengths(self, rate: float) -> tuple[int, int]:
        return round(self.before * rate), round(self.after * rate)


Maker = Callable[[Draw], Trial]


def trials(
    kind: str,
    count: int,
    before: float = 10,
    after: float = 10,
    cells: Sequence[str] = tuple(CELLS),
    seed: int = 0,
) -> Iterator[Trial]:
    """Seeded trials of one of `KINDS`, on those cells in turn that are long enough."""
    cells = [cell for cell in cells if _seconds(cell) >= before + after]
    for number in range(count):
        turn, place = divmod(number, len(cells))
        rng = np.random.default_rng([seed, crc32(f"{kind} {cells[place]}".encode()), turn])
        yield KINDS[kind](Draw(rng, cells[place], turn, before, after))


def _seconds(cell: str) -> float:
    return len(background(cell).current) / background(cell).rate


def _added(cases: Sequence[Dwells], draw: Draw) -> Trial:
    """A two-state channel over a real background."""
    rng, cell, turn, before, after = draw
    _, rate, noise = background(cell)
    dwells, seconds = cases[turn % len(cases)], before + after
    start = rng.uniform(0, _seconds(cell) - seconds)
    x = with_channel(
        cell, dwells, int(rng.integers(2**32)), start=start, seconds=seconds, change=before
    )
    return Trial(x, rate, draw.lengths(rate)[0], noise, f"{cell}: {dwells}")


def _glycine(doses: Sequence[tuple[int, int]], draw: Draw) -> Trial:
    """Measured dwell times over a real background, with a step of 3 to 10 times its noise."""
    trial = _added([(None, None)], draw)
    pair, step = draw.rng.permutation(doses[draw.turn % len(doses)]), draw.rng.uniform(3, 10)
    states = [
        channels.glycine(draw.rng, dose, samples, trial.rate)
        for dose, samples in zip(pair, draw.lengths(trial.rate), strict=True)
    ]
    x = trial.samples - step * trial.noise * amplified(np.concatenate(states))
    return trial._replace(samples=x, label=f"{draw.cell}: {pair} µM, step {step:.0f}")


def _patch(draw: Draw, sides: Sequence[tuple[channels.Gating, float]]) -> Trial:
    """One channel in a quiet patch, each side with its own gating and step. Open, it is noisier."""
    lengths = draw.lengths(_PATCH_RATE)
    current = np.concatenate(
        [
            step * gating.states(draw.rng, samples, _PATCH_RATE)
            for (gating, step), samples in zip(sides, lengths, strict=True)
        ]
    )
    current *= 1 + draw.rng.uniform(0, 0.15) * draw.rng.normal(size=len(current))
    x = amplified(current) + channels.patch_noise(draw.rng, len(current), _PATCH_RATE)
    label = " → ".join(
        f"open {gating.open_probability:.2f} for {1000 * gating.open_seconds:.1f} ms by {step:.1f}"
        for gating, step in sides
    )
    return Trial(x, _PATCH_RATE, lengths[0], 1.0, label)


def _voltages(draw: Draw) -> Trial:
    at = channels.voltage_gated(draw.rng)
    return _patch(draw, [at[voltage] for voltage in draw.rng.choice(list(at), 2, replace=False)])


def _one_channel(draw: Draw, odds: float = 1.0, force: float = 1.0) -> Trial:
    """Its odds of being open and its step are multiplied or divided by these."""
    gating, step = channels.any_gating(draw.rng), np.exp(draw.rng.uniform(np.log(2), np.log(17)))
    logit = special.logit(gating.open_probability)
    other = gating._replace(open_probability=special.expit(logit - np.sign(logit) * np.log(odds)))
    sides = [(gating, step), (other, step * force if step < 8 else step / force)]
    return _patch(draw, sides[:: draw.rng.choice([1, -1])])


def _recorded(draw: Draw) -> Trial:
    """The halves of a real channel's recording, whatever lengths were asked for."""
    name, rate = list(channels.RECORDED.items())[draw.rng.integers(len(channels.RECORDED))]
    x = channels.recorded(name)
    x = np.roll(x, draw.rng.integers(len(x)))
    return Trial(x, rate, len(x) // 2, float(np.median(x[:25_000].reshape(500, -1).std(1))), name)


def _eeg(draw: Draw, falls_asleep: bool) -> Trial:
    awake = eeg.awake(draw.rng)
    asleep = eeg.anaesthetised(draw.rng, awake)
    lengths = draw.lengths(eeg.RATE)
    if falls_asleep:
        x = np.concatenate([awake.eeg(draw.rng, lengths[0]), asleep.eeg(draw.rng, lengths[1])])
    else:
        x = (awake, asleep)[draw.turn % 2].eeg(draw.rng, sum(lengths))
    return Trial(x, eeg.RATE, lengths[0], float(x[: lengths[0]].std()), "EEG")


def troubled(trial: Trial, trouble: str, rng: np.random.Generator) -> Trial:
    """With one of `TROUBLES` from the change on. A floor is sized before or after its filter."""
    before, x = trial.sides
    noise, white = trial.noise, rng.normal(size=len(x))
    hz = rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)
    phase = 2 * np.pi * (hz * np.arange(len(x)) / trial.rate + rng.uniform())
    makers = {
        "hum": lambda: x + noise * (np.sin(phase) + 0.3 * np.sin(3 * phase)),
        "floor": lambda: (
            x + 0.5 * noise * amplified(white) / rng.choice([1, amplified(white).std()])
        ),
        "white": lambda: x + 0.15 * noise * white,
        "gain": lambda: 2 * x,
        "level": lambda: x + rng.choice([-5, 5]) * noise,
        "rising level": lambda: x + 10 * noise * np.linspace(-0.3, 1, len(x)).clip(0),
        "rising floor": lambda: x + 2 * noise * amplified(white) * np.linspace(0, 1, len(x)),
        "leak": lambda: x - 3 * np.ptp(before),
        "flat": lambda: np.full_like(x, x[0]),
        "railed": lambda: np.minimum(x, np.quantile(x, 0.3)),
        "missing": lambda: np.full_like(x, np.nan),
    }
    return trial._replace(samples=np.concatenate([before, makers[trouble]()]))


def _with(trouble: str, maker: Maker, draw: Draw) -> Trial:
    return troubled(maker(draw), trouble, draw.rng)


def _washing_in(maker: Maker, draw: Draw) -> Trial:
    """The same trial with and without its change, the first taking over ever more of the time."""
    seed = draw.rng.integers(2**32)
    changed = maker(draw._replace(rng=np.random.default_rng(seed)))
    whole = draw.before + draw.after
    steady = maker(draw._replace(rng=np.random.default_rng(seed), before=whole - 1e-3, after=1e-3))
    blocks = np.arange(len(changed.samples) - changed.change) // round(0.05 * changed.rate)
    takes_over = (draw.rng.random(blocks[-1] + 1) < np.linspace(-0.3, 1.2, blocks[-1] + 1))[blocks]
    after = np.where(takes_over, changed.sides[1], steady.samples[changed.change :])
    return changed._replace(samples=np.concatenate([changed.sides[0], after]))


def _telegraph_force(draw: Draw) -> Trial:
    """A channel with one open and one shut time, whose step doubles or halves."""
    before, after = draw.lengths(_PATCH_RATE)
    dwell, step = draw.rng.uniform(0.002, 0.02), draw.rng.uniform(3, 8)
    states = draw.rng.poisson(1 / (dwell * _PATCH_RATE), before + after).cumsum() % 2
    steps = np.repeat(draw.rng.permutation([step, 2 * step]), [before, after])
    x = amplified(states * steps) + channels.patch_noise(draw.rng, len(states), _PATCH_RATE)
    return Trial(x, _PATCH_RATE, before, 1.0, f"{1000 * dwell:.0f} ms by {step:.1f}")


def _one_or_many(draw: Draw) -> Trial:
    """One large channel against sixteen of a quarter its step, which have the same spectrum."""
    trial = _added([(None, None)], draw)
    sides = [
        (draw.rng.poisson(1 / (0.005 * trial.rate), (count, samples)).cumsum(axis=1) % 2 - 0.5).sum(
            0
        )
        / np.sqrt(count)
        for count, samples in zip((1, 16), draw.lengths(trial.rate), strict=True)
    ]
    return trial._replace(
        samples=trial.samples + 3 * trial.noise * amplified(np.concatenate(sides))
    )


NOISES = ("hum", "floor", "white")
TROUBLES = (
    *NOISES,
    "gain",
    "level",
    "rising level",
    "rising floor",
    "leak",
    "flat",
    "railed",
    "missing",
)
KINDS: dict[str, Maker] = {
    "steady": partial(_added, STEADY),
    "steady slow": partial(_added, [(0.1, 0.1), (0.03, 0.03)]),
    "steady channel": _one_channel,
    "steady glycine": partial(_glycine, [(dose, dose) for dose in channels.DOSES]),
    "steady recorded": _recorded,
    "steady eeg": partial(_eeg, falls_asleep=False),
    "clear": partial(_added, CLEAR),
    "subtle": partial(_added, SUBTLE),
    "slow": partial(_added, SLOW),
    "voltages": _voltages,
    "open probability": partial(_one_channel, odds=5),
    "glycine": partial(_glycine, list(combinations(channels.DOSES, 2))),
    "eeg": partial(_eeg, falls_asleep=True),
    "driving force": _telegraph_force,
    "driving force, bursts": partial(_one_channel, force=2),
    "one or many": _one_or_many,
    "washing in": partial(_washing_in, partial(_added, CLEAR)),
}
KINDS |= {name: partial(_with, name, KINDS["steady"]) for name in TROUBLES}
KINDS |= {f"clear + {name}": partial(_with, name, KINDS["clear"]) for name in NOISES}
KINDS |= {f"channel + {name}": partial(_with, name, _one_channel) for name in (*NOISES, "gain")}
