"""The options that say what to compute, shared by `replay`, `compare` and `monitor`."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from streament.measures import Measure

Command = TypeVar("Command", bound=Callable[..., Any])


def _parse_measures(
    ctx: click.Context, option: click.Parameter, specs: tuple[str, ...]
) -> "dict[str, Measure]":
    from streament.measures._panel import named

    return named(specs)


def check_length(ctx: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Refuse a mistyped length before any source is opened; only that tells the rate."""
    if text is not None:
        from streament._utils.durations import parse_length

        parse_length(text, option.opts[-1])
    return text


def _check_window(ctx: click.Context, option: click.Parameter, text: str | None) -> str | None:
    return text if text == "sweep" else check_length(ctx, option, text)


def _check_share(ctx: click.Context, option: click.Parameter, share: float) -> float:
    if not 0 <= share <= 1:
        raise ValueError(f"--min-valid is a share of a window; give 0 to 1, not {share}")
    return share


_OPTIONS = (
    click.option(
        "-m",
        "--measure",
        "measures",
        metavar="NAME[:KEY=VALUE,...]",
        multiple=True,
        callback=_parse_measures,
        help="A measure and its parameters, such as pe:order=4,delay=2. Repeat for several.  "
        "[default: PE and DE at a few time scales, mean and SD]",
    ),
    click.option(
        "--window",
        metavar="LENGTH",
        callback=_check_window,
        help="Length of a window: samples (2000), a duration (100ms) or, for a file, sweep.  "
        "[default: from the rate]",
    ),
    click.option(
        "--step",
        metavar="LENGTH",
        callback=check_length,
        help="From one window to the next: samples or a duration.  "
        "[default: 1 with --window, else from the rate]",
    ),
    click.option(
        "--min-valid",
        metavar="SHARE",
        type=float,
        default=1.0,
        show_default=True,
        callback=_check_share,
        help="Share of a window's vectors that must have no missing sample; below it, nan.",
    ),
)

_WORKERS = (
    click.option(
        "--workers",
        metavar="N",
        type=click.IntRange(1, 1024),
        help="Threads to compute on.  [default: one per core]",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Compute on the dask.distributed cluster here; its workers must see the same files.",
    ),
)

# keyword of `Filter`: (metavar, type, help)
_FILTER_STAGES: dict[str, tuple[str, Any, str]] = {
    "highpass": ("HZ", float, "Remove drift below this frequency."),
    "lowpass": ("HZ", float, "Gaussian low-pass filter, 3 dB down at this frequency."),
    "notch": ("HZ", float, "Remove mains hum at this frequency (50 or 60) and its harmonics."),
    "decimate": ("N", int, "Filter, then keep every Nth sample; windows count those kept."),
}


def measure_options(command: Command) -> Command:
    """Add the arguments `measures` (a dict by name as typed), `window`, `step` and `min_valid`.

    What is not given is empty or None. `window` and `step` stay text, for `to_samples` once the
    rate is known; `window` may also be "sweep".
    """
    return _with_options(command, _OPTIONS)


def if_given(name: str) -> Any:
    """The value of an option of the running command, or None in place of its default."""
    context = click.get_current_context()
    is_default = context.get_parameter_source(name) is ParameterSource.DEFAULT
    return None if is_default else context.params[name]


def channel_option(argument: str) -> Callable[[Command], Command]:
    return click.option(
        "--channel",
        argument,
        metavar="NAME",
        multiple=True,
        help="Only this channel, by name or by number from 0. Repeat for several.",
    )


def filter_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the argument `filter`: the `Filter` that the flags describe, or None."""

    @wraps(command)
    def with_filter(**options: Any) -> Any:
        stages = {stage: options.pop(stage) for stage in _FILTER_STAGES}
        given = {stage: value for stage, value in stages.items() if value is not None}
        if not given:
            return command(filter=None, **options)
        from streament.filter import Filter

        return command(filter=Filter(**given), **options)

    flags = [
        click.option(f"--{stage}", metavar=metavar, type=kind, help=text)
        for stage, (metavar, kind, text) in _FILTER_STAGES.items()
    ]
    return _with_options(with_filter, flags)


def worker_options(command: Command) -> Command:
    """Add the arguments `workers` and `scheduler`."""
    return _with_options(command, _WORKERS)


def _with_options(command: Command, options: Sequence[Callable[[Command], Command]]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
