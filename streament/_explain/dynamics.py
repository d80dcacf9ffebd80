"""Sentences on how the fluctuations changed: by gating where there are levels, else by scales."""

import math
from itertools import groupby

import numpy as np

from streament._evidence.dynamics import wander
from streament._evidence.panel import DYNAMIC, Column, Floats
from streament._explain.finding import Finding, Gating
from streament._explain.words import Clock, amount, decibel_factor, interval, number, p_value
from streament._stats.shift import robust_shifts, shifts

_CLEAR = 0.01  # the p of a piece of evidence that is worth a sentence
_MOST_RANGES = 2
_NOTABLE = 1.25  # a ratio of dwell times or steps
_ENTROPIES = {"pe": "permutation entropy", "de": "dispersion entropy"}


def dynamics_told(finding: Finding, clock: Clock) -> tuple[str, list[str]]:
    """A headline, and the sentences."""
    p, (before, after) = p_value(finding.diagnosis.p["dynamics"]), finding.gating
    if before and after:
        headline, sentences = _gating(before, after, finding.unit, clock)
        return headline, [f"The gating changed ({p}).", *sentences]
    told = _by_scales(finding, clock)
    if only := before or after:
        side, step = "before" if before else "after", amount(abs(only.step), finding.unit, 2)
        share = f"{_share_name(only)} of {only.open_probability:.2f}"
        text = (
            f"Only {side} does the signal step between clear levels, {step} apart, with "
            f"{'an' if only.is_shut_known else 'a'} {share} and a mean dwell there of "
            f"{_dwell(only.open_time, clock)}."
        )
        told.insert(0, (f"steps of {step} only {side}", text))
    return told[0][0], [f"The fluctuations changed ({p}).", *(text for _, text in told[:2])]


def _gating(before: Gating, after: Gating, unit: str, clock: Clock) -> tuple[str, list[str]]:
    early, late = before.open_probability, after.open_probability
    change, margin = late - early, math.hypot(before.margin, after.margin)
    digits = 3 if min(early, late) < 0.02 else 2
    shares = f"{early:.{digits}f} to {late:.{digits}f}"
    verb = "went" if abs(change) <= margin else "rose" if change > 0 else "fell"
    ends = interval(max(change - margin, -1), min(change + margin, 1))
    name, reference = _share_name(after), amount(before.shut, unit, 2)
    share = f"The {name} {verb} from {shares} (a change of {number(change, 2)}, {ends})" + (
        f", taking the level at {reference} as shut."
        if after.is_shut_known
        else f"; that is the open probability if the level at {reference} is shut."
    )

    opened, shut = (
        f"{_dwell(a, clock)} to {_dwell(b, clock)}"
        for a, b in ((before.open_time, after.open_time), (before.shut_time, after.shut_time))
    )
    kinds = ["open time", "shut time"]
    if not after.is_shut_known:
        kinds = [f"dwell time at the {level} level" for level in _levels(after)]
    dwell = f"The mean {kinds[0]} went from {opened}, and the mean {kinds[1]} from {shut}"
    channels = max(before.levels, after.levels) - 1
    dwell += f", for each of {channels} channels." if channels > 1 else "."

    odds = math.log(late * (1 - early) / (early * (1 - late)))
    pace = math.log((before.open_time + before.shut_time) / (after.open_time + after.shut_time))
    headline, sentences = f"{name} {shares}", [share, dwell]
    if abs(pace) > max(abs(odds) * (verb != "went"), math.log(_NOTABLE)):
        headline = (
            f"{'faster' if pace > 0 else 'slower'} gating: {kinds[0].split(' at')[0]} {opened}"
        )
        sentences.reverse()
    if not 1 / _NOTABLE < after.step / before.step < _NOTABLE:
        steps = (amount(side.step, unit, 2) for side in (before, after))
        sentences.append("The step between levels went from {} to {}.".format(*steps))
    return headline, sentences


def _share_name(gating: Gating) -> str:
    if gating.is_shut_known:
        return "open probability"
    return f"share of time at the {_levels(gating)[0]} level"


def _levels(gating: Gating) -> tuple[str, str]:
    """The one that stands for open, and the other."""
    return ("upper", "lower") if gating.step > 0 else ("lower", "upper")


