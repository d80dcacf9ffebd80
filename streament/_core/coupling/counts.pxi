# What one row keeps count of, and the tables that it does so in.

from libc.math cimport NAN

from streament._core.common cimport BATCH, MISSING
from streament._core.kernel cimport Buffers, Kernel
from streament._core.patterns.code_table cimport (
    CodeTable, clear_table, close_gap, open_table, slot_of,
)


cdef enum:
    # Following the terms costs as much for each start as summing those of this many cells.
    CELLS_PER_START = 12
    DENSE_PER_COUNT = 12  # up to so many cells, a hash table would take as much memory
    LISTED_UP_TO = 16384  # counts whose terms are worth a table even for one window


cdef struct Terms:
    # c ln c in fixed point, as in a Histogram: the same counts give the same bits by any route.
    const int64_t* listed  # NULL if each is computed
    int kind
    double one


cdef struct Table:
    CodeTable counts
    int64_t total  # of the terms of the counts, if they are followed


cdef inline int64_t term_of(const Terms* terms, Py_ssize_t count) noexcept nogil:
    return terms.listed[count] if terms.listed != NULL else term(count, terms.kind, terms.one)


cdef inline int64_t sum_terms(
    const Terms* terms, const int32_t* counts, Py_ssize_t cells
) noexcept nogil:
    cdef const int64_t* listed = terms.listed
    cdef int64_t total = 0
    cdef Py_ssize_t cell
    if listed == NULL:
        for cell in range(cells):
            total += term(counts[cell], terms.kind, terms.one)
    else:
        for cell in range(cells):
            total += listed[counts[cell]]
    return total


cdef inline void count_and_follow(
    Table* table, const int64_t* terms, int32_t cell, int32_t change
) noexcept nogil:
    cdef Py_ssize_t slot = slot_of(&table.counts, cell)
    cdef int32_t before = table.counts.values[slot]
    table.counts.values[slot] = before + change
    table.total += terms[before + change] - terms[before]
    if table.counts.keys != NULL and before + change == 0:
        close_gap(&table.counts, slot)


cdef inline void empty(Table* table) noexcept nogil:
    clear_table(&table.counts)
    table.total = 0


cdef class Counts(Buffers):
    """At each start it takes a code from each of its `parts`: a series, and an offset into that.

    A subclass supplies `clear`, `add` and `value`.
    """

    cdef tuple parts
    cdef const int32_t** columns  # the codes of each part, by start; the kernel sets them
    cdef const int16_t** short_columns  # the same in 16 bits, which multiply faster; if asked for
    cdef Py_ssize_t starts, needed, step  # as in specs.Counting
    cdef double start_cost  # nanoseconds, roughly
    cdef Py_ssize_t batch  # starts between looks for Ctrl-C
    cdef Terms terms
    cdef bint follows  # the tables keep their totals up to date, and are not summed for a value
    cdef double unit  # turns fixed point into the result's unit
    cdef double floor, ceiling  # rounding must not take a value past these

    def __init__(self, parts, counting, readout):
        self.parts = tuple(parts)
        self.columns = <const int32_t**>self.allocate(len(self.parts), sizeof(int32_t*))
        self.starts, self.needed, self.step = counting.starts, counting.needed, counting.step
        self.start_cost, self.batch = len(self.parts), BATCH
        self.terms.kind = KINDS[readout.kind]
        self.unit, self.ceiling = 1 / readout.divisor, readout.ceiling
        self.floor = 0 if readout.kind == "entropy" else -readout.ceiling

    cdef int open_tables(self, Table* tables, list sizes, most) except -1:
        """For `sizes` cells each, the largest first, and counts that add up to `most`."""
        cdef const int64_t[:, ::1] listed
        cdef Py_ssize_t k
        if max(sizes[0], most) >= 2**31:
            raise ValueError("too many cells, or too many counts")
        for k in range(len(sizes)):
            roomy = sizes[k] <= DENSE_PER_COUNT * most
            open_table(&tables[k].counts, self, sizes[k], sizes[k] if roomy else most)
        counted = self.step or self.starts
        self.follows = tables.counts.keys != NULL or CELLS_PER_START * counted < sizes[0]
        self.start_cost *= 1 + 3 * self.follows
        self.terms.one = fixed_one(most)
        self.unit /= self.terms.one
        if self.follows or most <= (1 << 19 if self.step else LISTED_UP_TO):
            listed = table = shared_table(entropy_terms, self.terms.kind, most)
            self.owned.append(table)
            self.terms.listed = &listed[0, 0]
        return 0

    cdef void clear(self) noexcept nogil:
        pass

    cdef void add(self, Py_ssize_t first, Py_ssize_t count, int32_t change) noexcept nogil:
        """Count up to BATCH starts in, if `change` is 1, or out, if it is -1."""

    cdef double value(self) noexcept nogil:
        return NAN

    cdef void revise(self, Py_ssize_t part, Py_ssize_t start, int32_t change) noexcept nogil:
        """As `add`, for what depends on one code."""
        self.add(start, 1, change)

    cdef int recount(self, Py_ssize_t first, Kernel owner) except -1 nogil:
        self.clear()
        return add_all(self, first, self.starts, 1, owner)

    cdef int move_on(self, Py_ssize_t first, Kernel owner) except -1 nogil:
        """By a step, from the window at `first`."""
        add_all(self, first, self.step, -1, owner)
        return add_all(self, first + self.starts, self.step, 1, owner)

    cdef int slide(
        self, Py_ssize_t first, Py_ssize_t count, double* out, Kernel owner
    ) except -1 nogil:
        """Through the `count` windows after that at `first`, whose codes never change."""
        cdef Py_ssize_t k
        for k in range(count):
            self.move_on(first + k * self.step, owner)
            out[k] = self.value()
        return 0


cdef inline int add_all(
    Counts counts, Py_ssize_t first, Py_ssize_t count, int32_t change, Kernel owner
) except -1 nogil:
    cdef Py_ssize_t batch
    while count:
        batch = min(count, counts.batch)
        counts.add(first, batch, change)
        owner.spend(batch * counts.start_cost)
        first += batch
        count -= batch
    return 0


cdef inline double bounded(Counts counts, double value) noexcept nogil:
    return counts.floor if value <= counts.floor else min(value, counts.ceiling)
