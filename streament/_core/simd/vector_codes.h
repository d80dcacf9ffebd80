/* Samples to symbols and codes, in registers. Part of byte_vector.h. */

/* The processor's own prefetching stops at the end of a page. These bytes need not exist. */
INLINE void fetch_later(const void *here, size_t bytes) {
    size_t k;
    for (k = 0; k < bytes; k += 64) prefetch((const void *)((uintptr_t)here + 4096 + k));
}

INLINE Reals sum_of_eight(const Reals *a) {
    return add_reals(add_reals(add_reals(a[0], a[1]), add_reals(a[2], a[3])),
                     add_reals(add_reals(a[4], a[5]), add_reals(a[6], a[7])));
}

INLINE int some_descents(const double *x, ptrdiff_t count, int lags, ptrdiff_t delay,
                         uint8_t *symbols) {
    Reals sum = all_reals(0), here[8];
    Ints bits[8];
    ptrdiff_t i;
    int j, k;
    EACH_REGISTER(i, count) {
        for (k = 0; k < 8; k++) {
            const double *at = x + i + k * REALS;
            here[k] = load_reals(at);
            bits[k] = zeros();
            for (j = 1; j <= lags; j++)
                bits[k] = sub64(add64(bits[k], bits[k]),
                                less_reals(load_reals(at + j * delay), here[k]));
        }
        fetch_later(x + i, WIDTH * sizeof *x);
        sum = add_reals(sum, sum_of_eight(here));
        store(symbols + i, narrow64(bits));
    }
    return sum_is_present(sum);
}

/* Here and below, a constant for the usual case lets the compiler unroll its loop. */
static int descents(const double *x, ptrdiff_t count, int lags, ptrdiff_t delay, uint8_t *symbols) {
    if (count < WIDTH) return plain_descents(x, count, lags, delay, symbols);
    if (lags == 2) return some_descents(x, count, 2, delay, symbols);
    if (lags == 3) return some_descents(x, count, 3, delay, symbols);
    return some_descents(x, count, lags, delay, symbols);
}

INLINE void some_raw_descents(const int16_t *raw, ptrdiff_t count, int lags, ptrdiff_t delay,
                              uint8_t *symbols) {
    Ints bits[2];
    ptrdiff_t i;
    int j, k;
    EACH_REGISTER(i, count) {
        for (k = 0; k < 2; k++) {
            const int16_t *at = raw + i + k * SHORTS;
            bits[k] = zeros();
            for (j = 1; j <= lags; j++)
                bits[k] = sub16(add16(bits[k], bits[k]), greater16(load(at), load(at + j * delay)));
        }
        fetch_later(raw + i, WIDTH * sizeof *raw);
        store(symbols + i, narrow16(bits));
    }
}

static void raw_descents(const int16_t *raw, ptrdiff_t count, int lags, ptrdiff_t delay,
                         uint8_t *symbols) {
    if (count < WIDTH) plain_raw_descents(raw, count, lags, delay, symbols);
    else if (lags == 3) some_raw_descents(raw, count, 3, delay, symbols);
    else some_raw_descents(raw, count, lags, delay, symbols);
}

INLINE int some_classes(const double *x, ptrdiff_t count, double shift, const double *edges,
                        int n_edges, uint8_t *symbols) {
    Reals sum = all_reals(0), here[8], each[BYTE_SYMBOLS];
    Ints reached[8];
    ptrdiff_t i;
    int j, k;
    for (j = 0; j < n_edges; j++) each[j] = all_reals(edges[j]);
    EACH_REGISTER(i, count) {
        for (k = 0; k < 8; k++) {
            here[k] = sub_reals(load_reals(x + i + k * REALS), all_reals(shift));
            reached[k] = zeros();
            for (j = 0; j < n_edges; j++)
                reached[k] = sub64(reached[k], at_most_reals(each[j], here[k]));
        }
        fetch_later(x + i, WIDTH * sizeof *x);
        sum = add_reals(sum, sum_of_eight(here));
        store(symbols + i, narrow64(reached));
    }
    return sum_is_present(sum);
}

static int classes(const double *x, ptrdiff_t count, double shift, const double *edges,
                   int n_edges, uint8_t *symbols) {
    if (count < WIDTH) return plain_classes(x, count, shift, edges, n_edges, symbols);
    if (n_edges == 5) return some_classes(x, count, shift, edges, 5, symbols);
    return some_classes(x, count, shift, edges, n_edges, symbols);
}

