from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.kernel import Buffers, Kernel

READABLE: tuple[np.dtype[Any], ...]

class ArrayFeeder(Buffers):
    def __init__(self, kernels: list[list[Kernel]], converters: list[Any]) -> None: ...
    def run(
        self, samples: NDArray[Any], start: int, outputs: list[list[NDArray[np.float64]]]
    ) -> int: ...

class RowsFeeder(Buffers):
    def __init__(
        self, measure: int, first_row: int, channels: list[int], kernel: MultichannelKernel
    ) -> None: ...

class Engine:
    _indirect: bool
    def _start(
        self,
        names: tuple[str, ...] | None,
        rows: tuple[tuple[int, ...], ...],
        shapes: tuple[tuple[int, ...], ...],
        has_channels: bool,
        time_first: bool,
        threaded: bool,
        snapshot: tuple[Any, ...],
    ) -> None: ...
    def _snapshot(self) -> tuple[int, NDArray[np.float64], list[NDArray[np.float64]]]: ...
    def _reset(self) -> None: ...
    def _push(self, block: ArrayLike) -> Any: ...
    def _push_counts(self, counts: ArrayLike, gain: ArrayLike, offset: ArrayLike) -> Any: ...
    def push(self, block: ArrayLike) -> Any:
        """Take a block of samples and return the values of the windows that it completes.

        If the call fails, the stream is as it was.

        Parameters
        ----------
        block
            Real samples of shape `(n,)`, or `(channels, n)`, or with `axis=0` `(n, channels)`. NaN,
            infinite and masked samples are missing. int16 is the quickest.

        Returns
        -------
        numpy.ndarray or dict
            float64 values with windows in place of samples; for several measures, a dict by name.

        Examples
        --------
        >>> import streament as se
        >>> stream = se.Stream(se.Mean(), window=4, step=2)
        >>> stream.push([1, 2, 3])
        array([], dtype=float64)
        >>> stream.push([4, 5, 6])
        array([2.5, 4.5])
        """

    def update(self, sample: ArrayLike) -> Any:
        """Take one sample, or one per channel, and return `value`.

        Parameters
        ----------
        sample
            A number, or a number for each channel.

        Returns
        -------
        float, numpy.ndarray or dict
            The latest value emitted, which is NaN until the first window is complete.

        Examples
        --------
        >>> import streament as se
        >>> stream = se.Stream(se.Mean(), window=2)
        >>> [stream.update(sample) for sample in (1, 2, 4)]
        [nan, 1.5, 3.0]
        """

    @property
    def value(self) -> Any:
        """The latest value emitted; NaN before the first. One per channel, and per measure."""

    @property
    def samples(self) -> int:
        """How many samples each channel has taken."""
