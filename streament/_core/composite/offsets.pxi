# Kernels over every offset of the blocks of one time scale, for composite and refined Multiscale.

from cpython.object cimport PyObject
from libc.math cimport INFINITY, NAN, exp, log
from libc.string cimport memset

from streament._core.common cimport BATCH
from streament._core.kernel cimport completed
from streament._core.pairs.kernel cimport PairKernel, PairSum
from streament._core.patterns.histogram cimport Histogram, PooledReadout
from streament._core.patterns.moments cimport Moments, measure_moments


cdef class Averages(Kernel):
    """For each group of kernels the mean of their values, side by side."""

    cdef PyObject** parts  # group after group
    cdef Py_ssize_t* sizes  # of each group
    cdef Py_ssize_t n_groups
    cdef Py_ssize_t part_width
    cdef Py_ssize_t rows  # windows at a time
    cdef double* values  # scratch: one part's values for them

    def __init__(self, plan, groups):
        cdef Kernel part = groups[0][0]
        cdef Py_ssize_t index
        self.n_groups, self.part_width = len(groups), part.width
        super().__init__(plan, self.n_groups * self.part_width)
        parts = [each for group in groups for each in group]
        self.owned.extend(parts)
        self.parts = <PyObject**>self.allocate(len(parts), sizeof(PyObject*))
        self.sizes = <Py_ssize_t*>self.allocate(self.n_groups, sizeof(Py_ssize_t))
        self.rows = max(1, BATCH // self.part_width)
        self.values = <double*>self.allocate(self.rows * self.part_width, sizeof(double))
        for index, group in enumerate(groups):
            self.sizes[index] = len(group)
        for index, part in enumerate(parts):
            if (part.window, part.step, part.width) != (self.window, self.step, self.part_width):
                raise ValueError("the parts must be alike")
            self.parts[index] = <PyObject*>part
            self.slow |= part.slow

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t group, first, piece, fresh, done = 0
        while count:
            piece = min(count, self.due + (self.rows - 1) * self.step)
            fresh, first = completed(self.due, self.step, piece), 0
            memset(out, 0, fresh * self.width * sizeof(double))
            for group in range(self.n_groups):
                self.average(first, self.sizes[group], x, piece, out + group * self.part_width)
                first += self.sizes[group]
            self.due += fresh * self.step - piece
            x += piece
            out += fresh * self.width
            count -= piece
            done += fresh
        return done

    cdef int average(
        self, Py_ssize_t first, Py_ssize_t size, const double* x, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t index, i, j, fresh = 0, width = self.part_width
        for index in range(first, first + size):
            fresh = (<Kernel>self.parts[index]).feed(x, count, self.values)
            for j in range(width):
                for i in range(fresh):
                    out[i * self.width + j] += self.values[i * width + j]
            self.spend(20.0 * count)
        for j in range(width):
            for i in range(fresh):
                out[i * self.width + j] /= size
        return 0


cdef class EachOffset(Kernel):
    """Takes each window afresh, one offset's coarse series at a time."""

    cdef Py_ssize_t scale
    cdef Py_ssize_t length  # of a coarse series
    cdef double* means

    def __init__(self, plan, Py_ssize_t scale, Kernel inner not None):
        super().__init__(plan)
        self.scale, self.length, self.slow = scale, inner.window, inner.slow
        if scale < 1 or inner.step != self.length or (self.length + 1) * scale - 1 > self.window:
            raise ValueError("the inner kernel must take a whole coarse series of any offset")
        self.means = <double*>self.allocate(self.length, sizeof(double))


cdef class PooledCounts(EachOffset):
    """`counters` has a kernel for each offset, all with `pooling` for their readout."""

    cdef PyObject** counters
    cdef Histogram pooled

    def __init__(self, plan, counters, PooledReadout pooling not None):
        cdef Kernel counter
        cdef Py_ssize_t index
        super().__init__(plan, len(counters), counters[0])
        self.owned.extend(counters)
        self.counters = <PyObject**>self.allocate(self.scale, sizeof(PyObject*))
        for index, counter in enumerate(counters):
            self.counters[index] = <PyObject*>counter
        self.pooled = pooling.histogram
        self.pooled.prepare()

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef Py_ssize_t offset
        self.pooled.clear()
        for offset in range(self.scale):
            block_means(x + offset, self.length, self.scale, self.means)
            (<Kernel>self.counters[offset]).feed(self.means, self.length, out)
            self.spend(2.0 * self.window)
        out[0] = self.pooled.value()
        return 0


cdef class AveragedPairs(EachOffset):
    """The mean over the offsets, each with the deviation of the original window or baseline."""

    cdef PairKernel inner

    def __init__(self, plan, Py_ssize_t scale, PairKernel inner not None):
        super().__init__(plan, scale, inner)
        self.inner = inner

    cdef Moments moments_of(self, const double* x) noexcept nogil:
        if self.inner.calibrated:
            return self.inner.frozen
        return measure_moments(self.inner.loops, x, self.window)

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef Moments moments = self.moments_of(x)
        cdef Py_ssize_t offset
        cdef double total = 0
        for offset in range(self.scale):
            block_means(x + offset, self.length, self.scale, self.means)
            self.inner.evaluate_scaled(self.means, moments, out)
            total += out[0]
        out[0] = total / self.scale
        return 0


cdef struct LogMean:
    # A mean of terms that are known by their logarithms, and may be too small for a float64.
    double top  # the largest logarithm so far
    double total  # of the terms, over exp(top)
    double count


cdef class PooledPairs(AveragedPairs):
    """For two sums that are each the logarithm of a mean over pairs: that of all offsets' pairs.

    `inner` must take any window that has a complete vector.
    """

    cdef Py_ssize_t needed

    def __init__(self, plan, Py_ssize_t scale, PairKernel inner not None):
        super().__init__(plan, scale, inner)
        if inner.n_sums != 2 or inner.needed != 1:
            raise ValueError("the inner kernel must have two sums, and no min_valid")
        self.needed = plan.needed(scale * (<PairSum>inner.sums[0]).count)

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef Moments moments = self.moments_of(x)
        cdef PyObject** sums = self.inner.sums
        cdef LogMean means[2]
        cdef Py_ssize_t offset, k, complete = 0, vectors = (<PairSum>sums[0]).count
        means[0] = means[1] = LogMean(-INFINITY, 0, 0)
        for offset in range(self.scale):
            block_means(x + offset, self.length, self.scale, self.means)
            self.inner.evaluate_scaled(self.means, moments, out)
            if self.inner.has_enough(0):
                complete += (<PairSum>sums[0]).vectors.n_complete(0, vectors)
                for k in range(2):
                    enter(
                        means + k, (<PairSum>sums[k]).value(self.inner, 0),
                        (<PairSum>sums[k]).pairs(0),
                    )
        out[0] = 0 if complete >= self.needed else NAN
        for k in range(2):
            out[0] += self.inner.weights[k] * (means[k].top + log(means[k].total / means[k].count))
        return 0


cdef void enter(LogMean* mean, double logarithm, double count) noexcept nogil:
    mean.count += count
    if logarithm > mean.top:
        mean.total = mean.total * exp(mean.top - logarithm) + count
        mean.top = logarithm
    elif logarithm > -INFINITY:
        mean.total += count * exp(logarithm - mean.top)
