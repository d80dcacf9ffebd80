"""The plain values that kernels are built from."""

import math
from typing import Literal, NamedTuple


class Plan(NamedTuple):
    """Which windows a kernel computes."""

    window: int
    step: int
    min_valid: float = 1.0
    # The choice is by cost unless a test or benchmark forces it; both give the same bits.
    route: Literal["cheapest", "recount", "slide"] = "cheapest"
    windows: float = math.inf  # how many there will be, if that is known

    @classmethod
    def whole(cls, length: int, min_valid: float = 1.0) -> "Plan":
        """Windows that stand alone, laid end to end."""
        return cls(length, length, min_valid, "recount")

    def slides(self, cheaper: bool) -> bool:
        return cheaper if self.route == "cheapest" else self.route == "slide"

    def count(self, samples: int) -> int:
        """How many complete windows so many samples hold."""
        return max(0, (samples - self.window) // self.step + 1)

    def needed(self, vectors: int) -> int:
        """How many of a window's vectors must be free of missing samples."""
        # The product can round up past a whole number: 0.07 * 100 does.
        fewer = math.ceil(self.min_valid * vectors) - 1
        return max(1, fewer if fewer / vectors >= self.min_valid else fewer + 1)


class Counting(NamedTuple):
    """How the codes of several series are counted together."""

    alphabet: int  # every code is below this
    starts: int  # in a window
    needed: int  # of those, how many must be free of missing samples
    step: int  # 0 if each window is counted afresh
    refit: bool  # each window has its own scale


class Readout(NamedTuple):
    """How counts become a number. "singles" is the share of vectors whose pattern occurs once."""

    kind: Literal["entropy", "miller-madow", "singles"] = "entropy"
    divisor: float = 1.0
    ceiling: float = math.inf


class Scale(NamedTuple):
    """The frozen statistics of one channel's baseline.

    `mean`, `deviation` and `pattern_means` are of `x * gain - shift`; `low` and `high` of `x`.
    """

    gain: float
    shift: float
    mean: float
    deviation: float
    low: float
    high: float
    # For each word of classes that the baseline showed, the mean sample at each position.
    pattern_means: tuple[tuple[int, tuple[float, ...]], ...] = ()
    # For a measure made of others, their scales.
    parts: tuple["Scale", ...] = ()
    # For Divergence, how often the baseline showed each pattern code.
    counts: tuple[tuple[int, int], ...] = ()
