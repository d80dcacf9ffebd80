# What byte_loops.h declares and describes.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "simd/byte_loops.h" nogil:
    enum:
        BYTE_BATCH, BYTE_SYMBOLS, BYTE_DIGITS, BYTE_SPAN, PAIR_CLASSES, SIDED_WORDS, TALLY_PADDING
        FIXED_BITS, FIXED_BATCH

    ctypedef struct WordLimits:
        uint8_t low[SIDED_WORDS]
        uint8_t high[SIDED_WORDS]

    ctypedef struct RawPowers:
        int64_t first, second

    ctypedef struct FixedPowers:
        int64_t large, high, low, high_low
        uint64_t high_high, low_low

    ctypedef struct ByteLoops:
        bint (*descents)(const double*, Py_ssize_t, int, Py_ssize_t, uint8_t*) noexcept nogil
        void (*raw_descents)(const int16_t*, Py_ssize_t, int, Py_ssize_t, uint8_t*) noexcept nogil
        bint (*classes)(
            const double*, Py_ssize_t, double, const double*, int, uint8_t*
        ) noexcept nogil
        void (*raw_classes)(
            const int16_t*, Py_ssize_t, const int16_t*, int, uint8_t*
        ) noexcept nogil
        void (*words)(
            const uint8_t*, Py_ssize_t, int, Py_ssize_t, const uint8_t*, uint8_t*
        ) noexcept nogil
        void (*raw_steps)(
            const int16_t*, Py_ssize_t, int, Py_ssize_t, const int16_t*, const int16_t*, int,
            uint8_t*,
        ) noexcept nogil
        void (*raw_sides)(
            const int16_t*, Py_ssize_t, int, Py_ssize_t, const uint8_t*, int, const WordLimits*,
            int, uint8_t*,
        ) noexcept nogil
        void (*tally)(const uint8_t*, Py_ssize_t, int, uint32_t*) noexcept nogil
        bint (*fixed_powers)(const double*, Py_ssize_t, double, double, FixedPowers*) noexcept nogil
        Py_ssize_t (*some_means)(const double*, Py_ssize_t, Py_ssize_t, double*) noexcept nogil
        int64_t (*swap_codes)(
            int32_t*, const int64_t*, const int32_t*, const int32_t*, Py_ssize_t, int64_t, double,
            double, double*, size_t,
        ) noexcept nogil
        void (*unweave)(const char*, Py_ssize_t, Py_ssize_t, int16_t*, Py_ssize_t) noexcept nogil
        void (*word_sums)(
            const int16_t*, Py_ssize_t, int, Py_ssize_t, const uint8_t*, int, int64_t*
        ) noexcept nogil
        RawPowers (*raw_powers)(const int16_t*, Py_ssize_t) noexcept nogil
        void (*raw_extremes)(const int16_t*, Py_ssize_t, int*, int*) noexcept nogil
        void (*widen)(const int16_t*, Py_ssize_t, double, double, double*) noexcept nogil
        bint (*narrow)(const double*, Py_ssize_t, double, double, int16_t*) noexcept nogil
        void (*widen_codes)(const uint8_t*, Py_ssize_t, int32_t*) noexcept nogil
        bint (*raw_pairs)(
            const int16_t*, Py_ssize_t, Py_ssize_t, const int16_t*, uint32_t*
        ) noexcept nogil
        void (*estimate)(
            const double*, Py_ssize_t, double, double, int16_t*, double*
        ) noexcept nogil
        Py_ssize_t (*find_equal)(
            const int16_t*, Py_ssize_t, const int16_t*, int, int32_t*
        ) noexcept nogil
        void (*block_sums)(const int16_t*, Py_ssize_t, Py_ssize_t, int32_t*) noexcept nogil
        void (*normal_shares)(
            const double*, Py_ssize_t, double, double, double, float, float, int16_t*
        ) noexcept nogil
        void (*share_steps)(
            const int16_t*, Py_ssize_t, int, Py_ssize_t, int, int16_t*
        ) noexcept nogil
        Py_ssize_t (*occupied)(const uint32_t*, Py_ssize_t, int16_t*) noexcept nogil


cdef inline const ByteLoops* selected_byte_loops() except NULL:
    from streament._core.simd import isa

    return <const ByteLoops*><size_t>isa.load("simd.loops").byte_address(isa.current())


ctypedef fused Sample:
    double
    int16_t


cdef inline const Sample* moved(const Sample* samples, Py_ssize_t by) noexcept nogil:
    """NULL stays NULL."""
    return samples if samples == NULL else samples + by
