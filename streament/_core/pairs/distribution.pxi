# The sum of DistEn: a histogram of the distances.

from libc.math cimport INFINITY, NAN, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from streament._core.common cimport BATCH, tolerance
from streament._core.kernel cimport Kernel
from streament._core.simd.loops cimport Grid, Loops, selected_loops
from streament._core.patterns.moments cimport level_grid
from streament._core.pairs.scans cimport Run


cdef enum:
    # Neighbours often share a bin, and would wait for each other at a single count.
    COPIES = 4


cdef class DistanceEntropy(PairSum):
    """The entropy of the distances in equal bins over their range, over ln(bins). Cannot slide."""

    cdef const Loops* loops
    cdef Grid grid
    cdef int32_t bins
    cdef int64_t* counts  # COPIES of each bin, side by side; bin MISSING exists
    cdef int32_t* binned  # scratch: the bins of one run
    cdef bint ranging  # `take` widens the range below, and counts nothing
    cdef double least, most

    def __init__(self, vectors, window, int32_t bins, theiler=0):
        super().__init__(vectors, window, theiler)
        if bins < 2:
            raise ValueError("an entropy needs two bins")
        self.loops, self.bins = selected_loops(), bins
        self.pair_cost += 0.6
        self.counts = <int64_t*>self.allocate(bins + 1, COPIES * sizeof(int64_t)) + COPIES
        self.binned = <int32_t*>self.allocate(BATCH, sizeof(int32_t))

    cdef void clear(self) noexcept nogil:
        memset(self.counts, 0, <Py_ssize_t>self.bins * COPIES * sizeof(int64_t))

    cdef int recount(self, Kernel owner) except -1 nogil:
        if self.theiler == 0:
            return PairSum.recount(self, owner)
        # The range is that of the pairs that count, so the close ones cannot be taken out later.
        self.clear()
        self.ranging, self.least, self.most = True, INFINITY, 0
        self.visit_in_time(owner)
        self.ranging = False
        if self.most - self.least > tolerance() * self.most:
            self.grid = level_grid(self.least, self.most, self.bins)
            self.visit_in_time(owner)
        return 0

    cdef int visit_in_time(self, Kernel owner) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.count):
            if is_complete(self.vectors, i):
                self.visit(owner, self.vectors.columns, i, i + 1 + self.theiler, self.count, 1)
        return 0

    cdef int add_all_pairs(self, Kernel owner) except -1 nogil:
        cdef Py_ssize_t i, k, count = self.vectors.sort()
        cdef const double** columns = self.vectors.sorted_columns
        cdef double low, high, most = 0
        if count < 2:
            return 0
        # The widest pair is as far apart as the ends of some column.
        for k in range(self.vectors.order):
            self.loops.extremes(columns[k], count, &low, &high)
            most = max(most, high - low)
        cdef double least = self.nearest(owner, columns, 0, count, True)
        if most - least <= tolerance() * most:
            return 0
        self.grid = level_grid(least, most, self.bins)
        for i in range(count):
            self.visit(owner, columns, i, i + 1, count, 1)
        return 0

    cdef void take(self, const Run* run, Py_ssize_t within, int64_t sign) noexcept nogil:
        cdef Py_ssize_t j, copy, count = run.count
        cdef int64_t* counts = self.counts
        cdef int32_t* binned = self.binned
        cdef double low, high
        if self.ranging:
            self.loops.extremes(self.distances, count, &low, &high)
            self.least, self.most = min(self.least, low), max(self.most, high)
            return
        self.loops.levels(self.distances, count, self.grid, binned)
        for j in range(count // COPIES):
            for copy in range(COPIES):
                counts[<Py_ssize_t>binned[j * COPIES + copy] * COPIES + copy] += 1
        for j in range(count - count % COPIES, count):
            counts[<Py_ssize_t>binned[j] * COPIES] += 1

    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        cdef int64_t count, pairs = self.pairs(first)
        cdef Py_ssize_t k, copy
        cdef double total = 0
        if pairs == 0:
            return NAN
        for k in range(self.bins):
            count = 0
            for copy in range(COPIES):
                count += self.counts[k * COPIES + copy]
            if count:
                total += count * log(<double>pairs / count)
        return min(total / pairs / log(self.bins), 1.0)
