"""Redo the synthetic experiments of Chen et al. 2023 (Entropy 25, 1175).

    python examples/chen2023.py [--quick] [--seed N] [FOLDER]

It prints the tables of docs/validation/experiments.md, which has the method, and draws the figures.
"""

import itertools
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.figure import Figure
from numpy.typing import NDArray
from synthetic import NOISE_COLOURS, NOISES, coloured_noise, logistic_map, lorenz, save_png

import streament as se
from streament import plot

Values = NDArray[np.float64]

MEASURES = {
    "PE": se.PE(order=4),
    "WeightedPE": se.WeightedPE(order=4),
    "DE": se.DE(order=4, classes=4),
    "EIPE": se.EIPE(order=4),
}
# Order 4 gives these more patterns than a short series can fill, so lower orders get a turn too.
LOWER_ORDERS = {
    "PE, order 3": se.PE(),
    "WeightedPE, order 3": se.WeightedPE(),
    "DE, order 2": se.DE(classes=4),
}
REPORTED_LENGTHS = (40, 100, 300, 700)
REPORTED_GROWTHS = (3.5, 3.56, 3.57, 3.58, 3.6, 3.7, 3.82, 3.84, 3.86, 3.99)
DECIBELS = (20, 10, 0, -10)
SCALES = range(1, 21)


def noises(rng: np.random.Generator, quick: bool) -> Figure:
    """From which length does each measure tell white, pink and brown noise apart?"""
    lengths = list(REPORTED_LENGTHS if quick else range(40, 701, 20))
    shape = (100 if quick else 1000, max(lengths))
    series = np.stack([coloured_noise(exponent, shape, rng) for exponent in NOISES.values()])
    values = {  # each is (length, noise, trial)
        name: np.stack([measure(series[..., :length]) for length in lengths])
        for name, measure in (MEASURES | LOWER_ORDERS).items()
    }

    rows = []
    for name, own in values.items():
        gaps = separation(own)
        reported = [f"{gaps[lengths.index(length)]:.2f}" for length in REPORTED_LENGTHS]
        rows.append([name, *reported, parted_from(lengths, gaps)])
    header = ["measure", *(f"N = {length}" for length in REPORTED_LENGTHS), "parted from N ="]
    print_table("Noise: separation of the closest two", header, rows)

    figure, axes = panels()
    for ax, name in zip(axes, MEASURES, strict=True):
        means, deviations = values[name].mean(axis=-1).T, values[name].std(axis=-1, ddof=1).T
        for noise, mean, deviation in zip(NOISES, means, deviations, strict=True):
            colour = NOISE_COLOURS[noise]
            ax.plot(lengths, mean, color=colour, label=noise)
            ax.fill_between(lengths, mean - deviation, mean + deviation, fc=colour, alpha=0.3)
        ax.set_ylabel(name)
    axes[0].legend(title="mean ± SD", fontsize="small", title_fontsize="small")
    figure.supxlabel("length (samples)", fontsize="medium")
    return figure


def separation(values: Values) -> Values:
    """Per length, the least distance between two noises' means, over the sum of their deviations.

    Above 1, no two bands of one deviation about the mean overlap.
    """
    mean, deviation = values.mean(axis=-1), values.std(axis=-1, ddof=1)
    pairs = itertools.combinations(range(values.shape[1]), 2)
    gaps = [abs(mean[:, a] - mean[:, b]) / (deviation[:, a] + deviation[:, b]) for a, b in pairs]
    return np.min(gaps, axis=0)


def parted_from(lengths: Sequence[int], gaps: Values) -> str:
    """The shortest length from which on the separation stays above 1."""
    stays = np.logical_and.accumulate(gaps[::-1] > 1)[::-1]
    return str(lengths[stays.argmax()]) if stays.any() else "never"


def logistic(quick: bool) -> Figure:
    """Does each measure follow the logistic map into chaos, and into the period-3 window?"""
    growths = np.arange(3500, 3991, 10 if quick else 1) / 1000
    orbits = logistic_map(growths, 2000 if quick else 10_000)
    values = {name: measure(orbits) for name, measure in MEASURES.items()}
    lyapunov = np.log(abs(growths[:, np.newaxis] * (1 - 2 * orbits))).mean(axis=1)

    columns = {"Lyapunov exponent": lyapunov, **values}
    rows = [
        [f"{r:.2f}", *(f"{own[np.searchsorted(growths, r)]:.3f}" for own in columns.values())]
        for r in REPORTED_GROWTHS
    ]
    print_table("Logistic map: values", ["r", *columns], rows)
    rows = [[name, *landmarks(growths, own, lyapunov)] for name, own in values.items()]
    header = ["measure", "first rises", "passes all before 3.57", "lowest past 3.7", "correlation"]
    print_table("Logistic map: landmarks", header, rows)

    figure, (top, bottom) = pyplot.subplots(2, sharex=True, figsize=(9, 6), layout="constrained")
    top.plot(growths, orbits[:, :300], ",", color="0.2", alpha=0.4)
    top.set_ylabel("x")
    for name, own in values.items():
        bottom.plot(growths, own, label=name, linewidth=2 if name == "EIPE" else 1)
    for r in (3.57, 3.84):
        bottom.axvline(r, color="0.6", linestyle=":", zorder=0)
    bottom.set(xlabel="r", ylabel="normalised entropy", xlim=growths[[0, -1]])
    bottom.legend(fontsize="small", loc="upper left")
    return figure


