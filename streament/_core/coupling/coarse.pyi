from collections.abc import Sequence

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.kernel import Buffers
from streament._core.specs import Plan

class CoarseChannels(Buffers):
    def __init__(
        self, inner: MultichannelKernel, block: int, offset: int, keeps_scale: bool
    ) -> None: ...

class ScalesAcross(MultichannelKernel):
    def __init__(
        self, plan: Plan, scales: Sequence[Sequence[Sequence[CoarseChannels]]]
    ) -> None: ...
