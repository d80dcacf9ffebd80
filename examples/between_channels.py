"""Coupling in six seconds of real EEG, and in noise, as docs/guides/between-channels.md reports it.

    python examples/between_channels.py RECORDINGS [FOLDER]

RECORDINGS is the folder of public recordings that the manual lists.
"""

from pathlib import Path

import click
import numpy as np
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from synthetic import save_png

import streament as se
from streament.plot.pairs import pair_matrix

ELECTRODES = 128  # the file's other channels are no EEG
EVERY = 8  # of those


def references(recordings: Path) -> dict[str, xr.DataArray]:
    eeg = se.open_recording(recordings / "formats/mne_test.bdf")[:ELECTRODES].load()
    both = {"as recorded": eeg, "average reference": eeg - eeg.mean("channel")}
    return {name: signal[::EVERY] for name, signal in both.items()}


def against_shifts(signals: dict[str, xr.DataArray]) -> Figure:
    figure, axes = pyplot.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
    for ax, (name, signal) in zip(axes, signals.items(), strict=False):
        found = se.surrogate_test(signal, se.MutualInformation(), method="shift", seed=0)
        print(
            f"{name}: median {found.value.median():.3f}, of shifts {found.null.median():.4f}; "
            f"p = 0.01 for {(found.p <= 0.01).sum():.0f} of {found.p.size} pairs; median WSMI "
            f"{se.WSMI()(signal).median():.3f}"
        )
        pair_matrix(found.value, ax=ax, vmin=0, vmax=0.5, colorbar=ax is axes[1]).set_title(name)

    order = np.argsort(found.value.values)
    low, high = (ends(found.null.values, axis=0)[order] for ends in (np.min, np.max))
    axes[2].fill_between(range(len(order)), low, high, color="0.8", step="mid", label="199 shifts")
    axes[2].plot(found.value[order], ".", markersize=4, label="recording")
    axes[2].set(yscale="log", xlabel="pair, by value", title="average reference, against shifts")
    axes[2].spines[["top", "right"]].set_visible(False)
    axes[2].legend()
    return figure


def independent_channels() -> None:
    noise = np.random.default_rng(0).normal(size=(2, 200_000))
    hum = np.sqrt(2) * np.sin(2 * np.pi * 50 / 512 * np.arange(noise.shape[1]))
    cases = [(f"window {n:,}", noise, n) for n in (100, 500, 2000)]
    for name, x, window in [*cases, ("with hum of 3 times the noise", noise + 3 * hum, 2000)]:
        measures = {m.name: m for m in (se.MutualInformation(), se.TransferEntropy(), se.WSMI())}
        means = {key: v.mean() for key, v in se.rolling(x, measures, window, window).items()}
        print(f"{name}: " + ", ".join(f"{key} {mean:.3f}" for key, mean in means.items()))


@click.command(help=__doc__)
@click.argument("recordings", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument(
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).resolve().parents[1] / "docs" / "images",
)
def main(recordings: Path, folder: Path) -> None:
    save_png(against_shifts(references(recordings)), folder / "between-channels.png")
    independent_channels()


if __name__ == "__main__":
    main()
