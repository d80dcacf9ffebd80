"""Means of blocks of samples, and the kernel that hands them to other kernels."""

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport int16_t, int32_t
from libc.string cimport memcpy

from streament._core.common cimport BATCH, present
from streament._core.converter cimport is_exact
from streament._core.stream.history cimport History
from streament._core.kernel cimport Buffers, Converter, Kernel, completed
from streament._core.simd.byte_loops cimport ByteLoops, moved, selected_byte_loops
from streament._core.simd.loops cimport Loops, selected_loops
from streament._core.patterns.counting cimport Recount
from streament._core.patterns.moments cimport measure_moments
from streament._core.pairs.kernel cimport PairKernel

from streament._core.patterns.encoders import Permutations


cdef enum:
    WIDENED = 1024  # raw samples made float64 at a time
    MOST_VALUES = 4096  # of a window

cdef const ByteLoops* byte_loops = selected_byte_loops()


cdef inline double short_sum(const double* x, Py_ssize_t count, double gain) noexcept nogil:
    cdef double parts[8]
    cdef double total = 0
    cdef Py_ssize_t j, i = 0
    if count >= 8:
        for j in range(8):
            parts[j] = x[j] * gain
        i = 8
        while i + 8 <= count:
            for j in range(8):
                parts[j] += x[i + j] * gain
            i += 8
        total += ((parts[0] + parts[1]) + (parts[2] + parts[3])) + (
            (parts[4] + parts[5]) + (parts[6] + parts[7])
        )
    for j in range(i, count):
        total += x[j] * gain
    return total


cdef double block_sum(const double* x, Py_ssize_t count, double gain) noexcept nogil:
    """Added in the order in which NumPy adds a row, so that equal means are equal there too."""
    if count <= 128:
        return short_sum(x, count, gain)
    cdef Py_ssize_t half = count // 16 * 8
    return block_sum(x, half, gain) + block_sum(x + half, count - half, gain)


cdef void block_means(
    const double* x, Py_ssize_t count, Py_ssize_t scale, double* out
) noexcept nogil:
    cdef Py_ssize_t i = 0
    if 2 <= scale <= 128:
        i = byte_loops.some_means(x, count, scale, out)
    for i in range(i, count):
        out[i] = block_sum(x + i * scale, scale, 1) / scale
        if not present(out[i]):  # the sum may merely have overflowed
            out[i] = block_sum(x + i * scale, scale, 2.0 ** -32) / scale * 2.0 ** 32


