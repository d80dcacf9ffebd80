"""What every reader returns, and the few things that readers do alike."""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from streament._utils.naming import option
from streament.io._clocks import Clocks

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
# fill(out, sweep, start) sets out, shaped (channel, n), to n samples of a sweep from `start`.
# It is picklable, safe to call from several threads, and never asked for more than there is.
Fill: TypeAlias = Callable[[NDArray[Any], int, int], None]
Spans: TypeAlias = Sequence[tuple[int, int]]  # ranges start:stop of samples
Held = TypeVar("Held")

MAX_CHANNELS = 65_536
MAX_SWEEPS = 1_000_000
# More events of one kind than this are triggers or spikes, and not an experimenter's tags.
MOST_TAGS = 5000
CUT_SHORT = "it is truncated or was never closed, as after a crash"
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Recording:
    """What a reader knows of a file, and the way to its samples."""

    fill: Fill
    names: Sequence[str]  # "" where the file gives none
    units: Sequence[str]
    lengths: Sequence[int]  # samples in each sweep
    rate: float | None = None
    notes: Sequence[str] = field(default_factory=list)  # guesses that the user must hear of
    _: KW_ONLY
    # A sample is what `fill` gives, times the gain, plus the offset. Each of the two is a number,
    # or one for each channel, or one for each (sweep, channel).
    gains: ArrayLike = 1.0
    offsets: ArrayLike = 0.0
    # The type of what `fill` gives. If it is of integers, `out` may be of that type too.
    stored_type: DTypeLike = np.float64
    sweep_starts: ArrayLike | None = None  # in seconds
    tags: Sequence[tuple[float, str]] = ()  # on the same clock
    clocks: Clocks = field(default_factory=dict)  # when that clock's 0 is
    amplifier_filters: Sequence[float | None] | None = None  # each channel's low-pass, in Hz
    # For each sweep, the ranges of samples in which the command is off its holding level.
    commands: Callable[[], Sequence[Spans]] | None = None
    times: Floats | None = None  # of each sample, in seconds, if `keep_times` asked for them
    signals: Sequence[str] = ()  # all that `signal` can name
    companions: Sequence[Path] = ()  # other files that the samples come from


class ManySweeps:
    """A `Fill` whose method `sweeps(out, first, start)` fills `(sweep, channel, n)` in one go."""

    def __call__(self: Any, out: NDArray[Any], sweep: int, start: int) -> None:
        self.sweeps(out[np.newaxis], sweep, start)


class UnknownProtocolError(ValueError):
    """Why the command waveform cannot be told from the file."""


class NotReadError(ValueError):
    """The file is sound, but of a version or a kind that is not read."""


class SeveralSignalsError(ValueError):
    """The user has to choose among `signals`, which maps each name to what it holds."""

    signals: Mapping[str, str]


def check_counts(channels: int, sweeps: int = 1) -> None:
    """Refuse counts past the limits, before anything of that size is built."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"it states {channels} channels; 1 to {MAX_CHANNELS} can be read")
    if not 1 <= sweeps <= MAX_SWEEPS:
        raise ValueError(f"it states {sweeps} sweeps; 1 to {MAX_SWEEPS} can be read")


def check_real(dtype: np.dtype) -> None:
    if dtype.kind not in "fiub":
        raise ValueError(f"it holds {shown(str(dtype))} values; save an array of real numbers")


def check_size(needed: int, size: int) -> None:
    if needed > size:
        raise ValueError(
            f"it is truncated: its header calls for {needed} bytes, and it has {size}; "
            "copy it again from its source"
        )


def cut_short(found: int, stated: int, what: str) -> str:
    """The warning for a file that was not finished. `stated` is 0 if it does not say."""
    share = f"{found:,} of its {stated:,} {what}" if stated else f"{found:,} {what}"
    return f"{CUT_SHORT}; the whole part is read: {share}"


def choose_signal(
    signals: Mapping[str, Held], wanted: str | None, describe: Callable[[Held], str] = lambda _: ""
) -> Held:
    """The one signal of a file, or the one asked for among several."""
    if not signals:
        raise ValueError("it holds no sampled signal; check that it is the right file")
    if wanted is None and len(signals) == 1:
        return next(iter(signals.values()))
    if wanted is not None and wanted in signals:
        return signals[wanted]
    remedy = f"choose with {option('signal')} from {listed(list(signals))}"
    if len(signals) > _MOST_LISTED:
        remedy += ", which `streament info` lists"
    if wanted is not None:
        raise ValueError(f"it holds no signal {shown(wanted)}; {remedy}")
    error = SeveralSignalsError(f"it holds several signals; {remedy}")
    error.signals = {name: describe(signal) for name, signal in signals.items()}
    raise error


def choose_channels(
    channels: Mapping[int, tuple[str, float, int]], wanted: str | None
) -> list[int]:
    """Of channels that each have a name, a rate and a length: those of one rate, or one by name."""
    groups: dict[str, list[int]] = {}
    for at, (_, rate, _) in channels.items():
        groups.setdefault(f"{rate:g}Hz", []).append(at)
    if wanted is not None:
        groups |= {name: [at] for at, (name, _, _) in channels.items() if name not in groups}
    return choose_signal(
        groups, wanted, lambda some: summary([channels[at][0] for at in some], channels[some[0]][2])
    )


def summary(names: Sequence[str], length: int, rate: float | None = None, sweeps: int = 1) -> str:
    """What a signal holds, for a list of them."""
    size = f"{sweeps:,} sweeps of {length:,} samples" if sweeps > 1 else f"{length:,} samples"
    channels = ", ".join(names) if len(names) <= 4 and all(names) else f"{len(names):,} channels"
    return f"{size}{f' at {rate:g} Hz' if rate else ''}: {channels}"


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a ValueError."""
    try:
        yield
    except (ImportError, NotReadError):
        raise
    except Exception as error:
        if isinstance(error, FileNotFoundError | PermissionError) and error.errno:
            raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        if isinstance(error, struct.error | EOFError):
            cause = "it ends too early"
        raise ValueError(
            f"it cannot be read as {kind} ({cause}); it is damaged, truncated or of another "
            f"type: copy it again, or name its type with {option('format')}"
        ) from error


def shown(text: str) -> str:
    """Text from a file, short and free of control characters, for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "...")


def channel_places(source: str, wanted: Sequence[str | int], names: Sequence[str]) -> list[int]:
    """Of channels given by name or by number; a name outranks a number."""
    places = {str(place): place for place in range(len(names))}
    places |= {name: place for place, name in enumerate(names)}
    typed = [wanted] if isinstance(wanted, str) else [str(name) for name in wanted]
    if not typed:
        raise ValueError(f"no channel of {source} is chosen; choose from {listed(names)}")
    for name in typed:
        if name not in places:
            raise ValueError(f"{source} has no channel {name!r}; choose from {listed(names)}")
    return list(dict.fromkeys(places[name] for name in typed))


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shown, names[:_MOST_LISTED])) + more
