"""The options that say how to read a file; each is the keyword of `open_recording` so named."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

# keyword: (metavar, type, help)
_OPTIONS: dict[str, tuple[str, Any, str]] = {
    "rate": ("HZ", float, "Samples per second, where the file gives none or a wrong one."),
    "format": ("NAME", str, "Type of file, if not its extension: abf, raw, text, neo:Intan..."),
    "signal": ("NAME", str, "Which series, variable, group or stream, in a file with several."),
    "gain": ("FACTOR", float, "Multiply every sample by this."),
    "units": ("UNIT", str, "Unit of the samples after --gain, such as pA."),
    "dtype": ("TYPE", str, "Raw binary: type of a sample, such as int16, float32 or '>i2'."),
    "channels": ("N", int, "Raw binary: number of interleaved channels.  [default: 1]"),
    "header_bytes": ("N", int, "Raw binary: bytes to skip at the start."),
    "time_axis": ("N", int, "Arrays and text: the axis of time, counted from 0."),
    "time_column": ("COLUMN", str, "Text: name of the time column, its number from 0, or none."),
    "time_unit": ("UNIT", str, "Unit of the file's times, such as ms, where it states none."),
    "delimiter": ("CHAR", str, "Text: what separates cells: a character, tab or space."),
    "decimal": ("MARK", str, "Text: the decimal mark, '.' or ','."),
    "encoding": ("NAME", str, "Text: the character encoding, such as cp1250."),
    "skip_rows": ("N", int, "Text: lines to ignore at the top."),
    "blank_rows": ("skip|missing", str, "Text with no time column: what an empty row means."),
    "blank": (
        "START:STOP|protocol",
        str,
        "Take this range of each sweep, or the protocol's steps, as missing. Repeat for several.",
    ),
}
READING_KEYWORDS = tuple(_OPTIONS)
_REPEATED: dict[str, Any] = {"multiple": True, "callback": lambda _, __, given: given or None}


def reading_options(command: Command) -> Command:
    """Add an argument for each of `READING_KEYWORDS`, None where the flag is not given."""
    for keyword, (metavar, kind, text) in reversed(_OPTIONS.items()):
        flag = "--" + keyword.replace("_", "-")
        settings = _REPEATED if keyword == "blank" else {}
        option = click.option(flag, keyword, metavar=metavar, type=kind, help=text, **settings)
        command = option(command)
    return command


join_option = click.option(
    "--join",
    is_flag=True,
    help="Take the files, in order, as the parts of one recording on one clock.",
)
