# Which vectors of a normal-mapped window may have changed their levels.
#
# A vector's code follows from its shares of the mapped range: that of its first sample above the
# lowest, and that of each rise from the first. It changes only when a share passes an edge, which
# is a multiple of 1 / levels. While the scale stays near an anchor, few shares can reach an edge,
# and each of those is nearly linear in the motion of the scale.

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from streament._core.common cimport framed, greater, lesser
from streament._core.patterns.moments cimport Moments
from streament._core.sliding.loops cimport Motion, ScaleLoops, Watches, selected_scale_loops


cdef enum:
    BINS = 2048  # of shares from 0 to 1, and as many below 0
    ENROLLED = 128  # vectors at a time
    RANGE_JUMP = 4  # the mapped range may differ from its prediction by the radius over this


cdef struct Mapping:
    Moments moments
    Range extent
    double low, size  # of the mapped samples


cdef struct Mapped:
    # Samples under the anchor's mapping, and their derivatives, in units of its range.
    double values[2 * ENROLLED]
    double by_shift[2 * ENROLLED]
    double by_stretch[2 * ENROLLED]


cdef struct Sensitivity:
    double by_shift, by_stretch


cdef inline double prediction_error(double shift, double stretch, double size) noexcept nogil:
    """How far a watch's prediction can be from its share's true distance to the edge.

    A sample moves by d = shift + stretch * z, and Φ differs from its tangent by |w| φ(w) d² / 2
    for some w on the way. With shift and stretch within 1/16, |z| <= (16 |w| + 1) / 15, and the
    maximum over w is under 0.125 shift² + 0.33 |shift stretch| + 0.29 stretch², which the square
    below exceeds. A rise has two samples. The rest covers a dozen roundings in single precision of
    numbers under 0.3, the tolerance, the drift of the moments, and slopes that are off by 1e-7.
    """
    cdef double motion = 0.66 * fabs(shift) + fabs(stretch)
    return 2 * 0.29 * motion * motion / size + 3e-7


