"""A detector's numbers, to and from JSON. A checkpoint may be damaged, so all are checked."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._stats.huber import TINY, Reference


def number(value: Any, low: float, high: float, kind: type) -> Any:
    if type(value) not in (kind, int if kind is float else kind) or not low <= value <= high:
        raise ValueError(f"{value!r:.40} is out of place")
    return kind(value)


def packed(array: NDArray[Any]) -> str:
    """Exact, and a hundred times quicker to write than a list of numbers."""
    little_endian = array.astype(array.dtype.newbyteorder("<"), copy=False)
    return base64.b64encode(little_endian.tobytes()).decode("ascii")


def unpacked(
    text: str, kind: type, shape: tuple[int, ...], low: float | None = None, high: float = math.inf
) -> NDArray[Any]:
    """Given `low`, every entry must be finite and lie from there to `high`."""
    content = base64.b64decode(text, validate=True)
    array: NDArray[Any] = np.frombuffer(content, np.dtype(kind).newbyteorder("<"))
    array = array.reshape(shape).astype(kind)
    if low is not None and not (np.isfinite(array) & (array >= low) & (array <= high)).all():
        raise ValueError("a number of its detector is out of place")
    return array


def as_dict(reference: Reference) -> dict[str, str]:
    return {name: packed(array) for name, array in vars(reference).items()}


def reference_from(stored: Any, channels: int, columns: int) -> Reference:
    def array(name: str, low: float, *shape: int) -> NDArray[np.float64]:
        return unpacked(stored[name], np.float64, (channels, *shape), low)

    level, anchor = array("level", -math.inf, columns), array("anchor", -math.inf, columns)
    covariance = array("covariance", -math.inf, columns, columns)
    if (np.linalg.eigvalsh(covariance) < -1e-3).any():
        raise ValueError("its detector's covariance is out of place")
    return Reference(level, array("spread", TINY, columns), anchor, covariance, array("count", 1))
