"""The panels that show the samples themselves: the whole course, and a close-up of each side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from streament._explain.finding import Finding
from streament._explain.show.page import draw_outline
from streament._signal.outline import outline_of
from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament.plot._panels import draw_tags, plain
from streament.plot._timeline import Timeline

SIDES = {"before": "#555555", "after": "#D55E00"}

_ELSEWHERE = "#BBBBBB"
_CLOSE_UP, _SHORTEST_CLOSE_UP, _LONGEST_CLOSE_UP = 2000, 600, 20_000  # samples
_CYCLES = 12  # of opening and shutting in a close-up


def course(axes: Sequence[Axes], finding: Finding) -> None:
    """Of the one recording on one axes, or of each side's on its own, at one scale."""
    sides = dict(zip(SIDES, (finding.cell.before, finding.cell.after), strict=True))
    ranges: list[float] = []
    for ax, names in zip(
        axes, [list(SIDES)] if len(axes) == 1 else [[n] for n in SIDES], strict=True
    ):
        signal = sides[names[0]].signal
        whole = Stretch(signal)
        outline = outline_of(whole, finding.number)

        def colours(times: Floats, names: list[str] = names) -> list[str]:
            inside = [(sides[name].start <= times) & (times < sides[name].stop) for name in names]
            return np.select(inside, [SIDES[name] for name in names], _ELSEWHERE).tolist()

        draw_outline(ax, whole, outline, colours)
        ax.set(xlim=whole.extent, xlabel=f"time ({'s' if signal.rate else 'samples'})")
        draw_tags(ax, Timeline(signal.starts, "", signal.tags), with_texts=True)
        ranges += outline.usual
    for ax in axes:
        ax.set_ylim(min(ranges), max(ranges))
    axes[0].set_ylabel(level_label(finding))


def close_ups(axes: Sequence[Axes], finding: Finding, samples: Sequence[Floats]) -> None:
    """A typical piece of each side's `(piece, sample)`, at one scale."""
    signals = finding.cell.before.signal, finding.cell.after.signal
    length = float(_CLOSE_UP)
    if cycles := [own.open_time + own.shut_time for own in finding.gating if own]:
        length = _CYCLES * max(cycles) / signals[0].interval
    length = np.clip(length, _SHORTEST_CLOSE_UP, _LONGEST_CLOSE_UP)
    intervals = [signal.interval for signal in signals]
    span = min(length * intervals[0], *np.multiply([x.shape[1] for x in samples], intervals))
    start = 0.0
    if response := finding.diagnosis.response:
        # The same part of the protocol on both sides: about where they differ most.
        at = (response.largest[0] % response.bins_in_sweep + 0.5) / response.bins_in_sweep
        sweep = min(np.multiply([x.shape[1] for x in samples], intervals))
        start = np.clip(at * sweep - span / 2, 0, sweep - span)
        samples = [
            x[:, int(start / own) :][:, : int(span / own)]
            for x, own in zip(samples, intervals, strict=True)
        ]
    factor, unit = time_unit(signals[0].rate, start + span)
    pieces = [
        _typical(x, min(round(span / own), x.shape[1]))
        for x, own in zip(samples, intervals, strict=True)
    ]
    for ax, (name, colour), piece, own in zip(axes, SIDES.items(), pieces, intervals, strict=True):
        ax.plot((start + np.arange(len(piece)) * own) * factor, piece, color=colour, lw=0.6)
        ax.set(xlim=(start * factor, (start + span) * factor), xlabel=f"time ({unit})")
        ax.set_title(name.capitalize(), color=colour)
    if (limits := _shared_limits(pieces)) is not None:
        for ax, (low, high) in zip(axes, limits, strict=True):
            ax.set_ylim(low, high)
    axes[0].set_ylabel(level_label(finding))


def time_unit(rate: float | None, longest: float) -> tuple[float, str]:
    """What to multiply times by, and the unit that they then have."""
    return (1, "samples") if not rate else (1, "s") if longest > 2 else (1e3, "ms")


def level_label(finding: Finding) -> str:
    return plain(finding.channel[:24] + f" ({finding.unit})" * bool(finding.unit))


def _typical(x: Floats, length: int) -> Floats:
    """The piece whose scatter is a little above the median, so that it shows some activity."""
    pieces = x[:, : x.shape[1] // length * length].reshape(-1, length)
    present = np.isfinite(pieces).sum(axis=1)
    pieces = pieces[present >= 0.9 * present.max()]
    if not present.any():
        return pieces[0]
    return pieces[np.argsort(np.nanstd(pieces, axis=1))[int(0.6 * len(pieces))]]


def _shared_limits(pieces: Sequence[Floats]) -> list[tuple[float, float]] | None:
    """Of one height, and the same unless the levels lie far apart. Brief transients are cut off."""
    ends = []
    for piece in pieces:
        if len(present := piece[np.isfinite(piece)]):
            low, high = np.quantile(present, [0.03, 0.97])
            reach = 3 * (high - low) or np.inf
            ends.append((max(present.min(), low - reach), min(present.max(), high + reach)))
    height = max((high - low for low, high in ends), default=0)
    if not height:
        return None
    if len(ends) < 2 or np.ptp(ends) < 2.5 * height:
        ends, height = [(np.min(ends), np.max(ends))] * 2, np.ptp(ends)
    return [(middle - 0.55 * height, middle + 0.55 * height) for middle in np.mean(ends, axis=1)]
