from collections.abc import Sequence

from streament._core.kernel import Kernel
from streament._core.specs import Plan

class Fluctuations(Kernel):
    def __init__(
        self, plan: Plan, orders: Sequence[float], degree: int, sizes: Sequence[int]
    ) -> None: ...
    def log_fluctuations(self) -> list[list[float]]: ...

class Deviation(Kernel):
    def __init__(self, plan: Plan, delay: int, along: bool) -> None: ...

class ComplexCorrelation(Kernel):
    def __init__(self, plan: Plan, delay: int) -> None: ...

class Phrases(Kernel):
    def __init__(self, plan: Plan) -> None: ...

class Spectrum(Kernel):
    def __init__(self, plan: Plan) -> None: ...

class Hjorth(Kernel):
    def __init__(self, plan: Plan, second: bool) -> None: ...

class CurveLengths(Kernel):
    def __init__(self, plan: Plan, lags: int) -> None: ...

class Separation(Kernel):
    def __init__(self, plan: Plan, offsets: Sequence[int], theiler: int, horizon: int) -> None: ...
