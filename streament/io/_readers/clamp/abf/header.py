"""The headers of ABF 1 and 2, brought to one form."""

import os
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from streament.io._readers.clamp.abf import places
from streament.io._readers.shared.fields import FieldTable, unpack
from streament.io._recording import NotReadError

Fields: TypeAlias = dict[str, Any]

BLOCK = 512
VARIABLE_LENGTH, GAP_FREE, EPISODIC = 1, 3, 5
_SAMPLE_TYPES: dict[int, np.dtype] = {0: np.dtype("<i2"), 1: np.dtype("<f4")}
_MOST_ENTRIES = 100_000


@dataclass(frozen=True)
class Header:
    """What the two versions have in common."""

    protocol: Fields
    inputs: list[Fields]
    outputs: list[Fields]  # those with a waveform, each with its "epochs"
    listed_parameters: list[int]  # what user lists vary from sweep to sweep
    tags: list[Fields] | None  # None if the file ends before them
    dtype: np.dtype
    start_ms: int  # after midnight
    interval_us: float  # of one channel
    data_start: int
    values: int
    synch_start: int
    synch_entries: int


def version_1(file: BinaryIO) -> Header:
    head = file.read(places.V1_LONG)
    fields = unpack(places.V1, head)
    dtype, count = _SAMPLE_TYPES[fields["nDataFormat"]], fields["nADCNumChannels"]
    sampled = fields["nADCSamplingSeq"][:count]
    if len(sampled) != count or not all(0 <= adc < places.V1_INPUTS for adc in sampled):
        raise ValueError("its list of channels is not valid")
    if len(set(sampled)) < count:  # some exporters leave the sequence as zeros
        sampled = range(count)
    interval, second_interval = fields["fADCSampleInterval"], fields["fADCSecondSampleInterval"]
    if fields["nOperationMode"] == EPISODIC and second_interval not in (0, interval):
        raise NotReadError(
            "its rate changes within a sweep, which is not read; save each part in Clampfit"
        )
    data_start = fields["lDataSectionPtr"] * BLOCK
    # In an old file, samples lie where a newer header goes on.
    is_extended = data_start > places.V1_SHORT and fields["fFileVersionNumber"] > 1.59
    head = head[: max(data_start, places.V1_SHORT)].ljust(places.V1_LONG, b"\0")
    fields |= unpack(places.V1_EXTENDED, head if is_extended else bytes(places.V1_LONG))
    lists = zip(fields["nULEnable"], fields["nULParamToVary"], strict=True)
    layout = places.V1_INPUT | places.V1_TELEGRAPH if is_extended else places.V1_INPUT
    inputs = {adc: _entry(layout, head, adc) for adc in sampled}
    if fields["fFileVersionNumber"] < 1.695:
        telegraph = unpack(places.V1_AUTOSAMPLE, head)
        if telegraph["nTelegraphEnable"] and telegraph["fTelegraphAdditGain"]:
            inputs.get(telegraph["nAutosampleADCNum"], {}).update(telegraph)
    return Header(
        protocol=fields,
        inputs=list(inputs.values()),
        outputs=_outputs_1(fields, head, is_extended),
        listed_parameters=[parameter for is_on, parameter in lists if is_on],
        tags=_tags(file, fields["tags"][0], places.TAG_BYTES, fields["tags"][1]),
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
        output, epoch, levels = places.V1_OUTPUT, places.V1_EPOCH, holding[:2]
    else:
        output, epoch = places.V1_OLD_OUTPUT, places.V1_OLD_EPOCH
        levels = [holding[fields["nActiveDACChannel"] % len(holding)]]
    outputs = [
        _entry(output, head, dac)
        | {"fDACHoldingLevel": level}
        | {
            "epochs": [
                _entry(epoch, head, dac * places.V1_EPOCHS + at) for at in range(places.V1_EPOCHS)
            ]
        }
        for dac, level in enumerate(levels)
    ]
    return [each for each in outputs if each.get("nWaveformEnable", True)]


def _entry(arrays: FieldTable, head: bytes, index: int) -> Fields:
    own = {n: (at + index * struct.calcsize(code), code) for n, (at, code) in arrays.items()}
    return unpack(own, head)


def version_2(file: BinaryIO) -> Header:
    head = file.read(BLOCK)
    sections = list(struct.iter_unpack("<IIq", head[places.V2_SECTION_TABLE]))
    fields = unpack(places.V2, head) | unpack(
        places.V2_PROTOCOL, _bytes(file, sections[places.PROTOCOL][0], 256)
    )
    dtype = _SAMPLE_TYPES[fields["nDataFormat"]]
    data_block, sample_bytes, values = sections[places.DATA]
    if values and sample_bytes != dtype.itemsize:
        raise ValueError("its header gives two sizes for a sample")
    if fields["bEnableFileCompression"]:
        raise NotReadError(
            "it is a compressed ABF file, which is not read; save it again in Clampfit"
        )
    inputs = _table(file, places.V2_INPUT, *sections[places.INPUTS])
    strings = _strings(_bytes(file, *sections[places.STRINGS][:2]))
    epochs = sorted(
        _table(file, places.V2_EPOCH, *sections[places.EPOCHS]), key=lambda e: e["nEpochNum"]
    )
    lists = _table(file, places.V2_USER_LIST, *sections[places.USER_LISTS])
    return Header(
        protocol=fields,
        inputs=[each | {key: strings[each[key]] for key in ("name", "units")} for each in inputs],
        outputs=[
            output | {"epochs": [each for each in epochs if each["nDACNum"] == output["nDACNum"]]}
            for output in _table(file, places.V2_OUTPUT, *sections[places.OUTPUTS])
            if output["nWaveformEnable"]
        ],
        listed_parameters=[each["nULParamToVary"] for each in lists],
        tags=_tags(file, *sections[places.TAGS]),
        dtype=dtype,
        start_ms=fields["uFileStartTimeMS"],
        interval_us=fields["fADCSequenceInterval"],
        data_start=data_block * BLOCK,
        values=values,
        synch_start=sections[places.SYNCH][0] * BLOCK,
        synch_entries=sections[places.SYNCH][2],
    )


def _strings(section: bytes) -> list[bytes]:
    """Numbered from 1. The micro sign is spelt u, as pyabf and neo do."""
    start = places.V2_STRINGS_HEADER
    if section[16:20] != struct.pack("<i", len(section) - start):
        # Other programs than pCLAMP leave out the header, or what it says.
        start = section.rstrip(b"\0").rfind(b"\0\0") + 2
    return [b"", *section[start:].replace(b"\xb5", b"u").split(b"\0")]


def _tags(file: BinaryIO, block: int, size: int, count: int) -> list[Fields] | None:
    try:
        return _table(file, places.TAG, block, size, count)
    except EOFError:
        return None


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
