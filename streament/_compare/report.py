"""A comparison in words, and the settings that are stored beside its table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from streament._analysis.analysis import Analysis
from streament._compare.comparison import Comparison
from streament._signal.stretch import Stretch
from streament._version import __version__
from streament.measures import Measure, column_names

FORMAT = "streament-comparison"
FORMAT_VERSION = 1
ALPHA = 0.05
MOST_CHANNELS_TOLD = 8

_STATISTICS = {"mean": "mean", "sd": "SD"}


class Family(NamedTuple):
    """The rows of one measure on one channel: one, or one for each scale."""

    title: str
    measure: Measure
    rows: pd.DataFrame

    @property
    def in_signal_units(self) -> bool:
        return self.measure.name in _STATISTICS


def families(comparison: Comparison, channel: str) -> Iterator[Family]:
    """Of the measures that this channel, or pair of channels, has."""
    rows = comparison.conclusion[comparison.conclusion["channel"] == channel]
    for title, (name, measure) in zip(
        _titles(comparison.measures), comparison.measures.items(), strict=True
    ):
        if len(own := rows[rows["measure"].isin(column_names(name, measure))]):
            yield Family(title, measure, own)


def is_constant(comparison: Comparison, channel: str) -> bool:
    """As a command voltage is: no value differs from sweep to sweep."""
    rows = comparison.table[comparison.table["channel"] == channel]
    return bool((rows[["low", "high"]] == 0).all(axis=None))


def sentences(comparison: Comparison) -> list[str]:
    """What changed and what did not."""
    table, cells = comparison.conclusion, len(comparison.cells)
    said = []
    if cells == 1 and (table["p_adjusted"] < ALPHA).any():
        said.append(
            "One cell shows that the trace changed, not that the compound did it; --explain tells "
            "the cell from the rig."
        )
    # The channel that matters comes last, where the eye lands.
    for channel in sorted(
        comparison.channels, key=lambda channel: not is_constant(comparison, channel)
    ):
        where = f"Across {cells} cells, on {channel}," if cells > 1 else f"On {channel},"
        said.append(f"{where} {_verdict(comparison, channel)}.")
    return said


def settings(comparison: Comparison) -> dict[str, Any]:
    """How the table was made, in plain JSON values."""

    def described(stretch: Stretch, analysis: Analysis) -> dict[str, Any]:
        return {
            "range": list(stretch.extent),
            "rate": stretch.signal.rate,
            "window": analysis.window,
            "step": analysis.step,
        }

    first = comparison.analysis
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "measures": {name: measure.to_dict() for name, measure in first.measures.items()},
        "window": first.window,
        "step": first.step,
        "min_valid": first.min_valid,
        "filter": first.filter and first.filter.to_dict(),
        "cells": [
            {"name": name, "before": described(before, early), "after": described(after, late)}
            for (name, before, after), (early, late) in zip(
                comparison.cells, comparison.analyses, strict=True
            )
        ],
    }


def _titles(measures: Mapping[str, Measure]) -> list[str]:
    """ "PE" for `Multiscale(PE(4))`, unless that leaves two with one title."""
    inner = [m.parameters["measure"] if m.name == "multiscale" else m for m in measures.values()]
    short = [_STATISTICS.get(measure.name, type(measure).__name__) for measure in inner]
    return [
        title if short.count(title) == 1 else name
        for title, name in zip(short, measures, strict=True)
    ]


def _verdict(comparison: Comparison, channel: str) -> str:
    if is_constant(comparison, channel):
        return "every measure is the same throughout"
    moved, still, untold, drifting = [], [], [], []
    for family in families(comparison, channel):
        rows = family.rows
        significant = rows["p_adjusted"] < ALPHA
        for verb, way in (("rose", rows["change"] > 0), ("fell", rows["change"] < 0)):
            if (chosen := significant & way).any():
                sizes = sorted({_rounded(abs(change)) for change in rows["change"][chosen]})
                size = " to ".join(f"{s:g}" for s in dict.fromkeys([sizes[0], sizes[-1]]))
                unit = comparison.unit(channel) if family.in_signal_units else ""
                amount = f"{size} {unit}".strip()
                moved.append(f"{family.title} {verb} by {amount}{_where(family, list(chosen))}")
        if rows["p"].isna().all():
            untold.append(family.title)
        elif rows.index.isin(comparison.unsteady).any():
            drifting.append(family.title)
        elif not significant.any():
            still.append(family.title)
    clauses = [_joined(moved, "and")] * bool(moved)
    clauses += [f"no change was found in {_joined(still, 'or')}"] * bool(still)
    clauses += [f"there is too little signal to tell for {_joined(untold, 'or')}"] * bool(untold)
    if drifting:
        clauses.append(f"{_joined(drifting, 'and')} drifted already before, which leaves doubt")
    return "; ".join(clauses)


def _where(family: Family, chosen: Sequence[bool]) -> str:
    if family.measure.extra_axis is None:
        return ""
    axis, labels = family.measure.extra_axis
    own = [str(label) for label, taken in zip(labels, chosen, strict=True) if taken]
    return f" at {axis}{'s' * (axis == 'scale' and len(own) > 1)} {_joined(own, 'and')}"


def _rounded(size: float) -> float:
    return round(size, 1 - math.floor(math.log10(size)))


def _joined(items: Sequence[str], word: str) -> str:
    if len(items) < 2:
        return "".join(items)
    # A comma parts items that hold the word themselves.
    comma = "," * any(f" {word} " in item for item in items)
    return f"{', '.join(items[:-1])}{comma} {word} {items[-1]}"
