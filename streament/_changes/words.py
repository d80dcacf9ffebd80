"""A change in words. Each takes a row of the table of changes."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from streament._signal.channels import few_of
from streament._signal.signal import Signal

_MEANINGS = {
    "dynamics": "the fluctuations changed",
    "response": "the response to the protocol changed",
    "amplitude": "only the size of the fluctuations changed",
    "hum": "the hum changed",
    "noise": "the noise floor changed",
    "offset": "the level shifted",
    "fault": "a fault began or ended (flat, railed or missing)",
}
_MOST_LINES = 20


def unit_of(signal: Signal) -> str:
    return "s" if signal.rate else "samples"


def moment(change: Any, signal: Signal) -> str:
    return f"{_rounded(change.time, change)} {unit_of(signal)}"


def after_tag(change: Any, signal: Signal, longest: int = 60) -> str:
    """The delay from the last tag that the change may have followed, or nothing."""
    earlier = [tag for tag in signal.tags if tag[0] <= change.high]
    if not earlier:
        return ""
    time, text = max(earlier)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    delay = change.time - time
    return f"{_rounded(abs(delay), change)} s {'after' if delay >= 0 else 'before'} “{text}”"


def sentences(signal: Signal, changes: pd.DataFrame) -> Iterator[str]:
    """Of one recording, within a screen."""
    for change in changes[:_MOST_LINES].itertuples():
        interval = f"{_rounded(change.low, change)} to {_rounded(change.high, change)}"
        p = "p < 0.0001" if change.p < 1e-4 else f"p = {change.p:.1g}"
        delay = after_tag(change, signal)
        yield (
            f"On {change.channel}, {_MEANINGS[change.cause]} at {moment(change, signal)}"
            + f", {delay}" * bool(delay)
            + f" ({change.cause}; 95% interval {interval}"
            + f"; {p}" * (change.cause != "fault")
            + ")."
        )
    if (more := len(changes) - _MOST_LINES) > 0:
        yield f"There are {more} more; -o FILE.csv writes them all."
    if steady := [name for name in signal.channels if name not in set(changes["channel"])]:
        yield f"No abrupt change was found on {few_of(steady)}."


def _rounded(time: float, change: Any) -> str:
    """With the digits that the change's interval is worth."""
    return f"{time:.{max(math.ceil(0.5 - math.log10(change.high - change.low)), 0)}f}"
