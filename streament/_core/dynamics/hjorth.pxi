# Hjorth's mobility and complexity: ratios of the deviations of samples and their differences.

from libc.math cimport NAN, ldexp, sqrt

from streament._core.kernel cimport Kernel


cdef class Hjorth(Kernel):
    """The complexity if `second` differences count too, else the mobility."""

    cdef Sums samples, steps, bends
    cdef Py_ssize_t needed  # differences of the highest order that must be present for a value
    cdef bint second, slides, started

    def __init__(self, plan, bint second):
        super().__init__(plan)
        if not 3 + second <= self.window < 2**31:
            raise ValueError("the window holds too few differences, or too many")
        self.samples.terms, self.steps.terms = self.window, self.window - 1
        self.bends.terms = self.window - 2
        self.second, self.needed = second, max(plan.needed(self.window - 1 - second), 2)
        self.slides = plan.slides(3 * self.step < 2 * self.window) and self.step <= self.window - 2

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef const double* at
        cdef Py_ssize_t k
        for k in range(count):
            at = x + k * self.step
            # With no delay, the sum of a point's coordinates is twice the sample.
            if not (self.started and slide(&self.samples, ALONG, at, 0, self.step)):
                recount(&self.samples, ALONG, at, 0)
                self.spend(5.0 * self.window)
            if not (self.started and slide(&self.steps, ACROSS, at, 1, self.step)):
                recount(&self.steps, ACROSS, at, 1)
                self.spend(5.0 * self.window)
            if self.second and not (self.started and slide(&self.bends, BEND, at, 1, self.step)):
                recount(&self.bends, BEND, at, 1)
                self.spend(5.0 * self.window)
            self.started = self.slides
            out[k] = hjorth_complexity(self) if self.second else mobility(self)
        return 0


cdef inline double variance(const Sums* sums) noexcept nogil:
    """Of the terms (ddof 0), in their own unit."""
    return scatter(sums) / (<double>sums.present * sums.present)


cdef inline double mobility(Hjorth self) noexcept nogil:
    if self.steps.present < self.needed:
        return NAN
    cdef double samples = variance(&self.samples)
    if samples == 0:
        return 0
    return ldexp(
        sqrt(variance(&self.steps) / samples), self.steps.exponent - self.samples.exponent + 1
    )


cdef inline double hjorth_complexity(Hjorth self) noexcept nogil:
    if self.bends.present < self.needed:
        return NAN
    cdef double steps = variance(&self.steps)
    if steps == 0:
        return NAN
    # The samples were doubled and the bends halved, which cancels.
    return ldexp(
        sqrt(variance(&self.bends) * variance(&self.samples)) / steps,
        self.bends.exponent + self.samples.exponent - 2 * self.steps.exponent,
    )
