cimport cython
from libc.stdint cimport int32_t, uint64_t

from streament._core.kernel cimport Buffers
from streament._core.pairs.scans cimport Band


cdef struct Entry:
    uint64_t key  # rises with the sample
    int32_t index


@cython.final
cdef class Series(Buffers):
    # The samples that a kernel's sums share, and their order once a sum asks for it.
    cdef Py_ssize_t capacity
    cdef Py_ssize_t length
    cdef Py_ssize_t n_present
    cdef double* samples  # times the gain; +inf where missing
    cdef Entry* rising  # the samples that are present, after `sort`
    cdef bint is_sorted
    cdef Entry* spare  # scratch for sorting
    cdef int32_t* buckets  # likewise
    cdef int32_t* ranks  # of each present sample among the distinct values, after `rank`
    cdef double* values  # of each rank
    cdef Band* bands  # of each rank
    cdef Py_ssize_t levels  # how many ranks there are
    cdef double ranked_for  # the radius of the bands; negative if there are none

    cdef void load(self, const double* x, Py_ssize_t length, double gain) noexcept nogil
    cdef int sort(self) except -1 nogil
    cdef int make_room(self) except -1 nogil
    cdef void sort_entries(self, Py_ssize_t count) noexcept nogil

    # Set `ranks`, `values` and `levels`. The second sorts only the distinct samples, which it finds
    # by hashing, and returns False if those are many.
    cdef int rank_sorted(self) except -1 nogil
    cdef bint rank_few(self) except -1 nogil

    # Two samples are within `radius` if, and only if, each one's rank is in the other's band.
    cdef int rank(self, double radius) except -1 nogil


@cython.final
cdef class Embedding(Buffers):
    # The vectors of a series. Vector i is its samples i + offsets[k].
    cdef Series series
    cdef Py_ssize_t order
    cdef Py_ssize_t* offsets  # they rise from 0
    cdef Py_ssize_t span  # the last offset or, if beyond, that of a sample that must exist too
    cdef bint centred  # each vector's mean is taken from it
    cdef const double** columns  # in time order; the first is +inf where a vector is incomplete
    cdef const double** sorted_columns  # of the complete vectors, by their first sample
    cdef double* laid  # room for the columns that are not the samples themselves
    cdef double* gathered  # room for the sorted columns

    # Set `columns`, after the series has loaded.
    cdef int lay_out(self) except -1 nogil
    cdef void centre(self, Py_ssize_t count) noexcept nogil

    # How many of these vectors are complete.
    cdef Py_ssize_t n_complete(self, Py_ssize_t first, Py_ssize_t count) noexcept nogil

    # Write the indices of the complete vectors, by their first sample, and return their number.
    cdef Py_ssize_t sorted_indices(self, int32_t* indices) except -1 nogil

    # Set `sorted_columns` and return their length. Centred vectors stay in time order.
    cdef Py_ssize_t sort(self) except -1 nogil


cdef inline double farthest() noexcept nogil:
    """Samples and radii are held to this, so that no difference or mean overflows."""
    return 1e306


cdef inline bint is_complete(Embedding vectors, Py_ssize_t index) noexcept nogil:
    return vectors.columns[0][index] <= 1e308
