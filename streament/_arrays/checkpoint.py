"""The stored form of a Stream.

It holds the last window of samples and no kernel's state. A value depends on its window alone, so
that is enough, and the format does not change when a kernel does. Version 2 adds a filter, and
the samples within its reach; a stream without one is still written as version 1.
"""

import json
import os
import struct
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from streament._arrays.windowing import MAX_WINDOW, Measures, by_name
from streament._utils.inputs import whole_number
from streament.measures import Measure

VERSION = 2
_MAGIC = b"streament stream"
_PREFIX = struct.Struct("<16sIQ")  # magic, version, length of the JSON header
_SETTINGS = ("window", "step", "channels", "axis", "min_valid", "workers", "samples")

T = TypeVar("T")


class StoredFilter(NamedTuple):
    definition: dict[str, Any]
    rate: float | None
    flushed: int  # samples pushed up to the last flush
    samples: int  # and since
    recent: NDArray[np.float64]  # the last of those, by channel


class Checkpoint(NamedTuple):
    measure: Measures
    window: int
    step: int
    channels: int | None
    axis: int
    min_valid: float
    workers: int | None
    samples: int
    recent: NDArray[np.float64]  # (channels, min(samples, window))
    latest: list[NDArray[np.float64]]  # per measure, (rows, values per window)
    filter: StoredFilter | None = None

    def to_bytes(self) -> bytes:
        header = {name: getattr(self, name) for name in _SETTINGS}
        header["lone"] = isinstance(self.measure, Measure)
        header["measures"] = {name: m.to_dict() for name, m in by_name(self.measure).items()}
        version, arrays = 1, [self.recent, *self.latest]
        if self.filter is not None:
            header["filter"] = {**self.filter._asdict(), "recent": self.filter.recent.shape[1]}
            version, arrays = 2, [*arrays, self.filter.recent]
        text = json.dumps(header).encode()
        numbers = [values.astype("<f8").tobytes() for values in arrays]
        body = b"".join([_PREFIX.pack(_MAGIC, version, len(text)), text, *numbers])
        return body + zlib.crc32(body).to_bytes(4, "little")

    @classmethod
    def from_bytes(cls, content: bytes, measure: Measures | None = None) -> "Checkpoint":
        """`measure` stands in for the stored description."""
        length = _header_length(content)
        body = memoryview(content)[:-4]
        if zlib.crc32(body) != int.from_bytes(content[-4:], "little"):
            raise ValueError("it is damaged or cut short")
        try:
            header = json.loads(bytes(body[_PREFIX.size : _PREFIX.size + length]))
            settings = {name: header[name] for name in _SETTINGS}
            if measure is None:
                measures = {name: Measure.from_dict(m) for name, m in header["measures"].items()}
                measure = next(iter(measures.values())) if header["lone"] else measures
            stored = header.get("filter")
            counts = [
                whole_number(name, stored[name], 0, 2**62)
                for name in (("flushed", "samples", "recent") if stored else ())
            ]
            described = (stored["definition"], stored["rate"]) if stored else None
        except (KeyError, TypeError, AttributeError, StopIteration, RecursionError) as error:
            raise ValueError(f"its header is not valid ({error!r})") from error
        rows = (
            1
            if header["channels"] is None
            else whole_number("channels", header["channels"], 1, 2**31)
        )
        held = min(
            whole_number("samples", header["samples"], 0, 2**62),
            whole_number("window", header["window"], 1, MAX_WINDOW),
        )
        shapes = [
            (rows, held),
            *((m._count_rows(rows), m._width) for m in by_name(measure).values()),
            *((rows, count) for count in counts[2:]),
        ]
        sizes = [height * width for height, width in shapes]
        numbers = body[_PREFIX.size + length :]
        if len(numbers) != 8 * sum(sizes):
            raise ValueError("its samples do not match its header")
        parts = np.split(np.frombuffer(numbers, "<f8"), np.cumsum(sizes[:-1]))
        recent, *latest = (
            part.astype(np.float64).reshape(shape)
            for part, shape in zip(parts, shapes, strict=True)
        )
        front = described and StoredFilter(*described, counts[0], counts[1], latest.pop())
        return cls(measure, recent=recent, latest=latest, filter=front, **settings)

    def write(self, target: str | os.PathLike[str] | BinaryIO) -> None:
        if isinstance(target, str | os.PathLike):
            from streament._utils.atomic import replacing  # brings pathlib, which is slow to import

            with replacing(target) as draft:
                draft.write_bytes(self.to_bytes())
        else:
            target.write(self.to_bytes())

    @classmethod
    def read(cls, source: str | os.PathLike[str] | BinaryIO, use: Callable[["Checkpoint"], T]) -> T:
        """Return `use(checkpoint)`; whatever either finds wrong is reported against the file."""
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return cls.read(file, use)
        try:
            # Look at the start first: the wrong file may be a recording of many gigabytes.
            prefix = source.read(_PREFIX.size)
            _header_length(prefix)
            return use(cls.from_bytes(prefix + source.read()))
        except (ValueError, TypeError) as error:
            name = getattr(source, "name", "the checkpoint")
            raise ValueError(f"cannot load {name}: {error}") from error


def _header_length(content: bytes) -> int:
    if len(content) < _PREFIX.size or not content.startswith(_MAGIC):
        raise ValueError("it is not a checkpoint of a stream")
    _, version, length = _PREFIX.unpack_from(content)
    if not 1 <= version <= VERSION:
        raise ValueError(
            f"it has format version {version}, and this streament reads up to {VERSION}; "
            "upgrade streament"
        )
    return int(length)
