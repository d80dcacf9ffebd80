"""A study in words: what it found, and how."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import scipy

from streament._analysis.analysis import length_text
from streament._explain import words
from streament._signal.cells import ALL
from streament._signal.channels import few_of
from streament._stats.groups import NAMES, PERMUTATIONS
from streament._stats.hill import RESAMPLES
from streament._study.findings import Findings
from streament._study.inference import ALPHA, Arm
from streament._study.measuring import MOST_FAULTY
from streament._version import __version__

# family of evidence: its title, and what its measures are
FAMILIES = {
    "entropy": ("entropy", "permutation (pe) and dispersion (de) entropy, from 0 to 1"),
    "jumps": ("large jumps", "the root of the share of jumps past the study's 90% or 99% point"),
    "band": ("spectrum", "the power in each octave and at the mains, in dB"),
    "shape": ("shape", "how abrupt, skewed and two-peaked the signal is, whatever its size"),
    "level": ("level", "the mean, which a leak or an offset moves too"),
    "spread": ("size", "the standard deviation within a window"),
}
_CAUSES = {
    "none": "not clear",
    "response": "the response to the protocol",
    "amplitude": "the size alone",
    "noise": "the noise floor",
    "offset": "the level alone",
    "fault": "a fault",
}
_MOSTLY = 0.75
_MOST_CHANNELS_TOLD, _MOST_DOSES_TOLD = 8, 3


def number(value: float, sign: str = "") -> str:
    text = "–" if math.isnan(value) else sign * int(value > 0) + words.number(value)
    return text.replace("-", "−").replace("inf", "∞")


def family_title(findings: Findings, family: str) -> str:
    return family if findings.settings.analysis else FAMILIES.get(family, (family,))[0]


def sentences(findings: Findings) -> list[str]:
    tests = findings.tests
    groups = list(findings.levels)
    said = []
    if len(groups) > _MOST_CHANNELS_TOLD:
        changed = list(dict.fromkeys(tests["channel"][tests["p_adjusted"] < ALPHA]))
        said.append(
            f"{len(changed)} of {len(groups)} channels differ: {few_of(changed) or 'none'}."
        )
        groups = changed[:_MOST_CHANNELS_TOLD]
    for group in groups:
        said += _verdicts(findings, group)
        said += _curves(findings, group)
    faults = findings.faults
    several = len({*findings.values["channel"], *faults["channel"]}) > 1
    names = [
        (row.subject if row.subject in findings.wells else row.file + f", {row.channel}" * several)
        + f" ({row.fault.partition(':')[0].partition(' in ')[0]})"
        for row in faults[faults["left_out"]].itertuples()
    ]
    if names:
        said.append(f"Left out: {few_of(dict.fromkeys(names))}.")
    return said


def _on(findings: Findings, group: str) -> str:
    return f" on {group}" * (len(findings.levels) > 1 and group != ALL)


def _verdicts(findings: Findings, group: str) -> Iterator[str]:
    """Of a long series of doses, only the highest is told in full."""
    design = findings.design
    series = ([arm for arm in arms if arm != design.control] for arms in design.series().values())
    long = [arms for arms in series if len(arms) > _MOST_DOSES_TOLD]
    for arm in design.arms[1:]:
        arms = next((each for each in long if arm in each), [arm])
        if arm != arms[-1]:
            continue
        yield _verdict(findings, arm, group)
        if lower := arms[:-1]:
            least = {f"{a.dose:g}": findings.tests_of(a, group)["p_adjusted"].min() for a in lower}
            doses = words.listed([dose for dose, p in least.items() if p < ALPHA])
            found = f"some measure differs at {doses} {design.dose_unit}".strip()
            yield f"Of the {len(lower)} lower doses, {found if doses else 'none differs'}."


def _verdict(findings: Findings, arm: Arm, group: str) -> str:
    design, rows = findings.design, findings.tests_of(arm, group)
    start = f"{design.label(arm)} against {design.label(design.control)}{_on(findings, group)}"
    if rows["p"].isna().all():
        sizes = f"n = {rows['n'].max()} and {rows['n_control'].max()}"
        return f"{start}: too few subjects for a test ({sizes})."
    best = rows.loc[rows["p"].idxmin()]
    is_paired = best["test"] == NAMES[findings.kind][1]
    start += (
        f" ({best['test']}, n = {best['n']}" + f" and {best['n_control']}" * (not is_paired) + ")"
    )
    unit = findings.unit_of(str(best.name), group)
    size = (
        f"{best.name}, {number(best['change'], '+')}{f' {unit}' * bool(unit)} (95% interval "
        f"{number(best['low'])} to {number(best['high'])}; adjusted p = {best['p_adjusted']:.2g})"
    )
    differing = rows.index[rows["p_adjusted"] < ALPHA]
    families = dict.fromkeys(family_title(findings, findings.families[m]) for m in differing)
    if len(rows) == 1:
        found = f"{'a' if len(differing) else 'no'} significant change in"
    elif len(differing):
        found = f"{len(differing)} of {len(rows)} measures differ{'s' * (len(differing) == 1)} "
        found += f"({', '.join(families)}). The clearest is"
    else:
        found = "no measure differs significantly. The nearest is"
    return f"{start}: {found} {size}.{_causes(findings.causes.get((arm, group)))}"


def _causes(counts: Counter[str] | None) -> str:
    if not counts:
        return ""
    told = [f"{_CAUSES.get(cause, cause)} in {count}" for cause, count in counts.most_common()]
    text = f" Of {counts.total()} subjects taken singly, it is {words.listed(told)}."
    of_rig = sum(counts[cause] for cause in ("hum", "noise", "fault"))
    return text + " That may be the rig." * (of_rig >= _MOSTLY * counts.total())


def ec50_text(curve: Any) -> str:
    unit = f" {curve['unit']}" * bool(curve["unit"])
    return f"{number(curve['ec50'])}{unit} ({number(curve['low'])} to {number(curve['high'])})"


def _curves(findings: Findings, group: str) -> Iterator[str]:
    curves = findings.curves[findings.curves["channel"] == group]
    for name, own in curves.groupby("condition", sort=False):
        start = "EC50" + f" of {name}" * bool(name) + _on(findings, group)
        fitted = own[own["ec50"].notna()]
        if fitted.empty:
            # That some measures do not respond is the least of the reasons.
            reasons = sorted(own["note"].value_counts().index, key=lambda r: "no clear" in r)
            yield f"{start}: none is given, as {reasons[0]}."
            continue
        # Only the mean is proportional to open probability, so its EC50 is the usual one.
        width = (fitted["high"] / fitted["low"]).where(fitted["measure"] != "mean", 0)
        best = fitted.loc[width.idxmin()]
        why = ", which has the narrowest interval" * (best["measure"] != "mean" and len(fitted) > 1)
        text = f"{start}: {ec50_text(best)} by {best['measure']}{why}."
        if len(fitted) > 1:
            least, most = number(fitted["ec50"].min()), number(fitted["ec50"].max())
            text += f" The {len(fitted)} measures with a curve give {least} to {most}."
        yield text


def methods(findings: Findings) -> str:
    (rate, filter, blank, settle), (panel, analysis) = findings.conditioning, findings.settings
    said = [
        f"Recordings were analysed with streament {__version__}"
        + (f" at {rate:,g} Hz." if rate else ".")
    ]
    if filter:
        stages = {
            "highpass": "a high-pass at {:g} Hz",
            "lowpass": "a Gaussian low-pass at {:g} Hz",
            "notch": "a notch at {:g} Hz and its harmonics",
            "decimate": "decimation by {:g}",
        }
        used = (stages[name].format(value) for name, value in filter._given().items())
        said.append(f"They first went through {', '.join(used)}.")
    if blank:
        spans = ("the protocol's steps" if each == "protocol" else each for each in blank)
        said.append(f"In each sweep, {' and '.join(spans)} counted as missing.")
    if settle:
        said.append(f"The first {settle:g} s after a tag were left out.")
    if analysis:
        window = (
            "whole sweeps"
            if analysis.whole_sweeps
            else (
                f"windows of {_length(analysis.window, rate)}, every {_length(analysis.step, rate)}"
            )
        )
        named = ", ".join(map(repr, analysis.measures.values()))
        said.append(f"The measures were {named}, in {window}.")
        if analysis.min_valid < 1:
            said.append(f"A window needed {analysis.min_valid:.0%} of its vectors to be whole.")
    else:
        said.append(
            f"In disjoint windows of {_length(panel.window, rate)} we took permutation entropy "
            "(Bandt and Pompe 2002), dispersion entropy (Rostaghi and Azami 2016), and the share "
            f"and abruptness of large jumps, each on means of {', '.join(map(str, panel.scales))} "
            "samples; and the power in octaves and at the mains, skew, bimodality, mean and SD."
        )
    faults = findings.faults
    said.append(
        "Flat, railed and missing windows were dropped, and so was any stretch with over "
        f"{MOST_FAULTY:.0%} of them or no whole window ({faults['left_out'].sum()} here). "
        "Windows were averaged within each stretch, and stretches within each subject and "
        "condition; the subject was the unit of every test."
    )
    return " ".join(said + _statistics(findings))


def _length(samples: int, rate: float | None) -> str:
    text = length_text(samples, rate)
    return f"{samples:,} samples" + f" ({text.removesuffix('ms')} ms)" * text.endswith("ms")


def _statistics(findings: Findings) -> list[str]:
    design, tests = findings.design, findings.tests
    alone, paired = NAMES[findings.kind]
    used = {
        paired: f"the {paired} test where they shared subjects",
        alone: f"the {alone} test for independent subjects",
    }
    how = " and ".join(text for name, text in used.items() if name in set(tests["test"]))
    change = {
        "t": "Changes are differences of means, with 95% intervals.",
        "rank": "Changes are Hodges-Lehmann estimates, with intervals of at least 95%.",
        "permutation": f"It took every order, or {PERMUTATIONS:,} random ones if there were more. "
        "Changes are differences of means, with the 95% intervals of t.",
    }
    said = [
        f"Each condition was compared with {design.label(design.control)} by "
        f"{how.replace('the Welch', 'Welch')}, two-sided (SciPy {scipy.__version__}).",
        change[findings.kind],
        f"P values were adjusted for all {tests['p'].notna().sum()} tests (Holm 1979).",
    ]
    if findings.causes:
        said.append("Causes are those that explain gave each paired subject's longest stretches.")
    if len(findings.curves):
        said.append(
            "Hill curves with free ends were fitted by least squares, allowing each subject "
            "with several doses its own level or, if that left less scatter, its own factor. "
            f"The 95% interval of EC50 is from {RESAMPLES:,} "
            "resamplings of the subjects, widened for their small number. EC50 is given only "
            "where the doses bracket it."
        )
    return said
