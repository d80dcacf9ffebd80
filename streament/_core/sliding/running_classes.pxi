# The words of a sliding window, kept up to date as its mean and deviation move.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from streament._core.common cimport BATCH, MAX_ORDER, MISSING
from streament._core.patterns.encoders cimport Encoder, vectors_at
from streament._core.patterns.held_sums cimport (
    HeldSums, hand_back, has_simple_sums, hold_sums, move_held, read_held
)
from streament._core.patterns.histogram cimport Tally, move, none_missing, read
from streament._core.patterns.sided_words cimport SidedWords

from streament._core.patterns.counting import EstimatedRecount, fixed_kernel, recount_kernel


@cython.final
cdef class RunningClasses(Follower):
    def __init__(self, plan, Encoder encoder not None, readout):
        self.vectors = plan.window - encoder.span
        needed = plan.needed(self.vectors)
        self.histogram = Histogram(encoder.alphabet, self.vectors, needed, readout)
        self.histogram.prepare()
        slots = self.lay_ring(plan.window, plan.step)
        self.mask = slots - 1
        if isinstance(encoder, SidedWords):
            self.words = (<SidedWords>encoder).words
            scans = can_scan(encoder, &self.histogram.tally, self.window)
            self.sides = (ScannedSides if scans else BucketSides)(encoder, self.window, slots)
        else:
            self.words = encoder
        self.cost_per_crossing = encoder.order * (3 if self.sides is None else 10 * encoder.order)
        self.codes = <int32_t*>self.allocate(slots, sizeof(int32_t))
        self.crossings = Crossings(self.words, slots)

    cdef void start(self, const double* x, Moments moments) noexcept nogil:
        cdef Py_ssize_t slot
        self.moments = moments
        self.oldest = self.known = self.n_exchanges = 0
        self.crossings.clear(moments)
        self.crossings.take(x, self.window)
        code_vectors(self, x, self.vectors)
        if self.sides is None:
            self.histogram.clear()
            self.histogram.add(self.codes, self.vectors)
            self.histogram.refresh()
            return
        self.histogram.empty()
        self.sides.clear(&self.histogram.tally, self.crossings.samples, moments.deviation)
        for slot in range(self.vectors):
            queue(self, slot, slot, self.codes[slot])
        flush(self)

    cdef Py_ssize_t slide(
        self, const double* x, const Track* track, double* budget, double* out
    ) noexcept nogil:
        cdef Py_ssize_t k, fresh = track.count * self.step, done = track.count
        cdef Tally* tally = &self.histogram.tally
        # The new samples get their classes now, and change them along with the others.
        self.crossings.take(x + self.window - self.step, fresh)
        cdef bint plain = code_vectors(self, x + self.vectors - self.step, fresh)
        if not self.crossings.find(
            &self.moments, track, self.window + fresh, self.cost_per_crossing, budget
        ):
            return 0
        plain &= tally.counts.values[MISSING] == 0
        # Constants unroll the usual cases.
        if self.sides is not None:
            done = walk_sided(self, track, budget, out)
        elif plain and has_simple_sums(tally):
            walk_plain(self, track.count, out, self.step, self.words.order, self.words.delay, True)
        elif not (plain and tally.plain):
            walk(self, track.count, out)
        elif self.step == self.words.delay == 1 and self.words.order == 2:
            walk_plain(self, track.count, out, 1, 2, 1, False)
        elif self.step == self.words.delay == 1 and self.words.order == 3:
            walk_plain(self, track.count, out, 1, 3, 1, False)
        else:
            walk_plain(self, track.count, out, self.step, self.words.order, self.words.delay, False)
        for k in range(done if self.crossings.doubtful else 0):
            if self.crossings.doubtful >> k & 1:
                out[k] = -INFINITY
        return done


cdef bint code_vectors(RunningClasses self, const double* x, Py_ssize_t count) noexcept nogil:
    """Give the next vectors their words, and return whether none is missing."""
    cdef Py_ssize_t piece, slot, stop = self.known + count
    cdef bint complete = True
    self.words.rescale(self.moments)
    while self.known < stop:
        slot = self.known & self.mask
        piece = min(stop - self.known, <Py_ssize_t>BATCH, self.mask + 1 - slot)
        self.words.encode(vectors_at(self.words, x, piece), self.codes + slot)
        complete &= none_missing(self.codes + slot, piece)
        self.known += piece
        x += piece
    return complete


cdef void walk(RunningClasses self, Py_ssize_t count, double* out) noexcept nogil:
    """Go through a track in order: each window's new vectors, then its crossings."""
    cdef Py_ssize_t k
    for k in range(count):
        next_window(self, k)
        out[k] = read(&self.histogram.tally)


cdef Py_ssize_t walk_sided(
    RunningClasses self, const Track* track, double* budget, double* out
) noexcept nogil:
    cdef Py_ssize_t k
    cdef bint certain
    for k in range(track.count):
        next_window(self, k)
        flush(self)
        certain = self.sides.settle(track.deviations[k])
        budget[0] -= self.sides.work
        self.sides.work = 0
        if self.sides.full or budget[0] < 0:
            return k
        out[k] = read(&self.histogram.tally) if certain else -INFINITY
    return track.count


