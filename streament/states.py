"""The discrete levels of a current: shut, open, and each further channel that is open."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from streament.filter import Filter


def states(
    x: Any,
    rate: float | None = None,
    *,
    channel: str | int | None = None,
    filter: Filter | None = None,
    axis: int | None = None,
    dim: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Find the levels between which a current steps, and the time that it spends on each.

    A level counts only if the current enters and leaves it abruptly and is flat in between, so
    noise, synaptic events and rhythms have none. Slow drift and mains hum are allowed for. A level
    that holds under 1% of the time may be left out.

    Parameters
    ----------
    x : array, labelled data or path
        Samples as ``(time,)``, ``(channel, time)`` or ``(sweep, channel, time)``, or a recording,
        which is read in pieces. A list of paths is one split recording.
    rate : float, optional
        Samples per second. Files and labelled input tell their own.
    channel : str or int, optional
        Only this channel, by name or by number from 0.
    filter : Filter, optional
        Applied to each sweep first.
    axis : int, optional
        The time axis of an array. Default: the last.
    dim : str, default "time"
        The time dimension of xarray input.
    **options
        Those of `open_recording`, such as ``blank``; or, in place of `filter`, those of `Filter`.

    Returns
    -------
    pandas.DataFrame
        A row per level, lowest first: its `current`, its `share` of the time, and the mean `dwell`
        in seconds (in samples, if there is no rate). It is empty where there are no levels.
        Several channels add the column `channel`.

    Examples
    --------
    >>> import numpy as np, streament as se
    >>> rng = np.random.default_rng(0)
    >>> is_open = rng.poisson(1 / 100, 100_000).cumsum() % 2  # 10 ms on each level
    >>> found = se.states(5 - 2 * is_open + rng.normal(0, 0.5, 100_000), rate=10_000)
    >>> found.round({"current": 1, "share": 1, "dwell": 2})
       current  share  dwell
    0      3.0    0.5   0.01
    1      5.0    0.5   0.01
    >>> se.states(rng.normal(size=100_000), rate=10_000).empty
    True
    """
    import pandas as pd

    from streament._analysis.request import as_filter, as_list
    from streament._signal.cells import open_signals
    from streament._signal.stretch import Stretch
    from streament._states import FEWEST_SAMPLES, State
    from streament._states.stretches import states_of

    filter = as_filter(filter, options)
    (signal,) = open_signals(
        [x], as_list(channel), filter, rate=rate, axis=axis, dim=dim, **options
    )
    whole = Stretch(signal)
    if whole.size < FEWEST_SAMPLES:
        raise ValueError(
            f"{whole.size:,} samples are too few to find levels in; give {FEWEST_SAMPLES} or more"
        )
    found = [
        (name, *state)
        for number, name in enumerate(signal.channels)
        for state in states_of(whole, number)
    ]
    table = pd.DataFrame(found, columns=["channel", *State._fields]).drop(columns="visits")
    table = table.astype({"channel": str, "current": float, "share": float, "dwell": float})
    return table if len(signal.channels) > 1 else table.drop(columns="channel")
