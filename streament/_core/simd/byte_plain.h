/* The loops of byte_loops.h in plain C. Inner loops run over samples, so that they vectorise. */
#include <math.h>
#include <string.h>

#include "../portable.h"
#include "byte_loops.h"
#include "registers.h"

/* Adding one of these to a number under 1 leaves a limb of it, rounded, in the low bits. */
#define HIGH_BIAS (1.5 * (1 << (52 - FIXED_BITS)))
#define LOW_BIAS (HIGH_BIAS / (1 << FIXED_BITS))

INLINE int all_present(const double *x, ptrdiff_t count) {
    uint64_t found = 0;
    ptrdiff_t i;
    for (i = 0; i < count; i++) found |= bits_of_real(x[i] - x[i]);
    return found << 1 == 0;
}

#include "plain_codes.h"
#include "plain_steps.h"

static void plain_tally(const uint8_t *codes, ptrdiff_t count, int alphabet, uint32_t *totals) {
    ptrdiff_t i = 0;
    if (count >= 32 + alphabet / 2) {
        /* In a run of one code each increment would wait for the last, so four rows take turns.
           Their length keeps them from the same cache set. */
        uint32_t rows[3][256 + 16];
        int code, k;
        for (k = 0; k < 3; k++) memset(rows[k], 0, alphabet * sizeof(uint32_t));
        for (; i + 4 <= count; i += 4) {
            totals[codes[i]]++;
            for (k = 0; k < 3; k++) rows[k][codes[i + k + 1]]++;
        }
        for (code = 0; code < alphabet; code++)
            totals[code] += rows[0][code] + rows[1][code] + rows[2][code];
    }
    for (; i < count; i++) totals[codes[i]]++;
}

INLINE int add_fixed_powers(const double *x, ptrdiff_t count, double shrink, double floor,
                            FixedPowers *sums) {
    ptrdiff_t i;
    for (i = 0; i < count; i++) {
        const double y = x[i] * shrink, upper = y + HIGH_BIAS;
        const double lower = (y - (upper - HIGH_BIAS)) + LOW_BIAS;
        const int64_t high = (int64_t)(bits_of_real(upper) - bits_of_real(HIGH_BIAS));
        const int64_t low = (int64_t)(bits_of_real(lower) - bits_of_real(LOW_BIAS));
        if (!(fabs(y) < 1)) return 0;
        sums->large += fabs(y) >= floor;
        sums->high += high;
        sums->low += low;
        sums->high_high += (uint64_t)(high * high);
        sums->low_low += (uint64_t)(low * low);
        sums->high_low += high * low;
    }
    return 1;
}

static int plain_fixed_powers(const double *x, ptrdiff_t count, double shrink, double floor,
                              FixedPowers *powers) {
    FixedPowers sums = {0, 0, 0, 0, 0, 0};
    const int fits = add_fixed_powers(x, count, shrink, floor, &sums);
    *powers = sums;
    return fits;
}

static ptrdiff_t no_means(const double *x, ptrdiff_t count, ptrdiff_t scale, double *means) {
    return (void)x, (void)count, (void)scale, (void)means, 0;
}

static void plain_unweave(const char *frames, ptrdiff_t count, ptrdiff_t stride, int16_t *rows,
                          ptrdiff_t pitch) {
    ptrdiff_t i;
    int k;
    for (i = 0; i < count; i++)
        for (k = 0; k < 8; k++) memcpy(rows + k * pitch + i, frames + i * stride + 2 * k, 2);
}

