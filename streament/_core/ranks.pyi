import numpy as np
from numpy.typing import NDArray

def explained_shares(
    table: NDArray[np.float32],
    columns: NDArray[np.intp],
    courses: NDArray[np.int16],
    tolerance: NDArray[np.float64],
    shrinkage: NDArray[np.float64],
    tail: float,
) -> NDArray[np.float64]: ...
