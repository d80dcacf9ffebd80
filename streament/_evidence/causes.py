"""Why two stretches of a channel differ: the rig is allowed for, and the rest is tested."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._evidence.faults import SOUND, faults
from streament._evidence.floor import Floor, equalised
from streament._evidence.lines import Line, find_lines, without
from streament._evidence.panel import DYNAMIC, Floats, Panel
from streament._stats.shift import joint_p, robust_shifts

CAUSES = ("fault", "dynamics", "response", "amplitude", "hum", "noise", "offset")  # foremost first
LEVEL = 0.05
FEWEST_WINDOWS = 6  # of a side

_WANTED_WINDOWS = 12
_SHARES = {"dynamics": 0.6, "amplitude": 0.1, "hum": 0.1, "noise": 0.1, "offset": 0.1}


@dataclass
class Diagnosis:
    """`p` holds each cause that was tested, adjusted for the number of them."""

    p: dict[str, float] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)

    @property
    def causes(self) -> list[str]:
        return [cause for cause in CAUSES if self.p.get(cause, 1) < LEVEL]

    @property
    def cause(self) -> str:
        return next(iter(self.causes), "none")


def cause(before: NDArray[Any], after: NDArray[Any], rate: float) -> str:
    """One of `CAUSES`, or "none", for two 1-D stretches in which NaN is a missing sample."""
    return diagnose(before, after, rate).cause


def diagnose(before: NDArray[Any], after: NDArray[Any], rate: float) -> Diagnosis:
    panel = Panel.at(rate, min(np.isfinite(x).sum() for x in (before, after)) / _WANTED_WINDOWS)
    sides = []
    for x in (before, after):
        present = np.asarray(x, np.float64)[np.isfinite(x)]
        windows = panel.cut(present)
        sound = faults(windows) == SOUND
        if len(x) >= panel.window and (not len(windows) or sound.mean() < 0.5):
            return Diagnosis({"fault": 0.0})
        sides.append(windows[sound])
    if min(map(len, sides)) < FEWEST_WINDOWS:
        return Diagnosis()
    lines = find_lines(panel, *sides)
    changed = [line for line in lines if line.p < 0.01]
    early, late = (without(changed, panel, side) for side in sides)
    floors = Floor(panel, early), Floor(panel, late)
    noise = robust_shifts(*(floor.levels() for floor in floors), 0.1)

    def dynamics(a: Floor, b: Floor) -> tuple[float, list[Floats]]:
        pair = equalised(a, b)
        thresholds = panel.thresholds(np.concatenate(pair).reshape(1, -1))
        rows = [panel.evidence(side.reshape(1, -1), thresholds)[:, 0] for side in pair]
        return joint_p(*(own[:, panel.where(*DYNAMIC)] for own in rows)), rows

    p = {}
    p["dynamics"], rows = dynamics(*floors)
    p["noise"] = noise.p.min() * len(noise.p)
    p["hum"] = min((line.p for line in lines if line.weight > 0.5), default=1)
    decibels = np.median(noise.change)
    if abs(decibels) > 1 and np.ptp(noise.change) < 1.5:
        scaled, _ = dynamics(floors[0], Floor(panel, late * 10 ** (-decibels / 20)))
        if scaled > min(p["dynamics"], LEVEL):
            p = {"dynamics": scaled, "amplitude": p["noise"]}
    level, spread = panel.where("level", "spread")
    tolerance = 0.3 * np.median(rows[0][:, spread])
    p["offset"] = robust_shifts(*(own[:, [level]] for own in rows), tolerance).p[0]
    return Diagnosis({name: min(float(p[name]) / _SHARES[name], 1) for name in p}, lines)
