from collections.abc import Sequence

from streament._core.kernel import Buffers, Kernel
from streament._core.patterns.formulas import Formula, PatternSum
from streament._core.specs import Plan, Readout

class ReadoutSums(Buffers):
    def __init__(self, specs: Sequence[PatternSum], vectors: int) -> None: ...

class PooledReadout:
    def __init__(
        self, plan: Plan, parts: int, readout: Readout | ReadoutSums | PooledReadout
    ) -> None: ...

class Readouts(Kernel):
    def __init__(
        self, plan: Plan, counter: Kernel, readout_sums: ReadoutSums, formulas: Sequence[Formula]
    ) -> None: ...

class SharedValues(Buffers):
    def __init__(self, kernel: Kernel) -> None: ...

class Columns(Kernel):
    def __init__(self, plan: Plan, shared: SharedValues, index: int, parts: int) -> None: ...
