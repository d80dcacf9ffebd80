"""The findings of `explain`, as tables and words."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from streament._compare.comparison import Comparison
from streament._evidence.panel import Column, Panel
from streament._explain.finding import Finding
from streament._explain.methods import methods
from streament._explain.sentences import told
from streament._explain.table import evidence_table
from streament._explain.words import Clock, listed
from streament._signal.cells import Cell

_MOST_TOLD = 6  # findings that are printed in full
_WIDTH = 100


class Answer:
    """All of an `Explanation` but its figure, which is drawn from this."""

    def __init__(
        self,
        cells: Sequence[Cell],
        panel: Panel,
        rate: float | None,
        details: Sequence[Finding],
        asked: Comparison | None,
    ) -> None:
        self.cells = cells
        self.details = details  # one for each row of `findings`
        self.clock, self.asked = Clock(panel, rate), asked
        words = [told(finding, self.clock) for finding in details]
        self.headlines, self._texts = (list(each) for each in zip(*words, strict=True))

    @cached_property
    def findings(self) -> pd.DataFrame:
        """A row per channel: `channel`, `changed`, `p`, `cause` and `text`; and `file` if many."""
        rows = [(f.cell.name, f.channel, f.changed, f.p, f.cause) for f in self.details]
        found = pd.DataFrame(rows, columns=["file", "channel", "changed", "p", "cause"])
        found["text"] = self._texts
        return found if len(self.cells) > 1 else found.drop(columns="file")

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns of `compare`, with a row for each piece of evidence."""
        return evidence_table(self.details, self.clock, self.asked and self.asked.table)

    @cached_property
    def methods(self) -> str:
        """A paragraph for a paper, with every setting and the references."""
        return methods(self.details, self.clock, self.asked)

    @property
    def paired(self) -> bool:
        """Whether sweeps were paired by their time in the protocol."""
        return any(finding.diagnosis.response for finding in self.details)

    @property
    def columns(self) -> dict[str, Column]:
        """What each `measure` of the table is, but for those that the user gave."""
        return {self.clock.name(column): column for column in self.clock.panel.columns}

    def __str__(self) -> str:
        names = [self._name(finding) for finding in self.details]
        if len(names) <= _MOST_TOLD:
            lines = [
                f"{name}: " * bool(name) + text
                for name, text in zip(names, self._texts, strict=True)
            ]
            return "\n\n".join([*map(_wrapped, lines), *map(_wrapped, self._across_cells())])
        causes = [finding.cause for finding in self.details]
        lines = [
            f"{_GROUPS[cause]} ({causes.count(cause)} of {len(causes)}): "
            + ", ".join(name for name, own in zip(names, causes, strict=True) if own == cause)
            + "."
            for cause in _GROUPS
            if cause in causes
        ]
        lines += [
            *self._across_cells(),
            "The sentences on each are in the column `text` of `findings`.",
        ]
        return "\n".join(map(_wrapped, lines))

    __repr__ = __str__

    def _name(self, finding: Finding) -> str:
        is_one_channel = len(self.details) == len(self.cells)
        names = [finding.cell.name] * (len(self.cells) > 1) + [finding.channel] * (
            not is_one_channel
        )
        return " ".join(names)

    def _across_cells(self) -> list[str]:
        lines = []
        channels = self.cells[0].before.signal.channels
        for channel in channels if len(self.cells) > 1 and len(channels) <= _MOST_TOLD else ():
            counts = Counter(f.cause for f in self.details if f.channel == channel).most_common()
            found = listed([f"{cause} in {count}" for cause, count in counts])
            where = f" on {channel}" * (len(channels) > 1)
            lines.append(f"Of {len(self.cells)} cells, the cause{where} is {found}.")
        return lines


_GROUPS = {
    "dynamics": "The fluctuations changed",
    "response": "The response to the protocol changed",
    "amplitude": "Only the amplitude changed",
    "hum": "Hum changed",
    "noise": "The noise floor changed",
    "offset": "Only the level changed",
    "fault": "Flat, railed or missing",
    "none": "No change stands out",
}


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
