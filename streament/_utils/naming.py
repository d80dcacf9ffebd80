"""Name an option in a message as its reader would write it: as an argument, or as a flag."""

from collections.abc import Iterator
from contextlib import contextmanager

# Not a context variable: a command's worker threads must see it too.
_as_flags = False


def option(keyword: str, value: object = None) -> str:
    """`time_axis=` or `time_axis=0` in Python; `--time-axis` or `--time-axis 0` in a command."""
    if _as_flags:
        flag = "--" + keyword.replace("_", "-")
        return flag if value is None or value is True else f"{flag} {value}"
    return f"{keyword}=" if value is None else f"{keyword}={value!r}"


def are_flags() -> bool:
    return _as_flags


@contextmanager
def options_as_flags() -> Iterator[None]:
    """For as long as a command runs."""
    global _as_flags
    before, _as_flags = _as_flags, True
    try:
        yield
    finally:
        _as_flags = before
