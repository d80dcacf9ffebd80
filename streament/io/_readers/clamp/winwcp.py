"""WinWCP: records of one length, each with its own time, rate and voltage range.

Our own, since neo gives every record the last one's range, and refuses other countries' dates.
"""

from pathlib import Path

import numpy as np

from streament._utils.timestamps import simplest_rate
from streament.io._readers.clamp.strathclyde import Header
from streament.io._readers.shared.fields import FLOAT32_ERROR, text, unpack
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import (
    Recording,
    check_counts,
    choose_signal,
    cut_short,
    listed,
    parsing,
    summary,
)

_SECTOR = 512
_SAMPLE = np.dtype("<i2")


def read(path: Path, *, signal: str | None = None) -> Recording:
    with parsing("WinWCP"):
        header = Header(path)
        channels, stated = header.count("NC"), header.count("NR")
        check_counts(channels)
        # Before version 9 this counts sectors, if it is there at all.
        first = header.count("NBH", 1024 * ((channels + 7) // 8))
        first *= _SECTOR if first < _SECTOR else 1
        preamble, data = header.count("NBA") * _SECTOR, header.count("NBD") * _SECTOR
        room = data // (channels * _SAMPLE.itemsize)
        length = min(header.count("NP", 0) or room, room)
        size = path.stat().st_size
        whole = max(size - first - preamble - length * channels * 2, -1) // (preamble + data) + 1
        count = min(stated or whole, whole)
        if count == 0:
            raise EOFError
        check_counts(channels, count)
        places = first + np.arange(count) * (preamble + data)
        records = _records(path, places.tolist(), channels)
        intervals = [record["interval"] or header.number("DT") for record in records]
        rates = {each: simplest_rate(1 / each, FLOAT32_ERROR) for each in set(intervals)}
        ranges = np.array([record["ranges"] for record in records]).reshape(count, channels)
        if not ranges.all():  # WinWCP then takes the range of the file
            ranges = np.where(ranges == 0, header.number("AD"), ranges)
        with np.errstate(all="ignore"):
            gains = ranges / header.levels() / header.numbers("YG")
            offsets = -gains * header.numbers("YZ", 0) + 0.0
        version = header.number("VER", 0)
        columns = header.columns(is_reversed=not 0 < version < 6)
    signals: dict[str, list[int]] = {}
    for at, interval in enumerate(intervals):
        signals.setdefault(f"{rates[interval]:g}Hz", []).append(at)
    names = header.texts("YN")
    chosen = choose_signal(signals, signal, lambda some: summary(names, length, None, len(some)))
    has_markers = version >= 9
    markers = [(each["time"], text(each["marker"])) for each in records if has_markers]
    notes = [cut_short(count, stated, "records")] if count < stated or not stated else []
    if rejected := [str(n) for n, at in enumerate(chosen) if records[at]["status"] == b"REJECTED"]:
        notes.append(f"sweeps marked as rejected in WinWCP are read too: {listed(rejected)}")
    return Recording(
        Interleaved(path, _SAMPLE, places[chosen] + preamble, columns),
        names,
        header.texts("YU"),
        [length] * len(chosen),
        rates[intervals[chosen[0]]],
        notes,
        gains=gains[chosen],
        offsets=offsets[chosen],
        stored_type=_SAMPLE,
        sweep_starts=[records[at]["time"] for at in chosen],
        tags=[(time, marker) for time, marker in markers if marker],
        signals=list(signals),
    )


def _records(path: Path, places: list[int], channels: int) -> list[dict]:
    end = 24 + 4 * channels
    layout = {"status": (0, "8s"), "time": (16, "f"), "interval": (20, "f")}
    layout |= {"ranges": (24, f"{channels}f"), "marker": (end, "16s")}
    records = []
    with open(path, "rb", buffering=0) as file:
        for place in places:
            file.seek(place)
            records.append(unpack(layout, file.read(end + 16)))
    return records
