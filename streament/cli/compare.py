"""`streament compare`: did the current change, by how much, and how surely?"""

import sys
from pathlib import Path
from typing import Any

import click

from streament.cli.options import channel_option, filter_options, if_given, measure_options
from streament.cli.reading import READING_KEYWORDS, reading_options


def _parse_range(ctx: click.Context, option: click.Parameter, text: str | None) -> Any:
    from streament._utils.durations import parse_range

    return None if text is None else parse_range(text, option.opts[-1])


def _parse_seconds(ctx: click.Context, option: click.Parameter, text: str | None) -> float:
    from streament._utils.durations import parse_duration

    return 0.0 if text in (None, "0") else parse_duration(text)


@click.command("compare", short_help="Test whether the current changed, as after a compound.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--tag",
    metavar="TEXT",
    help="Compare the time before this tag (from the tag before, if any) with that from it to "
    "the next. A part of its text is enough.",
)
@click.option(
    "--settle",
    metavar="DURATION",
    callback=_parse_seconds,
    help="Leave out this long after a tag, while the solution changes.",
)
@click.option(
    "--before",
    metavar="START:STOP",
    callback=_parse_range,
    help="The control range on the experiment's clock, such as 0s:170s.",
)
@click.option(
    "--after",
    metavar="START:STOP",
    callback=_parse_range,
    help="The range to compare with it, such as 200s:290s or 200s:.",
)
@measure_options
@filter_options
@channel_option("channels_named")
@click.option("-o", "--output", metavar="OUT", type=Path, help="Write the table as CSV.")
@click.option(
    "--plot",
    metavar="IMAGE",
    type=Path,
    help="Draw the time course, the changes and the patterns (.png, .pdf, .svg).",
)
@click.option("--overwrite", is_flag=True, help="Replace OUT and IMAGE if they exist.")
@reading_options
def command(
    files: tuple[str, ...], channels_named: tuple[str, ...], output: Path | None, **options: Any
) -> None:
    """Test whether the current changed, by how much, and how surely.

    Give two files, or say what to compare within each of any number of cells. FILE may be a folder
    or a pattern. With several cells, the rows of the file "all" take the cell as the unit.

    \b
    Examples:
      streament compare control.abf drug.abf
      streament compare cell.abf --before 0s:170s --after 200s:290s
      streament compare cells/ --tag +TGOT --settle 20s --plot answer.png
    """
    from streament._analysis.request import Request
    from streament._compare.report import sentences
    from streament._compare.run import compare_files
    from streament._signal.cells import Sides
    from streament._utils.terminal import printable
    from streament.io.writers.csv import table_lines

    sides = Sides(*(options.pop(name) for name in Sides._fields))
    options["min_valid"] = if_given("min_valid")
    request = Request(*map(options.pop, ("measures", "window", "step", "min_valid", "filter")))
    reading = {keyword: options.pop(keyword) for keyword in READING_KEYWORDS}
    to_pipe = output == Path("-") or (output is None and not sys.stdout.isatty())
    output = None if output == Path("-") else output
    comparison = compare_files(
        files, sides, request, channels=channels_named, reading=reading, output=output, **options
    )
    if comparison.analysis.flags:
        click.echo(f"streament: using {comparison.analysis.flags}", err=True)
    if to_pipe:
        sys.stdout.buffer.writelines(table_lines(comparison.table.to_dict("list")))
        sys.stdout.flush()
    elif sys.stdout.isatty():
        from streament._compare.terminal import print_table

        print_table(comparison)
    for sentence in sentences(comparison):
        click.echo(printable(sentence), err=to_pipe or not sys.stdout.isatty())
