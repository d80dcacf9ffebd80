"""Exact sliding-window entropy of signals.

>>> import numpy as np
>>> import streament as se
>>> noise = np.random.default_rng(0).normal(size=10_000)
>>> se.rolling(noise, se.PE(order=4), window=2000, step=4000).round(2)
array([1., 1., 1.])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from streament import _moved
from streament._version import __version__

# A verb shares its name with its module, and Python binds a module as it first loads. Loaded here,
# the function has the last word. These modules hold only signatures and docstrings.
from streament.changes import changes
from streament.compare import compare
from streament.explain import explain
from streament.replay import replay
from streament.rolling import rolling
from streament.states import states
from streament.study import study
from streament.surrogates import surrogate_test, surrogates
from streament.view import view

if TYPE_CHECKING:
    from streament.delay import suggest_delay
    from streament.embedding import correlation_sum, suggest_order
    from streament.filter import Filter
    from streament.io import open_recording
    from streament.measures.base import Measure
    from streament.measures.coded import CodedPE
    from streament.measures.coupling import WSMI, MutualInformation, TransferEntropy
    from streament.measures.cross_template import CrossSampEn, MultivariateSampEn
    from streament.measures.dispersion import CDE, DE, SCDE, FluctuationDE
    from streament.measures.fluctuation import DFA
    from streament.measures.higuchi import Higuchi
    from streament.measures.hjorth import HjorthComplexity, Mobility
    from streament.measures.lyapunov import Lyapunov
    from streament.measures.multiscale import Multiscale
    from streament.measures.multivariate import MultivariateDE, Pooled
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
    from streament.measures.succession import ConditionalPE, Irreversibility
    from streament.measures.swaps import BubbleEn
    from streament.measures.template import K2, ApEn, DistEn, FuzzyEn, SampEn
    from streament.measures.weighted import AmplitudeAwarePE, FuzzyDE, WeightedPE
    from streament.measures.whole_window import LempelZiv, SpectralEn
    from streament.recurrence import recurrence_matrix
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

# The other names load on first use, so that `streament --help` waits for nothing, NumPy included.
# These are the modules of those that are not measures.
_HOMES = {
    "Filter": "filter",
    "Measure": "measures",
    "Stream": "stream",
    "UndersampledWarning": "measures.pattern",
    "correlation_sum": "embedding",
    "open_recording": "io",
    "recurrence_matrix": "recurrence",
    "suggest_delay": "delay",
    "suggest_order": "embedding",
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


_moved.install()
