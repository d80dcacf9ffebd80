"""A finding in words: what changed, which way, by how much, and what was ruled out."""

import numpy as np

from streament._evidence.causes import LEVEL
from streament._explain.dynamics import dynamics_told
from streament._explain.finding import Finding
from streament._explain.words import (
    Clock,
    Told,
    amount,
    capitalised,
    decibel_factor,
    factor,
    interval,
    listed,
    number,
    p_value,
)
from streament._stats.shift import robust_shifts

_SIDES = ("before", "after")
_NAMES = {
    "dynamics": "the pattern of the fluctuations",
    "response": "the response to the protocol",
    "amplitude": "gain",
    "hum": "hum",
    "noise": "the noise floor",
    "offset": "the level",
}
_FAULTS = {
    "missing": ("mostly missing", "Check the recording and its blanking."),
    "flat": ("flat", "Check the electrode and the amplifier, unless this channel is a command."),
    "railed": ("railed at the end of its range", "Lower the gain, or check the seal."),
}
_VAGUE = 3.0  # dB
_WORTH_SAYING = 0.02  # the share of a side that was left out as faulty


def told(finding: Finding, clock: Clock) -> tuple[str, str]:
    """A headline of a few words, and the text."""
    if finding.cause == "fault":
        headline, sentences = _fault(finding)
        return headline, " ".join(sentences)
    # The mean current follows the gating, so it needs no sentence of its own.
    causes = [cause for cause in finding.causes if cause != "offset" or not all(finding.gating)]
    if "response" in causes and finding.diagnosis.gain is None:
        # Its size is told with its shape, and a leak would have kept that.
        causes = [cause for cause in causes if cause != "amplitude"]
    parts = [_TELLERS[cause](finding, clock) for cause in causes] or [_none(finding, clock)]
    sentences = parts[0][1] + [own[0] for _, own in parts[1:]]
    if finding.changed:
        sentences += _ruled_out(finding)
    if finding.diagnosis.is_of_end:
        sentences.append("The change sets in slowly, so this is of the last third of the stretch.")
    for side, (fault, share) in zip(_SIDES, finding.diagnosis.lost, strict=True):
        if share >= _WORTH_SAYING:
            sentences.append(f"Of the stretch {side}, {share:.0%} is {fault} and was left out.")
    read, whole = sum(finding.read), finding.cell.before.size + finding.cell.after.size
    if read < whole / 2:
        sentences.append(
            f"This rests on {number(100 * read / whole, 2)}% of the samples, spread evenly."
        )
    return parts[0][0], " ".join(sentences)


def _fault(finding: Finding) -> Told:
    faults = finding.diagnosis.faults
    where = dict(zip(_SIDES, faults, strict=True))
    where = {"on both sides": faults[0]} if faults[0] == faults[1] else where
    where = {side: fault for side, fault in where.items() if fault}
    states = listed([f"{_FAULTS[fault][0]} {side}" for side, fault in where.items()])
    advice = [_FAULTS[fault][1] for fault in where.values()]
    headline = ", ".join(f"{fault} {side}" for side, fault in where.items())
    return headline, [f"The signal is {states}, so nothing can be compared.", *advice]


def _none(finding: Finding, clock: Clock) -> Told:
    found = finding.diagnosis
    if found.causes:
        return "no clear change", [
            f"No change stands out among so many channels ({p_value(finding.p)}), though by "
            f"itself this one would differ in {listed([_NAMES[name] for name in found.causes])}."
        ]
    if found.only_repeats:
        return "the same in every sweep", ["Every sweep is the same, as those of a command are."]
    tested = [name for cause, name in _NAMES.items() if cause in {*found.p, "amplitude"}]
    sentences = [
        f"No change stands out from the signal's own scatter and wander, in {listed(tested, 'or')}."
    ]
    if found.allowed is None:
        return "no change", [*sentences, "Too little lies between the steps to judge the noise."]
    margin = np.median(robust_shifts(*found.allowed[:2]).margin[clock.panel.where("band")])
    if margin < _VAGUE:
        percent = number(100 * (10 ** (margin / 10) - 1), 1)
        sentences.append(f"A change of power in a typical octave is known to within {percent}%.")
    else:
        sentences.append("The stretches vary so much that a twofold change of power could hide.")
    return "no change", sentences


