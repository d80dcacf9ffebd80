cimport cython
from libc.stdint cimport int32_t

from streament._core.patterns.code_table cimport CodeTable
from streament._core.kernel cimport Buffers
from streament._core.weighted.exact cimport Exact, Limbs
from streament._core.weighted.loops cimport WeightLoops


cdef struct Entries:
    # What `count` vectors add to a histogram: entry k of vector i is at k * count + i.
    int32_t* rows  # of the patterns; MISSING, with no weight, for a missing vector
    Exact* weights


cdef struct Row:
    Exact weight  # of one pattern
    Exact term  # its w ln w


@cython.final
cdef class WeightedHistogram(Buffers):
    # H = (W ln W - sum of w ln w) / W, for vectors that each share a weight of at most 1 among
    # `fan` patterns. Every sum is exact, so the value is the same however the weights came about.
    cdef const WeightLoops* loops
    cdef Py_ssize_t vectors  # in a window
    cdef Py_ssize_t needed  # vectors that must be present for a value
    cdef Py_ssize_t fan  # entries per vector
    cdef Py_ssize_t batch  # the most vectors in one call
    cdef double unit, ceiling  # as in specs.Readout, the unit being 1 / divisor
    cdef Limbs weight_limbs, term_limbs
    cdef double error  # the most by which rounding the entries can change the total weight

    cdef Row* rows  # rows[MISSING] exists
    cdef Py_ssize_t room, used  # rows; a small alphabet has one for every code
    cdef CodeTable numbers  # of the rows, from 1, by code; `values` is NULL for a small alphabet
    cdef Py_ssize_t uncarried, carry_every  # entries since the rows' fine parts were carried

    cdef Exact total  # W
    cdef Exact terms  # sum of w ln w
    cdef bint stale  # the terms and `occupied` do not follow the weights
    cdef Py_ssize_t missing  # vectors
    cdef Py_ssize_t occupied  # rows with weight; followed only for the Miller-Madow correction
    cdef char* was_occupied  # of each row; NULL without that correction

    cdef double* after  # scratch: a row's weight after each entry, then W after each vector
    cdef Exact* after_terms  # scratch: their terms

    cdef void clear(self) noexcept nogil

    # Whether the patterns that have left fill the rows, so that it must be cleared before more
    # vectors come. That takes at least a window of vectors.
    cdef bint is_full(self) noexcept nogil

    # Make entries of codes, which are in `entries.rows`, and of plain weights.
    cdef void enter(self, Entries entries, const double* weights, Py_ssize_t count) noexcept nogil

    # Add vectors, or with sign -1 take them out.
    cdef void add(self, Entries entries, Py_ssize_t count, int sign) noexcept nogil

    # Exchange vectors one by one, and write the value after each.
    cdef void replace(
        self, Entries leaving, Entries entering, Py_ssize_t count, double* out
    ) noexcept nogil

    cdef double value(self) noexcept nogil

    cdef dict patterns(self)

    cdef void make_room(self, Py_ssize_t count) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef double corrected(self, double value) noexcept nogil
    cdef void correct_each(
        self, Entries leaving, Entries entering, Py_ssize_t count, double* out
    ) noexcept nogil
