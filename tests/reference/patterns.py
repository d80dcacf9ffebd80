"""Slow, plain twins of the kernels, written straight from docs/measures/patterns.md.

Each function takes a measure, one window, and the baseline that the measure is calibrated on.
"""

import math
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr, ndtri

EPS = 1e-9
TWINS = {}


def twin(*names):
    def register(function):
        TWINS.update(dict.fromkeys(names, function))
        return function

    return register


def value(measure, x, baseline=None, min_valid=1.0):
    """What `measure`, calibrated on `baseline` if one is given, must give for the window x."""
    x = clean(x)
    return TWINS[measure.name](measure, x, x if baseline is None else clean(baseline), min_valid)


def rolling(x, measure, window, step=1, baseline=None, min_valid=1.0):
    windows = sliding_window_view(clean(x), window)[::step]
    return np.array([value(measure, w, baseline, min_valid) for w in windows])


def clean(x):
    """float64, with NaN for every missing sample."""
    x = np.ma.filled(np.ma.asarray(x).astype(float), np.nan)
    return np.where(np.isfinite(x), x, np.nan)


def embed(x, order, delay):
    return sliding_window_view(x, (order - 1) * delay + 1)[:, ::delay]


def complete(vectors):
    return vectors[~np.isnan(vectors).any(axis=1)]


def too_few(x, order, delay, min_valid):
    vectors = embed(x, order, delay)
    valid = len(complete(vectors))
    return valid == 0 or valid / len(vectors) < min_valid


