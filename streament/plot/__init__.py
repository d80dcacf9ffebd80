"""Figures of signals and their entropies. Each function takes and returns matplotlib axes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streament.plot.complexity import complexity_entropy
    from streament.plot.dimension import correlation_sum
    from streament.plot.pairs import pair_matrix
    from streament.plot.patterns import histogram
    from streament.plot.phase_space import poincare
    from streament.plot.recurrences import recurrence
    from streament.plot.scaling import dfa, multiscale
    from streament.plot.signals import heatmap, traces

__all__ = [
    "complexity_entropy",
    "correlation_sum",
    "dfa",
    "heatmap",
    "histogram",
    "multiscale",
    "pair_matrix",
    "poincare",
    "recurrence",
    "traces",
]

# Each loads on first use, so that the viewer can take envelopes without waiting for matplotlib.
_HOMES = {
    "complexity_entropy": "complexity",
    "correlation_sum": "dimension",
    "dfa": "scaling",
    "heatmap": "signals",
    "histogram": "patterns",
    "multiscale": "scaling",
    "pair_matrix": "pairs",
    "poincare": "phase_space",
    "recurrence": "recurrences",
    "traces": "signals",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _HOMES.values():
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
