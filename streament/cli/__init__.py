"""The `streament` command: finds the subcommand, and turns what goes wrong into one line."""

import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from streament._utils.naming import options_as_flags
from streament._utils.pipes import discard_standard_output, is_closed_pipe
from streament._utils.terminal import printable
from streament._version import __version__

__all__ = ["main"]

_COMMANDS = ("changes", "compare", "demo", "info", "monitor", "replay", "study", "view")
_BAD_INPUT = (ValueError, TypeError, OSError, ImportError, MemoryError)
_STATUS_BAD_INPUT = 2
_STATUS_INTERRUPTED = 130


class _OneLineError(click.ClickException):
    exit_code = _STATUS_BAD_INPUT

    def show(self, file: Any = None) -> None:
        _say("error", self.message)


class _Commands(click.Group):
    """Loads `streament.cli.<name>.command` only when it is asked for."""

    def main(self, *args: Any, **options: Any) -> Any:
        # On Windows click would expand cell[1].abf, though it exists, into cell1.abf.
        return super().main(*args, windows_expand_args=False, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"streament.cli.{cmd_name}").command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            raise _OneLineError(_describe(error)) from error

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), options_as_flags():
                warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
                result = super().invoke(ctx)
            sys.stdout.flush()
        except KeyboardInterrupt:
            ctx.exit(_STATUS_INTERRUPTED)
        except (click.ClickException, *_BAD_INPUT) as error:
            if is_closed_pipe(error):
                # The reader, such as `head`, has all that it wants.
                discard_standard_output()
                ctx.exit(0)
            if os.environ.get("STREAMENT_TRACEBACK"):
                raise
            raise _OneLineError(_describe(error)) from error
        return result


def _describe(error: BaseException) -> str:
    if isinstance(error, click.UsageError) and error.ctx is not None:
        return f"{error.format_message().rstrip('.')}; see '{error.ctx.command_path} --help'"
    if isinstance(error, click.ClickException):
        return error.format_message()
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; use a shorter window, a longer step or fewer channels"
    return str(error) or type(error).__name__


def _say(kind: str, message: str) -> None:
    click.echo(f"streament: {kind}: {printable(' '.join(message.split()))}", err=True)


@click.group("streament", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="streament")
def main() -> None:
    """Exact sliding-window entropy of signals, live or from recordings."""
