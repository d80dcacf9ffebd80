/* Samples to symbols and codes, in plain C. Part of byte_plain.h. */

static int plain_descents(const double *x, ptrdiff_t count, int lags, ptrdiff_t delay,
                          uint8_t *symbols) {
    ptrdiff_t i;
    int j;
    for (i = 0; i < count; i++) {
        int symbol = 0;
        for (j = 1; j <= lags; j++) symbol += symbol + (x[i + j * delay] < x[i]);
        symbols[i] = (uint8_t)symbol;
    }
    return all_present(x, count);
}

static void plain_raw_descents(const int16_t *raw, ptrdiff_t count, int lags, ptrdiff_t delay,
                               uint8_t *symbols) {
    ptrdiff_t i;
    int j;
    memset(symbols, 0, count);
    for (j = 1; j <= lags; j++)
        for (i = 0; i < count; i++) symbols[i] += symbols[i] + (raw[i + j * delay] < raw[i]);
}

static int plain_classes(const double *x, ptrdiff_t count, double shift, const double *edges,
                         int n_edges, uint8_t *symbols) {
    ptrdiff_t i;
    int j;
    for (i = 0; i < count; i++) {
        int symbol = 0;
        for (j = 0; j < n_edges; j++) symbol += x[i] - shift >= edges[j];
        symbols[i] = (uint8_t)symbol;
    }
    return all_present(x, count);
}

static void plain_raw_classes(const int16_t *raw, ptrdiff_t count, const int16_t *limits,
                              int n_limits, uint8_t *symbols) {
    ptrdiff_t i;
    int j;
    for (i = 0; i < count; i++) symbols[i] = raw[i] > limits[0];
    for (j = 1; j < n_limits; j++) {
        const int16_t limit = limits[j];
        for (i = 0; i < count; i++) symbols[i] += raw[i] > limit;
    }
}

static void plain_words(const uint8_t *symbols, ptrdiff_t count, int order, ptrdiff_t delay,
                        const uint8_t *tables, uint8_t *codes) {
    ptrdiff_t i;
    int k;
    for (i = 0; i < count; i++) codes[i] = tables[symbols[i]];
    for (k = 1; k < order; k++)
        for (i = 0; i < count; i++) codes[i] += tables[k * BYTE_SYMBOLS + symbols[i + k * delay]];
}

static ptrdiff_t plain_find_equal(const int16_t *raw, ptrdiff_t count, const int16_t *values,
                                  int n_values, int32_t *places) {
    ptrdiff_t i, start, found = 0;
    int j;
    for (start = 0; start < count; start += 32) {
        const ptrdiff_t stop = start + 32 < count ? start + 32 : count;
        int16_t any = 0;
        for (j = 0; j < n_values; j++)
            for (i = start; i < stop; i++) any |= -(raw[i] == values[j]);
        for (i = start; any && i < stop; i++)
            for (j = 0; j < n_values; j++)
                if (raw[i] == values[j]) places[found++] = (int32_t)i;
    }
    return found;
}
