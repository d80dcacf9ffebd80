"""The values of pairs of channels, as a matrix."""

import math
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from streament._utils.inputs import real_array
from streament.measures import Measure
from streament.measures.multichannel import BETWEEN, TOWARDS
from streament.measures.multiscale import Multiscale
from streament.plot._series import axes_or_new, with_defaults

_MOST_TICKS = 24
_MOST_CHANNELS = 4096


def pair_matrix(
    values: Any,
    measure: Measure | None = None,
    *,
    channels: Sequence[Hashable] | None = None,
    ax: Axes | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw a measure of pairs as colour, with a row and a column for each channel.

    A directed pair has its source's row and its target's column, and any other pair both its
    cells. Each is the mean over windows, sweeps or epochs of the values that are finite. Pairs
    that were not computed are left blank.

    Parameters
    ----------
    values : DataArray, Series, DataFrame or array
        What a measure of pairs gave: of a whole series, from `rolling` or from `replay`.
    measure : Measure, optional
        That measure. A plain array needs it, and has its pairs on the first axis.
    channels : sequence, optional
        For a plain array, the names of the input's channels. Default: their positions.
    ax : Axes, optional
        By default a new figure is made.
    colorbar : bool
        Whether to add one beside `ax`.
    **style
        For `matplotlib.axes.Axes.imshow`, such as `cmap`, `vmin` and `vmax`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np, xarray as xr, streament as se, streament.plot
    >>> x = np.random.default_rng(0).standard_normal((3, 5000))
    >>> x = xr.DataArray(x, {"channel": ["Fz", "Cz", "Pz"]}, ("channel", "time"))
    >>> streament.plot.pair_matrix(se.TransferEntropy()(x)).get_ylabel()
    'source'
    """
    data = _with_pairs_first(values, measure, channels)
    means = _means(data)
    # A table of several measures also has the rows of the others, with no values.
    kept = np.array([_is_pair(label) for label in data.indexes[data.dims[0]]])
    if data.dims[0] == "channel" and np.isfinite(means[kept]).any():
        kept &= np.isfinite(means)
    ends, directed = _ends(data[kept])
    # Sources first, which for the default pairs gives the channels their own order.
    names = list(dict.fromkeys([source for source, _ in ends] + [target for _, target in ends]))
    if len(names) > _MOST_CHANNELS:
        raise ValueError(f"the matrix shows up to {_MOST_CHANNELS:,} channels; select some pairs")
    place = {name: k for k, name in enumerate(names)}
    rows, columns = np.array([[place[source], place[target]] for source, target in ends]).T
    means, matrix = means[kept], np.full((len(names), len(names)), np.nan)
    if not directed:
        matrix[columns, rows] = means
    matrix[rows, columns] = means

    ax = axes_or_new(ax, (5.6, 4.6))
    image = ax.imshow(matrix, **with_defaults(style, AxesImage, interpolation="nearest"))
    ticks = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    labels = [names[k] for k in ticks]
    text: dict[str, Any] = {"parse_math": False, "fontsize": "small"}
    ax.set_xticks(ticks, labels, rotation=90 * (len(" ".join(labels)) > 32), **text)
    ax.set_yticks(ticks, labels, **text)
    ax.set(xlabel="target" if directed else "channel", ylabel="source" if directed else "channel")
    if colorbar:
        bar = ax.figure.colorbar(image, ax=ax)
        bar.set_label(str(data.name or data.attrs.get("measure", "")), parse_math=False)
    return ax


def _with_pairs_first(values: Any, measure: Measure | None, channels: Any) -> xr.DataArray:
    if isinstance(values, xr.Dataset | dict):
        raise TypeError(f"the matrix shows one measure; pick one of {list(values)}")
    if isinstance(values, pd.Series | pd.DataFrame):
        table = values if _names_pairs(values.index) else values.T
        name = table.attrs.get("measure")
        values = xr.DataArray(table.to_numpy(float), name=name).assign_coords(dim_0=[*table.index])
    elif not isinstance(values, xr.DataArray):
        values = _labelled(real_array(values), measure, channels)
    for dim in values.dims:
        if dim in values.indexes and _names_pairs(values.indexes[dim]):
            return values.transpose(dim, ...)  # type: ignore[no-any-return]
    raise ValueError("these values name no pairs; give those of a measure such as WSMI()")


def _labelled(values: NDArray[Any], measure: Measure | None, channels: Any) -> xr.DataArray:
    if not isinstance(measure, Measure) or measure._across != "pairs" or not values.ndim:
        raise TypeError("an array names no pairs; give the measure of pairs that made it")
    if channels is None:
        channels = _fewest_channels(measure, len(values))
    names = [row.name for row in measure._rows(list(channels))]
    if len(names) != len(values):
        raise ValueError(f"the first axis has {len(values)} values for {len(names)} pairs")
    dims = [f"dim_{axis}" for axis in range(values.ndim)]
    if measure.extra_axis is not None and values.shape[-1] == measure._width:
        dims[-1] = measure.extra_axis[0]
    return xr.DataArray(values, {"dim_0": names}, dims, measure.name)


def _fewest_channels(measure: Any, pairs: int) -> range:
    while isinstance(measure, Multiscale):
        measure = measure.measure
    count = 2
    while not measure.pairs and measure._count_rows(count) < pairs:
        count += 1
    listed = [k + 1 for pair in measure.pairs or () for k in pair if isinstance(k, int)]
    return range(max([count, *listed]))


def _is_pair(label: object) -> bool:
    return isinstance(label, str) and (TOWARDS in label or BETWEEN in label)


def _names_pairs(index: pd.Index) -> bool:
    return index.dtype.kind in "OUT" and any(map(_is_pair, index))


def _ends(data: xr.DataArray) -> tuple[list[tuple[str, str]], bool]:
    """The two channels of each pair, and whether the pairs are directed."""
    dim = data.dims[0]
    labels = data.indexes[dim]
    directed = all(TOWARDS in label for label in labels)
    prefix = str(dim).removesuffix("pair")
    if all(f"{prefix}{end}" in data.coords for end in ("source", "target")):
        ends = (data[f"{prefix}{end}"].values.astype(str).tolist() for end in ("source", "target"))
        return list(zip(*ends, strict=True)), directed
    parts = [label.split(TOWARDS if TOWARDS in label else BETWEEN, 1) for label in labels]
    return [(source, target) for source, target in parts], directed


def _means(data: xr.DataArray) -> NDArray[np.float64]:
    others = data.dims[1:]
    for dim in others:
        if "scale" in str(dim) and data.sizes[dim] > 1:
            raise ValueError(f"the matrix shows one value for each pair; select along {dim!r}")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return data.where(np.isfinite(data)).mean(others).values  # type: ignore[no-any-return]
