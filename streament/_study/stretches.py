"""Open every row's recording, and find its stretch and its channels."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

from streament._signal.cells import ALL, around_tag
from streament._signal.channels import few_of
from streament._signal.inputs import as_signal
from streament._signal.signal import Signal
from streament._signal.stretch import Stretch, span_text
from streament._study.quantities import Quantity
from streament._study.sheet import SheetRow, refuse, well_name
from streament._utils.naming import option

_UNREADABLE = (ValueError, OSError, ImportError)
_LONGER_THAN_MEANT = 2  # a bare `stop` past this many recordings' lengths is no time in seconds


@dataclass(frozen=True)
class Entry:
    """A row on one of its channels."""

    row: SheetRow
    stretch: Stretch  # of all the file's channels
    place: int  # of the channel in the file
    group: str = ""  # the channel as the tests know it
    factor: float = 1.0  # to the unit of that group
    pair: str = ""  # where it stands for several of the row's channels, and not that one

    @property
    def channel(self) -> str:
        return self.pair or self.stretch.signal.channels[self.place]

    @property
    def unit(self) -> str:
        return self.stretch.signal.units[self.place]


class Opening(NamedTuple):
    reading: Mapping[str, Any]
    channels: Sequence[str | int]
    settle: float


def entries_of(rows: Sequence[SheetRow], how: Opening) -> list[Entry]:
    """Raises for every row that cannot be read, before any long work."""
    keys = [(row.paths, *row.reading.items()) for row in rows]
    firsts: dict[Any, SheetRow] = {}
    for key, row in zip(keys, rows, strict=True):
        firsts.setdefault(key, row)
    # In turn, since the parsers of headers are not safe among threads.
    by_key = {key: _opened(row, how.reading) for key, row in firsts.items()}
    refuse([f"{firsts[key]}: {why}" for key, why in by_key.items() if isinstance(why, str)])
    signals: list[Any] = [by_key[key] for key in keys]

    bare = _bare_unit(rows, signals)
    tags: defaultdict[Any, set[str]] = defaultdict(set)
    for key, row in zip(keys, rows, strict=True):
        tags[key] |= {row.tag} - {""}
    entries, refusals = [], []
    for key, row, signal in zip(keys, rows, signals, strict=True):
        try:
            stretch = _stretch(row, signal, bare, tags[key], how.settle)
            entries += [Entry(row, stretch, at) for at in _places(row, signal, how.channels)]
        except ValueError as error:
            refusals.append(f"{row}: {str(error).removeprefix(f'{signal.name}: ')}")
    refuse(refusals)
    entries = _grouped(entries)
    _warn_of_overlaps(entries)
    return entries


def _opened(row: SheetRow, reading: Mapping[str, Any]) -> Signal | str:
    """Or why it cannot be read. A file that was cut short may show that only at its end."""
    try:
        signal = as_signal(list(row.paths), **{**reading, **row.reading})
        length = int(signal.lengths[-1])
        signal.read([len(signal.lengths) - 1], max(length - 1, 0), length)
    except _UNREADABLE as error:
        return str(error).removeprefix(f"{row.paths[0]}: ")
    return signal


def _bare_unit(rows: Sequence[SheetRow], signals: Sequence[Signal]) -> str:
    """Times without a unit are seconds, unless they only fit the recordings as samples."""
    bare = [
        (end.number, signal)
        for row, signal in zip(rows, signals, strict=True)
        for end in (row.start, row.stop)
        if end and end.number and not end.unit and signal.rate
    ]
    are_counts = all(number.is_integer() and number >= 100 for number, _ in bare)
    if not (are_counts and any(n > _LONGER_THAN_MEANT * signal.end for n, signal in bare)):
        return "s"
    warnings.warn("start and stop are taken as samples, as no recording is so long", stacklevel=1)
    return "samples"


def _stretch(row: SheetRow, signal: Signal, bare: str, tags: set[str], settle: float) -> Stretch:
    def time(end: Quantity) -> float:
        if end.unit == "s" and not signal.rate:
            raise ValueError(f"it has a time in seconds, but no rate; give {option('rate')}")
        return end.number * (signal.interval if (end.unit or bare) == "samples" else 1)

    origin, start, stop = 0.0, -math.inf, math.inf
    if row.tag:
        if not signal.tags:
            raise ValueError("it has no tags; give start and stop in place of tag")
        spans = around_tag(signal, row.tag, settle)
        (_, origin), (start, stop) = spans["before"], spans["after"]
    elif tags and signal.tags and row.stop is None:
        # A control must not run on into what the file's other rows call a treatment.
        times = [around_tag(signal, tag, 0)["before"][1] for tag in tags]
        begins = time(row.start) if row.start else -math.inf
        stop = min((each for each in times if each > begins), default=stop)
    start = origin + time(row.start) if row.start else start
    stop = origin + time(row.stop) if row.stop else stop
    stretch = Stretch(signal, start, stop)
    if not stretch.parts():
        wanted = span_text(max(start, 0), min(stop, max(signal.end, start)), signal)
        raise ValueError(
            f"{wanted} holds no sample, as the recording covers {Stretch(signal)}; "
            "give another start or stop"
        )
    return stretch


def _places(row: SheetRow, signal: Signal, wanted: Sequence[str | int]) -> list[int]:
    if row.channel or not row.well:
        return signal.named([row.channel] if row.channel else wanted).picks.tolist()
    names = [well_name(name) for name in signal.channels]
    if well_name(row.well) in names:
        return [names.index(well_name(row.well))]
    if len(names) > 1 and not wanted:
        raise ValueError(
            f"no channel is called {row.well!r}; add a column that gives each well's channel, "
            f"from {few_of(signal.channels)}"
        )
    return signal.named(wanted).picks.tolist()


def _grouped(entries: list[Entry]) -> list[Entry]:
    """Channels are tested apart, by name. But one channel a subject, as on a plate, is one test."""
    of_subject = defaultdict(set)
    for entry in entries:
        of_subject[entry.row.subject, entry.row.condition, entry.row.dose].add(entry.channel)
    if all(len(names) == 1 for names in of_subject.values()):
        if len({entry.channel for entry in entries}) > 1:
            return [replace(entry, group=ALL) for entry in entries]
    elif not set.intersection(*of_subject.values()):
        usual = Counter(map(frozenset, of_subject.values())).most_common(1)[0][0]
        odd = next((each for each in entries if each.channel not in usual), entries[0])
        raise ValueError(
            f"{odd.row} has the channel {odd.channel!r}, where most have {few_of(sorted(usual))}; "
            f"choose one in the sheet's column channel, or with {option('channel')}"
        )
    return [replace(entry, group=entry.channel) for entry in entries]


def _warn_of_overlaps(entries: Sequence[Entry]) -> None:
    by_trace = defaultdict(list)
    for entry in entries:
        by_trace[entry.row.paths, entry.row.reading.get("signal"), entry.place].append(entry)
    for a, b in (pair for each in by_trace.values() for pair in combinations(each, 2)):
        if max(a.stretch.start, b.stretch.start) < min(a.stretch.stop, b.stretch.stop):
            warnings.warn(f"{a.row} and {b.row} share samples, which count twice", stacklevel=1)
            return
