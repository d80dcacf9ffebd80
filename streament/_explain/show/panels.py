"""The panels that sum up each side: spectra, amplitudes, entropy by scale, and the mean sweeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator
from scipy import fft

from streament._explain.finding import Finding
from streament._explain.show.page import FAINT, INK
from streament._explain.show.traces import SIDES, level_label, time_unit
from streament._explain.words import Clock, number
from streament._signal.signal import Floats
from streament.plot._panels import plain, shortened

_ENTROPIES = {"pe": ("permutation", "#0072B2"), "de": ("dispersion", "#009E73")}
_POINTS_IN_DECADE = 60
_MOST_DECADES = 7
_BINS = 120
_TALLEST_BAR = 15  # percent
_MOST_MEASURES = 12


def spectra(ax: Axes, finding: Finding, samples: Sequence[Floats], window: int) -> None:
    """By Welch's method, averaged in bins that widen with frequency."""
    sides = finding.cell.before, finding.cell.after
    for (name, colour), x, side in zip(SIDES.items(), samples, sides, strict=True):
        segments = _whole_segments(x, 4 * window)
        size, rate = segments.shape[1], side.signal.rate or 1
        taper = np.hanning(size)
        rest = (segments - segments.mean(axis=1, keepdims=True)) * taper
        if not rest.any():
            continue
        power = np.mean(np.abs(fft.rfft(rest)[:, 1:]) ** 2, axis=0) * 2 / (rate * taper @ taper)
        harmonics = np.arange(1, len(power) + 1)
        bins = np.unique(np.round(np.log10(harmonics) * _POINTS_IN_DECADE), return_inverse=True)[1]
        hz, power = (
            np.bincount(bins, own) / np.bincount(bins) for own in (harmonics * rate / size, power)
        )
        ax.loglog(hz, power, color=colour, lw=1, label=name)
    per, unit = "Hz" if sides[0].signal.rate else "cycles a sample", plain(finding.unit)
    ax.set(
        xlabel=f"frequency ({per})", ylabel="power" + f" ({unit}²/Hz)" * bool(unit and per == "Hz")
    )
    if ax.lines:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        ax.minorticks_off()
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, high / 10**_MOST_DECADES), high)
        ax.legend(handlelength=1)


