"""`streament info`: what recordings hold, and hints for choosing a measure's parameters."""

import sys
from pathlib import Path
from typing import Any

import click

from streament._utils.terminal import printable
from streament.cli.reading import join_option, reading_options


@click.command("info", short_help="Show a recording's channels, rate, sweeps and tags.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=Path)
@join_option
@reading_options
def command(files: tuple[Path, ...], join: bool, **reading: Any) -> None:
    """Show what each FILE holds, as replay will read it. FILE may be a folder or a pattern.

    Its rate and length, when its sweeps start, its tags, the amplifier's filter, and the signals
    that --signal can choose. For each channel, from a stretch at the start: its range; the share
    of samples that are missing; the share tied with the one before, which patterns of order are
    sensitive to; and a delay that suits its fluctuations, if one does.
    """
    from streament._signal.inputs import recordings_in
    from streament.cli._description import describe, labelled

    paths, failures = list(recordings_in(files, join).values()), []
    for at, path in enumerate(paths):
        try:
            lines = describe(path, reading)
        except (ValueError, OSError, ImportError) as error:
            if len(paths) == 1:
                raise
            failures.append(error)
            problem = str(error).removeprefix(f"{path}: ")
            lines = labelled({"file": [str(path)], "error": [problem]})
        _show(["", *lines] if at else lines)
    if failures:
        raise ValueError(f"{len(failures)} of {len(paths)} files cannot be read; {failures[0]}")


def _show(lines: list[str]) -> None:
    # Redirected on Windows, the output has a code page that may lack the letters of a name.
    encoding = sys.stdout.encoding or "utf-8"
    text = "\n".join(map(printable, lines))
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
