"""From a request to an analysis of each signal. What is left open is chosen once, for all."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from streament._analysis.analysis import Analysis, milliseconds
from streament._analysis.calibration import calibrated, matched
from streament._analysis.request import Request
from streament._arrays.windowing import check_windowing
from streament._signal.selection import Selection, samples_in
from streament._utils.durations import Length, to_samples
from streament._utils.naming import option
from streament.io._room import longest_clear, usual_length
from streament.measures._panel import default_measures, window_and_step
from streament.measures.rows import Layout

_MOST_SEARCHED, _FEWEST_SEARCHED = 1 << 20, 1 << 15  # values, and samples of each channel


def analysis_at(request: Request, rate: float | None, room: range | None = None) -> Analysis:
    """For samples that have this rate after the filter. A chosen window fits in `room`.

    Nothing is checked against the measures yet, and a calibration is not matched to channels.
    """
    assert not request.whole_sweeps

    def given(length: Length | None, name: str) -> int | None:
        return None if length is None else to_samples(length, rate, option(name).strip("="))

    window, step = given(request.window, "window"), given(request.step, "step")
    chosen = ["measures"] * (not request.measures)
    if window is None:
        chosen += ["window"] + ["step"] * (step is None)
        window, usual_step = window_and_step(rate, room)
        step = step or usual_step
    return Analysis(
        measures=request.measures or default_measures(window),
        window=window,
        step=step or 1,
        min_valid=1.0 if request.min_valid is None else request.min_valid,
        rate=rate,
        filter=request.filter,
        chosen=tuple(chosen),
    )


def analyses_of(
    request: Request, selections: Sequence[Selection], *, equal_samples: bool = False
) -> list[Analysis]:
    """One for each of these filtered signals, ready to run.

    Where rates differ, a chosen window lasts equally long in each, or has `equal_samples`, as
    values that are compared need: entropy's bias depends on that number.
    """
    common = _common(request, selections, equal_samples)
    analyses = []
    for selection in selections:
        signal = selection.signal
        with signal.naming():
            if request.whole_sweeps:
                window, step = max(len(selection.samples), 1), 1
            else:
                own = replace(request, measures=common.measures)
                given = analysis_at(own, signal.rate)
                window, step = (
                    _carried(getattr(common, name), common.rate, signal.rate, equal_samples)
                    if name in common.chosen
                    else getattr(given, name)
                    for name in ("window", "step")
                )
            window, step, share = check_windowing(common.measures, window, step, common.min_valid)
            baseline = request.baseline and samples_in(request.baseline, signal, "baseline")
            measures = common.measures
            Layout(measures, signal.channels)  # refuses pairs that these channels cannot give
            analyses.append(
                replace(
                    common,
                    measures=calibrated(measures, signal, baseline)
                    if baseline is not None
                    else matched(measures, signal),
                    window=window,
                    step=step,
                    min_valid=share,
                    rate=signal.rate,
                    calibrated_on=baseline,
                )
            )
    return analyses


def _common(request: Request, selections: Sequence[Selection], equal_samples: bool) -> Analysis:
    """The analysis of the signal that supports the fewest scales."""
    rates = [selection.signal.rate for selection in selections]
    if request.whole_sweeps:
        shortest = min(usual_length(selection.lengths) for selection in selections)
        common = analysis_at(replace(request, window=max(shortest, 1)), rates[0])
        if request.min_valid is None and any(one.signal.file.blanks for one in selections):
            common = replace(common, min_valid=0.0, chosen=(*common.chosen, "min_valid"))
        return replace(common, whole_sweeps=True)
    rate = min(own or 0 for own in rates) or None
    if request.window is not None:
        with selections[rates.index(rate)].signal.naming():
            return analysis_at(request, rate)
    rate = rates[0] if equal_samples else rate
    usual, _ = window_and_step(rate, None)
    # A recording that was broken off must not shrink the window of all the others.
    enough = min(usual, np.median([selection.lengths.sum() for selection in selections]) / 10)
    whole = [one for one in selections if equal_samples or one.lengths.sum() >= enough]
    return analysis_at(request, rate, _room(whole, None if equal_samples else rate))


def _carried(samples: int, rate: float | None, to: float | None, equal_samples: bool) -> int:
    """A chosen length at another rate. It holds as it is printed: as a duration, or a count."""
    if equal_samples or not (rate and to and milliseconds(samples, rate)):
        return samples
    return math.floor(samples * to / rate + 0.5 + 1e-9)


def _room(selections: Sequence[Selection], rate: float | None) -> range:
    """The longest range of samples at `rate` that no sweep lacks, from where windows start."""
    lengths, blanked, rooms = [], set(), []
    for selection in selections:
        signal, first = selection.signal, selection.samples.start
        ratio = rate / signal.rate if rate and signal.rate else 1
        lengths.append(math.floor(usual_length(selection.lengths) * ratio))
        blanks = signal.file.blanks
        for span in {s for sweep in signal.sweeps for s in blanks.of(sweep)} if blanks else ():
            start, stop = ((math.ceil(end / signal.decimate) - first) * ratio for end in span)
            blanked.add((math.floor(start), math.ceil(stop)))
        if not blanks and signal.file.count_type is None and (run := _longest_run(selection)):
            rooms.append(range(math.ceil(run.start * ratio), math.floor(run.stop * ratio)))
    return min([longest_clear(min(lengths), blanked), *rooms], key=len)


def _longest_run(selection: Selection) -> range | None:
    """Of samples that are not missing, if some are: early in a sweep of the middle length."""
    signal, lengths = selection.signal, selection.lengths
    sweep = int(np.argsort(lengths, kind="stable")[len(lengths) // 2])
    most = max(_MOST_SEARCHED // (len(signal.channels) * signal.decimate), _FEWEST_SEARCHED)
    samples = selection.samples[: min(most, lengths[sweep])]
    # A filter leaves missing just what was missing.
    start, stop = (end * signal.decimate for end in (samples.start, samples.stop))
    block = signal.filtered(None).read([sweep], start, stop)[0, :, :: signal.decimate]
    present = np.isfinite(block).any(axis=0)
    runs = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    return range(*runs[np.diff(runs).argmax()]) if len(runs) and not present.all() else None
