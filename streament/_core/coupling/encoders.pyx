"""Encoders that wrap another, so that every measure's patterns can be had as codes."""

from math import factorial

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from streament._core.common cimport BATCH, MISSING, present
from streament._core.composite.derived cimport take_slopes
from streament._core.patterns.encoders cimport ClassWords, Encoder, WordEncoder
from streament._core.patterns.moments cimport Moments, frozen_moments, measure_moments
from streament._core.patterns.sided_words cimport SidedWords
from streament._core.simd.loops cimport Vectors, vectors_of
from streament._core.sliding.loops cimport ScaleLoops, selected_scale_loops

from streament._core.patterns import encoders


cdef class DerivedEncoder(Encoder):
    """Hands `inner` a series derived from the samples."""

    def __init__(self, Encoder inner not None, order):
        super().__init__(order, inner.delay, inner.alphabet)
        self.inner = inner
        self.columns = <double*>self.allocate(inner.order * BATCH, sizeof(double))

    cdef int fit(self, const double* x, Py_ssize_t window) except -1 nogil:
        cdef Py_ssize_t length = window - self.span + self.inner.span
        if self.room < length:
            self.series, self.room = <double*>self.allocate(length, sizeof(double)), length
        self.derive_series(x, length)
        return self.inner.fit(self.series, length)

    cdef void encode(self, Vectors v, int32_t* codes) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.inner.order):
            self.derive_column(v, k, self.columns + k * v.count)
        self.inner.encode(vectors_of(self.columns, v.count, self.inner.order, v.count), codes)

    cdef void derive_series(self, const double* x, Py_ssize_t length) noexcept nogil:
        pass

    cdef void derive_column(self, Vectors v, Py_ssize_t k, double* out) noexcept nogil:
        pass


cdef class Backwards(DerivedEncoder):
    """The code that each vector has in the series read backwards."""

    cdef SidedWords sided  # `inner`, if it is of this kind

    def __init__(self, inner):
        super().__init__(inner, inner.order)
        self.sided = inner if isinstance(inner, SidedWords) else None

    cdef int fit(self, const double* x, Py_ssize_t window) except -1 nogil:
        DerivedEncoder.fit(self, x, window)
        if self.sided is not None:
            self.sided.fitted = NULL  # or it would expect the fitted series itself, in order
        return 0

    cdef void derive_series(self, const double* x, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(length):
            self.series[i] = x[length - 1 - i]

    cdef void derive_column(self, Vectors v, Py_ssize_t k, double* out) noexcept nogil:
        memcpy(out, v.x + (v.order - 1 - k) * v.delay, v.count * sizeof(double))


def backwards(Encoder encoder not None):
    """An encoder of the series read backwards. `encoder` is used up."""
    cdef WordEncoder words
    cdef Py_ssize_t k
    if isinstance(encoder, SlopeWords):
        return SlopeWords(backwards(encoder.inner), -(<SlopeWords>encoder).direction)
    if type(encoder) not in (encoders.ClassWords, encoders.LevelWords):
        return Backwards(encoder)
    # A sample has the same symbol either way, and these slide more cheaply than a wrapper.
    words = encoder
    for k, weight in enumerate([words.weights[k] for k in range(words.order)][::-1]):
        words.weights[k] = weight
    return words


cdef class SlopeWords(DerivedEncoder):
    """The words of the differences of a vector's successive samples."""

    def __init__(self, ClassWords inner not None, direction=1):
        super().__init__(inner, inner.order + 1)
        self.direction = direction

    cdef void slopes(
        self, const double* x, Py_ssize_t count, Py_ssize_t delay, double* out
    ) noexcept nogil:
        take_slopes(x + delay * (self.direction < 0), count, delay * self.direction, out)

    cdef void derive_series(self, const double* x, Py_ssize_t length) noexcept nogil:
        self.slopes(x, length, self.delay, self.series)

    cdef void derive_column(self, Vectors v, Py_ssize_t k, double* out) noexcept nogil:
        self.slopes(v.x + k * v.delay, v.count, v.delay, out)


cdef class NormalLevels(DerivedEncoder):
    """The words of the samples after the normal mapping."""

    cdef const ScaleLoops* scale_loops
    cdef Moments moments

    def __init__(self, Encoder inner not None, scale=None):
        super().__init__(inner, inner.order)
        self.scale_loops = selected_scale_loops()
        if scale is not None:
            self.moments = frozen_moments(scale)

    cdef void derive_series(self, const double* x, Py_ssize_t length) noexcept nogil:
        self.moments = measure_moments(self.loops, x, length)
        self.scale_loops.normal(x, length, &self.moments, self.series)

    cdef void derive_column(self, Vectors v, Py_ssize_t k, double* out) noexcept nogil:
        self.scale_loops.normal(v.x + k * v.delay, v.count, &self.moments, out)


cdef class Transitions(Encoder):
    """The permutation of all but a vector's last sample and, if `onward`, of all but its first.

    The second follows from the first and the rank that the last sample takes, so the code is small.
    """

    cdef bint onward

    def __init__(self, order, delay, onward):
        super().__init__(order + 1, delay, factorial(order) * (order if onward else 1))
        self.onward = onward

    cdef void encode(self, Vectors v, int32_t* codes) noexcept nogil:
        cdef double ranks[BATCH]  # as doubles, the loops vectorise on every processor
        cdef Py_ssize_t i, k, order = v.order - 1, count = v.count
        cdef const double* last = v.x + order * v.delay
        cdef const double* column
        cdef int32_t rank, places = <int32_t>order if self.onward else 1
        self.loops.permutations(vectors_of(v.x, count, order, v.delay), codes)
        for i in range(count):
            ranks[i] = 0.0 if present(last[i]) else -2.0 * order
        for k in range(1, order if self.onward else 1):
            column = v.x + k * v.delay
            for i in range(count):
                ranks[i] += 1.0 if column[i] <= last[i] else 0.0
        for i in range(count):
            rank = <int32_t>ranks[i]
            codes[i] = MISSING if (codes[i] | rank) < 0 else codes[i] * places + rank
