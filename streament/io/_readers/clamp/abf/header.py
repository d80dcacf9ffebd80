"""The headers of ABF 1 and 2, brought to one form. Fields have the names of Axon's own header."""

import os
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from streament.io._readers.shared.fields import FieldTable, unpack

Fields: TypeAlias = dict[str, Any]

BLOCK = 512
VARIABLE_LENGTH, GAP_FREE, EPISODIC = 1, 3, 5
_SAMPLE_TYPES: dict[int, np.dtype] = {0: np.dtype("<i2"), 1: np.dtype("<f4")}
_MOST_ENTRIES = 100_000
_TAG = {"lTagTime": (0, "I"), "sComment": (4, "56s"), "nTagType": (60, "h")}
_TAG_BYTES = 64

_V1_INPUTS, _V1_EPOCHS = 16, 10
_V1_SHORT, _V1_LONG = 2048, 6144
_V1 = {
    "fFileVersionNumber": (4, "f"),
    "nOperationMode": (8, "h"),
    "lActualAcqLength": (10, "i"),
    "nNumPointsIgnored": (14, "h"),
    "lActualEpisodes": (16, "i"),
    "lFileStartDate": (20, "i"),
    "lFileStartTime": (24, "i"),
    "lDataSectionPtr": (40, "i"),
    "tags": (44, "2i"),
    "synch": (92, "2i"),
    "nDataFormat": (100, "h"),
    "nADCNumChannels": (120, "h"),
    "fADCSampleInterval": (122, "f"),
    "fADCSecondSampleInterval": (126, "f"),
    "fSynchTimeUnit": (130, "f"),
    "lNumSamplesPerEpisode": (138, "i"),
    "fEpisodeStartToStart": (178, "f"),
    "fADCRange": (244, "f"),
    "lADCResolution": (252, "i"),
    "nFileStartMillisecs": (366, "h"),
    "nADCSamplingSeq": (410, "16h"),
    "fDACHoldingLevel": (1394, "4f"),
    "nSignalType": (1410, "h"),
    "nActiveDACChannel": (1440, "h"),
}
_V1_EXTENDED = {
    "nULEnable": (3360, "4h"),
    "nULParamToVary": (3368, "4h"),
    "nAlternateDACOutputState": (5876, "h"),
}
# From here on each field is an array, with an entry for each input, output or epoch.
_V1_INPUT = {
    "name": (442, "10s"),
    "units": (602, "8s"),
    "fADCProgrammableGain": (730, "f"),
    "fInstrumentScaleFactor": (922, "f"),
    "fInstrumentOffset": (986, "f"),
    "fSignalGain": (1050, "f"),
    "fSignalOffset": (1114, "f"),
    "fSignalLowpassFilter": (1178, "f"),
}
_V1_TELEGRAPH = {
    "nTelegraphEnable": (4512, "h"),
    "fTelegraphAdditGain": (4576, "f"),
    "fTelegraphFilter": (4640, "f"),
}
_V1_OUTPUT = {
    "nWaveformEnable": (2296, "h"),
    "nWaveformSource": (2300, "h"),
    "nInterEpisodeLevel": (2304, "h"),
}
_V1_EPOCH = {
    "lEpochPulsePeriod": (2136, "i"),
    "lEpochPulseWidth": (2216, "i"),
    "nEpochType": (2308, "h"),
    "fEpochInitLevel": (2348, "f"),
    "fEpochLevelInc": (2428, "f"),
    "lEpochInitDuration": (2508, "i"),
    "lEpochDurationInc": (2588, "i"),
}
_V1_OLD_OUTPUT = {"nWaveformSource": (1438, "h"), "nInterEpisodeLevel": (1442, "h")}
_V1_OLD_EPOCH = {
    "nEpochType": (1444, "h"),
    "fEpochInitLevel": (1464, "f"),
    "fEpochLevelInc": (1504, "f"),
    "lEpochInitDuration": (1544, "h"),
    "lEpochDurationInc": (1564, "h"),
}

