"""A measure over every window of samples that are at hand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    import xarray as xr
    from numpy.typing import NDArray

    from streament._arrays.windowing import Measures
    from streament._utils.durations import Length
    from streament.measures import Measure

    _Plain = np.ndarray[Any, Any] | Sequence[Any]
    _Several = Mapping[str, Measure]


class _Options(TypedDict, total=False):
    axis: int | None
    dim: str | None
    min_valid: float
    workers: int | None
    center: bool
    pad: bool
    times: Any


@overload
def rolling(
    x: _Plain, measure: Measure, window: Length, step: Length = 1, **options: Unpack[_Options]
) -> NDArray[np.float64]: ...
@overload
def rolling(
    x: _Plain, measure: _Several, window: Length, step: Length = 1, **options: Unpack[_Options]
) -> dict[str, NDArray[np.float64]]: ...
@overload
def rolling(
    x: xr.DataArray,
    measure: Measure,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> xr.DataArray: ...
@overload
def rolling(
    x: xr.DataArray,
    measure: _Several,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> xr.Dataset: ...
@overload
def rolling(
    x: xr.Dataset,
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> xr.Dataset: ...
@overload
def rolling(
    x: xr.DataTree,
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> xr.DataTree: ...
@overload
def rolling(
    x: pd.Series, measure: Measure, window: Length, step: Length = 1, **options: Unpack[_Options]
) -> pd.Series | pd.DataFrame: ...
@overload
def rolling(
    x: pd.Series | pd.DataFrame,
    measure: Measures,
    window: Length,
    step: Length = 1,
    **options: Unpack[_Options],
) -> pd.DataFrame: ...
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
    times: Any = None,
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
    times : array_like or str, optional
        For unevenly spaced samples: the time of each, in seconds or as datetimes, or the name of
        the column, index or coordinate that holds them. `window` and `step` are then durations.
        Window k holds the samples with ``t[0] + k * step <= t < t[0] + k * step + window``, for
        each k whose window ends by ``t[-1]``, and is labelled with that end. One with too few
        samples gives NaN. Lazy input is loaded.

    Returns
    -------
    ndarray, dict of ndarray, or labelled data
        float64 values with windows in place of samples; for several measures, a dict of them.
        Labelled input gives the same kind back, with the time at which each value is placed.
        xarray and dask arrays stay lazy. A measure of several channels takes them from the
        dimension ``channel``, or else from the last axis but time. It puts ``pair`` in their
        place, or drops that axis.

    Examples
    --------
    >>> import streament as se
    >>> x = [1, 2, 3, 4, 5, 4, 5, 4, 5]
    >>> se.rolling(x, se.PE(order=2), window=5, step=2).round(3)
    array([0.   , 0.811, 1.   ])
    >>> se.rolling(x, se.PE(order=2), window=5, center=True, pad=True).round(1)
    array([nan, nan, 0. , 0.8, 0.8, 1. , 1. , nan, nan])
    >>> se.rolling([1, 3, 5, 9, 0], se.Mean(), "2s", "1s", times=[0, 0.7, 1.5, 2.4, 3.1])
    array([3., 7.])
    """
    from streament._analysis.rolling import rolling_any

    return rolling_any(x, measure, window, step, axis, dim, min_valid, workers, center, pad, times)
