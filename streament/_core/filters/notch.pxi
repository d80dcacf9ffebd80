# The mains notch. Part of stages.pyx.


cdef class Notch(Stage):
    """Subtracts hum: the mean of what the series does at the same phase of the periods around.

    What is averaged is the band of the harmonics: the series less its mean over one `period`, then
    through two boxes as wide as `stride` and the symmetric `taps`, that far apart. The period at
    each of the `lags`, the middle one of which is 0, is read through its row of `interpolators`
    and counts by its one of the `weights`, less if samples are missing from it. With none missing,
    that comes to the symmetric taps of `comb`, which are by lag.
    """

    cdef MovingSum period, narrow
    cdef DelayLine levelled, narrowed, band, trust, cover
    cdef Taps flattening, comb
    cdef Periods periods
    cdef Py_ssize_t flattening_reach, comb_reach
    # The position from which the histories of `cover` and `trust` are all 1, and need no keeping.
    cdef int64_t trusted_from

    def __init__(
        self, int64_t position, double period, taps, Py_ssize_t stride, lags, weights,
        interpolators, dict comb,
    ):
        self.keeps_mean = True
        self.period = MovingSum(position, [period])
        self.narrow = MovingSum(position, [stride, stride])
        self.flattening_reach = (len(taps) - 1) * stride
        self.flattening = self.taps(taps, range(0, self.flattening_reach + 1, stride))
        self.periods = Periods(
            self.copy(weights), self.copy_lags(lags), self.copy(interpolators.ravel().tolist()),
            len(lags), interpolators.shape[1],
        )
        self.comb = self.taps(comb.values(), comb.keys())
        self.comb_reach = max(lags) + self.periods.points // 2
        self.levelled = self.delay_line(self.narrow.lead)
        self.narrowed = self.delay_line(2 * self.flattening_reach)
        self.band = self.delay_line(2 * self.comb_reach)
        self.cover = self.delay_line(self.narrow.reach)
        self.trust = self.delay_line(2 * self.comb_reach + self.flattening_reach)
        fill(self.cover.numbers, self.cover.history, 1)
        fill(self.trust.numbers, self.trust.history, 1)
        self.trusted_from = position
        reach = self.period.reach + self.narrow.reach + self.flattening_reach + self.comb_reach
        self.start(position, reach, max(reach, self.period.lead))

    cdef void compute(
        self, const double* x, Py_ssize_t count, bint gaps, double* out
    ) noexcept nogil:
        cdef double room[SCRATCH]
        cdef double scratch[2][FILTER_BATCH]
        cdef double* sums = <double*>aligned(room)
        cdef double* levelled = extend(&self.levelled, count)
        cdef double* narrowed = extend(&self.narrowed, count)
        cdef double* band = extend(&self.band, count)
        cdef const double* covered = self.period.add(x, count, gaps, sums, scratch[0])
        self.loops.divide(sums, covered, self.period.whole, x - self.period.reach, count, out)
        gaps = self.loops.copy_samples(out, count, levelled)
        cdef const double* shares = self.narrow.add(levelled, count, gaps, sums, scratch[1])
        cdef const double* trust = self.next_trust(covered, shares, count)
        cdef Py_ssize_t i
        for i in range(count if shares != NULL else 0):
            scratch[1][i] = greater(scratch[1][i], 0.125)
        self.loops.divide(sums, shares, self.narrow.whole, NULL, count, narrowed)
        self.loops.convolve(&self.flattening, narrowed - self.flattening_reach, count, band)
        band -= self.comb_reach
        self.loops.convolve(&self.comb, band, count, sums)
        if trust != NULL:
            trust -= self.flattening_reach + self.comb_reach
            self.loops.weigh_periods(&self.periods, band, trust, count, sums)
        self.loops.divide(sums, NULL, 1, x - self.reach, count, out)

    cdef const double* next_trust(
        self, const double* covered, const double* shares, Py_ssize_t count
    ) noexcept nogil:
        """From the weights of the two sums. NULL if it is 1 as far back as it is read."""
        if covered != NULL or shares != NULL:
            self.trusted_from = self.position + count + self.cover.history + self.trust.history
        elif self.position >= self.trusted_from:
            return NULL
        cdef double* cover = extend(&self.cover, count)
        cdef double* trust = extend(&self.trust, count)
        cdef double lacking
        cdef Py_ssize_t i
        share_of(covered, self.period.whole, count, cover)
        share_of(shares, self.narrow.whole, count, trust)
        cover -= self.narrow.reach
        for i in range(count):
            # Hum gets into the mean of a period in proportion to the share that is missing, so a
            # period counts as the inverse square of that: half, with 2% missing.
            lacking = 50 * (1 - cover[i])
            trust[i] /= 1 + lacking * lacking
        return trust


cdef inline void share_of(
    const double* weights, double whole, Py_ssize_t count, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double per_weight = 1 / whole
    if weights == NULL:
        fill(out, count, 1)
        return
    for i in range(count):
        out[i] = either(weights[i] == whole, 1, weights[i] * per_weight)