def _whole_segments(x: Floats, longest: int) -> Floats:
    """As long as leaves several that miss no sample, and a fair part of those that are present."""
    size = min(longest, x.shape[1], max(x.size // 8, 16))
    while True:
        segments = x[:, : x.shape[1] // size * size].reshape(-1, size)
        segments = segments[np.isfinite(segments).all(axis=1)]
        if size < 32 or (len(segments) and segments.size >= np.isfinite(x).sum() / 4):
            return segments
        size //= 2


def histograms(ax: Axes, finding: Finding, samples: Sequence[Floats]) -> None:
    present = [x[np.isfinite(x)] for x in samples]
    ends = [np.quantile(x, [0.002, 0.998]) for x in present if len(x)] or [np.zeros(2)]
    margin = 0.15 * np.ptp(ends) or 0.5
    low, width = np.min(ends) - margin, (np.ptp(ends) + 2 * margin) / _BINS
    # A bin holds a whole number of the converter's counts, or the bars would form a comb.
    values = np.unique(present[0][: 1 << 15])
    if len(values) > 2 and (count := np.median(np.diff(values))) > width / 8:
        width = count * max(round(width / count), 1)
        low = values[0] + count * (np.floor((low - values[0]) / count) - 0.5)
    edges = np.arange(low, np.max(ends) + margin + width, width)
    for colour, x in zip(SIDES.values(), present, strict=True):
        shares = 100 * np.histogram(x, edges)[0] / max(len(x), 1)
        ax.stairs(shares, edges, color=colour, fill=True, alpha=0.15)
        ax.stairs(shares, edges, color=colour, lw=1)
    ax.set(xlabel=level_label(finding), ylabel="share of samples (%)")
    ax.locator_params(nbins=5)
    # A rare open level, or rare events, would be lost beside the one peak.
    is_rare = any(own and not 0.1 < own.open_probability < 0.9 for own in finding.gating)
    if is_rare or ax.dataLim.ymax > _TALLEST_BAR:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        ax.minorticks_off()


def entropy_by_scale(ax: Axes, finding: Finding, clock: Clock, legend_columns: int) -> None:
    """The change as recorded and, where the rig changed too, with that allowed for."""
    found, columns = finding.diagnosis, clock.panel.columns
    if found.recorded is None:
        ax.text(0.5, 0.5, "nothing to compare", transform=ax.transAxes, ha="center", color=FAINT)
        ax.set(xticks=[], yticks=[])
        return
    contrasts = [found.recorded]
    if found.allowed and {"hum", "noise", "amplitude"} & set(finding.causes):
        contrasts.append(found.allowed)
    for shift, (prefix, (name, colour)) in zip((0.94, 1.06), _ENTROPIES.items(), strict=True):
        own = [k for k in clock.panel.where("entropy") if columns[k].name.startswith(prefix)]
        scales = shift * np.array([columns[k].scale for k in own])
        style: dict[str, Any] = {"color": colour, "ms": 4, "lw": 1, "label": name, "fmt": "o-"}
        for contrast in contrasts:
            ax.errorbar(scales, contrast.shifts.change[own], contrast.shifts.margin[own], **style)
            style |= {"markerfacecolor": "white", "label": None, "fmt": "o:"}
    if len(contrasts) > 1:
        style |= {"color": FAINT, "label": "the rig allowed for"}
        ax.errorbar([], [], [], **style)
    ax.axhline(0, color=INK, lw=0.6)
    ax.set_xscale("log")
    ax.set_xticks(clock.panel.scales, list(map(clock.samples, clock.panel.scales)))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlabel="time scale", ylabel="after − before, 95% interval")
    ax.locator_params("y", nbins=5)
    ax.margins(x=0.12)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (0.05 + 0.15 * len(contrasts)) * (high - low))  # room for the legend
    ax.legend(
        handlelength=1.4,
        fontsize="small",
        ncols=legend_columns,
        loc="upper center",
        columnspacing=1,
        borderaxespad=0,
    )


def mean_sweeps(ax: Axes, finding: Finding, clock: Clock) -> None:
    response = finding.diagnosis.response
    assert response
    times = (np.arange(len(response.before)) + 0.5) * response.bin / (clock.rate or 1)
    factor, unit = time_unit(clock.rate, times[-1])
    for (name, colour), mean in zip(SIDES.items(), (response.before, response.after), strict=True):
        ax.plot(times * factor, mean, color=colour, lw=1, label=name)
    if "response" in finding.causes:
        most = times[response.largest[0]] * factor
        ax.axvline(most, color=FAINT, lw=0.8, ls=":", label="differs most")
    where = "in the sweep" if len(times) == response.bins_in_sweep else "with the sweeps end to end"
    ax.set(xlabel=f"time {where} ({unit})", ylabel=level_label(finding), xmargin=0)
    ax.legend(handlelength=1.2, ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def measures(ax: Axes, table: pd.DataFrame, finding: Finding) -> None:
    """The changes of those that the user asked for, each in units of its own interval."""
    others = set(finding.cell.before.signal.channels) - {finding.channel}
    is_own = table.get("file", finding.cell.name) == finding.cell.name
    rows = table[is_own & ~table["channel"].isin(others)][:_MOST_MEASURES]
    names = rows["measure"] + (" " + rows["channel"]).where(rows["channel"] != finding.channel, "")
    margins = ((rows["high"] - rows["low"]) / 2).replace(0, np.nan)
    ax.errorbar(rows["change"] / margins, range(len(rows)), xerr=1, fmt="o", color=INK, ms=4, lw=1)
    ax.axvline(0, color=INK, lw=0.6)
    labels = [f"{plain(shortened(name))}: {rows['change'][k]:+.2g}" for k, name in names.items()]
    ax.set_yticks(range(len(rows)), labels, size=8)
    ax.set(xticks=[0], xlabel="after − before, 95% interval", ylim=(max(len(rows), 1) - 0.5, -0.5))
