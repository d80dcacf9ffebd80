"""How closely the ranks of a table's columns follow some courses in time, all columns together."""

from libc.math cimport isnan, sqrt
from libc.stdint cimport int16_t, int32_t, uint32_t
from libc.string cimport memset

import numpy as np


cdef double rank(
    const float* values, int32_t count, double tail, int16_t* ranks
) noexcept nogil:
    """Each rank is the number of smaller values less that of larger ones. Returns the spread."""
    cdef int32_t i, j, smaller
    cdef int32_t first = <int32_t>(tail * count), last = <int32_t>((1 - tail) * count)
    cdef int32_t ties[256]  # equal values have the same number of smaller ones
    cdef double low = 0, high = 0
    memset(ties, 0, count * sizeof(int32_t))
    for i in range(count):
        smaller = 0
        for j in range(count):
            smaller += values[j] < values[i]
        ranks[i] = smaller
        ties[smaller] += 1
    for i in range(count):
        smaller = ranks[i]
        ranks[i] = 2 * smaller + ties[smaller] - count
        if <uint32_t>(first - smaller) < <uint32_t>ties[smaller]:
            low = values[i]
        if <uint32_t>(last - smaller) < <uint32_t>ties[smaller]:
            high = values[i]
    return (high - low) / 2


cdef inline int32_t dot(const int16_t* a, const int16_t* b, Py_ssize_t count) noexcept nogil:
    cdef int32_t total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += a[i] * b[i]
    return total


cdef void whiten(double[:, ::1] covariance, double[:, ::1] shifts) noexcept nogil:
    """Cholesky's factor replaces the lower triangle, and is divided out of `(column, course)`."""
    cdef Py_ssize_t i, j, k, courses = shifts.shape[1]
    cdef double rest
    cdef double* own
    cdef const double* other
    for i in range(covariance.shape[0]):
        own = &shifts[i, 0]
        for j in range(i + 1):
            rest = covariance[i, j]
            for k in range(j):
                rest -= covariance[i, k] * covariance[j, k]
            if j == i:
                covariance[i, i] = rest = 1 / sqrt(rest)
                for k in range(courses):
                    own[k] *= rest
            else:
                covariance[i, j] = rest = rest * covariance[j, j]
                other = &shifts[j, 0]
                for k in range(courses):
                    own[k] -= rest * other[k]


def explained_shares(
    const float[:, :, ::1] table,
    const Py_ssize_t[::1] columns,
    const int16_t[:, ::1] courses,
    const double[:, ::1] tolerance,
    const double[::1] shrinkage,
    double tail,
):
    """`(channel, course)`: the share of each course that the ranks of `columns` account for.

    `table` is `(channel, column, time)`, with NaN before a channel's first row, and `courses` is
    `(course, time)`. At most 255 rows, so that no sum overflows.
    """
    cdef Py_ssize_t size = table.shape[2], width = len(columns), channel, first, count, i, j
    cdef double unit, spread, total, squares, distance
    if size > 255:
        raise ValueError("a table has at most 255 rows")
    shares = np.zeros((len(table), len(courses)))
    cdef double[:, ::1] found = shares, covariance = np.empty((width, width))
    cdef double[:, ::1] shifts = np.empty((width, len(courses)))
    cdef int16_t[:, ::1] ranks = np.empty((width, size), np.int16)
    with nogil:
        for channel in range(table.shape[0]):
            first = 0
            while first < size and isnan(table[channel, columns[0], first]):
                first += 1
            count = size - first
            if count < 2:
                continue
            unit = 3 / (<double>count * count * count)
            for i in range(width):
                spread = rank(&table[channel, columns[i], first], count, tail, &ranks[i, 0])
                for j in range(i + 1):
                    covariance[i, j] = dot(&ranks[i, 0], &ranks[j, 0], count) * unit
                    covariance[i, j] *= 1 - shrinkage[channel]
                spread = max(spread / tolerance[channel, i], 1e-6)
                covariance[i, i] += shrinkage[channel] + 1 / (spread * spread)
                for j in range(courses.shape[0]):
                    shifts[i, j] = dot(&ranks[i, 0], &courses[j, first], count)
            whiten(covariance, shifts)
            for j in range(courses.shape[0]):
                total = distance = 0
                for i in range(first, size):
                    total += courses[j, i]
                for i in range(width):
                    distance += shifts[i, j] * shifts[i, j]
                squares = dot(&courses[j, first], &courses[j, first], count)
                found[channel, j] = distance * unit / max(squares - total * total / count, 0.5)
    return shares
