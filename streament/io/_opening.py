"""From a path and options to what the file's reader says of it."""

import dataclasses
import errno
import inspect
import math
import numbers
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament._utils.timestamps import unrounded
from streament.io._choice import choose_format, reader_of
from streament.io._recording import Recording, check_counts

# Outside these, in Hz, a rate is a damaged header or a slip of the hand.
_SLOWEST, _FASTEST = 1e-9, 1e15
_SAME_RATE = 1e-4
# A million chunks. A header that states more would fill the memory with dask's graph alone.
_MAX_VALUES = 2**41


def check_options(options: dict[str, Any]) -> None:
    lowest = {"channels": 1, "header_bytes": 0, "skip_rows": 0, "time_axis": -3}
    for name, value in options.items():
        if value is None or name in ("dtype", "keep_times"):
            continue
        kind: Any = str
        wanted = "text"
        if name in lowest or (name == "time_column" and not isinstance(value, str)):
            kind, wanted = numbers.Integral, "a whole number"
        elif name in ("rate", "gain"):
            kind, wanted = numbers.Real, "a number"
        if isinstance(value, bool) or not isinstance(value, kind):
            raise TypeError(f"{name} must be {wanted}, not {value!r}")
        if name in lowest and value < lowest[name]:
            raise ValueError(f"{option(name)} must be at least {lowest[name]}, not {value}")
    rate, gain = options["rate"], options["gain"]
    if rate is not None and not _SLOWEST <= rate <= _FASTEST:
        raise ValueError(
            f"{option('rate')} must be a positive number of Hz (1e-9 to 1e15), not {rate}"
        )
    if gain is not None and not (gain and math.isfinite(gain)):
        raise ValueError(f"{option('gain')} must be a finite number other than 0, not {gain}")


def check_path(path: Path) -> None:
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    if path.is_dir():
        return
    if not path.is_file():
        raise ValueError("it is a pipe or a device; save it to a file, or use `streament monitor`")
    if path.stat().st_size == 0:
        raise ValueError("it is empty; check that the recording was saved")


def describe(
    path: Path, format: str | None, rate: float | None, options: dict[str, Any]
) -> Recording:
    """Choose the reader, and check what it returns."""
    if path.suffix.lower() == ".gz" and path.is_file():
        from streament.io._readers.shared.unpacked import gunzipped

        return gunzipped(path, partial(describe, format=format, rate=rate, options=options))
    name, is_named, reader = choose_format(path, format, "dtype" in options).partition(":")
    options = options | {"reader": reader} if is_named else options
    read = reader_of(name)
    accepted = inspect.signature(read).parameters
    for keyword in options:
        if keyword not in accepted:
            keyword = "times" if keyword == "keep_times" else keyword
            raise ValueError(f"{option(keyword)} does not apply to the {name} format; leave it out")
    # A reader that derives the rate from time stamps lets uneven ones pass if it is given.
    recording = read(path, **options, **({"rate": rate} if "rate" in accepted else {}))
    channels, sweeps = len(recording.names), len(recording.lengths)
    check_counts(channels, sweeps)
    if min(recording.lengths) < 0 or max(recording.lengths) == 0:
        raise ValueError("it holds no samples; check that the recording was saved")
    if sweeps * channels * int(max(recording.lengths)) > _MAX_VALUES:
        raise ValueError("it states over 2**41 values, which is past the limit; split it")
    if "keep_times" in options:
        _check_times(recording)
        return dataclasses.replace(recording, rate=None)
    return _with_rate(recording, rate)


def _check_times(recording: Recording) -> None:
    times = recording.times
    if times is None or len(recording.lengths) > 1:
        raise ValueError(
            f"it has several sweeps, or no column of times; name one with {option('times')}"
        )
    is_missing = ~np.isfinite(times)
    if (is_wrong := is_missing | (np.diff(times, prepend=times[0]) < 0)).any():
        at = int(is_wrong.argmax())
        fault = "is missing" if is_missing[at] else "is before that of the row above"
        raise ValueError(
            f"the time in row {at + 1} of its samples {fault}; mend it, or delete that row"
        )


def _with_rate(recording: Recording, rate: float | None) -> Recording:
    own, notes = recording.rate, list(recording.notes)
    if rate is None and own is not None and not _SLOWEST <= own <= _FASTEST:
        raise ValueError(f"it states a rate of {own} Hz; give the true one with {option('rate')}")
    if rate is not None and own is not None and not math.isclose(rate, own, rel_tol=_SAME_RATE):
        notes.append(f"{option('rate', rate)} replaces the file's own rate of {own:.9g} Hz")
    chosen = rate or (own and unrounded(own))
    return dataclasses.replace(recording, rate=chosen and float(chosen), notes=notes)
