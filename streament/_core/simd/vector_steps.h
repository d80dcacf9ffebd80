/* The words of IPE and SCDE, in registers. Part of byte_vector.h. */

/* A factor by which distances, over 2^16 and rounded down, become the rises that they exceed; or 0.
   There is one if the rises are a few hundred at most. */
INLINE int per_rise(const int16_t *rises, int n_limits) {
    int j, factor = 0;
    for (j = 0; j < n_limits; j++) {
        const int least = ((j + 1) * 65536 - 1) / (rises[j] + 32769) + 1;
        factor = least > factor ? least : factor;
    }
    if (factor > 16384 || rises[n_limits - 1] > -16384) return 0;
    for (j = 0; j < n_limits; j++)
        if ((rises[j] + 32768) * factor >= (j + 1) * 65536) return 0;
    return factor;
}

INLINE Ints steps_between(Ints start, Ints later, const Ints *rises, int n_limits) {
    const Ints falls = greater16(start, later);
    const Ints distance = sub16(flipped(sub16(later, start), falls), falls);
    const Ints steps = exceeded(flipped(distance, all16(INT16_MIN)), rises, n_limits);
    return sub16(flipped(steps, falls), falls);
}

INLINE void some_raw_steps(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                           const int16_t *limits, const int16_t *rises, int n_limits, int factor,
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
                const Ints later = load(at + k * delay), rise = clamped_sub16(later, start);
                const Ints level = add16(
                    first,
                    factor ? signed_as16(upper_times16(size16(rise), all16((int16_t)factor)), rise)
                           : steps_between(start, later, each_rise, n_limits));
                halves[half] =
                    add16(times16(halves[half], levels), min16(max16(level, zeros()), top));
            }
        }
        store(codes + i, narrow16(halves));
    }
}

static void raw_steps(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const int16_t *limits, const int16_t *rises, int n_limits, uint8_t *codes) {
    const int usual = order == 4 && n_limits == 3, factor = usual ? per_rise(rises, 3) : 0;
    if (count < WIDTH) plain_raw_steps(raw, count, order, delay, limits, rises, n_limits, codes);
    else if (factor) some_raw_steps(raw, count, 4, delay, limits, rises, 3, factor, codes);
    else if (usual) some_raw_steps(raw, count, 4, delay, limits, rises, 3, 0, codes);
    else some_raw_steps(raw, count, order, delay, limits, rises, n_limits, 0, codes);
}

INLINE void some_share_steps(const int16_t *shares, ptrdiff_t count, int order, ptrdiff_t delay,
                             int levels, int16_t *codes) {
    const Ints many = all16((int16_t)levels);
    const Ints unsure = all16((int16_t)(-SHARE_DOUBT * levels));
    int k, alphabet = 1, all_places = 0;
    ptrdiff_t i;
    for (k = 0; k < order; k++) all_places += alphabet, alphabet *= levels;
    for (i = 0; i < count; i += SHORTS) {
        const Ints start = load(shares + (i = i < count - SHORTS ? i : count - SHORTS));
        const Ints first =
            add16(max16(min16(start, all16(TOP_SHARE - 32768)), all16(-32767)), all16(32767));
        Ints code = zeros(), closest = times16(first, many);
        for (k = 1; k < order; k++) {
            const Ints later = load(shares + i + k * delay);
            const Ints share = excess16(sub16(max16(later, start), min16(later, start)), all16(2));
            closest = larger16(closest, times16(share, many));
            code = add16(times16(code, many),
                         signed_as16(upper_times16(share, many), clamped_sub16(later, start)));
        }
        code = add16(code, times16(upper_times16(first, many), all16((int16_t)all_places)));
        closest = equal16(larger16(closest, unsure), closest);
        store(codes + i, flipped(code, both(closest, flipped(code, all16((int16_t)alphabet)))));
    }
}

static void share_steps(const int16_t *shares, ptrdiff_t count, int order, ptrdiff_t delay,
                        int levels, int16_t *codes) {
    if (count < SHORTS) plain_share_steps(shares, count, order, delay, levels, codes);
    else if (order == 4) some_share_steps(shares, count, 4, delay, levels, codes);
    else some_share_steps(shares, count, order, delay, levels, codes);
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

/* The usual sides, if all limits lie within a byte of one count: samples are cut to bytes. */
static int close_raw_sides(const int16_t *raw, ptrdiff_t count, ptrdiff_t delay,
                           const uint8_t *words, const WordLimits *limits, uint8_t *codes) {
    enum { WORDS = PAIR_CLASSES * PAIR_CLASSES };
    int16_t joined[2][48], low = INT16_MAX, high = INT16_MIN, middle;
    uint8_t tables[2][48];
    Ints indices[3], halves[2];
    ptrdiff_t i;
    int half, k, t;
    for (k = 0; k < 2; k++)
        for (t = 0; t < 48; t++) {
            const int16_t limit = (int16_t)(limits[k].high[t] << 8 | limits[k].low[t]);
            joined[k][t] = limit;
            low = t < WORDS && limit < low ? limit : low;
            high = t < WORDS && limit > high ? limit : high;
        }
    if (high - low > 250) return 0;
    middle = (int16_t)((low + high + 1) / 2);
    for (k = 0; k < 2; k++)
        for (t = 0; t < 48; t++) tables[k][t] = (uint8_t)(joined[k][t] - middle);
    EACH_REGISTER(i, count) {
        Ints code = load(words + i);
        for (t = 0; t < 3; t++) indices[t] = within(code, (uint8_t)(16 * t));
        for (k = 0; k < 2; k++) {
            Ints limit = zeros();
            for (t = 0; t < 3; t++) limit = either(limit, look_up(tables[k] + 16 * t, indices[t]));
            for (half = 0; half < 2; half++)
                halves[half] =
                    clamped_sub16(load(raw + i + k * delay + half * SHORTS), all16(middle));
            code = sub8(add8(code, code), greater8(clamp16(halves), limit));
        }
        store(codes + i, code);
    }
    return 1;
}

static void raw_sides(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const uint8_t *words, int n_words, const WordLimits *limits, int sides,
                      uint8_t *codes) {
    const int n_tables = (n_words + 15) / 16;
    const int usual = order == 2 && sides == 2 && n_words == PAIR_CLASSES * PAIR_CLASSES;
    if (usual && count >= 8 * WIDTH && close_raw_sides(raw, count, delay, words, limits, codes))
        return;
    if (count < WIDTH)
        plain_raw_sides(raw, count, order, delay, words, n_words, limits, sides, codes);
    else if (usual)
        some_raw_sides(raw, count, 2, delay, words, 3, limits, 2, codes);
    else
        some_raw_sides(raw, count, order, delay, words, n_tables, limits, sides, codes);
}
