"""What every source is."""

import math
import numbers
import threading
import zlib
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from streament._utils.durations import MAX_SAMPLES, to_slice
from streament._utils.inputs import real_number, whole_number
from streament._utils.naming import option
from streament.io._blanking import parse_blank
from streament.live.messages import Block, Item
from streament.live.settings import Conversion

Items: TypeAlias = Generator[Item, None, None]

MOST_CHANNELS = 4096
POLL_SECONDS = 0.1


class Source:
    """Where a monitor's samples come from. `open_source` makes one, and a run closes it.

    Attributes
    ----------
    name : str
        What messages call it.
    rate : float or None
        Samples per second.
    channels, units : tuple of str
        A name and a unit for each channel.

    Examples
    --------
    >>> from streament import live
    >>> with live.open_source("sim", channels=2) as source:
    ...     source.rate, source.units
    (10000.0, ('pA', 'pA'))
    """

    _has_sweeps = False  # whether rows and events number them
    _drops = False  # whether a full queue loses samples, unless the user chooses
    _rewinds = False  # whether it can begin again at `_start`, which is (sweep, sample)
    _plays = False  # whether its samples are all there beforehand, and it tells where sweeps end
    _start = (0, 0)
    _behind = 0.0  # seconds by which a paced source is late
    _path: Path | None = None
    _seconds_to_stop = 2.0  # how long to wait for `_items` to notice `stopping`
    _conversion: Conversion | None = None  # for its blocks of integers
    _blank: tuple[str, ...] = ()  # as it was given
    _blanks: Sequence[slice] = ()  # what the source leaves for the monitor to blank
    _length: int | None = None  # of all its samples, if that is known
    _sweep: int | None = None  # the length of the longest, if there are several
    _sweep_starts: Sequence[float] | None = None  # on the experiment's clock, if there are several

    def __init__(
        self,
        name: str,
        rate: float | None,
        channels: int | Sequence[str],
        units: str | Sequence[str] = "",
    ) -> None:
        self.name = name
        self.rate = None if rate is None else positive("the rate", rate)
        self._pace = self.rate  # samples that come each second; infinite if they wait their turn
        self.channels = channel_names(channels)
        self.units = (units,) * len(self.channels) if isinstance(units, str) else tuple(units)
        if len(self.units) != len(self.channels):
            raise ValueError(f"there are {len(self.units)} units for {len(self.channels)} channels")

    def close(self) -> None:
        """Let go of the connection or file."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Source {self.name!r}: {len(self.channels)} channel(s), rate {self.rate}>"

    def _items(self, stopping: threading.Event) -> Items:
        """Blocks that nothing will write to again, and what interrupts them."""
        raise NotImplementedError

    @property
    def _identity(self) -> str:
        """Tells a restart on the same signal from a start on another."""
        if self._path is None:
            return self.name
        return f"{self._path.name} {zlib.crc32(bytes(self._path.resolve()))}"

    def _room(self, decimate: int) -> range | None:
        """The filtered samples of a sweep that a default window must fit in."""
        return None

    def _bookmark(self) -> Any:
        """What a checkpoint keeps for `_take_up`, in JSON's types. Called from another thread."""
        return None

    def _recall(self, identity: str, bookmark: Any) -> None:
        """Told of a checkpoint before any setting is chosen, in case it gives rate and channels."""

    def _take_up(self, identity: str, bookmark: Any, sample: int) -> bool:
        """Whether a checkpoint made at `sample` is of this very signal; if so, prepare to go on."""
        return identity == self._identity

    def _set_gain(self, gain: float | None) -> None:
        if gain is not None:
            if real_number("the gain", gain) == 0:
                raise ValueError("the gain must be a number other than 0")
            count = len(self.channels)
            self._conversion = np.full(count, float(gain)), np.zeros(count)

    def _scaled(self, block: Block) -> Block:
        """With the gain applied, unless the block holds counts, which the measures take as such."""
        if self._conversion is None or block.dtype.kind != "f":
            return block
        with np.errstate(invalid="ignore", over="ignore"):
            return np.multiply(block, self._conversion[0][:, None], dtype=np.float64, order="C")

    def _set_blank(self, blank: str | Sequence[str] | None) -> None:
        ranges, follows_protocol = parse_blank(blank)
        if follows_protocol:
            raise ValueError(
                f"{self.name} states no protocol; give {option('blank')} a range, such as 0s:2s"
            )
        self._blank = blank_texts(blank)
        self._blanks = [to_slice(ends, self.rate, MAX_SAMPLES, option("blank")) for ends in ranges]


def blank_texts(blank: str | Sequence[str] | None) -> tuple[str, ...]:
    return (blank,) if isinstance(blank, str) else tuple(blank or ())


def channel_names(channels: int | Sequence[str]) -> tuple[str, ...]:
    if isinstance(channels, list | tuple):
        whole_number("the number of channels", len(channels), 1, MOST_CHANNELS)
        if len(set(map(str, channels))) < len(channels):
            raise ValueError("two channels have the same name; give each its own")
        return tuple(map(str, channels))
    return tuple(
        f"ch{index}" for index in range(whole_number("channels", channels, 1, MOST_CHANNELS))
    )


def positive(name: str, value: float, *, most: float = 1e12) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not 1e-9 <= value <= most:
        limit = "" if most == math.inf else f" and at most {most:g}"
        raise ValueError(f"{name} must be above 0{limit}, not {value}")
    return float(value)