_V2 = {
    "lActualEpisodes": (12, "I"),
    "lFileStartDate": (16, "I"),
    "uFileStartTimeMS": (20, "I"),
    "nDataFormat": (30, "H"),
}
_V2_SECTION_TABLE = slice(76, 76 + 18 * 16)
_PROTOCOL, _INPUTS, _OUTPUTS, _EPOCHS, _USER_LISTS = 0, 1, 2, 5, 6
_STRINGS, _DATA, _TAGS, _SYNCH = 9, 10, 11, 15
_V2_STRINGS_HEADER = 44
_V2_PROTOCOL = {
    "nOperationMode": (0, "h"),
    "fADCSequenceInterval": (2, "f"),
    "bEnableFileCompression": (6, "b"),
    "fSynchTimeUnit": (14, "f"),
    "lNumSamplesPerEpisode": (22, "i"),
    "fEpisodeStartToStart": (62, "f"),
    "fADCRange": (110, "f"),
    "lADCResolution": (118, "i"),
    "nSignalType": (138, "h"),
    "nAlternateDACOutputState": (182, "h"),
}
_V2_INPUT = {
    "nTelegraphEnable": (2, "h"),
    "fTelegraphAdditGain": (6, "f"),
    "fTelegraphFilter": (10, "f"),
    "fADCProgrammableGain": (28, "f"),
    "fInstrumentScaleFactor": (40, "f"),
    "fInstrumentOffset": (44, "f"),
    "fSignalGain": (48, "f"),
    "fSignalOffset": (52, "f"),
    "fSignalLowpassFilter": (56, "f"),
    "fPostProcessLowpassFilter": (66, "f"),
    "nPostProcessLowpassFilterType": (70, "b"),
    "name": (74, "i"),
    "units": (78, "i"),
}
_V2_OUTPUT = {
    "nDACNum": (0, "h"),
    "fDACHoldingLevel": (12, "f"),
    "nWaveformEnable": (40, "h"),
    "nWaveformSource": (42, "h"),
    "nInterEpisodeLevel": (44, "h"),
}
_V2_EPOCH = {
    "nEpochNum": (0, "h"),
    "nDACNum": (2, "h"),
    "nEpochType": (4, "h"),
    "fEpochInitLevel": (6, "f"),
    "fEpochLevelInc": (10, "f"),
    "lEpochInitDuration": (14, "i"),
    "lEpochDurationInc": (18, "i"),
    "lEpochPulsePeriod": (22, "i"),
    "lEpochPulseWidth": (26, "i"),
}
_V2_USER_LIST = {"nULParamToVary": (4, "h")}


@dataclass(frozen=True)
class Header:
    """What the two versions have in common."""

    protocol: Fields
    inputs: list[Fields]
    outputs: list[Fields]  # those with a waveform, each with its "epochs"
    listed_parameters: list[int]  # what user lists vary from sweep to sweep
    tags: list[Fields]
    dtype: np.dtype
    start_ms: int  # after midnight
    interval_us: float  # of one channel
    data_start: int
    values: int
    synch_start: int
    synch_entries: int


def version_1(file: BinaryIO) -> Header:
    head = file.read(_V1_LONG)
    fields = unpack(_V1, head)
    dtype, count = _SAMPLE_TYPES[fields["nDataFormat"]], fields["nADCNumChannels"]
    sampled = fields["nADCSamplingSeq"][:count]
    if len(sampled) != count or not all(0 <= adc < _V1_INPUTS for adc in sampled):
        raise ValueError("its list of channels is not valid")
    if len(set(sampled)) < count:  # some exporters leave the sequence as zeros
        sampled = range(count)
    interval, second_interval = fields["fADCSampleInterval"], fields["fADCSecondSampleInterval"]
    if fields["nOperationMode"] == EPISODIC and second_interval not in (0, interval):
        raise ValueError("its rate changes within a sweep")
    data_start = fields["lDataSectionPtr"] * BLOCK
    # In an old file, samples lie where a newer header goes on.
    is_extended = data_start > _V1_SHORT and fields["fFileVersionNumber"] > 1.59
    head = head[: max(data_start, _V1_SHORT)].ljust(_V1_LONG, b"\0")
    fields |= unpack(_V1_EXTENDED, head if is_extended else bytes(_V1_LONG))
    lists = zip(fields["nULEnable"], fields["nULParamToVary"], strict=True)
    layout = _V1_INPUT | _V1_TELEGRAPH if is_extended else _V1_INPUT
    return Header(
        protocol=fields,
        inputs=[_entry(layout, head, adc) for adc in sampled],
        outputs=_outputs_1(fields, head, is_extended),
        listed_parameters=[parameter for is_on, parameter in lists if is_on],
        tags=_table(file, _TAG, fields["tags"][0], _TAG_BYTES, fields["tags"][1]),
        dtype=dtype,
        start_ms=1000 * fields["lFileStartTime"] + fields["nFileStartMillisecs"],
        interval_us=interval * count,
        data_start=data_start + fields["nNumPointsIgnored"] * dtype.itemsize,
        values=fields["lActualAcqLength"],
        synch_start=fields["synch"][0] * BLOCK,
        synch_entries=fields["synch"][1],
    )


