"""The false discovery rate of many tests."""

import numpy as np
from numpy.typing import NDArray


def false_discovery(p: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each p adjusted by Benjamini and Hochberg's (1995) method. NaN is no test."""
    # SciPy has this in `scipy.stats`, which takes longer to import than a comparison to run.
    order = np.argsort(p)[: np.isfinite(p).sum()][::-1]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum.accumulate(p[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted
