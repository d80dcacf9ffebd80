# Sums of a function of each pattern's count, kept up to date as the counts change.

from libc.math cimport fmod, log1p, pow
from libc.stdint cimport INT32_MAX


cdef enum:
    STRIP = 256  # moves followed at a time


cdef double jensen_shannon(double p, double q) noexcept nogil:
    """What one pattern adds to JS(p, q) / ln 2, in a form that keeps its digits where p nears q."""
    if p == 0 or q == 0:
        return (p + q) / 2
    cdef double d = (p - q) / (p + q)
    if d * d > 0.25:
        return (p * log(2 * p / (p + q)) + q * log(2 * q / (p + q))) / (2 * log(2))
    return (p * log1p(d) + q * log1p(-d)) / (2 * log(2))


cdef int64_t term_of(
    const TabledSum* total, int32_t code, Py_ssize_t count, Py_ssize_t vectors
) noexcept nogil:
    """The term of a pattern that so many of `vectors` have, less that of one that none has."""
    cdef double q, power, p = count / <double>vectors
    cdef CodeTable baseline = total.baseline
    if count == 0:
        return 0
    if total.kind == POWER:
        power = pow(p, total.parameter) * total.one
        return <int64_t>(fmod(power, total.wrap) if total.wrap else power)
    if total.kind in (ENTROPY, MILLER_MADOW):
        return -term(count, total.kind, total.one)
    if total.kind == UNIFORM:
        q = 1 / total.parameter
    else:
        q = baseline.values[slot_of(&baseline, code)] / total.parameter
    return <int64_t>(jensen_shannon(p, q) * total.one) - <int64_t>(q / 2 * total.one)


cdef void memorise(const TabledSum* total, Memo* memo, int32_t code, int32_t count) noexcept nogil:
    # The terms of a divergence are for a full window, so `fewest` is its number of vectors.
    memo.key = key_of(code, count)
    memo.term = term_of(total, code, count, total.fewest)
    memo.gain = term_of(total, code, count + 1, total.fewest) - memo.term


cdef inline int64_t key_of(int32_t code, int32_t count) noexcept nogil:
    return ((<int64_t>code + 1) << 32) + count


cdef inline const Memo* memo_of(const TabledSum* total, int32_t code, int32_t count) noexcept nogil:
    # A count moves by one at a time, so each pattern keeps to a short run of neighbouring memos.
    cdef Memo* memo = total.memos + ((<size_t>code * 40503 + count) & total.memo_mask)
    if memo.key != key_of(code, count):
        memorise(total, memo, code, count)
    return memo


cdef inline int64_t gain_of(const TabledSum* total, int32_t code, int32_t count) noexcept nogil:
    """What the sum gains when a pattern with this count occurs once more."""
    return total.gains[count] if total.memos == NULL else memo_of(total, code, count).gain


cdef TabledSum sum_of(spec, Py_ssize_t vectors) except *:
    cdef TabledSum total
    memset(&total, 0, sizeof(TabledSum))
    total.kind, total.parameter, total.wrap = KINDS[spec.kind], spec.parameter, spec.wrap
    total.one, total.fewest = spec.one, spec.fewest or vectors
    total.factor = 1 / total.one
    if total.kind in (ENTROPY, MILLER_MADOW):
        total.one, total.fewest = fixed_one(vectors), 1
        total.base = -term_of(&total, 0, vectors, vectors)
        total.factor = 1 / (total.one * total.parameter) / vectors
    elif total.kind == UNIFORM:
        total.base = <int64_t>(total.one / 2)
    return total


def sum_terms(spec, Py_ssize_t vectors):
    cdef Py_ssize_t count
    cdef TabledSum total = sum_of(spec, vectors)
    table = np.zeros((2, vectors + 1), np.int64)
    cdef int64_t[:, ::1] terms = table
    with nogil:
        for count in range(vectors):
            terms[0, count + 1] = term_of(&total, 0, count + 1, vectors)
            terms[1, count] = terms[0, count + 1] - terms[0, count]
    return table


@cython.final
cdef class ReadoutSums(Buffers):
    def __init__(self, specs, Py_ssize_t vectors):
        cdef TabledSum* total
        cdef int32_t code
        self.specs = list(specs)
        self.sum_table = SumTable(
            <TabledSum*>self.allocate(len(specs), sizeof(TabledSum)), len(specs), vectors, 0, True
        )
        for index, spec in enumerate(specs):
            total = self.sum_table.sums + <Py_ssize_t>index
            total[0] = sum_of(spec, vectors)
            total.readings = <double*>self.allocate(ROWS, sizeof(double))
            if total.kind != BASELINE:
                continue
            open_table(&total.baseline, self, INT32_MAX, len(spec.counts))
            for code, count in spec.counts:
                total.baseline.values[slot_of(&total.baseline, code)] = count
                total.base += <int64_t>(<double>count / total.parameter / 2 * total.one)
            total.memo_mask = (1 << min(max(int(16 * vectors).bit_length(), 8), 16)) - 1
            total.memos = <Memo*>self.allocate(total.memo_mask + 1, sizeof(Memo))

    cdef int prepare(self) except -1:
        cdef const int64_t[:, ::1] terms
        cdef TabledSum* total
        cdef Py_ssize_t index
        for index in range(self.sum_table.n_sums):
            total = self.sum_table.sums + index
            if total.kind != BASELINE and total.terms == NULL:
                terms = table = shared_table(sum_terms, self.specs[index], self.sum_table.vectors)
                self.owned.append(table)
                total.terms, total.gains = &terms[0, 0], &terms[1, 0]
        return 0


