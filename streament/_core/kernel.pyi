import threading

import numpy as np
from numpy.typing import NDArray

worker: threading.local

def allocated_bytes() -> int: ...

class Buffers: ...

class Kernel(Buffers):
    window: int
    step: int
    width: int
    history: int
    slow: bool
    def run(self, x: NDArray[np.float64], start: int, out: NDArray[np.float64]) -> int: ...
    def patterns(self) -> dict[int, float]: ...
