"""Test a measure against chance: random series that share all with a signal but what is tested."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streament.measures import Measure

__all__ = ["SurrogateTest", "surrogate_test", "surrogates"]


@dataclass(frozen=True, eq=False)
class SurrogateTest:
    """What `surrogate_test` gives.

    Attributes
    ----------
    value : float, ndarray or DataArray
        The measure of the signal.
    null : ndarray or DataArray
        That of each surrogate, on a new first axis.
    p : float, ndarray or DataArray
        Two-sided, for each value apart.
    """

    value: Any
    null: Any
    p: Any


def surrogates(
    x: Any,
    n: int,
    method: str = "iaaft",
    seed: Any = None,
    *,
    axis: int | None = None,
    dim: str | None = None,
) -> Any:
    """Draw random series that keep some properties of a signal and destroy the others.

    Parameters
    ----------
    x : array_like or labelled data
        Samples. The last axis besides time holds the channels; any others, such as sweeps, are
        drawn apart.
    n : int
        How many to draw.
    method : {"iaaft", "phase", "shuffle", "shift"}
        ``"phase"`` keeps the mean, spectra and cross-spectra, and destroys what is not linear.
        ``"iaaft"`` keeps the values too, and the spectra only closely. ``"shuffle"`` keeps the
        values and destroys their order. ``"shift"`` rotates each channel by its own amount, which
        destroys only their coupling. The first two refuse missing samples.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same series.
    axis : int, optional
        The time axis of an array. Default: the last.
    dim : str, optional
        The time dimension of xarray input. Default: ``"time"``.

    Returns
    -------
    ndarray or DataArray
        float64, of shape ``(n, *x.shape)``. Labelled input gives a DataArray whose first dimension
        is ``surrogate``.

    Examples
    --------
    >>> import streament as se
    >>> drawn = se.surrogates([1, 5, 2, 4, 3, 6], 3, seed=0)
    >>> drawn.shape, sorted(drawn[0].tolist())
    ((3, 6), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
    """
    from streament._analysis.surrogates import Ensemble

    return Ensemble(x, n, method, seed, axis, dim).series()


def surrogate_test(
    x: Any,
    measure: Measure,
    n: int = 199,
    method: str = "iaaft",
    seed: Any = None,
    *,
    axis: int | None = None,
    dim: str | None = None,
    min_valid: float = 1.0,
) -> SurrogateTest:
    """Test whether a measure of a signal differs from that of its surrogates.

    With k the lesser of the counts of null values at or below, and at or above, the value,
    p = min(1, 2(1 + k)/(n + 1)). Only a few surrogates are in memory at a time.

    Parameters
    ----------
    x, method, seed, axis, dim
        As for `surrogates`.
    measure : Measure
        Taken of the whole series. For a measure of coupling, use ``method="shift"``.
    n : int
        The least possible p is 2/(n + 1). Surrogates whose measure is NaN are not counted.
    min_valid : float
        As for a call of the measure.

    Returns
    -------
    SurrogateTest
        With `value`, `null` and `p`.

    Examples
    --------
    >>> import streament as se
    >>> x = [0.3]
    >>> for _ in range(999):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> se.surrogate_test(x, se.PE(), n=39, seed=0).p
    0.05
    """
    from streament._analysis.surrogates import Ensemble

    return SurrogateTest(*Ensemble(x, n, method, seed, axis, dim).test(measure, min_valid))
