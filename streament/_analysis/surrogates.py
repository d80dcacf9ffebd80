"""Draw surrogates of any input, and give them and their measures its labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._stats.surrogates import METHODS, drawing, two_sided_p
from streament._utils.containers import is_labelled
from streament._utils.footprint import check_room
from streament._utils.inputs import as_float64, one_of, time_last, whole_number
from streament._utils.threads import run_all, thread_count
from streament.measures import Measure

_MOST = 10**6
_FEWEST_FOR_THREADS = 4096  # samples; with fewer, threads only wait for each other


class Ensemble:
    """Each surrogate has a seed of its own, so threads change nothing."""

    def __init__(
        self, x: Any, n: int, method: str, seed: Any, axis: int | None, dim: str | None
    ) -> None:
        self._count = whole_number("n", n, 1, _MOST)
        one_of("method", method, *METHODS)
        self._labels: Any = None
        if is_labelled(x, axis):
            self._labels, self._dim = _in_memory(x, axis, dim)
            x, axis, dim = self._labels.values, self._labels.get_axis_num(self._dim), None
        rows, self._axis = time_last(x, axis, dim)
        self._samples = as_float64(rows)
        self._draw = drawing(self._samples, method)
        self._threads = thread_count(None) if rows.size >= _FEWEST_FOR_THREADS else 1
        self._seeds = np.random.default_rng(seed).integers(2**63, size=self._count)

    def series(self) -> Any:
        remedy = "draw fewer, or use se.surrogate_test, which keeps none"
        check_room(self._count * self._samples.nbytes, f"{self._count:,} surrogates", remedy)
        drawn = np.empty((self._count, *self._samples.shape))

        def fill(index: int) -> None:
            drawn[index] = self._drawn(index)

        run_all(fill, range(self._count), self._threads)
        return _stacked(np.moveaxis(drawn, -1, self._axis + 1), self._labels)

    def test(self, measure: Measure, min_valid: float) -> tuple[Any, Any, Any]:
        """The value, the null values, and p."""
        if not isinstance(measure, Measure):
            raise TypeError(f"measure must be one measure, such as se.PE(), not {measure!r:.60}")

        def measured(samples: NDArray[np.float64]) -> Any:
            if self._labels is None:
                return measure(samples, min_valid=min_valid)
            data = self._labels.copy(data=np.moveaxis(samples, -1, self._axis))
            return measure(data, dim=self._dim, min_valid=min_valid)

        def fill(index: int) -> None:
            null[index] = measured(self._drawn(index))

        value = measured(self._samples)
        null = np.empty((self._count, *np.shape(value)))
        run_all(fill, range(self._count), self._threads)
        p = two_sided_p(np.asarray(value), null)
        if self._labels is None:
            return value, null, p if p.ndim else float(p)
        return value, _stacked(null, value), value.copy(data=p).rename("p").drop_attrs(deep=False)

    def _drawn(self, index: int) -> NDArray[np.float64]:
        return self._draw(np.random.default_rng(self._seeds[index]))


def _in_memory(x: Any, axis: int | None, dim: str | None) -> tuple[Any, Any]:
    import xarray as xr

    from streament._labelled.dispatch import as_xarray

    data, time = as_xarray(x, axis, dim)
    if not isinstance(data, xr.DataArray):
        raise TypeError("surrogates are drawn of one variable; pick one of the Dataset's")
    return data.compute(), time


def _stacked(values: NDArray[np.float64], like: Any) -> Any:
    if like is None:
        return values
    return like.expand_dims(surrogate=len(values)).copy(data=values)
