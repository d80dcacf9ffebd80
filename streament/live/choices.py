"""From a monitor's arguments to its settings: what is left out is chosen, and all is checked."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple, get_args

from streament._arrays.windowing import Measures, by_name, check_windowing
from streament._stats.cusum import FEWEST_WINDOWS
from streament._utils.durations import Length, to_samples
from streament._utils.naming import option
from streament.filter import Filter
from streament.io._recording import channel_places
from streament.live.detectors.looks import stride
from streament.live.settings import DetectorName, Settings
from streament.live.sources import Source
from streament.measures._panel import choose

_BASELINE_SECONDS = 10
_ADVISED_WINDOWS, _AMPLE_WINDOWS = 20, 40
_MOST_HELD_BYTES = 2**31


class Choices(NamedTuple):
    settings: Settings
    rows: list[int] | None  # the source's channels to keep, if not all
    flags: str  # for the measures, window and step that were not given


def settle(
    source: Source,
    measure: Measures | None,
    window: Length | None,
    step: Length | None,
    *,
    min_valid: float,
    select: Sequence[str | int] | None,
    filter: Filter | None,
    baseline: Length | None,
    calibrate: bool,
    detector: DetectorName | None,
    threshold: float | None,
    workers: int,
) -> Choices:
    if detector not in (None, *get_args(DetectorName)):
        raise ValueError(f'the detector is "joint" or "per-measure", not {detector!r:.60}')
    if threshold is not None and not 0 < threshold <= 1e6:
        raise ValueError(f"the threshold must be above 0 and at most 1e6, not {threshold}")
    if window == "sweep":
        raise ValueError("a monitor's window slides; give its length, such as 100ms")
    if not isinstance(filter, Filter | None):
        raise TypeError(f"filter must be a Filter, such as Filter(highpass=1), not {filter!r:.60}")
    rate = source.rate if filter is None else filter._at(source.rate).rate
    decimate = 1 if filter is None else filter.decimate

    def samples(length: Length | None, what: str) -> int | None:
        return None if length is None else to_samples(length, rate, what)

    measures, window, step, flags = choose(
        None if measure is None else by_name(measure),
        samples(window, "the window"),
        samples(step, "the step"),
        rate,
        source._room(decimate),
    )
    window, step, min_valid = check_windowing(measures, window, step, min_valid, warn=False)
    baseline = samples(baseline, "the baseline")
    if baseline is None and (measure is None or detector is not None):
        baseline = _default_baseline(max(window, step), rate)

    rows = None if select is None else channel_places(source.name, select, source.channels)
    places = rows or list(range(len(source.channels)))
    conversion, units = source._conversion, tuple(source.units[place] for place in places)
    settings = Settings(
        measures={name: each._in_units(units) for name, each in measures.items()},
        window=window,
        step=step,
        min_valid=min_valid,
        rate=rate,
        channels=tuple(source.channels[place] for place in places),
        units=units,
        has_sweeps=source._has_sweeps,
        sweep=source._sweep and -(-source._sweep // decimate),
        sweep_starts=source._sweep_starts,
        baseline=baseline,
        calibrate=bool(calibrate),
        detector=detector or ("joint" if measure is None else "per-measure"),
        threshold=threshold,
        workers=workers,
        filter=filter,
        source_rate=source.rate,
        blank=source._blank,
        conversion=conversion and (conversion[0][places], conversion[1][places]),
    )
    if baseline is not None:
        _check_baseline(settings, baseline)
    elif calibrate:
        raise ValueError(f"calibrating takes a baseline; give {option('baseline', '10s')}")
    return Choices(settings, rows, flags)


def _default_baseline(length: int, rate: float | None) -> int:
    usual = 0 if rate is None else round(_BASELINE_SECONDS * rate)
    return usual if usual >= 2 * FEWEST_WINDOWS * length else _AMPLE_WINDOWS * length


def _check_baseline(settings: Settings, baseline: int) -> None:
    describe, length = settings.describe, max(settings.window, settings.step)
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
