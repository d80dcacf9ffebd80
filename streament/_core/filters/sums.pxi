# What the stages are made of: recent samples, and weighted sums that keep no trace of old ones.


cdef enum:
    MAX_BOXES = 4
    CACHED = 8  # numbers that the cache fetches at a time
    SCRATCH = CACHED + BOX_LEAD + FILTER_BATCH
    WIDEST_AS_TAPS = 32  # boxes no wider together are quicker as the taps that they amount to


cdef struct DelayLine:
    # Numbers in order of arrival, the latest `history` of them always side by side.
    double* numbers
    Py_ssize_t history
    Py_ssize_t used


cdef inline Py_ssize_t line_capacity(Py_ssize_t history) noexcept nogil:
    return 2 * history + FILTER_BATCH


cdef inline double* extend(DelayLine* line, Py_ssize_t count) noexcept nogil:
    """Room for up to FILTER_BATCH more numbers, right after the history."""
    if line.used + count > line_capacity(line.history):
        memmove(
            line.numbers, line.numbers + line.used - line.history, line.history * sizeof(double)
        )
        line.used = line.history
    line.used += count
    return line.numbers + line.used - count


cdef inline void fill(double* out, Py_ssize_t count, double number) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = number


cdef class FilterBuffers(Buffers):
    cdef const FilterLoops* loops

    def __cinit__(self):
        self.loops = <const FilterLoops*><size_t>isa.load("filters.loops").address()

    cdef DelayLine delay_line(self, Py_ssize_t history) except *:
        history += -history & (CACHED - 1)
        return DelayLine(self.zeros(line_capacity(history)), history, history)

    cdef double* zeros(self, Py_ssize_t count) except NULL:
        """With some more after them, for the loops that read past the end."""
        return <double*>aligned(self.allocate(count + BOX_LANES + CACHED, sizeof(double)))

    cdef const double* copy(self, numbers) except NULL:
        cdef double* out = <double*>self.allocate(len(numbers), sizeof(double))
        cdef Py_ssize_t i
        for i, number in enumerate(numbers):
            out[i] = number
        return out

    cdef const ptrdiff_t* copy_lags(self, lags) except NULL:
        cdef ptrdiff_t* out = <ptrdiff_t*>self.allocate(len(lags), sizeof(ptrdiff_t))
        cdef Py_ssize_t i
        for i, lag in enumerate(lags):
            out[i] = lag
        return out

    cdef Taps taps(self, weights, lags) except *:
        return Taps(self.copy(weights), self.copy_lags(lags), len(weights) - 1)


