"""What a detector found, in words."""

from collections.abc import Sequence
from typing import Any

from streament.live.detectors.base import Mover

CAUSES_IN_WORDS = {
    "dynamics": "fluctuates in another way",
    "amplitude": "fluctuates as before, at another size",
    "hum": "has more or less hum",
    "offset": "fluctuates as before, about another level",
    "noise": "has another floor of noise",
}
FAULTS_IN_WORDS = {
    "missing": "has missing samples in every window",
    "flat": "has stopped fluctuating",
    "railed": "is cut off at the end of its range",
    "leak": "has moved far from its level, and stays there",
}
_MOST_NAMED = 4


def moved(
    kind: str, movers: list[Mover], columns: Sequence[str], score: float | None
) -> dict[str, Any]:
    """The fields of an event that tell of its `movers`. The text lacks the first one's name."""
    first, *others = movers
    verb, past = ("has drifted", "from") if kind == "drift" else ("is", "baseline")
    text = (
        f"{verb} {first.direction or 'back'} {'to' if kind == 'drift' else 'at'} "
        f"{first.value:.4g} ({past} {first.level:.4g} ± {first.spread:.2g})"
    )
    if others and kind != "return":
        named = [f"{columns[mover.column]} {mover.direction}" for mover in others[:_MOST_NAMED]]
        rest = len(others) - len(named)
        text += f", with {', '.join(named)}" + f" and {rest} more" * (rest > 0)
    details = first._asdict() | {"measure": columns[first.column], "text": text}
    del details["column"]
    if score is not None:
        names = tuple(columns[mover.column] for mover in movers)
        details |= {"text": f"{text}; score {score:.1f}", "measures": names, "score": score}
    return details
