"""What the figure and the terminal both say: where findings come from, and how they are grouped."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from streament._explain.answer import Answer
from streament._explain.finding import Finding
from streament._signal.cells import Cell

BIOLOGY = ("dynamics", "response")
MARKS = {
    "dynamics": "D",
    "response": "R",
    "amplitude": "A",
    "hum": "H",
    "noise": "N",
    "offset": "O",
    "fault": "×",
    "none": "·",
}
_TITLES = {
    "dynamics": "Responders, in their dynamics",
    "response": "Responders, in their response to the protocol",
    "amplitude": "Amplitude only",
    "hum": "Hum",
    "noise": "Noise",
    "offset": "Level only",
    "none": "Unchanged",
}


class Group(NamedTuple):
    cause: str
    title: str
    names: list[str]


def source(cell: Cell) -> str:
    """The files and their ranges."""
    before, after = (PurePath(side.signal.name).name for side in (cell.before, cell.after))
    if before == after != "" and cell.before.signal.name != cell.after.signal.name:
        before, after = cell.before.signal.name, cell.after.signal.name
    if before != after:
        before, after = before or "samples", after or "samples"
        return f"before: {before}, {cell.before}; after: {after}, {cell.after}"
    name = before or cell.name
    return f"{name}: " * bool(name) + f"before {cell.before}, after {cell.after}"


def cell_names(cells: Sequence[Cell]) -> dict[str, str]:
    """Without their folders, unless those tell them apart."""
    short = {cell.name: PurePath(cell.name).name for cell in cells}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def finding_names(found: Answer) -> list[str]:
    if len(found.cells) == 1:
        return [finding.channel for finding in found.details]
    cells, is_one_channel = cell_names(found.cells), len(found.details) == len(found.cells)
    return [cells[f.cell.name] + f" {f.channel}" * (not is_one_channel) for f in found.details]


def groups(found: Answer) -> list[Group]:
    """By cause, and faults by their kind."""
    named: dict[tuple[str, str], list[str]] = {}
    for finding, name, headline in zip(
        found.details, finding_names(found), found.headlines, strict=True
    ):
        title = _TITLES.get(finding.cause) or f"Faulty, {headline}"
        named.setdefault((finding.cause, title), []).append(name)
    order = sorted(named, key=lambda key: list(MARKS).index(key[0]))
    return [Group(*key, named[key]) for key in order]


def is_command(finding: Finding) -> bool:
    """Whether it is flat, or the same in every sweep, as a command voltage is."""
    recorded = finding.diagnosis.recorded
    if recorded is None:
        return set(finding.diagnosis.faults) == {"flat"}
    return bool(np.median(np.abs(recorded.shifts.change)) < 1e-9)


def foremost(findings: Sequence[Finding]) -> list[int]:
    """Their places: the cell's changes first, and faults and commands last."""
    order = [*(cause for cause in MARKS if cause != "fault"), "fault"]
    ranks = [(is_command(own), order.index(own.cause), own.p) for own in findings]
    return sorted(range(len(findings)), key=ranks.__getitem__)
