"""Names as a figure can show them."""

from streament._utils.terminal import printable

_LONGEST_TEXT = 28


def plain(text: str) -> str:
    """Names come from files; matplotlib would read what is between dollar signs as TeX."""
    return printable(text).replace("$", r"\$")


def shortened(text: str, most: int = _LONGEST_TEXT) -> str:
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[1 - most // 3 :]}"
