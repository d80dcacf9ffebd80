"""Find the same channel in several signals."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from streament._signal.cells import Cell
from streament._signal.signal import Signal

_MOST_NAMED = 6


def shared_channels(signals: Sequence[Signal]) -> list[Signal]:
    """With the same channels in one order: found by name, or by order if they share no name."""
    names = [list(signal.channels) for signal in signals]
    if shared := [name for name in names[0] if all(name in own for own in names)]:
        signals = [signal.named(shared) for signal in signals]
        if unmatched := sorted({name for own in names for name in own} - set(shared)):
            _warn(f"left out, since not every recording has it: {few_of(unmatched)}")
    elif len(set(map(len, names))) == 1:
        signals = [replace(signal, channels=names[0]) for signal in signals]
        if len(names[0]) > 1:
            _warn("the channels' names differ, so they are matched by their order")
    else:
        found = " and ".join(f"({few_of(own)})" for own in dict.fromkeys(map(tuple, names)))
        raise ValueError(f"the channels do not match: {found}; choose the same number from each")
    for name, *stated in zip(signals[0].channels, *(s.units for s in signals), strict=True):
        if len(units := set(stated) - {""}) > 1:
            raise ValueError(
                f"channel {name!r} is in {' and in '.join(sorted(units))}, so its levels cannot "
                "be compared; convert the recordings to one unit"
            )
    return signals


def with_shared_channels(cells: Sequence[Cell]) -> list[Cell]:
    sides = [side for cell in cells for side in (cell.before, cell.after)]
    signals = shared_channels([side.signal for side in sides])
    sides = [replace(side, signal=signal) for side, signal in zip(sides, signals, strict=True)]
    return list(map(Cell, (cell.name for cell in cells), sides[::2], sides[1::2]))


def few_of(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)
