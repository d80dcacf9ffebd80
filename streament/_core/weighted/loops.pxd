from libc.stdint cimport int32_t

from streament._core.simd.loops cimport Vectors
from streament._core.weighted.exact cimport Exact, Limbs


cdef struct Gain:
    # A power of two, in two factors: a difference is (a * before - b * before) * after.
    # Shrinking first and enlarging last, neither step overflows needlessly.
    double before
    double after


cdef struct WeightLoops:
    # The loops that vectorise, built once per instruction set. Each gives the same bits in all.

    # Of at most BATCH vectors: order² times the variance, but at most 1e300; 0 where the code is
    # MISSING.
    void (*variances)(
        Vectors vectors, Gain gain, const int32_t* codes, double* weights
    ) noexcept nogil

    # Weights in exact form. None that is above 0 is rounded to 0.
    void (*split)(const double* weights, Py_ssize_t count, Limbs limbs, Exact* out) noexcept nogil

    # w ln w of each weight.
    void (*terms)(const double* weights, Py_ssize_t count, Limbs limbs, Exact* out) noexcept nogil

    # ln x of positive, normal numbers; exactly 0 for 1. `out` may be x.
    void (*logs)(const double* x, Py_ssize_t count, double* out) noexcept nogil

    # values = entropies / totals * unit, kept from +0.0 to ceiling; +0.0 where the total is 0.
    void (*shares)(
        const Exact* entropies, const double* totals, Py_ssize_t count, double unit, double ceiling,
        double* values,
    ) noexcept nogil


cdef inline const WeightLoops* selected_weight_loops() except NULL:
    from streament._core.simd import isa
    return <const WeightLoops*><size_t>isa.load("weighted.loops").address()
