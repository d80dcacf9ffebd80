from collections.abc import Sequence
from typing import Any

from streament._core.kernel import Kernel
from streament._core.patterns.encoders import ClassWords, LevelSteps, LevelWords
from streament._core.patterns.sided_words import SidedWords
from streament._core.specs import Plan, Readout

def class_kernel(
    plan: Plan, encoder: ClassWords | SidedWords, readout: Any, calibrated: bool
) -> Kernel: ...
def level_kernel(plan: Plan, levels: LevelWords, readout: Any, calibrated: bool) -> Kernel: ...
def normal_kernel(
    plan: Plan,
    recount: Kernel,
    encoders: Sequence[LevelSteps],
    readouts: Sequence[Any],
    estimates: bool,
) -> Kernel: ...
def membership_kernel(
    plan: Plan, recount: Kernel, order: int, delay: int, classes: int, readout: Readout
) -> Kernel: ...
