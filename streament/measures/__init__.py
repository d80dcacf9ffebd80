"""The measures, one module per family. `streament` itself exports their classes."""

# Importing a family enters its measures in MEASURES.
from streament.measures import (  # noqa: F401
    coded,
    coupling,
    cross_template,
    dispersion,
    fluctuation,
    higuchi,
    hjorth,
    lyapunov,
    multiscale,
    multivariate,
    ordinal,
    poincare,
    prediction,
    quantised,
    readouts,
    recurrence,
    redundancy,
    slope,
    statistics,
    succession,
    swaps,
    template,
    weighted,
    whole_window,
)
from streament.measures.base import MEASURES, Measure, column_names
from streament.measures.spec import parse_measure

__all__ = ["MEASURES", "Measure", "column_names", "parse_measure"]
