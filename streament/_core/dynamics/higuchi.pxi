# Higuchi's dimension, from the summed sizes of the steps at each lag and offset.
#
# A size is cut into two parts, each a whole number of its own unit and so short that doubles add
# them exactly. So the sums slide without rounding, and their loop vectorises.

from libc.math cimport NAN, fabs, ldexp, log
from libc.string cimport memset

from streament._core.common cimport greater, present
from streament._core.kernel cimport Kernel


cdef enum:
    MOST_LANES = 64  # unless the lag itself is more


cdef struct Curve:
    # The steps of one lag. Step i goes to lane i % lanes, which is a multiple of the lag.
    Sums unit  # only its unit, its terms and its life are used
    Py_ssize_t lag, lanes
    Py_ssize_t first  # the lane of the window's first step
    double weight  # of ln L in the slope
    double* upper
    double* lower
    double* counts


cdef inline double step_size(const double* x, Py_ssize_t lag) noexcept nogil:
    cdef double size = fabs(half_step(x, lag))
    return size if present(size) else 0


cdef double largest_step(const double* x, Py_ssize_t lag, Py_ssize_t count) noexcept nogil:
    cdef double lanes[MOST_LANES]
    cdef double largest = 0
    cdef Py_ssize_t j, i = 0
    if count >= 2 * MOST_LANES:
        memset(lanes, 0, sizeof(lanes))
        while i + MOST_LANES <= count:
            for j in range(MOST_LANES):
                lanes[j] = greater(step_size(x + i + j, lag), lanes[j])
            i += MOST_LANES
        for j in range(MOST_LANES):
            largest = greater(lanes[j], largest)
    for j in range(i, count):
        largest = greater(step_size(x + j, lag), largest)
    return largest


cdef inline void renew(Curve* curve, const double* x, Py_ssize_t count) noexcept nogil:
    """Note the last of the `count` newest steps, which start at x, that reaches the floor."""
    cdef Py_ssize_t age
    curve.unit.life -= count
    for age in range(count):
        if step_size(x + count - 1 - age, curve.lag) >= curve.unit.floor:
            curve.unit.life = curve.unit.terms - 1 - age
            return


