"""`streament changes`: when did the current change, and why?"""

import sys
from pathlib import Path
from typing import Any

import click

from streament.cli.options import channel_option, filter_options
from streament.cli.reading import READING_KEYWORDS, join_option, reading_options


@click.command("changes", short_help="Find when the current changed, and why.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@join_option
@filter_options
@channel_option("channels_named")
@click.option("-o", "--output", metavar="OUT", type=Path, help="Write the table as CSV.")
@click.option(
    "--plot",
    metavar="IMAGE",
    type=Path,
    help="Draw the traces with their changes and tags (.png, .pdf, .svg).",
)
@click.option("--overwrite", is_flag=True, help="Replace OUT and IMAGE if they exist.")
@reading_options
def command(
    files: tuple[str, ...],
    join: bool,
    channels_named: tuple[str, ...],
    output: Path | None,
    **options: Any,
) -> None:
    """Find the times at which the current changed, each with its 95% interval and its cause.

    It needs no tag. FILE may be a folder or a pattern. A terminal gets sentences, and a pipe the
    table: channel, time, low, high, p and cause.

    \b
    Examples:
      streament changes cell.abf --plot when.png
      streament changes --join 'night_*.abf' -o changes.csv
    """
    from streament._changes.run import find_changes
    from streament._changes.words import sentences
    from streament._signal.inputs import recordings_in
    from streament._utils.terminal import printable
    from streament.io.writers.csv import table_lines

    reading = {keyword: options.pop(keyword) for keyword in READING_KEYWORDS}
    to_pipe = output == Path("-") or (output is None and not sys.stdout.isatty())
    output = None if output == Path("-") else output
    signals, table = find_changes(
        recordings_in(files, join), channels_named, reading, output=output, **options
    )
    if to_pipe:
        sys.stdout.buffer.writelines(table_lines(table.to_dict("list")))
        sys.stdout.flush()
    aside = to_pipe or not sys.stdout.isatty()
    for name, signal in signals.items():
        if len(signals) > 1:
            click.secho(printable(name), bold=True, err=aside)
        for sentence in sentences(
            signal, table[table["file"] == name] if "file" in table else table
        ):
            click.echo(printable(sentence), err=aside)