INLINE Ints exceeded(Ints samples, const Ints *limits, int n_limits) {
    Ints count = zeros();
    int j;
    for (j = 0; j < n_limits; j++) count = sub16(count, greater16(samples, limits[j]));
    return count;
}

INLINE void some_raw_classes(const int16_t *raw, ptrdiff_t count, const int16_t *limits,
                             int n_limits, uint8_t *symbols) {
    Ints each[BYTE_SYMBOLS], halves[2];
    ptrdiff_t i;
    int j, k;
    for (j = 0; j < n_limits; j++) each[j] = all16(limits[j]);
    EACH_REGISTER(i, count) {
        for (k = 0; k < 2; k++) halves[k] = exceeded(load(raw + i + k * SHORTS), each, n_limits);
        fetch_later(raw + i, WIDTH * sizeof *raw);
        store(symbols + i, narrow16(halves));
    }
}

/* Five limits that lie close, as for DE of a quiet current: the samples are cut to bytes first. */
static void close_raw_classes(const int16_t *raw, ptrdiff_t count, const int16_t *limits,
                              uint8_t *symbols) {
    const int middle = (limits[0] + limits[4] + 1) / 2;
    Ints each[5], halves[2];
    ptrdiff_t i;
    int j, k;
    for (j = 0; j < 5; j++) each[j] = all8((uint8_t)(limits[j] - middle));
    EACH_REGISTER(i, count) {
        Ints cut, symbol = zeros();
        for (k = 0; k < 2; k++)
            halves[k] = clamped_sub16(load(raw + i + k * SHORTS), all16((int16_t)middle));
        fetch_later(raw + i, WIDTH * sizeof *raw);
        cut = clamp16(halves);
        for (j = 0; j < 5; j++) symbol = sub8(symbol, greater8(cut, each[j]));
        store(symbols + i, symbol);
    }
}

static void raw_classes(const int16_t *raw, ptrdiff_t count, const int16_t *limits, int n_limits,
                        uint8_t *symbols) {
    if (count < WIDTH) plain_raw_classes(raw, count, limits, n_limits, symbols);
    else if (n_limits == 5 && limits[4] - limits[0] <= 250)
        close_raw_classes(raw, count, limits, symbols);
    else if (n_limits == 5) some_raw_classes(raw, count, limits, 5, symbols);
    else some_raw_classes(raw, count, limits, n_limits, symbols);
}

INLINE void some_words(const uint8_t *symbols, ptrdiff_t count, int order, ptrdiff_t delay,
                       const uint8_t *tables, uint8_t *codes) {
    ptrdiff_t i;
    int k;
    EACH_REGISTER(i, count) {
        Ints code = zeros();
        for (k = 0; k < order; k++)
            code = add8(code, look_up(tables + k * BYTE_SYMBOLS, load(symbols + i + k * delay)));
        store(codes + i, code);
    }
}

static void words(const uint8_t *symbols, ptrdiff_t count, int order, ptrdiff_t delay,
                  const uint8_t *tables, uint8_t *codes) {
    if (count < WIDTH) plain_words(symbols, count, order, delay, tables, codes);
    else if (order == 2) some_words(symbols, count, 2, delay, tables, codes);
    else if (order == 3) some_words(symbols, count, 3, delay, tables, codes);
    else some_words(symbols, count, order, delay, tables, codes);
}

INLINE void some_raw_steps(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                           const int16_t *limits, const int16_t *rises, int n_limits,
                           uint8_t *codes) {
    const Ints top = all16((int16_t)n_limits), levels = all16((int16_t)(n_limits + 1));
    Ints each[BYTE_SYMBOLS], each_rise[BYTE_SYMBOLS], halves[2];
    ptrdiff_t i;
    int half, j, k;
    for (j = 0; j < n_limits; j++) each[j] = all16(limits[j]), each_rise[j] = all16(rises[j]);
    EACH_REGISTER(i, count) {
        for (half = 0; half < 2; half++) {
            const int16_t *at = raw + i + half * SHORTS;
            const Ints start = load(at), first = exceeded(start, each, n_limits);
            halves[half] = first;
            for (k = 1; k < order; k++) {
                const Ints later = load(at + k * delay), falls = greater16(start, later);
                const Ints distance = sub16(flipped(sub16(later, start), falls), falls);
                const Ints steps =
                    exceeded(flipped(distance, all16(INT16_MIN)), each_rise, n_limits);
                const Ints level = add16(first, sub16(flipped(steps, falls), falls));
                halves[half] =
                    add16(times16(halves[half], levels), min16(max16(level, zeros()), top));
            }
        }
        store(codes + i, narrow16(halves));
    }
}

