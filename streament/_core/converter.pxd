# What can be told of a converter's samples without working them out.

from libc.math cimport fabs, frexp, ldexp, rint

from streament._core.kernel cimport Converter


cdef inline bint is_exact(Converter converter, double samples) noexcept nogil:
    """Whether no sample rounds, nor any sum of so many. That holds for counts as they are."""
    cdef double largest = samples * (32768 * fabs(converter.gain) + fabs(converter.offset))
    cdef int bits
    if not (1e-100 < fabs(converter.gain) and largest < 1e100):
        return False
    frexp(largest, &bits)
    cdef double units = ldexp(1, 52 - bits)
    return is_whole(converter.gain * units) and is_whole(converter.offset * units)


cdef inline bint is_whole(double number) noexcept nogil:
    return number == rint(number)
