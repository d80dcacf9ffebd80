"""Read a measure from text, as the command line's `-m` gives it."""

import dataclasses
import math
import re
from typing import Any

from streament.measures.base import MEASURES, Measure
from streament.measures.multichannel import BETWEEN, TOWARDS
from streament.measures.multiscale import Multiscale

_WORDS = {"true": True, "false": False, "none": None, "e": math.e}
_RANGE = re.compile(r"([+-]?\d{1,9})\.\.([+-]?\d{1,9})", re.ASCII)
_POSITION = re.compile(r"0|[1-9]\d{0,8}", re.ASCII)
_MAX_LENGTH = 2000
_MULTISCALE = ("scales", "method")

# What antropy, EntropyHub, ordpy, NeuroKit, NumPy and the papers call our measures, in lower case
# and without separators. They are suggested, not accepted, since their defaults differ from ours.
_KNOWN_AS = {
    "amplitudeawarepe": "aape ampaware amplitudeaware",
    "apen": "appentropy approximate approximateentropy entropyapproximate",
    "bubbleen": "bubben bubble bubbleentropy entropybubble",
    "codedpe": "cpe",
    "complexity": "complexityentropy statisticalcomplexity",
    "conden": "conditional conditionalentropy",
    "conditionalpe": "cpen ceofop conditionalpermutationentropy",
    "correlationdimension": "corrdim d2",
    "crosssampen": "xsampen crosssampleentropy",
    "de": "dispen disen dispersion dispersionentropy entropydispersion",
    "determinism": "det",
    "dfa": "detrendedfluctuation hurst mfdfa",
    "disten": "distribution distributionentropy entropydistribution",
    "divergence": "jensenshannon jsd pjsd",
    "fluctuationde": "fde fdispen",
    "fuzzyde": "fuzde fuzzydispen",
    "fuzzyen": "fuzzen fuzzy fuzzyentropy entropyfuzzy",
    "k2": "k2en kolmogorov",
    "lempelziv": "lz lzc lziv lzivcomplexity complexitylempelziv",
    "mean": "avg average nanmean mu",
    "modifiedpe": "mpe",
    "multiscale:measure=eipe": "meipe",
    "multiscale:measure=sampen": "mse msen multiscaleentropy entropymultiscale",
    "multiscale:measure=sampen,method=composite": "cmse cmsen",
    "multiscale:measure=sampen,method=refined": "rcmse",
    "multivariatede": "mvde mvdispen",
    "multivariatesampen": "msampen mvsampen",
    "mutualinformation": "mi smi mutualinfo",
    "pe": "permen peen permentropy permutation permutationentropy entropypermutation",
    "recurrencerate": "rr",
    "renyi": "renyientropy",
    "sampen": "sample sampleentropy entropysample",
    "sd": "std stdev stddev nanstd sigma standarddeviation var variance rms",
    "shannon": "entropy shanen shannonentropy entropyshannon",
    "slopen": "slope slopeentropy entropyslope",
    "spectralen": "specen spectral spectralentropy entropyspectral",
    "transferentropy": "te ste",
    "tsallis": "tsallisentropy",
    "weightedpe": "wpe weightedpermutationentropy",
}
_PARAMETERS_KNOWN_AS = {
    "order": "m dx dim dimension embdim",
    "delay": "tau taux lag",
    "tolerance": "r",
    "classes": "c",
    "levels": "l c",
    "normalize": "norm normalise normalized",
    "base": "logx",
}


def parse_measure(text: str) -> Measure:
    """Read `name` or `name:key=value,key=value`.

    A list is `2/4/8`, and `1..5` is 1 to 5, both included. A measure inside another goes in
    brackets if it has parameters. Any measure takes `scales=` and `method=`, which mean
    `Multiscale` of it. Pairs of channels are `0-1/0-2`, or by label `Fz~Cz/Fz~Pz`.

    Examples
    --------
    >>> parse_measure("pe:order=4")
    PE(order=4, delay=1)
    >>> parse_measure("eipe:levels=2..4/8")
    EIPE(order=4, delay=1, levels=(2, 3, 4, 8))
    >>> parse_measure("pe:order=4,scales=1/4/16")
    Multiscale(measure=PE(order=4, delay=1), scales=(1, 4, 16))
    """
    if len(text) > _MAX_LENGTH or text.count("(") > 8:
        raise ValueError(f"the measure {text[:40]!r}... is too long or too deeply nested")
    try:
        return _measure(text)
    except (ValueError, TypeError) as error:
        raise ValueError(f"measure {text!r}: {error}") from None


def _measure(text: str) -> Measure:
    name, _, rest = (part.strip() for part in text.partition(":"))
    cls = MEASURES.get(name.lower())
    if cls is None:
        raise ValueError(f"unknown name {name!r}; {_suggestion(name, sorted(MEASURES), _KNOWN_AS)}")
    fields = {field.name: field for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
    keys = list(dict.fromkeys([*fields, *_MULTISCALE]))
    arguments: dict[str, Any] = {}
    for item in _split(rest):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and value):
            raise ValueError(f"write parameters as key=value, and lists as 1/2/3, not {item!r}")
        if key not in keys:
            advice = _suggestion(key, keys, _PARAMETERS_KNOWN_AS)
            raise ValueError(f"unknown parameter {key!r}; {advice}")
        if key in arguments:
            raise ValueError(f"{key} is given twice")
        if key == "measure":
            arguments[key] = _measure(value[1:-1] if value[0] + value[-1] == "()" else value)
        elif key == "pairs" and value.lower() != "none":
            arguments[key] = list(map(_pair, value.split("/")))
        else:
            arguments[key] = _value(value)
    for key, field in fields.items():
        if key not in arguments and field.default is dataclasses.MISSING:
            raise ValueError(f"{name} needs {key}=...")
    outer = {key: arguments.pop(key) for key in _MULTISCALE if key in arguments.keys() - fields}
    return Multiscale(cls(**arguments), **outer) if outer else cls(**arguments)


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    if depth:
        raise ValueError("its brackets do not pair up")
    return items if text else []


def _value(text: str) -> Any:
    if "/" not in text and not _RANGE.fullmatch(text):
        return _scalar(text)
    values: list[Any] = []
    for item in map(str.strip, text.split("/")):
        if ends := _RANGE.fullmatch(item):
            run = range(int(ends[1]), int(ends[2]) + 1)
            if not 1 <= len(run) <= 4096:
                raise ValueError(f"the range {item} must rise, by less than 4096")
            values.extend(run)
        else:
            values.append(_scalar(item))
    return values


def _pair(text: str) -> list[int | str]:
    """Two channels, linked as results name them, or by a hyphen if they have none themselves."""
    for link in (TOWARDS, BETWEEN, "-"):
        ends = [end.strip() for end in text.split(link)]
        if len(ends) == 2 and all(ends):
            return [int(end) if _POSITION.fullmatch(end) else end for end in ends]
    raise ValueError(f"write pairs as 0-1/0-2, or with labels as Fz{BETWEEN}Cz, not {text!r}")


def _scalar(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return _WORDS.get(text.lower(), text)


def _suggestion(word: str, known: list[str], known_as: dict[str, str]) -> str:
    import difflib

    ours = {name: name for name in known}
    for name, others in known_as.items():
        if name.partition(":")[0] in known:
            ours.update(dict.fromkeys(others.split(), name))
    close = difflib.get_close_matches(re.sub(r"[-_ ]", "", word.lower()), ours, n=1)
    return f"{f'did you mean {ours[close[0]]}? ' if close else ''}choose from {', '.join(known)}"
