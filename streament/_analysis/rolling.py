"""Send the input of `rolling` down the labelled or the plain route."""

from typing import Any

import numpy as np

from streament._analysis.uneven import as_times, rolling_by_time, windows_by_time
from streament._arrays.rolling import rolling_array
from streament._arrays.windowing import Measures, Placing, by_name, check_windowing
from streament._utils.containers import is_labelled
from streament._utils.described import result_axis
from streament._utils.durations import Length
from streament._utils.inputs import flag, time_last
from streament.measures import Measure


def rolling_any(
    x: Any,
    measure: Measures,
    window: Length,
    step: Length,
    axis: int | None,
    dim: str | None,
    min_valid: float,
    workers: int | None,
    center: bool,
    pad: bool,
    times: Any,
) -> Any:
    if times is not None:
        if is_labelled(x, axis):
            from streament._analysis.timed import rolling_timed

            settings = axis, dim, min_valid, workers, center, pad
            return rolling_timed(x, measure, window, step, times, *settings)
        rows, axis = time_last(x, axis, dim)
        windows = windows_by_time(as_times(times, rows.shape[-1]), window, step, pad)
        samples = np.moveaxis(rows, -1, axis)
        results = rolling_by_time(samples, by_name(measure), windows, axis, min_valid, workers)
        return results[measure.name] if isinstance(measure, Measure) else results
    if is_labelled(x, axis):
        # The import also adds `.streament` to xarray's classes.
        from streament._analysis.accessor import rolling_labelled

        options: Any = {"min_valid": min_valid, "workers": workers, "center": center, "pad": pad}
        return rolling_labelled(x, measure, window, step, axis=axis, dim=dim, **options)
    measures = by_name(measure)
    rows, axis = time_last(x, axis, dim)
    window, step, min_valid = check_windowing(measures, window, step, min_valid)
    placing = Placing(rows.shape[-1], window, step, flag("center", center), flag("pad", pad))
    samples = rows if axis == rows.ndim - 1 else np.moveaxis(rows, -1, axis)
    results = rolling_array(samples, measures, window, step, axis, min_valid, workers)
    for name, m in measures.items() if pad else ():
        results[name] = placing.padded(results[name], result_axis(m, axis, rows.ndim))
    return results[measure.name] if isinstance(measure, Measure) else results
