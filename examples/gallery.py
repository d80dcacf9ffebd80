"""Draw each figure of `streament.plot`, as docs/reference/plots.md shows them.

    python examples/gallery.py [--quick] [FOLDER]

Every signal is simulated and seeded.
"""

from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from synthetic import NOISE_COLOURS, NOISES, coloured_noise, henon, logistic_map, lorenz, save_png

import streament as se
from streament import plot, simulate

RATE = 10_000


def recording(current: np.ndarray) -> xr.DataArray:
    """Labelled as `se.open_recording` would give it."""
    time = np.arange(current.shape[-1]) / RATE
    dims = ("channel", "time")[-current.ndim :]
    return xr.DataArray(current, {"time": time}, dims, "current", {"units": "pA"})


def panels(count: int, height: float = 3.6) -> tuple[Figure, np.ndarray]:
    return pyplot.subplots(1, count, figsize=(9, height), layout="constrained")


def traces(samples: int) -> Figure:
    current = recording(simulate.bilayer(samples / RATE))
    values = se.rolling(current, {"PE": se.PE(order=4), "DE": se.DE()}, "200ms", "10ms")
    return plot.traces(current, values)[0].figure


def heatmap(samples: int) -> Figure:
    changes = np.linspace(0.25, 0.8, 8) * samples / RATE
    wells = [simulate.Bilayer(change=at, seed=n).read(samples) for n, at in enumerate(changes)]
    current = recording(np.stack(wells)).assign_coords(channel=[f"well {n}" for n in "ABCDEFGH"])
    values = se.rolling(current, se.DE(), "200ms", "20ms")
    return plot.heatmap(values.rename("DE"), cmap="magma").figure


def pair_matrix(samples: int) -> Figure:
    chain = np.random.default_rng(0).normal(size=(6, samples))
    for number in range(1, 6):
        chain[number] += 1.5 * np.roll(chain[number - 1] / chain[number - 1].std(), 5)
    values = se.TransferEntropy(lag=5)(recording(chain).assign_coords(channel=list("ABCDEF")))
    return plot.pair_matrix(values).figure


def histogram(samples: int) -> Figure:
    figure, (left, right) = panels(2)
    plot.histogram(logistic_map([3.99], samples)[0], se.PE(order=4), ax=left)
    left.set_title("PE(order=4) of the logistic map")

    stream = se.Stream(se.DE(classes=4), window=samples // 4)
    halves = simulate.bilayer(samples / RATE).reshape(2, -1)
    for half, label, width in zip(halves, ("slow gating", "fast gating"), (-0.4, 0.4), strict=True):
        stream.push(half)
        plot.histogram(stream, ax=right, label=label, width=width, align="edge")
    right.set_title("DE(classes=4) of a stream, at two moments")
    right.set_ylim(0, 0.3)
    right.legend(fontsize="small", ncols=2)
    return figure


def multiscale(samples: int) -> Figure:
    figure, (left, right) = panels(2)
    rng = np.random.default_rng(0)
    mse = se.Multiscale(se.SampEn(), range(1, 21))
    for name in ("white", "pink"):
        noise = coloured_noise(NOISES[name], (samples // 4,), rng)
        plot.multiscale(noise, mse, ax=left, label=name, color=NOISE_COLOURS[name])
    left.set_title("Two noises")

    halves = simulate.bilayer(samples / RATE).reshape(2, -1)
    for half, label in zip(halves, ("slow gating", "fast gating"), strict=True):
        values = se.rolling(recording(half), se.Multiscale(se.DE(), range(1, 21)), 2000, 200)
        plot.multiscale(values, ax=right, label=label)
    right.set_title("Median and quartiles of sliding windows")
    return figure


def poincare(samples: int) -> Figure:
    figure, (left, right) = panels(2, 4.4)
    current = recording(simulate.Bilayer().read(samples))
    plot.poincare(current[:1500], ax=left).set_title("1,500 samples")
    plot.poincare(current, delay=5, ax=right).set_title(f"{samples:,} samples, delay 5")
    return figure


def recurrence(samples: int) -> Figure:
    figure, (left, right) = panels(2, 4.4)
    plot.recurrence(lorenz(1000, 0.03), order=3, delay=3, tolerance=0.3, ax=left)
    left.set_title("The Lorenz system")

    wave = np.sin(2 * np.pi * np.linspace(0, 1, samples) ** 2 * 8)
    wave += 0.03 * np.random.default_rng(0).normal(size=samples)
    wave[int(0.6 * samples) : int(0.63 * samples)] = np.nan
    plot.recurrence(wave, order=1, rate=RATE, ax=right)
    right.set_title(f"A chirp of {samples:,} samples, with a gap")
    return figure


def dfa(samples: int) -> Figure:
    figure, (left, right) = panels(2)
    rng = np.random.default_rng(0)
    for name, exponent in NOISES.items():
        noise = coloured_noise(exponent, (samples,), rng)
        plot.dfa(noise, ax=left, label=name, color=NOISE_COLOURS[name])
    left.set_title("Three noises")

    plot.dfa(recording(simulate.Bilayer().read(samples)), se.DFA(q=[-2, 2]), ax=right)
    right.set_title("A bilayer current: no single exponent")
    return figure


def complexity_entropy(samples: int) -> Figure:
    figure, (left, right) = panels(2)
    rng, pe = np.random.default_rng(0), se.PE(order=5)
    plot.complexity_entropy(henon(samples), pe, ax=left, label="Hénon map")
    plot.complexity_entropy(logistic_map([3.99], samples), pe, ax=left, label="logistic map")
    for name, exponent in NOISES.items():
        noise = coloured_noise(exponent, (samples,), rng)
        plot.complexity_entropy(noise, pe, ax=left, label=name, color=NOISE_COLOURS[name])
    left.set_title("Chaos and noise")

    halves = simulate.bilayer(samples / RATE).reshape(2, -1)
    for half, label in zip(halves, ("slow gating", "fast gating"), strict=True):
        plot.complexity_entropy(half, se.DE(order=3, classes=4), window=2000, ax=right, label=label)
    right.set_title("DE of a bilayer current, a point per window")
    return figure


def correlation_sum(samples: int) -> Figure:
    figure, axes = pyplot.subplots(2, 2, sharex=True, figsize=(9, 5.6), layout="constrained")
    series = henon(samples // 10), np.random.default_rng(0).normal(size=samples // 10)
    for x, column, title in zip(series, axes.T, ("The Hénon map", "White noise"), strict=True):
        plot.correlation_sum(x, range(1, 6), axes=column)[0].set_title(title)
    return figure


FIGURES: list[Callable[[int], Figure]] = [
    traces,
    heatmap,
    pair_matrix,
    histogram,
    multiscale,
    poincare,
    recurrence,
    dfa,
    complexity_entropy,
    correlation_sum,
]


@click.command(help=__doc__.partition("\n")[0])
@click.argument(
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).resolve().parents[1] / "docs" / "images",
)
@click.option("--quick", is_flag=True, help="Use short signals.")
def main(folder: Path, quick: bool) -> None:
    for draw in FIGURES:
        save_png(draw(10_000 if quick else 100_000), folder / f"plot-{draw.__name__}.png")


if __name__ == "__main__":
    main()
