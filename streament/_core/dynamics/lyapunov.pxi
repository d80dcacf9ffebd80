# How fast each vector and its nearest neighbour move apart.

from libc.math cimport INFINITY, NAN, log
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from streament._core.common cimport present, tolerance
from streament._core.kernel cimport Kernel
from streament._core.pairs.kernel cimport Embedding, Series
from streament._core.pairs.scans cimport Run, Scans
from streament._core.patterns.moments cimport measure_moments
from streament._core.simd.loops cimport Loops, selected_loops

from streament._core.simd import isa


cdef enum:
    SEARCH = 32  # vectors measured at a time, on each side in turn


cdef class Separation(Kernel):
    """The slope of the mean ln distance of nearest neighbours, over the steps to the horizon."""

    cdef const Loops* loops
    cdef const Scans* scans
    cdef Embedding vectors
    cdef Py_ssize_t theiler, horizon, needed
    cdef Py_ssize_t count  # complete vectors; below, they are numbered in sorted order
    cdef int32_t* times  # of each vector
    cdef uint8_t* followed  # by time: whether the vector and all up to its horizon are complete
    cdef int32_t* neighbours  # by time
    cdef double* squares  # of the distance to each vector that the search has reached
    cdef double* steps  # 0 to the horizon
    cdef double* logs  # summed for each step
    cdef Py_ssize_t* apart  # how many pairs are in that sum

    def __init__(self, plan, offsets, Py_ssize_t theiler, Py_ssize_t horizon):
        super().__init__(plan)
        self.loops, self.slow = selected_loops(), True
        self.scans = <const Scans*><size_t>isa.load("pairs.scans").address()
        self.vectors = Embedding(Series(self.window), offsets)
        self.theiler, self.horizon = theiler, horizon
        if theiler < 0 or not 1 <= horizon < self.window - self.vectors.span:
            raise ValueError("theiler or horizon out of range")
        self.needed = plan.needed(self.window - self.vectors.span - horizon)
        self.times = <int32_t*>self.allocate(self.window, sizeof(int32_t))
        self.followed = <uint8_t*>self.allocate(self.window, sizeof(uint8_t))
        self.neighbours = <int32_t*>self.allocate(self.window, sizeof(int32_t))
        self.squares = <double*>self.allocate(self.window, sizeof(double))
        self.steps = <double*>self.allocate(horizon + 1, sizeof(double))
        for step in range(horizon + 1):
            self.steps[step] = step
        self.logs = <double*>self.allocate(horizon + 1, sizeof(double))
        self.apart = <Py_ssize_t*>self.allocate(horizon + 1, sizeof(Py_ssize_t))

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        self.vectors.series.load(
            x, self.window, measure_moments(self.loops, x, self.window).frame.gain
        )
        self.vectors.lay_out()
        out[0] = NAN
        if self.mark_followed() < self.needed:
            return 0
        self.count = self.vectors.sort()
        self.vectors.sorted_indices(self.times)
        memset(self.logs, 0, (self.horizon + 1) * sizeof(double))
        memset(self.apart, 0, (self.horizon + 1) * sizeof(Py_ssize_t))
        for i in range(self.count):
            if self.followed[self.times[i]]:
                self.neighbours[self.times[i]] = <int32_t>self.nearest(i)
        # In order of time, so that the rounding does not depend on how ties were sorted.
        for i in range(self.window - self.vectors.span):
            if self.followed[i] and self.neighbours[i] < self.window:
                self.follow(i, self.neighbours[i])
        for i in range(self.horizon + 1):
            self.logs[i] = self.logs[i] / (2 * self.apart[i]) if self.apart[i] else NAN
        out[0] = slope(self.steps, self.logs, self.horizon + 1)
        return 0

    cdef Py_ssize_t mark_followed(self) noexcept nogil:
        cdef Py_ssize_t time, run = 0, total = 0
        for time in range(self.window - self.vectors.span - 1, -1, -1):
            run = run + 1 if present(self.vectors.columns[0][time]) else 0
            self.followed[time] = run > self.horizon
            total += run > self.horizon
        return total

    cdef Py_ssize_t nearest(self, Py_ssize_t probe) except -1 nogil:
        """The time of the earliest of the nearest, or the window's length if there is none."""
        cdef const double* heads = self.vectors.sorted_columns[0]
        cdef Py_ssize_t j, count, low = probe, high = probe, earliest = self.window
        cdef double limit = INFINITY
        cdef bint below = True, above = True
        while below or above:
            above = high < self.count and (heads[high] - heads[probe]) ** 2 <= limit
            if above:
                count = min(self.count - high, <Py_ssize_t>SEARCH)
                limit = self.measure(probe, high, count, limit)
                high += count
            below = low > 0 and (heads[low - 1] - heads[probe]) ** 2 <= limit
            if below:
                count = min(low, <Py_ssize_t>SEARCH)
                low -= count
                limit = self.measure(probe, low, count, limit)
        for j in range(low, high if limit < INFINITY else low):
            if self.squares[j] <= limit:
                earliest = min(earliest, <Py_ssize_t>self.times[j])
        self.spend((high - low) * (1 + 0.1 * self.vectors.order) + 10.0 * self.horizon)
        return earliest

    cdef double measure(
        self, Py_ssize_t probe, Py_ssize_t start, Py_ssize_t count, double limit
    ) noexcept nogil:
        """Take in these vectors, and return the squared distance that the neighbour may have."""
        cdef Run run = Run(self.vectors.sorted_columns, self.vectors.order, probe, start, count)
        cdef Py_ssize_t j
        if not self.scans.distances(&run, True, limit, self.squares + start):
            return limit
        for j in range(start, start + count):
            if self.squares[j] > limit:
                continue
            if (
                self.squares[j] == 0 or not self.followed[self.times[j]]
                or -self.theiler <= self.times[j] - self.times[probe] <= self.theiler
            ):
                self.squares[j] = INFINITY
            else:
                limit = min(limit, self.squares[j] * (1 + 2 * tolerance()))
        return limit

    cdef void follow(self, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
        cdef const double** columns = self.vectors.columns
        cdef Py_ssize_t k, step
        cdef double squared
        for step in range(self.horizon + 1):
            squared = 0
            for k in range(self.vectors.order):
                squared += (columns[k][one + step] - columns[k][other + step]) ** 2
            if squared:
                self.logs[step] += log(squared)
                self.apart[step] += 1
