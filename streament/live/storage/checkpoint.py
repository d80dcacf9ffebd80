"""A monitor's checkpoint: plain JSON, so that loading one runs no code.

A value depends on its window alone, so a source that can rewind is read again from the start of
the next window, and any other has a gap there anyway.

Version 2 added the filter, blanking, the choice of detector, new baselines and bookmarks.
Version 3 added the detector that works on the evidence.
"""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from streament._utils.durations import MAX_SAMPLES
from streament.live.detectors.base import Detector
from streament.live.detectors.evidence import Evidence
from streament.live.detectors.stored import number
from streament.live.detectors.watch import restore, stored_name
from streament.live.place import Place
from streament.live.settings import Settings
from streament.live.storage.logs import FileEnd
from streament.measures import Measure

FORMAT = "streament monitor checkpoint"
VERSION = 3

_ANY_FILE_BYTES = 2**26  # a larger one is read only if it begins as a checkpoint does
_HEAD_BYTES = 256
_BEFORE_VERSION_2: dict[str, Any] = {"filter": None, "blank": []}


class _Unusable(ValueError):
    """The file is sound, but not for this run."""


@dataclass(frozen=True, kw_only=True)
class SavedRun:
    settings: Settings
    source: str
    bookmark: Any  # what the source needs to go on, and to know that it is the same
    saved: float  # seconds since 1970
    place: Place
    learn_from: int  # the sample at which the baseline begins
    reported: int  # the newest sample that had come
    table: FileEnd | None
    measures: dict[str, Measure]  # as calibrated
    detector: Detector | Evidence | None  # None until a baseline is learned

    def without_alarms(self) -> Detector | Evidence | None:
        if isinstance(self.detector, Evidence):
            return self.detector.without_alarms()
        return self.detector and restore(self.settings, self.detector.learned(), None)


def fixed_part(checkpoint: SavedRun) -> dict[str, Any]:
    """What stays the same for as long as the detector does."""
    settings, detector = checkpoint.settings, checkpoint.detector
    plan = {"samples": settings.baseline, "calibrate": settings.calibrate}
    baseline = learning = None
    if detector:
        measures = [measure.to_dict() for measure in checkpoint.measures.values()]
        baseline = plan | {"measures": measures} | detector.learned()
    elif settings.baseline is not None:
        learning = plan | {"detector": settings.detector}
    return {
        "format": FORMAT,
        "version": VERSION,
        "settings": _must_match(settings),
        "baseline": baseline,
        "learning": learning,
    }


def changing_part(checkpoint: SavedRun) -> dict[str, Any]:
    return {
        "source": checkpoint.source,
        "bookmark": checkpoint.bookmark,
        "saved": checkpoint.saved,
        "place": vars(checkpoint.place),
        "learn_from": checkpoint.learn_from,
        "reported": checkpoint.reported,
        "table": checkpoint.table,
        "alarms": checkpoint.detector and checkpoint.detector.progress(),
    }


def load(path: Path, settings: Settings, stated: set[str]) -> SavedRun | None:
    """The checkpoint at `path`, if there is one; it must have been made with these `settings`.

    It supplies the baseline's options, and may not contradict those that are `stated`.
    """
    if not path.exists():
        return None
    if not path.is_file():
        raise ValueError(f"the checkpoint {path} is not a regular file; give another name")
    if not (text := _read(path)):
        return None
    try:
        return _parse(json.loads(text), settings, stated)
    except _Unusable as error:
        raise ValueError(f"the checkpoint {path} {error}") from None
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise damaged(path, error) from error


def source_in(path: Path) -> tuple[str, Any] | None:
    """What a checkpoint knows of its source. Whatever is wrong with it, `load` will say."""
    try:
        content = json.loads(_read(path) if path.is_file() else "")
        return str(content["source"]), content.get("bookmark")
    except (OSError, ValueError, TypeError, LookupError, RecursionError):
        return None


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        text = file.read(_HEAD_BYTES)
        return text + file.read(-1 if FORMAT.encode() in text else _ANY_FILE_BYTES)


