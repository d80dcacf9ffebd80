# A tally's running sums as local variables, for loops that move many vectors between readings.
# It serves dense counts with no vector missing. `tabled` is a constant: whether
# the tally has a SumTable.

from libc.stdint cimport int32_t, int64_t, uint32_t

from streament._core.common cimport lesser
from streament._core.patterns.histogram cimport SumTable, Tally, record_sums


cdef struct HeldSums:
    int32_t* counts
    const int64_t* gains
    int64_t total
    const int64_t* last_gains  # of a table's last sum, which may also be its first
    int64_t last_total


cdef inline bint has_simple_sums(const Tally* tally) noexcept nogil:
    """Whether these can keep its table: dense counts, and one or two tabled sums."""
    cdef const SumTable* table = tally.sum_table
    if table == NULL or tally.counts.keys != NULL or table.n_sums > 2:
        return False
    return table.sums[0].memos == NULL and table.sums[table.n_sums - 1].memos == NULL


cdef inline HeldSums hold_sums(const Tally* tally, bint tabled) noexcept nogil:
    if not tabled:
        return HeldSums(tally.counts.values, tally.gains, tally.total, NULL, 0)
    cdef Py_ssize_t last = tally.sum_table.n_sums - 1
    return HeldSums(
        tally.counts.values, tally.sum_table.sums[0].gains, tally.totals[0],
        tally.sum_table.sums[last].gains, tally.totals[last],
    )


cdef inline void move_held(
    HeldSums* sums, bint tabled, Py_ssize_t old, Py_ssize_t new
) noexcept nogil:
    cdef uint32_t fewer = sums.counts[old] - 1
    sums.counts[old] = fewer
    cdef uint32_t before = sums.counts[new]
    sums.counts[new] = before + 1
    sums.total += sums.gains[before] - sums.gains[fewer]
    if tabled:
        sums.last_total += sums.last_gains[before] - sums.last_gains[fewer]


cdef inline void hand_back(const HeldSums* sums, bint tabled, Tally* tally) noexcept nogil:
    if tabled:
        tally.totals[0] = sums.total
        tally.totals[tally.sum_table.n_sums - 1] = sums.last_total
    else:
        tally.total = sums.total


cdef inline double read_held(const HeldSums* sums, bint tabled, Tally* tally) noexcept nogil:
    if not tabled:
        return lesser((tally.whole - sums.total) * tally.unit_share, tally.ceiling)
    hand_back(sums, True, tally)
    return record_sums(tally.sum_table, &tally.counts, tally.totals, tally.vectors)
