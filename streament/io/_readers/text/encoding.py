"""From bytes to blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from streament._utils.naming import option
from streament.io._recording import shown

BLOCK_BYTES = 2**20
LONGEST_LINE = 2**23
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_CODE_PAGE_WORD = re.compile(rb"[A-Za-z\xc0-\xff]+")
# °, ± and µ, which are the same in all the Windows code pages of Europe.
_NOT_IN_DOUBT = bytes(range(128)) + b"\xa0\xb0\xb1\xb5"
_SNIFFED_BYTES = 2**16


@dataclass(frozen=True)
class Encoding:
    name: str
    mark_bytes: int = 0
    is_guess: bool = False

    @property
    def errors(self) -> str:
        """A way through stray bytes that encodes back to as many."""
        return "surrogatepass" if self.is_wide else "surrogateescape"

    @property
    def is_wide(self) -> bool:
        """Any other writes digits and line ends as ASCII does."""
        return self.name.startswith(("utf-16", "utf-32"))

    @contextmanager
    def checking(self, offset: int) -> Iterator[None]:
        try:
            yield
        except UnicodeError as error:
            raise ValueError(
                f"it is not valid {self.name} after byte {offset}; it is truncated, or "
                f"needs another {option('encoding')}"
            ) from error

    def text_at(self, offset: int, data: bytes) -> str:
        with self.checking(offset):
            return self.decode(data)

    def decode(self, data: bytes) -> str:
        """The text, every line end as a line feed."""
        text = data.decode(self.name, self.errors)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.rstrip("\x1a")  # the end-of-file mark of DOS


def is_text(head: bytes) -> bool:
    """Whether a file that starts so is text, in whatever encoding."""
    return _is_text(head, _detect(head))


def _is_text(head: bytes, encoding: Encoding) -> bool:
    return not _CONTROL.search(head[encoding.mark_bytes :].decode(encoding.name, "replace"))


def encoding_of(path: Path, stated: str | None) -> Encoding:
    with open(path, "rb") as file:
        head = file.read(_SNIFFED_BYTES)
    encoding = _detect(head)
    if stated is not None:
        name = _codec(stated)
        # A byte-order mark leaves no doubt, and "utf-16" alone gives no byte order.
        if not encoding.mark_bytes and not encoding.name.startswith(f"{name}-"):
            encoding = Encoding(f"{name}-le" if name in ("utf-16", "utf-32") else name)
    if not _is_text(head, encoding):
        raise ValueError(
            "it holds binary data, not text; export it as CSV, or name its type with "
            f"{option('format')} (raw also needs {option('dtype')})"
        )
    return encoding


def _codec(stated: str) -> str:
    try:
        name = codecs.lookup(stated).name.removesuffix("-sig")
        plain = "0,1\n".encode(name)
        # Blocks are decoded on their own, which an encoding that keeps a state would not bear.
        if name.startswith(("utf-16", "utf-32")) or (
            plain == b"0,1\n" and not name.startswith(("iso2022", "utf-7", "hz", "idna", "raw"))
        ):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(
        f"{option('encoding')} {shown(stated)} is unknown; give one such as utf-8 or cp1250"
    )


def _detect(head: bytes) -> Encoding:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return Encoding(name, len(mark))
    # Digits in UTF-16 have a zero in every second byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return Encoding(_code_page(head), is_guess=bool(head.translate(None, _NOT_IN_DOUBT)))
    return Encoding("utf-8")


def _code_page(head: bytes) -> str:
    """Western words mix accented letters with plain ones; Cyrillic words have no plain ones."""
    words = [word for word in _CODE_PAGE_WORD.findall(head) if not word.isascii()]
    cyrillic = sum(len(word) for word in words if min(word) >= 0xC0)
    return "cp1251" if cyrillic > max(len(words) // 2, 1) else "cp1252"


def blocks(path: Path, encoding: Encoding) -> Iterator[str]:
    """The text of a file, each block ending where a line does."""
    return (encoding.text_at(offset, data) for offset, data in byte_blocks(path, encoding))


def byte_blocks(path: Path, encoding: Encoding) -> Iterator[tuple[int, bytes]]:
    """As `blocks`, with their offsets and not yet decoded. The first few are short."""
    offset, wanted = encoding.mark_bytes, min(_SNIFFED_BYTES, BLOCK_BYTES)
    with open(path, "rb") as file:
        while True:
            file.seek(offset)
            data = file.read(wanted)
            is_last = len(data) < wanted
            with encoding.checking(offset):
                data = data if is_last else _whole_lines(data, encoding)
            if data:
                yield offset, data
            if is_last:
                return
            if not data and wanted >= LONGEST_LINE:
                raise ValueError("it has a line of over 8 MB; save it with one sample in each row")
            offset, wanted = (
                offset + len(data),
                min(2 * wanted, BLOCK_BYTES) if data else 2 * wanted,
            )


def line_ends(text: str) -> int:
    """As `text.count("\\n")`, in half the time."""
    data = np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8)
    return int(np.count_nonzero(data == ord("\n")))


def _whole_lines(data: bytes, encoding: Encoding) -> bytes:
    if not encoding.is_wide:  # as below, with no need to decode
        data = data.rstrip(b"\r")
        end = data.rfind(b"\n") + 1
        return data[: max(end, data.rfind(b"\r", end) + 1)]
    text = codecs.getincrementaldecoder(encoding.name)(encoding.errors).decode(data)
    # A carriage return at the very end may be half of a line end.
    text = text.rstrip("\r")
    rest = text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
    return data[: len(text[: len(text) - len(rest)].encode(encoding.name, encoding.errors))]
