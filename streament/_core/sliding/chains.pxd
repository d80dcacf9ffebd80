cimport cython
from libc.stdint cimport int32_t, uint32_t

from streament._core.kernel cimport Buffers
from streament._core.simd.loops cimport Grid, Loops


@cython.final
cdef class Chains(Buffers):
    # Finds the recent values of a series that lie between two bounds, without looking at the
    # others. Every measure that scales by its window finds what its edges pass by this;
    # docs/methods/window-scaling.md explains it.
    #
    # Values are filed, unsorted, in narrow buckets of equal width. Each bucket chains its values
    # from the newest back, so nothing is ever removed: a search stops at the first that is too old.
    # The buckets wrap around, so a drifting signal never runs out of them.
    cdef const Loops* loops
    cdef Grid grid  # the buckets before wrapping
    cdef uint32_t* newest  # by bucket & bucket_mask: the number of its newest value
    cdef uint32_t* older  # by number & number_mask: the number before it in its bucket
    cdef Py_ssize_t bucket_mask, number_mask
    cdef Py_ssize_t filed  # the next number; 0 is never used
    cdef int32_t* buckets  # scratch
    cdef uint32_t* heads  # scratch

    # Forget everything. The buckets will wrap once in `period`, which should span most values.
    cdef void clear(self, double centre, double period) noexcept nogil

    # Whether these values can be filed, and as many more as it holds, without a `clear`.
    cdef bint has_room(self, double low, double high) noexcept nogil

    cdef void file(self, const double* values, Py_ssize_t count) noexcept nogil

    # Of the latest `recent` values, write the indices (0 is the oldest) of all from low to high and
    # a few beside them; equal values tend to come together. Returns how many, or -1 if there are
    # more than `most`.
    cdef Py_ssize_t find(
        self, double low, double high, Py_ssize_t recent, Py_ssize_t most, uint32_t* indices
    ) noexcept nogil
