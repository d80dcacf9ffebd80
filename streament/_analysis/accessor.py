"""`.streament` on a DataArray, Dataset or DataTree."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from streament._analysis.labelled import rolling_labelled
from streament._analysis.timed import rolling_timed
from streament._utils.durations import Length
from streament.measures import Measure


@xr.register_dataarray_accessor("streament")
@xr.register_dataset_accessor("streament")
@xr.register_datatree_accessor("streament")
class StreamentAccessor:
    """Sliding-window measures as a method, for chains of xarray calls.

    Parameters
    ----------
    data : DataArray, Dataset or DataTree
        The object whose ``.streament`` this is; xarray passes it.

    Examples
    --------
    >>> import xarray as xr, streament as se, streament.xarray
    >>> xr.DataArray([1, 2, 1, 2], dims="time").streament.rolling(se.PE(order=2), 3).values
    array([1., 1.])
    """

    def __init__(self, data: xr.DataArray | xr.Dataset | xr.DataTree) -> None:
        self._data = data

    def rolling(
        self,
        measure: Measure | Mapping[str, Measure],
        window: Length,
        step: Length = 1,
        *,
        dim: str | None = None,
        min_valid: float = 1.0,
        workers: int | None = None,
        center: bool = False,
        pad: bool = False,
        times: Any = None,
    ) -> Any:
        """The measure over every complete window, as `streament.rolling` gives it.

        Parameters
        ----------
        measure : Measure or dict of Measure
            A dict gives a Dataset with a variable for each name.
        window, step : int, str or timedelta
            Samples, or a duration such as ``"100ms"`` if the samples are evenly spaced.
        dim : str, default "time"
            The dimension to slide along.
        min_valid : float
            The share of a window's vectors that must be free of missing samples.
        workers : int, optional
            Threads over channels. With dask input it is per chunk, and 1 by default.
        center : bool, default False
            Label each value with the middle of its window, and not with its last sample.
        pad : bool, default False
            Carry the steps on to both ends of the input, with NaN.
        times : array_like or str, optional
            The times of unevenly spaced samples, or the name of their coordinate.

        Returns
        -------
        DataArray, Dataset or DataTree
            Lazy if the input is.

        Examples
        --------
        >>> import numpy as np, xarray as xr, streament as se, streament.xarray
        >>> ramp = xr.DataArray(np.arange(100.0), coords={"time": np.arange(100) / 1000})
        >>> ramp.streament.rolling(se.PE(), window="50ms", step="25ms").time.values
        array([0.049, 0.074, 0.099])
        """
        if times is not None:
            options = dim, min_valid, workers, center, pad
            return rolling_timed(self._data, measure, window, step, times, None, *options)
        return rolling_labelled(
            self._data,
            measure,
            window,
            step,
            dim=dim,
            min_valid=min_valid,
            workers=workers,
            center=center,
            pad=pad,
        )
