# The counts of multivariate dispersion entropy.

from math import comb

from libc.string cimport memset


cdef enum:
    FEW_SYMBOLS = 16


@cython.final
cdef class Choices(Counts):
    """The entropy of the words made by every choice of `order` of a start's symbols, in order.

    The choices are far more than the words, so they are not listed. Each symbol in turn extends
    all the shorter words that came before it, however often each did.
    """

    cdef Py_ssize_t order, n_parts, cells
    cdef int32_t symbols
    cdef int64_t** counts  # by length, then word; the last is the window's and the rest scratch
    cdef int32_t** seen  # by length: the words of one start so far
    cdef Py_ssize_t* n_seen
    cdef Py_ssize_t valid
    cdef Py_ssize_t choices  # of one start
    cdef int64_t total  # of the terms of the counts

    def __init__(self, parts, counting, readout, order):
        cdef Py_ssize_t length
        super().__init__(parts, counting, readout)
        choices, cells = comb(len(parts), order), counting.alphabet**order
        if cells >= 2**31 or choices * self.starts >= 2**62:
            raise ValueError("too many cells, or too many counts")
        self.order, self.n_parts, self.symbols = order, len(parts), counting.alphabet
        self.cells, self.choices = cells, choices
        self.start_cost = 2.0 * min(choices, self.n_parts * cells // self.symbols) + self.n_parts
        # Counts run too high for a list of terms, so following one costs two logarithms.
        self.follows = cells > max(8 * self.start_cost * (self.step or self.starts), FEW_SYMBOLS**2)
        self.start_cost *= 1 + 10 * self.follows
        self.batch = <Py_ssize_t>max(1, min(self.batch, 1e7 / self.start_cost))
        self.terms.one = fixed_one(self.choices * self.starts)
        self.unit /= self.terms.one
        self.counts = <int64_t**>self.allocate(self.order + 1, sizeof(int64_t*))
        self.seen = <int32_t**>self.allocate(self.order, sizeof(int32_t*))
        self.n_seen = <Py_ssize_t*>self.allocate(self.order, sizeof(Py_ssize_t))
        for length in range(self.order + 1):
            words = counting.alphabet**int(length)
            self.counts[length] = <int64_t*>self.allocate(words, sizeof(int64_t))
            if length < self.order:
                self.seen[length] = <int32_t*>self.allocate(words + 1, sizeof(int32_t))
        self.n_seen[0] = 1  # the empty word

    cdef void clear(self) noexcept nogil:
        memset(self.counts[self.order], 0, self.cells * sizeof(int64_t))
        self.valid = self.total = 0

    cdef void add(self, Py_ssize_t first, Py_ssize_t count, int32_t change) noexcept nogil:
        cdef Py_ssize_t start, part, length, i
        cdef int32_t bits
        self.counts[0][0] = change
        for start in range(first, first + count):
            bits = 0
            for part in range(self.n_parts):
                bits |= self.columns[part][start]
            if bits < 0:
                continue
            self.valid += change
            if self.order == 2 and self.symbols <= FEW_SYMBOLS:
                self.add_pairs(start, change)
                continue
            for part in range(self.n_parts):
                # A word that too few symbols follow would never be finished.
                for length in range(
                    self.order - 1, max(self.order - self.n_parts + part, 0) - 1, -1
                ):
                    self.extend(length, self.columns[part][start])
            for length in range(1, self.order):
                for i in range(self.n_seen[length]):
                    self.counts[length][self.seen[length][i]] = 0
                self.n_seen[length] = 0

    cdef inline void add_pairs(self, Py_ssize_t start, int64_t change) noexcept nogil:
        """Few words of one symbol are quicker to extend all, whether they were seen or not."""
        cdef int64_t earlier[FEW_SYMBOLS]
        cdef int64_t* words
        cdef Py_ssize_t part, k, symbol, symbols = self.symbols
        memset(earlier, 0, sizeof(earlier))
        for part in range(self.n_parts):
            symbol = self.columns[part][start]
            words = self.counts[2] + symbol * symbols
            for k in range(symbols):
                words[k] += earlier[k]
            earlier[symbol] += change

    cdef inline void extend(self, Py_ssize_t length, int32_t symbol) noexcept nogil:
        cdef const int32_t* words = self.seen[length]
        cdef const int64_t* shorter = self.counts[length]
        cdef int64_t* longer = self.counts[length + 1] + symbol
        cdef Py_ssize_t i, before, n_words = self.n_seen[length], symbols = self.symbols
        if length + 1 < self.order:
            for i in range(n_words):
                self.seen[length + 1][self.n_seen[length + 1]] = words[i] * self.symbols + symbol
                self.n_seen[length + 1] += longer[words[i] * symbols] == 0
        elif self.follows:
            for i in range(n_words):
                before = longer[words[i] * symbols]
                self.total += term_of(&self.terms, before + shorter[words[i]])
                self.total -= term_of(&self.terms, before)
        for i in range(n_words):
            longer[words[i] * symbols] += shorter[words[i]]

    cdef double value(self) noexcept nogil:
        cdef const int64_t* counts = self.counts[self.order]
        cdef Py_ssize_t cell, words = self.valid * self.choices
        if self.valid < self.needed:
            return NAN
        if not self.follows:
            self.total = 0
            for cell in range(self.cells):
                self.total += term_of(&self.terms, counts[cell])
        return bounded(self, (term_of(&self.terms, words) - self.total) * (self.unit / words))
