import numpy as np
from numpy.typing import NDArray

def draw_path(
    innovations: NDArray[np.float64],
    transitions: NDArray[np.float64],
    means: NDArray[np.float64],
    precisions: NDArray[np.float64],
    uniforms: NDArray[np.float64],
) -> tuple[NDArray[np.intp], float]: ...
