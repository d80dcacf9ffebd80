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
    scales = _by_scales(finding, clock)
    if before and after:
        headline, sentences = _gating(before, after, finding.unit, clock)
        entropy = [text for family, _, text in scales if family == "entropy"]
        return headline, [f"The gating changed ({p}).", *sentences, *entropy]
    sentences = [f"The fluctuations changed ({p})."]
    headline = scales[0][1]
    if only := before or after:
        side = "before" if before else "after"
        headline = f"steps of {amount(abs(only.step), finding.unit, 2)} only {side}"
        sentences.append(
            f"Only {side} does the signal step between clear levels, "
            f"{amount(abs(only.step), finding.unit, 2)} apart, with an open probability of "
            f"{only.open_probability:.2f} and openings of {clock.duration(_round(only.open_time))}."
        )
    return headline, sentences + [text for _, _, text in scales[: 3 - bool(only)]]


def _gating(before: Gating, after: Gating, unit: str, clock: Clock) -> tuple[str, list[str]]:
    early, late = before.open_probability, after.open_probability
    change, margin = late - early, math.hypot(before.margin, after.margin)
    digits = 3 if min(early, late) < 0.02 or abs(change) < 0.02 else 2
    is_moved = abs(change) > margin
    verb = "went" if not is_moved else "rose" if change > 0 else "fell"
    ends = interval(max(change - margin, -1), min(change + margin, 1))
    sentences = [
        f"The open probability {verb} from {early:.{digits}f} to {late:.{digits}f} (a change of "
        f"{number(change, 2)}, {ends}), taking the level at {amount(before.shut, unit, 2)} as shut."
    ]
    times = [
        [clock.duration(_round(t)) for t in (g.open_time, g.shut_time)] for g in (before, after)
    ]
    sentences.append(
        f"The mean open time went from {times[0][0]} to {times[1][0]}, and the mean shut time from "
        f"{times[0][1]} to {times[1][1]}."
    )
    if before.levels != after.levels:
        sentences.append(f"There are {before.levels} levels before and {after.levels} after.")
    if not 1 / _NOTABLE < after.step / before.step < _NOTABLE:
        steps = (amount(side.step, unit, 2) for side in (before, after))
        sentences.append("The step of an opening went from {} to {}.".format(*steps))
    if is_moved or 1 / _NOTABLE < after.open_time / before.open_time < _NOTABLE:
        return f"open probability {early:.{digits}f} to {late:.{digits}f}", sentences
    return f"open time {times[0][0]} to {times[1][0]}", sentences


def _by_scales(finding: Finding, clock: Clock) -> list[tuple[str, str, str]]:
    """Family, headline and sentence of each family that shows the change, the clearest first."""
    found, panel = finding.diagnosis, clock.panel
    assert found.allowed and found.recorded
    tested = robust_shifts(found.allowed.before, found.allowed.after, wander(panel))
    is_plain = not found.response and not {"hum", "noise", "amplitude"} & set(finding.causes)
    before, after, _ = found.recorded if is_plain else found.allowed
    # The sizes told are those of plain means, as in the table, so they must point the same way.
    p = np.where((after.mean(axis=0) - before.mean(axis=0)) * tested.change > 0, tested.p, 1)
    clearest = sorted((min(panel.where(f), key=p.__getitem__) for f in DYNAMIC), key=p.__getitem__)
    told = []
    for place in [place for place in clearest if p[place] < _CLEAR] or clearest[:1]:
        column = panel.columns[place]
        if column.family == "band":
            signs = np.sign(tested.change) * (p <= max(5 * _CLEAR, p[place]))
            told.append(("band", *_bands(before, after, signs, p, clock)))
        else:
            told.append(
                (column.family, *_one(column, before[:, [place]], after[:, [place]], clock))
            )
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
            f"(a change of {number(found.change[0], 2)}, {ends})."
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


def _round(value: float) -> float:
    return float(f"{value:.2g}")
