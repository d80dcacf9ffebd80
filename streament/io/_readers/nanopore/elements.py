"""Elements amplifiers: an .edh header, and beside it the samples in numbered parts.

The parts are NAME_000.dat, with every current and then the voltage in float32 frames, or a file
for each channel such as NAME_CH001_000.abf, with its current and the voltage.
Our own, since only whole analysis programs read these, and neo does not.
"""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from streament.io._clocks import Clocks, counted, dated, parsed_date
from streament.io._labels import decoded
from streament.io._neighbours import elements_header, elements_part
from streament.io._readers.clamp import abf
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Floats, Recording, check_counts, cut_short, parsing

_SAMPLE = np.dtype("<f4")
_QUANTITY = re.compile(r"([0-9]+(?:[.,][0-9]+)?) *(\w+)")
_CLOCK = 1.25e6
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6}


@dataclass(frozen=True)
class _Joined:
    """The parts of one channel, or of all, end to end."""

    parts: list[Recording]
    starts: list[int]  # and the end of the last
    rows: int  # how many of a part's channels are kept

    def fill(self, out: Floats, start: int) -> None:
        stop = start + out.shape[1]
        out[:, max(self.starts[-1] - start, 0) :] = np.nan
        for at in range(bisect_right(self.starts, start) - 1, len(self.parts)):
            part, first = self.parts[at], max(self.starts[at], start)
            last = min(self.starts[at + 1], stop)
            if first >= stop:
                break
            if first < last:
                block = np.empty((len(part.names), last - first))
                part.fill(block, 0, first - self.starts[at])
                block = block * np.reshape(part.gains, (-1, 1)) + np.reshape(part.offsets, (-1, 1))
                out[:, first - start : last - start] = block[: self.rows]


@dataclass(frozen=True)
class _Channels:
    groups: list[_Joined]

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        ends = list(accumulate(group.rows for group in self.groups))
        for rows, group in zip(np.split(out, ends[:-1]), self.groups, strict=True):
            group.fill(rows, start)


def read(path: Path) -> Recording:
    only = None if path.suffix.lower() == ".edh" else path
    header = elements_header(path) if only else path
    if header is None:
        raise ValueError("an Elements recording needs its .edh header; put it beside the file")
    lines = decoded(header.read_bytes()).splitlines()
    fields = {key.strip(): value.strip() for key, _, value in (n.partition(":") for n in lines)}
    with parsing("an Elements header"):
        number, unit = _quantity(fields["Sampling frequency (SR)"])
        rate = _true_rate(number * _HERTZ[unit.lower()], lines)
        active = re.findall(r"[0-9]+", fields.get("Active channels", "")) or [
            str(at + 1) for at in range(min(int(fields["Channels"]), 2**17))
        ]
        current_unit = _quantity(fields["Range"])[1]
    check_counts(len(active))
    files = _parts(header, only)
    groups, names, notes = [], [], []
    units: list[str] = []
    for at, (channel, paths) in enumerate(files.items()):
        currents = active if channel is None else [str(channel)]
        parts = [_part(each, len(currents), current_unit) for each in paths]
        if any(len(part.lengths) > 1 or part.units != parts[0].units for part in parts):
            raise ValueError("its parts have sweeps, or differ in their channels; open each alone")
        # Each channel's file repeats the voltage.
        rows = len(parts[0].names) if at == len(files) - 1 else len(currents)
        groups.append(_Joined(parts, [0, *accumulate(part.lengths[0] for part in parts)], rows))
        names += [*(f"I{number}" for number in currents), "V", *parts[0].names[2:]][:rows]
        units += parts[0].units[:rows]
        notes += [note for part in parts for note in part.notes]
    rate = groups[0].parts[0].rate or rate
    divisor = re.match(r"SR/([0-9]+)(?!.*no filter)", fields.get("Final Bandwidth", ""))
    return Recording(
        _Channels(groups),
        names,
        units,
        [max(group.starts[-1] for group in groups)],
        rate,
        notes,
        amplifier_filters=[rate / int(divisor[1])] * len(names) if divisor else None,
        clocks=_clocks(header, only, fields, len(active), rate),
        companions=[header, *(each for paths in files.values() for each in paths)],
    )


def _true_rate(stated: float, lines: list[str]) -> float:
    """What the header calls 1.25 to 20 kHz is the clock over a power of two, but on an ePatch."""
    divided = _CLOCK / 2 ** round(math.log2(_CLOCK / stated))
    is_patch = any(line.startswith("Elements") and "patch" in line.lower() for line in lines)
    return divided if math.isclose(stated, divided, rel_tol=0.025) and not is_patch else stated


def _clocks(
    header: Path, only: Path | None, fields: dict[str, str], currents: int, rate: float
) -> Clocks:
    start = parsed_date(fields.get("Acquisition start time", ""), "%d/%m/%Y %H:%M:%S.%f")
    clocks = counted(str(header), 0) | dated(start, 1e-3)
    if only is None or (own := elements_part(only)) is None:
        return clocks
    # A part starts where those before it end.
    stem = only.stem.rpartition("_")[0]
    earlier = [only.with_stem(f"{stem}_{number:03}") for number in range(min(own.number, 10**5))]
    try:
        length = sum(_part(each, currents, "").lengths[0] for each in earlier)
    except (OSError, ValueError):
        return {}
    return {name: moment.after(length / rate) for name, moment in clocks.items()}


def _quantity(value: str) -> tuple[float, str]:
    match = _QUANTITY.search(value)
    if match is None:
        raise ValueError(f"{value!r} is no number with a unit")
    return float(match[1].replace(",", ".")), match[2]


def _parts(header: Path, only: Path | None) -> dict[int | None, list[Path]]:
    """In order, by channel; None stands for all channels."""
    found: dict[str, dict[int | None, dict[int, Path]]] = {}
    for path in [only] if only else header.parent.iterdir():
        part = elements_part(path)
        if part and part.stem == header.stem and path.is_file():
            channels = found.setdefault(path.suffix.lower(), {})
            channels.setdefault(part.channel, {})[part.number] = path
    if not found:
        raise ValueError(
            f"it is the header of an Elements recording, and holds no samples itself; put its data "
            f"files ({header.stem}_000.dat, {header.stem}_CH001_000.abf and so on) beside it"
        )
    channels = found.get(".dat") or found[".abf"]
    first = min(min(numbered) for numbered in channels.values())
    for numbered in channels.values():
        if absent := set(range(first, max(numbered))) - set(numbered):
            raise ValueError(
                f"part {min(absent):03} of its data is missing; put it beside the header, "
                "or open the parts one by one"
            )
    order = sorted(channels, key=lambda channel: channel or 0)
    return {channel: [path for _, path in sorted(channels[channel].items())] for channel in order}


def _part(path: Path, currents: int, unit: str) -> Recording:
    if path.suffix.lower() == ".abf":
        try:
            return abf.read(path)
        except ValueError as error:
            raise ValueError(f"{path.name}: {error}") from error
    length, spare = divmod(path.stat().st_size, (currents + 1) * _SAMPLE.itemsize)
    return Recording(
        Interleaved(path, _SAMPLE, np.array([0])),
        [""] * (currents + 1),
        [*[unit] * currents, "mV"],
        [length],
        notes=[f"{path.name}: {cut_short(length, 0, 'samples')}"] if spare else [],
    )
