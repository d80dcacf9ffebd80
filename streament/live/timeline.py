"""Between the count of samples, which runs on through all sweeps, and the experiment's clock."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Timeline(NamedTuple):
    firsts: NDArray[np.int64]  # the first sample of each sweep
    starts: Floats  # and its time
    interval: float  # from one sample to the next

    def sweep_of(self, samples: Any) -> Any:
        return np.maximum(self.firsts.searchsorted(samples, "right") - 1, 0)

    def times(self, samples: Any) -> Any:
        sweep = self.sweep_of(samples)
        return self.starts[sweep] + (samples - self.firsts[sweep]) * self.interval

    def samples(self, times: Floats) -> Floats:
        """A time in a pause gives the end of the sweep before it."""
        sweep = np.maximum(self.starts.searchsorted(times, "right") - 1, 0)
        ends = np.append(self.firsts[1:], np.inf)[sweep]
        return np.minimum(self.firsts[sweep] + (times - self.starts[sweep]) / self.interval, ends)

    def broken(self, samples: NDArray[np.int64], values: Floats) -> tuple[Floats, Floats]:
        """Times and values, with NaN at each pause between sweeps, so that no line spans it."""
        times = self.times(samples)
        pauses = np.flatnonzero(np.diff(times) > (np.diff(samples) + 1) * self.interval) + 1
        return np.insert(times, pauses, times[pauses]), np.insert(values, pauses, np.nan)
