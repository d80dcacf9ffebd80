"""A file's names and texts, made fit to show and to select by."""

import os
import re
from collections import Counter
from collections.abc import Sequence


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def decoded(text: bytes) -> str:
    """As UTF-8, which other text almost never passes for, or else as Western Windows writes."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def natural_order(name: str | os.PathLike[str]) -> list[int | str]:
    """A key by which cell2 comes before cell10."""
    bits = re.split(r"([0-9]{1,99})", os.fspath(name).casefold())
    return [int(bit) if at % 2 else bit for at, bit in enumerate(bits)]


def distinct(names: Sequence[str]) -> list[str]:
    """Names that select one channel each: "ch2" for a blank, "I (2)" for a second "I"."""
    names = [one_line(name) or f"ch{index}" for index, name in enumerate(names)]
    taken = set(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        distinct.append(name)
    return distinct
