"""From cells, each with a stretch before and one after, to the table of changes."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from streament._analysis.analysis import Analysis
from streament._analysis.averages import averages, windowed_parts
from streament._analysis.defaults import analyses_of, analysis_at
from streament._analysis.request import Request
from streament._analysis.workers import local_workers
from streament._signal.cells import ALL, Cell, without_aborted
from streament._signal.channels import few_of, with_shared_channels
from streament._signal.stretch import Stretch
from streament._stats import levels
from streament._stats.levels import FEWEST_VALUES, Change, Level
from streament._utils.naming import option
from streament.measures import Measure
from streament.measures.rows import Layout

# From this many on, a batch is made of whole sweeps, so a pulse in each sweep adds no scatter.
_ENOUGH_SWEEPS = 8
_MOST_GROUPS_PER_SWEEP = 256


@dataclass(frozen=True)
class Comparison:
    cells: Sequence[Cell]  # all with the same channels
    analyses: Sequence[tuple[Analysis, Analysis]]  # of each cell, before and after
    table: pd.DataFrame
    unsteady: Sequence[int]  # the rows of the table whose control drifts

    @property
    def analysis(self) -> Analysis:
        return self.analyses[0][0]

    @property
    def measures(self) -> Mapping[str, Measure]:
        return self.analysis.measures

    @property
    def channels(self) -> Sequence[str]:
        """With the pairs of them that are measured."""
        return list(dict.fromkeys(self.table["channel"]))

    @property
    def conclusion(self) -> pd.DataFrame:
        """The rows that answer the question: of all cells together, or of the only one."""
        return self.table[self.table["file"] == ALL] if len(self.cells) > 1 else self.table

    def unit(self, channel: str) -> str:
        signal = self.cells[0].before.signal
        return dict(zip(signal.channels, signal.units, strict=True)).get(channel, "")


def compare_cells(cells: Sequence[Cell], request: Request) -> Comparison:
    """Of cells whose signals have the request's filter."""

    def needed(side: Stretch) -> int:
        return analysis_at(Request() if request.whole_sweeps else request, side.signal.rate).window

    cells = with_shared_channels(without_aborted(cells, needed))
    usual = [side.usual() for cell in cells for side in (cell.before, cell.after)]
    each = analyses_of(request, usual, equal_samples=True)
    analyses = list(zip(each[::2], each[1::2], strict=True))
    layout = Layout(each[0].measures, cells[0].before.signal.channels)
    owners = [name for name, measure in layout.measures.items() for _ in range(measure._width)]
    places = sorted((row, at) for at, name in enumerate(owners) for row in layout.places[name])
    columns = each[0].columns
    rows = [(layout.rows[row].name, columns[column]) for row, column in places]
    changes: dict[str, list[Change]] = {}
    unsteady = []
    for cell, (early, late) in zip(cells, analyses, strict=True):
        name = f"{cell.name}: " * bool(cell.name) + "the stretch"
        before = _levels(f"{name} before", cell.before, early, places)
        after = _levels(f"{name} after", cell.after, late, places)
        _warn_of_doubts(name, rows, before, after)
        changes[cell.name] = list(map(levels.between, before, after))
        unsteady += [level.drifts for level in before]
    if len(cells) > 1:
        changes[ALL] = list(map(levels.across_cells, zip(*changes.values(), strict=True)))

    tables = []
    for name, found in changes.items():
        table = pd.DataFrame(rows, columns=["channel", "measure"]).join(pd.DataFrame(found))
        if len(cells) > 1:
            table.insert(0, "file", name)
        # A row that never varies, as of a command voltage, is no test.
        is_constant = (table["low"] == 0) & (table["high"] == 0)
        adjusted = levels.holm(table["p"].mask(is_constant).to_numpy())
        tables.append(table.assign(p_adjusted=np.where(is_constant, 1.0, adjusted)))
    table = pd.concat(tables, ignore_index=True)
    return Comparison(cells, analyses, table, np.flatnonzero(unsteady).tolist())


def _levels(
    name: str, stretch: Stretch, analysis: Analysis, places: Sequence[tuple[int, int]]
) -> list[Level]:
    """Of these rows and columns."""
    sweeps = sum(len(run) for run, _ in windowed_parts(stretch, analysis))
    if not sweeps and analysis.whole_sweeps:
        raise ValueError(f"{name} holds no whole sweep; give a longer one, or a {option('window')}")
    if not sweeps:
        longest = max(len(samples) for _, samples in stretch.parts())
        raise ValueError(
            f"{name} is too short: its {longest:,} samples in a row do not fill a window of "
            f"{analysis.window:,}; give a longer stretch or a shorter {option('window')}"
        )
    groups = 1 if sweeps >= _ENOUGH_SWEEPS else _MOST_GROUPS_PER_SWEEP
    with local_workers(None) as workers:
        _, sums, counts = averages(stretch, analysis, groups, workers)
    return [levels.level(sums[:, *at], counts[:, *at]) for at in places]


def _warn_of_doubts(
    name: str, rows: Sequence[tuple[str, str]], before: Sequence[Level], after: Sequence[Level]
) -> None:
    def report(found: Iterable[bool], problem: str) -> None:
        if concerned := list(compress(rows, found)):
            channels, columns = (dict.fromkeys(part) for part in zip(*concerned, strict=True))
            which = few_of(columns) + f" on {few_of(channels)}" * (rows[0][0] != rows[-1][0])
            where = f" ({which})" * (len(concerned) < len(rows))
            warnings.warn(f"{name} {problem}{where}", stacklevel=1)

    for side, found in (("before", before), ("after", after)):
        report(
            (math.isnan(level.mean) for level in found),
            f"{side} has no window with a value; if samples are missing, give a shorter "
            f"{option('window')} or a lower {option('min_valid')}",
        )
        report(
            (math.isnan(level.variance) and not math.isnan(level.mean) for level in found),
            f"{side} is too short to tell: an interval and p need {FEWEST_VALUES} windows that do "
            "not overlap",
        )
    report(
        (level.drifts for level in before),
        "before is too short to tell a change from its own drift; choose a steadier control",
    )
    report(
        (late.drifts and not early.drifts for early, late in zip(before, after, strict=True)),
        "after has not settled, so its level is an average over the change",
    )
