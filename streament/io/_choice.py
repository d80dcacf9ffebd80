"""Which reader a file needs."""
# ruff: noqa: E701, I001

import re
from collections.abc import Callable
from pathlib import Path

from streament._utils.naming import option
from streament.io._formats import (
    BY_EXTENSION,
    FORMATS,
    GENERIC_EXTENSIONS,
    by_content,
    folder_format,
)
from streament.io._neighbours import head_of
from streament.io._recording import Recording

# After its header, a file of these can be read as raw binary; of any other, that gives noise.
_BARE_SAMPLES = ("npy", "wav")
_FOLDER_FORMATS = ("neo", "openephys", "spikeglx", "zarr")
# neo misreads these two, so its readers' names lead to ours.
_OURS = re.compile(r"neo:(brainvision|spikeglx)(?:raw)?(?:io)?")
_SLOW5 = "a SLOW5 or BLOW5 file, which is not read; convert it to POD5 with blue-crab"
_PATCHMASTER = "a part of a PatchMaster recording; open the .dat beside it"
# Files that are not read, and would be noise as raw binary: by extension, or by how they start.
_NOT_READ: dict[str | bytes, str] = {
    ".adicht": "a LabChart document; export it as text or MATLAB",
    ".amp": _PATCHMASTER,
    ".blow5": _SLOW5,
    ".pgf": _PATCHMASTER,
    ".pro": "a pCLAMP protocol, which has no samples; open the .abf that it recorded",
    ".pul": _PATCHMASTER,
    ".pxp": "an Igor experiment; save the wave as .ibw",
    ".slow5": _SLOW5,
    ".vmrk": "the markers of a BrainVision recording; put its .vhdr beside it, and open that",
    b"#slow5_version": _SLOW5,
    b"BLOW5": _SLOW5,
    b"TDSh": "the index of a TDMS file, which has no samples; open the .tdms beside it",
    b"CLPX": "from pCLAMP 5 or earlier; save it as ABF in Clampfit",
    b"FTCX": "from pCLAMP 5 or earlier; save it as ABF in Clampfit",
    b"\x89PNG": "a picture; name a recording",
    b"\xff\xd8\xff\xe0": "a picture; name a recording",
    b"%PDF": "a PDF document; name a recording",
    b"PK\x03\x04": "a ZIP archive; unpack it",
    b"\x1f\x8b\x08": "compressed with gzip; add .gz to its name",
}


def reader_of(name: str) -> Callable[..., Recording]:
    """Only the one that is needed is imported: all of them would double the time to start."""
    read: Callable[..., Recording]
    # fmt: off
    match name:
        case "abf": from streament.io._readers.clamp.abf import read
        case "atf": from streament.io._readers.clamp.atf import read
        case "brainvision": from streament.io._readers.multichannel.brainvision import read
        case "chimera": from streament.io._readers.nanopore.chimera import read
        case "edf": from streament.io._readers.multichannel.edf import read
        case "elements": from streament.io._readers.nanopore.elements import read
        case "excel": from streament.io._readers.tables.excel import read
        case "fast5": from streament.io._readers.nanopore.fast5 import read
        case "hdf5": from streament.io._readers.arrays.hdf5 import read
        case "heka": from streament.io._readers.clamp.heka import read
        case "igor": from streament.io._readers.clamp.igor import read
        case "matlab": from streament.io._readers.arrays.matlab import read
        case "neo": from streament.io._readers.multichannel.neo import read
        case "netcdf": from streament.io._readers.arrays.netcdf import read
        case "npy": from streament.io._readers.arrays.npy import read
        case "npz": from streament.io._readers.arrays.npz import read
        case "nwb": from streament.io._readers.multichannel.nwb import read
        case "openephys": from streament.io._readers.multichannel.openephys import read
        case "parquet": from streament.io._readers.tables.parquet import read
        case "pod5": from streament.io._readers.nanopore.pod5 import read
        case "raw": from streament.io._readers.arrays.raw import read
        case "spikeglx": from streament.io._readers.multichannel.spikeglx import read
        case "tdms": from streament.io._readers.multichannel.tdms import read
        case "text": from streament.io._readers.tables.delimited import read
        case "wav": from streament.io._readers.multichannel.wav import read
        case "wavesurfer": from streament.io._readers.clamp.wavesurfer import read
        case "wfdb": from streament.io._readers.multichannel.wfdb import read
        case "winedr": from streament.io._readers.clamp.winedr import read
        case "winwcp": from streament.io._readers.clamp.winwcp import read
        case "zarr": from streament.io._readers.arrays.zarr import read
    # fmt: on
    return read


