# Sums over the patterns of a histogram other than the one of its own entropy. Each term is rounded
# to an integer, so a sum never drifts and is the same in whatever order the counts came about.


cdef enum:
    ROWS = 1024  # readings that a SumTable holds; a power of two


cdef struct Memo:
    # A term of the divergence. There are too many patterns times counts for a table of them all.
    int64_t key  # of the pattern and its count; 0 if there is none yet
    int64_t term
    int64_t gain


cdef struct TabledSum:
    # Its value is (base + total) * factor; a formulas.PatternSum says what each kind adds up.
    int kind
    double parameter
    double one  # 1 in fixed point
    double wrap  # if not 0, a term is taken modulo this
    Py_ssize_t fewest  # with fewer vectors present than this, the total must be summed afresh
    int64_t base
    double factor
    const int64_t* terms  # by count; NULL until prepared, and for the divergence
    const int64_t* gains  # terms[c + 1] - terms[c]
    CodeTable baseline  # for the divergence: the baseline's counts, of `parameter` vectors
    Memo* memos
    size_t memo_mask
    double* readings  # ROWS values


cdef struct SumTable:
    # What the histograms of one ReadoutSums share.
    TabledSum* sums
    Py_ssize_t n_sums
    Py_ssize_t vectors  # in a window
    Py_ssize_t used  # rows of readings
    bint in_order  # the rows were written by `follow` alone, and so in the order of the windows


@cython.final
cdef class ReadoutSums(Buffers):
    # Stands in for a specs.Readout. A histogram that is given one records its sums here at each
    # reading, and returns the number of the row in place of a value. So every kernel that counts
    # patterns serves any number of readouts, and their logarithms are taken in vector loops.
    cdef SumTable sum_table
    cdef list specs

    cdef int prepare(self) except -1


# Record a reading of a window in which `valid` vectors are present, and return its row.
cdef double record_sums(
    SumTable* table, const CodeTable* counts, const int64_t* totals, Py_ssize_t valid
) noexcept nogil
