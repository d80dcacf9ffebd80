# Sliding over coarse streams.

@cython.final
cdef class Phase(Buffers):
    """One coarse stream, and the kernels that slide over it.

    Rounding breaks ties between means, so those are always taken of float64 samples. The means of
    raw samples lie close to whole steps, though, which serve as estimates: see Recount.
    """

    cdef Kernel kernel
    cdef Kernel adopted  # of another measure; or None
    cdef History means
    cdef int16_t* estimates  # laid out as `means`; NULL if no kernel can use them
    cdef bint estimated, adopted_estimated  # which kernels do
    cdef double origin, per_step  # an estimate is (mean - origin) * per_step
    cdef Py_ssize_t unestimated  # means to come before a kernel's history is all estimates
    cdef bint begun, anchored  # it has had means; the latest had estimates, from `origin`

    def __init__(self, Kernel kernel):
        self.kernel, self.means = kernel, History(kernel.window)

    cdef int use_steps(self, Converter steps, bint exact) except -1:
        self.estimated = takes_estimates(self.kernel, steps, exact)
        self.adopted_estimated = takes_estimates(self.adopted, steps, exact)
        self.anchored = False
        if self.estimated or self.adopted_estimated:
            self.per_step = 1 / steps.gain
            if self.estimates == NULL:
                self.estimates = <int16_t*>self.allocate(2 * self.means.capacity, sizeof(int16_t))
        return 0

    cdef const int16_t* estimate(
        self, const double* means, Py_ssize_t count, bint of_raw
    ) noexcept nogil:
        """For the means just committed; NULL unless their history has estimates too."""
        cdef bint begun = self.begun
        self.begun = True
        if not (of_raw and (self.estimated or self.adopted_estimated)):
            self.anchored = False
            return NULL
        if not self.anchored:
            self.origin, self.unestimated = means[count - 1], self.kernel.history * begun
        cdef int16_t* estimates = self.estimates + (means - self.means.samples)
        self.anchored = byte_loops.narrow(means, count, self.origin, self.per_step, estimates)
        memcpy(estimates - self.means.capacity, estimates, count * sizeof(int16_t))
        if self.anchored and self.unestimated == 0:
            return estimates
        self.unestimated = max(self.unestimated - count, 0)
        return NULL


cdef bint takes_estimates(Kernel kernel, Converter steps, bint exact) except -1:
    if not isinstance(kernel, Recount):
        return False
    # Means that do not round tie where their estimates do, so they have the same ordinal patterns.
    if exact and type((<Recount>kernel).encoder) is Permutations:
        return kernel.use_converter(steps)
    return (<Recount>kernel).use_estimates(steps)


