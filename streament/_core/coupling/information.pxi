# Mutual information, conditional or not, from the joint counts of two or three codes.

from libc.stdint cimport uint32_t
from libc.string cimport memcpy


cdef enum:
    XZY, XZ, ZY, Z  # the tables, by the codes that make their cells


cdef class Information(Counts):
    """I(X; Y | Z) = H(X, Z) + H(Z, Y) - H(X, Z, Y) - H(Z). The parts are X, Y and, if given, Z.

    With long steps only the joint table is counted, and the others are summed from it. Under a
    fixed scale no start is then counted out: as in `Panes`, a window's counts are the running
    totals at its end less those at its start.
    """

    cdef Table tables[4]
    cdef int32_t alphabet
    cdef int32_t conditions  # the alphabet of Z; 1 without it
    cdef Py_ssize_t cells  # of the joint table
    cdef int32_t* totals  # running, by cell from MISSING on; NULL without panes
    cdef int32_t* earlier  # a ring of `slots` copies of those, from the windows' starts
    cdef Py_ssize_t slots, oldest, newest

    def __init__(self, parts, counting, readout):
        super().__init__(parts, counting, readout)
        x, z = counting.alphabet, counting.alphabet if len(parts) == 3 else 1
        self.open_tables(self.tables, [x * z * x, x * z, z * x, z], self.starts)
        self.alphabet, self.conditions, self.cells = x, z, x * z * x
        if self.cells < 2**15 and not self.follows:
            self.short_columns = <const int16_t**>self.allocate(3, sizeof(int16_t*))
        if self.step and not (self.follows or counting.refit):
            self.slots = self.starts // self.step + 2
            self.totals = <int32_t*>self.allocate(
                (self.slots + 1) * (self.cells + 1), sizeof(int32_t)
            )
            self.earlier = self.totals + self.cells + 1

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(4 if self.follows else 1):
            empty(self.tables + k)

    cdef void add(self, Py_ssize_t first, Py_ssize_t count, int32_t change) noexcept nogil:
        cdef Py_ssize_t i
        if not self.follows:
            count_cells(self, first, count, change, self.tables[XZY].counts.values)
            return
        for i in range(first, first + count):
            follow_start(self, i, change, self.conditions > 1)

    cdef int recount(self, Py_ssize_t first, Kernel owner) except -1 nogil:
        if self.totals == NULL:
            return Counts.recount(self, first, owner)
        cdef Py_ssize_t done = 0
        self.oldest = self.newest = 0
        memcpy(self.earlier, self.totals, (self.cells + 1) * sizeof(int32_t))
        while done + self.step <= self.starts:
            add_pane(self, first + done, self.step, True)
            done += self.step
        add_pane(self, first + done, self.starts - done, False)
        end_window(self)
        return owner.spend(self.starts * self.start_cost)

    cdef int slide(
        self, Py_ssize_t first, Py_ssize_t count, double* out, Kernel owner
    ) except -1 nogil:
        cdef Py_ssize_t k, i, head = self.step - self.starts % self.step
        for k in range(count):
            if self.totals != NULL:
                add_pane(self, first + self.starts, head, True)
                add_pane(self, first + self.starts + head, self.step - head, False)
                end_window(self)
            elif self.conditions > 1:  # constants take the tests out of the loops
                for i in range(first, first + self.step):
                    follow_start(self, i, -1, True)
                    follow_start(self, i + self.starts, 1, True)
            else:
                for i in range(first, first + self.step):
                    follow_start(self, i, -1, False)
                    follow_start(self, i + self.starts, 1, False)
            out[k] = self.value()
            first += self.step
        return owner.spend(count * self.step * self.start_cost)

    cdef double value(self) noexcept nogil:
        cdef Py_ssize_t valid = self.starts - self.tables[XZY].counts.values[MISSING]
        return bounded(self, information(self, valid)) if valid >= self.needed else NAN


cdef inline double information(Information self, Py_ssize_t valid) noexcept nogil:
    cdef Table* tables = self.tables
    if not self.follows:
        sum_margins(self)
    if self.conditions == 1:
        tables[Z].total = term_of(&self.terms, valid)
    return (
        (tables[XZY].total - tables[XZ].total) + (tables[Z].total - tables[ZY].total)
    ) * (self.unit / valid)


cdef inline void follow_start(
    Information self, Py_ssize_t i, int32_t change, bint conditional
) noexcept nogil:
    cdef int32_t x = self.columns[0][i], y = self.columns[1][i]
    cdef int32_t z = self.columns[2][i] if conditional else 0
    cdef int32_t xz = x * self.conditions + z if conditional else x
    cdef const int64_t* terms = self.terms.listed
    if (x | y | z) < 0:
        self.tables[XZY].counts.values[MISSING] += change
        return
    count_and_follow(self.tables + XZY, terms, xz * self.alphabet + y, change)
    count_and_follow(self.tables + XZ, terms, xz, change)
    count_and_follow(self.tables + ZY, terms, z * self.alphabet + y, change)
    if conditional:
        count_and_follow(self.tables + Z, terms, z, change)


cdef inline void count_cells(
    Information self, Py_ssize_t first, Py_ssize_t count, int32_t change, int32_t* counts
) noexcept nogil:
    """Up to BATCH starts."""
    if self.short_columns != NULL and count > 1:
        count_joined(self, self.short_columns, first, count, change, <uint32_t*>counts)
    else:
        count_joined(self, self.columns, first, count, change, <uint32_t*>counts)


