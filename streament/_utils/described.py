"""How results name and describe their measures."""

import json
from collections.abc import Container, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, Self

from streament._utils.axes import Axes


class Row(NamedTuple):
    """One series of values, and the input's channels that it comes from."""

    name: str
    channels: tuple[int, ...]


class MeasureLike(Protocol):
    """What labelling a result takes of a `Measure`, which itself calls the code that labels."""

    @property
    def name(self) -> str: ...
    @property
    def calibrated(self) -> bool: ...
    @property
    def extra_axis(self) -> tuple[str, tuple[Any, ...]] | None: ...
    @property
    def _across(self) -> str | None: ...
    def __call__(self, x: Any, *, axis: int | None, min_valid: float) -> Any: ...
    def to_dict(self) -> dict[str, Any]: ...
    def _matched(self, axes: Axes) -> Self: ...
    def _on_channels(self, names: Sequence[Hashable]) -> Self: ...
    def _rows(self, names: Sequence[Hashable]) -> tuple[Row, ...]: ...
    def _result_shape(self, series: tuple[int, ...]) -> tuple[int, ...]: ...
    def _select(self, index: Any) -> Self: ...


def result_axis(measure: MeasureLike, axis: int, ndim: int) -> int:
    """Where time lies in a result, given where it lay in the input."""
    return axis - (measure._across == "all" and axis == ndim - 1)


def describe_measure(measure: MeasureLike) -> dict[str, str]:
    """Attributes as text, which every file format can hold."""
    definition = measure.to_dict()
    return {
        "measure": measure.name,
        "parameters": json.dumps(definition["parameters"]),
        "definition": json.dumps(definition),
    }


def extra_dims(measures: Mapping[str, MeasureLike], taken: Container[Hashable]) -> dict[str, str]:
    """The dimension of each measure's extra axis: shared, unless the values or a name clash."""
    axes = {name: m.extra_axis for name, m in measures.items() if m.extra_axis is not None}
    dims = {}
    for name, (dim, values) in axes.items():
        clash = dim in taken or any(d == dim and v != values for d, v in axes.values())
        dims[name] = unused(f"{name}_{dim}", taken) if clash else dim
    return dims


def unused(name: str, taken: Container[Hashable]) -> str:
    while name in taken:
        name += "_"
    return name