def _response(finding: Finding, clock: Clock) -> Told:
    response = finding.diagnosis.response
    assert response
    place, found = response.largest
    change, margin = found.change[0], found.margin[0]
    sweep, at = divmod(place, response.bins_in_sweep)
    where = f"{clock.samples((at + 0.5) * response.bin)} into "
    where += f"sweep {sweep + 1}" if len(response.before) > response.bins_in_sweep else "the sweep"
    sentences = [
        f"The response to the protocol changed ({p_value(finding.diagnosis.p['response'])})."
    ]
    headline = "the response changed shape"
    if response.size.p[0] < LEVEL:
        headline = f"the response {factor(*response.ratio).partition(' (')[0]}"
        shape = "its shape changed" if response.shape_p < LEVEL else "it kept its shape"
        sentences.append(f"Its size {factor(*response.ratio)}, and {shape}.")
    sentences.append(
        f"It differs most {where}, where it went from {number(response.before[place])} to "
        f"{amount(response.after[place], finding.unit)} (a change of {number(change, 2)}, "
        f"{interval(change - margin, change + margin)})."
    )
    return headline, sentences


def _amplitude(finding: Finding, clock: Clock) -> Told:
    found = finding.diagnosis
    if found.gain is None:
        assert found.response
        size = factor(*found.response.ratio)
        return f"leak {size.partition(' (')[0]}", [
            f"The response {size} but kept its shape, and follows the steps as a leak does."
        ]
    size = decibel_factor(found.gain.change[0], found.gain.margin[0], 20)
    headline = f"amplitude {size.partition(' (')[0]}"
    if found.is_floor_scaled:
        return headline, [f"The amplitude {size}, noise and all, as with a change of gain."]
    return headline, [
        f"The amplitude of the events {size} while their pattern stayed, as with a change of "
        "driving force."
    ]


def _hum(finding: Finding, clock: Clock) -> Told:
    line = finding.diagnosis.hum
    assert line
    name = f"a narrow line at {clock.frequency(line.hz)}"
    if line.mains and clock.rate:
        is_harmonic = line.hz > 1.5 * line.mains
        name = f"mains hum at {clock.frequency(round(line.hz / line.mains) * line.mains)}"
        name += f", a harmonic of {line.mains:g} Hz," * is_harmonic
    verb = "grew" if line.after > line.before else "shrank"
    sizes = number(line.before, 2), amount(line.after, finding.unit, 2)
    advice = ["Check the earthing and the shielding."] * (verb == "grew")
    return f"{name.partition(',')[0]} {verb}", [
        f"{capitalised(name)} {verb} from an amplitude of {sizes[0]} to {sizes[1]} "
        f"({p_value(finding.diagnosis.p['hum'])}).",
        *advice,
    ]


def _noise(finding: Finding, clock: Clock) -> Told:
    floor = finding.diagnosis.floor
    assert floor
    band = int(np.argmax(np.abs(floor.bands.change) - floor.bands.margin))
    found, place, edges = floor.bands, band, floor.hz[band : band + 2]
    if floor.is_even:
        found, place, edges = floor.overall, 0, floor.hz[[0, -1]]
    size = decibel_factor(found.change[place], found.margin[place])
    verb = size.split()[0]
    return f"the noise floor {verb}", [
        f"The floor of broadband noise {verb}: at {clock.frequency(*edges)} its power {size}."
    ]


def _offset(finding: Finding, clock: Clock) -> Told:
    found = finding.diagnosis.offset
    assert found
    change, margin = abs(found.change[0]), found.margin[0]
    moved = (
        f"level {'rose' if found.change[0] > 0 else 'fell'} by {amount(change, finding.unit, 2)}"
    )
    return f"the {moved}", [f"The mean {moved} ({interval(change - margin, change + margin)})."]


def _ruled_out(finding: Finding) -> list[str]:
    if finding.cause == "dynamics":
        return ["Hum, noise, gain and level do not account for the change in the fluctuations."]
    same = [name for cause, name in _NAMES.items() if finding.diagnosis.p.get(cause, 0) >= LEVEL]
    opening = "No change" if finding.cause == "response" else "Allowing for that, no change"
    return [f"{opening} was found in {listed(same, 'or')}."] if same else []


_TELLERS = {
    "dynamics": dynamics_told,
    "response": _response,
    "amplitude": _amplitude,
    "hum": _hum,
    "noise": _noise,
    "offset": _offset,
}
