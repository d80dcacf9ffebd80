"""Sample entropies of several channels, on the ranks and the scans of SampEn.

The channels are standardised and ranked together, once a window, so all rows share their bands.
"""

cimport cython
from libc.math cimport NAN, log
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t
from libc.string cimport memset

from streament._core.common cimport framed, present, tolerance as boundary
from streament._core.coupling.kernel cimport MultichannelKernel, Output, later
from streament._core.pairs.kernel cimport Series, farthest
from streament._core.pairs.scans cimport SHORT_LEVELS, STRIDE, Band, Ranked, Scans
from streament._core.patterns.moments cimport Moments, frozen_moments, measure_moments
from streament._core.simd.loops cimport Loops, selected_loops

from streament._core.simd import isa


cdef enum:
    PROBES = 64  # vectors matched between looks for Ctrl-C
    SORT_COST = 20  # nanoseconds per sample


cdef class Matching(MultichannelKernel):
    """`scales` has a Scale, or None, for each channel. A subclass supplies `match`."""

    cdef const Loops* loops
    cdef const Scans* scans
    cdef Py_ssize_t order, delay
    cdef Py_ssize_t starts, needed  # in a window, and complete ones for a value
    cdef double radius
    cdef Moments* moments  # by channel
    cdef bint frozen  # or each window sets them
    cdef double* standard  # the channels' windows, end to end
    cdef Series series  # of those
    cdef Ranked ranked
    cdef int32_t* indices  # in the series, of the vectors that `ranked` is filled with

    def __init__(self, plan, scales, rows, order, delay, tolerance):
        super().__init__(plan, len(scales), rows)
        self.loops = selected_loops()
        self.scans = <const Scans*><size_t>isa.load("pairs.scans").address()
        self.order, self.delay, self.radius = order, delay, min(tolerance + boundary(), farthest())
        self.starts, self.slow = self.window - order * delay, True
        if self.starts < 1:
            raise ValueError("the window holds no vector")
        self.needed = plan.needed(self.starts)
        self.series = Series(self.channels * self.window)
        self.standard = <double*>self.allocate(self.series.capacity, sizeof(double))
        self.indices = <int32_t*>self.allocate(self.series.capacity, sizeof(int32_t))
        self.moments = <Moments*>self.allocate(self.channels, sizeof(Moments))
        self.frozen = scales[0] is not None
        for channel, scale in enumerate(scales if self.frozen else ()):
            self.moments[channel] = frozen_moments(scale)

    cdef int take_scale(self, const double** x, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t channel
        for channel in range(self.channels):
            self.moments[channel] = measure_moments(self.loops, x[channel] + start, count)
        self.frozen = True
        return 0

    cdef int make_columns(self, Py_ssize_t columns, Py_ssize_t length) except -1:
        self.ranked.pitch = length
        self.ranked.columns = self.allocate(columns * length, sizeof(uint32_t))
        return 0

    cdef int windows_at(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil:
        cdef Py_ssize_t k, channel
        for k in range(count):
            for channel in range(self.channels):
                self.standardise(channel, x[channel] + start + k * self.step)
            self.series.load(self.standard, self.series.capacity, 1)
            self.series.sort()
            self.series.rank(self.radius)
            self.ranked.bands = self.series.bands
            self.ranked.short_ranks = self.series.levels <= SHORT_LEVELS
            self.spend(SORT_COST * self.series.capacity)
            self.match(later(out, k))
        return 0

    cdef int match(self, Output out) except -1 nogil:
        return 0

    cdef void standardise(self, Py_ssize_t channel, const double* x) noexcept nogil:
        if not self.frozen:
            self.moments[channel] = measure_moments(self.loops, x, self.window)
        cdef Moments moments = self.moments[channel]
        cdef double* out = self.standard + channel * self.window
        cdef double score
        cdef Py_ssize_t i
        for i in range(self.window):
            score = 0
            if moments.deviation > 0:
                score = (framed(moments.frame, x[i]) - moments.mean) / moments.deviation
            out[i] = max(-farthest(), min(score, farthest())) if present(x[i]) else NAN

    cdef bint is_complete(self, Py_ssize_t index) noexcept nogil:
        """Whether the longer vector at this index of the series is."""
        cdef Py_ssize_t k
        for k in range(self.order + 1):
            if not present(self.standard[index + k * self.delay]):
                return False
        return True

    cdef void fill(
        self, Py_ssize_t column, Py_ssize_t at, Py_ssize_t apart, const int32_t* indices,
        Py_ssize_t count, Py_ssize_t offset,
    ) noexcept nogil:
        """Put the ranks of the samples `offset` after the indices in a column, `apart` apart."""
        cdef const int32_t* ranks = self.series.ranks + offset
        cdef Py_ssize_t i
        at += column * self.ranked.pitch
        if self.ranked.short_ranks:
            for i in range(count):
                (<uint16_t*>self.ranked.columns)[at + i * apart] = <uint16_t>ranks[indices[i]]
        else:
            for i in range(count):
                (<uint32_t*>self.ranked.columns)[at + i * apart] = ranks[indices[i]]

    cdef void pad(self, Py_ssize_t at) noexcept nogil:
        """Scans run on to a whole stride, so they must meet first ranks that are in no band."""
        cdef Py_ssize_t i
        for i in range(at, at + STRIDE):
            if self.ranked.short_ranks:
                (<uint16_t*>self.ranked.columns)[i] = <uint16_t>self.series.levels
            else:
                (<uint32_t*>self.ranked.columns)[i] = <uint32_t>self.series.levels


@cython.final
cdef class CrossMatching(Matching):
    """A row for each pair of channels: the vectors of one against all those of the other."""

    cdef Py_ssize_t* pairs
    cdef Py_ssize_t* n_complete  # by channel
    cdef Py_ssize_t section  # of the columns: a channel's complete vectors, sorted, and padding

    def __init__(self, plan, scales, pairs, order, delay, tolerance):
        super().__init__(plan, scales, len(pairs), order, delay, tolerance)
        self.pairs = <Py_ssize_t*>self.allocate(2 * self.rows, sizeof(Py_ssize_t))
        for k, channel in enumerate([channel for pair in pairs for channel in pair]):
            self.pairs[k] = range(self.channels)[channel]
        self.n_complete = <Py_ssize_t*>self.allocate(self.channels, sizeof(Py_ssize_t))
        self.section = self.starts + STRIDE
        self.make_columns(self.order + 1, self.channels * self.section)

    cdef int match(self, Output out) except -1 nogil:
        cdef Py_ssize_t i, k, channel, index
        memset(self.n_complete, 0, self.channels * sizeof(Py_ssize_t))
        for i in range(self.series.n_present):
            index = self.series.rising[i].index
            channel = index // self.window
            if index % self.window < self.starts and self.is_complete(index):
                self.indices[channel * self.window + self.n_complete[channel]] = <int32_t>index
                self.n_complete[channel] += 1
        for channel in range(self.channels):
            for k in range(self.order + 1):
                self.fill(
                    k, channel * self.section, 1, self.indices + channel * self.window,
                    self.n_complete[channel], k * self.delay,
                )
            self.pad(channel * self.section + self.n_complete[channel])
        for k in range(self.rows):
            out.values[k * out.pitch] = self.compare(self.pairs[2 * k], self.pairs[2 * k + 1])
        return 0

    cdef double compare(self, Py_ssize_t a, Py_ssize_t b) except? -1 nogil:
        cdef const int32_t* ranks = self.series.ranks
        cdef const int32_t* probes = self.indices + a * self.window
        cdef const int32_t* others = self.indices + b * self.window
        cdef Py_ssize_t i, start, stop, low = 0, high = 0, n_others = self.n_complete[b]
        cdef int64_t found, shorter = 0, longer = 0
        cdef Band band
        if min(self.n_complete[a], n_others) < self.needed:
            return NAN
        for i in range(self.n_complete[a]):
            band = self.series.bands[ranks[probes[i]]]
            while low < n_others and ranks[others[low]] < band.low:
                low += 1
            while high < n_others and ranks[others[high]] < band.low + band.width:
                high += 1
            start = b * self.section + low
            stop = start + ((high - low + STRIDE - 1) & -STRIDE)
            self.ranked.order = self.order
            found = self.scans.ranked_run(&self.ranked, a * self.section + i, start, stop, 0, NULL)
            if found:
                shorter += found
                self.ranked.order = self.order + 1
                longer += self.scans.ranked_run(
                    &self.ranked, a * self.section + i, start, stop, 0, NULL
                )
            self.spend(30 + 0.1 * (high - low))
        return log(<double>shorter / <double>longer) if shorter else NAN


@cython.final
cdef class JointMatching(Matching):
    """One row, from vectors that lay those of all channels end to end."""

    cdef int32_t* before  # as in Ranked

    def __init__(self, plan, scales, order, delay, tolerance):
        super().__init__(plan, scales, 1, order, delay, tolerance)
        self.make_columns(self.channels * self.order + 1, self.channels * self.starts + STRIDE)
        self.before = <int32_t*>self.allocate(self.series.capacity + 1, sizeof(int32_t))
        self.ranked.before = self.before

    cdef int match(self, Output out) except -1 nogil:
        cdef Py_ssize_t i, index, channel, count = 0
        cdef double shorter
        for i in range(self.series.n_present):
            index, channel = self.series.rising[i].index, 0
            if index < self.starts:
                while channel < self.channels and self.is_complete(index + channel * self.window):
                    channel += 1
                self.indices[count] = <int32_t>index
                count += channel == self.channels
        out.values[0] = NAN
        if count < max(self.needed, 2):
            return 0
        self.lay_out(count, 0, 1, -1)
        shorter = self.share(count, 1)
        if shorter:
            for channel in range(self.channels):
                self.lay_out(count, channel, self.channels, channel)
            out.values[0] = log(shorter / self.share(count, self.channels))
        return 0

    cdef void lay_out(
        self, Py_ssize_t count, Py_ssize_t at, Py_ssize_t apart, Py_ssize_t lengthened
    ) noexcept nogil:
        """Fill the columns with vectors in which one channel, or none, has a sample more."""
        cdef Py_ssize_t channel, k, offset
        self.ranked.order = 0
        for channel in range(self.channels):
            for k in range(self.order + (channel == lengthened)):
                offset = channel * self.window + k * self.delay
                self.fill(self.ranked.order, at, apart, self.indices, count, offset)
                self.ranked.order += 1

    cdef double share(self, Py_ssize_t count, Py_ssize_t copies) except -1 nogil:
        """Of the pairs that match, where the columns have `copies` vectors of each start."""
        cdef int32_t found[PROBES]
        cdef int32_t* before = self.before
        cdef Py_ssize_t i, probes, done = 0, total = count * copies
        cdef int64_t compared, matches = 0
        self.pad(total)
        memset(before, 0, (self.series.levels + 1) * sizeof(int32_t))
        for i in range(count):
            before[self.series.ranks[self.indices[i]] + 1] += <int32_t>copies
        for i in range(self.series.levels):
            before[i + 1] += before[i]
        while done < total:
            probes = min(total - done, <Py_ssize_t>PROBES)
            compared = self.scans.ranked_matches(&self.ranked, done, probes, True, found)
            self.spend(15 * probes + 0.1 * compared)
            for i in range(probes):
                matches += found[i]
            done += probes
        return matches / (total * (total - 1.0) / 2)
