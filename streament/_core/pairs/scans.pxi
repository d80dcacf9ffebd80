# The bodies of the loops declared in scans.pxd. The inline functions are called with constant
# flags and sizes, so that each call becomes a loop without branches, which vectorises.

from libc.math cimport fabs, log
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from streament._core.common cimport BATCH
from streament._core.pairs.scans cimport LIMB_BITS, Run, Scans

include "rank_scans.pxi"
include "bit_scans.pxi"


cdef enum:
    LANES = 32  # a product runs in this many fixed lanes, so its order is the same at any width


cdef inline double joined(double distance, double gap, bint squared) noexcept nogil:
    if squared:
        return distance + gap * gap
    gap = fabs(gap)
    return gap if gap > distance else distance


cdef inline Py_ssize_t widen(
    const Run* run, Py_ssize_t first, int columns, bint fresh, bint squared, double limit,
    double* out,
) noexcept nogil:
    """Take one to three more columns into the distances."""
    cdef const double* a = run.columns[first]
    cdef const double* b = run.columns[first + (columns > 1)]
    cdef const double* c = run.columns[first + columns - 1]
    cdef double at_a = a[run.probe], at_b = b[run.probe], at_c = c[run.probe], distance
    cdef Py_ssize_t j, start = run.start, within = 0
    for j in range(run.count):
        distance = a[start + j] - at_a
        if fresh:
            distance = distance * distance if squared else fabs(distance)
        else:
            distance = joined(out[j], distance, squared)
        if columns > 1:
            distance = joined(distance, b[start + j] - at_b, squared)
        if columns > 2:
            distance = joined(distance, c[start + j] - at_c, squared)
        out[j] = distance
        within += distance <= limit
    return within


cdef inline Py_ssize_t distances_by(
    const Run* run, bint squared, double limit, double* out
) noexcept nogil:
    cdef Py_ssize_t within, done = (run.order - 1) % 3 + 1
    if done == 1:
        within = widen(run, 0, 1, True, squared, limit, out)
    elif done == 2:
        within = widen(run, 0, 2, True, squared, limit, out)
    else:
        within = widen(run, 0, 3, True, squared, limit, out)
    while done < run.order:
        within = widen(run, done, 3, False, squared, limit, out)
        done += 3
    return within


cdef Py_ssize_t distances(const Run* run, bint squared, double limit, double* out) noexcept nogil:
    if squared:
        return distances_by(run, True, limit, out)
    return distances_by(run, False, limit, out)


cdef void tally(
    const double* distances, Py_ssize_t count, double limit, int32_t change, int32_t* counts
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        counts[j] += change if distances[j] <= limit else 0


cdef void count_within(
    double* distances, Py_ssize_t count, const double* limits, Py_ssize_t n_limits,
    int64_t change, int64_t* counts,
) noexcept nogil:
    cdef Py_ssize_t j, k, kept
    cdef int64_t within[4]
    cdef double limit[4]
    cdef double distance
    while n_limits > 0 and count:
        for k in range(4):
            limit[k], within[k] = limits[max(n_limits - 1 - k, 0)], 0
        for j in range(count):
            for k in range(4):
                within[k] += distances[j] <= limit[k]
        for k in range(min(n_limits, 4)):
            counts[n_limits - 1 - k] += change * within[k]
        n_limits -= 4
        # Dropping the distances that are out costs about as much as trying ten limits.
        if within[3] == 0:
            break
        if n_limits * (count - within[3]) > 10 * count:
            kept = 0
            for j in range(count):
                distance = distances[j]
                distances[kept] = distance
                kept += distance <= limit[3]
            count = kept


cdef inline uint64_t bits_of(double x) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &x, sizeof(double))
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double x
    memcpy(&x, &bits, sizeof(double))
    return x


cdef double log_product(const int32_t* counts, Py_ssize_t count) noexcept nogil:
    cdef double lanes[LANES]
    cdef double product = 1
    cdef uint64_t bits, doublings = 0
    cdef Py_ssize_t j, stop, i = 0
    for j in range(LANES):
        lanes[j] = 1
    while i < count:
        # 32 factors cannot overflow. Then the exponents are moved out of the lanes.
        stop = min(count, i + 32 * LANES)
        while i + LANES <= stop:
            for j in range(LANES):
                lanes[j] *= max(counts[i + j], 1)
            i += LANES
        for j in range(stop - i):
            lanes[j] *= max(counts[i + j], 1)
        i = stop
        for j in range(LANES):
            bits = bits_of(lanes[j])
            doublings += (bits >> LIMB_BITS) - 1023
            lanes[j] = from_bits(bits - (bits >> LIMB_BITS << LIMB_BITS) + bits_of(1))
    for j in range(LANES):
        product *= lanes[j]
    return log(product) + log(2) * doublings


cdef inline double power_of_two(double exponent) noexcept nogil:
    """For exponents from -1000 to 0, within 3e-12 of itself, and the same bits everywhere."""
    cdef double rounder = 1.5 * 2.0 ** LIMB_BITS  # adding it leaves a whole number in the low bits
    cdef double whole = exponent + rounder
    cdef double f = exponent - (whole - rounder), f2 = f * f
    # (2**f - 1) / f, interpolated at eight Chebyshev points from -1/2 to 1/2.
    cdef double low = (0.69314718055683278 + 0.24022650695888528 * f) + f2 * (
        0.055504109063238938 + 0.0096181291352195331 * f
    )
    cdef double high = (0.0013333478475647809 + 0.00015403475202901973 * f) + f2 * (
        1.5303700209301496e-05 + 1.3250801202957518e-06 * f
    )
    cdef double power = 1 + f * (low + f2 * f2 * high)
    return from_bits(bits_of(power) + (bits_of(whole) << LIMB_BITS))


cdef void weigh(
    const double* distances, Py_ssize_t count, double per_radius, double offset, int64_t* limbs
) noexcept nogil:
    # Added to 1, a weight keeps its first 52 bits; added to `fine`, the rest keeps 52 more.
    cdef double fine = 1.5 * 2.0 ** -LIMB_BITS
    cdef double weights[BATCH]
    cdef double exponent, coarse
    cdef uint64_t high = 0, low = 0
    cdef Py_ssize_t j
    # Three short loops keep more of the processor busy than one long chain of operations.
    for j in range(count):
        exponent = distances[j] * per_radius
        exponent = offset - exponent * exponent
        weights[j] = exponent if exponent > -110 else -110
    for j in range(count):
        weights[j] = power_of_two(weights[j])
    for j in range(count):
        coarse = weights[j] + 1
        high += bits_of(coarse)
        low += bits_of((weights[j] - (coarse - 1)) + fine)
    limbs[0] = <int64_t>(low - <uint64_t>count * bits_of(fine))
    limbs[1] = <int64_t>(high - <uint64_t>count * bits_of(1))


cdef Scans table = Scans(
    distances, tally, log_product, count_within, weigh, ranked_run, ranked_matches, match_tile
)


def address():
    return <size_t>&table
