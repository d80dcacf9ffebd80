"""Measures as features for scikit-learn."""

import math
import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from streament._arrays.windowing import by_name
from streament._utils.containers import library_of
from streament._utils.optional import require
from streament.measures import Measure, column_names, parse_measure
from streament.measures.pattern import UndersampledWarning

require("sklearn", "sklearn", "streament.sklearn")

from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["Entropy"]


class Entropy(TransformerMixin, BaseEstimator):
    """A transformer from epochs to a row of named features each.

    Epochs are ``(n, time)`` or ``(n, channel, time)``: an array, a DataArray or MNE's ``Epochs``.
    Each is measured alone, so nothing passes from the training set to the test set.

    Parameters
    ----------
    measures : Measure, str, list or dict, optional
        One or several, as objects or as the command line spells them; a dict gives their names.
        Default: `DE`, and `PE` of order 4, or less for epochs under 120 samples.
    min_valid : float, default 1.0
        The share of an epoch's vectors that must be free of missing samples; below it the
        feature is NaN.

    Attributes
    ----------
    measures_ : dict of Measure
        The measures, by name.
    channels_ : list or None
        The labels or positions of the channels; None for ``(n, time)``.

    Examples
    --------
    >>> import numpy as np, streament as se
    >>> epochs = np.random.default_rng(0).normal(size=(30, 2, 500))
    >>> features = Entropy([se.PE(), se.Higuchi()]).fit(epochs)
    >>> features.transform(epochs).shape
    (30, 4)
    >>> features.get_feature_names_out().tolist()
    ['pe_0', 'pe_1', 'higuchi_0', 'higuchi_1']
    """

    def __init__(self, measures: Any = None, *, min_valid: float = 1.0) -> None:
        self.measures = measures
        self.min_valid = min_valid

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the measures against the epochs, and name the features. `y` is not used."""
        X, labels = _unlabelled(X)
        X = self._validated(X, reset=True)
        self.measures_ = _named(self.measures, X.shape[-1])
        self.channels_ = (labels or list(range(X.shape[1]))) if X.ndim == 3 else None
        self._has_labels = labels is not None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UndersampledWarning)  # `transform` says it
            self._features = [
                column if self.channels_ is None or row is None else f"{column}_{row}"
                for (name, measure), values in zip(
                    self.measures_.items(), self._measured(X[:1]), strict=True
                )
                for row, column in product(_rows(values, measure), column_names(name, measure))
            ]
        return self

    def transform(self, X: Any) -> NDArray[np.float64]:
        """The features, as ``(n, feature)``: by measure, then channel or pair, then scale."""
        check_is_fitted(self)
        X, labels = _unlabelled(X)
        if self._has_labels and labels is not None and labels != self.channels_:
            raise ValueError(
                f"the epochs have the channels {labels}, and those of `fit` had {self.channels_}; "
                "pick the same ones in the same order"
            )
        X = self._validated(X, reset=False)
        if (X.ndim == 3) != (self.channels_ is not None):
            raise ValueError(f"the epochs have {X.ndim} dimensions, unlike those of `fit`")
        return np.hstack([values.values.reshape(len(X), -1) for values in self._measured(X)])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Such as ``pe_Cz`` and ``de[scale=4]_Cz``. `input_features` are only checked."""
        check_is_fitted(self)
        if input_features is not None:
            if not np.array_equal(
                getattr(self, "feature_names_in_", input_features), input_features
            ):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    f"input_features should have length equal to {self.n_features_in_}"
                )
        return np.array(self._features, object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _validated(self, X: Any, reset: bool) -> NDArray[Any]:
        samples = validate_data(
            self,
            X,
            reset=reset,
            allow_nd=True,
            ensure_all_finite=False,
            ensure_min_features=2 if reset else 1,
        )
        if samples.ndim > 3:
            raise ValueError(f"epochs are (n, time) or (n, channel, time), not {samples.shape}")
        return samples

    def _measured(self, X: NDArray[Any]) -> list[xr.DataArray]:
        for measure in self.measures_.values():
            measure._check_series(X.shape[-1])
        data = xr.DataArray(
            X.reshape(len(X), -1, X.shape[-1]),
            {"channel": self.channels_ or [0]},
            ("epoch", "channel", "time"),
        )
        return [measure(data, min_valid=self.min_valid) for measure in self.measures_.values()]


def _unlabelled(X: Any) -> tuple[Any, list[Any] | None]:
    """The samples, and the channels' labels if they have any."""
    # scikit-learn splits MNE's epochs into a list of single ones.
    parts = X if isinstance(X, list) else [X]
    if parts and all(library_of(part) == "mne" for part in parts):
        if not all(hasattr(part, "events") for part in parts):
            raise TypeError("cut the recording into epochs first, as mne.Epochs does")
        return np.concatenate([part.get_data() for part in parts]), list(parts[0].ch_names)
    if isinstance(X, xr.DataArray):
        X = X.transpose(..., *(dim for dim in ("channel", "time") if dim in X.dims))
        has_labels = X.ndim == 3 and X.dims[1] in X.indexes
        return X.values, X[X.dims[1]].values.tolist() if has_labels else None
    return np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X, None


def _named(measures: Any, length: int) -> dict[str, Measure]:
    if measures is None:
        order = max(w for w in (2, 3, 4) if w == 2 or math.factorial(w + 1) <= length)
        measures = {"pe": f"pe:order={order}", "de": "de"}
    if not isinstance(measures, Mapping):
        listed = measures if isinstance(measures, list | tuple) else [measures]
        names = [one.name if isinstance(one, Measure) else str(one) for one in listed]
        # Two of a kind are told apart by their parameters.
        measures = {
            name if names.count(name) == 1 else repr(one): one
            for name, one in zip(names, listed, strict=True)
        }
    return by_name(
        {
            name: parse_measure(one) if isinstance(one, str) else one
            for name, one in measures.items()
        }
    )


def _rows(values: xr.DataArray, measure: Measure) -> list[Any]:
    """The channels or pairs; one None for a measure of all channels together."""
    if values.ndim == 1 + bool(measure.extra_axis):
        return [None]
    return values[values.dims[1]].values.tolist()
