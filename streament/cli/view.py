"""`streament view`: its options. The work is in `streament.view`."""

from pathlib import Path
from typing import Any

import click

from streament.cli.options import channel_option, filter_options, if_given, measure_options
from streament.cli.reading import join_option, reading_options


@click.command("view", short_help="Look at recordings in a browser: zoom, select and compare.")
@click.argument("recording", nargs=-1, required=True, metavar="FILE...", type=Path)
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    default=0,
    help="Listen on this port of 127.0.0.1.  [default: one that is free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@measure_options
@filter_options
@click.option(
    "--baseline",
    metavar="START:STOP",
    help="Freeze each channel's scale on this range, such as 0s:5s, of the first sweep.",
)
@channel_option("channel")
@join_option
@reading_options
def command(no_browser: bool, **options: Any) -> None:
    """Look at recordings in a browser: zoom, select and compare.

    FILE is a recording, a folder of them, a pattern, or results that replay saved. The first line
    printed is the page's address, with a token that it needs. Ctrl-C ends it.

    \b
    Examples:
      streament view cell.abf
      streament view cells/ --notch 50 --blank protocol
      streament view day1.dat --port 8050 --no-browser
    """
    from streament.view import view

    with view(**options | {"min_valid": if_given("min_valid")}) as viewer:
        print(viewer.address, flush=True)
        click.echo("streament: Ctrl-C ends the viewer", err=True)
        if not no_browser:
            viewer.open()
        viewer.wait()
