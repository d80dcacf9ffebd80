"""The rows of a table of values: channels, pairs of channels, or all of them together."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._utils.described import Row
from streament.measures.base import Measure

__all__ = ["Layout", "Row"]

_KINDS = (None, "pairs", "all")


class Layout:
    """Where each measure's values go in one rectangle of rows by measures.

    `measures` have their pairs by position. `rows` are those of all of them: channels, then pairs,
    then "all". `places` has the rows that each fills.
    """

    def __init__(self, measures: Mapping[str, Measure], names: Sequence[Hashable]) -> None:
        self.measures = {name: m._on_channels(names) for name, m in measures.items()}
        own = {name: m._rows(names) for name, m in self.measures.items()}
        in_order = sorted(own, key=lambda name: _KINDS.index(measures[name]._across))
        self.rows = tuple(dict.fromkeys(row for name in in_order for row in own[name]))
        where = {row: place for place, row in enumerate(self.rows)}
        self.places = {name: [where[row] for row in rows] for name, rows in own.items()}

    @property
    def mixed(self) -> bool:
        """Whether some measure lacks some row."""
        return any(len(places) < len(self.rows) for places in self.places.values())

    def spread(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        """A measure's values of one array of channels, with NaN in the rows that it lacks."""
        places = self.places[name]
        if self.measures[name]._across == "all":
            values = values[None]
        if places == list(range(len(self.rows))):
            return values
        spread = np.full((len(self.rows), *values.shape[1:]), np.nan)
        spread[places] = values
        return spread

    def refuse_mixed(self, user: str) -> None:
        if not self.mixed:
            return
        first, *others = self.places
        other = next(name for name in others if {*self.places[name]} != {*self.places[first]})
        raise ValueError(
            f"{user} needs every measure on the same channels or pairs, but {first} is of "
            f"{self._listed(first)} and {other} of {self._listed(other)}; run them separately"
        )

    def _listed(self, name: str) -> str:
        places = self.places[name]
        return ", ".join([*(self.rows[k].name for k in places[:2]), *["..."] * (len(places) > 2)])