cdef class PhasedGrain(Grain):
    """Windows whose blocks line up share a coarse stream, over which a kernel slides.

    Window k belongs to phase k modulo the number of kernels.
    """

    cdef Py_ssize_t n_phases
    cdef PyObject** phases
    cdef Py_ssize_t advance  # coarse samples from one window of a phase to its next
    cdef Py_ssize_t phase  # of the next window
    cdef Py_ssize_t begun  # phases that have had their first window
    cdef Py_ssize_t early  # coarse samples of the next window that were given before its end
    cdef Py_ssize_t batch  # coarse samples at a time
    cdef Converter converter
    cdef bint exact  # the sum of a block does not round

    def __init__(self, plan, Py_ssize_t scale, kernels):
        cdef Kernel kernel = kernels[0]
        super().__init__(plan, scale, kernel)
        self.n_phases, self.advance = len(kernels), kernel.step
        if self.advance * scale != self.n_phases * plan.step or self.advance > self.length:
            raise ValueError("the windows of a phase must line up, and leave no gap")
        self.phases = <PyObject**>self.allocate(self.n_phases, sizeof(PyObject*))
        self.batch = values_batch(self.width)
        shape = self.length, self.advance, self.width
        for index, kernel in enumerate(kernels):
            if (kernel.window, kernel.step, kernel.width) != shape:
                raise ValueError("the kernels must be alike")
            phase = Phase(kernel)
            self.owned.append(phase)
            self.phases[index] = <PyObject*>phase

    cdef bint adopt(self, Grain other) noexcept:
        cdef Py_ssize_t k
        if type(other) is not PhasedGrain or other.scale != self.scale:
            return False
        for k in range(self.n_phases):
            (<Phase>self.phases[k]).adopted = (<Phase>(<PhasedGrain>other).phases[k]).kernel
        return True

    cdef bint use_converter(self, Converter converter) except -1:
        cdef Py_ssize_t k
        # A sample and each of up to 40 additions to a block's sum round by at most 2^-53 of the
        # largest sample. So a mean is as uncertain as a sample on an offset of 21 times that.
        cdef double largest = 32768 * fabs(converter.gain) + fabs(converter.offset)
        cdef Converter steps = Converter(converter.gain / self.scale, 22 * largest)
        self.converter = converter
        self.exact = self.scale <= WIDENED and is_exact(converter, self.scale)
        for k in range(self.n_phases):
            (<Phase>self.phases[k]).use_steps(steps, self.exact)
        return self.scale <= WIDENED

    cdef int feed(
        self, Kernel owner, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t k, known, ready, windows = completed(owner.due, owner.step, count)
        cdef Py_ssize_t rounds = windows // self.n_phases, extra = windows % self.n_phases
        cdef Py_ssize_t phase = self.phase, start = owner.due - owner.window
        for k in range(min(windows, self.n_phases)):
            known, self.early = self.known(phase), 0
            self.begun = max(self.begun, phase + 1)
            self.feed_phase(
                owner, phase, x, raw, start + k * owner.step + known * self.scale,
                self.length - known + (rounds - (k >= extra)) * self.advance, out + k * owner.width,
            )
            phase = 0 if phase + 1 == self.n_phases else phase + 1
        self.phase += extra if self.phase + extra < self.n_phases else extra - self.n_phases
        # Blocks that are whole go now, so that the push which ends a window has less to do.
        start += windows * owner.step
        known = self.known(self.phase)
        ready = min((count - start) // self.scale, self.length - 1) - known
        if ready >= 8:
            self.feed_phase(owner, self.phase, x, raw, start + known * self.scale, ready, out)
            self.early += ready
        return 0

    cdef Py_ssize_t known(self, Py_ssize_t phase) noexcept nogil:
        """The coarse samples of a phase's next window that it has had already."""
        return self.early + (self.length - self.advance if phase < self.begun else 0)

    cdef int feed_phase(
        self, Kernel owner, Py_ssize_t index, const double* x, const int16_t* raw,
        Py_ssize_t start, Py_ssize_t count, double* out,
    ) except -1 nogil:
        """Give a phase the means of `count` blocks from sample `start` on."""
        cdef double values[MOST_VALUES]
        cdef PyObject* phase = self.phases[index]
        cdef Py_ssize_t batch, fresh, row = 0, stride = self.n_phases * owner.width
        cdef const double* means
        cdef const int16_t* estimates
        cdef double* room
        while count:
            batch = min(count, self.batch)
            room = (<Phase>phase).means.reserve(&batch)
            if raw != NULL and self.exact:
                exact_means(raw + start, self.converter, batch, self.scale, room)
            elif x != NULL:
                block_means(x + start, batch, self.scale, room)
            else:
                raw_means(raw + start, self.converter, batch, self.scale, room)
            means = (<Phase>phase).means.commit(batch)
            estimates = (<Phase>phase).estimate(means, batch, raw != NULL)
            fresh = (<Phase>phase).kernel.feed_raw(
                means, estimates if (<Phase>phase).estimated else NULL, batch, values
            )
            scatter(values, fresh, self.width, out + row * stride, stride)
            spend_for(owner, (<Phase>phase).kernel, batch * (50.0 + self.scale))
            if (<Phase>phase).adopted is not None:
                (<Phase>phase).adopted.feed_raw(
                    means, estimates if (<Phase>phase).adopted_estimated else NULL, batch, values
                )
                scatter(
                    values, fresh, self.width,
                    owner.adopted_out + (out - (<Grains>owner).out) + row * stride, stride,
                )
                spend_for(owner, (<Phase>phase).adopted, batch * 50.0)
            row += fresh
            start += batch * self.scale
            count -= batch
        return 0


cdef void raw_means(
    const int16_t* raw, Converter converter, Py_ssize_t count, Py_ssize_t scale, double* out
) noexcept nogil:
    cdef double widened[WIDENED]
    cdef Py_ssize_t batch
    while count:
        batch = min(count, WIDENED // scale)
        byte_loops.widen(raw, batch * scale, converter.gain, converter.offset, widened)
        block_means(widened, batch, scale, out)
        raw += batch * scale
        out += batch
        count -= batch


cdef void exact_means(
    const int16_t* raw, Converter converter, Py_ssize_t count, Py_ssize_t scale, double* out
) noexcept nogil:
    """As `raw_means`, where sums do not round and so can be taken of the raw samples."""
    cdef int32_t sums[BATCH]
    cdef double offset = scale * converter.offset + 0.0, share = 1.0 / scale
    cdef Py_ssize_t i
    byte_loops.block_sums(raw, count, scale, sums)
    if scale & (scale - 1):
        for i in range(count):
            out[i] = (sums[i] * converter.gain + offset) / scale
    else:
        for i in range(count):
            out[i] = (sums[i] * converter.gain + offset) * share
