# Sums without rounding, which therefore forget what is taken out of them and come to the same
# bits in any order. Each term is rounded once, to a whole number of coarse units plus a whole
# number of fine ones. Doubles add such numbers exactly while they stay under 2^53 units.

from libc.math cimport frexp, ldexp


cdef struct Exact:
    double high  # coarse units
    double low  # fine units


cdef struct Limbs:
    # Adding one of these and taking it away again rounds to the unit.
    double coarse
    double fine
    double least  # the fine unit


cdef inline double unit_for(double bound) noexcept nogil:
    cdef int bits
    frexp(bound, &bits)
    return ldexp(1, bits - 51)


cdef inline Limbs limbs_for(double bound, double terms) noexcept nogil:
    """For sums of at most so many `terms`, whose magnitudes add up to at most `bound`."""
    cdef double coarse = unit_for(bound), fine = unit_for(terms * coarse / 2)
    return Limbs(ldexp(1.5, 52) * coarse, ldexp(1.5, 52) * fine, fine)


cdef inline Exact exact(double x, Limbs limbs) noexcept nogil:
    cdef double high = (x + limbs.coarse) - limbs.coarse
    return Exact(high, ((x - high) + limbs.fine) - limbs.fine)


cdef inline Exact plus(Exact a, Exact b) noexcept nogil:
    return Exact(a.high + b.high, a.low + b.low)


cdef inline Exact minus(Exact a, Exact b) noexcept nogil:
    return Exact(a.high - b.high, a.low - b.low)


cdef inline double rounded(Exact a) noexcept nogil:
    return a.high + a.low


cdef inline Exact carried(Exact a, Limbs limbs) noexcept nogil:
    """The same number, with as much room for further terms as if it were a single one."""
    cdef Exact low = exact(a.low, limbs)
    return Exact(a.high + low.high, low.low)
