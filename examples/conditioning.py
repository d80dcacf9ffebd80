"""Measure what each filter does to entropy, as docs/methods/conditioning.md reports it.

    python examples/conditioning.py RECORDINGS [FOLDER]

RECORDINGS is the folder of public recordings that the manual lists.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import signal
from synthetic import save_png

import streament as se

# name: file, channel, seconds left out at the start
CELLS = {
    "axon": ("currents/File_axon_1.abf", 0, 30),
    "kim": ("currents/16d22006_kim_gapfree.abf", 1, 0),
    "epscs": ("currents/pfc_sst_epscs.abf", 0, 0),
    "sweeps": ("currents/18808025.abf", 0, 0),
    "seal tests": ("171116sh_0020.abf", 0, 0),
}
MEASURES = {"PE": se.PE(order=4), "DE": se.DE()}
WINDOW = 0.25  # s
LONGEST = 40  # s of each sweep
MAINS = 60


class Cell(NamedTuple):
    current: np.ndarray  # (sweep, time)
    rate: float

    def filtered(self, **stages: float) -> "Cell":
        f = se.Filter(**stages)
        return Cell(f(self.current, self.rate), self.rate / f.decimate)

    def with_hum(self, size: float) -> "Cell":
        """Odd harmonics of mains that is 0.05 Hz off, with `size` times the current's SD."""
        phase = 2 * np.pi * (MAINS + 0.05) * np.arange(self.current.shape[-1]) / self.rate
        hum = sum(np.sin(k * phase) / k for k in (1, 3, 5, 7))
        noise = np.median(self.windows(se.SD()))
        return Cell(self.current + size * noise * hum / hum.std(), self.rate)

    def behind_bessel(self, hertz: float) -> "Cell":
        amplifier = signal.bessel(4, hertz, norm="mag", output="sos", fs=self.rate)
        return Cell(signal.sosfilt(amplifier, self.current - self.current[:, :1]), self.rate)

    def windows(self, measure: se.Measure) -> np.ndarray:
        window = round(WINDOW * self.rate)
        return se.rolling(self.current, measure, window, window // 2)

    def medians(self) -> list[float]:
        return [float(np.nanmedian(self.windows(measure))) for measure in MEASURES.values()]


def load(folder: Path, name: str, **options: str) -> Cell:
    file, channel, skipped = CELLS[name]
    recording = se.open_recording(folder / file, **options).isel(channel=channel)
    rate = recording.attrs["rate"]
    current = recording[..., round(skipped * rate) : round((skipped + LONGEST) * rate)].values
    return Cell(np.atleast_2d(current), rate)


CHOICES: dict[str, Callable[[Cell], Cell]] = {
    "as recorded": lambda cell: cell,
    "`highpass=1`": lambda cell: cell.filtered(highpass=1),
    "`highpass=30`": lambda cell: cell.filtered(highpass=30),
    "`lowpass=2000`": lambda cell: cell.filtered(lowpass=2000),
    "`lowpass=500`": lambda cell: cell.filtered(lowpass=500),
    "`decimate=4`": lambda cell: cell.filtered(decimate=4),
    "`notch=60`": lambda cell: cell.filtered(notch=MAINS),
    "hum added": lambda cell: cell.with_hum(2),
    "hum added, `notch=60`": lambda cell: cell.with_hum(2).filtered(notch=MAINS),
    "a further Bessel filter, 2 kHz": lambda cell: cell.behind_bessel(2000),
    "a further Bessel filter, 1 kHz": lambda cell: cell.behind_bessel(1000),
}
# the axis label, the settings with "none" first, and what each does
CURVES: list[tuple[str, list[float | None], Callable[[Cell, float], Cell]]] = [
    ("high-pass (Hz)", [None, 1, 3, 10, 30, 100], lambda c, v: c.filtered(highpass=v)),
    ("low-pass (kHz)", [None, 4, 2, 1, 0.5, 0.25], lambda c, v: c.filtered(lowpass=1000 * v)),
    ("decimation", [None, 2, 4, 8, 16], lambda c, v: c.filtered(decimate=v)),
    ("hum added (× SD)", [None, 0.5, 1, 2, 4, 8], Cell.with_hum),
]


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def print_header(names: Iterable[str]) -> None:
    print()
    print_row("", *names)
    print("|---" * (len(list(names)) + 1) + "|")


def report(cells: dict[str, Cell], blanked: Cell) -> None:
    print_header(cells)
    for choice, apply in CHOICES.items():
        medians = (apply(cell).medians() for cell in cells.values())
        print_row(choice, *(f"{pe:.2f}, {de:.2f}" for pe, de in medians))

    print_header([f"{name}: lowest, median" for name in MEASURES])
    for label, cell in (("as recorded", cells["seal tests"]), ("blanked", blanked)):
        values = map(cell.windows, MEASURES.values())
        print_row(label, *(f"{np.nanmin(v):.2f}, {np.nanmedian(v):.2f}" for v in values))

    print_header(cells)
    for choice in ("as recorded", "`highpass=1`"):
        tied = (np.mean(np.diff(CHOICES[choice](cell).current) == 0) for cell in cells.values())
        print_row(f"tied, {choice}", *(f"{share:.1%}" for share in tied))


def draw(cells: dict[str, Cell]) -> Figure:
    figure, axes = pyplot.subplots(
        2, len(CURVES), figsize=(10, 5.4), sharex="col", sharey="row", layout="constrained"
    )
    for column, (label, settings, apply) in zip(axes.T, CURVES, strict=True):
        for number, (name, cell) in enumerate(cells.items()):
            treated = [cell if value is None else apply(cell, value) for value in settings]
            lines = {"o-": treated}
            if apply is Cell.with_hum:
                lines["--"] = [one.filtered(notch=MAINS) for one in treated]
            for style, series in lines.items():
                medians = np.transpose([one.medians() for one in series])
                for ax, values in zip(column, medians, strict=True):
                    ax.plot(values, style, color=f"C{number}", markersize=3, label=name)
        column[-1].set_xticks(range(len(settings)), [str(value or "none") for value in settings])
        column[-1].set_xlabel(label)
    for row, measure in zip(axes, ("PE(order=4)", "DE"), strict=True):
        row[0].set_ylabel(measure)
    axes[0, -1].set_title("dashed: with the notch", fontsize="medium")
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    handles = axes[0, 0].get_lines()
    figure.legend(handles=handles, loc="outside upper center", ncols=len(cells), frameon=False)
    return figure


@click.command(help=__doc__.partition("\n")[0])
@click.argument("recordings", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument(
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).resolve().parents[1] / "docs" / "images",
)
def main(recordings: Path, folder: Path) -> None:
    cells = {name: load(recordings, name) for name in CELLS}
    report(cells, load(recordings, "seal tests", blank="protocol"))
    save_png(draw(cells), folder / "conditioning.png")


if __name__ == "__main__":
    main()
