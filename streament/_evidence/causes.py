"""Why two stretches of a channel differ: the rig is allowed for, and the rest is tested."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._evidence.dynamics import (
    Contrast,
    but_for_gain,
    contrast,
    has_steps,
    is_sliding,
    is_unsettled,
    loosely,
    slow_rise,
    spread_rise,
)
from streament._evidence.floor import Floor, FloorChange, equalised, floor_change
from streament._evidence.lines import Line, find_lines, without
from streament._evidence.occupancy import occupancy_p
from streament._evidence.panel import SLOW_RATE, Floats, Panel
from streament._evidence.response import LEVEL_WANDER, Response, response_of
from streament._evidence.sweeps import ENOUGH_SWEEPS, can_pair, fluctuations
from streament._evidence.windows import FEWEST_WINDOWS, Side, room, sides_of, spread_runs
from streament._stats.shift import Shifts, robust_shifts

CAUSES = ("fault", "dynamics", "response", "amplitude", "hum", "noise", "offset")  # foremost first
LEVEL = 0.05
MOST_SAMPLES = 1 << 20  # of a side

# Each cause's share of the error rate, before the shares of those tested are made to add up to 1.
_SHARES = {"dynamics": 6, "response": 3, "amplitude": 1, "hum": 1, "noise": 1, "offset": 1}
_HINT, _SURE = 0.01, 1e-3  # values of p
# The errors of the corrections, as shares of what each did.
_HUM_DOUBT, _NOISE_DOUBT, _SIZE_DOUBT = 0.1, 0.15, 0.05
_LEAST_FORCE = 1.2  # dB
_FORCE_FITS = 0.2  # the p above which a larger step is taken to explain all
_SETTLED_SHARE = 0.2  # of the error rate, spent again on the end of a side that has not settled


@dataclass
class Diagnosis:
    """What was found, and the sizes that tell of it. A fault leaves the sizes unset."""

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
    only_repeats: bool = False  # whether the sweeps hold nothing but their response
    is_of_end: bool = False  # whether all but `recorded` is of the last third of the side after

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
    return diagnose_pieces(panel, pair[0], pair[1])


def diagnose_pieces(panel: Panel, before: Floats, after: Floats, paired: bool = False) -> Diagnosis:
    """Of two `(piece, sample)`. If `paired`, the pieces are sweeps of one protocol."""
    whole = _diagnose(panel, before, after, paired)
    if whole.cause in ("fault", "dynamics") or not whole.recorded:
        return whole
    is_changing = whole.allowed is not None and is_unsettled(panel, whole.allowed)
    has_sweeps_to_spare = whole.response and len(after) >= 3 * ENOUGH_SWEEPS
    if not (has_sweeps_to_spare if paired else is_changing or is_sliding(panel, whole.recorded)):
        return whole
    # A change that washes in would count as the wander of its own side.
    end = after[-(len(after) // 3) :] if len(after) > 2 else after[-1:, -(after.size // 3) :]
    settled = _diagnose(panel, before, end, paired, is_end=True)
    if not is_changing:
        settled.p["dynamics"] = 1.0
    settled.p = {name: min(p / _SETTLED_SHARE, 1) for name, p in settled.p.items()}
    ranks = [(*CAUSES, "none").index(found.cause) for found in (settled, whole)]
    if settled.cause == "fault" or ranks[0] >= ranks[1]:
        return whole
    return replace(settled, recorded=whole.recorded, lost=whole.lost)


def _diagnose(
    panel: Panel, before: Floats, after: Floats, paired: bool, is_end: bool = False
) -> Diagnosis:
    sides = sides_of(panel, before, after)
    found = Diagnosis(faults=tuple(s.fault for s in sides), lost=tuple(s.lost for s in sides))
    found.is_of_end = is_end
    if any(found.faults):
        found.p["fault"] = 0.0
        return found
    found.recorded = contrast(panel, sides[0].windows, sides[1].windows)
    if not (paired and can_pair(before, after)):
        _explain_away(found, panel, sides, found.recorded)
        found.offset = _offset(panel, found.recorded, is_end)
        if found.p["dynamics"] >= _HINT and panel.rate >= SLOW_RATE:
            p = 2 * occupancy_p(panel, sides[0].windows, sides[1].windows)
            if p < _HINT:
                found.p |= {"dynamics": p, "amplitude": 1.0, "noise": 1.0}
    else:
        rest = sides_of(panel, *fluctuations(before, after, panel.window))
        found.only_repeats = all(side.fault == "flat" for side in rest)
        if not any(side.fault for side in rest):
            _explain_away(found, panel, rest, None)
        gain = found.gain.change[0] if found.gain and found.is_floor_scaled else 0.0
        found.response = response = response_of(before, after, 10 ** (gain / 20))
        found.p["response"] = response.p
        found.p["amplitude"] = min(found.p.get("amplitude", 1), response.passive_p)
        found.offset = response.offset
    found.p["offset"] = float(found.offset.p[0])
    total = sum(_SHARES[name] for name in {*found.p, "amplitude"})
    found.p = {name: min(float(p) * total / _SHARES[name], 1) for name, p in found.p.items()}
    return found


def _explain_away(
    found: Diagnosis, panel: Panel, sides: list[Side], unnotched: Contrast | None
) -> None:
    """The dynamics have changed only if they differ under every account that blames the rig."""
    lines = find_lines(panel, sides[0].windows, sides[1].windows)
    changed = [line for line in lines if line.may_have_changed]
    early, late = (without(changed, panel, side.windows) for side in sides)
    plain = contrast(panel, early, late) if changed or not unnotched else unnotched
    if changed and unnotched and plain.p < LEVEL:
        plain = loosely(panel, plain, unnotched, _HUM_DOUBT)
    floors = Floor(panel, early), Floor(panel, late)
    found.floor = floor = floor_change(*floors)

    best = plain
    # In a slow signal the top bands hold rhythms and muscle, so noise is blamed only if it shows.
    if best.p < LEVEL and (panel.rate >= SLOW_RATE or floor.p < _HINT):
        matched = contrast(panel, *equalised(*floors))
        best = max(best, loosely(panel, matched, plain, _NOISE_DOUBT), key=_p)
    found.allowed = best = _allow_for_size(found, floors, plain, best)
    found.p["dynamics"] = best.p

    gain = found.gain.change[0] if found.gain and found.is_floor_scaled else 0.0
    found.hum = next((line for line in lines if line.matters(10 ** (gain / 20))), None)
    found.p["hum"] = found.hum.p if found.hum else 1.0
    # Fast gating reaches into the top bands too, but falls away through them as noise does not.
    is_tail = floor.falls_away and (best.p < LEVEL or found.gain is not None)
    found.p["noise"] = 1.0 if gain or is_tail else floor.p
    # Under large steps, hum and noise may show only by the difference that they explain.
    if plain.p < LEVEL <= best.p and not found.gain:
        found.p["noise"] = min(found.p["noise"], plain.p)
    if changed and unnotched and unnotched.p < LEVEL <= plain.p and not found.gain:
        found.hum, found.p["hum"] = found.hum or changed[0], min(found.p["hum"], unnotched.p)


def _allow_for_size(
    found: Diagnosis, floors: tuple[Floor, Floor], plain: Contrast, best: Contrast
) -> Contrast:
    """The best account so far, unless a gain or a driving force fits; that is then entered."""
    assert found.floor
    panel = floors[0].panel

    def undone(decibels: float) -> Contrast:
        matched = contrast(panel, *equalised(floors[0], floors[1].scaled(-decibels)))
        return loosely(panel, matched, plain, _SIZE_DOUBT)

    # Silences make the slow bands a poor witness of a gain, but those of a rhythm are a good one.
    is_current = panel.rate >= SLOW_RATE
    is_stepping = (
        best.p < LEVEL and is_current and all(has_steps(panel, rows) for rows in plain[:2])
    )
    gain = found.floor.gain(None if is_stepping else slow_rise(panel, plain))
    if gain and (scaled := but_for_gain(panel, plain, gain)).p < LEVEL:
        scaled = undone(gain)
    if gain and scaled.p >= LEVEL:
        found.gain, found.p["amplitude"] = found.floor.overall, found.floor.p
        return max(best, scaled, key=_p)
    size = spread_rise(panel, plain)
    if not is_stepping or abs(guess := size.change[0]) < _LEAST_FORCE or size.p[0] > _SURE:
        return best
    # Noise has a share in the spread, so the guess falls short; one secant step makes up for it.
    short = np.clip(spread_rise(panel, undone(guess)).change / guess, -0.5, 0.6)
    force = guess / (1 - short)
    if (scaled := undone(force[0])).p < _FORCE_FITS:
        return best
    found.gain, found.p["amplitude"] = size._replace(change=force), best.p
    found.is_floor_scaled = abs(force[0] - gain) < abs(force[0]) / 4
    return scaled


def _offset(panel: Panel, recorded: Contrast, is_end: bool) -> Shifts:
    level, spread = panel.where("level", "spread")
    quiet = min(np.quantile(rows[:, spread], 0.25) for rows in (recorded.before, recorded.after))
    before, after = recorded.before[:, [level]], recorded.after[:, [level]]
    if not is_end:
        return robust_shifts(before, after, LEVEL_WANDER * quiet)
    # The level may still be on its way, which is no scatter; the control's own range stands for it.
    times = np.linspace(-1, 1, len(after))[:, None]
    after = after - times * np.sum(times * after) / np.sum(times**2)
    return robust_shifts(before, after, np.hypot(LEVEL_WANDER * quiet, before.std()))


def _p(one: Contrast) -> float:
    return one.p
