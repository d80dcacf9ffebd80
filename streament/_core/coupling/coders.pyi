from streament._core.kernel import Buffers
from streament._core.patterns.encoders import Encoder
from streament._core.specs import Plan

class Coder(Buffers): ...

def coder_for(plan: Plan, encoder: Encoder, refit: bool, slides: bool) -> Coder: ...