ctypedef fused Code:
    int16_t
    int32_t


cdef inline void count_joined(
    Information self, const Code** columns, Py_ssize_t first, Py_ssize_t count, uint32_t change,
    uint32_t* counts,
) noexcept nogil:
    """Running totals may wrap round, which leaves their differences right."""
    cdef Code cells[BATCH]
    cdef const Code* x = columns[0] + first
    cdef const Code* y = columns[1] + first
    cdef const Code* z
    cdef Code cell, bits, alphabet = <Code>self.alphabet
    cdef Py_ssize_t i, k, fours = count // 4
    if self.conditions == 1:
        for i in range(count):
            cell, bits = <Code>(x[i] * alphabet + y[i]), x[i] | y[i]
            cells[i] = cell | -(bits < 0)  # all bits set is MISSING
    else:
        z = columns[2] + first
        for i in range(count):
            cell, bits = <Code>((x[i] * alphabet + z[i]) * alphabet + y[i]), x[i] | y[i] | z[i]
            cells[i] = cell | -(bits < 0)
    # Neighbours often share a cell, and each would wait for the last.
    for i in range(fours):
        for k in range(4):
            counts[cells[i + k * fours]] += change
    for i in range(4 * fours, count):
        counts[cells[i]] += change


cdef void add_pane(
    Information self, Py_ssize_t first, Py_ssize_t count, bint window_starts
) noexcept nogil:
    cdef Py_ssize_t batch, row = self.cells + 1
    while count:
        batch = min(count, <Py_ssize_t>BATCH)
        count_cells(self, first, batch, 1, self.totals - MISSING)
        first += batch
        count -= batch
    if window_starts:
        self.newest = 0 if self.newest + 1 == self.slots else self.newest + 1
        memcpy(self.earlier + self.newest * row, self.totals, row * sizeof(int32_t))


cdef inline void end_window(Information self) noexcept nogil:
    cdef Py_ssize_t k, row = self.cells + 1
    cdef const uint32_t* start = <uint32_t*>self.earlier + self.oldest * row
    cdef const uint32_t* end = <uint32_t*>self.totals
    cdef int32_t* counts = self.tables[XZY].counts.values + MISSING
    for k in range(row):
        counts[k] = <int32_t>(end[k] - start[k])
    self.oldest = 0 if self.oldest + 1 == self.slots else self.oldest + 1


cdef void sum_margins(Information self) noexcept nogil:
    """Fill the smaller tables from the joint one, and total the terms of each."""
    cdef Table* tables = self.tables
    if self.alphabet == 6 and self.conditions == 6:  # constants unroll the usual cases
        sum_joint(tables, self.terms, 6, 6)
    elif self.alphabet == 6:
        sum_joint(tables, self.terms, 6, 1)
    else:
        sum_joint(tables, self.terms, self.alphabet, self.conditions)


cdef inline void sum_joint(
    Table* tables, Terms terms, Py_ssize_t alphabet, Py_ssize_t conditions
) noexcept nogil:
    cdef Py_ssize_t x, k, plane = conditions * alphabet
    cdef const int32_t* joint = tables[XZY].counts.values
    cdef int32_t* zy = tables[ZY].counts.values
    memcpy(zy, joint, plane * sizeof(int32_t))
    for x in range(1, alphabet):
        for k in range(plane):
            zy[k] += joint[x * plane + k]
    sum_over_y(tables + XZY, tables + XZ, &terms, plane, alphabet)
    sum_over_y(tables + ZY, tables + Z, &terms, conditions, alphabet)


cdef inline void sum_over_y(
    Table* table, Table* margin, const Terms* terms, Py_ssize_t rows, Py_ssize_t alphabet
) noexcept nogil:
    cdef const int32_t* counts = table.counts.values
    cdef int32_t* sums = margin.counts.values
    cdef int64_t total = 0
    cdef Py_ssize_t row, y, count
    for row in range(rows):
        count = 0
        for y in range(alphabet):
            count += counts[row * alphabet + y]
        total += sum_terms(terms, counts + row * alphabet, alphabet)
        sums[row] = <int32_t>count
    table.total, margin.total = total, sum_terms(terms, sums, rows)


@cython.final
cdef class WeightedInformation(Information):
    """Of two permutations, less the terms where they are the same or each other's opposite."""

    cdef double value(self) noexcept nogil:
        cdef Py_ssize_t valid = self.starts - self.tables[XZY].counts.values[MISSING]
        if valid < self.needed:
            return NAN
        cdef double whole = information(self, valid), left_out = 0
        cdef Py_ssize_t count, kept = valid
        cdef int32_t x, y, side
        for x in range(self.alphabet):
            for side in range(2):
                y = self.alphabet - 1 - x if side else x  # a Lehmer code's opposite
                count = count_in(self.tables + XZY, x * self.alphabet + y)
                if count:
                    left_out += term_of(&self.terms, count) - count * (
                        self.log_of(count_in(self.tables + XZ, x))
                        + self.log_of(count_in(self.tables + ZY, y))
                    )
                    kept -= count
        left_out += (valid - kept) * self.log_of(valid)
        return whole - left_out * (self.unit / valid) if kept else 0

    cdef inline double log_of(self, Py_ssize_t count) noexcept nogil:
        """In fixed point."""
        return <double>term_of(&self.terms, count) / count


cdef inline Py_ssize_t count_in(Table* table, int32_t cell) noexcept nogil:
    return table.counts.values[slot_of(&table.counts, cell)]
