"""An explanation on one screen."""

import textwrap

from rich.console import Console
from rich.text import Text

from streament._explain.answer import Answer
from streament._explain.show.names import BIOLOGY, MARKS, finding_names, foremost, groups, source
from streament._explain.words import capitalised
from streament._utils.plates import plate_of
from streament._utils.terminal import printable

_MOST_TOLD = 4  # findings that fit a screen in full
_MOST_HEADLINES = 12
_MOST_UNCHANGED_NAMED = 100
_FEWEST_IN_A_GRID = 24  # of channels that are no wells
_WIDEST = 100
_STYLES = {
    "dynamics": "bold red",
    "response": "bold magenta",
    "fault": "bold yellow",
    "none": "dim",
}
_OF_THE_RIG = "bold blue"


def print_explanation(found: Answer, aside: bool = False) -> None:
    """`aside` is to standard error, as beside a table in a pipe."""
    console = Console(stderr=aside, highlight=False, markup=False, emoji=False)
    console.width = min(console.width, _WIDEST)
    cells = found.cells
    title = source(cells[0]) if len(cells) == 1 else f"{len(cells)} cells"
    console.print(printable(title + "; sweeps are paired" * found.paired), style="bold")
    console.print()
    (_in_full if len(found.details) <= _MOST_TOLD else _in_groups)(console, found)
    if len(cells) == 1 and any(finding.cause in BIOLOGY for finding in found.details):
        caveat = "One recording shows that the trace changed, not that the compound did it."
        console.print(caveat, style="dim")


def _in_full(console: Console, found: Answer) -> None:
    texts = found.findings["text"]
    # The channel that matters comes last, where the eye lands.
    for place in foremost(found.details)[::-1] if len(found.cells) == 1 else range(len(texts)):
        console.print(_headline(found, place))
        lines = textwrap.wrap(printable(texts[place]), max(console.width - 2, 20))
        console.print(*(f"  {line}" for line in lines), "", sep="\n")


def _headline(found: Answer, place: int) -> Text:
    cause = found.details[place].cause
    words = printable(f"{finding_names(found)[place]}: {capitalised(found.headlines[place])}")
    return Text.assemble((words, "bold"), (f"  [{cause}]", _style(cause)))


def _in_groups(console: Console, found: Answer) -> None:
    if len(found.cells) == 1:
        _plate(console, found)
    if len(found.details) <= _MOST_HEADLINES:
        for place in range(len(found.details)):
            console.print(_headline(found, place))
        console.print()
    for cause, title, names in groups(found):
        is_left_out = cause == "none" and len(names) > _MOST_UNCHANGED_NAMED
        line = Text(f"{MARKS[cause]} {title} ({len(names)}): ", _style(cause))
        line.append(
            "all the others" if is_left_out else printable(", ".join(names)), "not bold default"
        )
        console.print(line)
    console.print()
    console.print(
        f"The false discovery rate is held to 5% across all {len(found.details)}. For the "
        "sentences on each, add --explain -o findings.csv, or pick one with --channel.",
        style="dim",
    )


def _plate(console: Console, found: Answer) -> None:
    plate = plate_of([finding.channel for finding in found.details])
    margin = max(map(len, plate.row_labels))
    width = min((console.width - margin) // plate.columns, 4)
    if not width or not (plate.has_wells or len(found.details) >= _FEWEST_IN_A_GRID):
        return
    causes = {place: f.cause for place, f in zip(plate.places, found.details, strict=True)}
    labels = (label if len(label) < width else label[-1] for label in plate.column_labels)
    console.print(" " * margin + "".join(label.rjust(width) for label in labels), style="dim")
    for row, label in enumerate(plate.row_labels):
        line = Text.assemble((label.rjust(margin), "dim"))
        for column in range(plate.columns):
            cause = causes.get((row, column), "")
            line.append(MARKS.get(cause, "").rjust(width), _style(cause))
        console.print(line)
    console.print()


def _style(cause: str) -> str:
    return _STYLES.get(cause, _OF_THE_RIG)
