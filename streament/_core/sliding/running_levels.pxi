# EIPE and normal-mapped IPE under the window's own scale: code again what the watch list names.

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY, fabs, rint, sqrt
from libc.stdint cimport int32_t, uint64_t

from streament._core.common cimport tolerance
from streament._core.kernel cimport Kernel
from streament._core.patterns.encoders cimport LevelWords
from streament._core.patterns.histogram cimport Histogram, Tally, move, read
from streament._core.patterns.moments cimport Moments
from streament._core.simd.loops cimport vectors_of
from streament._core.sliding.loops cimport Motion, ScaleLoops, selected_scale_loops


cdef enum:
    RECODED = 256  # vectors at a time

cdef double NS_PER_WATCH = 0.6  # to check it
cdef double NS_PER_SHARE = 6  # to enrol it


cdef struct Part:
    # The patterns for one number of levels.
    PyObject* encoder  # LevelWords
    PyObject* histogram
    Tally* tally
    int32_t* codes  # a ring of the window's vectors


@cython.final
cdef class RunningLevels(Follower):
    cdef const ScaleLoops* loops
    cdef Py_ssize_t order, delay, vectors
    cdef Part* parts
    cdef Py_ssize_t n_parts
    cdef Py_ssize_t oldest  # where in the rings the oldest vector is
    cdef RunningRange running
    cdef Mapping mapping  # the one that the codes are for
    cdef WatchList watched
    cdef uint64_t* owners  # by edge: a bit for each part that has it
    cdef Py_ssize_t first  # the window's first vector, counted from the anchor's
    cdef bint anchored  # `watched` holds the window's vectors
    cdef double radius  # for the next anchor
    cdef double checking  # nanoseconds spent on the watches of this anchor, and on their doubts
    cdef double recode_cost  # nanoseconds for a vector
    cdef int32_t* indices  # scratch: the vectors to code again, counted from the window's first
    cdef int32_t* causes  # scratch: the watch that named each, or -1
    cdef double* gathered  # scratch: their samples, mapped
    cdef double* chosen  # scratch: those of one part
    cdef int32_t* fresh  # scratch: their codes

    def __init__(self, plan, encoders, readouts):
        cdef LevelWords encoder = encoders[0]
        cdef Histogram histogram
        cdef Py_ssize_t k
        self.loops = selected_scale_loops()
        self.window, self.step, self.most_windows = plan.window, plan.step, TRACK
        self.order, self.delay = encoder.order, encoder.delay
        self.vectors, self.n_parts = self.window - encoder.span, len(encoders)
        self.parts = <Part*>self.allocate(self.n_parts, sizeof(Part))
        for k, encoder in enumerate(encoders):
            needed = plan.needed(self.vectors)
            histogram = Histogram(encoder.alphabet, self.vectors, needed, readouts[k])
            histogram.prepare()
            self.owned += [encoder, histogram]
            self.parts[k] = Part(
                <PyObject*>encoder, <PyObject*>histogram, &histogram.tally,
                <int32_t*>self.allocate(self.vectors, sizeof(int32_t)),
            )
        self.running = RunningRange(self.window, self.step)
        cdef Py_ssize_t room = self.order * self.vectors + 1024
        edges = level_edges(encoders)
        self.watched = WatchList(sorted(edges), self.order, self.delay, room)
        self.owners = <uint64_t*>self.allocate(len(edges), sizeof(uint64_t))
        for k, edge in enumerate(sorted(edges)):
            self.owners[k] = edges[edge]
        self.radius = min(16 * sqrt(self.step) / self.window, 1 / 16.0)
        self.recode_cost = 10 * self.order + 1.5 * self.n_parts
        self.indices = <int32_t*>self.allocate(room + self.vectors, sizeof(int32_t))
        self.causes = <int32_t*>self.allocate(room + self.vectors, sizeof(int32_t))
        self.gathered = <double*>self.allocate(RECODED * self.order, sizeof(double))
        self.chosen = <double*>self.allocate(RECODED * self.order, sizeof(double))
        self.fresh = <int32_t*>self.allocate(RECODED, sizeof(int32_t))

    cdef void start(self, const double* x, Moments moments) noexcept nogil:
        cdef Py_ssize_t i, k, count, done = 0
        cdef Range extent
        self.running.restart()
        self.running.follow(x, 1, &extent)
        self.mapping.moments = moments
        self.rescale(&self.mapping, extent)
        self.oldest, self.anchored = 0, False
        for k in range(self.n_parts):
            (<Histogram>self.parts[k].histogram).clear()
        while done < self.vectors:
            count = min(self.vectors - done, <Py_ssize_t>RECODED)
            for i in range(self.order):
                self.loops.normal(
                    x + done + i * self.delay, count, &moments, self.chosen + i * count
                )
            for k in range(self.n_parts):
                self.encode(k, count, self.parts[k].codes + done)
                (<Histogram>self.parts[k].histogram).add(self.parts[k].codes + done, count)
            done += count
        for k in range(self.n_parts):
            (<Histogram>self.parts[k].histogram).refresh()

    cdef void rescale(self, Mapping* mapping, Range extent) noexcept nogil:
        """Complete the mapping, whose moments are set, and fit the encoders to it."""
        cdef double ends[2]
        cdef Py_ssize_t k
        ends[0], ends[1] = extent.low, extent.high
        self.loops.normal(ends, 2, &mapping.moments, ends)
        mapping.extent, mapping.low, mapping.size = extent, ends[0], ends[1] - ends[0]
        for k in range(self.n_parts):
            (<LevelWords>self.parts[k].encoder).rescale(ends[0], ends[1])

    cdef inline void encode(self, Py_ssize_t k, Py_ssize_t count, int32_t* codes) noexcept nogil:
        (<LevelWords>self.parts[k].encoder).encode(
            vectors_of(self.chosen, count, self.order, count), codes
        )

    cdef Py_ssize_t slide(
        self, const double* x, const Track* track, double* budget, double* out
    ) noexcept nogil:
        cdef Range extents[TRACK]
        cdef Mapping now = self.mapping
        cdef Py_ssize_t i, k, count, alarms
        cdef bint certain
        self.running.follow(x, track.count, extents)
        for k in range(track.count):
            now.moments.mean, now.moments.deviation = track.means[k], track.deviations[k]
            self.rescale(&now, extents[k])
            # In a flat window, all vectors share a pattern.
            alarms = self.check(x, track.count - k, &now, budget) if track.deviations[k] else 0
            if alarms < 0 or budget[0] < 0:
                return k
            count = self.list_vectors(alarms)
            budget[0] -= self.recode_cost * count
            self.mapping, self.oldest = now, (self.oldest + self.step) % self.vectors
            certain = True
            for i in range((count + RECODED - 1) // RECODED):
                certain &= self.recode(x, i * RECODED, min(count - i * RECODED, RECODED))
            out[k] = self.value() if certain else -INFINITY
            x += self.step
        return track.count

    cdef Py_ssize_t check(
        self, const double* x, Py_ssize_t windows, const Mapping* now, double* budget
    ) noexcept nogil:
        """Bring the watches to the first of the windows at x. Returns how many alarms, or -1."""
        cdef double anchoring = NS_PER_SHARE * self.order * self.vectors
        cdef Motion motion
        if not (
            self.anchored and self.watched.covers(now, &motion)
            and 2 * self.first < self.vectors
        ):
            # A wider radius means more watches, less sure ones, and fewer anchors.
            if self.anchored:
                self.radius *= 1.2 if self.checking < 0.8 * anchoring else 1 / 1.2
                self.radius = min(self.radius, 1 / 16.0)
            self.anchored, self.checking, self.first = True, 0, 0
            budget[0] -= anchoring
            self.watched.clear(self.mapping, self.radius)
            if not self.watched.covers(now, &motion):
                self.radius = min(1.2 * self.radius, 1 / 16.0)
                return -1
            if not self.watched.enrol(x - self.step, self.vectors, True):
                self.radius /= 2
                return -1
        self.first += self.step
        # Vectors are quicker to enrol together, so those that are yet to enter are, too.
        cdef Py_ssize_t known = self.watched.vectors - self.first
        if known < self.vectors and not self.watched.enrol(
            x + known, self.vectors + min(windows - 1, 64 // self.step) * self.step - known, False
        ):
            self.radius /= 2
            return -1
        self.checking += NS_PER_WATCH * self.watched.count
        budget[0] -= NS_PER_WATCH * self.watched.count
        return self.watched.check(motion)

    cdef Py_ssize_t list_vectors(self, Py_ssize_t alarms) noexcept nogil:
        """Those that enter, and those with an alarm that are in the window."""
        cdef Py_ssize_t i, count = self.step
        for i in range(self.step):
            self.indices[i], self.causes[i] = <int32_t>(self.vectors - self.step + i), -1
        for i in range(alarms):
            self.causes[count] = self.watched.alarmed[i]
            self.indices[count] = <int32_t>(self.watched.numbers[self.causes[count]] - self.first)
            if self.watched.watches.sides[self.causes[count]] == 0:
                self.checking += self.recode_cost
            count += <size_t>self.indices[count] < <size_t>self.vectors
        return count

    cdef bint recode(self, const double* x, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        """Code some listed vectors. Returns whether a recount would surely code them alike."""
        cdef int32_t* indices = self.indices + first
        cdef int32_t* causes = self.causes + first
        cdef double* mapped = self.gathered
        cdef int32_t* codes
        cdef int32_t members[RECODED]
        cdef uint64_t owners[RECODED]
        cdef Py_ssize_t i, j, k, n_members
        cdef double share, per_size = 1 / self.mapping.size
        cdef bint certain = True
        for k in range(self.order):
            for i in range(count):
                mapped[k * count + i] = x[indices[i] + k * self.delay]
        self.loops.normal(mapped, self.order * count, &self.mapping.moments, mapped)
        for i in range(count):
            owners[i] = ~<uint64_t>0
            if causes[i] >= 0:
                owners[i] = self.owners[self.watched.edge_numbers[causes[i]]]
                k = self.watched.positions[causes[i]]
                share = (mapped[k * count + i] - (mapped[i] if k else self.mapping.low)) * per_size
                if fabs(share - self.watched.watches.edges[causes[i]]) < 1e-7:
                    certain &= self.is_clear(fabs(share))
            j = self.oldest + indices[i]
            indices[i] = <int32_t>(j if j < self.vectors else j - self.vectors)
        for k in range(self.n_parts):
            codes, n_members = self.parts[k].codes, 0
            for i in range(count):
                members[n_members] = <int32_t>i
                n_members += owners[i] >> k & 1
            for j in range(self.order):
                for i in range(n_members):
                    self.chosen[j * n_members + i] = mapped[j * count + members[i]]
            if n_members:
                self.encode(k, n_members, self.fresh)
            for i in range(n_members):
                j = indices[members[i]]
                move(self.parts[k].tally, codes[j], self.fresh[i])
                codes[j] = self.fresh[i]
        return certain

    cdef bint is_clear(self, double share) noexcept nogil:
        """Whether a share is farther from every edge than from what a recount makes it.

        A drift of the moments by d deviations moves a mapped sample by at most
        d (1 + |z|) φ(z) < 0.55 d, and a share has two above the line and two below. Some sample
        lies a deviation or more from the mean, and another at least its inverse on the other
        side, so the range is over 1/2. That makes 4.4 d; rounding adds far less than the rest.
        """
        cdef Py_ssize_t k
        cdef double levels, level
        for k in range(self.n_parts):
            levels = (<LevelWords>self.parts[k].encoder).grid.levels
            level = share * levels + tolerance()
            if fabs(level - rint(level)) <= 5 * drift() * levels:
                return False
        return True

    cdef inline double value(self) noexcept nogil:
        """As Combined takes the mean."""
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.n_parts):
            total += read(self.parts[k].tally)
        return total / self.n_parts


cdef dict level_edges(encoders):
    """The edges of rises and of falls, each with a bit for every encoder that has it."""
    cdef LevelWords encoder
    edges = {}
    for k, encoder in enumerate(encoders):
        levels = int(encoder.grid.levels)
        for edge in (*range(1 - levels, 0), *range(1, levels)):
            edges[edge / levels] = edges.get(edge / levels, 0) | <uint64_t>1 << <int>k
    return edges


def normal_kernel(plan, Kernel recount not None, encoders, readouts, bint estimates):
    """The cheaper kernel for the mean entropy of these LevelSteps of normal-mapped windows.

    `recount` computes that for each window afresh, by a LevelEnsemble if it `estimates`.
    """
    cdef LevelWords encoder = encoders[0]
    cdef double parts = len(encoders), order = encoder.order, step = plan.step
    cdef double each = 2 + (1.5 + 0.7 * order) * parts, edges = len(level_edges(encoders))
    cdef Costs costs = Costs(
        each * plan.window, 150 + 60 * parts + NS_PER_SHARE * order * step,
        (each + 2 * order) * plan.window,
    )
    # A step moves the scale by about √step / window, so about this many shares pass an edge.
    cdef double passed = 0.15 * order * edges * sqrt(step)
    cdef double sliding = costs.step + (step * parts + 5 * passed) * 10 * order
    cdef double recounting = (3 + 0.8 * parts) * plan.window if estimates else costs.recount
    possible = plan.step < plan.window - encoder.span and plan.window * encoder.order <= 2**25
    if possible and plan.slides(sliding + 8 * costs.start / plan.windows < recounting):
        return moment_scaled(plan, recount, RunningLevels(plan, encoders, readouts), costs)
    return recount
