# Integer sums of terms and their squares, which slide without rounding.
#
# Each term is cut to a whole number of units. The unit is a power of two that follows from the
# window's largest term alone, so every route to a window gives the same bits.

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int64_t, uint64_t

from streament._core.dynamics.wide cimport Wide, minus, plus, product, square, times, to_double


cdef enum Kind:
    ACROSS  # the difference of a point's coordinates
    ALONG  # their sum
    AREA  # of the triangle of three successive points
    BEND  # half the second difference of the samples

cdef enum:
    RUNG = 4  # bits from one unit to the next; the largest term keeps at least 57
    LOWEST = -1072  # the exponent for a window whose terms are all 0


cdef struct Sums:
    Py_ssize_t terms  # in a window
    Py_ssize_t present  # of those
    Wide first, second  # of their first and second powers
    int exponent  # the unit is 2^(exponent - 61)
    double floor, ceiling  # it suits a window whose largest size is from one to under the other
    double shrink, restore  # the square roots of 2^-exponent and 2^exponent, which are in range
    Py_ssize_t life  # terms that can enter before the last to reach the floor leaves


cdef inline double half_step(const double* x, Py_ssize_t lag) noexcept nogil:
    """Halved, so that it cannot overflow."""
    return 0.5 * x[lag] - 0.5 * x[0]


cdef inline double size_of(Kind kind, const double* x, Py_ssize_t delay) noexcept nogil:
    """The largest number that goes into a term; NaN if it touches a missing sample."""
    cdef double a, b, c, d
    if kind == ACROSS:
        a = half_step(x, delay)
        return fabs(a) + (a - a)
    if kind == ALONG:
        a, b = x[0], x[delay]
        return max(fabs(a), fabs(b)) + ((a - a) + (b - b))
    if kind == BEND:
        a, b = half_step(x, 1), half_step(x + 1, 1)
        return max(fabs(a), fabs(b)) + ((a - a) + (b - b))
    a, b = half_step(x, 1), half_step(x, 2)
    c, d = half_step(x + delay, 1), half_step(x + delay, 2)
    return max(max(fabs(a), fabs(b)), max(fabs(c), fabs(d))) + (
        ((a - a) + (b - b)) + ((c - c) + (d - d))
    )


cdef inline double shrunk(const Sums* sums, double value) noexcept nogil:
    return value * sums.shrink * sums.shrink


cdef inline int64_t fixed(double value) noexcept nogil:
    return <int64_t>(value * 2.0 ** 61)


cdef inline uint64_t term_of(
    const Sums* sums, Kind kind, const double* x, Py_ssize_t delay
) noexcept nogil:
    # An offset makes the signed terms positive, and changes no deviation.
    cdef int64_t offset = <int64_t>1 << 62
    if kind == ACROSS:
        return offset + 2 * fixed(shrunk(sums, half_step(x, delay)))
    if kind == ALONG:
        # Adding integers keeps the last digit of samples on a large offset.
        return offset + fixed(shrunk(sums, x[0])) + fixed(shrunk(sums, x[delay]))
    if kind == BEND:
        return (
            offset + fixed(shrunk(sums, half_step(x + 1, 1))) - fixed(shrunk(sums, half_step(x, 1)))
        )
    return fixed(fabs(
        shrunk(sums, half_step(x, 1)) * shrunk(sums, half_step(x + delay, 2))
        - shrunk(sums, half_step(x, 2)) * shrunk(sums, half_step(x + delay, 1))
    ))


cdef inline void enter(Sums* sums, Kind kind, uint64_t term, double size) noexcept nogil:
    sums.present += 1
    sums.first = plus(sums.first, Wide(term, 0, 0))
    if kind != AREA:
        sums.second = plus(sums.second, product(term, term))
    sums.life = sums.terms - 1 if size >= sums.floor else sums.life


cdef inline void leave(Sums* sums, Kind kind, uint64_t term) noexcept nogil:
    sums.present -= 1
    sums.first = minus(sums.first, Wide(term, 0, 0))
    if kind != AREA:
        sums.second = minus(sums.second, product(term, term))


cdef void choose_unit(Sums* sums, double largest) noexcept nogil:
    cdef int bits
    frexp(largest, &bits)
    sums.exponent = LOWEST + (bits - LOWEST + RUNG - 1) // RUNG * RUNG if largest else LOWEST
    sums.ceiling = ldexp(1, sums.exponent)
    sums.floor = ldexp(1, sums.exponent - RUNG) if sums.exponent > LOWEST else 0
    sums.shrink = ldexp(1, -sums.exponent // 2)
    sums.restore = ldexp(1, sums.exponent // 2)


cdef inline void recount(Sums* kept, Kind kind, const double* x, Py_ssize_t delay) noexcept nogil:
    cdef double size, largest = 0
    cdef Py_ssize_t i
    for i in range(kept.terms):
        size = size_of(kind, x + i, delay)
        largest = size if size > largest else largest
    choose_unit(kept, largest)
    cdef Sums sums = kept[0]  # a copy can live in registers
    sums.present = sums.life = 0
    sums.first = sums.second = Wide(0, 0, 0)
    for i in range(sums.terms):
        size = size_of(kind, x + i, delay)
        sums.life -= 1
        if size == size:
            enter(&sums, kind, term_of(&sums, kind, x + i, delay), size)
    kept[0] = sums


cdef inline bint slide(
    Sums* sums, Kind kind, const double* x, Py_ssize_t delay, Py_ssize_t step
) noexcept nogil:
    """Move on to the window at x, unless it needs another unit."""
    cdef const double* old = x - step
    cdef const double* new = old + sums.terms
    cdef double size
    cdef Py_ssize_t i
    for i in range(step):
        size = size_of(kind, old + i, delay)
        if size == size:
            leave(sums, kind, term_of(sums, kind, old + i, delay))
        size = size_of(kind, new + i, delay)
        sums.life -= 1
        if size < sums.ceiling:
            enter(sums, kind, term_of(sums, kind, new + i, delay), size)
        elif size == size:
            return False
    return sums.life >= 0 or sums.floor == 0


cdef inline double scatter(const Sums* sums) noexcept nogil:
    """The sum of squared differences over all pairs of terms."""
    return to_double(minus(times(sums.second, sums.present), square(sums.first)))


cdef inline double divisor(const Sums* sums) noexcept nogil:
    """Turns the scatter into the variance (ddof 1) of the terms over √2, in units of 4^exponent."""
    return 2.0 ** 123 * sums.present * (sums.present - 1)