static void plain_word_sums(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                            const uint8_t *words, int n_words, int64_t *sums) {
    /* One addition takes two samples and a count: a row of four has at most 515 vectors. */
    enum { FIELD = 26, MASK = (1 << FIELD) - 1 };
    uint64_t packed[BYTE_BATCH], rows[4][SIDED_WORDS + 8];
    ptrdiff_t i;
    int j, k, word;
    for (k = 0; k < order; k += 2) {
        const int16_t *a = raw + k * delay, *b = k + 1 < order ? a + delay : a;
        for (i = 0; i < count; i++)
            packed[i] = (uint64_t)1 << 2 * FIELD | (uint64_t)(uint16_t)(b[i] + 32768) << FIELD
                        | (uint16_t)(a[i] + 32768);
        for (j = 0; j < 4; j++) memset(rows[j], 0, n_words * sizeof(uint64_t));
        for (i = 0; i + 4 <= count; i += 4)
            for (j = 0; j < 4; j++) rows[j][words[i + j]] += packed[i + j];
        for (; i < count; i++) rows[0][words[i]] += packed[i];
        for (word = 0; word < n_words; word++) {
            int64_t *row = sums + word * (BYTE_DIGITS + 1), first = 0, second = 0, members = 0;
            for (j = 0; j < 4; j++) {
                first += rows[j][word] & MASK;
                second += rows[j][word] >> FIELD & MASK;
                members += rows[j][word] >> 2 * FIELD;
            }
            row[k] += first - 32768 * members;
            row[k + 1] += k + 1 < order ? second - 32768 * members : 0;
            row[order] += k == 0 ? members : 0;
        }
    }
}

INLINE void swap_code(uint32_t *counts, const int64_t *gains, uint32_t old, uint32_t new_,
                      uint64_t *entropy, uint64_t *after) {
    const uint32_t fewer = --counts[old], before = counts[new_]++;
    *entropy += (uint64_t)gains[fewer];
    *entropy -= (uint64_t)gains[before];
    *after = *entropy;
}

static int64_t swap_codes(int32_t *counts, const int64_t *gains, const int32_t *held,
                          const int32_t *fresh, ptrdiff_t count, int64_t entropy, double unit,
                          double ceiling, double *values, uintptr_t ahead) {
    const double two_52 = 4503599627370496.0, two_84 = two_52 * 4294967296.0;
    const uint64_t sign = (uint64_t)1 << 63;
    uint64_t after[BYTE_BATCH], lifted = (uint64_t)entropy + sign;
    uint32_t *cells = (uint32_t *)counts;
    ptrdiff_t i;
    int k;
    for (i = 0; i + 8 <= count; i += 8) {
        prefetch(values + i);
        prefetch((const void *)(ahead + i * sizeof(double)));
        for (k = 0; k < 8; k++)
            swap_code(cells, gains, held[i + k], fresh[i + k], &lifted, after + i + k);
    }
    for (; i < count; i++) swap_code(cells, gains, held[i], fresh[i], &lifted, after + i);
    /* The integers become doubles in a loop of their own, by halves, which vectorises. Only the
       sum of the halves rounds, so that is what a cast gives. */
    for (i = 0; i < count; i++) {
        const uint64_t bits = after[i];
        const double high = real_of_bits(bits >> 32 | bits_of_real(two_84));
        const double low = real_of_bits((bits & 0xFFFFFFFF) | bits_of_real(two_52));
        const double value = ((high - (two_84 + 2048 * two_52 + two_52)) + low) * unit;
        values[i] = value < ceiling ? value : ceiling;
    }
    return (int64_t)(lifted - sign);
}

static RawPowers plain_raw_powers(const int16_t *raw, ptrdiff_t count) {
    RawPowers powers = {0, 0};
    while (count) {
        /* Squares are split at a sample's high byte, so that 128 of them add up in 32 bits. */
        const int run = count < 128 ? (int)count : 128;
        int32_t first = 0, upper = 0, lower = 0;
        int i;
        for (i = 0; i < run; i++) {
            const int16_t low = raw[i] & 255, high = (int16_t)(raw[i] >> 8);
            first += raw[i];
            upper += raw[i] * high;
            lower += raw[i] * low;
        }
        powers.first += first;
        powers.second += (int64_t)upper * 256 + lower;
        raw += run;
        count -= run;
    }
    return powers;
}

