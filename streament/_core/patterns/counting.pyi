from typing import Any

from streament._core.kernel import Kernel
from streament._core.patterns.encoders import Encoder
from streament._core.specs import Plan

class Recount(Kernel):
    def __init__(self, plan: Plan, encoder: Encoder, readout: Any, refit: bool = False) -> None: ...

def fixed_kernel(plan: Plan, encoder: Encoder, readout: Any) -> Kernel: ...
def recount_kernel(plan: Plan, encoder: Encoder, readout: Any) -> Kernel: ...
