"""The public `rolling`, which sends its input down the labelled or the plain route."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from streament._arrays.rolling import rolling_array
from streament._arrays.windowing import Measures, Placing, by_name, check_windowing
from streament._utils.containers import is_labelled
from streament._utils.durations import Length
from streament._utils.inputs import flag, time_last
from streament.measures import Measure

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_Plain = np.ndarray[Any, Any] | Sequence[Any]
_Several = Mapping[str, Measure]


class _Options(TypedDict, total=False):
    axis: int | None
    dim: str | None
    min_valid: float
    workers: int | None
    center: bool
    pad: bool


@overload
def rolling(
    x: _Plain, measure: Measure, window: int, step: int = 1, **options: Unpack[_Options]
) -> NDArray[np.float64]: ...
@overload
def rolling(
    x: _Plain, measure: _Several, window: int, step: int = 1, **options: Unpack[_Options]
) -> dict[str, NDArray[np.float64]]: ...
@overload
def rolling(
    x: "xr.DataArray",
    measure: Measure,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> "xr.DataArray": ...
@overload
def rolling(
    x: "xr.DataArray",
    measure: _Several,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> "xr.Dataset": ...
@overload
def rolling(
    x: "xr.Dataset",
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> "xr.Dataset": ...
@overload
def rolling(
    x: "xr.DataTree",
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> "xr.DataTree": ...
@overload
def rolling(
    x: "pd.Series", measure: Measure, window: Length, step: Length = 1, **options: Unpack[_Options]
) -> "pd.Series | pd.DataFrame": ...
@overload
def rolling(
    x: "pd.Series | pd.DataFrame",
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> "pd.DataFrame": ...
@overload
def rolling(  # type: ignore[overload-cannot-match]  # without its stubs, pandas matches all
    x: object, measure: Measures, window: Length, step: Length = 1, **options: Unpack[_Options]
) -> Any: ...
def rolling(
    x: Any,
    measure: Measures,
    window: Length,
    step: Length = 1,
    *,
    axis: int | None = None,
    dim: str | None = None,
    min_valid: float = 1.0,
    workers: int | None = None,
    center: bool = False,
    pad: bool = False,
) -> Any:
    """Compute a measure over every complete window.

    Window k covers the samples `[k * step, k * step + window)`.

    Parameters
    ----------
    x : array_like or labelled data
        Real samples: a list or an array of any dtype or layout; an xarray DataArray, Dataset or
        DataTree; a pandas, polars, Arrow or dask table, with time down the rows; a dask array;
        a neo or MNE signal. NaN, infinite and masked samples are missing.
    measure : Measure or dict of Measure
        A measure, or several by name.
    window, step : int, str or timedelta
        Numbers of samples or, if `x` knows its rate, durations such as ``"100ms"``.
    axis : int, optional
        The time axis of an array. Default: the last.
    dim : str, optional
        The time dimension of xarray input (default: ``"time"``), or the time column of a polars
        or Arrow table.
    min_valid : float, default 1.0
        The share of a window's vectors that must be free of missing samples; below it the value
        is NaN.
    workers : int, optional
        Threads to share the work among. Default: one per core.
    center : bool, default False
        Place each value at sample ``window // 2`` of its window, and not at the last.
    pad : bool, default False
        Carry the steps on to both ends of `x`, with NaN where no complete window stands. At
        step 1 the result then lines up with `x`, as that of pandas' ``rolling`` does.

    Returns
    -------
    ndarray, dict of ndarray, or labelled data
        float64 values with windows in place of samples; for several measures, a dict of them.
        Labelled input gives the same kind back, with the time at which each value is placed.
        xarray and dask arrays stay lazy.

    Examples
    --------
    >>> import streament as se
    >>> x = [1, 2, 3, 4, 5, 4, 5, 4, 5]
    >>> se.rolling(x, se.PE(order=2), window=5, step=2).round(3)
    array([0.   , 0.811, 1.   ])
    >>> se.rolling(x, se.PE(order=2), window=5, center=True, pad=True).round(1)
    array([nan, nan, 0. , 0.8, 0.8, 1. , 1. , nan, nan])
    """
    if is_labelled(x, axis):
        # The import also adds `.streament` to xarray's classes.
        from streament.xarray import rolling_labelled

        options: Any = {"min_valid": min_valid, "workers": workers, "center": center, "pad": pad}
        return rolling_labelled(x, measure, window, step, axis=axis, dim=dim, **options)
    measures = by_name(measure)
    rows, axis = time_last(x, axis, dim)
    window, step, min_valid = check_windowing(measures, window, step, min_valid)
    placing = Placing(rows.shape[-1], window, step, flag("center", center), flag("pad", pad))
    results = rolling_array(rows, measures, window, step, -1, min_valid, workers)
    last = rows.ndim - 1
    if pad or axis != last:
        results = {n: np.moveaxis(placing.padded(v, last), last, axis) for n, v in results.items()}
    return results[measure.name] if isinstance(measure, Measure) else results
