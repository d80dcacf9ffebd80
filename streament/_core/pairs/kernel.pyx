"""The kernel of every measure that compares pairs of vectors."""

from libc.math cimport NAN

from streament._core.common cimport BATCH
from streament._core.simd.loops cimport selected_loops
from streament._core.patterns.moments cimport frozen_moments, measure_moments

include "sorting.pxi"
include "series.pxi"
include "pair_sum.pxi"
include "matches.pxi"
include "match_shares.pxi"
include "correlation.pxi"
include "distribution.pxi"
include "fuzzy.pxi"
include "matrix.pxi"
include "prediction.pxi"

cdef double SORT_COST = 20  # nanoseconds per sample


def series_for(plan, scale):
    """A series with room for a window and, if it can slide, for the steps that follow."""
    if scale is None or plan.step >= plan.window or not plan.slides(True):
        return Series(plan.window)
    return Series(plan.window + max(plan.step, BATCH))


cdef class PairKernel(Kernel):
    def __init__(self, plan, scale, sums, weights):
        cdef PairSum part = sums[0]
        super().__init__(plan)
        self.loops, self.series = selected_loops(), part.vectors.series
        self.needed = plan.needed(part.count)
        self.slow = True
        self.n_sums = len(sums)
        self.owned.extend(sums)
        self.sums = <PyObject**>self.allocate(self.n_sums, sizeof(PyObject*))
        self.weights = <double*>self.allocate(self.n_sums, sizeof(double))
        for index, part in enumerate(sums):
            if part.vectors.series is not self.series:
                raise ValueError("the sums must share a series")
            if part.count + part.vectors.span != self.window:
                raise ValueError("the sums must share the kernel's window")
            self.sums[index], self.weights[index] = <PyObject*>part, weights[index]
        self.calibrated = scale is not None
        if self.calibrated:
            self.frozen = frozen_moments(scale)
            if self.step < self.window and plan.slides(True):
                self.batch = (self.series.capacity - self.window) // self.step
        self.must_slide = plan.slides(False)

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t batch, done = 0
        while done < count:
            batch = min(count - done, self.batch)
            if batch and self.recount_cost and (self.must_slide or self.sliding_pays(batch)):
                self.slide(x + (done - 1) * self.step, batch, out + done)
                done += batch
            else:
                self.evaluate(x + done * self.step, out + done)
                self.spend(SORT_COST * self.window)
                done += 1
        return 0

    cdef bint sliding_pays(self, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t index
        cdef double cost = 0
        for index in range(self.n_sums):
            cost += (<PairSum>self.sums[index]).slide_cost(count * self.step)
        return cost < count * self.recount_cost

    cdef int slide(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t k, index, first
        self.load(x, self.window + count * self.step, self.frozen.frame.gain)
        for index in range(self.n_sums):
            (<PairSum>self.sums[index]).prepare(count * self.step)
        for k in range(count):
            for index in range(self.n_sums):
                (<PairSum>self.sums[index]).slide(self, k * self.step, self.step)
            first = (k + 1) * self.step
            out[k] = self.value(first) if self.has_enough(first) else NAN
            self.spend(self.window)
        return 0

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        if self.calibrated:
            return self.evaluate_scaled(x, self.frozen, out)
        return self.evaluate_scaled(x, measure_moments(self.loops, x, self.window), out)

    cdef int evaluate_scaled(self, const double* x, Moments moments, double* out) except -1 nogil:
        cdef Py_ssize_t index
        cdef double work = SORT_COST * self.window
        self.recount_cost = 0
        self.load(x, self.window, moments.frame.gain)
        if not self.has_enough(0):
            out[0] = NAN
            return 0
        for index in range(self.n_sums):
            (<PairSum>self.sums[index]).rescale(moments.deviation)
            (<PairSum>self.sums[index]).recount(self)
            work += (<PairSum>self.sums[index]).work
        # What sorting saves depends on the signal, so the choice waits for a real window.
        self.recount_cost = work
        out[0] = self.value(0)
        return 0

    cdef int load(self, const double* x, Py_ssize_t length, double gain) except -1 nogil:
        cdef Py_ssize_t index
        self.series.load(x, length, gain)
        for index in range(self.n_sums):
            (<PairSum>self.sums[index]).vectors.lay_out()
        return 0

    cdef bint has_enough(self, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t count = (<PairSum>self.sums[0]).count
        return (<PairSum>self.sums[0]).vectors.n_complete(first, count) >= self.needed

    cdef double value(self, Py_ssize_t first) except? -1 nogil:
        cdef Py_ssize_t index
        cdef double total = 0
        for index in range(self.n_sums):
            total += self.weights[index] * (<PairSum>self.sums[index]).value(self, first)
        return total


cdef class RatioKernel(PairKernel):
    """The weighted sum over the value of the first sum; NaN if that is 0."""

    cdef double value(self, Py_ssize_t first) except? -1 nogil:
        cdef double whole = (<PairSum>self.sums[0]).value(self, first)
        return PairKernel.value(self, first) / whole if whole else NAN