cdef inline void next_window(RunningClasses self, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t _i, j, old, new, index = self.crossings.first_run[k]
    cdef const Run* run
    for _i in range(self.step):
        old, new = self.oldest & self.mask, (self.oldest + self.vectors) & self.mask
        exchange(self, old, new, self.codes[old], self.codes[new])
        self.oldest += 1
    while index:
        run = self.crossings.runs + index
        for j in range(run.count):
            reclass(self, run.slots[j], run.change)
        index = run.next


cdef inline void reclass(RunningClasses self, Py_ssize_t slot, int32_t change) noexcept nogil:
    """A sample moves one class up or down, which changes each word that it is in."""
    cdef Py_ssize_t k, age
    cdef int32_t old, new
    for k in range(self.words.order):
        age, old = (slot - self.oldest) & self.mask, self.codes[slot]
        if age < self.known - self.oldest and old != MISSING:
            self.codes[slot] = new = old + change * self.words.weights[k]
            if age < self.vectors:
                exchange(self, slot, slot, old, new)
        slot = (slot - self.words.delay) & self.mask


cdef inline void walk_plain(
    RunningClasses self, Py_ssize_t count, double* out, Py_ssize_t step, Py_ssize_t order,
    Py_ssize_t delay, bint tabled,
) noexcept nogil:
    """`walk`, for when no word is missing or hashed, with its state in registers."""
    cdef Tally* tally = &self.histogram.tally
    cdef HeldSums sums = hold_sums(tally, tabled)
    cdef int32_t* codes = self.codes
    cdef Py_ssize_t _i, k, j, index, slot, oldest = self.oldest, mask = self.mask
    cdef Py_ssize_t vectors = self.vectors, span = (order - 1) * delay
    # Every vector of a sample from `inner` on, for `n_inner` slots, is in all of these windows.
    cdef Py_ssize_t inner = oldest + count * step + span
    cdef Py_ssize_t n_inner = vectors - count * step - span
    cdef const Run* run
    cdef const uint32_t* passed
    cdef const uint32_t* end
    cdef uint32_t old, new
    cdef int32_t changes[MAX_ORDER]
    for k in range(count):
        for _i in range(step):
            move_held(&sums, tabled, codes[oldest & mask], codes[(oldest + vectors) & mask])
            oldest += 1
        index = self.crossings.first_run[k]
        while index:
            run = self.crossings.runs + index
            passed, end, index = run.slots, run.slots + run.count, run.next
            for j in range(order):
                changes[j] = run.change * self.words.weights[j]
            while passed != end:
                slot = passed[0]
                passed += 1
                if (slot - inner) & mask < n_inner and slot >= span:
                    for j in range(order):
                        old = codes[slot - j * delay]
                        codes[slot - j * delay] = new = old + changes[j]
                        move_held(&sums, tabled, old, new)
                else:
                    hand_back(&sums, tabled, tally)
                    reclass_at_end(self, slot, run.change, oldest)
                    sums = hold_sums(tally, tabled)
        out[k] = read_held(&sums, tabled, tally)
    hand_back(&sums, tabled, tally)
    self.oldest = oldest


cdef void reclass_at_end(
    RunningClasses self, Py_ssize_t slot, int32_t change, Py_ssize_t oldest
) noexcept nogil:
    self.oldest = oldest
    reclass(self, slot, change)


cdef inline void exchange(
    RunningClasses self, Py_ssize_t leaving, Py_ssize_t entering, int32_t old, int32_t new
) noexcept nogil:
    if self.sides is None:
        move(&self.histogram.tally, old, new)
    else:
        queue(self, leaving, entering, new)


cdef inline void queue(
    RunningClasses self, Py_ssize_t leaving, Py_ssize_t entering, int32_t word
) noexcept nogil:
    self.exchanges[self.n_exchanges] = Exchange(<int32_t>leaving, <int32_t>entering, word)
    self.n_exchanges += 1
    if self.n_exchanges == EXCHANGES:
        flush(self)


cdef inline void flush(RunningClasses self) noexcept nogil:
    self.sides.exchange(self.exchanges, self.n_exchanges)
    self.n_exchanges = 0


cdef Costs costs_of(Encoder encoder, Py_ssize_t window, Py_ssize_t step):
    cdef bint sided = isinstance(encoder, SidedWords)
    cdef ClassWords words = (<SidedWords>encoder).words if sided else encoder
    # On the low side: sliding's estimates err low too, and a wrong recount costs little.
    cdef double recount = 0.6 + 0.07 * words.n_edges + (0.07 + 1.0 * sided) * words.order
    cdef double take = 9 + 0.1 * words.n_edges + (0.2 + 10 * sided) * words.order
    if encoder.alphabet > 4 * window:
        recount += 2
    return Costs(150 + recount * window, 10 + take * step, (0.6 + sided) * take * window)


def class_kernel(plan, Encoder encoder not None, readout, calibrated):
    """The cheapest kernel for ClassWords or SidedWords."""
    if calibrated:
        return fixed_kernel(plan, encoder, readout)
    cdef Costs costs = costs_of(encoder, plan.window, plan.step)
    possible = plan.step < plan.window - encoder.span and plan.window * encoder.order <= 2**25
    recount = recount_kernel(plan, encoder, readout)
    cdef double recounting = costs.recount
    if isinstance(recount, EstimatedRecount) and recount.counts_by_bits:
        recounting /= 2
    # The factors allow for the samples that the edges pass.
    cheaper = 2 * costs.step + 2 * costs.start / plan.windows < recounting
    if possible and plan.slides(cheaper):
        return moment_scaled(plan, recount, RunningClasses(plan, encoder, readout), costs)
    return recount
