"""Carry out `streament compare`: check the outputs, open the files, answer, and write."""

import json
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.text import Text

from streament._analysis.request import Request
from streament._compare.comparison import Comparison, compare_cells
from streament._compare.report import MOST_CHANNELS_TOLD, sentences, settings
from streament._compare.terminal import print_table
from streament._evidence.panel import SHORTEST_WINDOW
from streament._explain.result import Explanation
from streament._explain.run import explain_cells
from streament._explain.show.terminal import print_explanation
from streament._signal.cells import Cell, Sides, cells_in, open_signals
from streament._signal.inputs import paths_in
from streament._utils.durations import to_samples
from streament._utils.terminal import printable
from streament._version import __version__
from streament.io.writers import check_output, write_table

FORMAT = "streament-findings"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Question:
    """The cells around one tag, or in the ranges. Each answer is worked out when it is needed."""

    cells: Sequence[Cell]
    request: Request
    paired: bool | None
    is_explained: bool  # whether its table is the findings

    @cached_property
    def comparison(self) -> Comparison:
        if _has_bare_steps(self.cells):
            warnings.warn(
                "the protocol steps the command, and the transients go into every measure; "
                "--blank protocol leaves them out",
                stacklevel=1,
            )
        return compare_cells(self.cells, self.request)

    @cached_property
    def explanation(self) -> Explanation:
        request, rate = self.request, self.cells[0].before.signal.rate
        # A window that suits the table's measures may be too short for the evidence.
        window = None if self.is_explained or request.whole_sweeps else request.window
        if window is not None and to_samples(window, rate, "--window") < SHORTEST_WINDOW:
            request = Request(filter=request.filter)
        return explain_cells(self.cells, request, self.paired)

    @property
    def table(self) -> pd.DataFrame:
        return self.explanation.findings if self.is_explained else self.comparison.table

    @property
    def settings(self) -> dict[str, Any]:
        if not self.is_explained:
            return settings(self.comparison)
        version = {"format": FORMAT, "format_version": FORMAT_VERSION, "version": __version__}
        return version | {"methods": self.explanation.methods}


def compare_files(
    recordings: Mapping[str, Any],
    sides: Sides,
    tags: Sequence[str],
    request: Request,
    *,
    channels: Sequence[str],
    reading: Mapping[str, Any],
    explain: bool,
    paired: bool | None,
    output: Path | None,
    plot: Path | None,
    overwrite: bool,
) -> dict[str, Question]:
    """By tag if there are several, and else under ""."""
    each = {tag * (len(set(tags)) > 1): sides._replace(tag=tag) for tag in tags} or {"": sides}
    for own in each.values():
        own.check(len(recordings))
    paths = paths_in(recordings.values())
    if output is not None:
        if output.suffix.lower() not in (".csv", ".parquet"):
            raise ValueError(f"a comparison is a table; end {output} in .csv or .parquet")
        check_output(output, paths, overwrite=overwrite)
    if plot is not None:
        # Matplotlib is slow to load, and most runs draw nothing.
        from streament._explain.show.figure import draw
        from streament._explain.show.page import check_image, save_image

        check_image(plot, paths, overwrite)

    opened = open_signals(list(recordings.values()), channels, request.filter, **reading)
    signals = dict(zip(recordings, opened, strict=True))
    questions = {
        tag: Question(cells_in(signals, own), request, paired, explain) for tag, own in each.items()
    }
    table = None if output is None else table_of(questions)
    if plot is not None:
        save_image(plot, draw({tag: own.explanation for tag, own in questions.items()}))
    if output is not None and table is not None:
        stored = next(iter(questions.values())).settings
        stored |= {"files": list(map(str, paths)), "blank": list(reading.get("blank") or ())}
        if len(questions) > 1:
            stored["tags"] = {tag: own.settings for tag, own in questions.items()}
        write_table(output, table, json.dumps(stored, indent=2), overwrite=overwrite)
    return questions


def table_of(questions: Mapping[str, Question]) -> dict[str, list[Any]]:
    """Its columns, led by `tag` if there are several."""
    table = pd.concat({tag: own.table for tag, own in questions.items()}, names=["tag"])
    return table.reset_index(level=0, drop=len(questions) == 1).to_dict("list")


def print_answers(questions: Mapping[str, Question], are_written: bool, aside: bool) -> None:
    """On a terminal, the explanation. Beside a table of measures, that table in words."""
    for tag, question in questions.items():
        if tag:
            Console(stderr=aside).rule(Text(printable(tag), "bold"), align="left")
        has_table = are_written and not question.is_explained
        if has_table and (flags := question.comparison.analysis.flags):
            print(f"streament: using {flags}", file=sys.stderr)
        if has_table and aside and len(question.comparison.channels) <= MOST_CHANNELS_TOLD:
            for sentence in sentences(question.comparison):
                print(printable(sentence), file=sys.stderr)
            continue
        try:
            found = question.explanation
        except ValueError as error:
            if not has_table:
                raise
            warnings.warn(f"the table is written, but not explained: {error}", stacklevel=1)
            continue
        if found.asked and len(found.details) <= MOST_CHANNELS_TOLD and not aside:
            print_table(found.asked)
        print_explanation(found, aside)


def _has_bare_steps(cells: Sequence[Cell]) -> bool:
    files = [side.signal.file for cell in cells for side in (cell.before, cell.after)]
    return any(file.has_steps() and file.blanks is None for file in files)
