"""The cells in recordings: two recordings, two ranges of each, or the two sides of a tag."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from streament._signal.inputs import as_signal
from streament._signal.signal import Signal
from streament._signal.stretch import Stretch, on_clock, span_text
from streament._utils.durations import Range
from streament._utils.naming import are_flags, option
from streament.filter import Filter
from streament.io._alike import warn_if_unlike
from streament.io._recording import listed

ALL = "all"  # the name of all cells together
# A cell with less than this share of the usual number of samples was broken off.
_ABORTED = 0.1


class Cell(NamedTuple):
    name: str
    before: Stretch
    after: Stretch


class Sides(NamedTuple):
    """Where before and after lie in each recording. A range outranks what the tag gives."""

    before: Range | None = None
    after: Range | None = None
    tag: str | None = None
    settle: float = 0.0  # seconds left out after a tag

    @property
    def are_within(self) -> bool:
        """Whether each recording holds both, and is not one of them."""
        return self.tag is not None or self.before is not None

    def check(self, recordings: int) -> None:
        if self.tag is not None:
            return
        if self.settle:
            raise ValueError(
                f"{option('settle')} counts from a tag; give {option('tag')} too, or leave it out"
            )
        if (self.before is None) != (self.after is None):
            raise ValueError(f"give both {_ranges()}, or {option('tag')}")
        if self.before is None and recordings != 2:
            raise ValueError(
                f"found {recordings} recording{'s' * (recordings != 1)}; give two, as control and "
                f"drug, or say what to compare within each: {option('tag', 'TEXT')}, or {_ranges()}"
            )


def open_signals(
    recordings: Sequence[Any],
    channel: Sequence[str | int] = (),
    filter: Filter | None = None,
    **reading: Any,
) -> list[Signal]:
    """Each as `as_signal` takes it. Warns of differences that move entropy by themselves."""
    signals = [as_signal(x, **reading).named(channel).filtered(filter) for x in recordings]
    files = [signal for signal in signals if signal.name]
    warn_if_unlike([signal.file for signal in files], [signal.picks.tolist() for signal in files])
    return signals


def cells_in(signals: Mapping[str, Signal], sides: Sides) -> list[Cell]:
    """One cell of two signals, or one within each, by its name."""
    sides.check(len(signals))
    if not sides.are_within:
        return [Cell("", *map(Stretch, signals.values()))]
    enough = _ABORTED * np.median([signal.lengths.sum() for signal in signals.values()])
    cells = []
    for name, signal in signals.items():
        try:
            with replace(signal, name=name).naming():
                cells.append(Cell(name, *_stretches(signal, sides)))
        except ValueError as error:
            if signal.lengths.sum() >= enough:
                raise
            warnings.warn(f"left out, as it was broken off: {error}", stacklevel=1)
        if signal.file.sweep_starts is None and len(signal.sweeps) > 1:
            warnings.warn(
                f"{name or 'the signal'} does not say when its sweeps start; they are taken end "
                "to end",
                stacklevel=1,
            )
    return cells


def without_aborted(cells: Sequence[Cell], needed: Callable[[Stretch], int]) -> list[Cell]:
    """Less those, named in a warning, with a side far shorter than usual and than is `needed`."""
    shorter = [min(cell[1:], key=lambda side: side.size) for cell in cells]  # type: ignore[union-attr]
    enough = _ABORTED * np.median([side.size for side in shorter])  # type: ignore[union-attr]
    kept = []
    for cell, side in zip(cells, shorter, strict=True):
        assert isinstance(side, Stretch)
        if side.size < min(enough, needed(side)):
            warnings.warn(
                f"left out, as it was broken off: {cell.name} has only {side.size:,} samples "
                f"{'before' if side is cell.before else 'after'}",
                stacklevel=1,
            )
        else:
            kept.append(cell)
    return kept


def _ranges() -> str:
    return "--before and --after" if are_flags() else "ranges=(before, after)"


def _stretches(signal: Signal, sides: Sides) -> list[Stretch]:
    spans = {} if sides.tag is None else around_tag(signal, sides.tag, sides.settle)
    names = {side: f"--{side}" if are_flags() else "ranges=" for side in ("before", "after")}
    for side, ends in (("before", sides.before), ("after", sides.after)):
        if ends is not None:
            spans[side] = on_clock(ends, signal, names[side])
    stretches = {side: Stretch(signal, *spans[side]) for side in names}
    for side, stretch in stretches.items():
        if not stretch.parts():
            start, stop = max(stretch.start, 0), min(stretch.stop, max(signal.end, stretch.start))
            raise ValueError(
                f"the stretch {side}, {span_text(start, stop, signal)}, holds no sample; the "
                f"recording covers {Stretch(signal)}; give another range with {names[side]}"
                + f" or a shorter {option('settle')}"
                * bool(sides.settle)
            )
    before, after = stretches.values()
    if max(before.start, after.start) < min(before.stop, after.stop):
        raise ValueError(f"{_ranges()} overlap; give ranges that share no sample")
    return [before, after]


def around_tag(signal: Signal, text: str, settle: float) -> dict[str, tuple[float, float]]:
    """From the tag before, or the start, to this one; and from this one to the next, or the end."""
    time = _time_of(signal.tags, text)
    earlier = max((at for at, _ in signal.tags if at < time), default=-math.inf)
    later = min((at for at, _ in signal.tags if at > time), default=math.inf)
    return {"before": (earlier + settle, time), "after": (time + settle, later)}


def _time_of(tags: Sequence[tuple[float, str]], text: str) -> float:
    """Of the tag with this text, or else of the only one that contains it, in any case."""
    if not tags:
        raise ValueError(f"it has no tags; give {_ranges()} in place of {option('tag')}")
    found = [tag for tag in tags if tag[1] == text]
    found = found or [tag for tag in tags if text.casefold() in tag[1].casefold()]
    if len(found) == 1:
        return found[0][0]
    shown = listed([f"{own} at {time:g} s" for time, own in found or tags])
    if found:
        raise ValueError(
            f"several tags fit {text!r}: {shown}; give more of the text, or {_ranges()}"
        )
    raise ValueError(f"it has no tag {text!r}; choose from {shown}")
