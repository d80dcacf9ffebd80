"""The trees of records in which PatchMaster describes its data and its stimuli."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streament.io._neighbours import beside
from streament.io._readers.shared.fields import FieldTable, text, unpack
from streament.io._recording import NotReadError, check_size

_ORDERS = {b"eerT": "<", b"Tree": ">"}
_BUNDLE_HEADER = 256
_IS_LITTLE_ENDIAN, _VERSION, _ITEMS = 52, 56, 64
# PatchMaster Next's, with places of 64 bits.
_NEWER_VERSION = 2000
# Older versions wrote shorter records; the fields that they lack are zero.
_LONGEST_RECORD = 512


@dataclass(frozen=True, eq=False)
class Node:
    fields: dict[str, Any]
    children: list["Node"]

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]


def part(path: Path, extension: str) -> bytes | None:
    """A part such as ".pul": an item of the bundle, or else a file of its own beside it."""
    with open(path, "rb") as file:
        head = file.read(_BUNDLE_HEADER)
        if not head.startswith(b"DAT2"):
            other = beside(path, extension)
            return other.read_bytes() if other else None
        order = "<" if head[_IS_LITTLE_ENDIAN] else ">"
        has_long_items = head[_ITEMS + 16 :].startswith((b".dat\0", b".pul\0"))
        if has_long_items or struct.unpack_from(f"{order}i", head, _VERSION)[0] == _NEWER_VERSION:
            raise _too_new()
        for start, size, name in struct.iter_unpack(f"{order}II8s", head[_ITEMS:]):
            if size and text(name) == extension:
                check_size(start + size, path.stat().st_size)
                file.seek(start)
                return file.read(size)
    return None


def _too_new() -> NotReadError:
    return NotReadError(
        f"it is in version {_NEWER_VERSION} of HEKA's format, which is not read; export the series "
        "from PatchMaster Next as ASCII, Igor or MATLAB"
    )


def parse_tree(content: bytes, levels: Sequence[FieldTable]) -> Node:
    """A tree states the size of a record at each level; a count of children follows each."""
    order = _ORDERS.get(content[:4])
    if order is None or struct.unpack_from(f"{order}i", content, 4)[0] != len(levels):
        raise ValueError("its description of the data is not PatchMaster's")
    sizes = struct.unpack_from(f"{order}{len(levels)}I", content, 8)
    place = 8 + 4 * len(levels)
    if struct.unpack_from(f"{order}i", content, place)[0] == _NEWER_VERSION:
        raise _too_new()

    def node(level: int) -> Node:
        nonlocal place
        record = content[place : place + sizes[level]].ljust(_LONGEST_RECORD, b"\0")
        (count,) = struct.unpack_from(f"{order}I", content, place + sizes[level])
        place += sizes[level] + 4
        return Node(unpack(levels[level], record, order), [node(level + 1) for _ in range(count)])

    return node(0)
