from libc.stdint cimport int32_t, int64_t

from streament._core.kernel cimport Kernel
from streament._core.pairs.scans cimport Bits, Ranked


cdef class Matches(PairSum):
    # Counts the pairs within a Chebyshev distance. Its value is their number.
    cdef double tolerance
    cdef int64_t matches
    cdef Ranked ranked
    cdef bint slides_by_rank  # `ranked` is in time order, and `visit` uses it
    cdef int32_t* indices  # in time, of each ranked vector
    cdef int32_t* before  # as in Ranked
    cdef int32_t* found  # of each ranked vector: how many match it
    cdef int32_t* counts  # NULL, or for `visit` to keep: the matches of each vector in time
    cdef Py_ssize_t origin  # the vector that counts[0] belongs to
    cdef Bits* rows  # scratch, once vectors are matched by bits
    cdef Matches shorter  # of the same vectors less their last sample, recounted next; or None
    cdef int64_t given  # what the recount of the longer vectors found for these, or -1

    # Sort the complete vectors into `indices` and `ranked`, and return how many there are.
    cdef Py_ssize_t sort_ranks(self) except -1 nogil

    # Set `matches` and, if `each`, `found`, for that many sorted vectors.
    cdef int match_ranks(self, Kernel owner, Py_ssize_t count, bint each) except -1 nogil
    cdef int match_bits(self, Kernel owner, Py_ssize_t count, bint each) except -1 nogil
    cdef bint bits_pay(self, Py_ssize_t count) noexcept nogil

    # Fill `ranked` with the first `count` vectors of `indices`.
    cdef void gather_ranks(self, Py_ssize_t count) noexcept nogil
    cdef double rank_cost(self) noexcept nogil
