"""Why two stretches of a channel differ: the rig is allowed for, and the rest is tested."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._evidence.dynamics import Contrast, contrast
from streament._evidence.floor import Floor, FloorChange, equalised, floor_change
from streament._evidence.lines import Line, find_lines, without
from streament._evidence.panel import Floats, Panel
from streament._evidence.response import Response, fluctuations, response_of
from streament._evidence.windows import FEWEST_WINDOWS, Side, room, sides_of, spread_runs
from streament._stats.shift import Shifts, robust_shifts

CAUSES = ("fault", "dynamics", "response", "amplitude", "hum", "noise", "offset")  # foremost first
LEVEL = 0.05
MOST_SAMPLES = 1 << 20  # of a side

# Each cause's share of the error rate, before the shares of those tested are made to add up to 1.
_SHARES = {"dynamics": 6, "response": 3, "amplitude": 1, "hum": 1, "noise": 1, "offset": 1}
_LEAST_GAIN = 0.7  # dB
_LEAST_FORCE = 2.0  # dB
_FORCE_FITS = 0.1  # the p above which a larger step is taken to explain all
_LEVEL_WANDER = 0.3  # as a share of a quiet window's SD


@dataclass
class Diagnosis:
    """What was found, and the sizes that tell of it. After a fault, only `p` and `lost` are set."""

    p: dict[str, float] = field(default_factory=dict)  # of each cause, adjusted for their number
    faults: tuple[str, ...] = ("", "")  # of each side
    lost: tuple[tuple[str, float], ...] = ()  # as `Side.lost`
    recorded: Contrast | None = None  # the evidence as it is
    allowed: Contrast | None = None  # and with hum, noise and gain allowed for
    hum: Line | None = None  # the line that changed most
    floor: FloorChange | None = None
    gain: Shifts | None = None  # in dB, if it explains the difference
    is_floor_scaled: bool = True  # with a gain it is, and with a driving force not
    offset: Shifts | None = None
    response: Response | None = None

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
    """As `cause`, in full. Stretches that are too short to judge have no cause."""
    run = 4 * Panel.at(rate).window
    pair = [
        np.stack([x[r.start : r.stop] for r in spread_runs(len(x), MOST_SAMPLES, run)])
        for x in (before, after)
    ]
    panel = Panel.at(rate, min(map(room, pair)))
    if min(len(before), len(after)) < FEWEST_WINDOWS * panel.window:
        return Diagnosis()
    return diagnose_pieces(panel, *pair)


def diagnose_pieces(panel: Panel, before: Floats, after: Floats, paired: bool = False) -> Diagnosis:
    """Of two `(piece, sample)`. If `paired`, the pieces are sweeps of one protocol."""
    sides = sides_of(panel, before, after)
    found = Diagnosis(faults=tuple(s.fault for s in sides), lost=tuple(s.lost for s in sides))
    if any(found.faults):
        found.p["fault"] = 0.0
        return found
    found.recorded = contrast(panel, sides[0].windows, sides[1].windows)
    level, spread = panel.where("level", "spread")
    quiet = min(np.quantile(rows[:, spread], 0.25) for rows in found.recorded[:2])
    levels = [rows[:, [level]] for rows in found.recorded[:2]]
    found.offset = robust_shifts(*levels, _LEVEL_WANDER * quiet)
    found.p["offset"] = float(found.offset.p[0])

    if not paired:
        _explain_away(found, panel, sides, found.recorded)
    else:
        rest = sides_of(panel, *fluctuations(before, after, panel.window))
        if not any(side.fault for side in rest):
            _explain_away(found, panel, rest, None)
        gain = found.gain.change[0] if found.gain and found.is_floor_scaled else 0.0
        found.response = response = response_of(before, after, 10 ** (gain / 20))
        found.p["response"] = response.p
        found.p["amplitude"] = min(found.p.get("amplitude", 1), response.passive_p)
        found.offset = response.offset
        found.p["offset"] = float(response.offset.p[0])
    total = sum(_SHARES[name] for name in {*found.p, "amplitude"})
    found.p = {name: min(float(p) * total / _SHARES[name], 1) for name, p in found.p.items()}
    return found


def _explain_away(
    found: Diagnosis, panel: Panel, sides: list[Side], plain: Contrast | None
) -> None:
    """The dynamics have changed only if they differ under every account that blames the rig."""
    lines = find_lines(panel, sides[0].windows, sides[1].windows)
    changed = [line for line in lines if line.may_have_changed]
    early, late = (without(changed, panel, side.windows) for side in sides)
    if changed or plain is None:
        plain = contrast(panel, early, late)
    floors = Floor(panel, early), Floor(panel, late)
    found.floor = floor = floor_change(*floors)

    def allowing(decibels: float) -> Contrast:
        """For a gain, and then for noise."""
        scaled = Floor(panel, late * 10 ** (-decibels / 20)) if decibels else floors[1]
        return contrast(panel, *equalised(floors[0], scaled))

    bands = panel.where("band")
    slow = [rows[:, bands[: len(bands) // 2]].mean(axis=1, keepdims=True) for rows in plain[:2]]
    slow_change, everywhere = robust_shifts(*slow), float(floor.overall.change[0])
    rise = float(slow_change.change[0])
    best = plain if plain.p >= LEVEL else max(plain, allowing(0), key=lambda one: one.p)
    if floor.is_even and abs(everywhere) > _LEAST_GAIN and rise / everywhere > 0.5:
        scaled = allowing(everywhere)
        if scaled.p >= min(LEVEL, best.p):
            best = max(best, scaled, key=lambda one: one.p)
            found.gain, found.p["amplitude"] = floor.overall, float(floor.overall.p[0])
    if best.p < LEVEL and abs(rise) > _LEAST_FORCE and not found.gain and _steps(panel, plain):
        scaled = allowing(rise)
        if scaled.p > _FORCE_FITS:
            found.gain, found.is_floor_scaled, found.p["amplitude"] = slow_change, False, best.p
            best = scaled
    found.allowed, found.p["dynamics"] = best, best.p

    gain = everywhere if found.gain and found.is_floor_scaled else 0.0
    # Fast gating reaches into the top bands too, but falls away through them as noise does not.
    is_tail = floor.falls_away and (best.p < LEVEL or found.gain is not None)
    found.p["noise"] = 1.0 if gain or is_tail else floor.p
    if hums := [line for line in lines if line.matters(10 ** (gain / 20))]:
        found.hum = hums[0]
    found.p["hum"] = found.hum.p if found.hum else 1.0


def _steps(panel: Panel, found: Contrast) -> bool:
    """Whether both sides move in steps or events, which a driving force would scale."""
    columns = [n for n, column in enumerate(panel.columns) if column.name.startswith("abrupt")]
    gaussian = np.log(np.pi / 2) / 2
    return panel.rate >= 1000 and all(
        np.median(rows[:, columns], axis=0).max() > gaussian + 0.03 for rows in found[:2]
    )
