"""From each subject's values to tests against the control, and to dose curves."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from streament._signal.channels import few_of
from streament._stats.groups import NAMES, Kind, effect, smallest_p
from streament._stats.hill import fit_hill
from streament._stats.levels import holm
from streament._study.sheet import SheetRow
from streament._utils.naming import option
from streament.io._recording import listed

ALPHA = 0.05
TEST_COLUMNS = "condition channel measure n change low high p p_adjusted n_control test".split()  # noqa: SIM905
CURVE_COLUMNS = "channel measure ec50 low high hill unit bottom top condition note".split()  # noqa: SIM905
_AMOUNT = re.compile(r"(?<![^\W\d_])(?<![\d.,-])[0-9]+(?:[.,][0-9]+)?[ _]?(?:[fpnuµμm]?[mM]\b|%|$)")


class Arm(NamedTuple):
    """A condition at one dose."""

    condition: str
    dose: float | None


class StudyDesign(NamedTuple):
    arms: list[Arm]  # the control first
    dose_unit: str

    @property
    def control(self) -> Arm:
        return self.arms[0]

    def label(self, arm: Arm) -> str:
        """With its dose, where the condition has several."""
        if sum(other.condition == arm.condition for other in self.arms) == 1 or arm.dose is None:
            return arm.condition
        return f"{arm.condition} {arm.dose:g} {self.dose_unit}".strip()

    def series(self) -> dict[str, list[Arm]]:
        """The arms of each curve, by the compound's name. An undosed control starts them all."""
        dosed = [arm for arm in self.arms if arm.dose]
        named = defaultdict(list)
        for arm in dosed:
            named[" ".join(_AMOUNT.sub("", arm.condition).split()).strip("_- ")].append(arm)
        found = {name: arms for name, arms in named.items() if len({a.dose for a in arms}) > 1}
        if not found and len({arm.dose for arm in dosed}) == len(dosed) > 1:
            found = {"": dosed}  # such as low, middle and high
        start = [] if self.control.dose else [self.control]
        return {
            name: start + sorted(arms, key=lambda a: a.dose or 0) for name, arms in found.items()
        }


# By group of channels and arm: a row for each subject and a column for each measure.
Levels = dict[str, dict[Arm, pd.DataFrame]]


def design_of(rows: Sequence[SheetRow], control: object, dose_unit: str) -> StudyDesign:
    conditions = list(dict.fromkeys(row.condition for row in rows))
    chosen = conditions[0]
    if control is not None:
        text = f"{control:g}" if isinstance(control, float) else str(control).strip()
        found = [name for name in conditions if name.casefold() == text.casefold()]
        if not found:
            raise ValueError(
                f"{option('control', text)} is no condition; choose from {listed(conditions)}"
            )
        chosen = found[0]
    arms = {Arm(row.condition, row.dose) for row in rows}
    ordered = sorted(
        arms, key=lambda arm: (conditions.index(arm.condition), arm.dose or 0, arm.dose is None)
    )
    ordered.insert(0, ordered.pop([arm.condition for arm in ordered].index(chosen)))
    if len(ordered) < 2:
        raise ValueError(f"every row has the condition {chosen!r}; a study compares two or more")
    dosed = {arm.condition for arm in arms if arm.dose}
    for name in (
        arm.condition for arm in ordered[1:] if arm.dose is None and arm.condition in dosed
    ):
        _warn(f"some rows of {name} have no dose, and are tested apart from the others")
    return StudyDesign(ordered, dose_unit)


def tests_of(levels: Levels, design: StudyDesign, kind: Kind) -> pd.DataFrame:
    rows = []
    floors: dict[Arm, tuple[float, int]] = {}
    for arm in design.arms[1:]:
        for group, of_arm in levels.items():
            control, treated, paired = _matched(
                of_arm[design.control], of_arm[arm], design.label(arm)
            )
            for measure in pd.concat(of_arm.values()).dropna(axis=1, how="all").columns:
                a, b = control[measure].to_numpy(), treated[measure].to_numpy()
                keeps = np.isfinite(a), np.isfinite(b)
                a, b = (
                    x[keeps[0] & keeps[1] if paired else own]
                    for x, own in zip((a, b), keeps, strict=True)
                )
                found = effect(a, b, kind, paired)
                rows.append(
                    (
                        arm.condition,
                        group,
                        measure,
                        len(b),
                        *found,
                        math.nan,
                        len(a),
                        NAMES[kind][paired],
                        arm.dose,
                    )
                )
                floor = smallest_p(len(a), len(b), kind, paired), len(b)
                floors[arm] = min(floor, floors.get(arm, floor))
    table = pd.DataFrame(rows, columns=[*TEST_COLUMNS, "dose"]).astype({"dose": float})
    table["p_adjusted"] = holm(table["p"].to_numpy())
    count = int(table["p"].notna().sum())
    for arm, (least, n) in floors.items():
        _warn_if_too_few(design.label(arm), n, least, count)
    return table if any(arm.dose is not None for arm in design.arms) else table.drop(columns="dose")


def differing(tests: pd.DataFrame) -> list[tuple[Arm, str]]:
    """The arms, each with a group of channels, in which some measure is significant."""
    rows = tests[tests["p_adjusted"] < ALPHA].to_dict("records")
    doses = (None if pd.isna(row.get("dose")) else row["dose"] for row in rows)
    found = ((Arm(r["condition"], d), r["channel"]) for r, d in zip(rows, doses, strict=True))
    return list(dict.fromkeys(found))


def _matched(
    control: pd.DataFrame, treated: pd.DataFrame, label: str
) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    """The subjects that go into a test, and whether they are pairs."""
    shared = control.index.intersection(treated.index, sort=False)
    if len(shared) > 1 or (len(shared) == len(treated) == 1):
        if len(lone := treated.index.difference(shared)):
            _warn(f"left out of the paired tests of {label}, for want of a control: {few_of(lone)}")
        return control.loc[shared], treated.loc[shared], True
    if len(shared):
        _warn(f"{label} shares only {shared[0]} with the control, which is tested without it")
    return control.drop(shared), treated, False


def _warn_if_too_few(label: str, n: int, floor: float, tests: int) -> None:
    if floor == 1:
        _warn(f"n is too small for any test of {label}: it takes 2 subjects on each side")
    elif floor * tests > ALPHA:
        adjusted = f", or {min(floor * tests, 1):.2g} adjusted for {tests} tests" * (tests > 1)
        remedy = "add subjects" + f", or choose fewer measures or {option('test', 't')}" * (
            floor <= ALPHA
        )
        _warn(
            f"n = {n} is too small for {label} to reach significance: the least p that the test "
            f"can give is {floor:.2g}{adjusted}; {remedy}"
        )


def curves_of(levels: Levels, design: StudyDesign) -> pd.DataFrame:
    rows = []
    for name, arms in design.series().items():
        for group, of_arm in levels.items():
            for measure, responses in responses_of(of_arm, arms):
                *fit, bottom, top, refusal = fit_hill(
                    responses.columns.to_numpy(float), responses.to_numpy()
                )
                rows.append((group, measure, *fit, design.dose_unit, bottom, top, name, refusal))
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def responses_of(
    of_arm: dict[Arm, pd.DataFrame], arms: Sequence[Arm]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each measure, a row for each subject and a column for each dose."""
    stacked = pd.concat([of_arm[arm] for arm in arms], keys=[arm.dose or 0.0 for arm in arms])
    by_dose = stacked.groupby(level=[0, 1]).mean()
    return ((measure, by_dose[measure].unstack(0)) for measure in by_dose.dropna(axis=1, how="all"))


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=1)
