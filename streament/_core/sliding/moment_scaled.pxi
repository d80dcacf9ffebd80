# The kernel of measures that scale each window by its own mean and deviation.

cimport cython
from libc.math cimport INFINITY

from streament._core.kernel cimport Kernel
from streament._core.memory cimport aligned


cdef class Follower(Buffers):
    cdef Py_ssize_t lay_ring(self, Py_ssize_t window, Py_ssize_t step) except -1:
        self.window, self.step = window, step
        self.most_windows = min(max(window // (8 * step), 1), <Py_ssize_t>TRACK)
        return 1 << int(window + self.most_windows * step - 1).bit_length()

    cdef void start(self, const double* x, Moments moments) noexcept nogil:
        pass

    cdef Py_ssize_t slide(
        self, const double* x, const Track* track, double* budget, double* out
    ) noexcept nogil:
        return 0


@cython.final
cdef class MomentScaled(Kernel):
    """Slides while that is cheaper than recounting.

    Each window adds the cost of a recount to a budget, and sliding draws on it. When it runs out
    the kernel recounts, saving a quarter of each recount's cost towards another start. So no
    input costs much more than recounting alone.
    """

    cdef RunningMoments moments
    cdef Follower follower
    cdef Kernel recounter  # defines the value
    cdef Costs costs
    cdef double budget, most_budget
    cdef bint sliding  # `moments` and `follower` stand at the previous window
    cdef Track track
    cdef readonly Py_ssize_t recounts, starts

    def patterns(self):
        return self.recounter.patterns()

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t done
        while count:
            done = 0
            if self.sliding:
                done = self.slide(x, min(count, self.follower.most_windows), out)
            if done == 0:
                self.recount(x, out)
                done = 1
                self.budget += self.costs.recount / 4
                if self.budget >= 1.5 * self.costs.start:
                    self.start(x)
            x += done * self.step
            out += done
            count -= done
        return 0

    cdef int start(self, const double* x) except -1 nogil:
        self.follower.start(x, self.moments.start(x))
        self.sliding = True
        self.budget -= self.costs.start
        self.starts += 1
        return self.spend(self.costs.start)

    cdef Py_ssize_t slide(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        """Slide over up to `count` windows, and return how many."""
        cdef Py_ssize_t k, done = 0
        cdef double gain = self.costs.recount - self.costs.step
        self.moments.follow(x, count, &self.track)
        if self.track.count:
            self.budget += gain * self.track.count
            done = self.follower.slide(x, &self.track, &self.budget, out)
            self.budget -= gain * (self.track.count - done)
        for k in range(done):
            if out[k] == -INFINITY:
                self.recount(x + k * self.step, out + k)
                self.budget -= self.costs.recount
        self.sliding = done == count and self.budget >= 0
        self.budget = min(self.budget, self.most_budget)
        self.spend(done * self.costs.step)
        return done

    cdef int recount(self, const double* x, double* out) except -1 nogil:
        self.recounts += 1
        self.spend(self.costs.recount)
        return self.recounter.evaluate(x, out)


cdef Kernel moment_scaled(plan, Kernel recounter, Follower follower, Costs costs):
    cdef MomentScaled kernel = MomentScaled(plan)
    kernel.recounter, kernel.follower, kernel.costs = recounter, follower, costs
    kernel.moments = RunningMoments(plan.window, plan.step)
    kernel.slow = recounter.slow or costs.start > 1e7
    kernel.most_budget = 1e300 if plan.route == "slide" else 6 * costs.start
    kernel.budget = kernel.most_budget / 2
    return kernel
