"""The header of KEY=value lines that WinWCP and WinEDR share."""

import re
from pathlib import Path

_MOST_BYTES = 2**16
_LINE = re.compile(r"^([A-Z][A-Z0-9]*)=([^\r\n\0]*)", re.MULTILINE)


class Header:
    """Its dates are left alone: they are in the style of whichever PC wrote them."""

    def __init__(self, path: Path) -> None:
        with open(path, "rb") as file:
            head = file.read(_MOST_BYTES).partition(b"\0")[0]
        # A header that is full has no zero to end it, and the first value of a key is the true one.
        self._values = dict(reversed(_LINE.findall(head.decode("cp1252", errors="replace"))))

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

    def texts(self, key: str) -> list[str]:
        """Of each channel."""
        return [self.text(f"{key}{channel}") for channel in range(self.count("NC"))]

    def numbers(self, key: str, default: float | None = None) -> list[float]:
        return [self.number(f"{key}{channel}", default) for channel in range(self.count("NC"))]

    def columns(self) -> list[int] | None:
        """Each channel's place in a frame, if they are not in order."""
        plain = list(range(self.count("NC")))
        columns = [self.count(f"YO{channel}", channel) for channel in plain]
        if sorted(columns) != plain:
            raise ValueError("its channels have no valid order")
        return None if columns == plain else columns
