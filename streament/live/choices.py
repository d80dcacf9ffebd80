"""From a monitor's arguments to its settings: what is left out is chosen, and all is checked."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from streament._analysis.defaults import analysis_at
from streament._analysis.request import Request, as_filter
from streament._arrays.windowing import check_windowing
from streament._evidence.panel import Panel
from streament._stats.cusum import FEWEST_WINDOWS
from streament._utils.durations import Length, to_samples
from streament._utils.naming import option
from streament.io._recording import channel_places
from streament.live.detectors.looks import stride
from streament.live.settings import DetectorName, Settings
from streament.live.sources import Source
from streament.live.sources.base import channel_names
from streament.measures import Measure

_BASELINE_SECONDS = 10
_ADVISED_WINDOWS, _AMPLE_WINDOWS = 20, 40
_LONGEST_WINDOW_SECONDS = 1.4  # of the evidence, so that a slow signal is watched within a minute
_FEWEST_SAMPLES, _RATE_IF_UNKNOWN = 64, 8000.0
_MOST_HELD_BYTES = 2**31


def settle(
    source: Source,
    request: Request,
    *,
    select: Sequence[str | int] | None,
    baseline: Length | None,
    calibrate: bool,
    detector: DetectorName | None,
    threshold: float | None,
    workers: int = 1,
    duration: Length | None = None,
) -> tuple[Settings, list[int] | None]:
    """And the source's channels to keep, if not all."""
    if detector not in (None, *get_args(DetectorName)):
        raise ValueError(
            f'the detector is "evidence", "joint" or "per-measure", not {detector!r:.60}'
        )
    if threshold is not None and not 0 < threshold <= 1e6:
        raise ValueError(f"the threshold must be above 0 and at most 1e6, not {threshold}")
    if request.whole_sweeps:
        raise ValueError("a monitor's window slides; give its length, such as 100ms")
    filter = as_filter(request.filter, {})
    rate, decimate = source.rate, 1
    if filter is not None:
        rate, decimate = filter._at(source.rate).rate, filter.decimate
        lasts = duration and to_samples(duration, rate, "the duration") * decimate
        filter._at(source.rate, source._sweep or source._length or int(lasts or 0))
    room = source._room(decimate)
    analysis = analysis_at(request, rate, room)
    measures, window, step = analysis.measures, analysis.window, analysis.step
    *_, min_valid = check_windowing(measures, window, step, analysis.min_valid, warn=False)
    baseline = None if baseline is None else to_samples(baseline, rate, "the baseline")
    room = room if source._sweep else None
    learns, panel = not request.measures or detector is not None, _panel(rate, room)
    if detector is None:
        # A threshold or a calibration that is given alone is on the scale of the joint test.
        is_joint = threshold is not None or calibrate or not _holds_evidence(room)
        detector = "per-measure" if request.measures else "joint" if is_joint else "evidence"
    if baseline is None and learns:
        baseline = _default_baseline(
            max(window, step), rate, panel if detector == "evidence" else None
        )

    rows = None if select is None else channel_places(source.name, select, source.channels)
    places = rows or list(range(len(source.channels)))
    conversion, units = source._conversion, tuple(source.units[place] for place in places)
    channels = tuple(source.channels[place] for place in places)
    matched = {name: _matched(m, channels, source)._in_units(units) for name, m in measures.items()}
    settings = Settings(
        **vars(replace(analysis, measures=matched, min_valid=min_valid)),
        channels=channels,
        units=units,
        has_sweeps=source._has_sweeps,
        sweep=source._sweep and -(-source._sweep // decimate),
        sweep_starts=source._sweep_starts,
        baseline=baseline,
        calibrate=bool(calibrate),
        detector=detector,
        panel=panel,
        room=room,
        threshold=threshold,
        workers=workers,
        source_rate=source.rate,
        blank=source._blank,
        blanked=tuple((part.start, part.stop) for part in source._blanks),
        conversion=conversion and (conversion[0][places], conversion[1][places]),
    )
    settings.layout.refuse_mixed("a monitor")
    if detector == "evidence" and settings.rows != channels:
        raise ValueError(
            f"the evidence is of single channels; for measures of several give "
            f"{option('detector', 'joint')} or {option('detector', 'per-measure')}"
        )
    if baseline is not None:
        _check_baseline(settings, baseline)
    elif calibrate:
        raise ValueError(f"calibrating takes a baseline; give {option('baseline', '10s')}")
    return settings, rows


def _matched(measure: Measure, channels: tuple[str, ...], source: Source) -> Measure:
    """With its calibration in the order of `channels`, unless the source only numbers them."""
    try:
        return measure._for_channels(channels)
    except ValueError:
        if source.channels == channel_names(len(source.channels)):
            return measure
        raise


def _holds_evidence(room: range | None) -> bool:
    return room is None or len(room) >= _FEWEST_SAMPLES


def _panel(rate: float | None, room: range | None) -> Panel:
    """Its windows fill the part of a sweep that is never blanked, if that is short."""
    rate = rate or _RATE_IF_UNKNOWN
    panel = Panel.at(rate, max(rate * _LONGEST_WINDOW_SECONDS, _FEWEST_SAMPLES))
    if room and len(room) < 8 * panel.window:
        return Panel.at(rate, len(room) / math.ceil(len(room) / panel.window))
    return panel


def _default_baseline(length: int, rate: float | None, panel: Panel | None) -> int:
    usual = 0 if rate is None else round(_BASELINE_SECONDS * rate)
    if panel:
        return (
            usual
            if usual >= 0.85 * _AMPLE_WINDOWS * panel.window
            else _AMPLE_WINDOWS * panel.window
        )
    return usual if usual >= 2 * FEWEST_WINDOWS * length else _AMPLE_WINDOWS * length


def _check_baseline(settings: Settings, baseline: int) -> None:
    describe, length = settings.describe, max(settings.window, settings.step)
    if settings.panel and settings.detector == "evidence":
        length = settings.panel.window
    if baseline < FEWEST_WINDOWS * length:
        raise ValueError(
            f"a baseline of {describe(baseline)} is too short to show a spread; give at "
            f"least {describe(FEWEST_WINDOWS * length)}, and better {describe(100 * length)}"
        )
    looks = baseline // (stride(settings.window, settings.step) * settings.step)
    held = looks * len(settings.columns) + baseline * settings.calibrate
    if held * len(settings.channels) * 8 > _MOST_HELD_BYTES:
        raise ValueError(
            f"learning a baseline of {describe(baseline)} would hold over 2 GiB in "
            "memory; give a shorter one, or fewer channels"
        )
    if baseline < _ADVISED_WINDOWS * length:
        warnings.warn(
            f"a baseline of {describe(baseline)} is short, so only large changes will "
            f"raise an alarm; {describe(100 * length)} would be better",
            stacklevel=4,
        )
