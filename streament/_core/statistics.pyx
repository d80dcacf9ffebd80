"""Mean and SD, from integer sums that slide without rounding.

Each sample is rounded to a whole number of units. The unit is a power of two that follows from
the window's largest sample alone, so every route to a window gives the same bits.
"""

cimport cython
from libc.math cimport NAN, fabs, frexp, ldexp, llrint, sqrt
from libc.stdint cimport int16_t, int64_t, uint64_t
from libc.stdlib cimport llabs

from streament._core.common cimport present
from streament._core.converter cimport is_exact, is_whole
from streament._core.dynamics.wide cimport Wide, minus, plus, product, square, times, to_double
from streament._core.kernel cimport Converter, Kernel
from streament._core.simd.byte_loops cimport (
    FIXED_BATCH, FIXED_BITS, ByteLoops, FixedPowers, RawPowers, moved, selected_byte_loops,
)
from streament._core.simd.loops cimport Loops, selected_loops

include "exact_sums.pxi"


cdef class Statistic(Kernel):
    """The standard deviation if `deviation`, else the mean."""

    cdef const Loops* loops
    cdef const ByteLoops* byte_loops
    cdef bint deviation
    cdef bint slides
    cdef bint current  # the sums have followed the samples so far
    cdef Py_ssize_t needed  # samples that must be present for a value
    cdef Unit unit
    cdef Sums sums
    cdef Statistic adopted  # read from the same sums; or None

    def __init__(self, plan, bint deviation, bint slides):
        super().__init__(plan)
        if self.window >= 2**31 or (slides and self.step > self.window):
            raise ValueError("the window is too long, or too short to slide")
        self.deviation, self.slides, self.needed = deviation, slides, plan.needed(self.window)
        self.loops, self.byte_loops = selected_loops(), selected_byte_loops()

    cdef bint adopt(self, Kernel other) except -1:
        if isinstance(other, Statistic):
            self.adopted = other
        return self.adopted is not None

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Sums sums = self.sums  # a copy can live in registers
        cdef Py_ssize_t i, k, step = self.step, window = self.window
        cdef bint current = self.current
        for k in range(count):
            for i in range((k - 1) * step if current else k * step, k * step):
                add_sample(&sums, &self.unit, x[i], -1)
                current &= add_sample(&sums, &self.unit, x[i + window], 1)
            if not (current and suits(&self.unit, &sums)):
                self.choose_unit(x + k * step, window)
                add_samples(self.byte_loops, &self.sums, &self.unit, x + k * step, window)
                sums, current = self.sums, self.slides
            write(self, &sums, out, k)
        self.sums, self.current = sums, current
        return 0

    cdef int choose_unit(self, const double* x, Py_ssize_t count) except -1 nogil:
        """For a window that has these samples' extremes; and clear the sums."""
        cdef double low, high
        self.loops.extremes(x, count, &low, &high)
        self.unit, self.sums = unit_for(max(-low, high, 0)), no_sums()
        return self.spend(3.0 * self.window)


cdef inline bint suits(const Unit* unit, const Sums* sums) noexcept nogil:
    return sums.large != 0 or unit.floor == 0


cdef inline void write(
    Statistic kernel, const Sums* sums, double* out, Py_ssize_t row
) noexcept nogil:
    cdef double values[2]
    cdef bint deviation = kernel.deviation
    cdef bint other = deviation if kernel.adopted is None else kernel.adopted.deviation
    cdef const double* restore = kernel.unit.restore
    values[0] = values[1] = NAN
    if sums.present >= kernel.needed:
        if not (deviation and other):
            values[0] = mean_of(sums) * restore[0] * restore[1]
        if deviation or other:
            values[1] = deviation_of(sums) * restore[0] * restore[1]
    out[row] = values[deviation]
    if kernel.adopted is not None:
        kernel.adopted_out[row] = values[other]


@cython.final
cdef class PanedStatistic(Statistic):
    """For a step of many samples. `sums` only grow, and those at each window's start are kept."""

    cdef Sums* starts  # a ring
    cdef Py_ssize_t slots, oldest, newest
    cdef Py_ssize_t to_start  # samples until the next window's first
    cdef Converter converter
    cdef bint exact

    def __init__(self, plan, bint deviation):
        super().__init__(plan, deviation, True)
        self.slots, self.to_start = self.window // self.step + 2, self.step
        self.starts = <Sums*>self.allocate(self.slots, sizeof(Sums))

    cdef bint use_converter(self, Converter converter) except -1:
        self.converter, self.exact = converter, is_exact(converter, 1)
        return 32768 * fabs(converter.gain) + fabs(converter.offset) < 1e300

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        return self.feed_raw(x, NULL, count, out)

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t run, done = 0
        cdef Sums sums
        while count:
            run = min(count, self.due)
            if self.current:
                self.add(x, raw, run)
            x, raw = moved(x, run), moved(raw, run)
            count -= run
            self.due -= run
            if self.due:
                break
            sums = without(self.sums, self.starts[self.oldest])
            if not (self.current and suits(&self.unit, &sums)):
                self.restart(moved(x, -self.window), moved(raw, -self.window))
                sums = self.sums
            write(self, &sums, out, done)
            self.oldest = 0 if self.oldest + 1 == self.slots else self.oldest + 1
            self.due = self.step
            done += 1
        return done

    cdef int restart(self, const double* x, const int16_t* raw) except -1 nogil:
        """Sum a window afresh, in its own unit."""
        cdef double ends[2]
        cdef int low, high
        if x != NULL:
            self.choose_unit(x, self.window)
        else:
            self.byte_loops.raw_extremes(raw, self.window, &low, &high)
            ends[0] = low * self.converter.gain + self.converter.offset
            ends[1] = high * self.converter.gain + self.converter.offset
            self.choose_unit(ends, 2)
        self.starts[0], self.oldest, self.newest = self.sums, 0, 0
        self.to_start, self.current = self.step, True
        self.add(x, raw, self.window)
        return 0

    cdef void add(self, const double* x, const int16_t* raw, Py_ssize_t count) noexcept nogil:
        cdef double widened[FIXED_BATCH]
        cdef Py_ssize_t run
        cdef bint exact = raw != NULL and self.exact and keeps_whole(&self.unit, self.converter)
        while count and self.current:
            run = min(count, self.to_start, <Py_ssize_t>(EXACT_BATCH if exact else FIXED_BATCH))
            if exact:
                self.current = add_exact_samples(
                    self.byte_loops, &self.sums, &self.unit, raw, run, self.converter
                )
            elif x == NULL:
                self.byte_loops.widen(raw, run, self.converter.gain, self.converter.offset, widened)
                self.current = add_samples(self.byte_loops, &self.sums, &self.unit, widened, run)
            else:
                self.current = add_samples(self.byte_loops, &self.sums, &self.unit, x, run)
            x, raw = moved(x, run), moved(raw, run)
            count -= run
            self.to_start -= run
            if self.to_start == 0:
                self.newest = 0 if self.newest + 1 == self.slots else self.newest + 1
                self.starts[self.newest], self.to_start = self.sums, self.step


def statistic_kernel(plan, deviation):
    """The cheapest kernel for the standard deviation, or for the mean."""
    slides = plan.slides(plan.step < plan.window) and plan.step <= plan.window
    if slides and plan.step >= 8:
        return PanedStatistic(plan, deviation)
    return Statistic(plan, deviation, slides)
