from collections.abc import Sequence
from typing import Any

from streament._core.kernel import Kernel
from streament._core.patterns.encoders import LevelSteps
from streament._core.specs import Plan

class LevelEnsemble(Kernel):
    def __init__(
        self, plan: Plan, exact: Kernel, encoders: Sequence[LevelSteps], readouts: Sequence[Any]
    ) -> None: ...

def suits_ensemble(plan: Plan, encoders: Sequence[LevelSteps], readouts: Sequence[Any]) -> bool: ...
