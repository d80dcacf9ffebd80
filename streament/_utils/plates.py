"""Where channels lie on a plate."""

import math
import re
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

_SHAPES = ((2, 3), (3, 4), (4, 6), (6, 8), (8, 12), (16, 24), (32, 48))
_ROWS = (*ascii_uppercase, *("A" + letter for letter in "ABCDEF"))
_WELL = re.compile(r"(?<![A-Z0-9])(?:WELL)?(A[A-F]|[A-Z])[-_ ]?(\d{1,2})(?![A-Z0-9])")


class Plate(NamedTuple):
    rows: int
    columns: int
    places: list[tuple[int, int]]  # of each channel: its row and column, from 0
    has_wells: bool  # whether the names gave the places; if not, they only fill a grid in order

    @property
    def row_labels(self) -> list[str]:
        """Letters for wells, or else the number of the channel with which each row begins."""
        if self.has_wells:
            return list(_ROWS[: self.rows])
        return [str(row * self.columns) for row in range(self.rows)]

    @property
    def column_labels(self) -> list[str]:
        return [str(k + 1) if self.has_wells else f"+{k}" for k in range(self.columns)]


def well_of(name: str) -> tuple[int, int] | None:
    """The row and column, from 0, in a name such as "B7", "b07" or "well B07 current"."""
    found = _WELL.findall(name.upper())
    if len(found) != 1 or not 1 <= int(found[0][1]) <= _SHAPES[-1][1]:
        return None
    return _ROWS.index(found[0][0]), int(found[0][1]) - 1


def plate_of(names: Sequence[str]) -> Plate:
    """The smallest standard plate with wells of these names, or else a grid in their order."""
    wells = [well for name in names if (well := well_of(name))]
    if names and len(set(wells)) == len(names):
        last_row, last_column = map(max, zip(*wells, strict=True))
        shape = next(shape for shape in _SHAPES if shape[0] > last_row and shape[1] > last_column)
        return Plate(*shape, wells, True)
    columns = max(math.ceil(math.sqrt(1.5 * len(names))), 1)
    places = [divmod(number, columns) for number in range(len(names))]
    return Plate(-(-len(names) // columns), columns, places, False)
