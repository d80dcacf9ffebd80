"""What changed between two stretches, and whether it was the cell or the rig."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streament._explain.result import Explanation
    from streament._utils.durations import Length, Span
    from streament.filter import Filter
    from streament.measures import Measure


def explain(
    before: Any,
    after: Any = None,
    measures: Measure | str | Sequence[Measure | str] | Mapping[str, Measure] | None = None,
    window: Length | None = None,
    step: Length | None = None,
    *,
    paired: bool | None = None,
    tag: str | None = None,
    settle: str | float | None = None,
    ranges: tuple[Span | None, Span | None] | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    rate: float | None = None,
    filter: Filter | None = None,
    min_valid: float | None = None,
    axis: int | None = None,
    dim: str | None = None,
    **options: Any,
) -> Explanation:
    """Tell what changed between two stretches, by how much, and why.

    Entropies at several time scales, large jumps, the spectrum and the shape of the amplitudes
    are tested together. A difference is put down to the dynamics only if hum, broadband noise and
    gain do not account for it. Give 10 s a side or more where you can; of a stretch of over a
    million samples, runs that are spread evenly over it are used.

    Parameters
    ----------
    before, after : array, labelled data, path, or a dict of them
        As for `compare`.
    measures : Measure, str, list or dict, optional
        Further measures for the table. They take no part in the verdict.
    window : int, str or timedelta, optional
        Of the evidence, and of any `measures`. By default about 250 ms, from 128 to 16,384 samples,
        and less where the stretches or sweeps are short.
    step : int, str or timedelta, optional
        Of `measures`. The windows of the evidence never overlap.
    paired : bool, optional
        Whether both sides hold sweeps of one protocol, so that the response to it is compared and
        its steps are not taken for scatter. By default that is so where sweeps of one length have
        a part in common. Give True for a single sweep on each side.
    tag, settle, ranges, channel, rate, filter, min_valid, axis, dim
        As for `compare`.
    **options
        Those of `open_recording`, such as ``blank``; or, in place of `filter`, those of `Filter`.

    Returns
    -------
    Explanation
        Printed, it is a few sentences. ``findings`` is a DataFrame with a row per `channel`:
        whether it `changed`, its `p` (adjusted for the false discovery rate among channels), the
        `text`, and the foremost `cause`: ``"fault"``, ``"dynamics"``, ``"response"``,
        ``"amplitude"``, ``"hum"``, ``"noise"``, ``"offset"`` or ``"none"``. ``table`` has the
        columns of `compare` and a row for each piece of evidence. Several cells add the column
        `file` to both. ``methods`` is a paragraph for a paper, and ``plot()`` draws a figure.

    Raises
    ------
    ValueError
        If a stretch is too short to judge: under 256 samples or 0.2 s, though 16,384 samples are
        enough at any rate.

    Examples
    --------
    >>> import numpy as np, streament as se
    >>> before, after = se.simulate.bilayer(20).reshape(2, -1)  # the gating changes midway
    >>> se.explain(before, after, rate=10_000).findings[["changed", "cause"]]
       changed     cause
    0     True  dynamics
    >>> before, after = se.simulate.bilayer(20, change=None).reshape(2, -1)
    >>> hum = 2 * np.sin(2 * np.pi * 50 * np.arange(len(after)) / 10_000)
    >>> se.explain(before, after + hum, rate=10_000).findings["cause"].item()
    'hum'
    """
    from streament._analysis.request import Request, as_filter, as_measures
    from streament._compare.arguments import as_sides, cells_of
    from streament._explain.run import explain_cells

    if paired not in (None, True, False):
        raise TypeError(f"paired must be True, False or None, not {paired!r:.60}")
    request = Request(as_measures(measures), window, step, min_valid, as_filter(filter, options))
    sides, reading = as_sides(tag, settle, ranges), {"rate": rate, "axis": axis, "dim": dim}
    cells = cells_of(before, after, sides, channel, request.filter, **reading, **options)
    return explain_cells(cells, request, None if paired is None else bool(paired))
