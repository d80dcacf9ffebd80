"""What a view says of the channels, and in which colour: red for the cell, blue for the rig."""

from typing import NamedTuple

from streament.live.status import Condition, Status

CELL, RIG, FAULT, DRIFT, FINE = "#d62728", "#0072b2", "#7b3294", "#b35806", "#00795a"

_MOST_NAMED = 6
_ADVICE = {
    "dynamics": "look at the cell",
    "amplitude": "check the gain and the voltage",
    "hum": "check the ground and the cables",
    "noise": "check the pipette, the bath and the seal",
    "offset": "check the electrodes and the holding level",
    "missing": "its samples are lost",
    "stalled": "no samples arrive",
    "flat": "check the amplifier and its cable",
    "railed": "lower the gain, or check the seal",
    "leak": "check the seal",
}
_URGENCY = ("fault", "alarm", "drift")


class Banner(NamedTuple):
    text: str
    colour: str
    cause: str = ""


def colour_of(state: str, cause: str | None) -> str:
    if state == "alarm":
        return CELL if cause in (None, "", "dynamics") else RIG
    return {"fault": FAULT, "drift": DRIFT}[state]


def banners_of(status: Status) -> list[Banner]:
    """One for each condition that calls for attention, the most urgent first."""
    named: dict[Condition, list[str]] = {}
    for name, condition in zip(status.channels, status.conditions(), strict=True):
        if condition.state in _URGENCY:
            named.setdefault(condition, []).append(name)
    ordered = sorted(named, key=lambda each: (_URGENCY.index(each.state), each.cause != "dynamics"))
    return [Banner(_text(each, named[each]), colour_of(*each), each.cause) for each in ordered]


def _text(condition: Condition, names: list[str]) -> str:
    state, cause = condition
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    text = f"{state if state == 'drift' else state.upper()} on {', '.join(names[:_MOST_NAMED])}"
    return text + more + (f": {cause}; {_ADVICE[cause]}" if cause else "")
