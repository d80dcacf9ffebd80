"""`streament compare`: what changed, how surely, and was it the cell or the rig?"""

import sys
from pathlib import Path
from typing import Any

import click

from streament.cli.options import channel_option, filter_options, if_given, measure_options
from streament.cli.reading import READING_KEYWORDS, join_option, reading_options


def _parse_range(ctx: click.Context, option: click.Parameter, text: str | None) -> Any:
    from streament._utils.durations import parse_range

    return None if text is None else parse_range(text, option.opts[-1])


def _parse_seconds(ctx: click.Context, option: click.Parameter, text: str | None) -> float:
    from streament._utils.durations import parse_duration

    return 0.0 if text in (None, "0") else parse_duration(text)


@click.command("compare", short_help="Tell what changed, as after a compound: the cell or the rig.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--tag",
    "tags",
    metavar="TEXT",
    multiple=True,
    help="Compare the time before this tag (from the tag before, if any) with that from it to "
    "the next. A part of its text is enough. Repeat to compare around each.",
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
@join_option
@click.option(
    "--paired/--unpaired",
    default=None,
    help="Pair before and after by their time in the sweep, under one protocol.  "
    "[default: if the sweeps have a response in common]",
)
@click.option(
    "--explain",
    is_flag=True,
    help="Write the findings (channel, changed, p, cause, text) in place of the table of measures.",
)
@measure_options
@filter_options
@channel_option("channels_named")
@click.option("-o", "--output", metavar="OUT", type=Path, help="Write the table as CSV.")
@click.option(
    "--plot",
    metavar="IMAGE",
    type=Path,
    help="Draw the traces, spectra, amplitudes and entropies (.png, .pdf, .svg).",
)
@click.option("--overwrite", is_flag=True, help="Replace OUT and IMAGE if they exist.")
@reading_options
def command(
    files: tuple[str, ...],
    tags: tuple[str, ...],
    join: bool,
    channels_named: tuple[str, ...],
    output: Path | None,
    **options: Any,
) -> None:
    """Tell what changed, by how much, how surely, and whether it was the cell or the rig.

    Give two files, or say what to compare within each of any number of cells. FILE may be a folder
    or a pattern. A terminal gets the explanation. A pipe or OUT gets a table of the measures, in
    which the rows of the file "all" take the cell as the unit.

    \b
    Examples:
      streament compare control.abf drug.abf
      streament compare cell.abf --before 0s:170s --after 200s:290s
      streament compare before.abf blocked.abf --paired --explain -o findings.csv
      streament compare cells/ --tag +TGOT --settle 20s --plot answer.png
    """
    from streament._analysis.request import Request
    from streament._explain.command import compare_files, print_answers, table_of
    from streament._signal.cells import Sides
    from streament._signal.inputs import recordings_in
    from streament.io.writers.csv import table_lines

    sides = Sides(options.pop("before"), options.pop("after"), None, options.pop("settle"))
    options["min_valid"] = if_given("min_valid")
    request = Request(*map(options.pop, ("measures", "window", "step", "min_valid", "filter")))
    options["reading"] = {keyword: options.pop(keyword) for keyword in READING_KEYWORDS}
    to_pipe = output == Path("-") or (output is None and not sys.stdout.isatty())
    options["output"] = None if output == Path("-") else output
    questions = compare_files(
        recordings_in(files, join), sides, tags, request, channels=channels_named, **options
    )
    if to_pipe:
        sys.stdout.buffer.writelines(table_lines(table_of(questions)))
        sys.stdout.flush()
    print_answers(questions, to_pipe or output is not None, to_pipe or not sys.stdout.isatty())
