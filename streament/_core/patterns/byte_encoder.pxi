# Codes as bytes, and edges as limits on raw samples.

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t, uint64_t

from streament._core.common cimport present, tolerance
from streament._core.simd.byte_loops cimport (
    BYTE_SPAN, PAIR_CLASSES, SIDED_WORDS, selected_byte_loops,
)

from math import factorial

from streament._core.patterns import encoders, sided_words


cdef enum:
    BYTE_CODES = 256


cdef ByteEncoder byte_encoder_for(Encoder encoder):
    """None unless there are byte loops for this encoder."""
    cdef ByteEncoder self
    kind = type(encoder)
    if encoder.alphabet > BYTE_CODES or encoder.span > BYTE_SPAN or encoder.order > BYTE_DIGITS:
        return None
    self = ByteEncoder.__new__(ByteEncoder)
    self.loops = selected_byte_loops()
    self.order, self.alphabet = <int>encoder.order, <int>encoder.alphabet
    self.delay, self.span = encoder.delay, encoder.span
    if kind is encoders.Permutations:
        self.family = DESCENTS
        fill_lehmer_tables(self)
        return self
    if kind is sided_words.SidedWords and type((<SidedWords>encoder).words) is encoders.ClassWords:
        self.family, self.sided = SIDED, encoder
        self.classes = self.sided.words
        self.side_limits = <WordLimits*>self.allocate(2 * self.order, sizeof(WordLimits))
    elif kind is encoders.ClassWords:
        self.family, self.classes = CLASSES, encoder
    elif kind is encoders.LevelWords or kind is encoders.LevelSteps:
        self.family, self.levels = STEPS if kind is encoders.LevelSteps else LEVELS, encoder
    else:
        return None
    return self if fill_word_tables(self) else None


cdef int fill_lehmer_tables(ByteEncoder self) except -1:
    """A position's digit counts its descents to the later samples of the vector."""
    cdef int k, symbol, bits, weight
    for k in range(self.order - 1):
        weight = factorial(self.order - 1 - k)
        for symbol in range(BYTE_SYMBOLS):
            bits = symbol >> k
            self.tables[k * BYTE_SYMBOLS + symbol] = <uint8_t>(
                weight * ((bits & 1) + (bits >> 1 & 1) + (bits >> 2 & 1) + (bits >> 3))
            )
    return 0


cdef bint fill_word_tables(ByteEncoder self) noexcept:
    cdef WordEncoder words = <WordEncoder>self.classes if self.levels is None else self.levels
    cdef int k, symbol
    self.n_words = <int>words.alphabet
    self.n_limits = self.levels.grid.levels - 1 if self.classes is None else self.classes.n_edges
    if self.n_limits >= BYTE_SYMBOLS or (self.family == SIDED and self.n_words > SIDED_WORDS):
        return False
    for k in range(self.order):
        for symbol in range(self.n_limits + 1):
            self.tables[k * BYTE_SYMBOLS + symbol] = <uint8_t>(
                words.weights[k] * symbol + (words.offset if k == 0 else 0)
            )
    self.paired = (
        self.family == CLASSES and self.order == 2 and self.n_limits + 1 == PAIR_CLASSES
        and words.weights[0] == PAIR_CLASSES and words.weights[1] == 1
    )
    return True


cdef bint extends(ByteEncoder sided, ByteEncoder plain) noexcept:
    """Whether one's codes are the other's with sides added."""
    return (
        plain is not None and sided.family == SIDED and plain.family == CLASSES
        and sided.order == plain.order and sided.delay == plain.delay
        and sided.n_limits == plain.n_limits and sided.n_words == plain.alphabet
        and memcmp(sided.tables, plain.tables, sizeof(sided.tables)) == 0
        and memcmp(sided.classes.quantiles, plain.classes.quantiles, 8 * sided.n_limits) == 0
    )


