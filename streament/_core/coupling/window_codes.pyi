from streament._core.kernel import Buffers
from streament._core.patterns.encoders import Encoder
from streament._core.specs import Plan

class WindowCodes(Buffers): ...

def window_codes_for(plan: Plan, encoder: Encoder, refit: bool, slides: bool) -> WindowCodes: ...