def _outputs_1(fields: Fields, head: bytes, is_extended: bool) -> list[Fields]:
    holding = fields["fDACHoldingLevel"]
    if is_extended:
        output, epoch, levels = _V1_OUTPUT, _V1_EPOCH, holding[:2]
    else:
        output, epoch = _V1_OLD_OUTPUT, _V1_OLD_EPOCH
        levels = [holding[fields["nActiveDACChannel"] % len(holding)]]
    outputs = [
        _entry(output, head, dac)
        | {"fDACHoldingLevel": level}
        | {"epochs": [_entry(epoch, head, dac * _V1_EPOCHS + at) for at in range(_V1_EPOCHS)]}
        for dac, level in enumerate(levels)
    ]
    return [each for each in outputs if each.get("nWaveformEnable", True)]


def _entry(arrays: FieldTable, head: bytes, index: int) -> Fields:
    places = {n: (at + index * struct.calcsize(code), code) for n, (at, code) in arrays.items()}
    return unpack(places, head)


def version_2(file: BinaryIO) -> Header:
    head = file.read(BLOCK)
    sections = list(struct.iter_unpack("<IIq", head[_V2_SECTION_TABLE]))
    fields = unpack(_V2, head) | unpack(_V2_PROTOCOL, _bytes(file, sections[_PROTOCOL][0], 256))
    dtype = _SAMPLE_TYPES[fields["nDataFormat"]]
    data_block, sample_bytes, values = sections[_DATA]
    if values and sample_bytes != dtype.itemsize:
        raise ValueError("its header gives two sizes for a sample")
    if fields["bEnableFileCompression"]:
        raise ValueError("its samples are compressed")
    inputs = _table(file, _V2_INPUT, *sections[_INPUTS])
    strings = _strings(_bytes(file, *sections[_STRINGS][:2]))
    epochs = sorted(_table(file, _V2_EPOCH, *sections[_EPOCHS]), key=lambda e: e["nEpochNum"])
    lists = _table(file, _V2_USER_LIST, *sections[_USER_LISTS])
    return Header(
        protocol=fields,
        inputs=[each | {key: strings[each[key]] for key in ("name", "units")} for each in inputs],
        outputs=[
            output | {"epochs": [each for each in epochs if each["nDACNum"] == output["nDACNum"]]}
            for output in _table(file, _V2_OUTPUT, *sections[_OUTPUTS])
            if output["nWaveformEnable"]
        ],
        listed_parameters=[each["nULParamToVary"] for each in lists],
        tags=_table(file, _TAG, *sections[_TAGS]),
        dtype=dtype,
        start_ms=fields["uFileStartTimeMS"],
        interval_us=fields["fADCSequenceInterval"],
        data_start=data_block * BLOCK,
        values=values,
        synch_start=sections[_SYNCH][0] * BLOCK,
        synch_entries=sections[_SYNCH][2],
    )


def _strings(section: bytes) -> list[bytes]:
    """Numbered from 1. The micro sign is spelt u, as pyabf and neo do."""
    start = _V2_STRINGS_HEADER
    if section[16:20] != struct.pack("<i", len(section) - start):
        # Other programs than pCLAMP leave out the header, or what it says.
        start = section.rstrip(b"\0").rfind(b"\0\0") + 2
    return [b"", *section[start:].replace(b"\xb5", b"u").split(b"\0")]


def _table(file: BinaryIO, layout: FieldTable, block: int, size: int, count: int) -> list[Fields]:
    if not 0 <= count <= _MOST_ENTRIES:
        raise ValueError("a table in its header has an impossible length")
    table = _bytes(file, block, size * count) if count else b""
    return [unpack(layout, table[at * size : (at + 1) * size]) for at in range(count)]


def _bytes(file: BinaryIO, block: int, size: int) -> bytes:
    if not 0 <= block * BLOCK <= os.fstat(file.fileno()).st_size - size:
        raise EOFError
    file.seek(block * BLOCK)
    return file.read(size)
