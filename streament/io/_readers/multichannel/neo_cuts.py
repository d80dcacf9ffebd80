"""neo refuses a file that ends too early, so it is given the part that is whole."""

import shutil
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from neo.rawio import intanrawio, spike2rawio

from streament.io._recording import cut_short

# The bytes of the header and of a record, where each channel has a file. neo is told, or knows.
_RECORDS = {".ncs": (2**14, 1044), ".continuous": (1024, 2070)}
_SPIKE2_BLOCK = struct.Struct("<4xiii2xh")  # the next block, its first and last time, its items
_SPIKE2_WAVEFORMS = (1, 9)


class Mending(NamedTuple):
    size: int
    edits: dict[int, bytes]  # by offset

    def copy(self, source: Path, target: Path) -> list[str]:
        shutil.copyfile(source, target)
        with open(target, "r+b") as file:
            for offset, content in self.edits.items():
                file.seek(offset)
                file.write(content)
            return [cut_short(file.truncate(self.size), 0, "bytes")]


def mending_of(path: Path, name: str) -> Mending | None:
    """What would make a whole file of it; None if it is one, or if there is no telling."""
    if name not in _MENDERS or not path.is_file():
        return None
    size = path.stat().st_size
    with open(path, "rb") as file:
        mending = _MENDERS[name](file, size)
    return None if mending == (size, {}) else mending


def record_notes(path: Path) -> list[str]:
    """Of the files of a channel each that end within a record."""
    notes = []
    for each in sorted(path.iterdir()) if path.is_dir() else [path]:
        if layout := _RECORDS.get(each.suffix.lower()):
            whole, spare = divmod(each.stat().st_size - layout[0], layout[1])
            notes += [cut_short(whole, 0, f"records of {each.name}")] * bool(spare)
    return notes


def keep_to_whole_records(neuralynx: Any, path: Path) -> None:
    """In a folder, the channels of one rate end with the first of them that was cut."""
    unchecked, (start, size) = neuralynx._get_file_map, _RECORDS[".ncs"]

    def whole(file: Path) -> Any:
        count = (file.stat().st_size - start) // size
        return np.memmap(file, neuralynx._ncs_dtype, "r", start, count)

    files = [each for each in path.glob("*.[nN]cs") if each.stat().st_size > start + size]
    cut = [whole(each) for each in files if (each.stat().st_size - start) % size]

    def mapped(name: str) -> Any:
        if Path(name).suffix.lower() != ".ncs":
            return unchecked(name)
        own = whole(Path(name))
        alike = (each for each in cut if each["sample_rate"][0] in own["sample_rate"][:1])
        return own[: min(map(len, alike), default=None)]

    neuralynx._get_file_map = mapped


def _at(file: BinaryIO, offset: int, layout: str) -> tuple[Any, ...]:
    file.seek(offset)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _whole(size: int, start: int, record: int) -> Mending:
    return Mending(size - (size - start) % record, {})


def _intan(file: BinaryIO, size: int) -> Mending:
    path = Path(file.name)
    if path.stem == "info":  # its samples are in files of their own
        return Mending(size, {})
    parse = intanrawio.read_rhs if path.suffix.lower() == ".rhs" else intanrawio.read_rhd
    _, _, block, start, *_ = parse(path, "header-attached")
    return _whole(size, start, np.dtype(block).itemsize)


def _micromed(file: BinaryIO, size: int) -> Mending:
    start, channels, width = _at(file, 138, "<IH4xH")
    return _whole(size, start, channels * width)


def _blackrock(file: BinaryIO, size: int) -> Mending:
    """Packets of a flag, a time and a count of frames, which is 0 until the packet is closed."""
    mark, start = _at(file, 0, "<8s2xI")
    if mark not in (b"NEURALCD", b"BRSMPGRP"):
        return Mending(size, {})
    frame, head = 2 * _at(file, 310, "<I")[0], 9 if mark == b"NEURALCD" else 13
    while start + head < size:
        count, following = _at(file, start + head - 4, "<IB")
        room = (size - start - head) // frame
        if count == 1 and head == 13:  # each frame has a time of its own
            return _whole(size, start, head + frame)
        if count > room or (count == 0 and following != 1):
            edits = {start + head - 4: struct.pack("<I", room)}
            return Mending(start + head + room * frame, edits) if room else Mending(start, {})
        start += head + count * frame
    return Mending(start, {})


class _Block(NamedTuple):
    offset: int
    first: int  # in ticks
    interval: float
    items: int
    whole: int


def _spike2(file: BinaryIO, size: int) -> Mending:
    """Each channel is a chain of blocks. Waveforms are cut to end together, or neo parts them."""
    header = spike2rawio.read_as_dict(file, spike2rawio.headerDescription)
    unit = spike2rawio.DISKBLOCK if header["system_id"] == 9 else 1
    chains, ends, is_cut = {}, [], False
    for place in range(512, 512 + 140 * int(header["channels"]), 140):
        file.seek(place)
        channel = spike2rawio.read_as_dict(file, spike2rawio.channelHeaderDesciption1)
        if channel["kind"] and channel["blocks"] > 0:
            blocks = list(_spike2_blocks(file, size, channel, unit))
            is_waveform = channel["kind"] in _SPIKE2_WAVEFORMS
            chains[place] = blocks, is_waveform
            if sum(block.whole == block.items for block in blocks) < channel["blocks"]:
                is_cut = True
                ends += [b.first + (b.whole - 0.5) * b.interval for b in blocks[-1:] if is_waveform]
    edits = {}
    for place, (blocks, is_waveform) in chains.items() if is_cut else ():
        end = min(ends) if ends and is_waveform else np.inf
        blocks = [block for block in blocks if block.first <= end]
        edits[place + 14] = struct.pack("<h", len(blocks))
        for offset, first, interval, _, whole in blocks[-1:]:
            items = int(min(whole, (end - first) / interval + 1))
            edits[offset + 18] = struct.pack("<h", items)
            if is_waveform:
                edits[offset + 12] = struct.pack("<i", round(first + (items - 1) * interval))
    return Mending(size, edits)


def _spike2_blocks(file: BinaryIO, size: int, channel: Any, unit: int) -> Iterator[_Block]:
    """As far as they hold an item."""
    offset, width = (
        int(channel["firstblock"]) * unit,
        spike2rawio.get_channel_dtype(channel).itemsize,
    )
    for _ in range(channel["blocks"]):
        room = (size - offset - _SPIKE2_BLOCK.size) // width
        if room < 1:
            return
        following, first, last, items = _at(file, offset, _SPIKE2_BLOCK.format)
        yield _Block(
            offset, first, (last - first) / max(items - 1, 1) or 1, items, min(items, room)
        )
        offset = following * unit


_MENDERS: dict[str, Callable[[BinaryIO, int], Mending]] = {
    "Blackrock": _blackrock,
    "Intan": _intan,
    "Micromed": _micromed,
    "Spike2": _spike2,
}