cdef class CurveLengths(Kernel):
    cdef Curve* curves
    cdef Py_ssize_t lags, needed
    cdef double coarse, fine  # adding one of these and taking it away rounds to that part's unit
    cdef bint slides, started

    def __init__(self, plan, Py_ssize_t lags):
        cdef Curve* curve
        super().__init__(plan)
        if not 4 <= 2 * lags <= self.window < 2**31:
            raise ValueError("the window does not suit the lags")
        self.lags, self.needed = lags, plan.needed(self.window - 1)
        self.slides = plan.slides(5 * self.step < 2 * self.window)
        self.slides &= self.step <= self.window - lags
        self.slow = lags > 32
        bits = 51 - int(self.window).bit_length()
        self.coarse, self.fine = ldexp(1.5, 52 - bits), ldexp(1.5, 52 - 2 * bits)
        self.curves = <Curve*>self.allocate(lags, sizeof(Curve))
        logs = [log(lag) for lag in range(1, lags + 1)]
        centred = [one - sum(logs) / lags for one in logs]
        spread = sum([one * one for one in centred])
        # More lanes add faster, but each window must gather them.
        lanes = min((self.step if self.slides else self.window) // 4, <Py_ssize_t>MOST_LANES)
        for lag in range(1, lags + 1):
            curve = self.curves + <Py_ssize_t>(lag - 1)
            curve.lag, curve.lanes = lag, lag * max(lanes // lag, 1)
            curve.unit.terms, curve.weight = self.window - lag, -centred[lag - 1] / spread
            curve.upper = <double*>self.allocate(3 * curve.lanes, sizeof(double))
            curve.lower, curve.counts = curve.upper + curve.lanes, curve.upper + 2 * curve.lanes

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef Curve* curve
        cdef Py_ssize_t k
        cdef double length, steps = 0, total = 0
        for k in range(self.lags):
            curve = self.curves + k
            if not (self.started and slide_curve(self, curve, x)):
                recount_curve(self, curve, x)
                self.spend(2.0 * self.window)
            # Factors that all lags share do not change the slope, and 1 / k² adds 2 to it.
            length = mean_step(curve)
            total += curve.weight * (
                log(length) + log(2) * (curve.unit.exponent - self.curves.unit.exponent)
            ) if length > 0 else NAN
        self.started = self.slides
        for k in range(self.curves.lanes):
            steps += self.curves.counts[k]
        out[0] = total + 2 if steps >= self.needed else NAN
        return 0

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(count):
            self.evaluate(x + k * self.step, out + k)
            self.spend(<double>self.lags * (self.lags + 2 * min(self.step, self.window)))
        return 0


cdef inline void add_steps(
    CurveLengths self, Curve* curve, const double* x, Py_ssize_t count, Py_ssize_t lane, double sign
) noexcept nogil:
    cdef double coarse = self.coarse, fine = self.fine, shrink = curve.unit.shrink, size, part
    cdef double* upper
    cdef double* lower
    cdef double* counts
    cdef Py_ssize_t j, run, lag = curve.lag
    while count:
        run = min(count, curve.lanes - lane)
        upper, lower, counts = curve.upper + lane, curve.lower + lane, curve.counts + lane
        for j in range(run):
            size = fabs(half_step(x + j, lag))
            counts[j] += sign if present(size) else 0
            size = size * shrink * shrink if present(size) else 0
            part = (size + coarse) - coarse
            upper[j] += sign * part
            lower[j] += sign * (((size - part) + fine) - fine)
        x, count, lane = x + run, count - run, 0


cdef void recount_curve(CurveLengths self, Curve* curve, const double* x) noexcept nogil:
    choose_unit(&curve.unit, largest_step(x, curve.lag, curve.unit.terms))
    memset(curve.upper, 0, 3 * curve.lanes * sizeof(double))
    curve.first = curve.unit.life = 0
    add_steps(self, curve, x, curve.unit.terms, 0, 1)
    renew(curve, x, curve.unit.terms)


cdef inline bint slide_curve(CurveLengths self, Curve* curve, const double* x) noexcept nogil:
    """Move on to the window at x, unless it needs another unit."""
    cdef Py_ssize_t step = self.step, terms = curve.unit.terms
    cdef const double* new = x - step + terms
    if largest_step(new, curve.lag, step) >= curve.unit.ceiling:
        return False
    add_steps(self, curve, x - step, step, curve.first, -1)
    add_steps(self, curve, new, step, lane_after(curve, terms), 1)
    curve.first = lane_after(curve, step)
    renew(curve, new, step)
    return curve.unit.life >= 0


cdef inline Py_ssize_t lane_after(const Curve* curve, Py_ssize_t steps) noexcept nogil:
    # A division of 32 bits is the quicker one.
    return <unsigned int>(curve.first + steps) % <unsigned int>curve.lanes


cdef inline double mean_step(const Curve* curve) noexcept nogil:
    """The mean, over the offsets that have any, of the mean size of their steps; NaN if none."""
    cdef double upper, lower, count, total = 0, offsets = 0
    # From the window's first offset on, so that the rounding depends on the window alone.
    cdef Py_ssize_t _, lane, offset = <unsigned int>curve.first % <unsigned int>curve.lag
    for _ in range(curve.lag):
        upper = lower = count = 0
        lane = offset
        while lane < curve.lanes:
            upper += curve.upper[lane]
            lower += curve.lower[lane]
            count += curve.counts[lane]
            lane += curve.lag
        if count:
            total += (upper + lower) / count
            offsets += 1
        offset = offset + 1 if offset + 1 < curve.lag else 0
    return total / offsets if offsets else NAN
