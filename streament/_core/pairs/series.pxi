# A stretch of samples, sorted and ranked on demand, and the vectors that it holds.

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from streament._core.common cimport greater, lesser, present


cdef enum:
    MOST_HASHED = 8192  # distinct samples
    FIRST_LOOK = 96  # if about so many samples hold no repeats, hashing is given up


cdef uint64_t SCRAMBLE = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio
cdef double FARTHEST = farthest()  # as a constant it would vectorise badly


@cython.final
cdef class Series(Buffers):
    def __init__(self, Py_ssize_t capacity):
        if not 1 <= capacity < 2**30:
            raise ValueError("too many samples to pair, or none")
        self.capacity = capacity
        self.samples = <double*>self.allocate(capacity, sizeof(double))

    cdef void load(self, const double* x, Py_ssize_t length, double gain) noexcept nogil:
        cdef Py_ssize_t i, n_present = length
        cdef double* samples = self.samples
        cdef double sample, far = FARTHEST
        cdef uint64_t bits, missing = 0
        for i in range(length):
            samples[i], sample = greater(lesser(x[i] * gain, far), -far), x[i] - x[i]
            memcpy(&bits, &sample, sizeof(bits))
            missing |= bits
        for i in range(length if missing else 0):
            if not present(x[i]):
                samples[i] = INFINITY
                n_present -= 1
        self.length, self.n_present = length, n_present
        self.is_sorted, self.ranked_for = False, -1

    cdef int sort(self) except -1 nogil:
        cdef Py_ssize_t i, count = 0
        if self.is_sorted:
            return 0
        self.make_room()
        for i in range(self.length):
            self.rising[count] = Entry(key_of(self.samples[i]), <int32_t>i)
            count += self.samples[i] < INFINITY
        self.sort_entries(count)
        self.is_sorted = True
        return 0

    cdef int make_room(self) except -1 nogil:
        if self.buckets == NULL:
            self.rising = <Entry*>self.allocate(2 * self.capacity, sizeof(Entry))
            self.spare = self.rising + self.capacity
            self.buckets = <int32_t*>self.allocate(
                min(2 * self.capacity, <Py_ssize_t>1 << BUCKET_BITS), sizeof(int32_t)
            )
        return 0

    cdef void sort_entries(self, Py_ssize_t count) noexcept nogil:
        if count > FEW:
            distribute(self.rising, count, self.spare, self.buckets)
        insert_each(self.rising, count)

    cdef int rank_sorted(self) except -1 nogil:
        cdef Py_ssize_t i, level = -1
        cdef double sample, previous = INFINITY
        self.sort()
        for i in range(self.n_present):
            sample = self.samples[self.rising[i].index]
            level += sample != previous
            self.values[level] = previous = sample
            self.ranks[self.rising[i].index] = <int32_t>level
        self.levels = level + 1
        return 0

    cdef bint rank_few(self) except -1 nogil:
        cdef Py_ssize_t i, slot, count = 0, length = self.length
        cdef Py_ssize_t most = min(length // 3, <Py_ssize_t>MOST_HASHED)
        cdef const double* samples = self.samples
        cdef int32_t* ranks = self.ranks
        cdef uint64_t bits
        cdef double sample
        cdef int shift = 60
        if most < FEW:
            return False
        while <Py_ssize_t>1 << 64 - shift < 3 * most:
            shift -= 1
        cdef Py_ssize_t slots = <Py_ssize_t>1 << 64 - shift
        self.make_room()
        # A free slot holds the bits of a NaN.
        cdef uint64_t* held = <uint64_t*>memset(self.spare, 255, slots * sizeof(uint64_t))
        for i in range(length):
            sample = samples[i] + 0.0
            memcpy(&bits, &sample, sizeof(bits))
            slot = (bits ^ bits >> 32) * SCRAMBLE >> shift
            while held[slot] != bits:
                if ~held[slot]:
                    slot = (slot + 1) & (slots - 1)
                elif count == most or count == FIRST_LOOK and i < FIRST_LOOK + 4:
                    return False
                else:
                    held[slot], self.rising[count] = bits, Entry(key_of(sample), <int32_t>i)
                    count += 1
            ranks[i] = <int32_t>slot
        self.sort_entries(count)
        cdef int32_t* rank_in = <int32_t*>self.spare
        for i in range(count):
            rank_in[ranks[self.rising[i].index]] = <int32_t>i
            self.values[i] = samples[self.rising[i].index]
        for i in range(length):
            ranks[i] = rank_in[ranks[i]]
        self.levels = count - (self.n_present < self.length)
        return True

    cdef int rank(self, double radius) except -1 nogil:
        cdef Py_ssize_t level, high = 0
        cdef bint near
        if self.ranked_for == radius:
            return 0
        if self.bands == NULL:
            self.ranks = <int32_t*>self.allocate(self.capacity, sizeof(int32_t))
            self.values = <double*>self.allocate(self.capacity + 1, sizeof(double))
            self.bands = <Band*>self.allocate(self.capacity + 1, sizeof(Band))
        cdef double* values = self.values
        cdef Band* bands = self.bands
        if self.ranked_for < 0 and (self.is_sorted or not self.rank_few()):
            self.rank_sorted()
        values[self.levels] = INFINITY
        # Either the band of `level` grows or the next level's turn comes. The last `level` that
        # `high` is compared with is the first within its reach.
        level = 0
        while level < self.levels:
            near = values[high] - values[level] <= radius
            bands[high].low = <int32_t>level
            bands[level].width = <int32_t>high
            high += near
            level += not near
        for level in range(self.levels):
            bands[level].width -= bands[level].low
        self.ranked_for = radius
        return 0


@cython.final
cdef class Embedding(Buffers):
    def __init__(self, Series series not None, offsets, span=0, centred=False):
        self.series, self.order, self.centred = series, len(offsets), centred
        if list(offsets) != sorted({0, *offsets}) or offsets[0] != 0:
            raise ValueError("the offsets must rise from 0")
        self.span = max(span, max(offsets))
        self.offsets = <Py_ssize_t*>self.allocate(self.order, sizeof(Py_ssize_t))
        self.columns = <const double**>self.allocate(2 * self.order, sizeof(double*))
        self.sorted_columns = self.columns + self.order
        for k, offset in enumerate(offsets):
            self.offsets[k] = offset

    cdef int lay_out(self) except -1 nogil:
        cdef Py_ssize_t i, k, count = self.series.length - self.span
        cdef const double* samples = self.series.samples
        cdef const double* column
        for k in range(self.order):
            self.columns[k] = samples + self.offsets[k]
        if self.series.n_present == self.series.length and not self.centred:
            return 0
        if self.laid == NULL:
            self.laid = <double*>self.allocate(
                self.series.capacity * (self.order if self.centred else 1), sizeof(double)
            )
        cdef double* heads = self.laid
        for i in range(count):
            heads[i] = samples[i] if samples[i + self.span] < INFINITY else INFINITY
        for k in range(1, self.order):
            column = self.columns[k]
            for i in range(count):
                heads[i] = heads[i] if column[i] < INFINITY else INFINITY
        self.columns[0] = heads
        if self.centred:
            self.centre(count)
        return 0

    cdef void centre(self, Py_ssize_t count) noexcept nogil:
        # Working from each vector's first sample keeps the digits of a signal on a large offset.
        cdef Py_ssize_t i, k
        cdef double* heads = self.laid
        cdef double* column
        cdef const double* samples = self.series.samples
        cdef double total
        for i in range(count):
            total = 0
            for k in range(1, self.order):
                total += samples[i + self.offsets[k]] - samples[i]
            heads[i] = -total / self.order if heads[i] < INFINITY else INFINITY
        for k in range(1, self.order):
            column = self.laid + k * self.series.capacity
            for i in range(count):
                total = (samples[i + self.offsets[k]] - samples[i]) + heads[i]
                column[i] = total if heads[i] < INFINITY else INFINITY
            self.columns[k] = column

    cdef Py_ssize_t n_complete(self, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i, complete = 0
        if self.series.n_present == self.series.length:
            return count
        for i in range(first, first + count):
            complete += is_complete(self, i)
        return complete

    cdef Py_ssize_t sorted_indices(self, int32_t* indices) except -1 nogil:
        cdef Py_ssize_t i, index, count = 0, stop = self.series.length - self.span
        if not self.centred:
            self.series.sort()
        for i in range(stop if self.centred else self.series.n_present):
            index = i if self.centred else self.series.rising[i].index
            if index < stop and is_complete(self, index):
                indices[count] = <int32_t>index
                count += 1
        return count

    cdef Py_ssize_t sort(self) except -1 nogil:
        cdef Py_ssize_t i, k, capacity = self.series.capacity
        cdef double* column
        if self.gathered == NULL:
            self.gathered = <double*>self.allocate(capacity * (self.order + 1), sizeof(double))
        cdef int32_t* indices = <int32_t*>(self.gathered + capacity * self.order)
        cdef Py_ssize_t count = self.sorted_indices(indices)
        for k in range(self.order):
            column = self.gathered + k * capacity
            for i in range(count):
                column[i] = self.columns[k][indices[i]]
            self.sorted_columns[k] = column
        return count
