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

INLINE ptrdiff_t find_some(const int16_t *raw, ptrdiff_t count, const int16_t *values, int n_values,
                           int32_t *places) {
    Ints each[BYTE_SYMBOLS], halves[2];
    ptrdiff_t i, k, found = 0;
    uint64_t bits;
    int half, j;
    for (j = 0; j < n_values; j++) each[j] = all16(values[j]);
    for (i = 0; i + WIDTH <= count; i += WIDTH) {
        for (half = 0; half < 2; half++)
            for (halves[half] = zeros(), j = 0; j < n_values; j++)
                halves[half] =
                    either(halves[half], equal16(load(raw + i + half * SHORTS), each[j]));
        if (any_set(either(halves[0], halves[1])))
            for (bits = mask8(clamp16(halves)); bits; bits &= bits - 1)
                places[found++] = (int32_t)(i + lowest_bit(bits));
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
