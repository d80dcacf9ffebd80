cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint32_t

from streament._core.patterns.code_table cimport CodeTable
from streament._core.common cimport MISSING
from streament._core.kernel cimport Buffers

include "sums.pxd"


cdef struct Tally:
    # H = (n ln n - sum of c ln c) / n. The terms are integers, so their total never drifts and
    # is the same in whatever order the counts came about.
    CodeTable counts  # vectors with each code, MISSING among them
    const int64_t* terms  # c ln c in fixed point, for c up to `vectors`; NULL until prepared
    const int64_t* gains  # terms[c + 1] - terms[c]
    int64_t total  # of the terms of all counts
    Py_ssize_t vectors  # in a window
    Py_ssize_t needed  # vectors that must be present for a value
    int64_t whole  # the term of n, when no vector is missing
    bint singles  # the readout has no term of n
    double unit  # turns fixed point into the result's unit
    double unit_share  # unit / vectors
    double ceiling  # rounding must not lift a normalised value over 1
    # With a sum table, its sums take the place of the entropy, and a reading is a row of it.
    SumTable* sum_table  # of the ReadoutSums; NULL if there is none
    int64_t* totals  # of its sums, without the missing vectors
    bint plain  # dense counts and no sum table, so a loop may follow `total` by `move_dense`


@cython.final
cdef class Histogram(Buffers):
    cdef Tally tally
    cdef ReadoutSums readout_sums  # or None
    cdef Histogram pooled  # unless None, `value` adds the counts to this one and gives nothing
    cdef bint prepared
    cdef int kind  # of specs.Readout
    cdef double one  # 1 in fixed point
    cdef int32_t* spares  # three more rows of counts, for `add` to take turns with; or NULL
    cdef bint split  # some counts are still in the spares
    cdef bint stale  # `total` does not follow the counts, and must be summed before use

    # Look the terms up from now on. Moves need this; a lone window is quicker without.
    cdef int prepare(self) except -1 nogil
    cdef int fetch_terms(self) except -1

    # Count a window afresh: clear, add its codes, then refresh or take the value.
    cdef void clear(self) noexcept nogil
    cdef void add(self, const int32_t* codes, Py_ssize_t count) noexcept nogil
    cdef double value(self) except? -1 nogil

    # Count a window whose vectors are all missing, for the first real one to slide in over.
    cdef void empty(self) noexcept nogil

    # Replace each of `held` by its counterpart in `fresh`, in the counts and in the array.
    # `out`, unless NULL, gets the value after each.
    cdef void replace(
        self, int32_t* held, const int32_t* fresh, Py_ssize_t count, double* out
    ) noexcept nogil

    # Make `total` follow the counts, as `move` and `read` assume.
    cdef void refresh(self) noexcept nogil

    cdef dict patterns(self)

    cdef void add_to_pooled(self) noexcept nogil


@cython.final
cdef class PooledReadout:
    # Stands in for a specs.Readout, for `parts` histograms whose counts are read together.
    cdef Histogram histogram  # of their sum; made along with the first of them
    cdef object plan, parts, readout


cdef inline void move(Tally* tally, int32_t old, int32_t new) noexcept nogil:
    """One vector changes its code."""
    if tally.plain:
        tally.total += move_dense(tally.counts.values, tally.gains, old, new)
    else:
        move_generally(tally, old, new)


cdef inline int64_t move_dense(
    int32_t* counts, const int64_t* gains, Py_ssize_t old, Py_ssize_t new
) noexcept nogil:
    """Returns the change in the total."""
    cdef uint32_t fewer = counts[old] - 1
    counts[old] = fewer
    cdef uint32_t before = counts[new]
    counts[new] = before + 1
    return gains[before] - gains[fewer]


cdef void move_generally(Tally* tally, int32_t old, int32_t new) noexcept nogil


cdef inline bint none_missing(const int32_t* codes, Py_ssize_t count) noexcept nogil:
    cdef int32_t bits = 0
    cdef Py_ssize_t i, quarter = count // 4
    for i in range(quarter):
        bits |= (codes[i] | codes[i + quarter]) | (codes[i + 2 * quarter] | codes[i + 3 * quarter])
    for i in range(4 * quarter, count):
        bits |= codes[i]
    return bits >= 0


cdef inline double read(const Tally* tally) noexcept nogil:
    cdef Py_ssize_t missing = tally.counts.values[MISSING]
    cdef Py_ssize_t valid = tally.vectors - missing
    if tally.sum_table != NULL:
        if valid < tally.needed:
            return NAN
        return record_sums(tally.sum_table, &tally.counts, tally.totals, valid)
    if missing == 0:
        return min((tally.whole - tally.total) * tally.unit_share, tally.ceiling)
    if valid < tally.needed:
        return NAN
    cdef int64_t whole = 0 if tally.singles else tally.terms[valid]
    return min((whole - tally.total + tally.terms[missing]) * (tally.unit / valid), tally.ceiling)
