# Entropies of the codes of several series in one histogram.

from libc.math cimport sqrt


cdef inline void count_codes(
    Counts owner, Table* table, const int32_t* codes, Py_ssize_t count, int32_t change
) noexcept nogil:
    cdef int32_t* values = table.counts.values
    cdef Py_ssize_t i
    if not owner.follows:
        for i in range(count):
            values[codes[i]] += change
        return
    for i in range(count):
        if codes[i] == MISSING:
            values[MISSING] += change
        else:
            count_and_follow(table, owner.terms.listed, codes[i], change)


cdef inline int64_t total_of(Counts owner, const Table* table) noexcept nogil:
    if owner.follows:
        return table.total
    return sum_terms(&owner.terms, table.counts.values, table.counts.slots)


@cython.final
cdef class PooledEntropy(Counts):
    """The entropy of all parts' codes together. `needed` is a number of those."""

    cdef Table table
    cdef Py_ssize_t n_parts

    def __init__(self, parts, counting, readout):
        super().__init__(parts, counting, readout)
        self.n_parts = len(parts)
        self.open_tables(&self.table, [counting.alphabet], self.n_parts * self.starts)

    cdef void clear(self) noexcept nogil:
        empty(&self.table)

    cdef void add(self, Py_ssize_t first, Py_ssize_t count, int32_t change) noexcept nogil:
        cdef Py_ssize_t part
        for part in range(self.n_parts):
            count_codes(self, &self.table, self.columns[part] + first, count, change)

    cdef void revise(self, Py_ssize_t part, Py_ssize_t start, int32_t change) noexcept nogil:
        count_codes(self, &self.table, self.columns[part] + start, 1, change)

    cdef double value(self) noexcept nogil:
        cdef Py_ssize_t valid = self.n_parts * self.starts - self.table.counts.values[MISSING]
        if valid < self.needed:
            return NAN
        return bounded(
            self, (term_of(&self.terms, valid) - total_of(self, &self.table)) * (self.unit / valid)
        )


@cython.final
cdef class JensenShannon(Counts):
    """The root of the Jensen-Shannon divergence of two parts' codes, which are missing together.

    With t(c) = c ln c and counts p and q, 4n JS is the sum of t(2p) + t(2q) - 2 t(p + q). So it is
    exactly 0 where they are equal, which matters under a root. With `mirrors`, each code of the
    second part is first looked up there.
    """

    cdef Table tables[3]  # of 2p, 2q and p + q
    cdef int32_t* mirrors  # by code from MISSING on, or NULL

    def __init__(self, parts, counting, readout, const int32_t[::1] mirrors=None):
        super().__init__(parts, counting, readout)
        if mirrors is not None:
            if mirrors.shape[0] != counting.alphabet:
                raise ValueError("the mirrors do not fit the alphabet")
            self.mirrors = <int32_t*>self.allocate(mirrors.shape[0] + 1, sizeof(int32_t)) + 1
            self.mirrors[MISSING] = MISSING
            memcpy(self.mirrors, &mirrors[0], mirrors.shape[0] * sizeof(int32_t))
        self.open_tables(self.tables, [counting.alphabet] * 3, 2 * self.starts)

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(3):
            empty(self.tables + k)

    cdef void add(self, Py_ssize_t first, Py_ssize_t count, int32_t change) noexcept nogil:
        cdef int32_t mirrored[BATCH]
        cdef const int32_t* codes
        cdef Py_ssize_t i, part
        for part in range(2):
            codes = self.columns[part] + first
            if part and self.mirrors != NULL:
                for i in range(count):
                    mirrored[i] = self.mirrors[codes[i]]
                codes = mirrored
            count_codes(self, self.tables + part, codes, count, 2 * change)
            if self.follows:
                count_codes(self, self.tables + 2, codes, count, change)

    cdef double value(self) noexcept nogil:
        cdef Table* tables = self.tables
        cdef Py_ssize_t k, valid = self.starts - tables[0].counts.values[MISSING] // 2
        if valid < self.needed:
            return NAN
        for k in range(0 if self.follows else tables[2].counts.slots):
            tables[2].counts.values[k] = tables[0].counts.values[k] // 2
            tables[2].counts.values[k] += tables[1].counts.values[k] // 2
        cdef int64_t total = total_of(self, tables) + total_of(self, tables + 1)
        total -= 2 * total_of(self, tables + 2)
        return sqrt(bounded(self, total * (self.unit / (4 * valid))))
