/* The usual words of DE, two of six classes, counted by bits. Part of byte_vector.h.

   Each limit has a row of bits for the samples that exceed it. A byte of a row holds four, from
   the four quarters of the vectors, so the second samples of the vectors are the same row `delay`
   bytes on. The vectors that exceed two given limits are the bits that those two rows share. */

enum { LIMITS = PAIR_CLASSES - 1, LONGEST_ROW = 32 * WIDTH /* its counts fit bytes */ };

typedef uint8_t BitRows[LIMITS][LONGEST_ROW + BYTE_SPAN];

static const uint8_t ONES_IN[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

/* If the limits are `close`, the samples are cut to bytes around the middle one first. */
INLINE void fill_rows(const int16_t *raw, ptrdiff_t quarter, ptrdiff_t count, const int16_t *limits,
                      int close, BitRows rows) {
    const int middle = close ? (limits[0] + limits[LIMITS - 1] + 1) / 2 : 0;
    Ints each[LIMITS], bits[LIMITS], halves[2], over[2];
    ptrdiff_t i;
    int half, j, k;
    for (j = 0; j < LIMITS; j++)
        each[j] = close ? all8((uint8_t)(limits[j] - middle)) : all16(limits[j]);
    EACH_REGISTER(i, count) {
        for (j = 0; j < LIMITS; j++) bits[j] = zeros();
        for (k = 0; k < 4; k++) {
            for (half = 0; half < 2; half++) {
                halves[half] = load(raw + k * quarter + i + half * SHORTS);
                if (close) halves[half] = clamped_sub16(halves[half], all16((int16_t)middle));
            }
            /* The mean with all ones or all zeros shifts one such bit in at the top. */
            for (j = 0; j < LIMITS; j++) {
                for (half = 0; half < 2; half++) over[half] = greater16(halves[half], each[j]);
                bits[j] =
                    mean8(bits[j], close ? greater8(clamp16(halves), each[j]) : clamp16(over));
            }
        }
        for (j = 0; j < LIMITS; j++) store(rows[j] + i, down16(bits[j], 4));
    }
}

INLINE void add_shared(Ints firsts, BitRows rows, ptrdiff_t at, Ints *found) {
    int j;
    found[0] = add8(found[0], look_up(ONES_IN, firsts));
    for (j = 0; j < LIMITS; j++)
        found[j + 1] = add8(found[j + 1], look_up(ONES_IN, both(firsts, load(rows[j] + at))));
}

/* reached[a][b] grows by the vectors whose classes are at least a and b, for each a from 1. */
INLINE void add_reached(BitRows rows, ptrdiff_t count, ptrdiff_t delay, uint32_t (*reached)[8]) {
    uint8_t places[WIDTH];
    Ints found[8], last;
    ptrdiff_t i;
    int a, j;
    for (j = 0; j < WIDTH; j++) places[j] = (uint8_t)(WIDTH - 1 - j);
    last = greater8(all8((uint8_t)(count % WIDTH)), load(places));
    for (a = 0; a < LIMITS; a++) {
        for (j = 0; j < 8; j++) found[j] = zeros();
        for (i = 0; i + WIDTH <= count; i += WIDTH)
            add_shared(load(rows[a] + i), rows, i + delay, found);
        add_shared(both(last, load(rows[a] + count - WIDTH)), rows, count - WIDTH + delay, found);
        add_totals(found, reached[a + 1]);
        add_totals(found + 4, reached[a + 1] + 4);
    }
}

static int raw_pairs(const int16_t *raw, ptrdiff_t count, ptrdiff_t delay, const int16_t *limits,
                     uint32_t *totals) {
    const int close = limits[LIMITS - 1] - limits[0] <= 250;
    uint32_t reached[PAIR_CLASSES + 1][8] = {{0}};
    BitRows rows;
    ptrdiff_t i, done = 0;
    int a, b;
    if (count < 8 * WIDTH) return 0;
    while (count - done >= 4) {
        ptrdiff_t quarter = (count - done) / 4;
        /* Leave the next round a whole register. */
        if (quarter > LONGEST_ROW) quarter = LONGEST_ROW - WIDTH;
        if (close) fill_rows(raw + done, quarter, quarter + delay, limits, 1, rows);
        else fill_rows(raw + done, quarter, quarter + delay, limits, 0, rows);
        add_reached(rows, quarter, delay, reached);
        done += 4 * quarter;
    }
    /* The second samples are the first ones, but for `delay` at each end. */
    reached[0][0] = (uint32_t)done;
    for (b = 0; b < LIMITS; b++) {
        uint32_t seconds = reached[b + 1][0];
        for (i = 0; i < delay; i++) seconds += (raw[done + i] > limits[b]) - (raw[i] > limits[b]);
        reached[0][b + 1] = seconds;
    }
    for (a = 0; a < PAIR_CLASSES; a++)
        for (b = 0; b < PAIR_CLASSES; b++)
            totals[a * PAIR_CLASSES + b] +=
                (reached[a][b] - reached[a + 1][b]) - (reached[a][b + 1] - reached[a + 1][b + 1]);
    for (i = done; i < count; i++) {
        int code = 0;
        for (b = 0; b < LIMITS; b++)
            code += PAIR_CLASSES * (raw[i] > limits[b]) + (raw[i + delay] > limits[b]);
        totals[code]++;
    }
    return 1;
}

/* Two neighbouring vectors share a sample, so one addition to the row of their three classes does
   for both. That halves the additions, each of which may have to wait for the one before. */
static void pair_sums(const int16_t *raw, ptrdiff_t count, const uint8_t *words, int64_t *sums) {
    enum { ROW = 4, WORDS = PAIR_CLASSES * PAIR_CLASSES, CELLS = WORDS * PAIR_CLASSES * ROW };
    enum { LANES = WIDTH / 4, STRIDES = 8 };
    uint16_t places[BYTE_BATCH / 2];
    int32_t room[CELLS + 16], early[WORDS][2 * ROW], late[WORDS][ROW];
    int32_t *const rows = room + (0 - (uintptr_t)room) % 64 / sizeof *room;
    const ptrdiff_t stride = (count - 1) / (2 * STRIDES), pairs = STRIDES * stride;
    ptrdiff_t i;
    int j, k;
    for (i = 0; i < pairs; i += SHORTS) {
        const Ints two = load(words + 2 * (i = i < pairs - SHORTS ? i : pairs - SHORTS));
        const Ints first = upper_times16(both(two, all16(255)), all16(65536 / PAIR_CLASSES + 1));
        store(places + i, times16(add16(times16(first, all16(WORDS)), down16(two, 8)), all16(ROW)));
    }
    for (k = 0; k < CELLS; k += LANES) store(rows + k, zeros());
    /* Samples that lie far apart seldom share a row. */
    for (i = 0; i < stride; i++)
        for (j = 0; j < STRIDES; j++)
            add_three_and_one(rows + places[i + j * stride], raw + 2 * (i + j * stride));
    for (k = 0; k < WORDS * ROW; k += LANES) {
        Ints sum = zeros();
        for (j = 0; j < PAIR_CLASSES; j++) sum = add32(sum, load(rows + k + j * WORDS * ROW));
        store((int32_t *)late + k, sum);
    }
    for (k = 0; k < WORDS; k++)
        for (j = 0; j < 2 * ROW; j += LANES) {
            const int32_t *row = rows + k * PAIR_CLASSES * ROW + j;
            store(early[k] + j, add32(add32(load(row), load(row + 2 * ROW)), load(row + 4 * ROW)));
        }
    for (k = 0; k < WORDS; k++) {
        int64_t *row = sums + k * (BYTE_DIGITS + 1);
        row[0] += early[k][0] + early[k][ROW] + late[k][1];
        row[1] += early[k][1] + early[k][ROW + 1] + late[k][2];
        row[2] += early[k][3] + early[k][ROW + 3] + late[k][3];
    }
    for (i = 2 * pairs; i < count; i++) {
        int64_t *row = sums + words[i] * (BYTE_DIGITS + 1);
        row[0] += raw[i], row[1] += raw[i + 1], row[2]++;
    }
}

static void word_sums(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const uint8_t *words, int n_words, int64_t *sums) {
    if (order == 2 && delay == 1 && n_words == PAIR_CLASSES * PAIR_CLASSES && count > 256)
        pair_sums(raw, count, words, sums);
    else plain_word_sums(raw, count, order, delay, words, n_words, sums);
}
