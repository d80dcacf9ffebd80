"""Formats whose files belong together, and are known by what lies beside them."""

import os
import re
from pathlib import Path
from typing import NamedTuple

CHIMERA_HEADER_END = b"<END HEADER>"
OPEN_EPHYS_MARKS = tuple(
    f"{folders}structure.oebin"
    for folders in ("", "recording*/", "experiment*/*/", "Record Node*/experiment*/*/")
)
_ELEMENTS_PART = re.compile(r"(.+?)(?:_CH([0-9]+))?_([0-9]{3,9})\.(?:dat|abf)", re.IGNORECASE)
_LAB_BOOK = "_lab_book.txt"
_HEADERS: dict[str, tuple[str, ...]] = {
    ".dat": (".vhdr", ".hea"),
    ".atr": (".hea",),
    ".mat": (".hea",),
}
_HEADERS |= dict.fromkeys((".eeg", ".seg", ".vmrk"), (".vhdr",))
_HEAD_BYTES = 4096
_SETTINGS_BYTES = 2**14


class ElementsPart(NamedTuple):
    stem: str  # of the header
    channel: int | None
    number: int


def head_of(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(_HEAD_BYTES)


def beside(path: Path, *extensions: str) -> Path | None:
    """The first file that has the same name but for one of these extensions."""
    names = (path.with_suffix(each) for e in extensions for each in (e, e.upper()))
    return next((name for name in names if name.is_file()), None)


def is_chimera(path: Path, head: bytes) -> bool:
    if path.suffix.lower() != ".log":
        return False
    if head.startswith(b"{") and b'"tia_gain"' in head:
        return True
    # A program's log can lie beside a file of its results.
    is_text = re.search(rb"[\0-\x08\x0e-\x1a]", head) is None
    return not is_text and beside(path, ".json", ".mat") is not None


def is_chimera_settings(path: Path) -> bool:
    is_small_mat = path.suffix.lower() == ".mat" and path.stat().st_size < _SETTINGS_BYTES
    log = beside(path, ".log") if is_small_mat else None
    return log is not None and is_chimera(log, head_of(log))


def elements_part(path: Path) -> ElementsPart | None:
    match = _ELEMENTS_PART.fullmatch(path.name)
    if match is None:
        return None
    return ElementsPart(match[1], int(match[2]) if match[2] else None, int(match[3]))


def elements_header(path: Path) -> Path | None:
    """Of a file that is a part of an Elements recording."""
    part = elements_part(path)
    return beside(path.with_name(f"{part.stem}.edh"), ".edh") if part else None


def is_elements_data(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".dat" and elements_header(path) is not None


def is_spikeglx_header(path: Path) -> bool:
    if path.suffix.lower() != ".meta":
        return False
    with open(path, "rb") as file:
        return b"nSavedChans=" in file.read(_SETTINGS_BYTES)


def header_of(path: Path) -> Path | None:
    """Of a file that is only a part of a recording: its samples, markers or notes."""
    extension = path.suffix.lower()
    if path.name.lower().endswith(_LAB_BOOK):
        return beside(path.with_name(path.name[: -len(_LAB_BOOK)] + ".edh"), ".edh")
    if extension == ".bin" and (meta := beside(path, ".meta")):
        return meta if is_spikeglx_header(meta) else None
    header = elements_header(path) or beside(path, *_HEADERS.get(extension, ()))
    if extension == ".hea":  # a segment of a WFDB record, such as a_0001 of a
        whole = path.with_name(path.stem.rpartition("_")[0] + ".hea")
        return (
            whole if whole.is_file() and os.fsencode(path.stem) in head_of(whole).split() else None
        )
    if header is None and extension == ".eeg":  # a header that was renamed still names it
        line = re.compile(rb"DataFile=%b\s" % re.escape(os.fsencode(path.name)))
        return next(
            (h for h in sorted(path.parent.glob("*.vhdr")) if line.search(head_of(h))), None
        )
    return header
