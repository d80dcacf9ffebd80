"""The figures of a study: its subjects, effects, dose curves and plates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from streament._stats.hill import Hill
from streament._study.findings import Findings
from streament._study.inference import ALPHA, Arm, responses_of
from streament._study.wording import ec50_text, family_title, number
from streament._utils.plates import plate_of
from streament.plot._panels import plain, shortened

_WIDTH = 11
_CONTROL, _LINE = "0.35", "0.78"
# Told apart by the colour-blind too (Okabe and Ito).
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def _label(text: str, most: int = 28) -> str:
    return plain(shortened(text, most))


def _colours(findings: Findings) -> dict[Arm, object]:
    control, *others = findings.design.arms
    if len(others) > len(_COLOURS) or len(findings.design.series()) == 1:
        shades = map(tuple, colormaps["viridis"](np.linspace(0.8, 0, len(others))))
        return {control: _CONTROL, **dict(zip(others, shades, strict=True))}
    return {control: _CONTROL, **dict(zip(others, _COLOURS, strict=False))}


def _grid(count: int, most: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, most)
    rows = math.ceil(count / columns)
    figure = Figure((_WIDTH * max(columns / most, 0.4), height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
    return figure, axes


def _name_values(ax: Axes, findings: Findings, measure: str, group: str) -> None:
    unit = findings.unit_of(measure, group)
    ax.set_ylabel(_label(measure) + plain(f" ({unit})") * bool(unit))
    ax.yaxis.set_major_locator(MaxNLocator(5))
    ax.ticklabel_format(axis="y", useOffset=False)


def _draw_subjects(ax: Axes, x: np.ndarray, table: np.ndarray, colours: Sequence[object]) -> None:
    """A point for each value of `(subject, place)`, and a line through those of one subject."""
    x = np.broadcast_to(x, table.shape)
    paths = [np.column_stack([at, y])[np.isfinite(y)] for at, y in zip(x, table, strict=True)]
    lines = [path for path in paths if len(path) > 1]
    width = 0.8 if len(lines) <= 24 else 0.3
    ax.add_collection(LineCollection(lines, colors=_LINE, linewidths=width, zorder=1))
    for at, y, colour in zip(x.T, table.T, colours, strict=True):
        ax.plot(at, y, "o", color=colour, markersize=4.5, markeredgewidth=0, alpha=0.85)


def subjects(findings: Findings, group: str, measures: Sequence[str]) -> Figure:
    design, colours = findings.design, _colours(findings)
    labels = [_label(design.label(arm), 20) for arm in design.arms]
    is_tilted = sum(map(len, labels)) > 24
    figure, axes = _grid(len(measures), 4 if len(labels) <= 6 else 2, 2.7 + 0.5 * is_tilted)
    places = np.arange(len(labels))
    for ax, measure in zip(axes, measures, strict=True):
        table = pd.concat([findings.levels[group][arm][measure] for arm in design.arms], axis=1)
        spread = (np.arange(len(table)) * 0.618 % 1 - 0.5)[:, None] * 0.24
        _draw_subjects(ax, places + spread, table.to_numpy(), list(colours.values()))
        ax.hlines(
            table.mean().to_numpy(), places - 0.25, places + 0.25, "black", linewidth=1.5, zorder=3
        )
        tilt: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_tilted else {}
        ax.set_xticks(places, labels, **tilt)
        ax.set_xlim(-0.5, len(labels) - 0.5)
        _name_values(ax, findings, measure, group)
        for place, arm in enumerate(design.arms[1:], 1):
            if findings.tests_of(arm, group).loc[measure, "p_adjusted"] < ALPHA:
                ax.text(place, 1, "*", ha="center", size=13, transform=ax.get_xaxis_transform())
    return figure


def effects(findings: Findings, group: str) -> Figure:
    """A panel for each family of measures, since each has a unit of its own."""
    arms, colours = findings.design.arms[1:], _colours(findings)
    tests = [findings.tests_of(arm, group) for arm in arms]
    families = tests[0].groupby(findings.families, sort=False).groups
    row = 0.14 + 0.07 * len(arms)
    heights = {family: row * len(own) + 0.55 for family, own in families.items()}
    stacks: list[list[str]] = [[] for _ in range(min(3, len(families)))]
    for family in families:
        min(stacks, key=lambda stack: sum(map(heights.__getitem__, stack))).append(family)
    height = max(sum(map(heights.__getitem__, stack)) for stack in stacks)
    figure = Figure((_WIDTH * max(len(stacks) / 3, 0.5), height + 0.6), layout="constrained")
    offsets = (np.arange(len(arms)) - (len(arms) - 1) / 2) * 0.7 / len(arms)
    columns = figure.add_gridspec(1, len(stacks))
    for at, stack in enumerate(stacks):
        cell = columns[at]
        grid = cell.subgridspec(
            len(stack), 1, height_ratios=[len(families[f]) + 0.4 for f in stack]
        )
        for place, family in enumerate(stack):
            ax, measures = figure.add_subplot(grid[place]), list(families[family])
            for arm, own, offset in zip(arms, tests, offsets, strict=True):
                _draw_effects(ax, own.loc[measures], offset, colours[arm])
            unit = findings.unit_of(measures[0], group)
            title = _label(family_title(findings, family)) + plain(f" ({unit})") * bool(unit)
            ax.set_title(title, loc="left", size=10, weight="bold")
            ax.set_yticks(range(len(measures)), list(map(_label, measures)))
    handles = [figure.axes[0].plot([], [], "o-", color=colours[arm])[0] for arm in arms]
    labels = [_label(findings.design.label(arm)) for arm in arms]
    figure.legend(
        handles,
        labels,
        loc="outside upper center",
        ncols=min(len(arms), 2 * len(stacks)),
        frameon=False,
    )
    return figure


def _draw_effects(ax: Axes, tests: pd.DataFrame, offset: float, colour: object) -> None:
    y, differs = np.arange(len(tests)) + offset, (tests["p_adjusted"] < ALPHA).to_numpy()
    ax.hlines(y, tests["low"], tests["high"], color=colour, linewidth=1.2)
    for own, face in ((differs, colour), (~differs, "white")):
        ax.plot(
            tests["change"][own], y[own], "o", color=colour, markerfacecolor=face, markersize=4.5
        )
    ax.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    ax.set_ylim(len(tests) - 0.3, -0.7)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(labelsize=9, left=False)


def dose_curves(findings: Findings, group: str, series: str, measures: Sequence[str]) -> Figure:
    arms, curves = findings.design.series()[series], findings.curves
    curves = curves[(curves["channel"] == group) & (curves["condition"] == series)].set_index(
        "measure"
    )
    responses = dict(responses_of(findings.levels[group], arms))
    doses = sorted({arm.dose for arm in arms if arm.dose})
    # A logarithmic axis has no place for 0, which stands apart at the left.
    zero = doses[0] / max(doses[-1] / doses[0], 10) ** 0.3
    ticks = [zero] * (not arms[0].dose) + doses[:: len(doses) // 6 + 1]
    figure, axes = _grid(len(measures), 4, 2.8)
    for ax, measure in zip(axes, measures, strict=True):
        table, curve = responses[measure], curves.loc[measure]
        x = np.maximum(table.columns.to_numpy(float), zero)
        ax.set_xscale("log")
        _draw_subjects(
            ax, x, table.to_numpy(), [_CONTROL if at == zero else _COLOURS[0] for at in x]
        )
        ax.set_title("no EC50" if curve["note"] else plain(f"EC50 {ec50_text(curve)}"), size=9)
        if not curve["note"]:
            fine = np.geomspace(doses[0] / 1.5, doses[-1] * 1.5, 80)
            ax.plot(fine, Hill(*curve[list(Hill._fields[:-1])]).at(fine), color="black")
            ends = np.clip([curve["low"], curve["high"]], fine[0], fine[-1])
            ax.axvspan(*ends, color=_COLOURS[0], alpha=0.12, linewidth=0)
        ax.set_xticks(ticks)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda at, _: "0" if at == zero else f"{at:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.tick_params(which="minor", bottom=False)
        ax.tick_params("x", labelsize=8)
        unit = findings.design.dose_unit
        ax.set_xlabel(_label(series or "dose") + plain(f" ({unit})") * bool(unit))
        _name_values(ax, findings, measure, group)
    return figure


def plate(findings: Findings, name: str, group: str, measure: str) -> Figure:
    """Each well's change from its own control, if all have one, and otherwise its value."""
    control, *others = (findings.levels[group][arm][measure] for arm in findings.design.arms)
    treated = pd.concat(others).groupby(level=0).last()
    is_paired = 2 * len(treated.index.intersection(control.index)) > len(treated)
    values = treated - control if is_paired else treated.combine_first(control)
    wells = {subject: well for subject, (own, well) in findings.wells.items() if own == name}
    layout = plate_of(list(wells.values()))
    cells = np.full((layout.rows, layout.columns), np.nan)
    figure = Figure((7, 1 + 5.4 * layout.rows / layout.columns), layout="constrained")
    ax = figure.add_subplot()
    for subject, (row, column) in zip(wells, layout.places, strict=True):
        cells[row, column] = values.get(subject, np.nan)
        if np.isnan(cells[row, column]):
            ax.plot(column, row, "x", color="black")
    reach = float(np.nanmax(np.abs(cells), initial=1e-300))
    style: Any = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach} if is_paired else {}
    edges = (np.arange(size + 1) - 0.5 for size in (layout.columns, layout.rows))
    mesh = ax.pcolormesh(*edges, cells, edgecolors="0.85", linewidth=0.5, zorder=0, **style)
    ax.set_xticks(range(layout.columns), layout.column_labels, size=8)
    ax.set_yticks(range(layout.rows), layout.row_labels, size=8)
    ax.set(aspect="equal", ylim=(layout.rows - 0.5, -0.5), title=_label(name))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    label = "change of " * is_paired + _label(measure)
    figure.colorbar(mesh, label=label, shrink=0.8, format=FuncFormatter(lambda at, _: number(at)))
    return figure
