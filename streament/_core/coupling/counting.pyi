from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.coupling.window_codes import WindowCodes
from streament._core.kernel import Buffers
from streament._core.specs import Counting, Plan, Readout

class Counts(Buffers):
    def __init__(
        self, parts: Sequence[tuple[int, int]], counting: Counting, readout: Readout
    ) -> None: ...

class Information(Counts): ...
class WeightedInformation(Information): ...
class PooledEntropy(Counts): ...

class JensenShannon(Counts):
    def __init__(
        self,
        parts: Sequence[tuple[int, int]],
        counting: Counting,
        readout: Readout,
        mirrors: NDArray[np.int32] | None = None,
    ) -> None: ...

class Choices(Counts):
    def __init__(
        self, parts: Sequence[tuple[int, int]], counting: Counting, readout: Readout, order: int
    ) -> None: ...

class CodeCounting(MultichannelKernel):
    def __init__(
        self,
        plan: Plan,
        channels: int,
        series: Sequence[tuple[int, WindowCodes]],
        counts: Sequence[Counts],
        slides: bool,
    ) -> None: ...