def standardised(x, baseline):
    """(x − μ) / σ; zero if the baseline is flat."""
    present = baseline[~np.isnan(baseline)]
    if present.min() == present.max():
        return x * 0
    # Subtracting a sample first keeps the digits of a signal on a large offset.
    origin = np.sort(present)[len(present) // 2]
    return (x - origin - (present - origin).mean()) / (present - origin).std()


def counts_of(patterns):
    return np.array(list(Counter(map(tuple, np.asarray(patterns).tolist())).values()))


def nats(weights, bias=None, vectors=None):
    p = weights[weights > 0] / weights.sum()
    correction = (len(p) - 1) / (2 * (vectors or weights.sum())) if bias else 0
    return -(p * np.log(p)).sum() + correction


def in_units(m, entropy, possible):
    return entropy / math.log(possible if m.normalize else m.base)


def entropy(m, patterns, possible):
    return in_units(m, nats(counts_of(patterns), m.bias), possible)


# Ordinal patterns


def ordinal_patterns(x, order, delay):
    return np.argsort(complete(embed(x, order, delay)), axis=1, kind="stable")


@twin("pe")
def pe(m, x, baseline, min_valid, order=None):
    order = order or m.order
    if too_few(x, order, m.delay, min_valid):
        return np.nan
    return entropy(m, ordinal_patterns(x, order, m.delay), math.factorial(order))


def tied_patterns(x, order, delay):
    patterns = ordinal_patterns(x, order, delay)
    ranked = np.sort(complete(embed(x, order, delay)), axis=1)
    for k in range(1, order):
        patterns[:, k] = np.where(
            ranked[:, k] == ranked[:, k - 1], patterns[:, k - 1], patterns[:, k]
        )
    return patterns


@twin("modifiedpe")
def modified_pe(m, x, baseline, min_valid):
    if too_few(x, m.order, m.delay, min_valid):
        return np.nan
    possible = [3, 13, 73, 501, 4051, 37633][m.order - 2]
    return entropy(m, tied_patterns(x, m.order, m.delay), possible)


@twin("ensemblepe")
def ensemble_pe(m, x, baseline, min_valid):
    top = m.max_order or max(w for w in range(2, 13) if math.factorial(w + 1) <= len(x))
    return np.mean([pe(m, x, baseline, min_valid, order) for order in range(2, top + 1)])


# Quantised patterns


def level_width(baseline, levels):
    return (np.nanmax(baseline) - np.nanmin(baseline)) / levels or np.inf


def binned(x, baseline, levels):
    height = (x - np.nanmin(baseline)) / level_width(baseline, levels)
    return np.clip(np.floor(height + EPS), 0, levels - 1)


def ipe_patterns(x, baseline, order, delay, levels, mapping="linear"):
    if mapping == "normal":
        x, baseline = ndtr(standardised(x, baseline)), ndtr(standardised(baseline, baseline))
    vectors = complete(embed(x, order, delay))
    rises = (vectors - vectors[:, :1]) / level_width(baseline, levels)
    steps = np.sign(rises) * np.floor(np.abs(rises) + EPS)
    return np.clip(binned(vectors[:, :1], baseline, levels) + steps, 0, levels - 1)


@twin("ipe", "eipe")
def ipe(m, x, baseline, min_valid):
    if too_few(x, m.order, m.delay, min_valid):
        return np.nan
    mapping = getattr(m, "mapping", "normal")
    return np.mean(
        [
            entropy(
                m, ipe_patterns(x, baseline, m.order, m.delay, levels, mapping), levels**m.order
            )
            for levels in np.atleast_1d(m.levels).tolist()
        ]
    )


@twin("shannon")
def shannon(m, x, baseline, min_valid):
    if too_few(x, 1, 1, min_valid):
        return np.nan
    return entropy(m, complete(binned(x, baseline, m.bins)[:, None]), m.bins)


@twin("conden")
def conditional(m, x, baseline, min_valid):
    if too_few(x, m.order + 1, m.delay, min_valid):
        return np.nan
    symbols = binned(x, baseline, m.levels)
    words = complete(embed(symbols, m.order + 1, m.delay))
    pasts = counts_of(words[:, :-1])
    result = nats(counts_of(words), m.bias) - nats(pasts, m.bias)
    if m.corrected:
        amplitudes = nats(counts_of(complete(symbols[:, None])), m.bias)
        result += amplitudes * (pasts == 1).sum() / len(words)
    return in_units(m, result, m.levels)


# Dispersion patterns


def class_patterns(m, x, baseline):
    """The standardised vectors, and their classes."""
    vectors = complete(embed(standardised(x, baseline), m.order, m.delay))
    edges = ndtri(np.arange(1, m.classes) / m.classes)
    return vectors, (vectors[..., None] >= edges - EPS).sum(axis=-1)


@twin("de")
def de(m, x, baseline, min_valid):
    if too_few(x, m.order, m.delay, min_valid):
        return np.nan
    return entropy(m, class_patterns(m, x, baseline)[1], m.classes**m.order)


@twin("fluctuationde")
def fluctuation_de(m, x, baseline, min_valid):
    if too_few(x, m.order, m.delay, min_valid):
        return np.nan
    differences = np.diff(class_patterns(m, x, baseline)[1], axis=1)
    return entropy(m, differences, (2 * m.classes - 1) ** (m.order - 1))


def sided_patterns(m, x, baseline):
    """The classes of each vector, and its sides."""
    vectors, classes = class_patterns(m, x, baseline)
    known, known_classes = class_patterns(m, baseline, baseline)
    means = ndtri((classes + 0.5) / m.classes)
    places = m.classes ** np.arange(m.order)
    words, known_words = classes @ places, known_classes @ places
    for word in np.intersect1d(words, known_words):
        means[words == word] = known[known_words == word].mean(axis=0)
    sides = (vectors - means > EPS).astype(int)
    return classes, sides - (vectors - means < -EPS) * (m.name == "cde")


@twin("scde", "cde")
def coded_de(m, x, baseline, min_valid):
    if too_few(x, m.order, m.delay, min_valid):
        return np.nan
    possible = ({"scde": 2, "cde": 3}[m.name] * m.classes) ** m.order
    return entropy(m, np.hstack(sided_patterns(m, x, baseline)), possible)