cdef inline bint limit_below(double edge, double error, int most, int* limit) noexcept nogil:
    """The last whole count under the edge, if that is the same within `error` of it."""
    if edge - error > most:
        limit[0] = most
        return True
    if not -32768 < edge < most + 1:
        return False
    limit[0] = <int>(edge + 32768) - 32768
    return error < edge - limit[0] < 1 - error


cdef inline double error_of(ByteEncoder self, double centre, double scale) noexcept nogil:
    # The float64 moments are within 2^-40 deviations (see running_moments), and a range within a
    # few roundings. An edge is under 2 scales from the centre.
    return self.rounding + 2.0 ** -38 * scale + 2.0 ** -49 * fabs(centre)


cdef inline bint finish_descents(
    ByteEncoder self, const Sample* x, uint8_t* symbols
) noexcept nogil:
    """The `span` samples after the last vector's first have fewer later ones to compare with."""
    cdef Py_ssize_t i, j
    cdef int symbol
    for i in range(self.span):
        if Sample is double and not present(x[i]):
            return False
        symbol = 0
        for j in range(1, self.order):
            symbol += symbol + (i + j * self.delay < self.span and x[i + j * self.delay] < x[i])
        symbols[i] = <uint8_t>symbol
    return True


@cython.final
cdef class ByteEncoder(Buffers):
    cdef bint use_converter(self, Converter converter, bint frozen) noexcept:
        cdef double mean, gain = converter.gain, offset = converter.offset
        cdef int word, k
        self.converter, self.takes_raw = converter, False
        # Two roundings leave a sample within d = 2^-52 (2^15 + |offset| / gain) counts of its
        # exact value. That moves the sample and the centre by d each, and the scale's part of an
        # edge by under 4 d. As much again covers the arithmetic on counts.
        self.rounding = 12 * 2.0 ** -52 * (32768 + fabs(offset) / gain)
        if not (1e-80 < gain < 1e80 and self.rounding < 1e-5):
            return False
        if self.family == DESCENTS or not frozen:
            self.takes_raw = True
        elif self.classes is None:
            self.takes_raw = self.levels.grid.frame.gain == 1 and self.set_limits(
                (self.levels.grid.frame.shift - offset) / gain,
                self.levels.grid.levels / self.levels.grid.per_level / gain,
            )
        elif self.classes.moments.frame.gain == 1:
            offset -= self.classes.moments.frame.shift
            mean = self.classes.moments.mean
            self.rounding += 2.0 ** -49 * fabs(mean) / gain
            self.takes_raw = self.set_limits(
                (mean - offset) / gain, self.classes.moments.deviation / gain
            )
            for word in range(self.n_words if self.family == SIDED else 0):
                for k in range(self.order):
                    mean = self.sided.means[word * self.order + k]
                    self.takes_raw &= self.set_side_limits(
                        word, k, (mean - offset) / gain, 2.0 ** -49 * fabs(mean) / gain
                    )
        return self.takes_raw

    cdef bint fit_moments(self, RawPowers powers, Py_ssize_t window) noexcept nogil:
        # About the count nearest the mean, the variance is no small difference of large numbers.
        cdef double share = 1.0 / window
        cdef int64_t whole = <int64_t>(powers.first * share + 32768.5) - 32768
        cdef int64_t rest = powers.first - whole * window
        cdef int64_t second = powers.second - whole * (powers.first + rest)
        cdef double mean = rest * share
        if self.estimates and not second:
            return False
        # Any deviation puts a flat window in the middle class.
        return self.set_limits(
            whole + mean, sqrt(second * share - mean * mean) if second else 1
        )

    cdef bint fit_range(self, const int16_t* raw, Py_ssize_t window) noexcept nogil:
        cdef int low, high
        self.loops.raw_extremes(raw, window, &low, &high)
        if self.estimates and low == high:
            return False
        # Any range puts a flat window on the lowest level.
        return self.set_limits(low, high - low if low < high else 1)

    cdef bint set_limits(self, double centre, double scale) noexcept nogil:
        """From a mean and deviation, or from the lowest sample and the range."""
        cdef double reach, error = error_of(self, centre, scale)
        cdef int j, limit
        self.centre, self.scale = centre, scale
        for j in range(self.n_limits):
            if self.classes is None:
                reach = scale * (j + 1 - tolerance()) / (self.n_limits + 1)
            else:
                reach = scale * self.classes.quantiles[j]
            if not limit_below(centre + reach, error, 32767, &limit):
                return False
            self.limits.symbols[j] = <int16_t>limit
            if self.family == STEPS:
                if not limit_below(reach, error, 65535, &limit):
                    return False
                self.limits.rises[j] = <int16_t>(limit - 32768)
        return True

    cdef bint set_side_limits(
        self, int word, int position, double mean, double error
    ) noexcept nogil:
        cdef int side, limit, n_sides = self.sided.sides - 1
        cdef double margin = tolerance() * self.scale
        cdef WordLimits* limits = self.side_limits + position * n_sides
        error += error_of(self, mean, self.scale)
        for side in range(n_sides):
            if not limit_below(mean - margin if side else mean + margin, error, 32767, &limit):
                return False
            limits[side].low[word] = <uint8_t>limit
            limits[side].high[word] = <uint8_t>(<unsigned>limit >> 8)
        return True

    cdef bint encode(
        self, const double* x, const int16_t* raw, Py_ssize_t count, uint8_t* codes
    ) noexcept nogil:
        cdef uint8_t symbols[BYTE_BATCH + BYTE_SPAN]
        cdef int order = self.order
        if self.family == DESCENTS:
            order -= 1
            if raw != NULL:
                self.loops.raw_descents(raw, count, order, self.delay, symbols)
                finish_descents(self, raw + count, symbols + count)
            elif not (
                self.loops.descents(x, count, order, self.delay, symbols)
                and finish_descents(self, x + count, symbols + count)
            ):
                return False
        elif raw == NULL:
            if not (
                self.family == CLASSES and self.classes.moments.frame.gain == 1
                and self.loops.classes(
                    x, count + self.span, self.classes.moments.frame.shift, self.classes.edges,
                    self.n_limits, symbols,
                )
            ):
                return False
        else:
            if self.family == STEPS:
                self.loops.raw_steps(
                    raw, count, order, self.delay, self.limits.symbols, self.limits.rises,
                    self.n_limits, codes,
                )
            elif self.family == SIDED:
                self.raw_words(raw, count, symbols)
                self.loops.raw_sides(
                    raw, count, order, self.delay, symbols, self.n_words, self.side_limits,
                    self.sided.sides, codes,
                )
            else:
                self.raw_words(raw, count, codes)
            return True
        self.loops.words(symbols, count, order, self.delay, self.tables, codes)
        return True

    cdef void raw_words(self, const int16_t* raw, Py_ssize_t count, uint8_t* words) noexcept nogil:
        cdef uint8_t symbols[BYTE_BATCH + BYTE_SPAN]
        self.loops.raw_classes(raw, count + self.span, self.limits.symbols, self.n_limits, symbols)
        self.loops.words(symbols, count, self.order, self.delay, self.tables, words)

    cdef bint tally(
        self, const double* x, const int16_t* raw, Py_ssize_t count, uint32_t* totals
    ) noexcept nogil:
        cdef uint8_t codes[BYTE_BATCH]
        cdef Py_ssize_t batch, done = 0
        if raw != NULL and self.paired and self.loops.raw_pairs(
            raw, count, self.delay, self.limits.symbols, totals
        ):
            return True
        while done < count:
            batch = min(count - done, <Py_ssize_t>BYTE_BATCH)
            if not self.encode(moved(x, done), moved(raw, done), batch, codes):
                return False
            self.loops.tally(codes, batch, self.alphabet, totals)
            done += batch
        return True
