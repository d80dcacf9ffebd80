"""Numbers and text at fixed places in a binary header."""

import struct
from collections.abc import Mapping
from typing import Any, TypeAlias

from streament.io._labels import decoded

# name: (offset, struct's code)
FieldTable: TypeAlias = Mapping[str, tuple[int, str]]
FLOAT32_ERROR = 2**-23


def unpack(layout: FieldTable, record: bytes, order: str = "<") -> dict[str, Any]:
    """Each field as a value, or as a tuple if its code has several."""
    fields = {}
    for name, (offset, code) in layout.items():
        values = struct.unpack_from(order + code, record, offset)
        fields[name] = values[0] if len(values) == 1 else values
    return fields


def text(field: bytes) -> str:
    """Up to the first zero."""
    return decoded(field.partition(b"\0")[0]).strip()
