from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streament._core.kernel import Kernel
from streament._core.specs import Plan, Scale

class Series:
    def __init__(self, capacity: int) -> None: ...

class Embedding:
    def __init__(
        self, series: Series, offsets: Sequence[int], span: int = 0, centred: bool = False
    ) -> None: ...

class PairSum: ...

class Matches(PairSum):
    def __init__(
        self,
        vectors: Embedding,
        window: int,
        tolerance: float,
        theiler: int = 0,
        shorter: Matches | None = None,
    ) -> None: ...

class MatchShare(Matches): ...
class LogMatchShare(MatchShare): ...
class MeanLogShare(Matches): ...

class LogCorrelation(PairSum):
    def __init__(
        self, vectors: Embedding, window: int, radii: Sequence[float], theiler: int = 0
    ) -> None: ...
    def shares(self) -> list[float]: ...

class CorrelationSlope(LogCorrelation): ...

class DistanceEntropy(PairSum):
    def __init__(self, vectors: Embedding, window: int, bins: int, theiler: int) -> None: ...

class LogMeanWeight(PairSum):
    def __init__(self, vectors: Embedding, window: int, tolerance: float, theiler: int) -> None: ...

def mark_matches(
    x: NDArray[np.float64],
    offsets: Sequence[int],
    scale: Scale,
    tolerance: float,
    first_column: int,
    out: NDArray[np.uint8],
    joint: bool,
) -> None: ...

class LocalPrediction(Kernel):
    def __init__(
        self, plan: Plan, scale: Scale | None, offsets: Sequence[int], neighbours: int, theiler: int
    ) -> None: ...

def series_for(plan: Plan, scale: Scale | None) -> Series: ...

class PairKernel(Kernel):
    def __init__(
        self, plan: Plan, scale: Scale | None, sums: Sequence[PairSum], weights: Sequence[float]
    ) -> None: ...

class RatioKernel(PairKernel): ...
