"""The digital words that Neuropixels programs store among the channels."""

from typing import TypeVar

Held = TypeVar("Held")
SYNC = "-SYNC"  # after the name of the stream that they lie in


def parted(is_sync: list[bool]) -> dict[str, list[int]]:
    """The columns of a stream's samples and of its words, by the suffix of their signal's name."""
    parts: dict[str, list[int]] = {"": [], SYNC: []}
    for at, is_word in enumerate(is_sync):
        parts[SYNC * is_word].append(at)
    return {suffix: columns for suffix, columns in parts.items() if columns}


def without_sync(signals: dict[str, Held], wanted: str | None) -> dict[str, Held]:
    """They are no signal, and are read only if they are asked for, or there is nothing else."""
    sampled = {name: each for name, each in signals.items() if SYNC not in name}
    return sampled if wanted is None and sampled else signals
