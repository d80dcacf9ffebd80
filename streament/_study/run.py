"""Carry out a study: read the sheet, open and measure every row, then test and fit."""

import math
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from streament._analysis.request import Request, as_list
from streament._analysis.workers import Workers, local_workers
from streament._compare.arguments import as_sides
from streament._signal.channels import few_of
from streament._stats.groups import Kind
from streament._study.alike import at_one_rate, in_one_unit
from streament._study.causes import causes_of
from streament._study.findings import Conditioning, Findings
from streament._study.inference import (
    Arm,
    Levels,
    StudyDesign,
    curves_of,
    design_of,
    differing,
    tests_of,
)
from streament._study.measuring import Advance, Measured, measure
from streament._study.sheet import read_sheet, well_name
from streament._study.stretches import Entry, Opening, entries_of
from streament._utils.naming import option

_KINDS: dict[str, Kind] = {"t": "t", "welch": "t", "permutation": "permutation"}
_KINDS |= dict.fromkeys(("rank", "wilcoxon", "mann-whitney"), "rank")
_WHERE = ["file", "subject", "condition", "channel"]


@dataclass(frozen=True, kw_only=True)
class Options:
    request: Request
    reading: dict[str, Any]
    channel: Any
    settle: str | float | None
    control: object
    test: str
    paired: bool
    join: bool
    workers: int | None
    scheduler: str | None
    progress: bool | None = None


def run_study(
    sheet: Any, options: Options, check: Callable[[list[Path]], None] | None = None
) -> Findings:
    """`check` is shown the recordings before any is opened. Each warning becomes a note too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        findings = _run(sheet, options, check)
    distinct = {str(each.message): each.category for each in caught}
    for text, category in distinct.items():
        warnings.warn(text, category, stacklevel=3)
    return replace(findings, notes=[t for t, c in distinct.items() if issubclass(c, UserWarning)])


def _run(given: Any, options: Options, check: Callable[[list[Path]], None] | None) -> Findings:
    kind = _KINDS.get(str(options.test).lower())
    if kind is None:
        raise ValueError(f"{option('test', options.test)} is unknown; give t, rank or permutation")
    request, reading = options.request, options.reading
    opening = Opening(
        reading, as_list(options.channel), as_sides(None, options.settle, None).settle
    )
    sheet = read_sheet(given, join=options.join, paired=options.paired)
    design = design_of(sheet.rows, options.control, sheet.dose_unit)
    if check:
        check([path for row in sheet.rows for path in row.paths])
    with _progress(options.progress) as advance, _workers(options) as workers:
        entries = entries_of(sheet.rows, opening)
        entries, units = in_one_unit(at_one_rate(entries, request.filter))
        _warn_of_steps(entries, reading)
        measured, settings = measure(entries, request, workers, advance)
        # Readers that hush a library on several threads at once may leave all warnings hushed.
        warnings.simplefilter("always", UserWarning)
        faults = _faults(measured)
        kept = [(entry, values) for entry, values, _ in measured if values is not None]
        levels = _levels(kept, design, settings.columns)
        tests = tests_of(levels, design, kind)
        causes = causes_of([e for e, _ in kept], design.control, differing(tests), workers)
    rate, blank = entries[0].stretch.signal.rate, tuple(as_list(reading.get("blank")))
    return Findings(
        name=sheet.name,
        design=design,
        settings=settings,
        conditioning=Conditioning(rate, request.filter, blank, opening.settle),
        kind=kind,
        units=units,
        wells={row.subject: (row.plate, well_name(row.well)) for row in sheet.rows if row.well},
        levels=levels,
        values=_values(kept, settings.columns),
        tests=tests,
        causes=causes,
        curves=curves_of(levels, design),
        faults=faults,
        notes=[],
    )


def _warn_of_steps(entries: Sequence[Entry], reading: dict[str, Any]) -> None:
    files = {entry.stretch.signal.file for entry in entries}
    if not reading.get("blank") and any(file.has_steps() for file in files):
        warnings.warn(
            "a protocol steps the command, and the transients go into every measure; "
            f"{option('blank', 'protocol')} leaves them out",
            stacklevel=1,
        )


def _workers(options: Options) -> AbstractContextManager[Workers]:
    """Those of a scheduler that is named, or of the session's dask client, or else threads."""
    scheduler = options.scheduler
    if scheduler and options.workers:
        raise ValueError(f"give {option('workers')} or {option('scheduler')}, not both")
    if not (scheduler or options.workers) and (distributed := sys.modules.get("distributed")):
        try:
            scheduler = distributed.default_client().scheduler.address
        except ValueError:
            scheduler = None
    if not scheduler:
        return local_workers(options.workers)
    from streament._analysis.cluster import cluster_workers

    return cluster_workers(scheduler)


@contextmanager
def _progress(wanted: bool | None) -> Iterator[Advance]:
    """By default, shown where there is a terminal or a notebook."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    shows = console.is_terminal or console.is_jupyter if wanted is None else wanted
    if not shows:
        yield lambda done: None
        return
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("measuring", total=1)
        yield lambda done: bar.update(task, completed=done)


def _where(entry: Entry) -> tuple[str, ...]:
    return entry.row.file, entry.row.subject, entry.row.condition, entry.channel


def _faults(measured: Sequence[Measured]) -> pd.DataFrame:
    troubled = [(each.entry, each) for each in measured if each.trouble]
    several = len({each.entry.group for each in measured}) > 1

    def named(left_out: bool) -> dict[str, None]:
        return dict.fromkeys(
            f"{e.row.well or e.row.file}{f', {e.channel}' * several} ({m.trouble})"
            for e, m in troubled
            if (m.values is None) == left_out
        )

    if all(each.values is None for each in measured):
        raise ValueError(f"no recording can be measured: {few_of(named(True))}")
    for left_out, what in ((True, "left out"), (False, "used without their faulty windows")):
        if names := named(left_out):
            warnings.warn(f"{what}: {few_of(names)}", stacklevel=1)
    rows = [(*_where(e), m.trouble, m.values is None) for e, m in troubled]
    return pd.DataFrame(rows, columns=[*_WHERE, "fault", "left_out"]).astype({"left_out": bool})


def _values(kept: Sequence[tuple[Entry, Any]], columns: Sequence[str]) -> pd.DataFrame:
    rows = [
        (*_where(entry), measure, value, entry.row.dose)
        for entry, values in kept
        for measure, value in zip(columns, values.tolist(), strict=True)
        if not math.isnan(value)
    ]
    table = pd.DataFrame(rows, columns=[*_WHERE, "measure", "value", "dose"]).astype(
        {"dose": float}
    )
    return table if table["dose"].notna().any() else table.drop(columns="dose")


def _levels(
    kept: Sequence[tuple[Entry, Any]], design: StudyDesign, columns: Sequence[str]
) -> Levels:
    """A subject counts once in an arm, by the mean of its rows there."""
    groups: dict[str, Mapping[Arm, Any]] = {}
    for entry, values in kept:
        of_arm = groups.setdefault(entry.group, defaultdict(list))
        of_arm[Arm(entry.row.condition, entry.row.dose)].append((entry.row.subject, values))

    def by_subject(rows: list[tuple[str, Any]]) -> pd.DataFrame:
        values = np.reshape([own for _, own in rows], (-1, len(columns)))
        table = pd.DataFrame(values, pd.Index([name for name, _ in rows], object), list(columns))
        return table.groupby(level=0, sort=False).mean()

    return {
        g: {arm: by_subject(of_arm[arm]) for arm in design.arms} for g, of_arm in groups.items()
    }