def coarse_grained(const double[::1] x, Py_ssize_t scale):
    """The means of the whole blocks of `scale` samples, of which there must be one."""
    if not 1 <= scale <= x.shape[0]:
        raise ValueError("the samples fill no block")
    means = np.empty(x.shape[0] // scale)
    cdef double[::1] out = means
    with nogil:
        block_means(&x[0], out.shape[0], scale, &out[0])
    return means


cdef inline int spend_for(Kernel owner, Kernel inner, double work) except -1 nogil:
    """Add up the inner kernels' work, or many could each work long before a look for Ctrl-C."""
    work += inner.unchecked
    inner.unchecked = 0
    return owner.spend(work)


cdef inline void scatter(
    const double* values, Py_ssize_t rows, Py_ssize_t width, double* out, Py_ssize_t stride
) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(width):
        for i in range(rows):
            out[i * stride + j] = values[i * width + j]


cdef Py_ssize_t values_batch(Py_ssize_t width) except -1:
    """How many windows' values to hold at a time."""
    if width > MOST_VALUES:
        raise ValueError("a window has too many values")
    return max(1, BATCH // width)


cdef class Grain(Buffers):
    """The values at one scale."""

    cdef Py_ssize_t scale
    cdef Py_ssize_t length  # of a window's coarse series
    cdef Py_ssize_t width  # values per window
    cdef bint slow
    cdef bint shared  # a grain of another measure gives this one's values

    def __init__(self, plan, Py_ssize_t scale, Kernel inner not None):
        if scale < 1 or inner.window != plan.window // scale:
            raise ValueError("the inner kernel must take the coarse series of a window")
        self.scale, self.length = scale, inner.window
        self.width, self.slow = inner.width, inner.slow

    cdef bint use_converter(self, Converter converter) except -1:
        return False

    cdef bint adopt(self, Grain other) noexcept:
        """As Kernel.adopt. The other's values go to the same columns of `adopted_out`."""
        return False

    cdef int feed(
        self, Kernel owner, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        """As Kernel.feed_raw for `owner`, writing this scale's part of each of its rows."""
        cdef Py_ssize_t done = completed(owner.due, owner.step, count)
        return self.windows(owner, x + owner.due - owner.window, done, out) if done else 0

    cdef int windows(
        self, Kernel owner, const double* x, Py_ssize_t count, double* out
    ) except -1 nogil:
        return 0


cdef class PlainGrain(Grain):
    """At scale 1 the samples go to `inner` as they are, raw ones too."""

    cdef Kernel inner
    cdef Py_ssize_t batch  # windows at a time

    def __init__(self, plan, Kernel inner not None):
        super().__init__(plan, 1, inner)
        if inner.step != plan.step:
            raise ValueError("the inner kernel must take the same windows")
        self.inner, self.batch = inner, values_batch(self.width)

    cdef bint use_converter(self, Converter converter) except -1:
        return self.inner.use_converter(converter)

    cdef int feed(
        self, Kernel owner, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef double values[MOST_VALUES]
        cdef Py_ssize_t run, fresh, taken = 0
        while taken < count:
            run = min(count - taken, self.batch * owner.step)
            fresh = self.inner.feed_raw(moved(x, taken), moved(raw, taken), run, values)
            scatter(values, fresh, self.width, out, owner.width)
            out += fresh * owner.width
            taken += run
            spend_for(owner, self.inner, 10.0 * run)
        return 0


cdef class WholeGrain(Grain):
    """Each window's coarse series goes to `inner` as a whole series."""

    cdef Kernel inner
    cdef double* means

    def __init__(self, plan, Py_ssize_t scale, Kernel inner not None):
        super().__init__(plan, scale, inner)
        if inner.step != inner.window:
            raise ValueError("the inner kernel must take whole windows")
        self.inner = inner
        self.means = <double*>self.allocate(self.length, sizeof(double))

    cdef int windows(
        self, Kernel owner, const double* x, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(count):
            block_means(x + k * owner.step, self.length, self.scale, self.means)
            self.evaluate(x + k * owner.step, owner.window, out + k * owner.width)
            spend_for(owner, self.inner, 2.0 * owner.window)
        return 0

    cdef int evaluate(self, const double* x, Py_ssize_t window, double* out) except -1 nogil:
        self.inner.feed(self.means, self.length, out)
        return 0


cdef class ScaleKeepingGrain(WholeGrain):
    """As WholeGrain, with the deviation of the original window."""

    cdef const Loops* loops

    def __init__(self, plan, Py_ssize_t scale, PairKernel inner not None):
        super().__init__(plan, scale, inner)
        self.loops = selected_loops()

    cdef int evaluate(self, const double* x, Py_ssize_t window, double* out) except -1 nogil:
        return (<PairKernel>self.inner).evaluate_scaled(
            self.means, measure_moments(self.loops, x, window), out
        )


include "phases.pxi"


cdef class Grains(Kernel):
    """The values of several scales, side by side."""

    cdef PyObject** grains
    cdef Py_ssize_t n_grains
    cdef Grains adopted  # has grains of the same widths, and shares some coarse streams; or None
    cdef double* out  # of the current feed

    def __init__(self, plan, grains):
        cdef Grain grain
        super().__init__(plan, sum([(<Grain?>each).width for each in grains]))
        self.owned.extend(grains)
        self.n_grains = len(grains)
        self.grains = <PyObject**>self.allocate(self.n_grains, sizeof(PyObject*))
        for index, grain in enumerate(grains):
            self.grains[index] = <PyObject*>grain
            self.slow |= grain.slow

    cdef bint use_converter(self, Converter converter) except -1:
        cdef Py_ssize_t index
        cdef bint enough = self.adopted is None or self.adopted.use_converter(converter)
        for index in range(self.n_grains):
            if not (<Grain>self.grains[index]).shared:
                enough &= (<Grain>self.grains[index]).use_converter(converter)
        return enough

    cdef bint adopt(self, Kernel other) except -1:
        cdef Py_ssize_t index
        if type(other) is not Grains or self.widths() != (<Grains>other).widths():
            return False
        for index in range(self.n_grains):
            if (<Grain>self.grains[index]).adopt(<Grain>(<Grains>other).grains[index]):
                (<Grain>(<Grains>other).grains[index]).shared, self.adopted = True, other
        return self.adopted is not None

    cdef list widths(self):
        return [(<Grain>self.grains[index]).width for index in range(self.n_grains)]

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        return self.feed_raw(x, NULL, count, out)

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t index, column, run, fresh, taken = 0, done = 0
        self.out = out
        if self.adopted is not None:
            self.adopted.feed_raw(x, raw, count, self.adopted_out)
        while taken < count:
            # The samples and rows of a run stay in the cache from one scale to the next.
            run, column = min(count - taken, 4 * BATCH * self.step), 0
            for index in range(self.n_grains):
                if not (<Grain>self.grains[index]).shared:
                    (<Grain>self.grains[index]).feed(
                        self, moved(x, taken), moved(raw, taken), run,
                        out + done * self.width + column,
                    )
                column += (<Grain>self.grains[index]).width
            fresh = completed(self.due, self.step, run)
            self.due += fresh * self.step - run
            taken += run
            done += fresh
        return done
