from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Stage:
    @property
    def reach(self) -> int: ...
    def feed(self, x: NDArray[np.float64], out: NDArray[np.float64]) -> None: ...

class Smoother(Stage):
    def __init__(
        self,
        position: int,
        widths: Sequence[float],
        taps: NDArray[np.float64],
        stride: int,
        subtract: bool,
    ) -> None: ...

class Decimator(Stage):
    def __init__(self, position: int, taps: NDArray[np.float64], factor: int) -> None: ...

class Notch(Stage):
    def __init__(
        self,
        position: int,
        period: float,
        taps: NDArray[np.float64],
        stride: int,
        lags: Sequence[int],
        weights: NDArray[np.float64],
        interpolators: NDArray[np.float64],
        comb: dict[int, float],
    ) -> None: ...