static void raw_extremes(const int16_t *raw, ptrdiff_t count, int *low, int *high) {
    int16_t least = INT16_MAX, most = INT16_MIN;
    ptrdiff_t i;
    for (i = 0; i < count; i++) {
        least = raw[i] < least ? raw[i] : least;
        most = raw[i] > most ? raw[i] : most;
    }
    *low = least;
    *high = most;
}

static void widen(const int16_t *raw, ptrdiff_t count, double gain, double offset, double *x) {
    ptrdiff_t i;
    for (i = 0; i < count; i++) x[i] = raw[i] * gain + offset;
}

static int narrow(const double *x, ptrdiff_t count, double origin, double per_count, int16_t *raw) {
    const double bias = 1.5 * 4503599627370496.0; /* leaves a whole number in the low bits */
    uint64_t all = 0;
    ptrdiff_t i;
    for (i = 0; i < count; i++) {
        const uint64_t lifted =
            bits_of_real((x[i] - origin) * per_count + bias) - bits_of_real(bias) + 32768;
        all |= lifted;
        raw[i] = (int16_t)((int32_t)(lifted & 0xFFFF) - 32768);
    }
    return all >> 16 == 0;
}

static void widen_codes(const uint8_t *codes, ptrdiff_t count, int32_t *wide) {
    ptrdiff_t i;
    for (i = 0; i < count; i++) wide[i] = codes[i];
}

static int plain_raw_pairs(const int16_t *raw, ptrdiff_t count, ptrdiff_t delay,
                           const int16_t *limits, uint32_t *totals) {
    uint8_t symbols[BYTE_BATCH + BYTE_SPAN], codes[BYTE_BATCH];
    ptrdiff_t i, batch;
    for (; count; raw += batch, count -= batch) {
        batch = count < BYTE_BATCH ? count : BYTE_BATCH;
        plain_raw_classes(raw, batch + delay, limits, PAIR_CLASSES - 1, symbols);
        for (i = 0; i < batch; i++)
            codes[i] = (uint8_t)(PAIR_CLASSES * symbols[i] + symbols[i + delay]);
        plain_tally(codes, batch, PAIR_CLASSES * PAIR_CLASSES, totals);
    }
    return 1;
}

static void plain_estimate(const double *x, ptrdiff_t count, double gain, double shift,
                           int16_t *raw, double *sums) {
    double first = 0, second = 0;
    ptrdiff_t i;
    for (i = 0; i < count; i++) {
        const double y = x[i] * gain - shift, raised = y > -32768 ? y : -32768;
        raw[i] = (int16_t)(raised < 32767 ? raised : 32767);
        first += y, second += y * y;
    }
    sums[0] += first, sums[1] += second;
}

static void plain_block_sums(const int16_t *raw, ptrdiff_t count, ptrdiff_t scale, int32_t *sums) {
    ptrdiff_t i, j;
    for (i = 0; i < count; i++, raw += scale) {
        int32_t sum = 0;
        for (j = 0; j < scale; j++) sum += raw[j];
        sums[i] = sum;
    }
}

static ptrdiff_t plain_occupied(const uint32_t *totals, ptrdiff_t alphabet, int16_t *codes) {
    ptrdiff_t code, found = 0;
    for (code = 0; code < alphabet; code++) {
        codes[found] = (int16_t)code;
        found += totals[code] != 0;
    }
    return found;
}

static const ByteLoops plain_byte_loops = {
    plain_descents, plain_raw_descents, plain_classes, plain_raw_classes, plain_words,
    plain_raw_steps, plain_raw_sides, plain_tally, plain_fixed_powers, no_means, plain_unweave,
    plain_word_sums, swap_codes, plain_raw_powers, raw_extremes, widen, narrow, widen_codes,
    plain_raw_pairs, plain_estimate, plain_find_equal, plain_block_sums, normal_shares,
    plain_share_steps, plain_occupied,
};
