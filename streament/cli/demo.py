"""`streament demo`: did the drug act? Answered for two simulated experiments."""

from pathlib import Path

import click


@click.command("demo", short_help="See a drug told from a loose earth wire; needs no data.")
@click.option(
    "-o",
    "--output",
    "--plot",
    "path",
    type=click.Path(dir_okay=False, path_type=Path),
    default="streament-demo.png",
    show_default=True,
    help="Where to write the figure (.png, .pdf or .svg).",
)
@click.option(
    "--save",
    "folder",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also save both recordings there, as drug.nc and hum.nc, to try the other commands on.",
)
@click.option("--overwrite", is_flag=True, help="Replace those recordings if they exist.")
@click.option("--seed", type=int, default=0, show_default=True, help="Seed of the simulation.")
def command(path: Path, folder: Path | None, overwrite: bool, seed: int) -> None:
    """See a drug told from a loose earth wire, on two simulated bilayers; needs no data.

    In the first, the drug makes the pores flicker faster, while the current's mean and variance
    stay as they were. In the second it does nothing, but adding it loosens the earth wire.
    """
    from streament.cli._demo import show

    show(path, folder, overwrite, seed)
