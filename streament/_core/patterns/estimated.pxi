# Counting each window's classes from 16-bit estimates of its float64 samples.
#
# A register holds four times as many of those, and each is made once for all the windows that
# hold it. Estimates rise with their samples, so only those that equal an edge's own leave a class
# in doubt, and there the samples decide.

from streament._core.simd import isa


cdef enum:
    DEVIATION_BITS = 11  # at the anchor, the deviation is just under this many bits of an estimate
    MOST_WINDOWS = 256  # from one anchor, and that hold one sample
    SHORTEST_ESTIMATED = 256  # samples in a window
    LONGEST_ESTIMATED = 1 << 22


cdef struct FrameSums:
    double first, second  # of the framed samples, and of their squares


@cython.final
cdef class EstimatedRecount(Recount):
    """For ClassWords with byte codes, a window's own scale, and windows that overlap."""

    cdef Frame frame  # from a sample to its estimate
    cdef Py_ssize_t age  # windows since the anchor; 0 unless the state is the last window's
    cdef int16_t* estimates  # room for two windows
    cdef Py_ssize_t first  # where in them the window starts
    cdef FrameSums sums  # from the anchor's start to the window's end
    cdef FrameSums* starts  # a ring of the sums up to each window's start
    cdef Py_ssize_t slots, newest
    cdef Py_ssize_t to_start  # samples until the next window's first
    cdef int32_t* doubted  # scratch: places in the window

    def __init__(self, plan, ClassWords encoder not None, readout):
        super().__init__(plan, encoder, readout, refit=True)
        if self.bytes is None or self.step > self.window:
            raise ValueError("estimates need byte codes and windows that overlap")
        self.slots = self.window // self.step + 2

    @property
    def counts_by_bits(self):
        return self.bytes.paired and isa.current() != "baseline"

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef uint32_t totals[BYTE_CODES + TALLY_PADDING]
        cdef Py_ssize_t k
        for k in range(count):
            memset(totals, 0, (self.bytes.alphabet + TALLY_PADDING) * sizeof(uint32_t))
            if self.age and self.count_next(x, totals):
                out[k] = self.value_of(totals)
            else:
                Recount.evaluate(self, x, out + k)
                if not self.age:
                    self.anchor(x)
            x += self.step
            self.spend(2.0 * self.window)
        return 0

    cdef int anchor(self, const double* x) except -1 nogil:
        """At a window that the encoder was just fitted to, unless it is flat or has a gap."""
        cdef Moments moments = self.bytes.classes.moments
        cdef int bits
        if not (moments.powers.count == self.window and moments.deviation > 0):
            return 0
        if moments.frame.gain != 1:
            return 0
        if self.doubted == NULL:
            self.estimates = <int16_t*>self.allocate(2 * self.window, sizeof(int16_t))
            self.starts = <FrameSums*>self.allocate(self.slots, sizeof(FrameSums))
            self.doubted = <int32_t*>self.allocate(self.window, sizeof(int32_t))
        frexp(moments.deviation, &bits)
        self.frame.gain = ldexp(1, DEVIATION_BITS - bits)
        self.frame.shift = (moments.frame.shift + moments.mean) * self.frame.gain
        self.sums = self.starts[0] = FrameSums(0, 0)
        self.age, self.first, self.newest, self.to_start = 1, 0, 0, self.step
        self.take(x, self.window, self.estimates)
        return 0

    cdef void take(self, const double* x, Py_ssize_t count, int16_t* out) noexcept nogil:
        cdef Py_ssize_t run
        cdef double sums[2]
        while count:
            run, sums[0], sums[1] = min(count, self.to_start, <Py_ssize_t>BYTE_BATCH), 0, 0
            self.bytes.loops.estimate(x, run, self.frame.gain, self.frame.shift, out, sums)
            self.sums = FrameSums(self.sums.first + sums[0], self.sums.second + sums[1])
            x, out, count = x + run, out + run, count - run
            self.to_start -= run
            if self.to_start == 0:
                self.newest = 0 if self.newest + 1 == self.slots else self.newest + 1
                self.starts[self.newest], self.to_start = self.sums, self.step

    cdef bint count_next(self, const double* x, uint32_t* totals) noexcept nogil:
        """Move on by a step. False if only a recount can tell; `age` is 0 if that will last."""
        cdef Py_ssize_t kept = self.window - self.step
        self.first += self.step
        if self.first > self.window:
            memmove(self.estimates, self.estimates + self.first, kept * sizeof(int16_t))
            self.first = 0
        self.take(x + kept, self.step, self.estimates + self.first + kept)
        cdef FrameSums before = self.starts[self.age % self.slots]
        cdef double mean = (self.sums.first - before.first) / self.window
        cdef double variance = (self.sums.second - before.second) / self.window - mean * mean
        cdef double deviation = sqrt(variance)
        # A missing sample fails every comparison.
        if not (
            self.age < MOST_WINDOWS and deviation > 2.0 ** (DEVIATION_BITS - 3)
            and fabs(mean) + 2 * deviation < 32000
            and self.sums.second < 2.0 ** 14 * self.window * variance
        ):
            self.age = 0
            return False
        self.age += 1
        return self.count(x, mean, deviation, totals)

    cdef bint count(
        self, const double* x, double mean, double deviation, uint32_t* totals
    ) noexcept nogil:
        cdef double edges[BYTE_SYMBOLS]
        cdef int16_t* limits = self.bytes.limits.symbols
        cdef int16_t* estimates = self.estimates + self.first
        # Under 2^13 additions reach a window's sums, each off by 2^-53 of a running sum. The limits
        # in `count_next` hold those to 2^14 n s² and 2^11 n s, for n samples of deviation s, and
        # the mean to 2^7 s. So the variance is off by under 2^-21 s², and an edge by 2^-21 s.
        cdef double gap, margin = 2.0 ** -20 * deviation
        cdef int j, k, n_limits = self.bytes.n_limits
        for j in range(n_limits):
            edges[j] = mean + deviation * self.bytes.classes.quantiles[j]
            limits[j] = <int16_t>(edges[j] - margin)
            if limits[j] != <int16_t>(edges[j] + margin):
                return False
        cdef Py_ssize_t i, place, raised = 0, n_doubted = self.bytes.loops.find_equal(
            estimates, self.window, limits, n_limits, self.doubted
        )
        for i in range(n_doubted):
            place, j = self.doubted[i], 0
            for k in range(n_limits):
                j += estimates[place] > limits[k]
            gap = framed(self.frame, x[place]) - edges[j]
            if fabs(gap) <= margin:
                return False
            self.doubted[raised] = <int32_t>place
            raised += gap > 0
        for i in range(raised):
            estimates[self.doubted[i]] += 1
        self.bytes.tally(NULL, estimates, self.vectors, totals)
        for i in range(raised):
            estimates[self.doubted[i]] -= 1
        return True


def recount_kernel(plan, Encoder encoder not None, readout):
    """The cheaper kernel that counts each window afresh, in its own scale."""
    if (
        type(encoder) is encoders.ClassWords and plan.route == "cheapest" and plan.windows > 4
        and 3 * plan.step <= plan.window <= MOST_WINDOWS * plan.step
        and SHORTEST_ESTIMATED <= plan.window <= LONGEST_ESTIMATED
        and byte_encoder_for(encoder) is not None
    ):
        return EstimatedRecount(plan, encoder, readout)
    return Recount(plan, encoder, readout, refit=True)
