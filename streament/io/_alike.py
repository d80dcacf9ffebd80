"""Warn where recordings differ in a way that moves entropy by itself."""

import math
import warnings
from collections.abc import Sequence

from streament._utils.naming import option
from streament.io._recording_file import RecordingFile

_SAME = 1e-3
_MOST_NAMED = 3


def warn_if_unlike(
    files: Sequence[RecordingFile], channels: Sequence[Sequence[int]] | None = None
) -> None:
    """Warn if the files state different rates or amplifier filters.

    `channels` holds, for each file, the numbers of those in use. The first of one file is compared
    with the first of the others, and so on.
    """
    if rates := _differing(files, [file.rate for file in files]):
        warnings.warn(
            f"the sampling rates differ ({rates}), which by itself changes entropy; "
            f"compare only files of one rate, or replay them apart with {option('decimate')}",
            stacklevel=3,
        )
    warn_if_filters_differ(files, channels)


def warn_if_filters_differ(
    files: Sequence[RecordingFile], channels: Sequence[Sequence[int]] | None = None
) -> None:
    chosen = channels or [range(file.shape[1]) for file in files]
    for places in zip(*chosen, strict=False):
        stated = [file.amplifier_filters[at] for file, at in zip(files, places, strict=True)]
        if filters := _differing(files, stated):
            warnings.warn(
                f"the amplifier filters differ ({filters}), which by itself changes entropy; "
                f"give a {option('lowpass')} well below the lowest",
                stacklevel=4,
            )
            return


def _differing(files: Sequence[RecordingFile], frequencies: Sequence[float | None]) -> str:
    """Each frequency with a file that has it; "" if those that are known agree."""
    examples: dict[float, str] = {}
    for file, hertz in zip(files, frequencies, strict=True):
        if hertz and not any(math.isclose(hertz, seen, rel_tol=_SAME) for seen in examples):
            examples[hertz] = file.path.name
    named = [f"{hertz:,.6g} Hz in {name}" for hertz, name in examples.items()]
    more = ["..."] * (len(named) > _MOST_NAMED)
    return ", ".join(named[:_MOST_NAMED] + more) if named[1:] else ""
