"""The rate and channels that all of a followed folder's recordings must share."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from streament.io._file import RecordingFile
from streament.io._formats import BY_EXTENSION
from streament.io._room import usual_length
from streament.live.sources.sweeps import blanked_spans

_SAME_RATE = 1e-4
# A table with fewer rows lists solutions, cells or wells; without a rate it may list many.
_FEWEST_ROWS, _FEWEST_ROWS_WITHOUT_RATE = 100, 1000


class SourceLayout(NamedTuple):
    rate: float | None
    channels: tuple[str, ...]
    units: tuple[str, ...]
    # What the default window is chosen from: the usual and the longest sweep, and their blanking.
    usual: int
    longest: int
    blanked: list[tuple[int, int]]
    table: str  # the name of the file that set it, if that is a table

    @classmethod
    def of(cls, file: RecordingFile) -> Self:
        lengths = usual_length(file.lengths), file.shape[2]
        names, table = (tuple(file.names), tuple(file.units)), file.path.name * is_table(file)
        return cls(file.rate, *names, *lengths, blanked_spans(file), table)

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        rate, channels, units, usual, longest, blanked, table = stored
        return cls(
            None if rate is None else float(rate),
            tuple(map(str, channels)),
            tuple(map(str, units)),
            int(usual),
            int(longest),
            [(int(start), int(stop)) for start, stop in blanked],
            str(table),
        )

    def difference(self, file: RecordingFile) -> str | None:
        """Why the file cannot go on the same record."""
        if is_short_table(file) and tuple(file.names) != self.channels:
            return too_short(file)
        if not math.isclose(file.rate or 0, self.rate or 0, rel_tol=_SAME_RATE):
            return f"its rate is {file.rate or 'unknown'}, not {self.rate or 'unknown'}"
        if len(file.names) != len(self.channels):
            return f"it has {len(file.names)} channel(s), not {len(self.channels)}"
        if set(file.names) == set(self.channels) and tuple(file.names) != self.channels:
            return "its channels are in another order"
        for theirs, ours in zip(file.units, self.units, strict=True):
            if theirs and ours and theirs != ours:
                return f"a channel is in {theirs}, not {ours}"
        return None


def is_table(file: RecordingFile) -> bool:
    """Whether its format is one in which people also keep their notes."""
    extension = file.path.name.lower().removesuffix(".gz").rpartition(".")[2]
    return BY_EXTENSION.get(f".{extension}") in ("text", "excel")


def is_short_table(file: RecordingFile) -> bool:
    fewest = _FEWEST_ROWS if file.rate else _FEWEST_ROWS_WITHOUT_RATE
    return is_table(file) and file.lengths.sum() < fewest


def too_short(file: RecordingFile) -> str:
    return f"it is a table of {file.lengths.sum()} row(s), too short for a recording"


def model_among(files: Sequence[RecordingFile]) -> RecordingFile:
    """The first; but a table gives way to a file that is unlike it and longer."""
    first = files[0]
    if not is_table(first):
        return first
    layout = SourceLayout.of(first)
    longer = (file for file in files if file.lengths.sum() > first.lengths.sum())
    rivals = [file for file in longer if layout.difference(file)]
    return next((file for file in rivals if not is_table(file) or not first.rate), first)
