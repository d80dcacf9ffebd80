"""Samples that are to be taken as missing: ranges of each sweep, or the protocol's steps."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from streament._utils.durations import Range, parse_range, to_slice
from streament._utils.naming import option
from streament.io._recording import Floats, Indices, Spans, UnknownProtocolError
from streament.io._settling import settling_samples


def parse_blank(blank: str | Sequence[str] | None) -> tuple[list[Range], bool]:
    """The ranges, and whether "protocol" is among them."""
    texts = [] if blank is None else [blank] if isinstance(blank, str) else blank
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise TypeError(
            f'blank must be a range such as "0.1s:0.4s", or "protocol", or a list of them, '
            f"not {blank!r:.60}"
        )
    ranges = [text for text in texts if text.strip().lower() != "protocol"]
    for text in ranges:
        if ":" not in text:
            raise ValueError(
                f"{option('blank', text[:60])} is no range; "
                "give START:STOP, such as 0.1s:0.4s, or protocol"
            )
    return [parse_range(text, option("blank")) for text in ranges], len(ranges) < len(texts)


class Blanks:
    """The blanked ranges of samples in each sweep."""

    def __init__(
        self, lengths: Indices, rate: float | None, ranges: Sequence[Range], own: Sequence[Spans]
    ) -> None:
        """`ranges` are of every sweep; `own` has more for each."""
        parts = [to_slice(ends, rate, int(lengths.max()), option("blank")) for ends in ranges]
        common = [(part.start, part.stop) for part in parts]
        # Most sweeps are alike, so each layout is kept once.
        layouts: dict[tuple[tuple[int, int], ...], int] = {}
        self._layout_of = np.array([layouts.setdefault(tuple(s), len(layouts)) for s in own])
        self._layouts = [_merged([*common, *spans]) for spans in layouts]
        covered = np.array([s[0][1] if s and s[0][0] == 0 else 0 for s in self._layouts])
        if (covered[self._layout_of] >= lengths).all():
            raise ValueError(f"{option('blank')} leaves none of its samples; blank less")

    def of(self, sweep: int) -> Spans:
        """The ranges `start:stop` of one sweep, in order and apart."""
        return self._layouts[self._layout_of[sweep]]

    def touch(self, sweeps: Indices, start: int, stop: int) -> bool:
        return next(self._within(sweeps, start, stop), None) is not None

    def apply(self, block: Floats, sweeps: Indices, start: int) -> None:
        """Set to NaN what is blanked of a `(sweep, channel, time)` block."""
        for rows, part in self._within(sweeps, start, start + block.shape[2]):
            block[rows, :, part] = np.nan

    def _within(
        self, sweeps: Indices, start: int, stop: int
    ) -> Iterator[tuple[NDArray[np.bool_], slice]]:
        layouts = self._layout_of[sweeps]
        for layout in set(layouts.tolist()):
            for first, last in self._layouts[layout]:
                if first < stop and last > start:
                    yield layouts == layout, slice(max(first - start, 0), last - start)


def _merged(spans: Spans) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(span for span in spans if span[0] < span[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return merged


def protocol_spans(
    commands: Callable[[], Sequence[Spans]] | None,
    read: Callable[[int, int, int], Floats],
    lengths: Sequence[int],
    rate: float | None,
    sweep_starts: Floats | None,
) -> Sequence[Spans]:
    """Each sweep's steps, with the transients that follow them. `read` is of a sweep's range."""
    try:
        if commands is None or rate is None:
            raise UnknownProtocolError("it states no protocol")
        steps = [_merged(spans) for spans in commands()]
    except UnknownProtocolError as error:
        raise ValueError(
            f"{error}, so {option('blank', 'protocol')} cannot tell where the steps are; "
            f"give their times, as in {option('blank', '0.1s:0.4s')} (START:STOP in each sweep)"
        ) from None
    returns = [
        (sweep, stop, until)
        for sweep, spans in enumerate(steps)
        for (_, stop), (until, _) in pairwise([*spans, (lengths[sweep], 0)])
    ]
    settling = settling_samples(read, returns, rate)
    blanked = [[(start, stop + settling) for start, stop in spans] for spans in steps]
    if sweep_starts is not None:
        # A transient can outlast its sweep.
        periods = np.diff(sweep_starts) * rate
        for before, after, period in zip(steps, blanked[1:], periods, strict=False):
            if before and 0 < period < before[-1][1] + settling:
                after.append((0, round(before[-1][1] + settling - period)))
    return [
        [(start, min(stop, n)) for start, stop in spans]
        for spans, n in zip(blanked, lengths, strict=True)
    ]
