"""How each format is known. A new one is a row here, a reader, and a case in `_choice.py`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from streament.io._neighbours import (
    OPEN_EPHYS_MARKS,
    beside,
    header_of,
    is_chimera,
    is_elements_data,
    is_spikeglx_header,
)

RAW_TYPES = {".f32": "<f4", ".f64": "<f8", ".i16": "<i2", ".i32": "<i4", ".u16": "<u2"}


class Format(NamedTuple):
    extensions: tuple[str, ...] = ()
    # What its files start with. This decides where the extension does not, and must agree with it.
    signatures: tuple[bytes, ...] = ()
    # Whether a file, given its first bytes, is of this format whatever its extension says.
    claims: Callable[[Path, bytes], bool] | None = None


def _is_atf(path: Path, head: bytes) -> bool:
    return head.startswith(b"ATF\t") and path.suffix.lower() in FORMATS["text"].extensions


def _is_edf(path: Path, head: bytes) -> bool:
    """Its older extension is SpikeGadgets' too."""
    return path.suffix.lower() == ".rec" and head.startswith(b"0       ")


def _is_hdf5(path: Path, head: bytes) -> bool:
    is_named = BY_EXTENSION.get(path.suffix.lower()) in ("netcdf", "nwb")
    return head.startswith(b"\x89HDF\r\n") and not is_named


def _is_heka(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".dat" and beside(path, ".pul") is not None


def _is_described_by(extension: str, path: Path, head: bytes) -> bool:
    header = header_of(path)
    # WFDB's .mat files are MATLAB's too.
    return header is not None and header.suffix.lower() == extension and path.suffix != ".mat"


def _is_spikeglx(path: Path, head: bytes) -> bool:
    return is_spikeglx_header(path) or _is_described_by(".meta", path, head)


def _is_open_ephys(path: Path, head: bytes) -> bool:
    return path.name == "continuous.dat" and (path.parent / "../../structure.oebin").is_file()


FORMATS = {
    "abf": Format((".abf",), (b"ABF ", b"ABF2")),
    "atf": Format((".atf",), (b"ATF\t",), _is_atf),
    "brainvision": Format(
        (".vhdr",),
        (b"Brain Vision Data Exchange Header", b"BrainVision Data Exchange Header"),
        partial(_is_described_by, ".vhdr"),
    ),
    "chimera": Format(claims=is_chimera),
    "edf": Format((".edf", ".bdf"), (b"\xffBIOSEMI",), _is_edf),
    "elements": Format((".edh",), (b"EDH Version",), is_elements_data),
    "excel": Format((".xlsx", ".xlsm", ".xls", ".ods")),
    "fast5": Format((".fast5",)),
    "hdf5": Format((".h5", ".hdf5", ".hdf"), claims=_is_hdf5),
    "heka": Format(signatures=(b"DAT1\0\0\0\0", b"DAT2\0\0\0\0"), claims=_is_heka),
    "igor": Format((".ibw",)),
    "matlab": Format((".mat",), (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")),
    "neo": Format(),
    "netcdf": Format((".nc", ".nc4", ".cdf"), (b"CDF\x01", b"CDF\x02")),
    "npy": Format((".npy",), (b"\x93NUMPY",)),
    "npz": Format((".npz",)),
    "nwb": Format((".nwb",)),
    "openephys": Format((".oebin",), claims=_is_open_ephys),
    "parquet": Format((".parquet", ".pq"), (b"PAR1",)),
    "pod5": Format((".pod5",), (b"\x8bPOD\r\n",)),
    "raw": Format(tuple(RAW_TYPES)),
    "spikeglx": Format(claims=_is_spikeglx),
    "tdms": Format((".tdms",), (b"TDSm",)),
    "text": Format((".csv", ".tsv", ".txt", ".tab", ".lvm")),
    "wav": Format((".wav",), (b"RIFF", b"RF64")),
    "wavesurfer": Format(),
    "wfdb": Format((".hea",), claims=partial(_is_described_by, ".hea")),
    "winedr": Format((".edr",)),
    "winwcp": Format((".wcp",)),
    "zarr": Format((".zarr",)),
}
BY_EXTENSION = {extension: name for name, row in FORMATS.items() for extension in row.extensions}
# Used by many programs, for text and for binary alike.
GENERIC_EXTENSIONS = ("", ".asc", ".bin", ".dat", ".data", ".log", ".raw")
# What shows that a folder is one recording, and of which format.
_FOLDER_MARKS = {
    "zarr": ("zarr.json", ".zgroup", ".zarray"),
    "openephys": OPEN_EPHYS_MARKS,
    "neo:OpenEphys": ("*.continuous", "Record Node*/*.continuous"),
    "neo:AlphaOmega": ("*.mpx",),
    "neo:Med": ("*.ticd",),
    "neo:Neuralynx": ("*.ncs", "*.Ncs"),
    "spikeglx": ("*.ap.meta", "*.lf.meta", "*.nidq.meta", "*.obx.meta", "*_imec*/*.ap.meta"),
    "neo:Tdt": ("*.tsq", "*.sev"),
}


def folder_format(folder: Path) -> str | None:
    """None unless the folder is one recording."""
    if folder.suffix.lower() == ".zarr":
        return "zarr"
    for name, marks in _FOLDER_MARKS.items():
        if any(next(folder.glob(mark), None) for mark in marks):
            return name
    return None


def by_content(path: Path, head: bytes) -> tuple[str | None, str | None]:
    """The format that claims a file, and the one whose signature it has."""
    claimed = (name for name, row in FORMATS.items() if row.claims and row.claims(path, head))
    signed = (name for name, row in FORMATS.items() if head.startswith(row.signatures))
    return next(claimed, None), next(signed, None)
