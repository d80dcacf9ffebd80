"""What a writer is given for each recording, and the parameters that it stores beside it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streament._utils.described import describe_measure
from streament._version import __version__
from streament.io.writers.table import value_columns, window_times
from streament.measures import Measure

FORMAT = "streament-results"
FORMAT_VERSION = 1

# The values of consecutive windows, `(channel, window, column)`. It may run on into later sweeps.
Block: TypeAlias = NDArray[np.float64]
# Columns by name.
Table: TypeAlias = dict[str, list[Any]]


@dataclass(frozen=True)
class Result:
    """The values of one recording, not yet computed, and what they are.

    Lengths count the samples that the measures see: one in `decimate` of the file's.
    """

    file: str
    file_rate: float | None
    decimate: int
    origin: float  # the time of each sweep's first sample
    channels: list[str]
    units: list[str]
    sweeps: list[int] | None  # None if the file has only one
    sweep_starts: NDArray[np.float64] | None  # of those sweeps, in seconds, if that is known
    samples: range  # of each sweep
    sweep_ends: NDArray[np.int64] | None  # where each has one window, as long as it is
    measures: dict[str, Measure]
    window: int
    step: int
    min_valid: float
    baseline: range | None
    clock: bool  # whether to give `elapsed`
    notes: dict[str, Any]  # what else is stored: the filter, blanks and tags
    blocks: Iterable[Block]  # can be gone through once

    @property
    def rate(self) -> float | None:
        return None if self.file_rate is None else self.file_rate / self.decimate

    @property
    def windows(self) -> int:
        """How many there are in each sweep."""
        return len(self.samples[self.window - 1 :: self.step])

    @property
    def sweep_count(self) -> int:
        return 1 if self.sweeps is None else len(self.sweeps)

    @property
    def size(self) -> int:
        """How many values there are."""
        columns = len(value_columns(self.measures))
        return self.sweep_count * len(self.channels) * self.windows * columns

    def times(self, first: int, count: int) -> NDArray[np.float64] | NDArray[np.int64]:
        """The labels of some windows of a sweep."""
        return self._in_seconds(
            window_times(first, count, self.window, self.step, None, origin=self.samples.start)
        )

    def row_times(self, first: int, count: int) -> NDArray[np.float64] | NDArray[np.int64]:
        """The labels of some windows, counted through all sweeps."""
        if self.sweep_ends is not None:
            return self._in_seconds(self.sweep_ends[first : first + count] - 1)
        within = np.arange(first, first + count, dtype=np.int64) % self.windows
        return self._in_seconds(within * self.step + (self.samples.start + self.window - 1))

    def row_sweeps(self, first: int, count: int) -> NDArray[np.int64]:
        """The number in the file of each one's sweep."""
        places = np.arange(first, first + count, dtype=np.int64) // self.windows
        numbers = np.array((self.sweeps or [0])[places[0] : places[-1] + 1], np.int64)
        return numbers[places - places[0]]

    def elapsed(self, first: int, count: int) -> NDArray[np.float64]:
        """Their times on the experiment's clock."""
        times = self.row_times(first, count).astype(np.float64)
        if self.sweep_starts is None:
            return times
        return self.sweep_starts[np.arange(first, first + count) // self.windows] + times

    def settings(self) -> dict[str, Any]:
        """How the values were made; what does not apply is left out."""
        baseline = self.baseline
        settings = {
            "file": self.file,
            "sample_rate": self.rate,
            "window": self.window,
            "step": self.step,
            "min_valid": self.min_valid,
            "samples": [self.samples.start, self.samples.stop],
            "baseline": None if baseline is None else [baseline.start, baseline.stop],
            **self.notes,
        }
        return {name: value for name, value in settings.items() if value not in (None, [])}

    def _in_seconds(self, samples: NDArray[Any]) -> NDArray[Any]:
        in_file = samples * self.decimate
        return in_file if self.file_rate is None else in_file / self.file_rate + self.origin


def stamp() -> dict[str, Any]:
    return {"format": FORMAT, "format_version": FORMAT_VERSION, "version": __version__}


def table_metadata(results: Sequence[Result]) -> str:
    """The JSON that goes with a table, whose columns have no attributes."""
    return json.dumps({**stamp(), "recordings": list(map(_recording, results))}, indent=2) + "\n"


def regrouped(blocks: Iterable[Block], sizes: Iterable[int]) -> Iterator[tuple[int, Block]]:
    """The same windows in blocks of these sizes, or what is left, each with its first's number."""
    held: list[Block] = []
    wanted, first = iter(sizes), 0
    size = room = next(wanted, 0)
    for block in blocks:
        while size and block.shape[1] >= room:
            yield first, _joined([*held, block[:, :room]])
            held, block, first = [], block[:, room:], first + size
            size = room = next(wanted, 0)
        if block.shape[1]:
            held.append(block)
            room -= block.shape[1]
    if held:
        yield first, _joined(held)


def refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give the name of a file")


def _joined(blocks: list[Block]) -> Block:
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)


def _recording(result: Result) -> dict[str, Any]:
    described = {
        **result.settings(),
        "time_unit": "samples" if result.rate is None else "s",
        "channels": result.channels,
        "units": result.units,
        "sweeps": result.sweeps,
        "measures": {name: _measure(measure) for name, measure in result.measures.items()},
    }
    if result.sweep_starts is not None:
        described["sweep_start"] = result.sweep_starts.tolist()
    return described


def _measure(measure: Measure) -> dict[str, Any]:
    described = describe_measure(measure)
    return {
        **described,
        **{key: json.loads(described[key]) for key in ("parameters", "definition")},
    }
