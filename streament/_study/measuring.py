"""A value of each measure for every entry, by one set of settings, and the faults on the way."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from streament._analysis.analysis import Analysis
from streament._analysis.averages import averages
from streament._analysis.defaults import analyses_of
from streament._analysis.request import Request
from streament._analysis.workers import Workers
from streament._evidence.faults import FAULTS, SOUND
from streament._evidence.panel import Panel
from streament._explain.words import Clock
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._study.alike import Prepared
from streament._study.stretches import Entry
from streament._study.windows import clear_runs, summed_evidence, thresholds_in, without_faults
from streament.measures.rows import Layout

MOST_FAULTY = 0.25  # of a recording's windows; with more, what is left may not be typical
_BROKEN_OFF = 0.1  # of the usual number of samples
_ANY_RATE = 1000.0  # at which faults are sought where none is known

Advance = Callable[[float], object]  # told the share of the work that is done


class Measured(NamedTuple):
    """It has no values if it is left out."""

    entry: Entry
    values: Floats | None
    trouble: str = ""


class StudySettings(NamedTuple):
    """The panel of evidence, unless there is an `analysis`; it then only finds the faults."""

    panel: Panel
    analysis: Analysis | None

    @property
    def columns(self) -> list[str]:
        if self.analysis:
            return self.analysis.columns
        return list(map(Clock(self.panel, self.panel.rate).name, self.panel.columns))


@dataclass(frozen=True)
class _Job:
    """The entries of one stretch, so that a plate's file is read once for all of its wells."""

    label: str
    stretch: Stretch
    groups: list[str]
    analysis: Analysis | None = None
    thresholds: Floats | None = None
    is_too_short: bool = False


class _Outcome(NamedTuple):
    values: Floats  # (row, column)
    windows: list[Counter[int]]  # of each channel, by their kind of fault


def measure(
    entries: Sequence[Entry], request: Request, workers: Workers, advance: Advance
) -> tuple[list[Measured], StudySettings]:
    joins_channels = any(each._across for each in request.measures.values())
    shared = defaultdict(list)
    for entry in entries:
        shared[entry.stretch, str(entry.row) * joins_channels].append(entry)
    # In one order, so that a pair of channels has one name.
    order = {group: at for at, group in enumerate(dict.fromkeys(e.group for e in entries))}
    for own in shared.values():
        own.sort(key=lambda entry: order[entry.group])
    jobs, settings = _settled(list(map(_job, shared.values())), request, workers)
    work = np.cumsum([job.stretch.size * len(job.groups) for job in jobs])
    outcomes = workers.map(partial(_outcome, settings.panel), jobs)
    found: list[Measured] = []
    for own, job, outcome, done in zip(shared.values(), jobs, outcomes, work, strict=True):
        found += _judged(own, job, outcome)
        advance(done / work[-1])
    return found, settings


def _job(entries: Sequence[Entry]) -> _Job:
    first = entries[0]
    factors = {entry.place: entry.factor for entry in entries if entry.factor != 1}
    signal = first.stretch.signal.with_channels([entry.place for entry in entries])
    stretch = replace(first.stretch, signal=Prepared.of(signal, factors=factors))
    return _Job(str(first.row), stretch, [entry.group for entry in entries])


def _settled(
    jobs: list[_Job], request: Request, workers: Workers
) -> tuple[list[_Job], StudySettings]:
    """A recording that was broken off must not shrink the window of all the others."""
    enough = _BROKEN_OFF * np.median([job.stretch.size for job in jobs])
    whole = [job.stretch for job in jobs if job.stretch.size >= enough]
    rate = jobs[0].stretch.signal.rate
    room = min(max((len(run) for _, run in clear_runs(s)), default=math.inf) for s in whole)
    panel = Panel.at(rate or _ANY_RATE, room)
    if rate and request == Request(filter=request.filter):
        return _with_thresholds(jobs, panel, workers), StudySettings(panel, None)
    # The window is chosen from the whole ones, and then given for all.
    first, *_ = analyses_of(request, [each.usual() for each in whole], equal_samples=True)
    fixed = replace(request, measures=request.measures or first.measures, min_valid=first.min_valid)
    if not request.whole_sweeps:
        fixed = replace(fixed, window=first.window, step=first.step)
    chosen = analyses_of(fixed, [job.stretch.usual() for job in jobs])
    # A short sweep would be a short window, whose entropy is lower.
    least = enough * request.whole_sweeps
    jobs = [
        replace(job, analysis=own, is_too_short=job.stretch.size < least)
        for job, own in zip(jobs, chosen, strict=True)
    ]
    return jobs, StudySettings(panel, first)


def _with_thresholds(jobs: list[_Job], panel: Panel, workers: Workers) -> list[_Job]:
    """A large jump is the same in all recordings of a group, whatever their condition."""
    by_group, stretches = defaultdict(list), [job.stretch for job in jobs]
    for job, found in zip(jobs, workers.map(partial(thresholds_in, panel), stretches), strict=True):
        for name, own in zip(job.groups, found, strict=True):
            by_group[name].append(own)
    usual = {
        name: np.median([own for own in owns if (own > 0).any()] or owns[:1], axis=0)
        for name, owns in by_group.items()
    }
    return [replace(job, thresholds=np.array([usual[g] for g in job.groups])) for job in jobs]


def _outcome(panel: Panel, job: _Job) -> _Outcome:
    try:
        stretch, kinds = without_faults(job.stretch, panel.window)
        if job.thresholds is not None:
            sums, windows = summed_evidence(stretch, panel, job.thresholds)
        else:
            assert job.analysis
            here = Workers(1, lambda work, item: work(item), lambda value: value)
            _, *totals = averages(stretch, job.analysis, 1, here)
            sums, windows = (each.sum(axis=0) for each in totals)
    except (ValueError, OSError) as error:
        why = str(error).removeprefix(f"{job.stretch.signal.name}: ")
        raise ValueError(f"{job.label}: {why}") from error
    return _Outcome(sums / np.where(windows > 0, windows, np.nan), kinds)


def _judged(entries: Sequence[Entry], job: _Job, outcome: _Outcome) -> Iterator[Measured]:
    channels = job.stretch.signal.channels
    troubles = list(map(_trouble, outcome.windows))
    rows = Layout(job.analysis.measures, channels).rows if job.analysis else None
    for at, values in enumerate(outcome.values):
        members = rows[at].channels if rows else (at,)
        entry = entries[members[0]]
        if len(members) > 1 and rows:
            entry = replace(entry, pair=rows[at].name, group=rows[at].name)
        is_faulty, trouble = max(troubles[member] for member in members)
        if not is_faulty and (job.is_too_short or np.isnan(values).all()):
            size = job.stretch.size
            is_faulty, trouble = True, f"too short or broken: no whole window in {size:,} samples"
        yield Measured(entry, None if is_faulty else values, trouble)


def _trouble(windows: Counter[int]) -> tuple[bool, str]:
    """Whether too many are faulty, and how they are."""
    kinds = [FAULTS[kind] for kind, _ in windows.most_common() if kind != SOUND]
    total, faulty = windows.total(), windows.total() - windows[SOUND]
    text = f"{' or '.join(kinds)} in {faulty:,} of its {total:,} windows"
    return faulty > MOST_FAULTY * total, text * bool(faulty)
