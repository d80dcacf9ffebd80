"""Whether a signal's fluctuations changed, by how much, and how surely."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from streament._utils.durations import Length, Span
    from streament.filter import Filter
    from streament.measures import Measure


def compare(
    before: Any,
    after: Any = None,
    measures: Measure | str | Sequence[Measure | str] | Mapping[str, Measure] | None = None,
    window: Length | None = None,
    step: Length | None = None,
    *,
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
) -> pd.DataFrame:
    """Compare the level of each measure between two stretches of signal.

    A level is the mean over all windows. Windows overlap and neighbours are correlated, so the
    test is Welch's on the means of batches, whose length is chosen from the data. One cell's p
    shows that the trace changed, not that a compound did it: that takes several cells and controls.

    Parameters
    ----------
    before, after : array, labelled data, path, or a dict of them
        Samples as ``(time,)``, ``(channel, time)`` or ``(sweep, channel, time)``, or recordings;
        files and lazy arrays are read in pieces, and a list of paths is one split recording. For
        several cells, give two dicts with the cells' names as keys. With `tag` or `ranges`, give
        `before` alone: one recording, or several cells as a folder, a pattern, a dict, or a list
        of files that each have the tag.
    measures : Measure, str, list or dict, optional
        One or several measures, or texts such as ``"pe:order=4"``; a dict names them. By default
        ``PE(order=4)`` and ``DE()`` at up to three time scales, `Mean` and `SD`.
    window, step : int, str or timedelta, optional
        Samples after any filter, or durations; ``window="sweep"`` gives one value a sweep. By
        default both follow from the rate; with a window given, the step is 1.
    tag : str, optional
        Compare the time from the tag before to this one with that from it to the next. A part of
        its text is enough.
    settle : str or float, optional
        Leave out this long after a tag: seconds, or a duration such as ``"20s"``.
    ranges : tuple, optional
        Before and after on the experiment's clock, such as ``("0s:170s", "200s:290s")``.
    channel : str or int, or several, optional
        Only these channels, by name or by number from 0.
    rate : float, optional
        Samples per second. Labelled input tells its own.
    filter : Filter, optional
        Applied to each sweep first.
    min_valid : float, optional
        The share of a window's vectors that must be free of missing samples. By default 1, or 0
        for whole sweeps that are partly blanked.
    axis : int, optional
        The time axis of an array. Default: the last.
    dim : str, default "time"
        The time dimension of xarray input.
    **options
        Those of `open_recording`, such as ``blank``; or, in place of `filter`, those of `Filter`.

    Returns
    -------
    pandas.DataFrame
        A row per `channel` and `measure`: the levels `before` and `after`, their `change`, its
        95% interval from `low` to `high`, `p`, and `p_adjusted` for the number of rows (Holm).
        Several cells add the column `file`, and rows with the file ``"all"``, for which the cell
        is the unit. ``attrs`` holds the window, step, measures and filter.

    Warns
    -----
    UserWarning
        If a stretch is too short to tell. With under six windows' length, interval and p are NaN.

    Examples
    --------
    >>> import numpy as np, streament as se
    >>> noise = np.random.default_rng(0).normal(size=(2, 50_001))
    >>> smoothed = (noise[1, 1:] + noise[1, :-1]) / np.sqrt(2)  # the same mean and variance
    >>> table = se.compare(noise[0], smoothed, {"pe": se.PE(), "sd": se.SD()}, rate=10_000)
    >>> table[["measure", "before", "after"]].round(2)
      measure  before  after
    0      pe     1.0   0.97
    1      sd     1.0   1.00
    >>> list(table["p_adjusted"] < 0.05)
    [True, False]
    """
    from streament._analysis.request import Request, as_filter, as_measures
    from streament._compare.arguments import as_sides, cells_of
    from streament._compare.comparison import compare_cells
    from streament._compare.report import settings

    request = Request(as_measures(measures), window, step, min_valid, as_filter(filter, options))
    sides, reading = as_sides(tag, settle, ranges), {"rate": rate, "axis": axis, "dim": dim}
    cells = cells_of(before, after, sides, channel, request.filter, **reading, **options)
    comparison = compare_cells(cells, request)
    comparison.table.attrs = settings(comparison)
    return comparison.table
