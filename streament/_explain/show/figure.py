"""The figure of an explanation: a page for each channel that matters, under a map of many."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure, SubFigure

from streament._evidence.sweeps import fluctuations
from streament._explain.answer import Answer
from streament._explain.excerpts import excerpt, paired_excerpts
from streament._explain.finding import Finding
from streament._explain.show import overview, panels, traces
from streament._explain.show.names import finding_names, foremost, is_command, source
from streament._explain.show.page import CAUSE_COLOURS, FAINT, INK, styled
from streament._explain.words import capitalised
from streament._signal.signal import Floats
from streament.plot._panels import plain

_WIDTH, _LINE = 11.0, 0.165  # inches
_COURSE, _CLOSE_UPS, _SUMMARIES = 1.55, 1.9, 2.6
_NARROW = 3.7, 4.2
_LETTERS = 158  # in a line of text
_MOST_PAGES = 2
_MOST_SAMPLES = 1 << 19

_Part = tuple[float, Callable[[SubFigure], None]]  # its height, and how to draw it


def draw(explanations: Mapping[str, Answer], new: Callable[..., Figure] = Figure) -> Figure:
    """One under another, each by the name of its tag. `new` may be pyplot's `figure`."""
    parts = [part for tag, found in explanations.items() for part in _parts(found, tag)]
    heights = [height for height, _ in parts]
    with styled():
        figure = new(figsize=(_WIDTH, sum(heights)), layout="constrained")
        own = figure.subfigures(len(parts), squeeze=False, height_ratios=heights)
        for (_, draw_part), subfigure in zip(parts, own.flat, strict=True):
            draw_part(subfigure)
    return figure


def draw_narrow(found: Answer) -> Figure:
    """Only the summaries of the foremost finding, for a column beside the trace."""
    finding, clock = found.details[foremost(found.details)[0]], found.clock
    is_paired = bool(finding.diagnosis.response)
    rest, _ = _about_the_response(found, finding, _samples(finding, is_paired))
    with styled({"font.size": 7, "axes.titlesize": 7}):
        figure = Figure(_NARROW, layout="constrained")
        axes = figure.subplot_mosaic("AA;BC")
        if is_paired:
            panels.mean_sweeps(axes["A"], finding, clock)
        else:
            panels.spectra(axes["A"], finding, rest, clock.panel.window)
        panels.histograms(axes["B"], finding, rest)
        panels.entropy_by_scale(axes["C"], finding, clock, legend_columns=1)
        axes["C"].tick_params("x", labelrotation=45)
        titles = "Mean sweep" if is_paired else "Spectrum", "Amplitudes", "Change of entropy"
        for ax, title in zip(axes.values(), titles, strict=True):
            ax.set_title(title)
    return figure


def _parts(found: Answer, tag: str) -> Iterator[_Part]:
    order, names = foremost(found.details), finding_names(found)
    prefix = f"{tag}: " * bool(tag)
    if len(order) > _MOST_PAGES:
        changed = sum(finding.changed and finding.cause != "fault" for finding in found.details)
        what = "cells" if len(order) == len(found.cells) else "channels"
        where = source(found.cells[0]) if len(found.cells) == 1 else f"{len(found.cells)} cells"
        where += "; false discovery rate 5%"
        yield _heading(f"{prefix}{changed} of {len(order)} {what} changed", INK, where, "")
        yield overview.height(found), partial(overview.draw_overview, found=found)
        order = order[:1]
    for place in order:
        finding = found.details[place]
        if place != order[0] and is_command(finding):
            continue
        name = f"{names[place]}: " * (len(names) > 1)
        yield _heading(
            f"{prefix}{name}{capitalised(found.headlines[place])}",
            INK if finding.cause == "none" else CAUSE_COLOURS[finding.cause],
            f"{source(finding.cell)}. Cause: {finding.cause}.",
            found.findings["text"][place],
        )
        yield from _page(found, finding)


def _heading(title: str, colour: str, where: str, text: str) -> _Part:
    places, lines = textwrap.wrap(where, _LETTERS), textwrap.wrap(text, _LETTERS)
    height = 0.5 + _LINE * (len(places) + len(lines))

    def draw_heading(figure: SubFigure) -> None:
        def write(inches: float, own: list[str], **style: object) -> None:
            figure.text(0.012, 1 - inches / height, "\n".join(map(plain, own)), va="top", **style)  # type: ignore[arg-type]

        write(0.12, [textwrap.shorten(title, 96)], size=13, weight="bold", color=colour)
        write(0.38, places, color=FAINT)
        write(0.43 + _LINE * len(places), lines, color=INK, linespacing=1.3)

    return height, draw_heading


def _page(found: Answer, finding: Finding) -> Iterator[_Part]:
    cell, clock, is_paired = finding.cell, found.clock, bool(finding.diagnosis.response)
    samples = _samples(finding, is_paired)
    recordings = 1 if cell.before.signal.file is cell.after.signal.file else 2

    def course(figure: SubFigure) -> None:
        traces.course(figure.subplots(1, recordings, squeeze=False)[0], finding)

    def means(figure: SubFigure) -> None:
        ax = figure.subplots()
        panels.mean_sweeps(ax, finding, clock)
        ax.set_title("Mean sweep")

    def close_ups(figure: SubFigure) -> None:
        traces.close_ups(figure.subplots(1, 2), finding, samples)

    def summaries(figure: SubFigure) -> None:
        asked = found.asked and found.asked.table
        axes = figure.subplots(1, 3 + (asked is not None))
        rest, about = _about_the_response(found, finding, samples)
        panels.spectra(axes[0], finding, rest, clock.panel.window)
        panels.histograms(axes[1], finding, rest)
        panels.entropy_by_scale(axes[2], finding, clock, 2 if asked is None else 1)
        if asked is not None:
            panels.measures(axes[3], asked, finding)
        titles = f"Spectrum{about}", f"Amplitudes{about}", "Change of entropy", "Your measures"
        for ax, title in zip(axes, titles, strict=False):
            ax.set_title(title)

    if not is_paired or max(map(len, samples)) > 1:
        yield _COURSE, course
    if is_paired:
        yield _SUMMARIES - 0.4, means
    yield _CLOSE_UPS, close_ups
    yield _SUMMARIES, summaries


def _about_the_response(
    found: Answer, finding: Finding, samples: list[Floats]
) -> tuple[list[Floats], str]:
    """The samples without the response where they are paired, and what a title then adds."""
    if not finding.diagnosis.response or samples[0].shape[1] != samples[1].shape[1]:
        return samples, ""
    rest = fluctuations(samples[0], samples[1], found.clock.panel.window)
    levels = [np.ma.masked_invalid(x).mean(axis=1, keepdims=True).filled(0) for x in rest]
    return list(map(np.subtract, rest, levels)), ", less the response"


def _samples(finding: Finding, is_paired: bool) -> list[Floats]:
    """Of each side, as `(piece, sample)`."""
    cell = finding.cell
    excerpts = paired_excerpts(cell, _MOST_SAMPLES, True) if is_paired else None
    excerpts = excerpts or [excerpt(side, _MOST_SAMPLES) for side in (cell.before, cell.after)]
    return [own.read(range(finding.number, finding.number + 1))[0] for own in excerpts]
