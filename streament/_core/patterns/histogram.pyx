"""Counts of pattern codes, and the entropy that they give."""

cimport cython
from libc.string cimport memset

from streament._core.patterns.code_table cimport (
    clear_table, close_gap, code_in, open_table, slot_of
)

from streament._core.specs import Readout

include "terms.pxi"
include "sums.pxi"
include "readouts.pxi"


@cython.final
cdef class PooledReadout:
    def __init__(self, plan, parts, readout):
        self.plan, self.parts, self.readout = plan, parts, readout


@cython.final
cdef class Histogram(Buffers):
    def __init__(self, Py_ssize_t alphabet, Py_ssize_t vectors, Py_ssize_t needed, readout):
        cdef PooledReadout shared
        open_table(&self.tally.counts, self, alphabet, vectors)
        if 4 * alphabet <= vectors and alphabet <= 2048:
            self.spares = <int32_t*>self.allocate(3 * (alphabet + 1), sizeof(int32_t)) + 1
        self.tally.vectors = vectors
        self.tally.needed = needed
        if isinstance(readout, PooledReadout):
            shared = readout
            if shared.histogram is None:
                total = shared.parts * vectors
                shared.histogram = Histogram(
                    alphabet, total, shared.plan.needed(total), shared.readout
                )
            self.pooled, readout = shared.histogram, Readout()
        if isinstance(readout, ReadoutSums):
            self.readout_sums = readout
            if self.readout_sums.sum_table.vectors != vectors:
                raise ValueError("the sums are for another number of vectors")
            self.tally.sum_table = &self.readout_sums.sum_table
            self.tally.totals = <int64_t*>self.allocate(
                self.tally.sum_table.n_sums, sizeof(int64_t)
            )
            return
        self.tally.plain = self.tally.counts.keys == NULL
        self.kind = KINDS[readout.kind]
        self.one = fixed_one(vectors)
        self.tally.singles = self.kind == SINGLES
        self.tally.whole = 0 if self.tally.singles else term(vectors, self.kind, self.one)
        self.tally.unit = 1 / (self.one * readout.divisor)
        self.tally.unit_share = self.tally.unit / vectors
        self.tally.ceiling = readout.ceiling

    cdef int prepare(self) except -1 nogil:
        if not self.prepared:
            with gil:
                self.fetch_terms()
            self.prepared = True
        return 0

    cdef int fetch_terms(self) except -1:
        if self.readout_sums is not None:
            return self.readout_sums.prepare()
        table = shared_table(entropy_terms, self.kind, self.tally.vectors)
        cdef const int64_t[:, ::1] terms = table
        self.owned.append(table)
        self.tally.terms, self.tally.gains = &terms[0, 0], &terms[1, 0]
        return 0

    cdef void clear(self) noexcept nogil:
        clear_table(&self.tally.counts)
        self.stale = True

    cdef void empty(self) noexcept nogil:
        self.clear()
        self.tally.counts.values[MISSING] = <int32_t>self.tally.vectors
        if self.tally.sum_table != NULL:
            memset(self.tally.totals, 0, self.tally.sum_table.n_sums * sizeof(int64_t))
        else:
            self.tally.total = term(self.tally.vectors, self.kind, self.one)
        self.stale = False

    cdef void add(self, const int32_t* codes, Py_ssize_t count) noexcept nogil:
        cdef CodeTable counts = self.tally.counts
        cdef Py_ssize_t i, fours = 0
        cdef int32_t* second
        cdef int32_t* third
        cdef int32_t* fourth
        if self.spares != NULL:
            # In a run of one code, each increment would wait for the one before.
            second, fours, self.split = self.spares, count // 4, True
            third = second + counts.slots + 1
            fourth = third + counts.slots + 1
            for i in range(fours):
                counts.values[codes[4 * i]] += 1
                second[codes[4 * i + 1]] += 1
                third[codes[4 * i + 2]] += 1
                fourth[codes[4 * i + 3]] += 1
        if counts.keys == NULL:
            for i in range(4 * fours, count):
                counts.values[codes[i]] += 1
        else:
            for i in range(count):
                counts.values[slot_of(&counts, codes[i])] += 1
        self.stale = True

    cdef void refresh(self) noexcept nogil:
        cdef int32_t* counts = self.tally.counts.values
        cdef int32_t* spares = self.spares
        cdef int64_t total = 0
        cdef Py_ssize_t slot, row = self.tally.counts.slots + 1
        if not self.stale:
            return
        if self.split:
            for slot in range(MISSING, row - 1):
                counts[slot] += spares[slot] + spares[slot + row] + spares[slot + 2 * row]
            memset(spares - 1, 0, 3 * row * sizeof(int32_t))
            self.split = False
        if self.tally.sum_table != NULL:
            add_up(self.tally.sum_table, &self.tally.counts, self.tally.totals)
        elif self.tally.terms != NULL:
            for slot in range(MISSING, self.tally.counts.slots):
                total += self.tally.terms[counts[slot]]
        else:
            for slot in range(MISSING, self.tally.counts.slots):
                total += term(counts[slot], self.kind, self.one)
        self.tally.total = total
        self.stale = False

    cdef double value(self) except? -1 nogil:
        self.refresh()
        if self.pooled is not None:
            self.add_to_pooled()
            return NAN
        cdef Py_ssize_t missing = self.tally.counts.values[MISSING]
        if self.tally.sum_table == NULL and 0 < missing <= self.tally.vectors - self.tally.needed:
            self.prepare()
        return read(&self.tally)

    cdef void replace(
        self, int32_t* held, const int32_t* fresh, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef Tally* tally = &self.tally
        cdef int32_t* counts = tally.counts.values
        cdef bint dense = tally.counts.keys == NULL
        cdef Py_ssize_t i
        if out == NULL and dense and (self.stale or tally.counts.slots < 2 * count):
            # Summing the terms once is less work than following them.
            for i in range(count):
                counts[held[i]] -= 1
                counts[fresh[i]] += 1
                held[i] = fresh[i]
            self.stale = True
        else:
            if self.stale:
                self.refresh()
            if out == NULL:
                for i in range(count):
                    move(tally, held[i], fresh[i])
                    held[i] = fresh[i]
            elif dense and counts[MISSING] == 0 and none_missing(fresh, count):
                if tally.sum_table != NULL:
                    follow(tally.sum_table, counts, tally.totals, held, fresh, count, out)
                elif count and held[0] == fresh[0] == held[count // 2] == fresh[count // 2]:
                    replace_complete(tally, held, fresh, count, True, out)
                else:
                    replace_complete(tally, held, fresh, count, False, out)
            else:
                for i in range(count):
                    move(tally, held[i], fresh[i])
                    held[i] = fresh[i]
                    out[i] = read(tally)

    cdef void add_to_pooled(self) noexcept nogil:
        cdef CodeTable* own = &self.tally.counts
        cdef CodeTable* pooled = &self.pooled.tally.counts
        cdef Py_ssize_t slot
        pooled.values[MISSING] += own.values[MISSING]
        for slot in range(own.slots):
            if own.values[slot]:
                pooled.values[slot_of(pooled, code_in(own, slot))] += own.values[slot]
        self.pooled.stale = True

    cdef dict patterns(self):
        cdef CodeTable* counts = &self.tally.counts
        cdef Py_ssize_t slot
        return {
            code_in(counts, slot): counts.values[slot]
            for slot in range(counts.slots)
            if counts.values[slot]
        }


cdef void move_generally(Tally* tally, int32_t old, int32_t new) noexcept nogil:
    cdef int32_t* counts = tally.counts.values
    cdef Py_ssize_t index, slot = slot_of(&tally.counts, old)
    counts[slot] -= 1
    cdef int32_t fewer = counts[slot]
    if tally.counts.keys != NULL and fewer == 0 and slot != MISSING:
        close_gap(&tally.counts, slot)
    slot = slot_of(&tally.counts, new)
    cdef int32_t before = counts[slot]
    counts[slot] += 1
    if tally.sum_table == NULL:
        tally.total += tally.gains[before] - tally.gains[fewer]
        return
    for index in range(tally.sum_table.n_sums):
        if old != MISSING:
            tally.totals[index] -= gain_of(tally.sum_table.sums + index, old, fewer)
        if new != MISSING:
            tally.totals[index] += gain_of(tally.sum_table.sums + index, new, before)


cdef inline void replace_complete(
    Tally* tally, int32_t* held, const int32_t* fresh, Py_ssize_t count, bint in_run, double* out
) noexcept nogil:
    """`move` and `read` with all that is the same for every sample taken out of the loop."""
    cdef int32_t* counts = tally.counts.values
    cdef const int64_t* gains = tally.gains
    cdef int32_t old, new
    cdef uint32_t fewer, before
    cdef int64_t entropy = tally.whole - tally.total
    cdef double value, unit = tally.unit_share, ceiling = tally.ceiling
    cdef Py_ssize_t i
    for i in range(count):
        old, new = held[i], fresh[i]
        held[i] = new
        if in_run:
            # Reading both counts before writing either halves the wait for the last write.
            fewer, before = counts[old] - 1, counts[new] - (old == new)
            counts[old] = fewer
            counts[new] = before + 1
            entropy -= gains[before] - gains[fewer]
        else:
            entropy -= move_dense(counts, gains, old, new)
        value = entropy * unit
        out[i] = value if value < ceiling else ceiling
    tally.total = tally.whole - entropy