static void raw_steps(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const int16_t *limits, const int16_t *rises, int n_limits, uint8_t *codes) {
    if (count < WIDTH) plain_raw_steps(raw, count, order, delay, limits, rises, n_limits, codes);
    else if (n_limits == 3) some_raw_steps(raw, count, order, delay, limits, rises, 3, codes);
    else some_raw_steps(raw, count, order, delay, limits, rises, n_limits, codes);
}

INLINE void some_raw_sides(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                           const uint8_t *words, int n_tables, const WordLimits *limits, int sides,
                           uint8_t *codes) {
    Ints indices[SIDED_WORDS / 16], halves[2], joined[2];
    ptrdiff_t i;
    int half, j, k, t;
    EACH_REGISTER(i, count) {
        const WordLimits *limit = limits;
        const Ints word = load(words + i);
        for (t = 0; t < n_tables; t++) indices[t] = within(word, (uint8_t)(16 * t));
        join8(word, zeros(), halves);
        for (k = 0; k < order; k++) {
            for (half = 0; half < 2; half++)
                halves[half] = times16(halves[half], all16((int16_t)sides));
            for (j = 1; j < sides; j++, limit++) {
                Ints low = zeros(), high = zeros();
                for (t = 0; t < n_tables; t++) {
                    low = either(low, look_up(limit->low + 16 * t, indices[t]));
                    high = either(high, look_up(limit->high + 16 * t, indices[t]));
                }
                join8(low, high, joined);
                for (half = 0; half < 2; half++)
                    halves[half] = sub16(
                        halves[half],
                        greater16(load(raw + i + k * delay + half * SHORTS), joined[half]));
            }
        }
        store(codes + i, narrow16(halves));
    }
}

static void raw_sides(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const uint8_t *words, int n_words, const WordLimits *limits, int sides,
                      uint8_t *codes) {
    const int n_tables = (n_words + 15) / 16;
    if (count < WIDTH)
        plain_raw_sides(raw, count, order, delay, words, n_words, limits, sides, codes);
    else if (order == 2 && n_tables == 3 && sides == 2)
        some_raw_sides(raw, count, 2, delay, words, 3, limits, 2, codes);
    else
        some_raw_sides(raw, count, order, delay, words, n_tables, limits, sides, codes);
}

INLINE ptrdiff_t find_some(const int16_t *raw, ptrdiff_t count, const int16_t *values, int n_values,
                           int32_t *places) {
    Ints each[BYTE_SYMBOLS], halves[2];
    ptrdiff_t i, k, found = 0;
    int half, j;
    for (j = 0; j < n_values; j++) each[j] = all16(values[j]);
    for (i = 0; i + WIDTH <= count; i += WIDTH) {
        for (half = 0; half < 2; half++)
            for (halves[half] = zeros(), j = 0; j < n_values; j++)
                halves[half] = either(halves[half], equal16(load(raw + i + half * SHORTS), each[j]));
        if (any_set(either(halves[0], halves[1]))) {
            uint64_t flags[REALS], bits;
            store(flags, both(clamp16(halves), all8(1)));
            for (k = 0; k < REALS; k++)
                for (bits = flags[k]; bits; bits &= bits - 1)
                    places[found++] = (int32_t)(i + 8 * k + lowest_bit(bits) / 8);
        }
    }
    k = found + plain_find_equal(raw + i, count - i, values, n_values, places + found);
    while (found < k) places[found++] += (int32_t)i;
    return found;
}

static ptrdiff_t find_equal(const int16_t *raw, ptrdiff_t count, const int16_t *values,
                            int n_values, int32_t *places) {
    if (n_values == 5) return find_some(raw, count, values, 5, places);
    return find_some(raw, count, values, n_values, places);
}
