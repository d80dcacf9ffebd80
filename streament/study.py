"""Many cells: what a treatment does across subjects."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

    from streament._study.result import Study
    from streament._utils.durations import Length
    from streament.filter import Filter
    from streament.measures import Measure


def study(
    sheet: str | os.PathLike[str] | pd.DataFrame,
    measures: Measure | str | Sequence[Measure | str] | Mapping[str, Measure] | None = None,
    window: Length | None = None,
    step: Length | None = None,
    *,
    control: str | None = None,
    test: Literal["t", "rank", "permutation"] = "t",
    paired: bool = False,
    join: bool = False,
    settle: str | float | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    filter: Filter | None = None,
    min_valid: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Test each condition against the control, with the subject as the unit, and fit dose curves.

    Parameters
    ----------
    sheet : path-like or DataFrame
        A table with a row for each stretch, as text or a workbook. It needs the columns `file`
        (relative to the sheet) and `condition`, and may have `subject`, `dose`, `channel`, `well`,
        `plate`, `start`, `stop`, `tag`, `signal`, `rate` and `units`. Or a folder with a
        sub-folder of recordings for each condition.
    measures : Measure, str, list or dict, optional
        By default the evidence of `explain`: entropies, large jumps, spectrum, shape, mean and SD.
    window, step : int, str or timedelta, optional
        As for `compare`, whose measures are then the default.
    control : str, optional
        The condition that the others are tested against. By default the first.
    test : {"t", "rank", "permutation"}
        Each is paired where a condition shares subjects with the control. Otherwise they are
        Welch's, Mann and Whitney's, and a permutation of Welch's statistic.
    paired : bool
        Where no subject is given, files of the same name in different folders are one subject.
        By default each file is its own.
    join : bool
        A folder or pattern that stands for a recording holds the parts of one, in order.
    settle : str or float, optional
        Leave out this long after a tag: seconds, or a duration such as ``"20s"``.
    channel : str or int, or several, optional
        Only these channels, for rows that name none.
    filter : Filter, optional
        Applied to each sweep first. With a low-pass, rates that are multiples of the lowest are
        brought down to it.
    min_valid : float, optional
        As for `compare`.
    workers : int, optional
        Threads to measure on. By default one a core, or the session's dask client if it has one.
    scheduler : str, optional
        The address of a dask.distributed cluster whose workers see the same files.
    progress : bool, optional
        Show a progress bar. By default, in a terminal or a notebook.
    **options
        Those of `open_recording`, such as ``rate`` and ``blank``; or those of `Filter`.

    Returns
    -------
    Study
        It prints as a few sentences, and has four DataFrames. ``values``: `file`, `subject`,
        `condition`, `channel`, `measure`, `value`. ``tests``: `condition`, `channel`, `measure`,
        `n`, `change`, its 95% interval from `low` to `high`, `p`, `p_adjusted` (Holm), `n_control`
        and `test`. ``curves``: `channel`, `measure`, `ec50`, `low`, `high`, `hill`, and a `note`
        where no EC50 can be given. ``faults``: what was left out, and why. ``methods`` is a
        paragraph for a paper, ``notes`` lists the warnings, ``plot()`` gives a Figure, and
        ``save(path, table="tests", overwrite=False)`` writes the HTML report or a table.

    Raises
    ------
    ValueError
        Before the long work, naming the rows whose files are missing, damaged, or of a rate or
        unit that cannot be brought to that of the others.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np, streament as se
    >>> rng = np.random.default_rng(0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for condition, smoothing in (("control", 1), ("drug", 2)):
    ...         pathlib.Path(folder, condition).mkdir()
    ...         for cell in range(4):
    ...             current = np.convolve(rng.normal(size=20_000), np.ones(smoothing))
    ...             np.save(pathlib.Path(folder, condition, f"cell{cell}.npy"), current)
    ...     result = se.study(folder, "pe", rate=10_000, paired=True)
    >>> result.tests[["condition", "measure", "n", "change", "test"]].round(2)
      condition measure  n  change      test
    0      drug      pe  4   -0.03  paired t
    """
    from streament._analysis.request import Request, as_filter, as_measures
    from streament._study.result import Study
    from streament._study.run import Options, run_study

    request = Request(as_measures(measures), window, step, min_valid, as_filter(filter, options))
    how = Options(
        request=request,
        reading=options,
        channel=channel,
        settle=settle,
        control=control,
        test=test,
        paired=paired,
        join=join,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    return Study(run_study(sheet, how))
