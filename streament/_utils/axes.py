"""What labelled samples say of their series, in plain values: axes, labels and units."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Label = str | int | float


class Axis(NamedTuple):
    name: str
    size: int
    labels: tuple[Label, ...] | None = None


class Axes(NamedTuple):
    along: tuple[Axis, ...]  # every axis but time
    lone: Mapping[str, Label]  # what selection has left of other axes
    units: Any  # one for all series, or an array that broadcasts to them; "" if unknown
