cimport cython
from libc.stdint cimport int32_t, int64_t

from streament._core.patterns.code_table cimport CodeTable


cdef struct Position:
    # The samples at one position of the vectors that share a word. A group is `order` of these.
    int64_t total  # of their keys
    BucketTable table
    Edge edges[2]  # just above their mean and, for three sides, just below
    int32_t weight  # the weight of this position's side in a code
    bint listed  # first position only: the group is in `unsettled`
    int64_t mean  # when last settled
    int64_t padding[2]  # to a power of two


cdef struct Member:
    int32_t code  # MISSING if the slot holds no vector
    int32_t group  # the index of its first Position


@cython.final
cdef class BucketSides(RunningSides):
    # Each group's mean at each position is an edge that moves through buckets of its members, at
    # a cost that does not grow with the window.
    cdef Member* members  # by slot
    cdef CodeTable groups  # by word, 1 more than the index of its first Position
    cdef Position* positions
    cdef Py_ssize_t n_positions, most_positions
    cdef Position** unsettled  # groups whose edges may be out of date
    cdef Py_ssize_t n_unsettled
    cdef Position** blocked  # scratch: those with a member in an edge's way
    cdef Passed* passed  # the members whose side the latest `settle` changed
    cdef Py_ssize_t n_passed
    cdef BucketStore store  # node = slot << node_bits | position
    cdef int node_bits
