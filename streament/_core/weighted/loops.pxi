# The bodies of the loops declared in loops.pxd. They have no branches, so that the compiler
# vectorises them for whichever instruction set this file is built for.

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from streament._core.common cimport BATCH
from streament._core.simd.loops cimport Vectors
from streament._core.weighted.exact cimport Exact, Limbs, exact
from streament._core.weighted.loops cimport Gain, WeightLoops


cdef enum:
    STRIP = 128


cdef inline void add_differences(
    Vectors v, Gain gain, Py_ssize_t k, bint first, double* sums, double* squares
) noexcept nogil:
    """Three positions from k on, less the vector's first sample, which also pads the three."""
    cdef const double* p = v.x + k * v.delay
    cdef const double* q = p + v.delay if k + 1 < v.order else v.x
    cdef const double* r = q + v.delay if k + 2 < v.order else v.x
    cdef double origin, a, b, c
    cdef Py_ssize_t i
    for i in range(v.count):
        origin = v.x[i] * gain.before
        a = (p[i] * gain.before - origin) * gain.after
        b = (q[i] * gain.before - origin) * gain.after
        c = (r[i] * gain.before - origin) * gain.after
        sums[i] = a + b + c if first else sums[i] + (a + b + c)
        a = a * a + b * b + c * c
        squares[i] = a if first else squares[i] + a


cdef void variances(Vectors v, Gain gain, const int32_t* codes, double* weights) noexcept nogil:
    cdef double sums[BATCH]
    cdef double squares[BATCH]
    cdef double weight, order = v.order
    cdef Py_ssize_t i, k
    add_differences(v, gain, 1, True, sums, squares)
    for k in range(4, v.order, 3):
        add_differences(v, gain, k, False, sums, squares)
    for i in range(v.count):
        weight = order * squares[i] - sums[i] * sums[i]
        weight = weight if weight < 1e300 else 1e300
        weights[i] = weight if <double>codes[i] >= 0 else 0.0


cdef void split(const double* weights, Py_ssize_t count, Limbs limbs, Exact* out) noexcept nogil:
    cdef Exact parts
    cdef double least
    cdef Py_ssize_t i
    for i in range(count):
        least = limbs.least if weights[i] > 0 else 0.0
        parts = exact(weights[i] if weights[i] > least else least, limbs)
        out[i].high, out[i].low = parts.high, parts.low


cdef inline double take_power(double x, double* power) noexcept nogil:
    """The mantissa, from √½ to √2, for which x = mantissa * 2^power. Finite even for 0."""
    cdef uint64_t bits, exponent, one = <uint64_t>1023 << 52
    cdef uint64_t root_of_half = 0x3FE6A09E667F3BCDULL
    cdef double mantissa, biased
    memcpy(&bits, &x, 8)
    exponent = (bits + (one - root_of_half)) >> 52
    bits += one - (exponent << 52)
    memcpy(&mantissa, &bits, 8)
    exponent |= <uint64_t>(1023 + 52) << 52
    memcpy(&biased, &exponent, 8)
    power[0] = biased - (2.0 ** 52 + 1023)
    return mantissa


cdef inline double twice_artanh(double s) noexcept nogil:
    """ln((1 + s) / (1 - s)), within 2e-14 while that ratio is from √½ to √2.

    The polynomial interpolates at the Chebyshev points of that range of s².
    """
    cdef double z = s * s
    cdef double zz = z * z
    cdef double middle = 0.39999994881878287 + z * 0.2857216630578553
    cdef double late = 0.2217426460533623 + z * 0.19607677323476227
    return s * ((1.9999999999999465 + z * 0.6666666667966978) + zz * (middle + zz * late))


cdef inline void log_strip(const double* x, Py_ssize_t count, double* out) noexcept nogil:
    # The logarithm of libm does not vectorise. Short loops let the processor overlap many.
    cdef double powers[STRIP]
    cdef double ratios[STRIP]
    cdef double mantissa, power
    cdef Py_ssize_t i
    for i in range(count):
        mantissa = take_power(x[i], &power)
        ratios[i], powers[i] = (mantissa - 1) / (mantissa + 1), power * 0.6931471805599453
    for i in range(count):
        out[i] = powers[i] + twice_artanh(ratios[i])


cdef void logarithms(const double* x, Py_ssize_t count, double* out) noexcept nogil:
    cdef Py_ssize_t first = 0
    while first < count:
        log_strip(x + first, min(count - first, <Py_ssize_t>STRIP), out + first)
        first += STRIP


cdef void terms(const double* weights, Py_ssize_t count, Limbs limbs, Exact* out) noexcept nogil:
    cdef double logs[STRIP]
    cdef Exact parts
    cdef Py_ssize_t i, strip
    while count:
        strip = min(count, <Py_ssize_t>STRIP)
        log_strip(weights, strip, logs)
        for i in range(strip):
            parts = exact(weights[i] * logs[i], limbs)
            out[i].high, out[i].low = parts.high, parts.low
        weights += strip
        out += strip
        count -= strip


cdef void shares(
    const Exact* entropies, const double* totals, Py_ssize_t count, double unit, double ceiling,
    double* values,
) noexcept nogil:
    cdef double value
    cdef Py_ssize_t i
    for i in range(count):
        value = (entropies[i].high + entropies[i].low) / totals[i] * unit
        value = value if value > 0 else 0.0
        values[i] = value if value < ceiling else ceiling


cdef WeightLoops table = WeightLoops(variances, split, terms, logarithms, shares)


def address():
    return <size_t>&table
