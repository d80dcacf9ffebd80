"""Exact sliding-window entropy of signals.

>>> import numpy as np
>>> import streament as se
>>> noise = np.random.default_rng(0).normal(size=10_000)
>>> se.rolling(noise, se.PE(order=4), window=2000, step=4000).round(2)
array([1., 1., 1.])
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from streament import _moved
from streament._version import __version__

if TYPE_CHECKING:
    from streament.compare import compare
    from streament.delay import suggest_delay
    from streament.embedding import correlation_sum, suggest_order
    from streament.filter import Filter
    from streament.io import open_recording
    from streament.measures.base import Measure
    from streament.measures.coded import CodedPE
    from streament.measures.dispersion import CDE, DE, SCDE, FluctuationDE
    from streament.measures.fluctuation import DFA
    from streament.measures.multiscale import Multiscale
    from streament.measures.ordinal import PE, EnsemblePE, ModifiedPE
    from streament.measures.pattern import UndersampledWarning
    from streament.measures.poincare import CCM, SD1, SD2
    from streament.measures.prediction import PredictionError
    from streament.measures.quantised import EIPE, IPE, CondEn, Shannon
    from streament.measures.readouts import Complexity, Divergence, MissingPatterns, Renyi, Tsallis
    from streament.measures.recurrence import CorrelationDimension, Determinism, RecurrenceRate
    from streament.measures.redundancy import Redundancy
    from streament.measures.slope import SlopEn
    from streament.measures.statistics import SD, Mean
    from streament.measures.swaps import BubbleEn
    from streament.measures.template import K2, ApEn, DistEn, FuzzyEn, SampEn
    from streament.measures.weighted import AmplitudeAwarePE, FuzzyDE, WeightedPE
    from streament.measures.whole_window import LempelZiv, SpectralEn
    from streament.recurrence import recurrence_matrix
    from streament.replay import replay
    from streament.rolling import rolling
    from streament.stream import Stream

__all__ = [
    "CCM",
    "CDE",
    "DE",
    "DFA",
    "EIPE",
    "IPE",
    "K2",
    "PE",
    "SCDE",
    "SD",
    "SD1",
    "SD2",
    "WSMI",
    "AmplitudeAwarePE",
    "ApEn",
    "BubbleEn",
    "CodedPE",
    "Complexity",
    "CondEn",
    "ConditionalPE",
    "CorrelationDimension",
    "CrossSampEn",
    "Determinism",
    "DistEn",
    "Divergence",
    "EnsemblePE",
    "Filter",
    "FluctuationDE",
    "FuzzyDE",
    "FuzzyEn",
    "Higuchi",
    "HjorthComplexity",
    "Irreversibility",
    "LempelZiv",
    "Lyapunov",
    "Mean",
    "Measure",
    "MissingPatterns",
    "Mobility",
    "ModifiedPE",
    "Multiscale",
    "MultivariateDE",
    "MultivariateSampEn",
    "MutualInformation",
    "Pooled",
    "PredictionError",
    "RecurrenceRate",
    "Redundancy",
    "Renyi",
    "SampEn",
    "Shannon",
    "SlopEn",
    "SpectralEn",
    "Stream",
    "TransferEntropy",
    "Tsallis",
    "UndersampledWarning",
    "WeightedPE",
    "__version__",
    "changes",
    "compare",
    "correlation_sum",
    "explain",
    "open_recording",
    "recurrence_matrix",
    "replay",
    "rolling",
    "states",
    "study",
    "suggest_delay",
    "suggest_order",
    "surrogate_test",
    "surrogates",
    "view",
]

# Every name loads on first use, so that a command's `--help` waits for nothing, NumPy included.
# These are the modules of those that are not measures.
_HOMES = {
    "Filter": "filter",
    "Measure": "measures",
    "Stream": "stream",
    "UndersampledWarning": "measures.pattern",
    "compare": "compare",
    "correlation_sum": "embedding",
    "open_recording": "io",
    "recurrence_matrix": "recurrence",
    "replay": "replay",
    "rolling": "rolling",
    "suggest_delay": "delay",
    "suggest_order": "embedding",
    "explain": "explain",
    "states": "states",
    "changes": "changes",
    "study": "study",
    "view": "view",
    "surrogates": "surrogates",
    "surrogate_test": "surrogates",
}
_SUBMODULES = (
    "delay",
    "io",
    "live",
    "measures",
    "plot",
    "recurrence",
    "simulate",
    "sklearn",
    "stream",
    "xarray",
)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"streament.{name}")
    if name in _HOMES:
        found = getattr(import_module(f"streament.{_HOMES[name]}"), name)
    elif name in __all__:
        found = import_module("streament.measures").MEASURES[name.lower()]
    else:
        raise AttributeError(f"module 'streament' has no attribute {name!r}")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_SUBMODULES})


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        """Python calls this with each submodule that has loaded."""
        if isinstance(value, ModuleType) and name in _HOMES:
            return  # `rolling` is the function, not the module that holds it
        super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
_moved.install()
