"""Axon Binary Format 1 and 2 (pCLAMP, AxoScope).

Our own, since pyabf loads a file whole and rounds its rate, and neo joins the sweeps of old files.
"""

import math
import re
from datetime import timedelta
from pathlib import Path

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import simplest_rate
from streament.io._clocks import Clocks, dated, parsed_date
from streament.io._readers.clamp.abf.header import (
    BLOCK,
    EPISODIC,
    Fields,
    Header,
    version_1,
    version_2,
)
from streament.io._readers.clamp.abf.protocol import FROM_EPOCHS, Commands
from streament.io._readers.clamp.abf.sweeps import tick_us, whole_sweeps
from streament.io._readers.shared.command import SampledCommand
from streament.io._readers.shared.fields import FLOAT32_ERROR, text
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Recording, check_size, parsing

_VERSIONS = {b"ABF ": version_1, b"ABF2": version_2}
_OFF = {"fSignalGain": 1.0, "fSignalOffset": 0.0}
_TELEGRAPHED = (1, 2)  # by the amplifier, or by hand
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
            # In float32, the interval of 30 kHz is that of 30000.001 Hz.
            rate = simplest_rate(1e6 / header.interval_us, FLOAT32_ERROR)
            gains, offsets = _scales(header) if header.dtype.kind == "i" else (1.0, 0.0)
    values, sweep_starts, notes = whole_sweeps(path, header)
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
        notes=notes,
        gains=gains,
        offsets=offsets,
        stored_type=header.dtype,
        sweep_starts=sweep_starts,
        tags=[
            (tag["lTagTime"] * tick_us(header) / 1e6, _tag_text(tag)) for tag in header.tags or ()
        ],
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
        # A signal conditioner's settings stay in the header when it is off.
        conditioner = channel if header.protocol["nSignalType"] else _OFF
        amplification = channel["fInstrumentScaleFactor"] * conditioner["fSignalGain"]
        amplification *= channel["fADCProgrammableGain"]
        if channel.get("nTelegraphEnable") in _TELEGRAPHED:
            amplification *= channel["fTelegraphAdditGain"]
        gains.append(volts_per_level / amplification)
        offsets.append(channel["fInstrumentOffset"] - conditioner["fSignalOffset"])
    if not (all(gains) and all(map(math.isfinite, gains + offsets))):
        raise ValueError("a channel's gain or offset is not valid")
    return gains, offsets


def _filter(channel: Fields, header: Header) -> float | None:
    """The lowest of the amplifier's, a signal conditioner's and Clampfit's, of those in use."""
    in_use = {
        "fTelegraphFilter": channel.get("nTelegraphEnable") in _TELEGRAPHED,
        "fSignalLowpassFilter": header.protocol["nSignalType"],
        "fPostProcessLowpassFilter": channel.get("nPostProcessLowpassFilterType"),
    }
    cutoffs = [channel[name] for name, is_used in in_use.items() if is_used]
    return min((cutoff for cutoff in cutoffs if 0 < cutoff < _FILTER_BYPASSED), default=None)


def _clocks(header: Header) -> Clocks:
    day = f"{header.protocol['lFileStartDate']:06}"
    midnight = parsed_date(day, "%Y%m%d" if len(day) == 8 else "%y%m%d")
    return dated(midnight and midnight + timedelta(milliseconds=header.start_ms), 1e-3)


def _tag_text(tag: Fields) -> str:
    return text(tag["sComment"]) or _TAG_KINDS.get(tag["nTagType"], "tag")
