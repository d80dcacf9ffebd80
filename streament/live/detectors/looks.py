"""Which windows a detector looks at."""

_LOOKS_PER_WINDOW = 4  # closer windows say nothing new


def stride(window: int, step: int, sweep: int | None = None) -> int:
    """Every how many windows to look: often enough that no sweep of `sweep` samples is missed."""
    every = max(1, window // (_LOOKS_PER_WINDOW * step))
    return every if sweep is None else min(every, _windows_in(sweep, window, step))


def overlap(window: int, step: int, sweep: int | None = None) -> float:
    """How many of the windows looked at, in a row, share samples."""
    every = stride(window, step, sweep)
    span = window / step if sweep is None else min(window / step, _windows_in(sweep, window, step))
    return span / every


def _windows_in(sweep: int, window: int, step: int) -> int:
    return max(1, (sweep - window) // step + 1)