def landmarks(growths: Values, values: Values, lyapunov: Values) -> list[str]:
    """Where a measure rises and where it is lowest, and how well it follows the exponent."""
    rises = [values > level + 0.01 for level in (values[0], values[growths < 3.57].max())]
    late = growths > 3.7
    lowest = growths[late][values[late] < values[late].min() + 0.001]
    return [
        *(f"{growths[risen.argmax()]:.3f}" if risen.any() else "never" for risen in rises),
        " to ".join(dict.fromkeys(f"{r:.3f}" for r in lowest[[0, -1]])),
        f"{np.corrcoef(values, lyapunov)[0, 1]:.2f}",
    ]


def noisy_lorenz(rng: np.random.Generator, quick: bool) -> Figure:
    """How far does white noise move each multiscale curve of the Lorenz system?"""
    clean = lorenz(10_000 if quick else 50_000, 0.001)
    noise = clean.std() * rng.standard_normal((2 if quick else 40, len(clean)))
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(DECIBELS)))

    figure, axes = panels()
    shifts, shares, ends = [], [], []
    for ax, (name, inner) in zip(axes, MEASURES.items(), strict=True):
        measure = se.Multiscale(inner, SCALES)
        truth, only_noise = measure(clean), measure(noise).mean(axis=0)
        curves = np.stack([measure(clean + noise / 10 ** (db / 20)).mean(0) for db in DECIBELS])
        shift = abs(curves - truth).mean(axis=1)
        shifts.append([name, *(f"{value:.3f}" for value in shift)])
        shares.append([name, *(f"{value:.1%}" for value in shift / abs(only_noise - truth).mean())])
        at_ends = np.stack([truth, curves[-1]])[:, [0, -1]]
        ends.append([name, *(f"{value:.2f}" for value in at_ends.T.ravel())])

        style = {"scales": SCALES, "ax": ax, "marker": ""}
        plot.multiscale(truth, label="clean", color="k", linewidth=3, **style)
        for db, curve, shade in zip(DECIBELS, curves, shades, strict=True):
            plot.multiscale(curve, label=f"{db} dB", color=shade, **style)
        plot.multiscale(only_noise, label="noise alone", color="0.5", linestyle=":", **style)
        ax.set(xlabel="", ylabel=name)
        ax.get_legend().remove()
    header = ["measure", *(f"{db} dB" for db in DECIBELS)]
    print_table("Lorenz system: mean shift from the clean curve", header, shifts)
    print_table("Lorenz system: that shift as a share of the way to noise alone", header, shares)
    kinds = "clean", f"{DECIBELS[-1]} dB"
    header = ["measure", *(f"{kind}, scale {s}" for s in (SCALES[0], SCALES[-1]) for kind in kinds)]
    print_table("Lorenz system: values", header, ends)

    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    figure.supxlabel("scale (samples)", fontsize="medium")
    return figure


def panels() -> tuple[Figure, np.ndarray]:
    figure, axes = pyplot.subplots(2, 2, sharex=True, figsize=(9, 6), layout="constrained")
    return figure, axes.ravel()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print()


@click.command(help=__doc__.partition("\n")[0])
@click.argument(
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).resolve().parents[1] / "docs" / "images",
)
@click.option("--quick", is_flag=True, help="Use fewer and shorter series.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def main(folder: Path, quick: bool, seed: int) -> None:
    # Series too short for their patterns are the point of the first experiment.
    warnings.simplefilter("ignore", se.UndersampledWarning)
    first, second = np.random.default_rng(seed).spawn(2)
    save_png(noises(first, quick), folder / "chen2023-noise.png")
    save_png(logistic(quick), folder / "chen2023-logistic.png")
    save_png(noisy_lorenz(second, quick), folder / "chen2023-lorenz.png")


if __name__ == "__main__":
    main()
