"""What the measures of several channels share: which channels make each row of values."""

import itertools
import numbers
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Literal, Self

import numpy as np

from streament._utils.described import Row
from streament.measures.across import Groups
from streament.measures.base import Measure, parameters

MAX_PAIRS = 2**20
# Between the names of a pair's channels. A hyphen would be lost in bipolar names, such as Fp1-F7.
BETWEEN, TOWARDS = "~", "->"

Channel = int | str
Pairs = Sequence[tuple[Channel, Channel]]


class MultichannelMeasure(Measure):
    """Gives one row of values for all channels. A subclass supplies `_kernel_across`."""

    @property
    def _across(self) -> Literal["pairs", "all"]:
        return "all"

    def _count_rows(self, channels: int) -> int:
        if channels < 2:
            raise ValueError(
                f"{type(self).__name__} is a measure of several channels, and the input has "
                f"{'one' if channels else 'none'}; give two or more, which in an array lie along "
                "the axis before time"
            )
        return 1

    def _groups(self, channels: int) -> Groups:
        self._count_rows(channels)
        return [tuple(range(channels))]

    def _on_channels(self, names: Sequence[Hashable]) -> Self:
        self._count_rows(len(names))
        return self

    def _rows(self, names: Sequence[Hashable]) -> tuple[Row, ...]:
        return (Row("all", *self._groups(len(names))),)


@parameters
class ChannelPairs(MultichannelMeasure):
    """Gives a row of values for each pair of channels."""

    _: KW_ONLY
    pairs: Pairs | None = None

    _directed: ClassVar[bool] = False
    _by_position = False  # `_on_channels` has settled that the numbers in `pairs` are no labels

    def _set_pairs(self) -> None:
        if self.pairs is not None:
            self._set(pairs=_checked(self.pairs))

    @property
    def _across(self) -> Literal["pairs", "all"]:
        return "pairs"

    @property
    def _needs_labels(self) -> bool:
        return any(isinstance(channel, str) for pair in self.pairs or () for channel in pair)

    def _count_rows(self, channels: int) -> int:
        super()._count_rows(channels)
        if self.pairs is not None:
            return len(self.pairs)
        count = channels * (channels - 1) // (1 if self._directed else 2)
        if count > MAX_PAIRS:
            raise ValueError(
                f"{channels:,} channels make {count:,} pairs, over the limit of {MAX_PAIRS:,}; "
                "choose some with pairs=, or check which axis is time"
            )
        return count

    def _groups(self, channels: int) -> Groups:
        self._count_rows(channels)
        if self.pairs is None:
            choose = itertools.permutations if self._directed else itertools.combinations
            return list(choose(range(channels), 2))
        for channel in itertools.chain(*self.pairs):
            if channel not in range(channels):
                raise ValueError(
                    f"pairs has the channel {channel!r}, which the input lacks: its channels have "
                    f"no labels, and their positions run from 0 to {channels - 1}"
                )
        return list(self.pairs)  # type: ignore[arg-type]

    def _on_channels(self, names: Sequence[Hashable]) -> Self:
        self._count_rows(len(names))
        if self.pairs is None or self._by_position:
            return self
        position = _positions(list(dict.fromkeys(itertools.chain(*self.pairs))), list(names))
        pairs = _checked([(position[a], position[b]) for a, b in self.pairs])
        return self._with(pairs=pairs, _by_position=True)

    def _rows(self, names: Sequence[Hashable]) -> tuple[Row, ...]:
        link = TOWARDS if self._directed else BETWEEN
        groups = self._on_channels(names)._groups(len(names))
        return tuple(Row(f"{names[a]}{link}{names[b]}", (a, b)) for a, b in groups)


def _checked(given: Any) -> tuple[tuple[Channel, Channel], ...]:
    listed = _listed(given, MAX_PAIRS)
    if listed and len(listed) == 2 and all(map(_is_channel, listed)):
        listed = [listed]
    pairs = [_listed(pair, 2) for pair in listed or ()]
    if not (
        pairs and all(pair and len(pair) == 2 and all(map(_is_channel, pair)) for pair in pairs)
    ):
        raise TypeError(
            "pairs must list pairs of channels by position or label, such as [(0, 1), (0, 2)], "
            f"not {given!r:.60}"
        )
    plain: Any = tuple(
        tuple(str(c) if isinstance(c, str) else int(c) for c in pair or ()) for pair in pairs
    )
    if len(set(plain)) < len(plain):
        raise ValueError("pairs has a pair twice; leave one out")
    return plain  # type: ignore[no-any-return]


def _listed(values: Any, most: int) -> list[Any] | None:
    """None unless there are up to `most` of them, in an order."""
    if isinstance(values, str | bytes | set | frozenset) or not np.iterable(values):
        return None
    listed = list(itertools.islice(values, most + 1))
    return listed if len(listed) <= most else None


def _is_channel(value: object) -> bool:
    return isinstance(value, str | numbers.Integral) and not isinstance(value, bool)


def _positions(wanted: list[Channel], names: list[Hashable]) -> dict[Channel, int]:
    """Text is a label. Numbers are positions or, if some cannot be, labels."""
    texts = list(map(str, names))
    numbered = [channel for channel in wanted if isinstance(channel, int)]
    as_positions = all(0 <= channel < len(names) for channel in numbered)
    if as_positions and all(channel in names for channel in numbered):
        for number in numbered:
            if names[number] != number:
                raise ValueError(
                    f"{number} in pairs is the label of one channel and the position of another; "
                    f"write the labels as text, such as {str(number)!r}"
                )
    found: dict[Channel, int] = {channel: channel for channel in numbered if as_positions}
    # Of numbers that are no labels, the one that is no position either is at fault.
    for channel in sorted(wanted, key=lambda channel: channel in range(len(names))):
        if channel in found:
            continue
        if str(channel) not in texts:
            listed = ", ".join([*texts[:16], *["..."] * (len(texts) > 16)])
            raise ValueError(
                f"pairs has the channel {channel!r}, which the input lacks; choose from {listed}, "
                f"or give positions from 0 to {len(names) - 1}"
            )
        if texts.count(str(channel)) > 1:
            raise ValueError(f"two channels are called {channel!r}; give pairs by position")
        found[channel] = texts.index(str(channel))
    return found