def choose_format(path: Path, stated: str | None, has_dtype: bool) -> str:
    """A key of `FORMATS`, or "neo:READER": as stated, or else as the name and content show."""
    if stated is not None:
        return _stated(path, stated)
    if path.is_dir():
        if (name := folder_format(path)) is None:
            raise ValueError("it is a folder of no known format; name a file in it")
        return name
    head, extension = head_of(path), path.suffix.lower()
    claimed, signed = by_content(path, head)
    # A type is given for the bare samples, which may well lie beside a header.
    if claimed and not has_dtype:
        if claimed != "hdf5":
            return claimed
        from streament.io._readers.arrays.hdf5 import kind_of

        return kind_of(path)
    expected = BY_EXTENSION.get(extension) or ("raw" if has_dtype else None)
    if signed and extension not in BY_EXTENSION and has_dtype and signed not in _BARE_SAMPLES:
        raise ValueError(
            f"it is a file of type {signed}, which describes itself; leave out {option('dtype')}"
        )
    if signed and expected and signed != expected:
        raise ValueError(
            f"it starts as a file of type {signed} does, not {expected}; "
            f"say which it is with {option('format', signed)} or {option('format', expected)}"
        )
    if expected == "text" and head.startswith(b"#"):  # as a comment would
        _refuse_if_not_read(extension, head)
    return expected or signed or _unnamed(path, head)


def _stated(path: Path, stated: str) -> str:
    name = stated.lower()
    name = ours[1] if (ours := _OURS.fullmatch(name)) else name
    if name.startswith("neo:"):
        return f"neo:{stated[4:]}"
    name = name if name in FORMATS else BY_EXTENSION.get(f".{name}", name)
    if name not in FORMATS:
        raise ValueError(f"{option('format', stated[:60])} is unknown; give {', '.join(FORMATS)}")
    if name == "neo" and (own := _own_reader(path)):
        return own
    if path.is_dir() and name not in _FOLDER_FORMATS:
        raise ValueError(f"it is a folder, and {name} is read from a file; name the file")
    return name


def _own_reader(path: Path) -> str | None:
    name = folder_format(path) if path.is_dir() else by_content(path, head_of(path))[0]
    name = name or BY_EXTENSION.get(path.suffix.lower())
    return name if name in ("brainvision", "spikeglx") else None


def _refuse_if_not_read(extension: str, head: bytes) -> None:
    for mark, what in _NOT_READ.items():
        if head.startswith(mark) if isinstance(mark, bytes) else extension == mark:
            raise ValueError(f"it is {what}")


def _unnamed(path: Path, head: bytes) -> str:
    from streament.io._readers.text.encoding import is_text

    extension = path.suffix.lower()
    _refuse_if_not_read(extension, head)
    if extension not in GENERIC_EXTENSIONS:
        from streament.io._readers.multichannel.neo import knows_extension

        if knows_extension(extension):
            return "neo"
    if is_text(head):
        return "text"
    if extension == ".log":
        return "chimera"  # which will ask for the settings
    raise ValueError(
        f"its type is not known; only if it is bare samples, give {option('dtype')} (such as "
        f"int16) and {option('channels')}; else name its type with {option('format')}, or export it"
    )
