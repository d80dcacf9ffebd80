"""Draw a path of a hidden Markov chain from its posterior, under heavy-tailed coloured noise."""

from libc.math cimport isnan, log

import numpy as np

# Added to every density, so that a sample which no state explains favours none of them.
cdef double OUTLIER = 1e-9


cdef inline double density(double innovation, double precision) noexcept nogil:
    """Student's t with 7 degrees of freedom, but for a constant: it needs no exponential."""
    cdef double z = innovation * precision
    cdef double root = 7 / (7 + z * z)
    if isnan(innovation):
        return 1
    root *= root
    return root * root * precision + OUTLIER


def draw_path(
    const double[::1] innovations,
    const double[:, ::1] transitions,
    const double[:, ::1] means,
    const double[:, ::1] precisions,
    const double[::1] uniforms,
):
    """The state at each sample, and the log likelihood.

    The matrices are `(to, from)`: each move has its own probability, and its own mean and inverse
    scale of the innovation. Time and memory grow as samples times states.
    """
    cdef Py_ssize_t n = innovations.shape[0], states = transitions.shape[0]
    cdef Py_ssize_t t, to, source, last = states - 1
    cdef double total, reach, likelihood = 0, product = 1
    cdef double[:, ::1] forward = np.full((n + 1, states), 1.0 / states)
    cdef double[::1] running = np.empty(states)
    drawn = np.empty(n, np.intp)
    cdef Py_ssize_t[::1] path = drawn
    if n == 0 or uniforms.shape[0] != n:
        raise ValueError("a path needs samples, and a uniform number for each")
    with nogil:
        for t in range(n):
            total = 0
            for to in range(states):
                reach = 0
                for source in range(states):
                    if transitions[to, source] > 0:
                        reach += forward[t, source] * transitions[to, source] * density(
                            innovations[t] - means[to, source], precisions[to, source]
                        )
                forward[t + 1, to] = reach
                total += reach
            product *= total
            if not 1e-100 < product < 1e100:
                likelihood += log(product)
                product = 1
            total = 1 / total
            for to in range(states):
                # The addend keeps the products clear of subnormal numbers, which are slow.
                forward[t + 1, to] = forward[t + 1, to] * total + 1e-100

        for t in range(n - 1, -1, -1):
            total = 0
            for source in range(states):
                reach = forward[t + 1, source]
                if t < n - 1:
                    reach *= transitions[to, source] * density(
                        innovations[t + 1] - means[to, source], precisions[to, source]
                    )
                total += reach
                running[source] = total
            total *= uniforms[t]
            to = 0
            while to < last and running[to] <= total:
                to += 1
            path[t] = to
    return drawn, likelihood + log(product)
