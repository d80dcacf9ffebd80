"""Find the channels for a measure of several, and label the pairs that take their place."""

from collections.abc import Container, Hashable, Mapping
from typing import Any, NamedTuple

import xarray as xr

from streament._utils.described import MeasureLike, unused

CHANNEL, PAIR = "channel", "pair"


class Channels(NamedTuple):
    dim: Hashable | None  # None if there is only time
    names: list[Any]


def channels_of(signal: xr.DataArray, time: Hashable) -> Channels:
    """They lie along "channel" or else, as in an array, along the last dimension but time."""
    others = [dim for dim in signal.dims if dim != time]
    if not others or (CHANNEL in signal.coords and not signal[CHANNEL].ndim):
        return Channels(None, [signal.name])  # so that sweeps are not taken for channels
    dim = CHANNEL if CHANNEL in others else others[-1]
    return Channels(dim, list(signal.get_index(dim)))


def pair_coordinates(
    measures: Mapping[str, MeasureLike], names: list[Any], taken: Container[Hashable]
) -> dict[str, xr.Coordinates]:
    """For each measure of pairs: their dimension, shared unless they differ, and their ends."""
    rows = {name: m._rows(names) for name, m in measures.items() if m._across == "pairs"}
    shared = len(set(rows.values())) == 1
    # A tuple, as from two levels of columns, would become a dimension of its own.
    plain = [str(name) if isinstance(name, tuple) else name for name in names]
    found = {}
    for name, own in rows.items():
        dim, source, target = (
            unused(word if shared else f"{name}_{word}", taken)
            for word in (PAIR, "source", "target")
        )
        found[name] = xr.Coordinates(
            {
                dim: [row.name for row in own],
                source: (dim, [plain[row.channels[0]] for row in own]),
                target: (dim, [plain[row.channels[1]] for row in own]),
            }
        )
    return found
