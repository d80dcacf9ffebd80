"""Entropy traces of recordings of any size."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streament._utils.durations import Length, Span
    from streament.filter import Filter
    from streament.measures import Measure


def replay(
    files: Any,
    measures: Measure | str | Sequence[Measure | str] | Mapping[str, Measure] | None = None,
    window: Length | None = None,
    step: Length | None = None,
    *,
    min_valid: float | None = None,
    baseline: Span | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    sweep: str | int | Sequence[str | int] | None = None,
    time: Span | None = None,
    filter: Filter | None = None,
    blank: str | Sequence[str] | None = None,
    times: Any = None,
    join: bool = False,
    clock: bool = False,
    summary: bool = False,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    **options: Any,
) -> Any:
    """Compute entropy traces of recordings of any size, as ``streament replay`` does.

    The files are read, computed and written a few pieces at a time, on every core. No window
    spans two sweeps, and each value is labelled with the time of its window's last sample.

    Parameters
    ----------
    files : path, array, labelled data, or several
        Recordings, folders of them, or patterns such as ``"day1/*.abf"``; or samples as
        ``(time,)``, ``(channel, time)`` or ``(sweep, channel, time)``; or a dict that names either.
    measures : Measure, str, list or dict, optional
        One or several measures, or texts such as ``"pe:order=4"``; a dict names them. By default
        PE and DE at a few time scales, with `Mean` and `SD`.
    window : int or str, optional
        Samples, a duration such as ``"100ms"``, or ``"sweep"`` for one value a sweep. By default
        it is chosen from the rate, short enough for the sweeps.
    step : int or str, optional
        From one window to the next. By default 1 if `window` is given, and else chosen with it.
    min_valid : float, optional
        The share of a window's vectors that must have no missing sample. By default 1, or less
        where `blank` leaves no whole window and its length was not given.
    baseline : str or tuple, optional
        Freeze each channel's scale on this range of the first sweep replayed: ``"0s:5s"``, or
        ``(start, stop)``. Whole numbers count the file's samples.
    channel : str or int, or several, optional
        Only these channels, by name or by number from 0.
    sweep : int or str, or several, optional
        Only these sweeps, counted from 0: ``3``, ``[0, 2]`` or ``"2:5"``.
    time : str or tuple, optional
        Only this range of each sweep, given as `baseline` is. After an ``@``, as in
        ``"@170s:290s"``, it is on the experiment's clock.
    filter : Filter, optional
        Applied to each whole sweep first. `window` and `step` then count filtered samples.
    blank : str or list of str, optional
        Ranges of each sweep to treat as missing before any filter, or ``"protocol"``.
    times : str or array_like, optional
        For unevenly spaced samples: the name of the time column, or the time of each sample.
        Windows then go by time, as in `rolling`, and the recording is read whole.
    join : bool, default False
        Take the files as parts of one recording. So is a list within the list of files.
    clock : bool, default False
        Add ``elapsed``: the time on the experiment's clock, ``sweep_start + time``.
    summary : bool, default False
        Give one row per file, channel and measure in place of the traces.
    output : str or path-like, optional
        A .csv, .parquet, .nc or .zarr to write, or ``"-"`` for CSV on standard output.
    plot : str or path-like, optional
        A .png, .pdf or .svg in which to draw the traces under the signal.
    overwrite : bool, default False
        Replace `output` and `plot` if they exist.
    workers : int, optional
        Threads to compute on; by default one per core.
    scheduler : str, optional
        The address of a dask.distributed cluster to compute on. Its workers must see the files.
    verbose : bool, default False
        Say on standard error what was chosen, and show progress there if it is a terminal.
    **options
        Those of `open_recording`, such as ``rate``; ``axis`` or ``dim`` for samples; or, in place
        of `filter`, those of `Filter`.

    Returns
    -------
    xarray.Dataset, xarray.DataTree, pandas.DataFrame, pathlib.Path or None
        For one recording, a Dataset with a ``([sweep,] channel, time)`` variable per measure and
        the settings as attributes. For several, a DataTree of such, named after the files. With
        `summary`, a DataFrame. With `output`, the path written (None for ``"-"``): another than
        was asked for, with a warning, if a program holds the old file open.

    Warns
    -----
    UserWarning
        If the files differ in rate or amplifier filter, or one gives no values.

    See Also
    --------
    rolling : The same for samples that are already at hand.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> import streament as se
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cell.npy")
    ...     np.save(path, np.random.default_rng(0).normal(size=20_000))
    ...     traces = se.replay(path, ["pe:order=4", "sd"], "500ms", "250ms", rate=10_000)
    ...     table = se.replay(path, rate=10_000, summary=True)
    >>> traces["sd"].round(1).values
    array([[1., 1., 1., 1., 1., 1., 1.]])
    >>> table["measure"].tolist()[:4]
    ['pe:order=4[scale=1]', 'pe:order=4[scale=4]', 'pe:order=4[scale=16]', 'de[scale=1]']
    """
    from streament._analysis.request import Request, as_filter, as_list, as_measures
    from streament._replay.plan import Reading
    from streament._replay.run import Outputs, carry_out
    from streament._signal.inputs import recordings_in
    from streament._utils.durations import as_range

    filter, calibration = as_filter(filter, options), as_range(baseline, "baseline")
    request = Request(as_measures(measures), window, step, min_valid, filter, calibration)
    channels, sweeps = ([str(one) for one in as_list(given)] for given in (channel, sweep))
    on_clock = isinstance(time, str) and time.startswith("@")
    span = as_range(str(time)[1:] if on_clock else time, "time")
    reading = Reading(
        channels, sweeps, span, on_clock, as_list(blank), clock or on_clock, times, options
    )
    outputs = Outputs.at(output, plot, summary, overwrite, verbose)
    return carry_out(recordings_in(files, join), reading, request, outputs, workers, scheduler)
