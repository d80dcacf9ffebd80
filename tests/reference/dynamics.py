"""Twins of the Poincaré descriptors, DFA, and the measures of Hjorth, Higuchi and Rosenstein."""

import numpy as np
from scipy.special import logsumexp

from reference.patterns import EPS, complete, embed, too_few, twin


def deviations(x, delay):
    points = complete(embed(x, 2, delay))
    if len(points) < 2:
        return np.nan, np.nan
    first, second = (points - np.sort(points[:, 0])[len(points) // 2]).T
    steps = points[:, 1] - points[:, 0]
    return (steps - steps[0]).std(ddof=1) / 2**0.5, (second + first).std(ddof=1) / 2**0.5


@twin("sd1", "sd2")
def poincare_deviation(m, x, baseline, min_valid):
    if too_few(x, 2, m.delay, min_valid):
        return np.nan
    return deviations(x, m.delay)[m.name == "sd2"]


@twin("ccm")
def complex_correlation(m, x, baseline, min_valid):
    points = embed(x, 2, m.delay)
    a, b = points[1:-1] - points[:-2], points[2:] - points[:-2]
    areas = abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    ellipse = np.pi * np.prod(deviations(x, m.delay))
    if too_few(areas, 1, 1, min_valid) or ellipse == 0:
        return np.nan
    return np.nanmean(areas) / ellipse


def default_sizes(degree, n):
    low = max(2 * degree + 2, min(16, n // 16))
    return np.unique(np.geomspace(low, n // 4, 20).round().astype(int))


def segment_variances(x, size, degree):
    used = len(x) // size * size
    segments = complete(np.concatenate([x[:used], x[len(x) - used :]]).reshape(-1, size))
    # The fit takes out any line, so each segment's sum may have its own start and centre.
    rises = segments - np.median(segments[:, 1:], axis=1, keepdims=True)
    rises[:, 0] = 0
    profiles = rises.cumsum(axis=1)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, size), degree + 1))[0]
    variances = ((profiles - profiles @ basis @ basis.T) ** 2).mean(axis=1)
    return np.where(variances > 1e-24 * (profiles**2).mean(axis=1), variances, 0)


def log_fluctuation(variances, q):
    if not len(variances):
        return np.nan
    if not variances.any():
        return -np.inf
    logs = np.log(variances[variances > 0]) / 2
    if q == 0:
        return logs.mean()
    return (logsumexp(q * logs) - np.log(len(variances if q > 0 else logs))) / q


def slope(sizes, logs):
    known = ~np.isnan(logs)
    if known.sum() < 2 or np.isinf(logs).any():
        return np.nan
    return np.polyfit(np.log(sizes)[known], logs[known], 1)[0]


@twin("dfa")
def dfa(m, x, baseline, min_valid):
    if too_few(x, 1, 1, min_valid):
        return np.full(np.shape(m.q), np.nan)
    sizes = m.sizes or default_sizes(m.degree, len(x))
    variances = [segment_variances(x, size, m.degree) for size in sizes]
    slopes = [
        slope(sizes, np.array([log_fluctuation(v, q) for v in variances])) for q in np.ravel(m.q)
    ]
    return np.reshape(slopes, np.shape(m.q))


def spread(x):
    x = x[~np.isnan(x)]
    return (x - np.sort(x)[len(x) // 2]).std() if len(x) > 1 else np.nan


def mobility_of(x):
    steps = spread(np.diff(x))
    return steps / spread(x) if spread(x) else 0 * steps


@twin("mobility")
def mobility(m, x, baseline, min_valid):
    return np.nan if too_few(x, 2, 1, min_valid) else mobility_of(x)


@twin("hjorthcomplexity")
def hjorth_complexity(m, x, baseline, min_valid):
    if too_few(x, 3, 1, min_valid) or not mobility_of(x):
        return np.nan
    return mobility_of(np.diff(x)) / mobility_of(x)


def mean_of_present(values):
    values = np.asarray(values)
    return np.nanmean(values) if np.isfinite(values).any() else np.nan


@twin("higuchi")
def higuchi(m, x, baseline, min_valid):
    lags = np.arange(1, m.kmax + 1)
    steps = [
        mean_of_present([mean_of_present(abs(np.diff(x[o::k]))) for o in range(k)]) for k in lags
    ]
    lengths = (len(x) - 1) / lags**2 * steps
    if too_few(x, 2, 1, min_valid) or not (lengths > 0).all():
        return np.nan
    return np.polyfit(-np.log(lags), np.log(lengths), 1)[0]


@twin("lyapunov")
def lyapunov(m, x, baseline, min_valid):
    vectors = embed(x, m.order, m.delay)
    paths = embed(vectors.sum(axis=1), m.horizon + 1, 1)
    starts = np.flatnonzero(~np.isnan(paths).any(axis=1))
    if not len(starts) or len(starts) / len(paths) < min_valid:
        return np.nan
    pairs = []
    for i in starts:
        distances = np.linalg.norm(vectors[starts] - vectors[i], axis=1)
        allowed = (abs(starts - i) > m.theiler) & (distances > 0)
        if allowed.any():
            nearest = allowed & (distances <= distances[allowed].min() * (1 + EPS))
            pairs.append((i, starts[nearest][0]))
    one, other = np.reshape(pairs, (-1, 2)).T.astype(int)
    steps = np.arange(m.horizon + 1)
    apart = [np.linalg.norm(vectors[one + k] - vectors[other + k], axis=1) for k in steps]
    logs = np.array([mean_of_present(np.log(d[d > 0])) for d in apart])
    known = ~np.isnan(logs)
    return np.polyfit(steps[known], logs[known], 1)[0] if known.sum() > 1 else np.nan
