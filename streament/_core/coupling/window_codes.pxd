from libc.stdint cimport int32_t

from streament._core.kernel cimport Buffers
from streament._core.patterns.encoders cimport Encoder


cdef struct Edit:
    # A vector that stays in the window takes another code.
    int32_t index  # from the window's first vector
    int32_t code


cdef class WindowCodes(Buffers):
    # The codes of one series, window after window.
    cdef Encoder encoder
    cdef Py_ssize_t window, step
    cdef Py_ssize_t vectors  # in a window
    cdef bint refit  # each window sets the encoder's scale
    cdef Edit* edits  # the result of `follow`; there is room for `vectors`
    cdef Py_ssize_t n_edits
    cdef int32_t* fresh  # scratch: a window's codes

    # Code `count` vectors under the scale as it stands.
    cdef void code(self, const double* x, Py_ssize_t count, int32_t* codes) noexcept nogil

    # Code a window afresh, and stand at it.
    cdef int start(self, const double* x, int32_t* codes) except -1 nogil

    # Move on by a step to the window at x, under its own scale. Writes the codes of the vectors
    # that enter, and lists in `edits` those of the others that differ from `codes`.
    cdef int follow(self, const double* x, int32_t* codes) except -1 nogil
