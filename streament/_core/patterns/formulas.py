"""The plain values that say which sums over a histogram make a measure, and how."""

import math
from typing import Literal, NamedTuple

_ONE = 2.0**61  # in fixed point; a sum of at most 1 leaves an int64 room for rounding
_GUARD_BITS = 36  # a sum of powers is right to this many bits, about 1e-11
MAX_POWER_BITS = 900  # so that 1 in the finest fixed point is still a float64


class PatternSum(NamedTuple):
    """A sum over the patterns, whose frequencies are p.

    - "entropy", "miller-madow": the entropy, over `parameter`.
    - "power": the sum of p to the power of `parameter`.
    - "uniform": JS(p, u) / ln 2, for `parameter` equally likely patterns.
    - "baseline": JS(p, q) / ln 2, where q is `counts` over their total, `parameter`.
    """

    kind: Literal["entropy", "miller-madow", "power", "uniform", "baseline"]
    parameter: float
    one: float = _ONE
    wrap: float = 0  # if not 0, only the digits of each term below this many units count
    fewest: int = 0  # vectors from which a window with gaps needs no new sum; 0 if it always does
    counts: tuple[tuple[int, int], ...] = ()


class Formula(NamedTuple):
    """form(s) / divisor, kept from 0 to `ceiling`, where s is the sum, or the product, of `sums`.

    The form "shortfall" is `whole` - s.
    """

    form: Literal["sum", "log", "root", "product", "shortfall"]
    sums: tuple[PatternSum, ...]
    divisor: float = 1.0
    ceiling: float = 1.0
    whole: float = 1.0


def power_bits(exponent: float, patterns: int, vectors: int) -> float:
    """The bits after the point that keep a sum of powers right to `_GUARD_BITS`.

    With M patterns occupied, the sum is at least M ** (1 - exponent), and rounding takes under one
    unit from each of M terms.
    """
    return _GUARD_BITS + exponent * math.log2(min(patterns, vectors))


def power_sums(
    exponent: float, patterns: int, vectors: int, most: int = 64
) -> tuple[PatternSum, ...]:
    """The sum of p ** exponent, in as many parts as its range needs, the coarsest first."""
    occupied_bits = min(patterns, vectors).bit_length()
    if exponent < 1:  # then the sum is at least 1, and at most M ** (1 - exponent)
        one = _ONE / 2 ** math.ceil((1 - exponent) * occupied_bits)
        return (PatternSum("power", exponent, one, fewest=1),)
    spare = math.log2(_ONE) - power_bits(exponent, patterns, vectors)
    if spare >= 0:
        # Gaps shrink the sum of the tabled terms by (valid / vectors) ** exponent.
        return (PatternSum("power", exponent, fewest=math.ceil(vectors / 2 ** (spare / exponent))),)
    width = 62 - occupied_bits
    finer = range(1, min(math.ceil(-spare / width) + 1, most))
    return (
        PatternSum("power", exponent),
        *(PatternSum("power", exponent, _ONE * 2.0 ** (k * width), 2.0**width) for k in finer),
    )
