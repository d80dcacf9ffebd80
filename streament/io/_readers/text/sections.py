"""Text exports that repeat a header before each stretch of samples. Each stretch is a sweep."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import rate_unless_given
from streament.io._clocks import Clocks
from streament.io._readers.shared.handle import Handle
from streament.io._readers.text.cells import SPACES, is_comment
from streament.io._readers.text.encoding import Encoding, blocks
from streament.io._readers.text.layout import Layout
from streament.io._readers.text.rows import parse_rows
from streament.io._readers.text.spool import Spool
from streament.io._recording import Floats, Recording, choose_signal, cut_short, shown, summary

_NO_SAMPLES = re.compile(r"\n(?![ \t,;]*(?:[-+.0-9]|(?i:nan|inf)\b))([^\n]*)")
# LabVIEW's blocks of remarks, whose lines may start with a digit.
_SPECIAL = re.compile(r"\*\*\*Start_Special\*\*\*.*?\*\*\*End_Special\*\*\*", re.DOTALL)


class Heading(NamedTuple):
    """What the lines above a stretch say. Cells past those of the layout are comments."""

    layout: Layout  # its time column, if any, is in seconds
    rate: float | None = None  # for where there are no times
    start: float | None = None  # seconds, on any clock that the file keeps throughout
    series: str = ""  # stretches of different series are different signals
    is_indented: bool = False  # rows start with an empty cell, which the layout leaves out
    may_continue: bool = False  # a stretch that starts where the last ended is the same sweep
    clocks: Clocks | None = None  # its start, on those that run on into the next file


class Program(Protocol):
    def __call__(self, lines: list[str], row: str) -> list[Heading]:
        """From the lines above a row: a header for each rate among its channels; [] for junk."""


@dataclass
class _Sweep:
    header: Heading
    offsets: list[int] = field(default_factory=list)  # of each piece, in the spool
    starts: list[int] = field(default_factory=lambda: [0])  # its first row
    comments: list[tuple[int, str]] = field(default_factory=list)
    length: int = 0  # less the empty rows at the end


class _Scanned:
    """All the numbers of a file, spooled."""

    def __init__(self, path: Path, encoding: Encoding, program: Callable[[], Program]) -> None:
        self.sweeps: list[_Sweep] = []
        self.notes: list[str] = []
        self._spool, self._stored = Spool(), 0
        describe, current = program(), []
        for line, above, text in _runs(path, encoding):
            if above:
                current = [_Sweep(header) for header in describe(above, text.partition("\n")[0])]
                self.sweeps += current
            if not current:
                raise ValueError(
                    f"the text above line {line}, {shown(''.join(above[-1:]))}, is no header of "
                    f"samples; mend it, or give {option('skip_rows')} to read a plain table"
                )
            for sweep in current:
                self._add(sweep, text, line)

    def read(self, sweep: _Sweep, start: int, stop: int) -> Floats:
        """`(column, row)`, the time first if there is one."""
        width, parts = len(sweep.header.layout.columns), []
        while start < stop:
            piece = bisect_right(sweep.starts, start) - 1
            rows = min(stop, sweep.starts[piece + 1]) - start
            offset = sweep.offsets[piece] + (start - sweep.starts[piece]) * width
            parts.append(self._spool.read(offset, rows * width))
            start += rows
        return np.concatenate(parts).reshape(-1, width).T

    def _add(self, sweep: _Sweep, text: str, line: int) -> None:
        layout, first = sweep.header.layout, sweep.starts[-1]
        delimiter, width = layout.dialect.delimiter, len(layout.labels)
        if sweep.header.is_indented:
            text = text.removeprefix(delimiter).replace("\n" + delimiter, "\n")
        if delimiter != SPACES and text.count(delimiter) != text.count("\n") * (width - 1):
            rows = [row.split(delimiter) for row in text.split("\n")]
            for at, cells in enumerate(rows, first):
                if comment := " ".join(cells[width:]).strip():
                    sweep.comments.append((at, re.sub(r"^#(\*|[0-9]+) ?", "", comment)))
            text = "\n".join(delimiter.join(cells[:width]) for cells in rows)
        parsed = parse_rows(text, line, layout, "missing")
        if parsed.broken_line:
            self.notes = [cut_short(parsed.broken_line - 1, 0, "lines")]
        values = parsed.values
        self._spool.append(values)
        sweep.offsets.append(self._stored)
        sweep.starts.append(first + len(values))
        self._stored += values.size
        if len(filled := np.flatnonzero(~np.isnan(values).all(axis=1))):
            sweep.length = first + int(filled[-1]) + 1


def _runs(path: Path, encoding: Encoding) -> Iterator[tuple[int, list[str], str]]:
    """Runs of rows of samples: the number of the first, the lines of text above, and the rows."""
    line, above = 1, []
    for block in blocks(path, encoding):
        block = _SPECIAL.sub(lambda found: "\n" * found[0].count("\n"), block)
        parts = _NO_SAMPLES.split("\n" + block.removesuffix("\n"))
        for at, part in enumerate(parts):
            if at % 2:
                above += [part] * bool(part.strip(" \t,;") and not is_comment(part))
                line += 1
            elif part:
                is_ended = at < len(parts) - 1 or block.endswith("\n")
                yield line, above, part[1:] + "\n" * is_ended
                line, above = line + part.count("\n"), []


@dataclass(frozen=True)
class _Sweeps:
    handle: Handle
    stretches: list[list[int]]  # of each sweep, by their numbers in the file
    starts: list[list[int]]  # the first sample of each of those

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        done, starts = 0, self.starts[sweep]
        with self.handle.use() as scanned:
            while done < out.shape[1]:
                at = bisect_right(starts, start + done) - 1
                stretch = scanned.sweeps[self.stretches[sweep][at]]
                first = start + done - starts[at]
                part = scanned.read(stretch, first, min(stretch.length, first + len(out.T) - done))
                out[:, done : done + part.shape[1]] = part[-len(out) :]
                done += part.shape[1]


class _Kind(NamedTuple):
    """What the sweeps of one signal share."""

    series: str
    labels: tuple[tuple[str, str], ...]
    rate: float | None


def read_sections(
    path: Path,
    encoding: Encoding,
    program: Callable[[], Program],
    signal: str | None,
    rate: float | None,
) -> Recording:
    """Stretches alike in channels, units and rate are the sweeps of one signal."""
    handle = Handle(partial(_Scanned, path, encoding, program))
    kinds: dict[_Kind, dict[int, _Sweep]] = {}
    with handle.use() as scanned:
        for number, sweep in enumerate(scanned.sweeps):
            layout = sweep.header.layout
            labels = tuple(layout.labels[at] for at in layout.channels)
            kind = _Kind(sweep.header.series, labels, _rate(scanned, sweep, rate))
            if sweep.length:
                kind = next((known for known in kinds if _are_alike(known, kind)), kind)
                kinds.setdefault(kind, {})[number] = sweep
    series = [kind.series for kind in kinds]
    signals = {
        kind.series if kind.series and series.count(kind.series) == 1 else str(number): kind
        for number, kind in enumerate(kinds, 1)
    }

    def described(kind: _Kind) -> str:
        longest = max(sweep.length for sweep in kinds[kind].values())
        return summary([name for name, _ in kind.labels], longest, kind.rate, len(kinds[kind]))

    kind = choose_signal(signals, signal, described)
    recording = _recording(handle, kind, kinds[kind], rate or kind.rate, list(signals))
    return replace(recording, notes=scanned.notes)


def _rate(scanned: _Scanned, sweep: _Sweep, given: float | None) -> float | None:
    if sweep.header.layout.time is None or sweep.length < 2:
        return sweep.header.rate
    return rate_unless_given(given, lambda *span: scanned.read(sweep, *span)[0], sweep.length)


def _are_alike(a: _Kind, b: _Kind) -> bool:
    """The rounded times of a short stretch give a rate that is a little off."""
    return a[:2] == b[:2] and bool(np.isclose(a.rate or 0, b.rate or 0, rtol=1e-3, atol=0))


def _recording(
    handle: Handle, kind: _Kind, found: dict[int, _Sweep], rate: float | None, signals: list[str]
) -> Recording:
    stated = [sweep.header.start for sweep in found.values()]
    has_clock = None not in stated and bool((np.diff(np.array(stated, float)) > 0).all())
    stretches: list[list[int]] = []
    firsts: list[list[int]] = []
    starts, tags, end = [], [], 0.0
    for (number, sweep), start in zip(found.items(), stated, strict=True):
        start = start - stated[0] if has_clock else end  # type: ignore[operator]
        interval = 1 / (rate or 1)
        follows = has_clock and sweep.header.may_continue and abs(start - end) < interval / 2
        if not (stretches and follows):
            stretches.append([])
            firsts.append([0])
            starts.append(start)
        stretches[-1].append(number)
        firsts[-1].append(firsts[-1][-1] + sweep.length)
        tags += [(start + row * interval, text) for row, text in sweep.comments]
        end = start + sweep.length * interval
    names, units = zip(*kind.labels, strict=True)
    return Recording(
        _Sweeps(handle, stretches, firsts),
        names,
        units,
        [own[-1] for own in firsts],
        kind.rate,
        sweep_starts=starts if has_clock else None,
        tags=tags if rate else (),
        clocks=next(iter(found.values())).header.clocks or {},
        signals=signals,
    )