@lru_cache
def taps_of_boxes(*widths):
    """The centre and one side."""
    taps = np.ones(1)
    for width in widths:
        length = 2 * int((width - 1) / 2) + 1
        taps = np.convolve(taps, np.pad(np.ones(length), 1, constant_values=(width - length) / 2))
    return tuple(taps[len(taps) // 2:].tolist())


cdef struct Chain:
    # One series on its way through boxes, and then taps.
    Box boxes[MAX_BOXES]
    double leads[MAX_BOXES][BOX_LEAD]  # the latest sums of each box, for the next to read
    DelayLine boxed  # only if there are boxes and taps


@cython.final
cdef class MovingSum(FilterBuffers):
    """The weighted sum of the samples that are present, and the sum of their weights.

    The weights are those of boxes of these `widths`, then of symmetric `taps`, `stride` apart.
    They are added up only within reach of a missing sample. Elsewhere their sum is `whole`.
    """

    cdef Chain totals, weights
    cdef Py_ssize_t n_boxes, reach, tap_reach
    cdef Py_ssize_t lead  # the earlier samples that must lie before those that are added
    cdef Taps symmetric
    cdef double whole
    cdef double* terms  # scratch, with room for the lead
    cdef int64_t position  # of the next sample
    cdef int64_t weighed  # the position up to which `weights` has run
    cdef int64_t whole_from  # the first position whose sum has no missing sample

    def __init__(self, int64_t position, widths, taps=(1,), Py_ssize_t stride=1):
        cdef Py_ssize_t k
        if len(taps) == 1 and 0 < sum(widths) <= WIDEST_AS_TAPS:
            widths, taps, stride = (), taps_of_boxes(*widths), 1
        if len(widths) > MAX_BOXES or min(widths, default=INFINITY) < BOX_LANES + 1:
            raise ValueError("too many boxes, or one too narrow")
        self.n_boxes, self.whole = len(widths), 2 * sum(taps) - taps[0]
        self.reach = self.tap_reach = (len(taps) - 1) * stride
        self.symmetric = self.taps(taps, range(0, self.tap_reach + 1, stride))
        if self.n_boxes and self.tap_reach:
            self.totals.boxed = self.delay_line(2 * self.tap_reach)
            self.weights.boxed = self.delay_line(2 * self.tap_reach)
        for k in range(self.n_boxes):
            self.open_box(&self.totals.boxes[k], widths[k])
            self.open_box(&self.weights.boxes[k], widths[k])
            self.whole *= widths[k]
            self.reach += self.totals.boxes[k].length // 2 + 1
        self.lead = BOX_LEAD if self.n_boxes else 2 * self.tap_reach
        self.terms = self.zeros(self.lead + FILTER_BATCH) + self.lead
        self.position = self.whole_from = self.weighed = position
        self.place(&self.totals, position)

    cdef int open_box(self, Box* box, double width) except -1:
        """Its weights add up to `width`."""
        box.length = 2 * <Py_ssize_t>((width - 1) / 2) + 1
        box.edge = (width - box.length) / 2
        box.block = box.length // BOX_LANES * BOX_LANES
        box.ring = self.zeros(box.block)
        return 0

    cdef void place(self, Chain* chain, int64_t position) noexcept nogil:
        cdef Py_ssize_t k, block
        for k in range(self.n_boxes):
            block = chain.boxes[k].block
            chain.boxes[k].place = (position % block + block) % block

    cdef const double* add(
        self, const double* x, Py_ssize_t count, bint gaps, double* totals, double* weights
    ) noexcept nogil:
        """The sums that these samples complete. Returns `weights`, or NULL if all are whole."""
        cdef double* terms = self.terms
        cdef Py_ssize_t i
        if not gaps and self.position >= self.whole_from:
            self.run(&self.totals, x, count, totals)
            self.position += count
            return NULL
        self.loops.fill_gaps(x - self.lead, self.lead + count, terms - self.lead)
        self.run(&self.totals, terms, count, totals)
        self.catch_up()
        for i in range(-self.lead, count):
            terms[i] = either(present(x[i]), 1, 0)
        self.run(&self.weights, terms, count, weights)
        # A sum of weights rounds, and a batch with no gap in reach would have taken `whole`.
        cdef int64_t clear = self.whole_from - self.position
        for i in range(count if gaps else 0):
            if not present(x[i]):
                if clear < i:
                    fill(weights + max(clear, 0), i - max(clear, 0), self.whole)
                clear = i + 2 * self.reach + 1
        if clear < count:
            fill(weights + max(clear, 0), count - max(clear, 0), self.whole)
        self.whole_from = self.position + clear
        self.position = self.weighed = self.position + count
        return weights

    cdef void catch_up(self) noexcept nogil:
        """Give `weights` the samples that it has skipped, all present, as far as they matter."""
        cdef double unused[FILTER_BATCH]
        cdef Py_ssize_t count
        self.weighed = max(self.weighed, self.position - 2 * self.reach)
        self.place(&self.weights, self.weighed)
        while self.weighed < self.position:
            count = min(self.position - self.weighed, <int64_t>FILTER_BATCH)
            fill(self.terms - self.lead, self.lead + count, 1)
            self.run(&self.weights, self.terms, count, unused)
            self.weighed += count

    cdef void run(
        self, Chain* chain, const double* x, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef double scratch[2][SCRATCH]
        cdef double* sums
        cdef Py_ssize_t k
        for k in range(self.n_boxes - 1):
            sums = <double*>aligned(scratch[k % 2]) + BOX_LEAD
            memcpy(sums - BOX_LEAD, chain.leads[k], sizeof(chain.leads[k]))
            self.loops.slide(&chain.boxes[k], x, count, sums)
            memcpy(chain.leads[k], sums + count - BOX_LEAD, sizeof(chain.leads[k]))
            x = sums
        if self.n_boxes:
            sums = extend(&chain.boxed, count) if self.tap_reach else out
            self.loops.slide(&chain.boxes[self.n_boxes - 1], x, count, sums)
            x = sums
        if self.tap_reach or not self.n_boxes:
            self.loops.convolve(&self.symmetric, x - self.tap_reach, count, out)
