# SD1, SD2 and CCM.

from libc.math cimport NAN, ldexp, sqrt

from streament._core.kernel cimport Kernel

from math import pi

cdef double PI = pi


cdef enum:
    BATCH = 128


cdef class Poincare(Kernel):
    cdef Py_ssize_t delay
    cdef Py_ssize_t needed  # terms that must be present for a value
    cdef bint slides, started

    def __init__(self, plan, Py_ssize_t delay, Py_ssize_t terms):
        super().__init__(plan)
        if delay < 1 or not delay + 2 <= self.window < 2**31 or terms < 1:
            raise ValueError("the window does not suit the delay")
        self.delay, self.needed = delay, plan.needed(terms)
        self.slides = plan.slides(3 * self.step < 2 * terms) and self.step <= terms


cdef inline bint follow(Poincare self, Sums* sums, Kind kind, const double* x) noexcept nogil:
    """Bring the sums to the window at x, and return whether that took a recount."""
    if self.started and slide(sums, kind, x, self.delay, self.step):
        return False
    recount(sums, kind, x, self.delay)
    return True


cdef class Deviation(Poincare):
    """SD2 if `along` the diagonal, else SD1."""

    cdef Sums sums
    cdef bint along

    def __init__(self, plan, Py_ssize_t delay, bint along):
        super().__init__(plan, delay, plan.window - delay)
        self.along, self.needed = along, max(self.needed, 2)
        self.sums.terms = self.window - delay

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef double divisors[BATCH]
        cdef double restores[BATCH]
        cdef Sums* sums = &self.sums
        cdef const double* at
        cdef Py_ssize_t k, batch, done = 0
        while done < count:
            batch = min(count - done, <Py_ssize_t>BATCH)
            for k in range(batch):
                at = x + (done + k) * self.step
                # A constant kind gives each its own code.
                if follow(self, sums, ALONG, at) if self.along else follow(self, sums, ACROSS, at):
                    self.started = self.slides
                    self.spend(5.0 * self.window)
                out[done + k], restores[k] = scatter(sums), sums.restore
                divisors[k] = divisor(sums) if sums.present >= self.needed else NAN
            # The roots have a loop of their own, which vectorises.
            for k in range(batch):
                out[done + k] = sqrt(out[done + k] / divisors[k]) * restores[k] * restores[k]
            done += batch
        return 0


cdef class ComplexCorrelation(Poincare):
    cdef Sums across, along, areas
    cdef double factor  # from the units of the three sums to the value

    def __init__(self, plan, Py_ssize_t delay):
        super().__init__(plan, delay, plan.window - delay - 2)
        self.across.terms = self.along.terms = self.window - delay
        self.areas.terms = self.window - delay - 2

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef const double* here
        cdef double scatters
        cdef Py_ssize_t k
        for k in range(count):
            here = x + k * self.step
            if (
                follow(self, &self.across, ACROSS, here) | follow(self, &self.along, ALONG, here)
                | follow(self, &self.areas, AREA, here)
            ):
                self.started = self.slides
                # A triangle is half the cross product of two steps, and those were halved.
                self.factor = ldexp(
                    2 / PI,
                    2 * self.areas.exponent - self.across.exponent - self.along.exponent - 61,
                )
                self.spend(15.0 * self.window)
            scatters = scatter(&self.across) * scatter(&self.along)
            if self.areas.present < self.needed or scatters == 0:
                out[k] = NAN
            else:
                # The two deviations are of the same points, so they have the same divisor.
                out[k] = self.factor * (
                    to_double(self.areas.first) * divisor(&self.along)
                    / (self.areas.present * sqrt(scatters))
                )
        return 0
