"""EIPE and normal-mapped IPE of each window afresh, from 16-bit shares of its mapped range.

Those shares decide nearly every code, a register at a time. Only the vectors that they leave in
doubt are mapped and coded exactly. A number of levels that divides another is not counted at all:
its counts are sums of the other's.
"""

from functools import lru_cache

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t
from libc.string cimport memset

from streament._core.common cimport BATCH, tolerance
from streament._core.kernel cimport Kernel
from streament._core.patterns.encoders cimport LevelWords
from streament._core.patterns.histogram cimport Histogram, Tally, read
from streament._core.patterns.moments cimport Moments, measure_moments
from streament._core.simd.byte_loops cimport BYTE_BATCH, ByteLoops, selected_byte_loops
from streament._core.simd.loops cimport Loops, Vectors, selected_loops, vectors_of
from streament._core.sliding.loops cimport ScaleLoops, selected_scale_loops

from streament._core.specs import Readout


cdef enum:
    MOST_CODES = 32767
    FEWEST_VECTORS = 64


cdef struct Part:
    # The patterns for one number of levels.
    PyObject* encoder  # LevelWords
    Tally* tally  # for its terms and units; the counts are in `totals`
    int levels
    Py_ssize_t alphabet
    uint32_t* totals  # by code, and then of the vectors in doubt; all 0 between windows
    Py_ssize_t source  # the part that is counted for this one, which may be itself
    const int16_t* from_source  # this part's code for each of that one's


@lru_cache(maxsize=64)
def coarser_codes(order, levels, fewer):
    """For each word of IPE, the word in `fewer` levels, a number that divides `levels`."""
    digits = np.indices((levels,) * order).reshape(order, -1)
    ratio, steps = levels // fewer, digits - digits[0]
    coarse = digits[0] // ratio + np.sign(steps) * (abs(steps) // ratio)
    return np.ravel_multi_index(tuple(coarse), (fewer,) * order).astype(np.int16)


