"""The twins of the measures that read another one's histogram."""

import math
from collections import Counter

import numpy as np

from reference import patterns as p
from reference import variants

# For each measure that counts patterns: those of a window, and how many are possible.
PATTERNS = {
    "pe": lambda m, x, b: (p.ordinal_patterns(x, m.order, m.delay), math.factorial(m.order)),
    "modifiedpe": lambda m, x, b: (
        p.tied_patterns(x, m.order, m.delay),
        [3, 13, 73, 501, 4051, 37633][m.order - 2],
    ),
    "ipe": lambda m, x, b: (
        p.ipe_patterns(x, b, m.order, m.delay, m.levels, m.mapping),
        m.levels**m.order,
    ),
    "shannon": lambda m, x, b: (p.complete(p.binned(x, b, m.bins)[:, None]), m.bins),
    "de": lambda m, x, b: (p.class_patterns(m, x, b)[1], m.classes**m.order),
    "scde": lambda m, x, b: (np.hstack(p.sided_patterns(m, x, b)), (2 * m.classes) ** m.order),
    "cde": lambda m, x, b: (np.hstack(p.sided_patterns(m, x, b)), (3 * m.classes) ** m.order),
    "slopen": variants.slope_patterns,
    "codedpe": variants.coded_patterns,
}


def histogram(m, x, baseline):
    """The count of each pattern, the number of possible ones, and the number of vectors."""
    vectors = len(x) - (getattr(m, "order", 1) - 1) * getattr(m, "delay", 1)
    if np.isnan(x).all():
        return Counter(), None, vectors
    patterns, possible = PATTERNS[m.name](m, x, baseline)
    return Counter(map(tuple, patterns.tolist())), possible, vectors


def jensen_shannon(first, second):
    """In a form that keeps its digits where the two are alike."""
    total = first + second
    return sum(
        np.sum(own[own > 0] * np.log1p((own - other)[own > 0] / total[own > 0])) / 2
        for own, other in ((first, second), (second, first))
    )


def from_uniform(shares, possible):
    absent = (possible - len(shares)) / possible * math.log(2) / 2
    return jensen_shannon(shares, np.full(len(shares), 1 / possible)) + absent


@p.twin("renyi", "tsallis", "complexity", "missingpatterns", "divergence", "slopen", "codedpe")
def readout(m, x, baseline, min_valid, histogram=histogram):
    """Also serves a measure that counts patterns, for its own entropy."""
    inner = m.parameters.get("measure", m)
    counts, possible, vectors = histogram(inner, x, baseline)
    if not counts or counts.total() / vectors < min_valid:
        return np.nan
    shares = np.array(list(counts.values())) / counts.total()
    exponent = m.parameters.get("alpha", m.parameters.get("q"))
    if m is inner or exponent == 1:
        return p.in_units(inner, p.nats(shares, inner.bias, counts.total()), possible)
    if m.name == "renyi":
        return p.in_units(inner, math.log(np.sum(shares**exponent)) / (1 - exponent), possible)
    if m.name == "tsallis":
        value = (1 - np.sum(shares**exponent)) / (exponent - 1)
        uniform = (1 - possible ** (1 - exponent)) / (exponent - 1)
        return value / (uniform if inner.normalize else math.log(inner.base))
    if m.name == "complexity":
        distance = from_uniform(shares, possible) / from_uniform(np.ones(1), possible)
        return p.nats(shares) / math.log(possible) * distance
    if m.name == "missingpatterns":
        return 1 - len(shares) / possible
    known = histogram(inner, baseline, baseline)[0]
    both = [np.array([c[key] for key in counts | known]) / c.total() for c in (counts, known)]
    return math.sqrt(max(jensen_shannon(*both), 0) / math.log(2))
