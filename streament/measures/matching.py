"""Find each series' scale in a calibration: by label where both have labels, else by position."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._utils.axes import Axes, Axis
from streament.measures.calibration import Calibration

Positions = NDArray[np.intp]


def matched(calibration: Calibration, axes: Axes) -> Calibration:
    """With one axis, full or of length 1, for each of `axes`, and in their units."""
    if calibration.labels is not None and calibration.shape:
        calibration = _by_label(calibration, axes)
    elif calibration.shape:
        sizes = [axis.size for axis in axes.along]
        calibration = calibration.select(_by_position(calibration.shape, sizes))
    return calibration.in_units(axes.units)


def _by_label(calibration: Calibration, axes: Axes) -> Calibration:
    places = {axis.name: place for place, axis in enumerate(axes.along)}
    index, unsaid = [], []
    for at, (name, known) in enumerate(calibration.labels or ()):
        if name in places:
            chosen = _along(axes.along[places[name]], known, calibration.shape[at])
        elif known is not None and name in axes.lone:
            chosen = _positions(name, known, (axes.lone[name],))
        else:
            chosen = np.arange(1)
            unsaid.append((at, name))
        index.append(_on_axis(chosen, places.get(name), len(places)))
    selected = calibration.select(tuple(index))
    # A dimension that the data know nothing of does no harm if the scale is the same all along it.
    for at, name in unsaid:
        for position in range(1, calibration.shape[at]):
            moved = (*index[:at], index[at] + position, *index[at + 1 :])
            if calibration.select(moved) != selected:
                raise ValueError(
                    f"the measure was calibrated per {name!r}, and the data do not say which "
                    f"{name!r} they are; keep that coordinate, or calibrate without that dimension"
                )
    return selected


def _by_position(shape: tuple[int, ...], sizes: list[int]) -> tuple[Positions, ...]:
    """A calibration made on a plain array broadcasts as NumPy would."""
    index = []
    for axis, size in enumerate(shape, start=len(sizes) - len(shape)):
        if size != 1 and (axis < 0 or size != sizes[axis]):
            raise ValueError(
                f"the measure was calibrated on channels of shape {shape}, but the data have "
                f"{tuple(sizes)}; calibrate on a labelled baseline to match channels by label"
            )
        index.append(_on_axis(np.arange(size), axis, len(sizes)))
    return tuple(index)


def _on_axis(positions: Positions, axis: int | None, ndim: int) -> Positions:
    return positions.reshape([-1 if other == axis else 1 for other in range(ndim)])


def _along(axis: Axis, known: tuple[Any, ...] | None, size: int) -> Positions:
    if known is not None and axis.labels is not None:
        return _positions(axis.name, known, axis.labels)
    if size not in (1, axis.size):
        raise ValueError(
            f"the baseline had {size} along {axis.name!r} and the data have {axis.size}; "
            f"give both a {axis.name!r} coordinate to match them by label"
        )
    return np.arange(size)


def _positions(name: str, known: tuple[Any, ...], wanted: tuple[Any, ...]) -> Positions:
    if tuple(known) == wanted:
        return np.arange(len(known))
    where: dict[Any, list[int]] = {}
    for position, label in enumerate(known):
        where.setdefault(label, []).append(position)
    for label in wanted:
        if label not in where:
            raise ValueError(
                f"the baseline had no {name} {label!r}; calibrate on a baseline that has it, "
                f"or on one without the dimension {name!r} to use one scale for all"
            )
        if len(where[label]) > 1:
            raise ValueError(f"the baseline had {name} {label!r} twice; make the labels unique")
    return np.array([where[label][0] for label in wanted], dtype=np.intp)
