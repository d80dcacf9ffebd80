"""The recordings that names of files, folders and patterns stand for."""

import errno
import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from streament.io._formats import BY_EXTENSION, GENERIC_EXTENSIONS, by_content, folder_format
from streament.io._labels import natural_order
from streament.io._neighbours import head_of, header_of, is_chimera_settings, is_spikeglx_header

# Of neo's formats, those that are one file each, under an extension that nothing else uses.
_NEO_FILES = {
    *(".axgd", ".axgx", ".brw", ".nex", ".nix", ".pl2", ".plx", ".rec", ".rhd", ".rhs", ".smr"),
    *(".smrx", ".trc", *(f".ns{number}" for number in range(1, 7))),
}
_PATCHMASTER_TEXT = (b"Series", b"Sweep", b"Trace")
_NOTES = re.compile(r"(read_?me|licen[cs]e|notes?)\b", re.IGNORECASE)
_RESULT_HEADER = re.compile(rb"(file,)?(time,(elapsed,)?(sweep,)?channel|channel,measure),")
_DIGIT, _LETTER = re.compile(rb"[0-9]"), re.compile(rb"[A-Za-z]")
_PROSE_BYTES, _FEWEST_ROWS = 2**15, 16
_STAMP = b"streament-results"
_STAMP_REACH = 2**18


def find_recordings(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each name's recordings in turn, those of a folder or a pattern in natural order.

    A name that exists is never a pattern, and a file that is named is always taken.
    """
    return [found for name in names for found in _expanded(Path(name).expanduser())]


def _expanded(path: Path) -> list[Path]:
    if path.is_dir() and not folder_format(path):
        found = list(_recordings_among(path.iterdir(), is_chosen=False))
        if not found:
            raise ValueError(
                f"{path}: it is a folder with no recording of a known type; name the files, "
                f"or a pattern such as {path / '*.bin'} or {path / '**' / '*.abf'}"
            )
        return found
    if os.path.lexists(path):
        return [path]
    if not glob.has_magic(str(path)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    # The folders that exist are no pattern either, whatever brackets they have.
    root = next((folder for folder in path.parents if folder.is_dir()), Path())
    matches = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)
    # `*.bin` says that these files are recordings; `cell*` does not.
    is_chosen = bool(path.suffix) and not glob.has_magic(path.suffix)
    found = list(_recordings_among((root / match for match in matches), is_chosen, descend=True))
    if not found:
        raise FileNotFoundError(errno.ENOENT, "no recording has this name or pattern", str(path))
    return list(dict.fromkeys(found))


def _recordings_among(
    paths: Iterable[Path], is_chosen: bool, descend: bool = False
) -> Iterator[Path]:
    wholes: set[Path] = set()
    for path in sorted(sorted(paths), key=natural_order):
        if path.name.startswith((".", "~$")) or not wholes.isdisjoint(path.parents):
            continue
        if path.is_dir() and folder_format(path):
            wholes.add(path)
            if not is_result(path):
                yield path
        elif path.is_dir():
            if descend:
                yield from _recordings_among(path.iterdir(), is_chosen=False)
        elif path.is_file() and (is_chosen or _is_recording(path)) and not is_result(path):
            yield path


def _is_recording(path: Path) -> bool:
    """Whether a file that the user has not singled out is one, and not a note or a part of one."""
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    extension = inner.suffix.lower()
    if header_of(path) or is_chimera_settings(path):
        return False
    if extension == ".txt":
        return not _NOTES.match(path.stem) and (inner != path or not _is_prose(path))
    if extension == ".meta":
        return is_spikeglx_header(path)
    if extension in GENERIC_EXTENSIONS:
        head = head_of(path)
        return any(by_content(path, head)) or head.startswith(_PATCHMASTER_TEXT)
    return extension in _NEO_FILES or BY_EXTENSION.get(extension) not in (None, "excel")


def _is_prose(path: Path) -> bool:
    """As the notes of a recording program are: hardly a line has more digits than letters."""
    with open(path, "rb") as file:
        lines = file.read(_PROSE_BYTES).replace(b"\0", b"").splitlines()
    lines = [line for line in lines if line.strip()]
    numeric = sum(len(_DIGIT.findall(line)) > len(_LETTER.findall(line)) for line in lines)
    return numeric < min(len(lines) / 4, _FEWEST_ROWS)


def is_result(path: Path) -> bool:
    """Whether streament wrote it: each stored result is stamped, and a table has its header."""
    if path.is_dir():
        path = path / "zarr.json"
        return path.is_file() and is_result(path)
    if path.suffix.lower() not in (".csv", ".json", ".nc", ".nc4", ".parquet", ".pq"):
        return False
    with open(path, "rb") as file:
        head = file.read(_STAMP_REACH)
        file.seek(max(path.stat().st_size - _STAMP_REACH, 0))
        return bool(_RESULT_HEADER.match(head)) or _STAMP in head or _STAMP in file.read()
