from collections.abc import Sequence

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.specs import Plan, Scale

class CrossMatching(MultichannelKernel):
    def __init__(
        self,
        plan: Plan,
        scales: Sequence[Scale | None],
        pairs: Sequence[Sequence[int]],
        order: int,
        delay: int,
        tolerance: float,
    ) -> None: ...

class JointMatching(MultichannelKernel):
    def __init__(
        self, plan: Plan, scales: Sequence[Scale | None], order: int, delay: int, tolerance: float
    ) -> None: ...
