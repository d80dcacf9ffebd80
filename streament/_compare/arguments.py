"""The cells that the arguments of `compare` and `explain` stand for."""

from collections.abc import Mapping
from typing import Any

from streament._analysis.request import as_list
from streament._signal.cells import ALL, Cell, Sides, cells_in, open_signals
from streament._signal.inputs import is_path, recordings_in
from streament._signal.stretch import Stretch
from streament._utils.durations import as_range, parse_length
from streament.filter import Filter


def as_sides(tag: Any, settle: Any, ranges: Any) -> Sides:
    if not isinstance(tag, str | None):
        raise TypeError(f"tag must be the text of a tag, not {tag!r:.60}")
    if ranges is not None and not (isinstance(ranges, tuple | list) and len(ranges) == 2):
        raise TypeError(f'ranges must be two, such as ("0s:170s", "200s:"), not {ranges!r:.60}')
    is_seconds = isinstance(settle, int | float | None) and not isinstance(settle, bool)
    seconds = (settle or 0) if is_seconds else parse_length(settle, "settle")
    if not seconds >= 0 or (not is_seconds and isinstance(seconds, int) and seconds):
        raise ValueError(f'settle must be seconds or a duration such as "20s", not {settle!r}')
    before, after = (as_range(one, "ranges") for one in ranges or (None, None))
    return Sides(before, after, tag, float(seconds))


def cells_of(
    before: Any, after: Any, sides: Sides, channel: Any, filter: Filter | None, **reading: Any
) -> list[Cell]:
    """`reading` is as for `as_signal`. A list of paths is a split recording."""

    def opened(recordings: Mapping[str, Any]) -> dict[str, Any]:
        signals = open_signals(list(recordings.values()), as_list(channel), filter, **reading)
        return dict(zip(recordings, signals, strict=True))

    def found(x: Any) -> dict[str, Any]:
        return recordings_in(x, join=is_path(x) and isinstance(x, list | tuple))

    if after is None:
        if sides.tag is not None and is_path(before) and isinstance(before, list | tuple):
            # Files that each have the tag are cells, and could not be read as one.
            signals, tag = opened(recordings_in(before)), sides.tag.casefold()
            if all(any(tag in t.casefold() for _, t in s.tags) for s in signals.values()):
                return cells_in(signals, sides)
        return cells_in(opened(found(before)), sides)
    if not (isinstance(before, dict) or isinstance(after, dict)):
        early, late = found(before), found(after)
        late = {name + "'" * (name in early): one for name, one in late.items()}
        return cells_in(opened(early | late), sides)
    if not (isinstance(before, Mapping) and isinstance(after, Mapping)):
        raise TypeError("for several cells, before and after must both be dicts")
    if not before or before.keys() != after.keys() or ALL in before:
        raise ValueError(f"before and after must name the same cells, and none of them {ALL!r}")
    if sides != Sides():
        raise ValueError("tag and ranges say what to compare within recordings; give no after")
    early, late = opened(before), opened(after)
    return [Cell(str(name), Stretch(early[name]), Stretch(late[name])) for name in before]
