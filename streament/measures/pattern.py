"""What pattern measures share: how counts of patterns become a number."""

import math
import sys
import warnings
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from streament._core.kernel import Kernel
from streament._core.patterns.counting import fixed_kernel
from streament._core.patterns.encoders import Encoder
from streament._core.patterns.formulas import Formula, PatternSum
from streament._core.patterns.histogram import PooledReadout, ReadoutSums
from streament._core.specs import Plan, Readout, Scale
from streament._utils.inputs import flag, one_of, real_number, whole_number
from streament.measures.base import MAX_DELAY, Measure, parameters

# For a calibration that holds more than statistics, where the measure needs none of those.
UNIT_SCALE = Scale(gain=1.0, shift=0.0, mean=0.0, deviation=1.0, low=0.0, high=1.0)

MAX_ALPHABET = 2**31 - 1
MAX_SYMBOLS = 1024

AnyReadout = Readout | ReadoutSums | PooledReadout


class UndersampledWarning(UserWarning):
    """A window has fewer vectors than there are patterns, so its entropy comes out too low.

    Examples
    --------
    To silence it where short windows are meant:

    >>> import warnings
    >>> from streament import PE
    >>> with warnings.catch_warnings(action="ignore", category=UndersampledWarning):
    ...     PE(order=4)([1, 2, 3, 4, 5])
    0.0
    """


@parameters
class EntropyOptions(Measure):
    _: KW_ONLY
    normalize: bool = True
    base: float = math.e
    bias: str | None = None

    def __post_init__(self) -> None:
        self._set(
            normalize=flag("normalize", self.normalize),
            base=real_number("base", self.base),
            bias=one_of("bias", self.bias, None, "miller-madow"),
        )
        if self.base <= 1:
            raise ValueError(f"base must be above 1, not {self.base}")

    def _readout(self, patterns: int) -> Readout:
        return Readout(
            "miller-madow" if self.bias else "entropy",
            math.log(patterns if self.normalize else self.base),
            1.0 if self.normalize and not self.bias else math.inf,
        )

    def _set_embedding(self, order: int, delay: int, orders: range) -> None:
        self._set(
            order=whole_number("order", order, orders[0], orders[-1]),
            delay=whole_number("delay", delay, 1, MAX_DELAY),
        )

    def _check_alphabet(self, size: int) -> None:
        if size > MAX_ALPHABET:
            raise ValueError(
                f"{self!r} has {size:.3g} possible patterns, over the limit of {MAX_ALPHABET:,}; "
                "lower the order or the number of symbols"
            )


class PatternMeasure(EntropyOptions):
    """The entropy of one histogram. A subclass supplies `_patterns` and `_decode`."""

    _has_histogram: ClassVar[bool] = True
    _warns_if_undersampled: ClassVar[bool] = False

    @property
    def _patterns(self) -> int:
        """K, the number of possible patterns."""
        raise NotImplementedError

    def _decode(self, code: int) -> Any:
        """The readable pattern that the encoder gives this code."""
        raise NotImplementedError

    @property
    def _min_window(self) -> int:
        return (self.order - 1) * self.delay + 1  # type: ignore[attr-defined]

    def _histogram(self, x: NDArray[np.float64], scale: Scale | None) -> dict[Any, Any]:
        return dict(sorted((self._decode(code), n) for code, n in self._codes(x, scale).items()))

    def _codes(self, x: NDArray[np.float64], scale: Scale | None) -> dict[int, Any]:
        """The histogram by the encoder's codes."""
        if len(x) < self._min_window:
            return {}
        kernel = self._kernel(Plan.whole(len(x), min_valid=0), scale)
        kernel.run(x, 0, np.empty((1, 1)))
        return kernel.patterns()

    def _vectors(self, window: int) -> int:
        return window - self._min_window + 1

    def _warn_if_undersampled(self, window: int) -> None:
        vectors = self._vectors(window)
        if self._warns_if_undersampled and vectors < self._patterns:
            warn_undersampled(self, window, vectors, self._patterns, "entropy comes out too low")


class CountingMeasure(PatternMeasure):
    """One whose histogram holds counts, not weights. A subclass supplies `_encoder`."""

    def _encoder(self, scale: Scale | None) -> Encoder:
        """A new encoder, from vectors of samples to the codes of their patterns."""
        raise NotImplementedError

    def _counter(self, plan: Plan, scale: Scale | None, readout: AnyReadout) -> Kernel:
        """A kernel that counts the patterns, and hands `readout` to its histogram.

        One that uses a scale overrides this.
        """
        return fixed_kernel(plan, self._encoder(scale), readout)

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        return self._counter(plan, scale, self._readout(self._patterns))

    def _formula(self, vectors: int, scale: Scale | None) -> Formula:
        """The same value, for a histogram that is shared with other readouts."""
        readout = self._readout(self._patterns)
        entropy = PatternSum("miller-madow" if self.bias else "entropy", readout.divisor)
        return Formula("sum", (entropy,), ceiling=readout.ceiling)


def place_values(radix: int, length: int) -> list[int]:
    """The weight of each digit of a code, the first being the highest."""
    return [radix**k for k in reversed(range(length))]


def digits(code: int, radix: int, length: int) -> tuple[int, ...]:
    return tuple(code // weight % radix for weight in place_values(radix, length))


def warn_undersampled(owner: Measure, window: int, vectors: int, patterns: int, harm: str) -> None:
    warnings.warn(
        f"a window of {window:,} samples holds {vectors:,} vectors, fewer than the {patterns:,} "
        f"possible patterns of {owner!r}, so its {harm}; use a longer window or a lower order",
        UndersampledWarning,
        stacklevel=_depth_of_caller(),
    )


def _depth_of_caller() -> int:
    """The stack level of the first frame outside this package."""
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "streament":
        depth, frame = depth + 1, frame.f_back
    return depth
