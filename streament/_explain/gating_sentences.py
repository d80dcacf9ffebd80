"""Sentences on open probability and dwell times."""

import math

from streament._explain.finding import Gating
from streament._explain.words import Clock, Told, amount, capitalised, factor, interval

_NOTABLE = 1.25  # a ratio of steps


def gating_told(before: Gating | None, after: Gating | None, unit: str, clock: Clock) -> Told:
    """Of which at least one has levels."""
    if before and after:
        return _both(before, after, unit, clock)
    only = before or after
    assert only
    side, step = "before" if before else "after", amount(abs(only.step), unit, 2)
    article = "an" if only.is_shut_known else "a"
    share = f"{article} {_share_name(only)} of {only.open_probability:.2f}"
    return f"steps of {step} only {side}", [
        f"Only {side} does the signal step between clear levels, {step} apart, with {share} and a "
        f"mean dwell there of {_dwell(only.open_time, clock)}."
    ]


def _both(before: Gating, after: Gating, unit: str, clock: Clock) -> Told:
    """What changed most comes first."""
    (odds, by_share, share), (pace, by_pace, dwells) = (
        _share(before, after, unit),
        _pace(before, after, clock),
    )
    headline, sentences = (by_pace, [dwells, share]) if pace > odds else (by_share, [share, dwells])
    if not 1 / _NOTABLE < after.step / before.step < _NOTABLE:
        steps = [amount(side.step, unit, 2) for side in (before, after)]
        sentences.append(f"The step between levels went from {steps[0]} to {steps[1]}.")
        if not (odds or pace):
            headline, sentences = f"step {steps[0]} to {steps[1]}", sentences[::-1]
    return headline, sentences


def _share(before: Gating, after: Gating, unit: str) -> tuple[float, str, str]:
    """The size of a clear change in the log of the odds, a headline, and a sentence."""
    early, late = before.open_probability, after.open_probability
    change, margin = late - early, math.hypot(before.margin, after.margin)
    shown = [f"{share:.{3 if min(early, late) < 0.02 else 2}f}" for share in (early, late)]
    ends = interval(max(change - margin, -1), min(change + margin, 1))
    is_clear = abs(change) > margin
    verb = "rose" if change > 0 else "fell"
    moved = f"{verb if is_clear else 'went'} from {shown[0]} to {shown[1]}"
    if not is_clear and abs(change) < 0.05 * min(early, 1 - early):
        moved = f"stayed at {shown[0]}"
    text = f"The {_share_name(after)} {moved} (change: {ends})"
    level = f"the level at {amount(before.shut, unit, 2)}"
    if not after.is_shut_known:
        text += f"; that is the open probability if {level} is shut"
    elif abs(before.shut) > abs(before.step) / 4:
        text += f", taking {level} as shut"
    odds = abs(math.log(late * (1 - early) / (early * (1 - late))))
    return odds * is_clear, f"{_share_name(after)} {shown[0]} to {shown[1]}", f"{text}."


def _pace(before: Gating, after: Gating, clock: Clock) -> tuple[float, str, str]:
    """The same for the rate of openings, and the dwell times."""
    pace = math.log((before.open_time + before.shut_time) / (after.open_time + after.shut_time))
    margin = math.hypot(before.pace_margin, after.pace_margin)
    opened, shut = (
        f"{_dwell(a, clock)} to {_dwell(b, clock)}"
        for a, b in ((before.open_time, after.open_time), (before.shut_time, after.shut_time))
    )
    events, kinds = "openings", ["open time", "shut time"]
    if not after.is_shut_known:
        events, kinds = "steps", [f"dwell time at the {level} level" for level in _levels(after)]
    text = f"the mean {kinds[0]} went from {opened}, and the mean {kinds[1]} from {shut}"
    if (channels := max(before.levels, after.levels) - 1) > 1:
        text += f", for each of {channels} channels"
    if is_clear := abs(pace) > margin:
        ratios = (math.exp(pace + off) for off in (0, -margin, margin))
        text = f"the rate of {events} {factor(*ratios)}: {text}"
    headline = f"{'faster' if pace > 0 else 'slower'} gating: {kinds[0].split(' at')[0]} {opened}"
    return abs(pace) * is_clear, headline, f"{capitalised(text)}."


def _share_name(gating: Gating) -> str:
    if gating.is_shut_known:
        return "open probability"
    return f"share of time at the {_levels(gating)[0]} level"


def _levels(gating: Gating) -> tuple[str, str]:
    """The one that stands for open, and the other."""
    return ("upper", "lower") if gating.step > 0 else ("lower", "upper")


def _dwell(value: float, clock: Clock) -> str:
    return clock.duration(float(f"{value:.2g}"))
