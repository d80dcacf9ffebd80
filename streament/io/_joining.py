"""Several files, one after another, as one recording on one clock."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from streament.io._parts import MOST_OPEN, Commands, FileSweep, Parts, closed
from streament.io._recording import Floats, Recording, check_counts, listed
from streament.io._recording_file import RecordingFile, naming

_SAME_RATE = 1e-6


def joined(
    paths: Sequence[Path], opened: Callable[[Path], RecordingFile]
) -> tuple[Recording, list[RecordingFile]]:
    """The recording, and its parts. A sweep runs on into the next file if no gap shows."""
    parts: list[RecordingFile] = []
    for path in paths:
        part = opened(path)
        parts.append(part if len(parts) < MOST_OPEN else closed(part))
    first = parts[0]
    model = max(parts, key=_length) if _is_stamped(first) else first  # it tells the rate best
    for part in parts:
        _check_alike(*((first, model) if part is first else (model, part)))
    rate = model.rate
    sweeps, starts, tags, notes = _laid_out(parts, rate or 1.0)
    with naming(first.path):
        check_counts(len(first.names), len(sweeps))
    counts = first.count_type if all(_has_scale_of(first, part) for part in parts) else None
    recording = Recording(
        Parts(parts, sweeps, counts is not None),
        first.names,
        first.units,
        [sum(piece.length for piece in pieces) for pieces in sweeps],
        rate,
        notes,
        gains=1.0 if counts is None else first.gains,
        offsets=0.0 if counts is None else first.offsets,
        stored_type=np.float64 if counts is None else counts,
        sweep_starts=starts if rate else None,
        tags=tags if rate else (),
        clocks=first.clocks,
        amplifier_filters=first.amplifier_filters,
        commands=Commands(parts, sweeps) if any(part.commands for part in parts) else None,
        signals=first.signals,
        companions=[each for part in parts for each in (part.path, *part.companions)][1:],
    )
    return recording, parts


def _check_alike(first: RecordingFile, part: RecordingFile) -> None:
    def rate(file: RecordingFile) -> str:
        return f"{file.rate:.9g} Hz" if file.rate else "unknown"

    # Rounded times tell the rate only so far that it places the last sample.
    is_estimate = _is_stamped(first) and _is_stamped(part)
    error = min(0.9 / min(_length(first), _length(part)), 0.05) if is_estimate else 0
    if not math.isclose(first.rate or 0, part.rate or 0, rel_tol=max(error, _SAME_RATE)):
        fault = f"its rate is {rate(part)}, not {rate(first)}"
    elif part.names != first.names:
        fault = f"its channels are {listed(part.names)}, not {listed(first.names)}"
    elif part.units != first.units:
        name, own, unit = next(
            row for row in zip(part.names, part.units, first.units, strict=True) if row[1] != row[2]
        )
        fault = f"the units of its channel {name!r} are {own!r}, not {unit!r}"
    else:
        return
    raise ValueError(
        f"{part.path}: it cannot be joined to {first.path}: {fault}; leave it out, or open it alone"
    )


def _length(part: RecordingFile) -> int:
    return part.shape[2]


def _is_stamped(part: RecordingFile) -> bool:
    return "times" in part.clocks


def _has_scale_of(first: RecordingFile, part: RecordingFile) -> bool:
    same_scale = np.array_equal([first.gains, first.offsets], [part.gains, part.offsets])
    return same_scale and part.count_type is not None and part.count_type == first.count_type


def _laid_out(
    parts: list[RecordingFile], rate: float
) -> tuple[list[list[FileSweep]], list[float], list[tuple[float, str]], list[str]]:
    """The pieces of each sweep, when it starts, the tags, and what had to be assumed."""
    sweeps: list[list[FileSweep]] = []
    starts: list[float] = []
    tags: list[tuple[float, str]] = []
    unplaced: list[int] = []
    # `lag` is how far the clocks are ahead of the samples, so that their rounding does not add up.
    end = own_end = lag = 0.0
    for at, part in enumerate(parts):
        own = _own_starts(part, rate)
        pieces = [
            FileSweep(at, sweep, length) for sweep, length in enumerate(part.lengths.tolist())
        ]
        runs_on, begin = False, float(own[0])
        if at:
            gap, shows = _gap(parts[at - 1], own_end, part, begin)
            if gap is None:
                unplaced.append(at)
            runs_on = not shows and not (_is_episodic(parts[at - 1]) or _is_episodic(part))
            lag += gap or 0
            begin, lag = (end + max(lag, 0), 0.0) if shows else (end, lag)
        zero = begin - own[0]
        if runs_on:
            sweeps[-1].append(pieces[0])
        sweeps += [[piece] for piece in pieces[runs_on:]]
        starts += (zero + own[runs_on:]).tolist()
        tags += zip(np.add(part.tag_times, zero).tolist(), part.tag_texts, strict=True)
        own_end = float(np.max(own + part.lengths / rate))
        end = zero + own_end
    return sweeps, starts, tags, [_unplaced_note(parts, unplaced)] if unplaced else []


def _own_starts(part: RecordingFile, rate: float) -> Floats:
    if part.sweep_starts is not None:
        return part.sweep_starts
    return (np.cumsum(part.lengths) - part.lengths) / rate


def _is_episodic(part: RecordingFile) -> bool:
    """Sweeps of one length are trials, however closely they follow each other."""
    return len(part.lengths) > 1 and bool((part.lengths == part.lengths[0]).all())


def _gap(
    before: RecordingFile, end: float, after: RecordingFile, start: float
) -> tuple[float | None, bool]:
    """Seconds from the `end` of one file to the `start` of the next, and whether a gap shows.

    None if they share no clock on which the one follows the other.
    """
    for name, first in before.clocks.items():
        if before.rate and (second := after.clocks.get(name)):
            gap = (second.seconds - first.seconds) + (start - end)
            # A whole tick of a coarse clock is a gap, though float64 may make it a little less.
            tick = 0.99 * max(first.resolution, second.resolution)
            slack = max(tick, 0.5 / before.rate, 2 * math.ulp(second.seconds))
            if gap > -slack and second.seconds + start > first.seconds:
                return gap, gap >= slack
    return None, True


def _unplaced_note(parts: list[RecordingFile], unplaced: list[int]) -> str:
    before, after = parts[unplaced[0] - 1], parts[unplaced[0]]
    cause = f"no clock says how long after {before.path} it starts"
    if before.rate and "date" in before.clocks and "date" in after.clocks:
        cause = f"by its date it starts before {before.path} ends, so check their order"
    elif _is_stamped(before) and _is_stamped(after):
        cause = f"its times do not follow those of {before.path}, so check their order"
    more = f", as are {len(unplaced) - 1} more" if unplaced[1:] else ""
    return f"{after.path}: {cause}; it is put directly after that file, as a new sweep{more}"
