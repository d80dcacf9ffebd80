"""Axon Binary Format 1 and 2 (pCLAMP, AxoScope).

Our own, since pyabf loads a file whole and rounds its rate, and neo joins the sweeps of old files.
"""

import math
import re
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streament._utils.naming import option
from streament.io._clocks import Clocks, dated, parsed_date
from streament.io._readers.clamp.abf.header import (
    BLOCK,
    EPISODIC,
    GAP_FREE,
    VARIABLE_LENGTH,
    Fields,
    Header,
    version_1,
    version_2,
)
from streament.io._readers.clamp.abf.protocol import FROM_EPOCHS, Commands
from streament.io._readers.shared.command import SampledCommand
from streament.io._readers.shared.fields import text
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Floats, Recording, check_counts, check_size, parsing

_VERSIONS = {b"ABF ": version_1, b"ABF2": version_2}
_SCALE_FIELDS = ("fInstrumentScaleFactor", "fSignalGain", "fADCProgrammableGain")
_FILTER_BYPASSED = 100_000
# An edited file can hold its command as a signal, under the name of the output.
_COMMAND_NAME = re.compile(r"(AO|Cmd|OUT) ?#? ?[0-9]+", re.IGNORECASE)
_TAG_KINDS = {0: "time tag", 2: "external tag", 3: "voice tag"}


def read(path: Path) -> Recording:
    size = path.stat().st_size
    with open(path, "rb") as file:
        parse = _VERSIONS.get(file.read(4))
        if parse is None:
            raise ValueError(
                f"it does not start as an ABF file does; name its type with {option('format')}"
            )
        check_size(BLOCK, size)
        file.seek(0)
        with parsing("ABF"):
            header = parse(file)
            if header.data_start < BLOCK or header.values < 0 or not header.inputs:
                raise ValueError("its header does not locate the samples")
            rate = 1e6 / header.interval_us
            gains, offsets = _scales(header) if header.dtype.kind == "i" else (1.0, 0.0)
    check_size(header.data_start + header.values * header.dtype.itemsize, size)
    values, sweep_starts = _sweeps(path, header)
    places = header.data_start + (np.cumsum(values) - values) * header.dtype.itemsize
    lengths = (values // len(header.inputs)).tolist()
    fill = Interleaved(path, header.dtype, places)
    names = [text(each["name"]) for each in header.inputs]
    return Recording(
        fill,
        names=names,
        units=[text(each["units"]) for each in header.inputs],
        lengths=lengths,
        rate=rate,
        gains=gains,
        offsets=offsets,
        stored_type=header.dtype,
        sweep_starts=sweep_starts,
        tags=[(tag["lTagTime"] * _tick_us(header) / 1e6, _tag_text(tag)) for tag in header.tags],
        clocks=_clocks(header),
        amplifier_filters=[_filter(each, header) for each in header.inputs],
        commands=_commands(header, fill, names, lengths),
    )


def _commands(
    header: Header, fill: Interleaved, names: list[str], lengths: list[int]
) -> Commands | SampledCommand | None:
    if rows := [at for at, name in enumerate(names) if _COMMAND_NAME.fullmatch(name)]:
        has_epochs = any(output["nWaveformSource"] == FROM_EPOCHS for output in header.outputs)
        if not has_epochs:
            return SampledCommand(fill, len(names), rows, lengths)
    return Commands(header, lengths) if header.protocol["nOperationMode"] == EPISODIC else None


def _scales(header: Header) -> tuple[list[float], list[float]]:
    volts_per_level = header.protocol["fADCRange"] / header.protocol["lADCResolution"]
    gains, offsets = [], []
    for channel in header.inputs:
        amplification = math.prod(channel[name] for name in _SCALE_FIELDS)
        if channel.get("nTelegraphEnable") == 1:
            amplification *= channel["fTelegraphAdditGain"]
        gains.append(volts_per_level / amplification)
        offsets.append(channel["fInstrumentOffset"] - channel["fSignalOffset"])
    if not (all(gains) and all(map(math.isfinite, gains + offsets))):
        raise ValueError("a channel's gain or offset is not valid")
    return gains, offsets


def _filter(channel: Fields, header: Header) -> float | None:
    """The lowest of the amplifier's, a signal conditioner's and Clampfit's, of those in use."""
    in_use = {
        "fTelegraphFilter": channel.get("nTelegraphEnable") == 1,
        "fSignalLowpassFilter": header.protocol["nSignalType"],
        "fPostProcessLowpassFilter": channel.get("nPostProcessLowpassFilterType"),
    }
    cutoffs = [channel[name] for name, is_used in in_use.items() if is_used]
    return min((cutoff for cutoff in cutoffs if 0 < cutoff < _FILTER_BYPASSED), default=None)


def _clocks(header: Header) -> Clocks:
    day = f"{header.protocol['lFileStartDate']:06}"
    midnight = parsed_date(day, "%Y%m%d" if len(day) == 8 else "%y%m%d")
    return dated(midnight and midnight + timedelta(milliseconds=header.start_ms), 1e-3)


def _tick_us(header: Header) -> float:
    """The unit of the times of sweeps and tags; by default a sample of any channel."""
    unit = header.protocol["fSynchTimeUnit"]
    return unit if 0 < unit < math.inf else header.interval_us / len(header.inputs)


def _tag_text(tag: Fields) -> str:
    return text(tag["sComment"]) or _TAG_KINDS.get(tag["nTagType"], "tag")


def _sweeps(path: Path, header: Header) -> tuple[NDArray[np.int64], Floats]:
    """How many values, of all channels together, each sweep holds, and when it starts."""
    channels = len(header.inputs)
    for values, starts in _ways_to_split(path, header):
        if values.sum() == header.values and values.min() >= 0 and not (values % channels).any():
            return values, starts
    raise ValueError(
        f"its header is damaged: {header.values} values do not make up its sweeps of "
        f"{channels} channels; copy it again from its source"
    )


def _ways_to_split(path: Path, header: Header) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    protocol, channels = header.protocol, len(header.inputs)
    mode, episodes = protocol["nOperationMode"], protocol["lActualEpisodes"]
    # Even a gap-free recording has this table if it was paused; no window should span a pause.
    if header.synch_entries > 0 and header.synch_start > 0:
        check_counts(channels, header.synch_entries)
        check_size(header.synch_start + 8 * header.synch_entries, path.stat().st_size)
        table = np.fromfile(path, "<u4", 2 * header.synch_entries, offset=header.synch_start)
        yield table[1::2].astype(np.int64), table[::2] * _tick_us(header) / 1e6
    if mode == GAP_FREE or episodes in (0, 1):
        yield np.array([header.values]), np.zeros(1)
    elif mode != VARIABLE_LENGTH:
        check_counts(channels, episodes)
        each = protocol["lNumSamplesPerEpisode"]
        duration = each / channels * header.interval_us / 1e6
        stated = protocol["fEpisodeStartToStart"]
        period = stated if duration < stated < math.inf else duration
        yield np.full(episodes, each, dtype=np.int64), np.arange(episodes) * period
