"""Refuse a job that memory cannot hold, before its arrays are filled."""

from collections.abc import Callable
from typing import TypeVar

from streament._core.kernel import allocated_bytes
from streament._utils.memory import available_bytes

# Asking the system what is free costs more than a small job.
_ALWAYS_FITS = 2**27

T = TypeVar("T")


def check_room(size: float, what: str, remedy: str, share: float = 1.0) -> None:
    """Raise a ValueError if `size` bytes are more than this `share` of what is free."""
    if size > _ALWAYS_FITS and size > (room := share * available_bytes()):
        raise ValueError(
            f"{what} needs {size / 1e9:,.2f} GB or more, but memory has room for "
            f"{room / 1e9:,.2f} GB; {remedy}"
        )


def weighed(build: Callable[[], T]) -> tuple[T, int]:
    """What `build` returns, and the bytes that the core set aside for it."""
    before = allocated_bytes()
    built = build()
    return built, allocated_bytes() - before
