"""`streament replay`: its options. The work is in `streament.replay`."""

import sys
from pathlib import Path
from typing import Any

import click

from streament.cli.options import (
    channel_option,
    filter_options,
    if_given,
    measure_options,
    worker_options,
)
from streament.cli.reading import join_option, reading_options


@click.command("replay", short_help="Compute entropy traces of recordings of any size.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=Path)
@measure_options
@filter_options
@click.option(
    "--baseline",
    metavar="START:STOP",
    help="Freeze each channel's scale on this range, such as 0s:5s, of the first sweep replayed.",
)
@channel_option("channel")
@click.option(
    "--sweep",
    metavar="N",
    multiple=True,
    help="Only these sweeps, counted from 0: 3, or 0,2, or 2:5 for 2, 3 and 4.",
)
@click.option(
    "--time",
    metavar="START:STOP",
    help="Only this range of each sweep, such as 10s:2min or 10s: (bare numbers are samples); "
    "or after an @, this range of the experiment's clock: @170s:290s.",
)
@click.option(
    "--times",
    metavar="COLUMN",
    help="The samples are unevenly spaced, at the times in this column: take windows by time.",
)
@join_option
@click.option("--clock", is_flag=True, help="Add elapsed: the time on the experiment's clock.")
@click.option("--summary", is_flag=True, help="Give one row per file, channel and measure.")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=Path,
    help="Write a .csv, .parquet, .nc or .zarr. Without it, a pipe gets CSV and a terminal "
    "a summary; - prints the rows.",
)
@click.option(
    "--plot",
    metavar="IMAGE",
    type=Path,
    help="Draw the traces under the signal (.png, .pdf, .svg).",
)
@click.option("--overwrite", is_flag=True, help="Replace OUT and IMAGE if they exist.")
@worker_options
@reading_options
def command(output: Path | None, **options: Any) -> None:
    """Compute entropy traces of recordings of any size.

    FILE is a recording, a folder of them, or a pattern such as 'day1/*.abf'. Each row is one
    window of one channel, labelled with the time of its last sample.

    \b
    Examples:
      streament replay cell.abf -o cell.csv --plot cell.png
      streament replay cells/ --notch 50 --blank protocol --summary
      streament replay cell.abf -m pe:order=4 -m de --window 100ms --step 10ms
    """
    from streament.replay import replay

    options |= {"min_valid": if_given("min_valid"), "verbose": True}
    if output is not None or options["summary"] or not sys.stdout.isatty():
        replay(**options, output=output or "-")
        return
    from streament._replay.terminal import print_summary

    options["summary"] = True
    print_summary(replay(**options))
