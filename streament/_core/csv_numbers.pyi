import numpy as np
from numpy.typing import NDArray

def parse_numbers(
    text: bytes, delimiter: int, mark: int, places: NDArray[np.int64], kept: int
) -> NDArray[np.float64] | None: ...
