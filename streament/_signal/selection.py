"""The same range of samples in each sweep of a signal, and the text that chooses it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament._signal.signal import Signal
from streament._utils.durations import Range, to_slice
from streament._utils.naming import option

_SWEEPS = re.compile(r"([0-9]{1,18})|([0-9]{0,18}):([0-9]{0,18})")


class Selection(NamedTuple):
    signal: Signal
    samples: range

    @property
    def lengths(self) -> NDArray[np.int64]:
        """How many of `samples` each sweep has; the rest is padding."""
        return np.clip(self.signal.lengths - self.samples.start, 0, len(self.samples))


def select(signal: Signal, sweeps: Sequence[str] = (), time: Range | None = None) -> Selection:
    """These sweeps, and this range of each."""
    with signal.naming():
        chosen = signal.with_sweeps(choose_sweeps(sweeps or [":"], len(signal.sweeps)))
        return Selection(chosen, samples_in(time or (None, None), signal, "time"))


def samples_in(ends: Range, signal: Signal, keyword: str) -> range:
    """The filtered samples that stand in a range of the file's. A baseline must be there whole."""
    file = signal.file
    span = to_slice(ends, file.rate, file.shape[2], option(keyword), whole=keyword == "baseline")
    return range(-(-span.start // signal.decimate), -(-span.stop // signal.decimate))


def choose_sweeps(typed: Sequence[str], count: int) -> list[int]:
    """The sweeps that entries such as "3", "0,2" and "2:5" name, in order, each once."""
    chosen: set[int] = set()
    for entry in ",".join(typed).split(","):
        match = _SWEEPS.fullmatch(entry.strip())
        if match is None:
            raise ValueError(
                f"{option('sweep')} {entry[:64]!r} is not a number from 0; give 3, 0,2 or 2:5"
            )
        if match[1]:
            numbers = range(int(match[1]), int(match[1]) + 1)
        else:
            numbers = range(int(match[2] or 0), int(match[3] or count))
        if not numbers or numbers.stop > count:
            there = "only sweep 0" if count == 1 else f"sweeps 0 to {count - 1}"
            raise ValueError(
                f"{option('sweep', entry.strip())} is empty or out of range; it has {there}"
            )
        chosen.update(numbers)
    return sorted(chosen)
