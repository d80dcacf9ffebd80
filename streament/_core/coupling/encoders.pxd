from streament._core.patterns.encoders cimport Encoder
from streament._core.simd.loops cimport Vectors


cdef class DerivedEncoder(Encoder):
    cdef readonly Encoder inner
    cdef double* columns  # scratch: the derived vectors of a batch
    cdef double* series  # scratch: a derived window, to fit `inner` to
    cdef Py_ssize_t room  # in `series`

    # Fill `series` from the window at x.
    cdef void derive_series(self, const double* x, Py_ssize_t length) noexcept nogil

    # Sample k of each derived vector.
    cdef void derive_column(self, Vectors v, Py_ssize_t k, double* out) noexcept nogil


cdef class SlopeWords(DerivedEncoder):
    cdef Py_ssize_t direction  # 1, or -1 for each sample less the next

    cdef void slopes(
        self, const double* x, Py_ssize_t count, Py_ssize_t delay, double* out
    ) noexcept nogil