def _by_scales(finding: Finding, clock: Clock) -> list[tuple[str, str]]:
    """A headline and a sentence of each family that shows the change, the clearest first."""
    found, panel = finding.diagnosis, clock.panel
    assert found.allowed and found.recorded
    tested = robust_shifts(found.allowed.before, found.allowed.after, wander(panel))
    is_plain = not (found.response or found.is_of_end) and not {"hum", "noise", "amplitude"} & set(
        finding.causes
    )
    before, after, _ = found.recorded if is_plain else found.allowed
    # The sizes told are those of plain means, as in the table, so they must point the same way.
    p = np.where((after.mean(axis=0) - before.mean(axis=0)) * tested.change > 0, tested.p, 1)
    clearest = sorted((min(panel.where(f), key=p.__getitem__) for f in DYNAMIC), key=p.__getitem__)
    # Shape says least to a reader, so it comes last.
    clear = [place for place in clearest if p[place] < _CLEAR]
    clear.sort(key=lambda place: panel.columns[place].family == "shape")
    told = []
    for place in clear or clearest[:1]:
        column = panel.columns[place]
        if column.family == "band":
            signs = np.sign(tested.change) * (p <= max(5 * _CLEAR, p[place]))
            told.append(_bands(before, after, signs, p, clock))
        else:
            told.append(_one(column, before[:, [place]], after[:, [place]], clock))
    return told


def _bands(
    before: Floats, after: Floats, signs: Floats, p: Floats, clock: Clock
) -> tuple[str, str]:
    runs = [
        list(run) for sign, run in groupby(clock.panel.where("band"), signs.__getitem__) if sign
    ]
    runs = sorted(runs, key=lambda run: p[run].min())[:_MOST_RANGES] or [
        [clock.panel.where("band")[0]]
    ]
    clauses, headline = [], ""
    for run in runs:
        found = shifts(*(side[:, run].mean(axis=1, keepdims=True) for side in (before, after)))
        first, last = (clock.panel.columns[place].band or (0, 0) for place in (run[0], run[-1]))
        where = clock.frequency(first[0], last[1])
        headline = headline or f"{'more' if found.change[0] > 0 else 'less'} power at {where}"
        clauses.append(f"at {where} {decibel_factor(found.change[0], found.margin[0])}")
    return headline, f"Power {', and '.join(clauses)}."


def _one(column: Column, before: Floats, after: Floats, clock: Clock) -> tuple[str, str]:
    found, scale = shifts(before, after), clock.samples(column.scale)
    change, margin = found.change[0], found.margin[0]
    early, late = before.mean(), after.mean()
    more = "more" if change > 0 else "less"
    if column.family == "jumps":
        shares = [100 * side**2 for side in (before, after)]
        found = shifts(*shares)
        ends = interval(*(found.change[0] + sign * found.margin[0] for sign in (-1, 1)))
        span = clock.samples(2 * column.scale)
        return f"large jumps {more} frequent", (
            f"Large jumps within {span} became {more} frequent: from "
            f"{number(shares[0].mean(), 2)}% of the time to {number(shares[1].mean(), 2)}% "
            f"(a change of {number(found.change[0], 2)} points, {ends})."
        )
    kind = column.name.partition("_")[0]
    headline, name = {
        "skew": (f"excursions more often {'upward' if change > 0 else 'downward'}", "skew"),
        "bimodality": (f"{more} like two levels", "bimodality"),
        "abruptness": (f"{more} abrupt at {scale}", "abruptness"),
    }.get(kind) or (f"{'less' if change > 0 else 'more'} regular at {scale}", _ENTROPIES[kind])
    opening = "The signal became " + headline.replace(" at ", " at the time scale of ")
    digits = min(max(1 - math.floor(math.log10(abs(change) or 1)), 2), 4)
    return headline, (
        f"{'The signal made ' + headline if kind == 'skew' else opening}: its {name} went from "
        f"{early:.{digits}f} to {late:.{digits}f} (a change of {number(change, 2)}, "
        f"{interval(change - margin, change + margin)})."
    )


def _dwell(value: float, clock: Clock) -> str:
    return clock.duration(float(f"{value:.2g}"))
