# The two ways through a window's pairs: afresh in sorted order, or sliding in time order.

from libc.math cimport INFINITY

from streament._core.common cimport BATCH, tolerance as boundary

from streament._core.simd import isa


cdef const Scans* selected_scans() except NULL:
    return <const Scans*><size_t>isa.load("pairs.scans").address()


cdef double match_radius(double tolerance, double deviation) noexcept nogil:
    return min((tolerance + boundary()) * deviation, farthest())


cdef class PairSum(Buffers):
    def __init__(self, Embedding vectors not None, Py_ssize_t window, Py_ssize_t theiler=0):
        self.scans = selected_scans()
        self.vectors, self.theiler = vectors, theiler
        self.count = window - vectors.span
        if self.count < 1 or theiler < 0 or window > vectors.series.capacity:
            raise ValueError("the window holds no vector, or does not fit the series")
        self.reach = INFINITY
        self.pair_cost = 0.04 + 0.05 * vectors.order
        self.distances = <double*>self.allocate(BATCH, sizeof(double))

    cdef void rescale(self, double deviation) noexcept nogil:
        pass

    cdef void clear(self) noexcept nogil:
        pass

    cdef void take(self, const Run* run, Py_ssize_t within, int64_t sign) noexcept nogil:
        pass

    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int recount(self, Kernel owner) except -1 nogil:
        cdef Py_ssize_t i, stop
        self.work = 0
        self.clear()
        self.add_all_pairs(owner)
        # Sorting forgets time, so the pairs that are too close in it are taken out again.
        for i in range(self.count if self.theiler else 0):
            if is_complete(self.vectors, i):
                stop = min(i + 1 + self.theiler, self.count)
                self.visit(owner, self.vectors.columns, i, i + 1, stop, -1)
        return 0

    cdef int add_all_pairs(self, Kernel owner) except -1 nogil:
        cdef Py_ssize_t i, count = self.vectors.sort()
        cdef Py_ssize_t stop = count if self.vectors.centred else 0
        cdef const double* heads = self.vectors.sorted_columns[0]
        for i in range(count):
            while stop < count and heads[stop] - heads[i] <= self.reach:
                stop += 1
            self.visit(owner, self.vectors.sorted_columns, i, i + 1, stop, 1)
        return 0

    cdef double slide_cost(self, Py_ssize_t steps) noexcept nogil:
        return 2 * steps * (VISIT_COST + self.count * self.pair_cost)

    cdef int prepare(self, Py_ssize_t steps) except -1 nogil:
        return 0

    cdef int slide(self, Kernel owner, Py_ssize_t first, Py_ssize_t steps) except -1 nogil:
        cdef Py_ssize_t old, new
        for old in range(first, first + steps):
            new = old + self.count
            if is_complete(self.vectors, old):
                self.visit(owner, self.vectors.columns, old, old + 1 + self.theiler, new, -1)
            if is_complete(self.vectors, new):
                self.visit(owner, self.vectors.columns, new, old + 1, new - self.theiler, 1)
        return 0

    cdef int visit(
        self, Kernel owner, const double** columns, Py_ssize_t probe, Py_ssize_t start,
        Py_ssize_t stop, int64_t sign,
    ) except -1 nogil:
        cdef Run run = Run(columns, self.vectors.order, probe, start, 0)
        cdef Py_ssize_t within
        cdef double work = VISIT_COST + max(stop - start, 0) * self.pair_cost
        while run.start < stop:
            run.count = min(stop - run.start, <Py_ssize_t>BATCH)
            within = self.scans.distances(&run, self.squared, self.limit, self.distances)
            self.take(&run, within, sign)
            run.start += run.count
        self.work += work
        return owner.spend(work)

    cdef double nearest(
        self, Kernel owner, const double** columns, Py_ssize_t start, Py_ssize_t stop,
        bint is_sorted,
    ) except -1 nogil:
        cdef const double* heads = columns[0]
        cdef double least = INFINITY
        cdef Py_ssize_t i, j, apart = 1 if is_sorted else 1 + self.theiler
        cdef Run run
        for i in range(start, stop):
            run = Run(columns, self.vectors.order, i, i + apart, 32)
            while run.start < stop and heads[i] < INFINITY and least > 0:
                if is_sorted and heads[run.start] - heads[i] >= least:
                    break
                run.count = min(stop - run.start, 2 * run.count, <Py_ssize_t>BATCH)
                if self.scans.distances(&run, False, least, self.distances):
                    for j in range(run.count):
                        least = min(least, self.distances[j])
                run.start += run.count
            owner.spend((run.start - i) * self.pair_cost)
        return least

    cdef int64_t pairs(self, Py_ssize_t first) noexcept nogil:
        cdef int64_t complete = self.vectors.n_complete(first, self.count)
        cdef int64_t total = 0, earlier = 0
        cdef Py_ssize_t i
        if complete == self.count or self.theiler == 0:
            complete = max(complete - self.theiler, 0)
            return complete * (complete - 1) // 2
        for i in range(first + self.theiler + 1, first + self.count):
            earlier += is_complete(self.vectors, i - self.theiler - 1)
            total += earlier * is_complete(self.vectors, i)
        return total