@cython.final
cdef class WatchList(Buffers):
    cdef const ScaleLoops* loops
    cdef Py_ssize_t order, delay
    cdef double* edges  # in order, between two that are beyond every share
    cdef int32_t* next_edge  # by bin: the first edge in it or after it
    cdef float* clearance  # by bin: how far the nearest edge is, at least
    cdef Mapping anchor
    cdef Sensitivity low, size  # of its mapped range
    cdef double radius  # the most shift or stretch that the watches allow for
    cdef Watches watches
    cdef int32_t* numbers  # by watch: its vector, counted from the anchor's first
    cdef uint8_t* positions  # by watch: 0 for the first sample, else where the rise ends
    cdef int32_t* edge_numbers  # by watch
    cdef Py_ssize_t count, room
    cdef Py_ssize_t vectors  # enrolled so far
    cdef int32_t* alarmed  # the result of `check`: watches

    def __init__(self, edges, Py_ssize_t order, Py_ssize_t delay, Py_ssize_t room):
        cdef Py_ssize_t i, j = 0
        cdef double start
        self.loops, self.order, self.delay, self.room = selected_scale_loops(), order, delay, room
        self.edges = <double*>self.allocate(len(edges) + 2, sizeof(double)) + 1
        for i, edge in enumerate([-9.0, *edges, 9.0]):
            self.edges[i - 1] = edge
        self.next_edge = <int32_t*>self.allocate(2 * BINS + 1, sizeof(int32_t))
        self.clearance = <float*>self.allocate(2 * BINS + 1, sizeof(float))
        for i in range(2 * BINS + 1):
            start = <double>i / BINS - 1
            while self.edges[j] < start:
                j += 1
            self.next_edge[i] = <int32_t>j
            self.clearance[i] = <float>(
                lesser(start - self.edges[j - 1], self.edges[j] - (start + 1.0 / BINS)) - 1e-6
            )
        room = (room | 63) + 17  # the arrays must not lie a power of two apart
        cdef float* arrays = <float*>aligned(self.allocate(6 * room + 16, sizeof(float)))
        self.watches = Watches(
            arrays, arrays + room, arrays + 2 * room, arrays + 3 * room, arrays + 4 * room,
            arrays + 5 * room,
        )
        self.numbers = <int32_t*>self.allocate(room, sizeof(int32_t))
        self.edge_numbers = <int32_t*>self.allocate(room, sizeof(int32_t))
        self.positions = <uint8_t*>self.allocate(room, 1)
        self.alarmed = <int32_t*>self.allocate(room, sizeof(int32_t))

    cdef void clear(self, Mapping anchor, double radius) noexcept nogil:
        cdef Mapped ends
        self.anchor, self.radius = anchor, radius
        self.map(&anchor.extent.low, 1, &ends)
        self.low = Sensitivity(ends.by_shift[0], ends.by_stretch[0])
        self.map(&anchor.extent.high, 1, &ends)
        self.size = Sensitivity(
            ends.by_shift[0] - self.low.by_shift, ends.by_stretch[0] - self.low.by_stretch
        )
        self.count = self.vectors = 0

    cdef bint covers(self, const Mapping* now, Motion* motion) noexcept nogil:
        """Find the motion from the anchor, and return whether the watches allow for it."""
        cdef const Mapping* anchor = &self.anchor
        cdef double shift = (anchor.moments.mean - now.moments.mean) / now.moments.deviation
        cdef double stretch = anchor.moments.deviation / now.moments.deviation - 1
        cdef double low = (now.low - anchor.low) / anchor.size, size = now.size / anchor.size - 1
        motion[0] = Motion(
            <float>shift, <float>stretch, <float>low, <float>size,
            <float>prediction_error(shift, stretch, anchor.size),
        )
        low -= self.low.by_shift * shift + self.low.by_stretch * stretch
        size -= self.size.by_shift * shift + self.size.by_stretch * stretch
        return (
            greater(fabs(shift), fabs(stretch)) <= self.radius
            and RANGE_JUMP * (fabs(low) + fabs(low + size)) <= self.radius
        )

    cdef bint enrol(self, const double* x, Py_ssize_t count, bint coded) noexcept nogil:
        """Watch the next vectors, and return whether there was room.

        `coded` says that their codes are right for the anchor. If not, each watch raises an alarm.
        """
        cdef Mapped first, later
        cdef Py_ssize_t i, k, length, span = (self.order - 1) * self.delay
        cdef Py_ssize_t apart = self.delay if span <= ENROLLED else 0
        cdef const Mapped* source = &first if apart else &later
        while count:
            length = min(count, <Py_ssize_t>ENROLLED)
            self.map(x, length + (span if apart else 0), &first)
            for k in range(self.order):
                if k and not apart:
                    self.map(x + k * self.delay, length, &later)
                for i in range(length if k else 0):
                    later.values[i] = source.values[i + k * apart] - first.values[i]
                    later.by_shift[i] = source.by_shift[i + k * apart] - first.by_shift[i]
                    later.by_stretch[i] = source.by_stretch[i + k * apart] - first.by_stretch[i]
                if not self.watch(&later if k else &first, length, k, coded):
                    return False
            self.vectors += length
            x += length
            count -= length
        return True

    cdef void map(self, const double* x, Py_ssize_t count, Mapped* out) noexcept nogil:
        cdef Moments moments = self.anchor.moments
        cdef double low = self.anchor.low, per_size = 1 / self.anchor.size, mean = moments.mean
        cdef double per_deviation = 1 / moments.deviation
        cdef Py_ssize_t i
        self.loops.normal(x, count, &moments, out.values)
        # A difference over 1e-7 deviations gives the slope within 5e-8.
        moments.mean -= 1e-7 * moments.deviation
        self.loops.normal(x, count, &moments, out.by_shift)
        for i in range(count):
            out.by_shift[i] = (out.by_shift[i] - out.values[i]) * (1e7 * per_size)
            out.by_stretch[i] = (
                out.by_shift[i] * ((framed(moments.frame, x[i]) - mean) * per_deviation)
            )
            out.values[i] = (out.values[i] - low) * per_size

    cdef bint watch(
        self, const Mapped* shares, Py_ssize_t count, Py_ssize_t position, bint coded
    ) noexcept nogil:
        cdef double reaches[ENROLLED]
        cdef int32_t bins[ENROLLED]
        cdef int32_t near[ENROLLED]
        cdef double share, gap, radius = self.radius, moved = radius / RANGE_JUMP
        cdef double error = prediction_error(radius, radius, self.anchor.size)
        cdef double certain = prediction_error(0, 0, 1), least = 0 if position else 1
        cdef Sensitivity low = Sensitivity(0, 0) if position else self.low, size = self.size
        # The range moves an edge in proportion to it, and the edge is within reach of the share.
        cdef double growth = 1 / (
            1 - moved - radius * (fabs(size.by_shift) + fabs(size.by_stretch))
        )
        cdef Py_ssize_t i, j, n = self.count, n_near = 0
        cdef const double* edge
        for i in range(count):
            share = shares.values[i]
            reaches[i] = growth * (
                radius * (
                    fabs(shares.by_shift[i] - low.by_shift - share * size.by_shift)
                    + fabs(shares.by_stretch[i] - low.by_stretch - share * size.by_stretch)
                ) + error + moved * greater(fabs(share), least)
            )
            bins[i] = bin_of(shares.values[i])
        for i in range(count):
            near[n_near] = <int32_t>i
            n_near += self.clearance[bins[i]] <= reaches[i]  # never for a missing sample
        for j in range(n_near):
            i = near[j]
            share = shares.values[i]
            edge = self.edges + self.next_edge[bin_of(share - reaches[i])]
            while edge[0] <= share + reaches[i]:
                if n == self.room:
                    return False
                gap = share - edge[0]
                self.watches.gaps[n], self.watches.edges[n] = <float>gap, <float>edge[0]
                self.watches.by_shift[n] = <float>shares.by_shift[i]
                self.watches.by_stretch[n] = <float>shares.by_stretch[i]
                self.watches.by_low[n] = position == 0
                self.watches.sides[n] = coded * ((gap > certain) - (gap < -certain))
                self.numbers[n], self.positions[n] = <int32_t>(self.vectors + i), <uint8_t>position
                self.edge_numbers[n] = <int32_t>(edge - self.edges)
                n += 1
                edge += 1
        self.count = n
        return True

    cdef Py_ssize_t check(self, Motion motion) noexcept nogil:
        """List the watches whose share may have passed its edge since the last check."""
        return self.loops.check(&self.watches, self.count, &motion, self.alarmed)


cdef inline int32_t bin_of(double share) noexcept nogil:
    return <int32_t>lesser(greater((share + 1) * BINS, 0), 2 * BINS)
