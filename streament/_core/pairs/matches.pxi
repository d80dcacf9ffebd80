# Sums over the pairs that match in Chebyshev distance.
#
# A vector unit compares four times as many ranks as samples, so all but the shortest slides rank
# the samples first.

from libc.math cimport INFINITY
from libc.stdint cimport uint16_t, uint32_t
from libc.string cimport memset

from streament._core.common cimport MISSING
from streament._core.memory cimport aligned
from streament._core.pairs.scans cimport SHORT_LEVELS, STRIDE, TILE_BITS, Run, Tiles, rank_t


cdef enum:
    ROWS = 64  # vectors matched between looks for Ctrl-C
    RANK_FROM = 64  # samples to slide through, from which ranking them first pays
    MOST_ROWS = 4096  # of bits, for a column


cdef inline double tile_cost(Py_ssize_t order, Py_ssize_t levels, int64_t probes) noexcept nogil:
    """Nanoseconds to make a tile's rows of bits, and to match so many vectors with them."""
    return (order - 1) * 1.2 * levels + (order + 1.5) * probes


cdef void gather(
    const int32_t* ranks, const int32_t* indices, Py_ssize_t count, Py_ssize_t levels, rank_t* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = <rank_t>(levels if indices[i] == MISSING else ranks[indices[i]])
    for i in range(count, count + STRIDE):
        out[i] = <rank_t>levels  # in no band


cdef class Matches(PairSum):
    def __init__(self, vectors, window, double tolerance, theiler=0, Matches shorter=None):
        super().__init__(vectors, window, theiler)
        if self.vectors.centred:
            raise ValueError("centred vectors have no ranks")
        if shorter is not None and not (
            shorter.vectors.series is self.vectors.series and shorter.count == self.count
            and shorter.vectors.order + 1 == self.vectors.order and shorter.tolerance == tolerance
        ):
            raise ValueError("the shorter vectors must be these less their last sample")
        self.tolerance, self.shorter, self.given = tolerance, shorter, -1
        cdef Py_ssize_t capacity = self.vectors.series.capacity
        self.indices = <int32_t*>self.allocate(3 * capacity + 4, sizeof(int32_t))
        self.found = self.indices + capacity
        self.before = self.found + capacity + 3
        self.ranked.order, self.ranked.pitch = self.vectors.order, capacity + STRIDE
        self.ranked.before = self.before
        self.ranked.columns = self.allocate(self.ranked.order * self.ranked.pitch, sizeof(uint32_t))

    cdef void rescale(self, double deviation) noexcept nogil:
        self.limit = match_radius(self.tolerance, deviation)

    cdef void clear(self) noexcept nogil:
        self.matches, self.slides_by_rank = 0, False

    cdef void take(self, const Run* run, Py_ssize_t within, int64_t sign) noexcept nogil:
        cdef int32_t change = <int32_t>sign
        self.matches += sign * within
        if within and self.counts != NULL:
            self.scans.tally(
                self.distances, run.count, self.limit, change,
                self.counts + (run.start - self.origin),
            )
            self.counts[run.probe - self.origin] += change * <int32_t>within

    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil:
        return <double>self.matches

    cdef int add_all_pairs(self, Kernel owner) except -1 nogil:
        if self.given < 0:
            return self.match_ranks(owner, self.sort_ranks(), False)
        self.matches, self.given = self.given, -1
        return 0

    cdef Py_ssize_t sort_ranks(self) except -1 nogil:
        self.vectors.series.rank(self.limit)
        cdef const int32_t* ranks = self.vectors.series.ranks
        cdef const double* heads = self.vectors.columns[0]
        cdef int32_t* indices = self.indices
        cdef int32_t* before = self.before
        cdef int32_t* places = self.found  # of each vector, among those of its rank
        cdef Py_ssize_t i, rank, levels = self.vectors.series.levels, vectors = self.count
        cdef int32_t place, count = 0
        cdef bint whole = self.vectors.series.n_present == self.vectors.series.length
        memset(before, 0, (levels + 1) * sizeof(int32_t))
        for i in range(vectors):
            if whole or heads[i] < INFINITY:
                rank = ranks[i]
                place = before[rank]
                places[i], before[rank] = place, place + 1
        for i in range(levels + 1):
            before[i], count = count, count + before[i]
        for i in range(vectors):
            if whole or heads[i] < INFINITY:
                indices[before[ranks[i]] + places[i]] = <int32_t>i
        self.gather_ranks(count)
        return count

    cdef int match_ranks(self, Kernel owner, Py_ssize_t count, bint each) except -1 nogil:
        cdef Py_ssize_t i, rows, done = 0
        cdef int64_t total = 0
        cdef double work
        if self.bits_pay(count):
            self.match_bits(owner, count, each)
            if not each:
                return 0
            done = count
        while done < count:
            rows = min(count - done, <Py_ssize_t>ROWS)
            work = VISIT_COST * rows + self.rank_cost() * self.scans.ranked_matches(
                &self.ranked, done, rows, not each, self.found + done
            )
            self.work += work
            owner.spend(work)
            done += rows
        for i in range(count):
            total += self.found[i]
        self.matches = (total - count) // 2 if each else total
        return 0

    cdef bint bits_pay(self, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t level, order = self.ranked.order, levels = self.vectors.series.levels
        cdef const int32_t* before = self.before
        cdef int64_t close = 0
        cdef Band band
        if order < 2 or levels > min(count // 2, MOST_ROWS):
            return False
        for level in range(levels):
            band = self.ranked.bands[level]
            close += <int64_t>(before[level + 1] - before[level]) * (
                before[band.low + band.width] - before[band.low]
            )
        cdef double compared = VISIT_COST * count + self.rank_cost() * close / 2
        return (
            tile_cost(order, levels, 0) * (count // TILE_BITS + 1)
            + tile_cost(order, 0, count + close // (2 * TILE_BITS))
        ) < compared * (1 if self.shorter is None else 2)

    cdef int match_bits(self, Kernel owner, Py_ssize_t count, bint each) except -1 nogil:
        cdef Py_ssize_t tile, probes, order = self.ranked.order, levels = self.vectors.series.levels
        cdef double work
        if self.rows == NULL:
            probes = min(self.vectors.series.capacity, <Py_ssize_t>MOST_ROWS) + 1
            self.rows = <Bits*>aligned(self.allocate(order * probes + 2, sizeof(Bits)))
        cdef Tiles tiles = Tiles(&self.ranked, count, levels, self.rows, NULL, 0, 0)
        if each:
            tiles.found = <int32_t*>memset(self.found, 0, count * sizeof(int32_t))
        for tile in range((count + TILE_BITS - 1) // TILE_BITS):
            probes = self.scans.match_tile(&tiles, tile * TILE_BITS)
            work = tile_cost(order, levels, probes)
            self.work += work
            owner.spend(work)
        self.matches = (tiles.matches - count) // 2
        if self.shorter is not None and not each:
            self.shorter.given = (tiles.shorter_matches - count) // 2
        return 0

    cdef void gather_ranks(self, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t k, at, levels = self.vectors.series.levels
        cdef const int32_t* column
        self.ranked.bands = self.vectors.series.bands
        self.ranked.short_ranks = levels <= SHORT_LEVELS
        for k in range(self.ranked.order):
            column, at = self.vectors.series.ranks + self.vectors.offsets[k], k * self.ranked.pitch
            if self.ranked.short_ranks:
                gather(column, self.indices, count, levels, <uint16_t*>self.ranked.columns + at)
            else:
                gather(column, self.indices, count, levels, <uint32_t*>self.ranked.columns + at)

    cdef double rank_cost(self) noexcept nogil:
        """Nanoseconds to compare a pair by ranks, roughly."""
        return self.pair_cost / (5 if self.ranked.short_ranks else 2.5)

    cdef double slide_cost(self, Py_ssize_t steps) noexcept nogil:
        if steps < RANK_FROM:
            return PairSum.slide_cost(self, steps)
        return 2 * steps * (VISIT_COST + self.count * self.rank_cost()) + 12 * (self.count + steps)

    cdef int prepare(self, Py_ssize_t steps) except -1 nogil:
        cdef Py_ssize_t i
        self.slides_by_rank = steps >= RANK_FROM
        if self.slides_by_rank:
            self.vectors.series.rank(self.limit)
            for i in range(self.count + steps):
                self.indices[i] = <int32_t>i if is_complete(self.vectors, i) else MISSING
            self.gather_ranks(self.count + steps)
        return 0

    cdef int visit(
        self, Kernel owner, const double** columns, Py_ssize_t probe, Py_ssize_t start,
        Py_ssize_t stop, int64_t sign,
    ) except -1 nogil:
        if not self.slides_by_rank:
            return PairSum.visit(self, owner, columns, probe, start, stop, sign)
        cdef int32_t* counts = NULL if self.counts == NULL else self.counts + (start - self.origin)
        cdef int64_t change = sign * self.scans.ranked_run(
            &self.ranked, probe, start, stop, <int32_t>sign, counts
        )
        self.matches += change
        if counts != NULL:
            self.counts[probe - self.origin] += <int32_t>change
        return owner.spend(VISIT_COST + self.count * self.rank_cost())
