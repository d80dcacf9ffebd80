"""Where a condition differs, ask `explain` of each subject whether it was the cell or the rig."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from streament._analysis.request import Request
from streament._analysis.workers import Workers
from streament._explain.run import explain_cells
from streament._signal.cells import Cell
from streament._signal.stretch import Stretch
from streament._study.alike import Prepared
from streament._study.inference import Arm
from streament._study.stretches import Entry

Causes = dict[tuple[Arm, str], Counter[str]]  # by arm and group: how many subjects have each


def causes_of(
    entries: Sequence[Entry], control: Arm, asked: Iterable[tuple[Arm, str]], workers: Workers
) -> Causes:
    """Of the subjects that have a control. Cells differ too much to tell a cause between two."""
    longest: defaultdict[tuple[Arm, str], dict[str, Entry]] = defaultdict(dict)
    for entry in sorted(entries, key=lambda entry: entry.stretch.size):
        if not entry.pair and entry.stretch.signal.rate:
            longest[Arm(entry.row.condition, entry.row.dose), entry.group][entry.row.subject] = (
                entry
            )
    pairs = [
        ((arm, group), Cell("", _side(longest[control, group][subject]), _side(entry)))
        for arm, group in asked
        for subject, entry in longest[arm, group].items()
        if subject in longest[control, group]
    ]
    causes: Causes = {}
    for (key, _), cause in zip(
        pairs, workers.map(_cause, (cell for _, cell in pairs)), strict=True
    ):
        if cause:
            causes.setdefault(key, Counter())[cause] += 1
    return causes


def _side(entry: Entry) -> Stretch:
    signal = entry.stretch.signal.with_channels([entry.place])
    factors = {entry.place: entry.factor} if entry.factor != 1 else {}
    return replace(
        entry.stretch, signal=Prepared.of(signal, channels=[entry.group], factors=factors)
    )


def _cause(cell: Cell) -> str | None:
    try:
        explanation = explain_cells([cell], Request(filter=cell.before.signal.filter), levels=False)
    except ValueError:
        return None  # too short to judge
    return explanation.details[0].cause
