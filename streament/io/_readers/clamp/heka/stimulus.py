"""Where the stimulus of a PatchMaster series is off its holding level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from streament.io._readers.clamp.heka.tree import Node, parse_tree, part
from streament.io._recording import Spans, UnknownProtocolError, parsing

_STIMULUS = {"start_segment": (100, "i"), "start_time": (104, "d"), "sweeps": (144, "i")}
_CHANNEL = {"holding": (48, "d"), "uses": (76, "H")}
_SEGMENT = {
    "class": (4, "B"),
    "storage": (5, "B"),
    "level_mode": (6, "B"),
    "duration_mode": (7, "B"),
    "level": (8, "d"),
    "level_source": (16, "i"),
    "level_factor": (20, "d"),
    "level_increment": (28, "d"),
    "duration": (36, "d"),
    "duration_source": (44, "i"),
    "duration_factor": (48, "d"),
    "duration_increment": (56, "d"),
}
_USES_SCALE, _USES_RELATIVE, _USES_TEMPLATE = 1, 2, 4
_CONSTANT, _RAMP, _CONTINUOUS = 0, 1, 2
_STORED, _FROM_HOLDING = 1, 1
_INCREASE, _DECREASE = 0, 1


@dataclass(frozen=True)
class Commands:
    path: Path
    sweeps: list[tuple[int, int]]  # the number of each one's stimulus, and its own; both from 1
    rate: float

    def __call__(self) -> list[Spans]:
        with parsing("HEKA"):
            content = part(self.path, ".pgf")
            root = content and parse_tree(content, ({}, _STIMULUS, _CHANNEL, _SEGMENT))
        if not root or not all(1 <= number <= len(root.children) for number, _ in self.sweeps):
            raise UnknownProtocolError("it lacks its stimulus")
        stimuli = [(root.children[number - 1], sweep - 1) for number, sweep in self.sweeps]
        return [
            [
                (max(round(start * self.rate), 0), max(round(stop * self.rate), 0))
                for channel in stimulus.children
                # The others drive valves and lamps, or only name an input to record.
                if channel["uses"] & _USES_SCALE
                for start, stop in _off_holding(stimulus, channel, sweep)
            ]
            for stimulus, sweep in stimuli
        ]


def _off_holding(stimulus: Node, channel: Node, sweep: int) -> Iterator[tuple[float, float]]:
    """In seconds from the first sample, which is some time into one of the segments."""
    if channel["uses"] & _USES_TEMPLATE:
        raise UnknownProtocolError("its command comes from a template file")
    holding = 0.0 if channel["uses"] & _USES_RELATIVE else channel["holding"]
    sweeps, unrecorded = stimulus["sweeps"], channel.children[: max(stimulus["start_segment"], 0)]
    start = -stimulus["start_time"] - sum(_stored_time(each, sweep, sweeps) for each in unrecorded)
    if not math.isfinite(start):
        raise UnknownProtocolError("its stimulus has no valid start")
    was_off = False
    for segment in channel.children:
        is_off = segment["level_source"] != _FROM_HOLDING
        if is_off and (level := _value(segment, "level", sweep, sweeps)) is not None:
            is_off = abs(level - holding) > 1e-6 * max(abs(holding), abs(segment["level"]))
        if segment["storage"] == _STORED:
            duration = _stored_time(segment, sweep, sweeps)
            is_steady = segment["class"] in (_CONSTANT, _CONTINUOUS)
            if is_off or (was_off if segment["class"] == _RAMP else not is_steady):
                yield start, start + duration
            start += duration
        was_off = is_off


def _stored_time(segment: Node, sweep: int, sweeps: int) -> float:
    duration = _value(segment, "duration", sweep, sweeps) if segment["storage"] == _STORED else 0.0
    if duration is None:
        raise UnknownProtocolError("the timing of its stimulus follows rules of its own")
    return duration


def _value(segment: Node, name: str, sweep: int, sweeps: int) -> float | None:
    """A level or duration in one sweep; None unless it is fixed or goes in equal steps."""
    mode, increment = segment[f"{name}_mode"], segment[f"{name}_increment"]
    if segment[f"{name}_source"] or segment[f"{name}_factor"] not in (0, 1):
        return None
    if increment and mode not in (_INCREASE, _DECREASE):
        return None
    return segment[name] + increment * (sweeps - 1 - sweep if mode == _DECREASE else sweep)
