# The shares of pairs that match, and their logs.

from libc.math cimport NAN, log
from libc.string cimport memmove, memset


cdef class MatchShare(Matches):
    """The share of pairs that match."""

    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        cdef int64_t pairs = self.pairs(first)
        return <double>self.matches / pairs if pairs else NAN


cdef class LogMatchShare(MatchShare):
    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        return log(MatchShare.value(self, owner, first))


cdef class MeanLogShare(Matches):
    """Pincus's Φ: the mean over vectors of the log share of vectors that match it.

    The share is of the vector itself and those that it is paired with.
    """

    def __init__(self, vectors, window, tolerance, theiler=0):
        super().__init__(vectors, window, tolerance, theiler)
        self.pair_cost += 0.1
        # A complete vector counts itself; the others stay at 0.
        self.counts = <int32_t*>self.allocate(self.vectors.series.capacity, sizeof(int32_t))

    cdef int add_all_pairs(self, Kernel owner) except -1 nogil:
        cdef Py_ssize_t i, count = self.sort_ranks()
        self.match_ranks(owner, count, True)
        self.origin = 0
        memset(self.counts, 0, self.count * sizeof(int32_t))
        for i in range(count):
            self.counts[self.indices[i]] = self.found[i]
        return 0

    cdef int slide(self, Kernel owner, Py_ssize_t first, Py_ssize_t steps) except -1 nogil:
        cdef Py_ssize_t i
        self.origin = first
        for i in range(self.count, self.count + steps):
            self.counts[i] = is_complete(self.vectors, first + i)
        PairSum.slide(self, owner, first, steps)
        memmove(self.counts, self.counts + steps, self.count * sizeof(int32_t))
        return 0

    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        cdef int64_t complete = self.vectors.n_complete(first, self.count)
        if complete == 0:
            return NAN
        if self.matches == self.pairs(first):
            return 0  # exactly, which the logs would miss
        cdef double logs = self.scans.log_product(self.counts, self.count)
        if self.theiler == 0:
            return logs / complete - log(complete)
        return (logs - self.log_candidates(first, complete)) / complete

    cdef double log_candidates(self, Py_ssize_t first, int64_t complete) noexcept nogil:
        """The sum over vectors of the log of how many could match each."""
        cdef Py_ssize_t i, theiler = self.theiler, close = 0
        for i in range(-theiler, self.count):
            if i + theiler < self.count:
                close += is_complete(self.vectors, first + i + theiler)
            if i > theiler:
                close -= is_complete(self.vectors, first + i - theiler - 1)
            if i >= 0:
                self.found[i] = is_complete(self.vectors, first + i) * <int32_t>(
                    complete - close + 1
                )
        return self.scans.log_product(self.found, self.count)