def damaged(path: Path | None, error: Exception) -> ValueError:
    return ValueError(
        f"{path} is not a monitor's checkpoint, or is damaged ({error!s:.200}); "
        "give another file, or remove it to start afresh"
    )


def _must_match(settings: Settings) -> dict[str, Any]:
    return {
        "measures": [[name, measure.to_dict()] for name, measure in settings.measures.items()],
        "filter": settings.filter and settings.filter.to_dict(),
        "window": settings.window,
        "step": settings.step,
        "min_valid": settings.min_valid,
        "rate": settings.rate,
        "channels": list(settings.channels),
        "sweeps": settings.has_sweeps,
        "blank": list(settings.blank),
    }


def _mismatch(what: str) -> _Unusable:
    return _Unusable(
        f"was made with another setting of {what}; use the same, or another checkpoint file"
    )


def _parse(content: Any, settings: Settings, stated: set[str]) -> SavedRun:
    if content["format"] != FORMAT:
        raise ValueError("its format is another")
    if (version := number(content["version"], 1, math.inf, int)) > VERSION:
        raise _Unusable(f"has version {version}, and this reads {VERSION}; upgrade streament")
    if version == 1:
        content = _upgraded(content)
    # Through JSON and back, as the stored ones have been.
    for name, value in json.loads(json.dumps(_must_match(settings))).items():
        if content["settings"][name] != value:
            raise _mismatch(name)
    if not isinstance(content["source"], str):
        raise TypeError("its source is not text")

    table, baseline = content["table"], content["baseline"]
    measures, detector = settings.measures, None
    if baseline is not None:
        settings = _adopt_baseline(settings, baseline, stated)
        measures = _measures(baseline["measures"], settings)
        if content["alarms"] is None:
            raise TypeError("it has a baseline and no alarms")
        restored = Evidence.restore if settings.detector == Evidence.name else restore
        detector = restored(settings, baseline, content["alarms"])
    elif content["learning"] is not None and not stated:
        settings = _adopt_baseline(settings, content["learning"], stated)
    return SavedRun(
        settings=settings,
        source=content["source"],
        bookmark=content["bookmark"],
        saved=number(content["saved"], 0, 1e11, float),
        place=Place(*(_count(content["place"][name]) for name in vars(Place()))),
        learn_from=_count(content["learn_from"]),
        reported=_count(content["reported"]),
        table=None if table is None else FileEnd(*map(_count, table)),
        measures=measures,
        detector=detector,
    )


def _upgraded(content: Any) -> Any:
    place = content["place"] | {"sweep": content["place"]["sweep"] or 0, "origin": 0}
    reached = _count(place["earlier"]) + _count(place["sample"])
    return content | {
        "settings": _BEFORE_VERSION_2 | content["settings"],
        "place": place,
        "learning": None,
        "bookmark": None,
        "learn_from": reached,
        "reported": reached,
    }


def _adopt_baseline(settings: Settings, stored: Any, stated: set[str]) -> Settings:
    """A restart need not repeat the baseline's options, but may not contradict them."""
    own = {
        "baseline": number(stored["samples"], 1, MAX_SAMPLES, int),
        "calibrate": number(stored["calibrate"], 0, 1, bool),
        "detector": stored_name(stored),
    }
    for name, value in own.items():
        if name in stated and getattr(settings, name) != value:
            raise _mismatch(name)
    if own["detector"] != Evidence.name and own["baseline"] < settings.window:
        raise ValueError("its baseline is shorter than a window")
    return replace(settings, **own)


def _measures(stored: Any, settings: Settings) -> dict[str, Measure]:
    measures = dict(zip(settings.measures, map(Measure.from_dict, stored), strict=True))
    for name, measure in measures.items():
        if measure._with_calibration(None) != settings.measures[name]._with_calibration(None):
            raise ValueError(f"its calibrated {name} is another measure")
        measure._scales_for((len(settings.channels),))
    try:
        return {name: measure._in_units(settings.units) for name, measure in measures.items()}
    except ValueError:
        raise _mismatch("units") from None


def _count(value: Any) -> int:
    return number(value, 0, MAX_SAMPLES, int)