cdef int64_t summed(
    const TabledSum* total, const CodeTable* counts, Py_ssize_t vectors
) noexcept nogil:
    cdef int64_t result = 0
    cdef Py_ssize_t slot
    for slot in range(counts.slots):
        if counts.values[slot]:
            result += term_of(total, code_in(counts, slot), counts.values[slot], vectors)
    return result


cdef void add_up(SumTable* table, const CodeTable* counts, int64_t* totals) noexcept nogil:
    """Set `totals` from the counts."""
    cdef const TabledSum* total
    cdef int64_t result
    cdef Py_ssize_t index, slot
    for index in range(table.n_sums):
        total, result = table.sums + index, 0
        if total.terms != NULL:
            for slot in range(counts.slots):
                result += total.terms[counts.values[slot]]
        elif total.memos != NULL:
            for slot in range(counts.slots):
                if counts.values[slot]:
                    result += memo_of(total, code_in(counts, slot), counts.values[slot]).term
        else:
            result = summed(total, counts, table.vectors)
        totals[index] = result


cdef double record_sums(
    SumTable* table, const CodeTable* counts, const int64_t* totals, Py_ssize_t valid
) noexcept nogil:
    cdef const TabledSum* total
    cdef Py_ssize_t index, row = table.used & (ROWS - 1)
    cdef double value
    table.used += 1
    table.in_order = False
    for index in range(table.n_sums):
        total = table.sums + index
        if valid == table.vectors:
            value = (total.base + totals[index]) * total.factor
        elif valid < total.fewest:
            value = (total.base + summed(total, counts, valid)) * total.factor
        elif total.kind == POWER:
            value = totals[index] / <double>term_of(total, 0, valid, table.vectors)
        else:
            value = (totals[index] - term_of(total, 0, valid, valid)) * (
                1 / (total.one * total.parameter) / valid
            )
        total.readings[row] = value
    return row


cdef inline int64_t follow_first(
    const TabledSum* first, bint tabled, int32_t* counts, int64_t total, int32_t* held,
    const int32_t* fresh, Py_ssize_t count, double* readings, int32_t* record,
) noexcept nogil:
    """Change the counts and follow one sum. `record`, unless NULL, gets what the others need."""
    cdef TabledSum own = first[0]
    cdef int32_t old, new, fewer, before
    cdef Py_ssize_t i
    total += own.base
    for i in range(count):
        old, new = held[i], fresh[i]
        held[i] = new
        # Reading both counts before writing either halves the wait for the last write.
        fewer, before = counts[old] - 1, counts[new] - (old == new)
        counts[old] = fewer
        counts[new] = before + 1
        if tabled:
            total += own.gains[before] - own.gains[fewer]
        else:
            total += memo_of(first, new, before).gain
            total -= memo_of(first, old, fewer).gain
        readings[i] = total * own.factor
        if record != NULL:
            record[i], record[STRIP + i], record[2 * STRIP + i] = fewer, before, old
    return total - own.base


cdef inline int64_t follow_other(
    const TabledSum* other, int64_t total, const int32_t* record, const int32_t* fresh,
    Py_ssize_t count, double* readings,
) noexcept nogil:
    cdef TabledSum own = other[0]
    cdef Py_ssize_t i
    total += own.base
    if own.memos == NULL:
        for i in range(count):
            total += own.gains[record[STRIP + i]] - own.gains[record[i]]
            readings[i] = total * own.factor
    else:
        for i in range(count):
            total += memo_of(other, fresh[i], record[STRIP + i]).gain
            total -= memo_of(other, record[2 * STRIP + i], record[i]).gain
            readings[i] = total * own.factor
    return total - own.base


cdef void follow(
    SumTable* table, int32_t* counts, int64_t* totals, int32_t* held, const int32_t* fresh,
    Py_ssize_t count, double* rows,
) noexcept nogil:
    """As Histogram.replace, with a reading after each, for dense counts and no missing vector."""
    cdef int32_t record[3 * STRIP]
    cdef const TabledSum* sums = table.sums
    cdef double* readings
    cdef Py_ssize_t index, strip
    cdef int i, row
    while count:
        row = <int>(table.used & (ROWS - 1))
        strip, readings = min(count, <Py_ssize_t>STRIP, ROWS - row), sums.readings + row
        # Constants take the branches out of the loop.
        if table.n_sums > 1 and sums.memos == NULL:
            totals[0] = follow_first(
                sums, True, counts, totals[0], held, fresh, strip, readings, record
            )
        elif sums.memos == NULL:
            totals[0] = follow_first(
                sums, True, counts, totals[0], held, fresh, strip, readings, NULL
            )
        else:
            totals[0] = follow_first(
                sums, False, counts, totals[0], held, fresh, strip, readings,
                &record[0] if table.n_sums > 1 else <int32_t*>NULL,
            )
        for index in range(1, table.n_sums):
            totals[index] = follow_other(
                sums + index, totals[index], record, fresh, strip, sums[index].readings + row
            )
        for i in range(<int>strip):
            rows[i] = row + i
        table.used += strip
        held += strip
        fresh += strip
        rows += strip
        count -= strip
