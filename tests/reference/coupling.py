"""Twins of the measures of several channels, and of ConditionalPE and Irreversibility.

Those of several channels take a window, and a baseline, of shape (channels, n).
"""

import itertools
import math
from collections import Counter

import numpy as np

import streament as se
from reference.patterns import EPS, embed, in_units, nats, standardised, twin
from reference.readouts import PATTERNS, jensen_shannon


def patterns_by_start(m, x, baseline):
    """The pattern at each start, or None if a sample is missing; and how many are possible."""
    gaps = np.isnan(embed(x, getattr(m, "order", 1), getattr(m, "delay", 1))).any(axis=1)
    if gaps.all():
        return [None] * len(gaps), None
    patterns, possible = PATTERNS[m.name](m, x, baseline)
    found = map(tuple, patterns.tolist())
    return [None if gap else next(found) for gap in gaps], possible


def complete_starts(parts, min_valid):
    """The starts at which no part is missing, or None if they are too few."""
    starts = list(zip(*parts, strict=False))
    kept = [start for start in starts if None not in start]
    return kept if kept and len(kept) / len(starts) >= min_valid else None


def entropy_of(starts, places, bias):
    counts = Counter(tuple(start[k] for k in places) for start in starts)
    return nats(np.array(list(counts.values())), bias)


def for_each_pair(function):
    def values(m, x, baseline, min_valid):
        choose = itertools.permutations if m.name == "transferentropy" else itertools.combinations
        pairs = map(list, m.pairs or choose(range(len(x)), 2))
        return np.array([function(m, x[pair], baseline[pair], min_valid) for pair in pairs])

    return values


@twin("mutualinformation")
@for_each_pair
def mutual_information(m, x, baseline, min_valid):
    (a, possible), (b, _) = map(patterns_by_start, [m.measure] * 2, x, baseline)
    starts = complete_starts([a[max(-m.lag, 0) :], b[max(m.lag, 0) :]], min_valid)
    if starts is None:
        return np.nan
    first, second, both = (entropy_of(starts, k, m.measure.bias) for k in ([0], [1], [0, 1]))
    return in_units(m.measure, first + second - both, possible)


@twin("transferentropy")
@for_each_pair
def transfer_entropy(m, x, baseline, min_valid):
    (source, possible), (target, _) = map(patterns_by_start, [m.measure] * 2, x, baseline)
    starts = complete_starts([target[m.lag :], target, source], min_valid)
    if starts is None:
        return np.nan

    def future_given(*known):
        bias = m.measure.bias
        return entropy_of(starts, [0, *known], bias) - entropy_of(starts, known, bias)

    return in_units(m.measure, future_given(1) - future_given(1, 2), possible)


@twin("wsmi")
@for_each_pair
def wsmi(m, x, baseline, min_valid):
    parts = [patterns_by_start(se.PE(m.order, m.delay), row, row)[0] for row in x]
    starts = complete_starts(parts, min_valid)
    if starts is None:
        return np.nan
    n, (first, second) = len(starts), map(Counter, zip(*starts, strict=True))
    return sum(
        count / n * math.log(count * n / (first[a] * second[b]))
        for (a, b), count in Counter(starts).items()
        if b not in (a, a[::-1])
    ) / math.log(math.factorial(m.order))


@twin("pooled")
def pooled(m, x, baseline, min_valid):
    patterns, possible = zip(
        *map(patterns_by_start, [m.measure] * len(x), x, baseline), strict=True
    )
    starts = complete_starts([itertools.chain(*patterns)], min_valid)
    if starts is None:
        return np.nan
    return in_units(m.measure, entropy_of(starts, [0], m.measure.bias), max(filter(None, possible)))


@twin("multivariatede")
def multivariate_de(m, x, baseline, min_valid):
    de = se.DE(m.order, m.delay, m.classes)
    parts = [patterns_by_start(de, row, known)[0] for row, known in zip(x, baseline, strict=True)]
    starts = complete_starts(parts, min_valid)
    if starts is None:
        return np.nan
    words = [word for start in starts for word in itertools.combinations(sum(start, ()), m.order)]
    return in_units(m, entropy_of(words, range(m.order), m.bias), m.classes**m.order)


def longer_vectors(m, x, baseline):
    """Of shape (channels, starts, order + 1)."""
    rows = [
        row if np.isnan(row).all() else standardised(row, known)
        for row, known in zip(x, baseline, strict=True)
    ]
    return np.array([embed(row, m.order + 1, m.delay) for row in rows])


def matches(m, first, second):
    return np.count_nonzero(abs(first[:, None] - second).max(axis=-1) <= m.tolerance + EPS)


def log_ratio(shorter, longer):
    return np.nan if shorter == 0 else np.inf if longer == 0 else math.log(shorter / longer)


@twin("crosssampen")
@for_each_pair
def cross_sample_entropy(m, x, baseline, min_valid):
    vectors = longer_vectors(m, x, baseline)
    a, b = (own[~np.isnan(own).any(axis=1)] for own in vectors)
    if not 0 < min(len(a), len(b)) / vectors.shape[1] >= min_valid:
        return np.nan
    return log_ratio(matches(m, a[:, :-1], b[:, :-1]), matches(m, a, b))


@twin("multivariatesampen")
def multivariate_sample_entropy(m, x, baseline, min_valid):
    every = longer_vectors(m, x, baseline)
    vectors = every[:, ~np.isnan(every).any(axis=(0, 2))]
    if vectors.shape[1] < 2 or vectors.shape[1] / every.shape[1] < min_valid:
        return np.nan

    def laid(lengthened):
        return np.hstack([v if k == lengthened else v[:, :-1] for k, v in enumerate(vectors)])

    def share(pool):
        return (matches(m, pool, pool) - len(pool)) / (len(pool) * (len(pool) - 1))

    return log_ratio(share(laid(None)), share(np.vstack([laid(k) for k in range(len(x))])))


@twin("conditionalpe")
def conditional_pe(m, x, baseline, min_valid):
    patterns, _ = patterns_by_start(se.PE(m.order, m.delay), x, x)
    starts = complete_starts([patterns, patterns[m.delay :]], min_valid)
    if starts is None:
        return np.nan
    return in_units(
        m, entropy_of(starts, [0, 1], m.bias) - entropy_of(starts, [0], m.bias), m.order
    )


@twin("irreversibility")
def irreversibility(m, x, baseline, min_valid):
    parts = [patterns_by_start(m.measure, x[::way], baseline[::way])[0] for way in (1, -1)]
    starts = complete_starts([parts[0], parts[1][::-1]], min_valid)
    if starts is None:
        return np.nan
    p, q = map(Counter, zip(*starts, strict=True))
    shares = np.array([[p[pattern], q[pattern]] for pattern in p | q]).T / len(starts)
    return math.sqrt(jensen_shannon(*shares) / math.log(2))
