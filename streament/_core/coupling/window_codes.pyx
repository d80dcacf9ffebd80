"""Which codes change as a window slides and its scale moves."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

from streament._core.common cimport BATCH
from streament._core.coupling.encoders cimport SlopeWords
from streament._core.patterns.encoders cimport ClassWords, LevelWords, vectors_at
from streament._core.patterns.sided_words cimport SidedWords
from streament._core.sliding.kernels cimport (
    BucketSides, Range, Run, RunningClasses, RunningMoments, RunningRange, Track, number_at,
)
from streament._core.stream.history cimport History

from streament._core.coupling.encoders import NormalLevels
from streament._core.specs import Readout


cdef enum:
    COMPARED = 32  # codes at a time


cdef class WindowCodes(Buffers):
    def __init__(self, plan, Encoder encoder not None, refit):
        self.encoder, self.refit = encoder, refit
        self.window, self.step = plan.window, plan.step
        self.vectors = self.window - encoder.span
        if not 1 <= self.vectors < 2**31:
            raise ValueError("the window holds no vector, or too many")
        if refit and self.step < self.vectors:
            self.edits = <Edit*>self.allocate(self.vectors, sizeof(Edit))
            self.fresh = <int32_t*>self.allocate(self.vectors, sizeof(int32_t))

    cdef void code(self, const double* x, Py_ssize_t count, int32_t* codes) noexcept nogil:
        cdef Py_ssize_t batch, done = 0
        while done < count:
            batch = min(count - done, <Py_ssize_t>BATCH)
            self.encoder.encode(vectors_at(self.encoder, x + done, batch), codes + done)
            done += batch

    cdef int start(self, const double* x, int32_t* codes) except -1 nogil:
        if self.refit:
            self.encoder.fit(x, self.window)
        self.code(x, self.vectors, codes)
        return 0

    cdef int follow(self, const double* x, int32_t* codes) except -1 nogil:
        cdef Py_ssize_t i, stop, first = 0, kept = self.vectors - self.step
        cdef const int32_t* fresh = self.fresh
        WindowCodes.start(self, x, self.fresh)
        memcpy(codes + kept, fresh + kept, self.step * sizeof(int32_t))
        self.n_edits = 0
        while first < kept:
            stop = min(first + COMPARED, kept)
            if memcmp(codes + first, fresh + first, (stop - first) * sizeof(int32_t)):
                for i in range(first, stop):
                    self.edits[self.n_edits] = Edit(<int32_t>i, fresh[i])
                    self.n_edits += fresh[i] != codes[i]
            first = stop
        return 0


@cython.final
cdef class LevelCodes(WindowCodes):
    """For levels, which stay as they are until the least or the greatest sample changes."""

    cdef RunningRange running
    cdef Range coded  # the range that the encoder is fitted to

    def __init__(self, plan, encoder):
        super().__init__(plan, encoder, True)
        self.running = RunningRange(self.window, self.step)

    cdef int start(self, const double* x, int32_t* codes) except -1 nogil:
        self.running.restart()
        self.running.follow(x, 1, &self.coded)
        return WindowCodes.start(self, x, codes)

    cdef int follow(self, const double* x, int32_t* codes) except -1 nogil:
        cdef Range before = self.coded
        cdef Py_ssize_t kept = self.vectors - self.step
        self.running.follow(x, 1, &self.coded)
        if memcmp(&before, &self.coded, sizeof(Range)):
            return WindowCodes.follow(self, x, codes)
        self.code(x + kept, self.step, codes + kept)
        self.n_edits = 0
        return 0


@cython.final
cdef class ClassCodes(WindowCodes):
    """For classes: reads off the codes that the kernel of DE or SCDE changes.

    Like that kernel it slides on a budget, and codes whole windows while that is spent.
    """

    cdef RunningMoments moments
    cdef RunningClasses classes
    cdef BucketSides sides  # or None
    cdef bint sliding  # `moments` and `classes` stand at the latest window
    cdef double budget, recode_cost, start_cost  # nanoseconds, roughly

    def __init__(self, plan, Encoder encoder not None):
        super().__init__(plan, encoder, True)
        self.moments = RunningMoments(self.window, self.step)
        self.classes = RunningClasses(plan, encoder, Readout())
        if isinstance(encoder, SidedWords):
            # The other way to keep sides counts them, and holds no codes.
            self.sides = BucketSides(encoder, self.window, self.classes.mask + 1)
            self.classes.sides = self.sides
        self.recode_cost = 1e12 if plan.route == "slide" else recode_cost(encoder) * self.window
        self.start_cost = follow_cost(encoder) * self.window
        self.budget = 3 * self.start_cost

    cdef int start(self, const double* x, int32_t* codes) except -1 nogil:
        self.sliding = False
        return WindowCodes.start(self, x, codes)

    cdef int follow(self, const double* x, int32_t* codes) except -1 nogil:
        self.sliding = self.sliding and self.slide(x) and self.read_off(codes)
        if self.sliding:
            return 0
        WindowCodes.follow(self, x, codes)
        self.budget += self.recode_cost / 4
        if self.budget >= 1.5 * self.start_cost:
            self.budget -= self.start_cost
            self.classes.start(x, self.moments.start(x))
            self.sliding = self.sides is None or (
                self.moments.anchor > 0 and self.sides.settle(self.moments.anchor)
                and not self.sides.full
            )
        return 0

    cdef bint slide(self, const double* x) noexcept nogil:
        """Returns whether every code is surely that of a recount."""
        cdef Track track
        cdef double value
        self.budget = min(self.budget, 6 * self.start_cost) + self.recode_cost
        self.moments.follow(x, 1, &track)
        return (
            track.count and self.classes.slide(x, &track, &self.budget, &value)
            and value != -INFINITY
        )

    cdef bint read_off(self, int32_t* codes) noexcept nogil:
        """Returns False if the edits are too many to list."""
        cdef Py_ssize_t i, k, index = self.classes.crossings.first_run[0]
        cdef Py_ssize_t order = self.encoder.order, delay = self.encoder.delay
        cdef const Run* run
        self.n_edits = 0
        for i in range(self.vectors - self.step, self.vectors):
            codes[i] = self.code_in(self.classes.oldest + i)
        while index:
            run = self.classes.crossings.runs + index
            for i in range(run.count):
                for k in range(order):
                    self.check(run.slots[i] - k * delay, codes)
            index = run.next
        for i in range(0 if self.sides is None else self.sides.n_passed):
            self.check(number_at(self.sides.passed[i].offset) >> self.sides.node_bits, codes)
        return self.n_edits < self.vectors

    cdef inline int32_t code_in(self, Py_ssize_t slot) noexcept nogil:
        slot &= self.classes.mask
        return self.classes.codes[slot] if self.sides is None else self.sides.members[slot].code

    cdef inline void check(self, Py_ssize_t slot, const int32_t* codes) noexcept nogil:
        cdef Py_ssize_t index = (slot - self.classes.oldest) & self.classes.mask
        if index < self.vectors and self.n_edits < self.vectors:
            self.edits[self.n_edits] = Edit(<int32_t>index, self.code_in(slot))
            self.n_edits += self.code_in(slot) != codes[index]


@cython.final
cdef class SlopeCodes(WindowCodes):
    """For classes of slopes: keeps the slopes, and has `inner` follow them."""

    cdef WindowCodes inner
    cdef History slopes

    def __init__(self, plan, SlopeWords encoder not None):
        super().__init__(plan, encoder, False)
        self.inner = ClassCodes(plan._replace(window=self.window - encoder.delay), encoder.inner)
        self.slopes = History(self.window)
        self.refit, self.edits = True, self.inner.edits

    cdef int start(self, const double* x, int32_t* codes) except -1 nogil:
        return self.inner.start(self.take(x, self.inner.window), codes)

    cdef int follow(self, const double* x, int32_t* codes) except -1 nogil:
        self.inner.follow(self.take(x + self.inner.window - self.step, self.step), codes)
        self.n_edits = self.inner.n_edits
        return 0

    cdef const double* take(self, const double* x, Py_ssize_t count) noexcept nogil:
        """Keep `count` more slopes, and return the latest window of them."""
        cdef Py_ssize_t batch
        cdef double* room
        cdef const double* end = NULL
        while count:
            batch = count
            room = self.slopes.reserve(&batch)
            (<SlopeWords>self.encoder).slopes(x, batch, self.encoder.delay, room)
            end = self.slopes.commit(batch) + batch
            x += batch
            count -= batch
        return end - self.inner.window


cdef double recode_cost(Encoder encoder):
    """Nanoseconds for each sample of a window."""
    return 1.2 + (0.1 + isinstance(encoder, SidedWords)) * encoder.order


cdef double follow_cost(Encoder encoder):
    """Nanoseconds for each sample that enters."""
    return 10 + 15 * isinstance(encoder, SidedWords) * encoder.order


def window_codes_for(plan, Encoder encoder not None, refit, slides):
    """The cheapest way to code windows that are counted afresh or, if it `slides`, followed."""
    if not (refit and slides and plan.window * encoder.order <= 2**25):
        return WindowCodes(plan, encoder, refit)
    if isinstance(getattr(encoder, "inner", encoder), LevelWords):
        mapped = isinstance(encoder, NormalLevels)
        return WindowCodes(plan, encoder, True) if mapped else LevelCodes(plan, encoder)
    if plan.slides(2 * follow_cost(encoder) * (plan.step + 8) < recode_cost(encoder) * plan.window):
        if isinstance(encoder, (ClassWords, SidedWords)):
            return ClassCodes(plan, encoder)
        if isinstance(encoder, SlopeWords):
            return SlopeCodes(plan, encoder)
    return WindowCodes(plan, encoder, True)
