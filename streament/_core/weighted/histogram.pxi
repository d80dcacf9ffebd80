# Weights of pattern codes, and the entropy that they give.

cimport cython
from libc.math cimport NAN, log
from libc.string cimport memset

from streament._core.patterns.code_table cimport clear_table, code_in, open_table, slot_of
from streament._core.common cimport MISSING
from streament._core.weighted.exact cimport carried, limbs_for, minus, plus, rounded
from streament._core.weighted.loops cimport selected_weight_loops


cdef enum:
    # Entries at a time: all their scratch stays in the first cache.
    ENTRIES = 256


@cython.final
cdef class WeightedHistogram(Buffers):
    def __init__(
        self, Py_ssize_t alphabet, Py_ssize_t fan, Py_ssize_t vectors, Py_ssize_t needed, readout
    ):
        self.loops = selected_weight_loops()
        self.fan, self.vectors, self.needed = fan, vectors, needed
        self.batch = max(1, ENTRIES // fan)
        self.unit, self.ceiling = 1 / readout.divisor, readout.ceiling

        cdef Py_ssize_t entries = self.batch * fan
        self.room = self.used = alphabet
        if alphabet // 3 > max(vectors * fan, entries):
            self.room, self.used = 2 * (vectors * fan + entries), 0
            open_table(&self.numbers, self, alphabet, self.room)
        self.rows = <Row*>self.allocate(self.room + 1, sizeof(Row)) + 1
        if readout.kind == "miller-madow":
            self.was_occupied = <char*>self.allocate(self.room + 1, 1) + 1
        self.after = <double*>self.allocate(3 * entries, sizeof(double))
        self.after_terms = <Exact*>self.allocate(3 * entries, sizeof(Exact))

        self.carry_every = max(self.room, 2 * entries)
        self.weight_limbs = limbs_for(vectors + 1, self.carry_every + 1)
        self.term_limbs = limbs_for(vectors * (log(vectors) + log(self.room) + 2), self.room + 1)
        self.error = self.weight_limbs.least * vectors * fan

    cdef void clear(self) noexcept nogil:
        memset(self.rows, 0, self.used * sizeof(Row))
        if self.numbers.values != NULL:
            clear_table(&self.numbers)
            if self.was_occupied != NULL:
                memset(self.was_occupied, 0, self.used)
            self.used = 0
        self.total = Exact(0, 0)
        self.missing = self.uncarried = 0
        self.stale = True

    cdef bint is_full(self) noexcept nogil:
        return self.numbers.values != NULL and self.used + self.batch * self.fan > self.room

    cdef void enter(self, Entries entries, const double* weights, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i
        cdef int32_t* number
        self.loops.split(weights, count * self.fan, self.weight_limbs, entries.weights)
        if self.numbers.values == NULL:
            return
        for i in range(count * self.fan):
            if entries.rows[i] != MISSING:
                number = self.numbers.values + slot_of(&self.numbers, entries.rows[i])
                if number[0] == 0:
                    self.used += 1
                    number[0] = <int32_t>self.used
                entries.rows[i] = number[0] - 1

    cdef void make_room(self, Py_ssize_t count) noexcept nogil:
        """Keep the fine parts exact through `count` more entries."""
        cdef Py_ssize_t row
        self.uncarried += count
        if self.uncarried > self.carry_every:
            for row in range(self.used):
                self.rows[row].weight = carried(self.rows[row].weight, self.weight_limbs)
            self.total = carried(self.total, self.weight_limbs)
            self.uncarried = count

    cdef void add(self, Entries entries, Py_ssize_t count, int sign) noexcept nogil:
        self.make_room(count * self.fan)
        cdef Exact weight, total = self.total
        cdef Row* rows = self.rows
        cdef Py_ssize_t i
        for i in range(count * self.fan):
            weight = Exact(sign * entries.weights[i].high, sign * entries.weights[i].low)
            rows[entries.rows[i]].weight = plus(rows[entries.rows[i]].weight, weight)
            total = plus(total, weight)
        self.total = total
        self.missing += sign * count_missing(entries, count)
        self.stale = True

    cdef void refresh(self) noexcept nogil:
        cdef Py_ssize_t i, count, first = 0
        cdef Exact terms = Exact(0, 0)
        if not self.stale:
            return
        self.occupied = 0
        while first < self.used:
            count = min(self.used - first, self.batch * self.fan)
            for i in range(count):
                self.after[i] = rounded(self.rows[first + i].weight)
            self.loops.terms(self.after, count, self.term_limbs, self.after_terms)
            for i in range(count):
                self.rows[first + i].term = self.after_terms[i]
                terms = plus(terms, self.after_terms[i])
            if self.was_occupied != NULL:
                for i in range(count):
                    self.was_occupied[first + i] = self.after[i] > 0
                    self.occupied += self.after[i] > 0
            first += count
        self.terms = terms
        self.stale = False

    cdef double value(self) noexcept nogil:
        cdef double value, total = rounded(self.total)
        cdef Exact whole
        self.refresh()
        self.loops.terms(&total, 1, self.term_limbs, &whole)
        whole = minus(whole, self.terms)
        self.loops.shares(&whole, &total, 1, self.unit, self.ceiling, &value)
        return self.corrected(value)

    cdef double corrected(self, double value) noexcept nogil:
        cdef Py_ssize_t valid = self.vectors - self.missing
        if valid < self.needed:
            return NAN
        if self.was_occupied != NULL and self.occupied > 1:
            return value + self.unit * (self.occupied - 1) / (2.0 * valid)
        return value

    cdef void replace(
        self, Entries leaving, Entries entering, Py_ssize_t count, double* out
    ) noexcept nogil:
        self.refresh()
        self.make_room(2 * count * self.fan)
        if self.fan == 1:  # a constant takes the inner loops away
            follow(self, leaving, entering, count, 1, out)
        else:
            follow(self, leaving, entering, count, self.fan, out)
        if self.was_occupied != NULL or self.missing or count_missing(entering, count):
            self.correct_each(leaving, entering, count, out)

    cdef void correct_each(
        self, Entries leaving, Entries entering, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef Py_ssize_t i, k, entries = count * self.fan
        for i in range(count):
            self.missing += (entering.rows[i] == MISSING) - (leaving.rows[i] == MISSING)
            if self.was_occupied != NULL:
                for k in range(self.fan):
                    mark(self, leaving.rows[k * count + i], self.after[k * count + i])
                for k in range(self.fan):
                    mark(self, entering.rows[k * count + i], self.after[entries + k * count + i])
            out[i] = self.corrected(out[i])

    cdef dict patterns(self):
        cdef CodeTable* numbers = &self.numbers
        cdef Py_ssize_t row, slot
        if numbers.values == NULL:
            weights = {row: rounded(self.rows[row].weight) for row in range(self.used)}
        else:
            weights = {
                code_in(numbers, slot): rounded(self.rows[numbers.values[slot] - 1].weight)
                for slot in range(numbers.slots)
                if numbers.values[slot]
            }
        return {code: weight for code, weight in weights.items() if weight}


cdef inline Py_ssize_t count_missing(Entries entries, Py_ssize_t count) noexcept nogil:
    cdef int32_t missing = 0
    cdef Py_ssize_t i
    for i in range(count):
        missing += entries.rows[i] == MISSING
    return missing


cdef inline void mark(WeightedHistogram self, int32_t row, double weight) noexcept nogil:
    self.occupied += (weight > 0) - self.was_occupied[row]
    self.was_occupied[row] = weight > 0


cdef inline void follow(
    WeightedHistogram self, Entries leaving, Entries entering, Py_ssize_t count, Py_ssize_t fan,
    double* out,
) noexcept nogil:
    """First all the weights, then all their logarithms in one vector loop, then the sums."""
    cdef Py_ssize_t i, k, entries = count * fan
    cdef Row* rows = self.rows
    cdef Row* row
    cdef double* after = self.after
    cdef Exact* fresh = self.after_terms
    cdef Exact change, weight, total = self.total, terms = self.terms
    for i in range(count):
        change = Exact(-0.0, -0.0)  # adding to -0.0 costs nothing
        for k in range(fan):
            row = rows + leaving.rows[k * count + i]
            change = minus(change, leaving.weights[k * count + i])
            row.weight = weight = minus(row.weight, leaving.weights[k * count + i])
            after[k * count + i] = rounded(weight)
        for k in range(fan):
            row = rows + entering.rows[k * count + i]
            change = plus(change, entering.weights[k * count + i])
            row.weight = weight = plus(row.weight, entering.weights[k * count + i])
            after[entries + k * count + i] = rounded(weight)
        total = plus(total, change)
        after[2 * entries + i] = rounded(total)
    self.loops.terms(after, 2 * entries + count, self.term_limbs, self.after_terms)
    for i in range(count):
        change = Exact(-0.0, -0.0)
        for k in range(fan):
            row = rows + leaving.rows[k * count + i]
            change = plus(change, retermed(row, fresh[k * count + i]))
        for k in range(fan):
            row = rows + entering.rows[k * count + i]
            change = plus(change, retermed(row, fresh[entries + k * count + i]))
        terms = plus(terms, change)
        fresh[2 * entries + i] = minus(fresh[2 * entries + i], terms)
    self.loops.shares(fresh + 2 * entries, after + 2 * entries, count, self.unit, self.ceiling, out)
    self.total, self.terms = total, terms


cdef inline Exact retermed(Row* row, Exact term) noexcept nogil:
    cdef Exact change = minus(term, row.term)
    row.term = term
    return change
