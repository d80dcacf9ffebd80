"""Sentences on how the fluctuations changed: by gating where there are levels, else by scales."""

import math
from itertools import groupby

import numpy as np

from streament._evidence.causes import LEVEL
from streament._evidence.dynamics import wander
from streament._evidence.panel import DYNAMIC, Column, Floats
from streament._explain.finding import Finding
from streament._explain.gating_sentences import gating_told
from streament._explain.words import (
    Clock,
    Told,
    decibel_factor,
    interval,
    number,
    p_value,
)
from streament._stats.shift import robust_shifts, shifts

_CLEAR = 0.01  # the p of a piece of evidence that is worth a sentence
_MOST_RANGES = 2
_ENTROPIES = {"pe": "permutation entropy", "de": "dispersion entropy"}


def dynamics_told(finding: Finding, clock: Clock) -> Told:
    p = p_value(finding.diagnosis.p["dynamics"])
    headline, sentences = "", list[str]()
    if any(finding.gating):
        headline, sentences = gating_told(*finding.gating, finding.unit, clock)
    if all(finding.gating):
        return headline, [f"The gating changed ({p}).", *sentences]
    headlines, more = zip(*_by_scales(finding, clock), strict=True)
    return headline or headlines[0], [f"The fluctuations changed ({p}).", *[*sentences, *more][:2]]


def _by_scales(finding: Finding, clock: Clock) -> list[tuple[str, str]]:
    """A headline and a sentence of each family that shows the change, the clearest first."""
    found, panel = finding.diagnosis, clock.panel
    assert found.allowed and found.recorded
    if found.allowed.p >= LEVEL:  # so it was found by `occupancy_p`
        return [
            (
                "the time spent shut changed",
                "The time spent at the level that both sides share changed.",
            )
        ]
    tested = robust_shifts(found.allowed.before, found.allowed.after, wander(panel))
    is_plain = not (found.response or found.is_of_end) and not {"hum", "noise", "amplitude"} & set(
        finding.causes
    )
    before, after, _ = found.recorded if is_plain else found.allowed
    # The sizes told are those of plain means, as in the table, so they must show it too.
    plain = shifts(before, after)
    p = np.where(plain.change * tested.change > 0, np.maximum(tested.p, plain.p / 5), 1)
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
