"""Give each channel of a signal its scale: from its own baseline, or from an earlier one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from streament._signal.signal import Signal
from streament._utils.axes import Axes, Axis
from streament._utils.footprint import check_room
from streament._utils.naming import option
from streament.measures import Measure


def calibrated(
    measures: Mapping[str, Measure], signal: Signal, baseline: range
) -> dict[str, Measure]:
    """On these samples of the first sweep."""
    names = tuple(signal.channels)
    check_room(8 * len(names) * len(baseline), "the baseline", "give a shorter one")
    samples = replace(signal, kept=None).read([0], baseline.start, baseline.stop)[0]
    axes = Axes((Axis("channel", len(names), names),), {}, signal.units)
    try:
        return {name: m.calibrate(samples)._labelled(axes) for name, m in measures.items()}
    except ValueError as error:
        # The measure knows a channel only by its number.
        for name, channel in zip(names, samples, strict=True):
            try:
                for measure in measures.values():
                    measure.calibrate(channel)
            except ValueError as cause:
                raise ValueError(
                    f"{option('baseline')}, channel {name!r}: {cause} "
                    f"({option('channel')} leaves out the channels not named)"
                ) from error
        raise


def matched(measures: Mapping[str, Measure], signal: Signal) -> dict[str, Measure]:
    """Those that came calibrated, with their scales in the order and units of these channels."""
    if signal.axes is None:
        return dict(measures)
    (axis,) = signal.axes.along
    labels = axis.labels and tuple(axis.labels[pick] for pick in signal.picks)
    along = (Axis(axis.name, len(signal.picks), labels),)
    axes = Axes(along, signal.axes.lone, np.array(signal.units))
    return {name: measure._matched(axes) for name, measure in measures.items()}
