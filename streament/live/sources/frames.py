"""Raw bytes, cut anywhere, to blocks of whole frames; a frame holds a sample of each channel."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from streament._utils.inputs import whole_number
from streament.io._readers.arrays.raw import sample_type
from streament.live.messages import Block
from streament.live.sources.base import channel_names


class Frames:
    """Lays out the bytes as `open_recording` does those of a file."""

    def __init__(
        self,
        *,
        dtype: DTypeLike | None = None,
        channels: int | Sequence[str] = 1,
        header_bytes: int = 0,
    ) -> None:
        self.channels = channel_names(channels)
        self._dtype = sample_type(dtype)
        self._frame_bytes = len(self.channels) * self._dtype.itemsize
        self.header_bytes = whole_number("header_bytes", header_bytes, 0, 2**48)
        self._header_left = self.header_bytes
        self._spare = b""

    def decode(self, data: bytes) -> Block:
        """The frames that `data` completes, as ``(channels, n)``."""
        skipped = min(self._header_left, len(data))
        self._header_left -= skipped
        data = self._spare + data[skipped:]
        count = len(data) // self._frame_bytes
        self._spare = data[count * self._frame_bytes :]
        samples = np.frombuffer(data, self._dtype, count * len(self.channels))
        return samples.reshape(count, len(self.channels)).T

    def restart(self) -> int:
        """Expect the start of a stream. Returns how many bytes of a frame were left over."""
        spare, self._spare, self._header_left = self._spare, b"", self.header_bytes
        return len(spare)

    def offset(self, sample: int) -> int:
        """Where the frame of `sample` begins in the stream."""
        return self.header_bytes + sample * self._frame_bytes

    def seek(self, sample: int) -> int:
        """Expect the frame of `sample` next, and return its offset."""
        self._spare, self._header_left = b"", 0
        return self.offset(sample)
