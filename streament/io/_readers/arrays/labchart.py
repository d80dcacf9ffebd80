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


class _Kind(NamedTuple):
    """What the blocks of one signal share."""

    rate: float
    channels: tuple[int, ...]
    units: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Blocks:
    handle: Handle
    firsts: NDArray[np.int64]  # (sweep, channel)

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing("LabChart's export"), self.handle.use() as arrays:
            for row, first in zip(out, self.firsts[sweep] + start, strict=True):
                row[...] = arrays["data"].ravel("K")[first : first + len(row)]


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

    def size(kind: _Kind, block: int) -> int:
        return int(sizes[kind.channels, block].min())

    def describe(found: tuple[_Kind, list[int]]) -> str:
        kind, blocks = found
        longest = max(size(kind, block) for block in blocks)
        return summary([titles[at] for at in kind.channels], longest, kind.rate, len(blocks))

    kind, blocks = choose_signal(signals, signal, describe)
    chosen = np.ix_(kind.channels, blocks)
    with parsing("LabChart's export"):
        # Only an export of 16 bits has these.
        gains = arrays.get("scaleunits", np.ones(sizes.shape))[chosen].T
        offsets = arrays.get("scaleoffset", np.zeros(sizes.shape))[chosen].T * gains
        days = arrays.get("blocktimes", np.zeros(sizes.shape[1])).ravel()
        starts = np.round((days - days[0]) * DAY, 4)  # a float64 holds a date to 10 µs
        if not (np.diff(starts) > 0).all():
            durations = (sizes / np.maximum(arrays["samplerate"], 1e-9)).max(axis=0)
            starts = np.cumsum(durations) - durations
        return Recording(
            _Blocks(handle, firsts[chosen].T - 1),
            [titles[at] for at in kind.channels],
            kind.units,
            [size(kind, block) for block in blocks],
            kind.rate,
            gains=gains,
            offsets=offsets,
            stored_type=arrays["data"].dtype,
            sweep_starts=starts[blocks],
            tags=_tags(arrays, starts),
            clocks=dated((days[0] - MATLAB_1970) * DAY, 1e-3) if days[0] else {},
            signals=list(signals),
        )


def _texts(arrays: Mapping[str, np.ndarray], name: str) -> list[str]:
    return [str(text).strip() for text in np.ravel(arrays.get(name, []))]


def _signals(
    arrays: Mapping[str, np.ndarray], sizes: np.ndarray
) -> dict[str, tuple[_Kind, list[int]]]:
    """Blocks go together for as long as the same channels have the same rate and units."""
    units = ["", *_texts(arrays, "unittext")]
    unit_of = np.maximum(arrays.get("unittextmap", 0 * sizes), 0).astype(int)
    kinds: dict[_Kind, list[int]] = {}
    for block, rates in enumerate(np.where(sizes > 0, arrays["samplerate"], 0).T):
        for rate in sorted(set(rates.tolist()) - {0}, reverse=True):
            channels = tuple(np.flatnonzero(rates == rate).tolist())
            kind = _Kind(float(rate), channels, tuple(units[at] for at in unit_of[channels, block]))
            kinds.setdefault(kind, []).append(block)
    signals: dict[str, tuple[_Kind, list[int]]] = {}
    for kind, blocks in kinds.items():
        name = f"{kind.rate:g}Hz"
        signals[f"{name}:{blocks[0] + 1}" if name in signals else name] = kind, blocks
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
