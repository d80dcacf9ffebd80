# Counting each window from raw samples, with its edges turned into whole counts.


@cython.final
cdef class RawWindows(Buffers):
    cdef ByteEncoder bytes
    cdef Py_ssize_t window, step, vectors
    cdef bint refit  # each window sets the scale
    cdef bint summed, counted  # `powers`, and `totals`, are those of the window a step earlier
    cdef RawPowers* steps  # a ring of the powers of each whole step in the window
    cdef RawPowers powers  # their sum
    cdef Py_ssize_t n_steps, oldest
    cdef uint32_t* totals  # by code
    cdef uint8_t* words  # for SIDED: of each vector
    cdef uint32_t word_totals[SIDED_WORDS]
    cdef double* widened  # a window, for the encoder to count where the limits are in doubt

    def __init__(self, Recount kernel):
        self.bytes, self.refit = kernel.bytes, kernel.refit
        self.window, self.step, self.vectors = kernel.window, kernel.step, kernel.vectors
        self.totals = <uint32_t*>self.allocate(self.bytes.alphabet + TALLY_PADDING, 4)
        if self.refit and self.bytes.classes is not None:
            self.n_steps = self.window // self.step
            self.steps = <RawPowers*>self.allocate(self.n_steps, sizeof(RawPowers))
        if self.bytes.family == SIDED and self.refit:
            self.words = <uint8_t*>self.allocate(self.vectors, 1)

    cdef bint count(self, const int16_t* raw) noexcept nogil:
        """Set `totals` for the window after the last one; False if only floats can tell."""
        cdef Limits before = self.bytes.limits
        cdef bint counted = self.counted and 4 * self.step < self.vectors
        if raw == NULL:
            self.summed = self.counted = False
            return False
        self.counted = not self.refit or self.fit(raw)
        if not self.counted:
            return False
        if self.words != NULL:
            return self.count_sides(raw)
        if counted and memcmp(&before, &self.bytes.limits, sizeof(Limits)) == 0:
            self.slide(raw)
        else:
            memset(self.totals, 0, 4 * self.bytes.alphabet)
            self.bytes.tally(NULL, raw, self.vectors, self.totals)
        return True

    cdef bint fit(self, const int16_t* raw) noexcept nogil:
        if self.bytes.classes is None:
            return self.bytes.fit_range(raw, self.window)
        cdef Py_ssize_t k, rest = self.window - self.n_steps * self.step
        if self.summed:
            self.swap_step(raw + (self.n_steps - 1) * self.step)
        else:
            for k in range(self.n_steps):
                self.swap_step(raw + k * self.step)
            self.summed = self.n_steps > 0
        cdef RawPowers powers = self.powers, last
        if rest:
            last = self.bytes.loops.raw_powers(raw + self.window - rest, rest)
            powers = RawPowers(powers.first + last.first, powers.second + last.second)
        return self.bytes.fit_moments(powers, self.window)

    cdef inline void swap_step(self, const int16_t* raw) noexcept nogil:
        """The step's worth of samples from here takes the place of the oldest."""
        cdef RawPowers new = self.bytes.loops.raw_powers(raw, self.step)
        cdef RawPowers old = self.steps[self.oldest]
        self.powers.first += new.first - old.first
        self.powers.second += new.second - old.second
        self.steps[self.oldest] = new
        self.oldest = 0 if self.oldest + 1 == self.n_steps else self.oldest + 1

    cdef void slide(self, const int16_t* raw) noexcept nogil:
        cdef uint32_t leaving[BYTE_CODES + TALLY_PADDING]
        cdef int code
        memset(leaving, 0, 4 * (self.bytes.alphabet + TALLY_PADDING))
        self.bytes.tally(NULL, raw - self.step, self.step, leaving)
        self.bytes.tally(NULL, raw + self.vectors - self.step, self.step, self.totals)
        for code in range(self.bytes.alphabet):
            self.totals[code] -= leaving[code]

    cdef bint count_sides(self, const int16_t* raw) noexcept nogil:
        cdef int64_t sums[SIDED_WORDS * (BYTE_DIGITS + 1)]
        cdef uint8_t codes[BYTE_BATCH]
        cdef const ByteLoops* loops = self.bytes.loops
        cdef int word, order = self.bytes.order, n_words = self.bytes.n_words
        cdef Py_ssize_t batch, done, delay = self.bytes.delay
        memset(sums, 0, n_words * (BYTE_DIGITS + 1) * sizeof(int64_t))
        done = 0
        while done < self.vectors:
            batch = min(self.vectors - done, <Py_ssize_t>BYTE_BATCH)
            self.bytes.raw_words(raw + done, batch, self.words + done)
            loops.word_sums(raw + done, batch, order, delay, self.words + done, n_words, sums)
            done += batch
        for word in range(n_words):
            self.word_totals[word] = <uint32_t>sums[word * (BYTE_DIGITS + 1) + order]
        if not self.set_side_limits(sums):
            return False
        memset(self.totals, 0, 4 * self.bytes.alphabet)
        done = 0
        while done < self.vectors:
            batch = min(self.vectors - done, <Py_ssize_t>BYTE_BATCH)
            loops.raw_sides(
                raw + done, batch, order, delay, self.words + done, n_words,
                self.bytes.side_limits, self.bytes.sided.sides, codes,
            )
            loops.tally(codes, batch, self.bytes.alphabet, self.totals)
            done += batch
        return True

    cdef bint set_side_limits(self, const int64_t* sums) noexcept nogil:
        cdef int k, word, limit, order = self.bytes.order, n_sides = self.bytes.sided.sides - 1
        cdef const int64_t* row
        cdef WordLimits* limits
        # SidedWords takes its means in fixed point, whose unit grows with the window.
        cdef double mean, error = 2.0 ** -56 * self.window * self.bytes.scale
        cdef double margin = tolerance() * self.bytes.scale
        cdef double most = error + error_of(self.bytes, 32768, self.bytes.scale)
        # A mean is a whole count, or at least 1 / vectors from one. Mostly that leaves no doubt.
        cdef bint is_simple = n_sides == 1 and most < margin < 0.25 / self.vectors
        for word in range(self.bytes.n_words):
            row = sums + word * (BYTE_DIGITS + 1)
            for k in range(order if row[order] or is_simple else 0):
                # The limits of a word that is absent only have to lie among the others.
                mean = row[k] / <double>row[order] if row[order] else self.bytes.centre
                if is_simple:
                    limit, limits = <int>(mean + 32768) - 32768, self.bytes.side_limits + k
                    limits.low[word] = <uint8_t>limit
                    limits.high[word] = <uint8_t>(<unsigned>limit >> 8)
                elif not self.bytes.set_side_limits(word, k, mean, error):
                    return False
        return True

    cdef const double* widen(self, const int16_t* raw) except NULL nogil:
        cdef Converter converter = self.bytes.converter
        if self.widened == NULL:
            self.widened = <double*>self.allocate(self.window, sizeof(double))
        self.bytes.loops.widen(raw, self.window, converter.gain, converter.offset, self.widened)
        return self.widened
