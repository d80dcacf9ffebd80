"""When a recording changed, how surely, and why."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from os import PathLike

    import pandas as pd

    from streament.filter import Filter


def changes(
    x: Any,
    rate: float | None = None,
    *,
    channel: str | int | Sequence[str | int] | None = None,
    filter: Filter | None = None,
    plot: str | PathLike[str] | None = None,
    overwrite: bool = False,
    axis: int | None = None,
    dim: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Find the times at which a signal changed, and the cause of each change.

    It looks at the evidence of `explain`. A slow drift is no change, nor is what the protocol does
    in every sweep, nor a silence of a few seconds after which a channel goes on as before.

    Parameters
    ----------
    x : array, labelled data or path
        Samples as ``(time,)``, ``(channel, time)`` or ``(sweep, channel, time)``, or a recording,
        which is read in pieces. A list of paths is one split recording. For several recordings,
        give a folder, a pattern or a dict.
    rate : float, optional
        Samples per second. Files and labelled input tell their own.
    channel : str or int, or several, optional
        Only these channels, by name or by number from 0.
    filter : Filter, optional
        Applied to each sweep first.
    plot : str or path-like, optional
        Draw the traces with their changes and tags, as .png, .pdf or .svg.
    overwrite : bool
        Replace `plot` if it exists.
    axis : int, optional
        The time axis of an array. Default: the last.
    dim : str, default "time"
        The time dimension of xarray input.
    **options
        Those of `open_recording`, such as ``blank``; or, in place of `filter`, those of `Filter`.

    Returns
    -------
    pandas.DataFrame
        A row per change, in order of time: its `channel`, its `time` on the experiment's clock (in
        samples, if there is no rate), the 95% interval from `low` to `high`, `p`, and the `cause`,
        as `explain` names it. Several recordings add the column `file`.

    Examples
    --------
    >>> import streament as se
    >>> from streament import simulate
    >>> found = se.changes(simulate.bilayer(20), rate=10_000)  # the gating changes at 10 s
    >>> found[["time", "cause"]].round()
       time     cause
    0  10.0  dynamics
    """
    from pathlib import Path

    from streament._analysis.request import as_filter, as_list
    from streament._changes.run import find_changes
    from streament._signal.inputs import recordings_in

    filter = as_filter(filter, options)
    recordings = recordings_in(x, join=isinstance(x, list | tuple))
    reading = {"rate": rate, "axis": axis, "dim": dim} | options
    image = None if plot is None else Path(plot)
    return find_changes(
        recordings, as_list(channel), reading, filter=filter, plot=image, overwrite=overwrite
    )[1]
