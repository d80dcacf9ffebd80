"""All that a study found, for those who put it into words, figures and files."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from streament._stats.groups import Kind
from streament._study.causes import Causes
from streament._study.inference import Arm, Levels, StudyDesign
from streament._study.measuring import StudySettings
from streament.filter import Filter
from streament.measures import column_names


class Conditioning(NamedTuple):
    rate: float | None  # after the filter
    filter: Filter | None
    blank: tuple[str, ...]
    settle: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    name: str
    design: StudyDesign
    settings: StudySettings
    conditioning: Conditioning
    kind: Kind
    units: dict[str, str]  # by group of channels
    wells: dict[str, tuple[str, str]]  # each such subject's plate and well
    levels: Levels
    values: pd.DataFrame
    tests: pd.DataFrame
    curves: pd.DataFrame
    faults: pd.DataFrame
    causes: Causes
    notes: list[str]

    def tests_of(self, arm: Arm, group: str) -> pd.DataFrame:
        """By measure."""
        tests = self.tests
        own = (tests["condition"] == arm.condition) & (tests["channel"] == group)
        if "dose" in tests:
            own &= tests["dose"].isna() if arm.dose is None else tests["dose"] == arm.dose
        return tests[own].set_index("measure")

    @cached_property
    def families(self) -> dict[str, str]:
        """Of each measure. One that the user chose is a family with its own scales."""
        if (analysis := self.settings.analysis) is None:
            # Gating moves the power at the mains as it does that of any band.
            families = (c.family.replace("line", "band") for c in self.settings.panel.columns)
            return dict(zip(self.settings.columns, families, strict=True))
        return {c: name for name, m in analysis.measures.items() for c in column_names(name, m)}

    def unit_of(self, measure: str, group: str) -> str:
        family = self.families[measure]
        if self.settings.analysis:
            return self.units.get(group, "") * (
                self.settings.analysis.measures[family].name in ("mean", "sd")
            )
        return "dB" if family == "band" else self.units[group] * (family in ("level", "spread"))

    def clearest(self, group: str, count: int) -> list[str]:
        """Measures by their least p, with the best of each family before any second."""
        tests = self.tests[self.tests["channel"] == group]
        best = tests.groupby("measure", sort=False)["p"].min().fillna(1).sort_values(kind="stable")
        turn = best.groupby(best.index.map(self.families)).cumcount()
        return list(turn.sort_values(kind="stable").index[:count])
