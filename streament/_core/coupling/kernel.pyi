import numpy as np
from numpy.typing import NDArray

from streament._core.kernel import Kernel

class MultichannelKernel(Kernel):
    channels: int
    rows: int
    def restart(self) -> None: ...
    def run_channels(
        self, samples: list[NDArray[np.float64]], start: int, out: NDArray[np.float64]
    ) -> int: ...
