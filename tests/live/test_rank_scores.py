"""The compiled test of ranks, against the formula."""

import numpy as np
import pytest
from scipy.stats import rankdata

from streament._stats import ranks


def plain_score(rows, course, tolerance):
    columns, count = rows.shape
    scaled = (rankdata(rows, axis=1) - (count + 1) / 2) / (count / np.sqrt(12))
    course = course - course.mean()
    slope = scaled @ course / (course @ course)
    rest = scaled - np.outer(slope, course)
    low, high = np.sort(rows)[:, [int(0.15 * count), int(0.85 * count)]].astype(float).T
    shrinkage = np.clip(columns / (5 * count), 0.1, 1)
    ridge = shrinkage + (tolerance / np.maximum((high - low) / 2, 1e-6 * tolerance)) ** 2
    covariance = (1 - shrinkage) * rest @ rest.T / count + np.diag(ridge)
    squares = slope @ np.linalg.solve(covariance, slope) * (course @ course)
    return max(np.sqrt(squares) - np.sqrt(columns), 0)


@pytest.mark.parametrize("seed", range(5))
def test_scores_are_hotellings_on_ranks_with_ties_and_short_tables(seed):
    rng = np.random.default_rng(seed)
    size, columns = int(rng.integers(20, 160)), np.array([5, 0, 2, 3])
    table = rng.standard_normal((4, 6, 6)) @ rng.standard_normal((4, 6, size))
    table[..., -9:] += 4
    table[:, 2], table[:, 3] = np.round(table[:, 2] / 3), 7
    table, firsts = table.astype(np.float32), [0, 3, size - 14, size]
    for channel, first in enumerate(firsts):
        table[channel, :, :first] = np.nan
    courses = np.vstack([ranks.steps(size, [4, 9]), ranks.ramps(size, [12, 200])])
    tolerance = rng.uniform(0.1, 1, 4)
    expected = [
        [
            plain_score(table[n, columns, first:], c[first:].astype(float), tolerance)
            for c in courses
        ]
        for n, first in enumerate(firsts[:3])
    ]
    found = ranks.course_scores(table, columns, courses, tolerance)
    np.testing.assert_allclose(found, [*expected, [0] * 4], rtol=1e-5, atol=1e-6)
    assert found[0].argmax() == 1
