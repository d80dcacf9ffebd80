"""`streament monitor`: entropy as it happens, with alarms and a record that survives a crash."""

import io
import math
import sys
from pathlib import Path
from typing import Any, Literal, TextIO

import click

from streament._utils.terminal import printable
from streament.cli.options import channel_option, check_length, filter_options, measure_options
from streament.cli.reading import READING_KEYWORDS, join_option, reading_options

_STANDARD_OUTPUT = Path("-")


def _parse_baseline(ctx: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """A length, or as `replay` has it, a range from 0."""
    if text is None:
        return None
    from streament._utils.durations import parse_length, parse_range

    start, stop = parse_range(text, "--baseline")
    if stop is None or (start is not None and parse_length(start, "--baseline")):
        raise ValueError(
            f"a live baseline is the first stretch; give a length such as 10s, not {text}"
        )
    return stop


def _parse_speed(ctx: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        return math.inf if text == "max" else float(text) or math.inf
    except ValueError:
        raise ValueError(f"--speed takes a factor such as 10, or max, not {text!r}") from None


def _parse_seconds(ctx: click.Context, option: click.Parameter, text: str | None) -> float | None:
    from streament._utils.durations import parse_duration

    return None if text is None else parse_duration(text)


@click.command("monitor", short_help="Watch entropy live, with alarms and a crash-proof record.")
@click.argument("sources", metavar="SOURCE", nargs=-1, required=True)
@measure_options
@filter_options
@click.option(
    "--baseline",
    metavar="LENGTH",
    callback=_parse_baseline,
    help="Learn what is usual over this first stretch, then report departures and returns.  "
    "[default: 10s; with -m and no --detector, none]",
)
@click.option(
    "--detector",
    type=click.Choice(["evidence", "joint", "per-measure"]),
    help="Test the samples and name a cause; or test a channel's measures together; or each alone."
    "  [default: evidence; with -m, per-measure; with --threshold or --calibrate, joint]",
)
@click.option("--calibrate", is_flag=True, help="Also freeze the measures' scales on the baseline.")
@click.option(
    "--threshold",
    type=float,
    help="Evidence that an alarm takes; higher is slower, with fewer false alarms.",
)
@channel_option("select")
@click.option(
    "--duration",
    metavar="LENGTH",
    callback=check_length,
    help="Stop after this much signal, counting what the checkpoint has seen.",
)
@click.option("-o", "--output", metavar="OUT", type=Path, help="Write the values as CSV.")
@click.option(
    "--events",
    metavar="FILE",
    type=Path,
    help="Write alarms, gaps and markers as JSON lines; - for standard output.",
)
@click.option(
    "--on-alarm",
    metavar="COMMAND",
    help="Run this program, without a shell, at each departure and fault, with the event as JSON "
    "on its standard input.",
)
@click.option(
    "--checkpoint",
    metavar="FILE",
    type=Path,
    help="Keep the baseline and position here, and resume from it if it exists.",
)
@click.option("--gui", is_flag=True, help="Show a window in place of the table.")
@click.option(
    "--follow",
    is_flag=True,
    help="SOURCE is a raw file that is still being written, or a folder that gets recordings.",
)
@click.option(
    "--speed",
    metavar="FACTOR",
    callback=_parse_speed,
    help="Play a recording or the simulator this many times faster, or max.  [default: 1]",
)
@click.option(
    "--wait",
    metavar="DURATION",
    callback=_parse_seconds,
    help="How long to wait at the start for a server, pipe, stream or file.  "
    "[default: 10s; for a folder, no limit]",
)
@click.option(
    "--jitter",
    metavar="DURATION",
    callback=_parse_seconds,
    help="LSL with uneven timestamps: the longest jump that is no loss.  [default: 50ms]",
)
@click.option(
    "--overrun",
    type=click.Choice(["wait", "drop"]),
    help="When the queue is full: make the source wait, or drop samples and report a gap.  "
    "[default: drop for LSL, else wait]",
)
@click.option(
    "--workers",
    metavar="N",
    type=click.IntRange(1, 1024),
    default=1,
    show_default=True,
    help="Threads to share the channels among.",
)
@join_option
@reading_options
def command(
    sources: tuple[str, ...],
    join: bool,
    measures: dict[str, Any],
    select: tuple[str, ...],
    output: Path | None,
    events: Path | None,
    gui: bool,
    **options: Any,
) -> None:
    """Watch entropy live, with alarms and a record that survives a crash.

    \b
    SOURCE is one of:
      sim              a simulated bilayer whose gating changes at 30 s
                       (sim:seed=3,change=20s or sim:change=never,hum=1,drift=5)
      -                raw interleaved samples on standard input, or a named pipe
      tcp://HOST:PORT  the same bytes from a server; reconnects
      lsl://NAME       a Lab Streaming Layer stream
      FILE             a recording, played at its own rate; or, with
                       --follow, a raw file that is still being written
      FILE... --join   the parts of one recording, played in turn
      FOLDER           with --follow, each recording that is saved there

    With no other option, it computes the default panel, learns a baseline from the first 10 s and
    raises an alarm that says whether to look at the cell or at the rig. A terminal shows a live
    table, where r takes a new baseline and m stamps a marker; without one, and without -o, the
    values go to standard output as CSV. Ctrl-C ends the run with a summary.

    \b
    Examples:
      streament monitor sim
      streament monitor data/today --follow --blank protocol -o values.csv --events events.jsonl
      streament monitor sim -m pe:order=4 -m de --window 100ms --step 10ms --baseline 10s
    """
    from streament.io._paths import find_recordings
    from streament.live import Monitor, open_source

    if len(sources) > 1 and not join:
        raise ValueError("a monitor has one source; give --join for the parts of one recording")
    source = find_recordings(sources) if join else sources[0]
    on_terminal = sys.stdout.isatty()
    if output is None and not on_terminal and events != _STANDARD_OUTPUT:
        output = _STANDARD_OUTPUT
    if output == events == _STANDARD_OUTPUT:
        raise ValueError("-o and --events cannot share standard output; give one of them a file")
    view: Literal["terminal", "gui"] | None = "gui" if gui else None
    if on_terminal and not gui and _STANDARD_OUTPUT not in (output, events):
        view = "terminal"

    if options["follow"] and not join and Path(sources[0]).is_dir():
        _say(f"following {source}; each recording is taken once it is complete")
    keywords = (*READING_KEYWORDS, "follow", "speed", "wait", "jitter")
    with open_source(source, **{keyword: options.pop(keyword) for keyword in keywords}) as opened:
        monitor = Monitor(
            opened,
            measures or None,
            select=select or None,
            output=_target(output),
            events=_target(events),
            on_event=None if view == "terminal" else _say,
            **{name: value for name, value in options.items() if value is not None},
        )
        if monitor.chosen:
            _say(f"using {monitor.chosen}")
        _say(monitor.run(view=view))


def _target(path: Path | None) -> Path | TextIO | None:
    if path != _STANDARD_OUTPUT:
        return path
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    return sys.stdout


def _say(news: object) -> None:
    click.echo(printable(f"streament: {news}"), err=True)
