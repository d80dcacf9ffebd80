cimport cython
from libc.stdint cimport int16_t, uint8_t, uint32_t

from streament._core.kernel cimport Buffers, Converter
from streament._core.patterns.encoders cimport ClassWords, Encoder, LevelWords
from streament._core.patterns.sided_words cimport SidedWords
from streament._core.simd.byte_loops cimport (
    BYTE_DIGITS, BYTE_SYMBOLS, ByteLoops, RawPowers, WordLimits,
)


cdef enum Family:
    DESCENTS  # Permutations
    CLASSES  # ClassWords
    SIDED  # SidedWords
    LEVELS  # LevelWords
    STEPS  # LevelSteps


cdef struct Limits:
    int16_t symbols[BYTE_SYMBOLS]  # a raw sample's symbol is the number of these that it exceeds
    int16_t rises[BYTE_SYMBOLS]  # for STEPS, as `raw_steps` takes them


@cython.final
cdef class ByteEncoder(Buffers):
    # Gives the codes of an Encoder as bytes, and from raw samples without widening them.
    cdef const ByteLoops* loops
    cdef Family family
    cdef ClassWords classes  # the encoder, or its words, if it is of this kind; else None
    cdef LevelWords levels
    cdef SidedWords sided
    cdef int order, alphabet, n_limits, n_words
    cdef Py_ssize_t delay, span
    cdef uint8_t tables[BYTE_DIGITS * BYTE_SYMBOLS]  # what each symbol adds to a code, by position
    cdef bint paired  # its words are those of `raw_pairs`

    cdef Converter converter
    cdef double rounding  # how far float64 arithmetic can move a sample against an edge, in counts
    cdef bint takes_raw  # the converter, and a frozen scale, allow it
    cdef bint estimates  # equal raw samples may stand for floats that differ by rounding
    cdef Limits limits
    cdef WordLimits* side_limits  # by position, then side
    cdef double centre, scale  # what the limits were set for, in counts

    # If `frozen`, set the limits for the encoder's scale. Returns `takes_raw`.
    cdef bint use_converter(self, Converter converter, bint frozen) noexcept

    # Set the limits for a window's own scale. Each of these returns False if an edge lies so close
    # to a whole count that only the float64 samples can tell which side they are on.
    cdef bint fit_moments(self, RawPowers powers, Py_ssize_t window) noexcept nogil
    cdef bint fit_range(self, const int16_t* raw, Py_ssize_t window) noexcept nogil
    cdef bint set_limits(self, double centre, double scale) noexcept nogil
    cdef bint set_side_limits(
        self, int word, int position, double mean, double error
    ) noexcept nogil

    # At most BYTE_BATCH vectors, from `raw` unless that is NULL. Returns False where the encoder
    # itself must do it, as when a sample is missing.
    cdef bint encode(
        self, const double* x, const int16_t* raw, Py_ssize_t count, uint8_t* codes
    ) noexcept nogil

    # As `encode`, for any number of vectors, adding up how often each code occurs.
    cdef bint tally(
        self, const double* x, const int16_t* raw, Py_ssize_t count, uint32_t* totals
    ) noexcept nogil

    cdef void raw_words(self, const int16_t* raw, Py_ssize_t count, uint8_t* words) noexcept nogil
