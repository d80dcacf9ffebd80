"""`streament study`: from a sheet of recordings to tests across subjects, and a report."""

import os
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
from streament.cli.reading import READING_KEYWORDS, reading_options


@click.command("study", short_help="Test conditions across many cells, and write a report.")
@click.argument("sheet", type=Path)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=Path,
    help="The report as .html, or the tests as .csv or .parquet.",
)
@click.option("--values", metavar="TABLE", type=Path, help="Also write each recording's values.")
@click.option("--curves", metavar="TABLE", type=Path, help="Also write the dose curves.")
@click.option("--overwrite", is_flag=True, help="Replace those files if they exist.")
@click.option(
    "--control", metavar="CONDITION", help="Test the others against this.  [default: the first]"
)
@click.option(
    "--test",
    metavar="t|rank|permutation",
    default="t",
    show_default=True,
    help="The kind of test. It is paired where subjects are shared.",
)
@click.option("--paired", is_flag=True, help="Files of the same name are the same subject.")
@click.option("--join", is_flag=True, help="A folder or pattern holds the parts of one recording.")
@click.option("--settle", metavar="DURATION", help="Leave out this long after a tag.")
@measure_options
@channel_option("channel")
@filter_options
@worker_options
@reading_options
def command(
    sheet: Path,
    output: Path | None,
    values: Path | None,
    curves: Path | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Test each condition against the control, with the subject as the unit.

    SHEET is a .csv or .xlsx file with a row for each stretch. It needs the columns file and
    condition, and may have subject, dose, channel, well, start, stop and tag. Or it is a folder
    with a sub-folder of recordings for each condition.

    With no -m, --window or --step, the measures are entropies, large jumps, the spectrum, shape,
    mean and SD. A terminal shows the findings in words; a pipe gets the tests as CSV.

    \b
    Examples:
      streament study sheet.csv -o report.html
      streament study recordings --paired --blank protocol --test rank
    """
    from streament._analysis.request import Request
    from streament._study.result import Study, check_saving
    from streament._study.run import Options, run_study
    from streament.io.writers.csv import table_lines

    to_pipe = output == Path("-") or (output is None and not sys.stdout.isatty())
    given = {"tests": None if to_pipe else output, "values": values, "curves": curves}
    targets = {table: path for table, path in given.items() if path}
    if len(set(map(os.path.realpath, targets.values()))) < len(targets):
        raise ValueError("two of -o, --values and --curves are the same file; give each its own")

    def check(recordings: list[Path]) -> None:
        for table, path in targets.items():
            check_saving(path, table, [sheet, *recordings], overwrite)

    options["min_valid"] = if_given("min_valid")
    request = Request(*map(options.pop, ("measures", "window", "step", "min_valid", "filter")))
    reading = {keyword: options.pop(keyword) for keyword in READING_KEYWORDS}
    result = Study(run_study(sheet, Options(request=request, reading=reading, **options), check))
    for table, path in targets.items():
        result.save(path, table, overwrite=overwrite)
    if to_pipe:
        sys.stdout.buffer.writelines(table_lines(result.tests.to_dict("list")))
        sys.stdout.flush()
    click.echo(result, err=to_pipe or not sys.stdout.isatty())