@cython.final
cdef class LevelEnsemble(Kernel):
    """`exact` defines the value, and takes the windows that are flat or have a gap."""

    cdef const Loops* loops
    cdef const ByteLoops* byte_loops
    cdef const ScaleLoops* scale_loops
    cdef Kernel exact
    cdef Moments moments  # of the window
    cdef double low, size  # of its mapped range
    cdef Part* parts
    cdef Py_ssize_t n_parts, order, delay, vectors
    cdef int16_t* shares  # scratch: of each sample
    cdef int16_t* occupied  # scratch: codes
    cdef double* doubted  # scratch: the samples of a batch's vectors in doubt

    def __init__(self, plan, Kernel exact not None, encoders, readouts):
        cdef LevelWords encoder = encoders[0]
        cdef Histogram histogram
        cdef const int16_t[::1] codes
        super().__init__(plan)
        self.loops, self.byte_loops, self.exact = selected_loops(), selected_byte_loops(), exact
        self.scale_loops = selected_scale_loops()
        self.order, self.delay, self.n_parts = encoder.order, encoder.delay, len(encoders)
        self.vectors, self.slow = self.window - encoder.span, exact.slow
        self.parts = <Part*>self.allocate(self.n_parts, sizeof(Part))
        levels = [int((<LevelWords>each).grid.levels) for each in encoders]
        for k, encoder in enumerate(encoders):
            histogram = Histogram(1, self.vectors, self.vectors, readouts[k])
            histogram.prepare()
            finest = max([count for count in levels if count % levels[k] == 0])
            codes = coarser_codes(self.order, finest, levels[k])
            self.owned += [encoder, histogram, codes]
            self.parts[k] = Part(
                <PyObject*>encoder, &histogram.tally, levels[k], encoder.alphabet,
                <uint32_t*>self.allocate(encoder.alphabet + 64, sizeof(uint32_t)),
                levels.index(finest), &codes[0],
            )
        self.shares = <int16_t*>self.allocate(self.window, sizeof(int16_t))
        self.occupied = <int16_t*>self.allocate(max(levels) ** int(self.order), sizeof(int16_t))
        self.doubted = <double*>self.allocate(BATCH * self.order, sizeof(double))

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        self.moments = measure_moments(self.loops, x, self.window)
        if not (
            self.moments.powers.count == self.window and self.moments.deviation > 0
            and self.moments.frame.gain == 1 and self.take_shares(x)
        ):
            return self.exact.evaluate(x, out)
        for k in range(self.n_parts):
            if self.parts[k].source == k:
                if not self.count(x, k):
                    self.clear()
                    return self.exact.evaluate(x, out)
                self.add_up(k)
        for k in range(self.n_parts):
            if self.parts[k].source != k:
                self.add_up(k)
            total += read(self.parts[k].tally)
        out[0] = total / self.n_parts  # as Combined takes the mean
        return 0

    cdef bint take_shares(self, const double* x) noexcept nogil:
        """And fit the encoders. False if the mapped range is too narrow for shares to be sure."""
        cdef double ends[2]
        cdef Py_ssize_t k, start = 0
        self.loops.extremes(x, self.window, ends, ends + 1)
        self.scale_loops.normal(ends, 2, &self.moments, ends)
        self.low, self.size = ends[0], ends[1] - ends[0]
        if not self.size >= 0.5:
            return False
        for k in range(self.n_parts):
            (<LevelWords>self.parts[k].encoder).rescale(ends[0], ends[1])
        while start < self.window:
            self.byte_loops.normal_shares(
                x + start, min(self.window - start, <Py_ssize_t>BYTE_BATCH),
                self.moments.frame.shift, self.moments.mean, 1 / self.moments.deviation,
                <float>(65536 / self.size), <float>(65536 * (0.5 - self.low) / self.size - 32768),
                self.shares + start,
            )
            start += BYTE_BATCH
        return True

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_parts):
            memset(self.parts[k].totals, 0, (self.parts[k].alphabet + 1) * sizeof(uint32_t))

    cdef bint count(self, const double* x, Py_ssize_t source) noexcept nogil:
        """False if the exact route is needed, or cheaper."""
        cdef int16_t codes[BATCH]
        cdef Part* part = self.parts + source
        cdef uint32_t* totals = part.totals
        cdef Py_ssize_t i, k, batch, quarter, doubts, start = 0
        while start < self.vectors:
            batch = min(self.vectors - start, <Py_ssize_t>BATCH)
            self.byte_loops.share_steps(
                self.shares + start, batch, <int>self.order, self.delay, part.levels, codes
            )
            # In a run of one code each increment would wait for the last.
            quarter = batch // 4
            for i in range(quarter):
                for k in range(4):
                    totals[codes[i + k * quarter]] += 1
            for i in range(4 * quarter, batch):
                totals[codes[i]] += 1
            doubts, totals[part.alphabet] = totals[part.alphabet], 0
            if doubts > 16 + batch // 8:
                return False
            if doubts and not self.settle(x + start, codes, batch, source):
                return False
            start += batch
        return True

    cdef bint settle(
        self, const double* x, const int16_t* codes, Py_ssize_t count, Py_ssize_t source
    ) noexcept nogil:
        """Count the vectors in doubt by their samples, in a part and in those that it serves.

        False if one is too near an edge even for those.
        """
        cdef int32_t places[BATCH]
        cdef int32_t finest[BATCH]
        cdef int32_t own[BATCH]
        cdef int16_t doubt = <int16_t>self.parts[source].alphabet
        cdef Py_ssize_t i, k
        cdef Part* part
        count = self.byte_loops.find_equal(codes, count, &doubt, 1, places)
        for k in range(self.order):
            for i in range(count):
                self.doubted[k * count + i] = x[places[i] + k * self.delay]
        self.scale_loops.normal(self.doubted, self.order * count, &self.moments, self.doubted)
        cdef Vectors vectors = vectors_of(self.doubted, count, self.order, count)
        (<LevelWords>self.parts[source].encoder).encode(vectors, finest)
        for i in range(count):
            self.parts[source].totals[finest[i]] += 1
        for k in range(self.n_parts):
            part = self.parts + k
            if part.source == source and not self.is_clear(vectors, part.levels):
                return False
            if part.source == source != k:
                (<LevelWords>part.encoder).encode(vectors, own)
                for i in range(count):
                    part.totals[part.from_source[finest[i]]] -= 1  # which `add_up` will add
                    part.totals[own[i]] += 1
        return True

    cdef bint is_clear(self, Vectors v, double levels) noexcept nogil:
        """Φ as computed may fall by a rounding where it should rise, and so move the range."""
        cdef Py_ssize_t i, k
        cdef double level, origin, per_level = levels / self.size
        cdef bint clear = True
        for k in range(v.order):
            for i in range(v.count):
                origin = v.x[i] if k else self.low
                level = fabs(v.x[k * v.delay + i] - origin) * per_level + tolerance()
                clear &= fabs(level - <int>(level + 0.5)) > 1e-13 * levels
        return clear

    cdef void add_up(self, Py_ssize_t index) noexcept nogil:
        """Set a part's total of terms, pass its counts to those that it serves, and clear them."""
        cdef uint32_t* totals = self.parts[index].totals
        cdef const int64_t* terms = self.parts[index].tally.terms
        cdef const int16_t* codes = self.occupied
        cdef Py_ssize_t i, k
        cdef Py_ssize_t count = self.byte_loops.occupied(
            totals, self.parts[index].alphabet, self.occupied
        )
        cdef int64_t total = 0
        cdef Part part
        for k in range(self.n_parts):
            part = self.parts[k]
            for i in range(count if part.source == index != k else 0):
                part.totals[part.from_source[codes[i]]] += totals[codes[i]]
        for i in range(count):
            total += terms[totals[codes[i]]]
            totals[codes[i]] = 0
        self.parts[index].tally.total = total


def suits_ensemble(plan, encoders, readouts):
    """Whether a LevelEnsemble can take the plan's windows, and is the cheaper way."""
    vectors = plan.window - encoders[0].span
    return (
        plan.route == "cheapest" and FEWEST_VECTORS <= vectors <= 1 << 19
        and all([isinstance(readout, Readout) for readout in readouts])
        and all([each.alphabet <= min(MOST_CODES, 64 * vectors) for each in encoders])
    )
