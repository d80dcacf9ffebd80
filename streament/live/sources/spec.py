"""The text that names a source: sim, -, tcp://HOST:PORT, lsl://NAME, or a path."""

import re
from typing import Any, NamedTuple

from streament._utils.durations import parse_duration

_DEFAULT_CHANGE = 30.0
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+]+)://(.*)", re.DOTALL)
_HOST = r"[\w-]{1,63}(?:\.[\w-]{1,63})*\.?"
_ADDRESS = re.compile(rf"(?:\[([0-9A-Fa-f:.]{{2,45}})\]|({_HOST})):([0-9]{{1,5}})/?", re.ASCII)
_LONGEST = 4096
_SIM_DURATIONS = ("change", "wash_in", "seal_tests")
_SIM_NUMBERS = ("cutoff", "hum", "mains", "drift", "synaptic")
_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")


class SourceName(NamedTuple):
    kind: str
    arguments: dict[str, Any]


def parse_source(text: str) -> SourceName:
    """Opens nothing, and looks nothing up."""
    if not text or len(text) > _LONGEST or "\0" in text:
        raise _not_a_source(text)
    if text == "-":
        return SourceName("pipe", {"path": None})
    if text == "sim" or text.startswith("sim:"):
        return SourceName("sim", _simulation(text[4:]))
    if not (url := _SCHEME.fullmatch(text)):
        return SourceName("file", {"path": text})
    scheme, rest = url[1].lower(), url[2]
    if scheme == "tcp":
        address = _ADDRESS.fullmatch(rest)
        if not address or not 0 < int(address[3]) < 2**16:
            raise ValueError(
                f"{text!r:.80} is not an address; give tcp://HOST:PORT, port 1 to 65535"
            )
        return SourceName("tcp", {"host": address[1] or address[2], "port": int(address[3])})
    if scheme == "lsl":
        if not rest or not rest.isprintable() or {"'", '"'} <= set(rest):
            raise ValueError(f"{text!r:.80} is not the name of a stream; give lsl://NAME")
        return SourceName("lsl", {"stream": rest})
    raise _not_a_source(text)


def _simulation(text: str) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for entry in text.split(",") if text else ():
        key, _, value = (part.strip() for part in entry.partition("="))
        key = key.replace("-", "_")
        if key == "seed" and key not in given and re.fullmatch("[0-9]{1,30}", value):
            given[key] = int(value)
        elif key in _SIM_DURATIONS and key not in given:
            given[key] = None if value == "never" and key != "wash_in" else parse_duration(value)
        elif key in _SIM_NUMBERS and key not in given and _NUMBER.fullmatch(value):
            given[key] = float(value)
        else:
            raise ValueError(
                f"cannot read {entry!r:.60}; sim takes seed, "
                f"{', '.join(_SIM_DURATIONS + _SIM_NUMBERS)}, each once, as in "
                "sim:seed=3,change=20s or sim:change=never,hum=1,seal_tests=10s"
            )
    return {"seed": 0, "change": _DEFAULT_CHANGE} | given


def _not_a_source(text: str) -> ValueError:
    return ValueError(
        f"{text!r:.80} is no source; give sim, -, tcp://HOST:PORT, lsl://NAME or a file"
    )
