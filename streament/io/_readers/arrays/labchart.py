"""LabChart's export for MATLAB: one vector, cut into channels and blocks, which are its sweeps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament.io._clocks import DAY, MATLAB_1970, dated
from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording, choose_signal, parsing, summary

VARIABLES = {"data", "datastart", "dataend", "samplerate"}


class _Signal(NamedTuple):
    rate: float
    units: dict[int, str]  # by channel
    blocks: list[int]


@dataclass(frozen=True, eq=False)
class _Blocks:
    handle: Handle
    firsts: NDArray[np.int64]  # (sweep, channel); below 0 where a channel was off

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing("LabChart's export"), self.handle.use() as arrays:
            for row, first in zip(out, self.firsts[sweep], strict=True):
                samples = arrays["data"].ravel("K")[first + start :]
                row[...] = np.nan if first < 0 else samples[: len(row)]


def read_labchart(load: Callable[[], Mapping[str, np.ndarray]], signal: str | None) -> Recording:
    handle = Handle(load)
    with parsing("LabChart's export"), handle.use() as arrays:
        # (channel, block), counted from 1; -1 where a channel was off.
        firsts, lasts = (arrays[name].astype(np.int64) for name in ("datastart", "dataend"))
        if lasts.max() > arrays["data"].size:
            raise EOFError
        sizes = np.where(firsts > 0, lasts - firsts + 1, 0)
        titles = _texts(arrays, "titles") + [""] * len(firsts)
        signals = _signals(arrays, sizes)

    def is_on(found: _Signal) -> NDArray[np.bool_]:
        chosen = np.ix_(sorted(found.units), found.blocks)
        return (sizes[chosen] > 0) & (arrays["samplerate"][chosen] == found.rate)

    def lengths(found: _Signal) -> list[int]:
        own = sizes[np.ix_(sorted(found.units), found.blocks)]
        return own.min(axis=0, where=is_on(found), initial=own.max()).tolist()

    def describe(found: _Signal) -> str:
        names = [titles[at] for at in sorted(found.units)]
        return summary(names, max(lengths(found)), found.rate, len(found.blocks))

    found = choose_signal(signals, signal, describe)
    channels, blocks, on = sorted(found.units), found.blocks, is_on(found)
    chosen = np.ix_(channels, blocks)
    with parsing("LabChart's export"):
        # Only an export of 16 bits has these.
        gains = np.where(on, arrays.get("scaleunits", np.ones(sizes.shape))[chosen], 1).T
        offsets = np.where(on, arrays.get("scaleoffset", 0 * sizes)[chosen], 0).T * gains
        days = arrays.get("blocktimes", np.zeros(sizes.shape[1])).ravel()
        starts = np.round((days - days[0]) * DAY, 4)  # a float64 holds a date to 10 µs
        if not (np.diff(starts) > 0).all():
            durations = (sizes / np.maximum(arrays["samplerate"], 1e-9)).max(axis=0)
            starts = np.cumsum(durations) - durations
        return Recording(
            _Blocks(handle, np.where(on, firsts[chosen] - 1, -1).T),
            [titles[at] for at in channels],
            [found.units[at] for at in channels],
            lengths(found),
            found.rate,
            gains=gains,
            offsets=offsets,
            stored_type=arrays["data"].dtype if on.all() else np.float64,
            sweep_starts=starts[blocks],
            tags=_tags(arrays, starts),
            clocks=dated((days[0] - MATLAB_1970) * DAY, 1e-3) if days[0] else {},
            signals=list(signals),
        )


def _texts(arrays: Mapping[str, np.ndarray], name: str) -> list[str]:
    return [str(text).strip() for text in np.ravel(arrays.get(name, []))]


def _signals(arrays: Mapping[str, np.ndarray], sizes: np.ndarray) -> dict[str, _Signal]:
    """Channels of one rate go together, in all the blocks in which they keep their units."""
    texts = ["", *_texts(arrays, "unittext")]
    unit_of = np.maximum(arrays.get("unittextmap", 0 * sizes), 0).astype(int)
    signals: dict[str, _Signal] = {}
    for block, rates in enumerate(np.where(sizes > 0, arrays["samplerate"], 0).T):
        for rate in sorted(set(rates.tolist()) - {0}, reverse=True):
            units = {at: texts[unit_of[at, block]] for at in np.flatnonzero(rates == rate).tolist()}
            for found in signals.values():
                if found.rate == rate and found.units | units == units | found.units:
                    break
            else:
                name, found = f"{rate:g}Hz", _Signal(float(rate), {}, [])
                signals[f"{name}:{block + 1}" if name in signals else name] = found
            found.units.update(units)
            found.blocks.append(block)
    return signals


def _tags(arrays: Mapping[str, np.ndarray], starts: np.ndarray) -> list[tuple[float, str]]:
    texts, comments = _texts(arrays, "comtext"), arrays.get("com", np.empty(0)).reshape(-1, 5)
    return [
        (
            starts[int(block) - 1] + tick / arrays["tickrate"].flat[int(block) - 1],
            texts[int(text) - 1],
        )
        for _, block, tick, _, text in comments.tolist()
    ]
