"""The stages of a filter. Each takes one channel in pieces, and answers `reach` samples late.

An output is a function of the samples within reach and of its position in the series. So a stage
can start anywhere: after `2 * reach` samples, it gives the bits that it would have given anyway.
"""

from functools import lru_cache

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memmove

from streament._core.common cimport greater, present
from streament._core.filters.loops cimport (
    BOX_LANES, BOX_LEAD, FILTER_BATCH, Box, FilterLoops, Periods, Taps,
)
from streament._core.kernel cimport Buffers
from streament._core.memory cimport aligned

from streament._core.simd import isa


cdef extern from "portable.h" nogil:
    void prefetch(const void* address)


cdef enum:
    # Taking the GIL back can cost milliseconds, so it is kept through smaller pieces than this.
    RELEASE_FROM = 4096
    SHORT_REACH = 32  # up to this, a vector loop is the quicker way to rule out a constant stretch


cdef inline double either(bint first, double a, double b) noexcept nogil:
    """Both are read whichever is chosen, which lets a loop vectorise."""
    return a if first else b


include "sums.pxi"


cdef class Stage(FilterBuffers):
    """Keeps missing samples missing and constant stretches constant; a subclass does the rest."""

    cdef readonly Py_ssize_t reach
    cdef int64_t position  # of the next sample
    cdef DelayLine samples
    cdef bint keeps_mean
    cdef int64_t complete_from  # the first position with no missing sample in the `reach` before it
    cdef double level  # the last sample that was present
    cdef int64_t level_at
    cdef int64_t varied_at  # the last sample that was present and is not at that level

    cdef int start(self, int64_t position, Py_ssize_t reach, Py_ssize_t history) except -1:
        self.position, self.complete_from, self.reach = position, position, reach
        self.samples = self.delay_line(history)
        self.level, self.level_at, self.varied_at = NAN, position - 1, position - 1
        return 0

    def feed(self, const double[::1] x, double[::1] out):
        """For each sample, the output that stands `reach` samples before it. `out` may be x."""
        if out.shape[0] != x.shape[0]:
            raise ValueError("the output does not fit the samples")
        if x.shape[0] >= RELEASE_FROM:
            with nogil:
                self.run(&x[0], &out[0], x.shape[0])
        elif x.shape[0]:
            self.run(&x[0], &out[0], x.shape[0])

    cdef void run(self, const double* x, double* out, Py_ssize_t total) noexcept nogil:
        cdef Py_ssize_t i, count
        cdef double* fresh
        cdef bint gaps
        while total:
            # Batches that start at round positions fill whole registers of the boxes.
            count = min(total, FILTER_BATCH - <Py_ssize_t>(self.position & (CACHED - 1)))
            fresh = extend(&self.samples, count)
            gaps = self.loops.copy_samples(x, count, fresh)
            if gaps:
                self.complete_from = self.position + count + self.reach
            for i in range(min(total - count, count) // CACHED):
                prefetch(x + count + i * CACHED)
                prefetch(out + count + i * CACHED)
            self.compute(fresh, count, gaps, out)
            self.keep_as_is(fresh, out, count)
            self.position += count
            x, out, total = x + count, out + count, total - count

    cdef void compute(
        self, const double* x, Py_ssize_t count, bint gaps, double* out
    ) noexcept nogil:
        """The outputs that these samples complete; `gaps` if one is missing. There, anything."""

    cdef void keep_as_is(self, const double* x, double* out, Py_ssize_t count) noexcept nogil:
        # Sums of equal terms round differently from place to place, and patterns would see it.
        cdef const double* own = x - self.reach
        cdef Py_ssize_t i = 0, seen = 0
        cdef bint complete = self.position >= self.complete_from
        if complete and self.reach <= SHORT_REACH and not self.loops.repeats(x, count, self.reach):
            self.find_change(x, 0, count)
            return
        while seen < count:
            # No window that holds the last change is constant, so most samples are never read.
            i = min(max(self.varied_at - self.position + 2 * self.reach + 1, seen), count - 1)
            self.find_change(x, seen, i + 1)
            seen = i + 1
            if self.varied_at < self.position + i - 2 * self.reach:
                out[i] = own[i] if self.keeps_mean else 0.0
        for i in range(0 if complete else count):
            out[i] = either(present(own[i]), out[i], NAN)

    @cython.final
    cdef inline void find_change(
        self, const double* x, Py_ssize_t start, Py_ssize_t stop
    ) noexcept nogil:
        """Bring `level` and its two positions up to `stop`, looking back no further than needed."""
        cdef Py_ssize_t last = stop - 1, i
        while last >= start and not present(x[last]):
            last -= 1
        if last < start:
            return
        i = last - 1
        while i >= start and (x[i] == x[last] or not present(x[i])):
            i -= 1
        if i >= start:
            self.varied_at = self.position + i
        elif x[last] != self.level:
            self.varied_at = self.level_at
        self.level, self.level_at = x[last], self.position + last


cdef class Smoother(Stage):
    """The mean under the weights of a MovingSum, or with `subtract` what that leaves."""

    cdef MovingSum moving

    def __init__(self, int64_t position, widths, taps, Py_ssize_t stride, bint subtract):
        self.moving, self.keeps_mean = MovingSum(position, widths, taps, stride), not subtract
        self.start(position, self.moving.reach, max(self.moving.reach, self.moving.lead))

    cdef void compute(
        self, const double* x, Py_ssize_t count, bint gaps, double* out
    ) noexcept nogil:
        cdef double room[SCRATCH]
        cdef double scratch[FILTER_BATCH]
        cdef double* totals = <double*>aligned(room)
        cdef const double* weights = self.moving.add(x, count, gaps, totals, scratch)
        cdef const double* own = NULL
        if not self.keeps_mean:
            own = x - self.reach
        self.loops.divide(totals, weights, self.moving.whole, own, count, out)


cdef class Decimator(Stage):
    """Symmetric `taps` that add up to 1. Only outputs at multiples of `factor` are computed."""

    cdef const double* weights
    cdef Py_ssize_t factor

    def __init__(self, int64_t position, taps, Py_ssize_t factor):
        self.weights = self.copy(taps)
        self.factor, self.keeps_mean = factor, True
        self.start(position, len(taps) - 1, 2 * (len(taps) - 1))

    cdef void compute(
        self, const double* x, Py_ssize_t count, bint gaps, double* out
    ) noexcept nogil:
        cdef Py_ssize_t i, k, reach = self.reach, factor = self.factor
        cdef const double* taps = self.weights
        cdef const double* centre
        cdef double odd, even
        i = ((reach - self.position) % factor + factor) % factor
        while i < count:
            centre = x + i - reach
            odd, even = taps[reach] * (centre[-reach] + centre[reach]) if reach % 2 else 0.0, 0.0
            for k in range(1, reach, 2):
                odd += taps[k] * (centre[-k] + centre[k])
                even += taps[k + 1] * (centre[-k - 1] + centre[k + 1])
            out[i] = taps[0] * centre[0] + (odd + even)
            if not present(out[i]) and present(centre[0]):
                out[i] = self.round_gaps(centre)
            i += factor

    cdef double round_gaps(self, const double* centre) noexcept nogil:
        """The local mean stands in for missing samples. The taps that remain could add up to 0."""
        cdef Py_ssize_t k
        cdef double tap, mean = 0, weight = 0, rest = 0
        for k in range(-self.reach, self.reach + 1):
            if present(centre[k]):
                tap = greater(self.weights[max(k, -k)], 0)
                mean += tap * centre[k]
                weight += tap
        mean /= weight
        for k in range(-self.reach, self.reach + 1):
            if present(centre[k]):
                rest += self.weights[max(k, -k)] * (centre[k] - mean)
        return mean + rest


include "notch.pxi"
