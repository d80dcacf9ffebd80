"""Checksums of a few stretches of a file, which tell it from another that took its name."""

import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from streament.live.sources.base import Source

CHECKED_BYTES = 4096
_CHECKSUMS_OF_A_FILE = 16


class Checksum(NamedTuple):
    start: int
    size: int
    crc: int


def checksum_of(start: int, content: bytes) -> Checksum:
    return Checksum(start, len(content), zlib.crc32(content))


def file_checksums(path: Path) -> list[Checksum]:
    """From its first bytes to its last. Appending to it changes none."""
    if not path.is_file():
        return []
    last = max(0, path.stat().st_size - CHECKED_BYTES)
    starts = {last * index // _CHECKSUMS_OF_A_FILE for index in range(_CHECKSUMS_OF_A_FILE + 1)}
    with path.open("rb") as file:
        return [_read_checksum(file, start, CHECKED_BYTES) for start in sorted(starts)]


def has_checksums(file: BinaryIO, checksums: Iterable[Any]) -> bool:
    """Leaves the file's position where it was."""
    position = file.tell()
    try:
        return all(
            0 <= start < 2**48 and _read_checksum(file, start, size) == (start, size, checksum)
            for start, size, checksum in checksums
        )
    finally:
        file.seek(position)


def is_same_file(source: Source, identity: str, checksums: Any) -> bool:
    """Whether the source's file is the one that a checkpoint describes."""
    path = source._path
    assert path is not None
    if not path.is_file():
        return identity == source._identity
    with path.open("rb") as file:
        if checksums is not None:
            return identity == source._identity and has_checksums(file, checksums)
        # A checkpoint of version 1 knows only the first bytes.
        checksum = zlib.crc32(file.read(CHECKED_BYTES), zlib.crc32(bytes(path.resolve())))
        return identity == f"{path.name} {checksum}"


def _read_checksum(file: BinaryIO, start: int, size: int) -> Checksum:
    file.seek(start)
    return checksum_of(start, file.read(min(max(size, 0), CHECKED_BYTES)))
