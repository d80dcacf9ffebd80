# Mutual information, conditional or not, from the joint counts of two or three codes.

from libc.math cimport log
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from streament._core.common cimport MISSING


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
    """Up to BATCH starts. Running totals may wrap round, which leaves their differences right."""
    cdef int32_t cells[BATCH]
    cdef const int32_t* x = self.columns[0] + first
    cdef const int32_t* y = self.columns[1] + first
    cdef const int32_t* z
    cdef int32_t alphabet = self.alphabet
    cdef Py_ssize_t i
    # A negative code sets every bit of its cell, which makes that MISSING.
    if self.conditions == 1:
        for i in range(count):
            cells[i] = (x[i] * alphabet + y[i]) | (x[i] | y[i]) >> 31
    else:
        z = self.columns[2] + first
        for i in range(count):
            cells[i] = ((x[i] * alphabet + z[i]) * alphabet + y[i]) | (x[i] | y[i] | z[i]) >> 31
    for i in range(count):
        (<uint32_t*>counts)[cells[i]] += <uint32_t>change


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
    cdef Py_ssize_t x, k, alphabet = self.alphabet, plane = self.conditions * alphabet
    cdef const int32_t* joint = self.tables[XZY].counts.values
    cdef int32_t* zy = self.tables[ZY].counts.values
    memset(zy, 0, plane * sizeof(int32_t))
    for x in range(alphabet):
        for k in range(plane):
            zy[k] += joint[x * plane + k]
    sum_over_y(joint, plane, alphabet, self.tables[XZ].counts.values)
    sum_over_y(zy, self.conditions, alphabet, self.tables[Z].counts.values)
    for k in range(4):
        self.tables[k].total = sum_terms(
            &self.terms, self.tables[k].counts.values, self.tables[k].counts.slots
        )


cdef inline void sum_over_y(
    const int32_t* counts, Py_ssize_t rows, Py_ssize_t alphabet, int32_t* out
) noexcept nogil:
    cdef Py_ssize_t row, y
    memset(out, 0, rows * sizeof(int32_t))
    for y in range(alphabet):
        for row in range(rows):
            out[row] += counts[row * alphabet + y]


@cython.final
cdef class WeightedInformation(Information):
    """Of two permutations, less the terms where they are the same or each other's opposite."""

    cdef double value(self) noexcept nogil:
        cdef Py_ssize_t valid = self.starts - self.tables[XZY].counts.values[MISSING]
        if valid < self.needed:
            return NAN
        cdef double whole = information(self, valid), left_out = 0, margins
        cdef Py_ssize_t count, kept = valid
        cdef int32_t x, y, side
        for x in range(self.alphabet):
            for side in range(2):
                y = self.alphabet - 1 - x if side else x  # a Lehmer code's opposite
                count = count_in(self.tables + XZY, x * self.alphabet + y)
                if count:
                    margins = count_in(self.tables + XZ, x)
                    margins *= count_in(self.tables + ZY, y)
                    left_out += count * log(<double>count * valid / margins)
                    kept -= count
        return whole - left_out * (self.unit * self.terms.one / valid) if kept else 0


cdef inline Py_ssize_t count_in(Table* table, int32_t cell) noexcept nogil:
    return table.counts.values[slot_of(&table.counts, cell)]
