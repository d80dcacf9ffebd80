"""The header of KEY=value lines that WinWCP and WinEDR share."""

import re
from pathlib import Path

from streament.io._labels import decoded

_MOST_BYTES = 2**16
_LINE = re.compile(r"^([A-Z][A-Z0-9]*)=+([^\r\n\0]*)", re.MULTILINE)


class Header:
    """Its dates are left alone: they are in the style of whichever PC wrote them."""

    def __init__(self, path: Path) -> None:
        with open(path, "rb") as file:
            head = file.read(_MOST_BYTES).partition(b"\0")[0]
        # A header that is full has no zero to end it, and the first value of a key is the true one.
        self._values = dict(reversed(_LINE.findall(decoded(head))))

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def text(self, key: str) -> str:
        return self._values.get(key, "").strip()

    def number(self, key: str, default: float | None = None) -> float:
        if key in self:
            return float(self.text(key).replace(",", "."))
        if default is None:
            raise ValueError(f"its header lacks {key}")
        return default

    def count(self, key: str, default: int | None = None) -> int:
        value = int(self.number(key, default))
        if value < 0:
            raise ValueError(f"its header has a negative {key}")
        return value

    def levels(self) -> int:
        """Of the converter, from 0 to the top of its range."""
        return (self.count("ADCMAX", 0) or 2047) + 1

    def texts(self, key: str) -> list[str]:
        """Of each channel."""
        return [self.text(f"{key}{channel}") for channel in range(self.count("NC"))]

    def numbers(self, key: str, default: float | None = None) -> list[float]:
        return [self.number(f"{key}{channel}", default) for channel in range(self.count("NC"))]

    def columns(self, is_reversed: bool = False) -> list[int] | None:
        """Each channel's place in a frame, if not in order. `is_reversed` where none is stated."""
        plain = list(range(self.count("NC")))
        usual = plain[::-1] if is_reversed else plain
        columns = [self.count(f"YO{channel}", usual[channel]) for channel in plain]
        if sorted(columns) != plain:
            raise ValueError("its channels have no valid order")
        return None if columns == plain else columns
