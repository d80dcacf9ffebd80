/* The words of IPE and SCDE, in plain C. Part of byte_plain.h. */

static void plain_raw_steps(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                            const int16_t *limits, const int16_t *rises, int n_limits,
                            uint8_t *codes) {
    int16_t distances[BYTE_BATCH];
    uint8_t firsts[BYTE_BATCH], steps[BYTE_BATCH];
    ptrdiff_t i;
    int k;
    plain_raw_classes(raw, count, limits, n_limits, firsts);
    for (i = 0; i < count; i++) codes[i] = firsts[i];
    for (k = 1; k < order; k++) {
        const int16_t *later = raw + k * delay;
        for (i = 0; i < count; i++)
            distances[i] = (int16_t)((later[i] > raw[i] ? later[i] - raw[i] : raw[i] - later[i])
                                     - 32768);
        plain_raw_classes(distances, count, rises, n_limits, steps);
        for (i = 0; i < count; i++) {
            const int16_t top = (int16_t)n_limits;
            int16_t level = (int16_t)(firsts[i] + (later[i] > raw[i] ? steps[i] : -steps[i]));
            level = level < 0 ? 0 : level;
            codes[i] = (uint8_t)(codes[i] * (top + 1) + (level > top ? top : level));
        }
    }
}

static void plain_raw_sides(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                            const uint8_t *words, int n_words, const WordLimits *limits, int sides,
                            uint8_t *codes) {
    int joined[SIDED_WORDS], j, k, word;
    ptrdiff_t i;
    memcpy(codes, words, count);
    for (k = 0; k < order; k++) {
        for (i = 0; i < count; i++) codes[i] = (uint8_t)(codes[i] * sides);
        for (j = 1; j < sides; j++, limits++) {
            for (word = 0; word < n_words; word++)
                joined[word] = (limits->high[word] ^ 0x80) * 256 + limits->low[word] - 32768;
            for (i = 0; i < count; i++) codes[i] += raw[i + k * delay] > joined[words[i]];
        }
    }
}

static void normal_shares(const double *x, ptrdiff_t count, double shift, double mean,
                          double per_deviation, float size, float middle, int16_t *shares) {
    /* The minimax polynomial for (Φ(z) - 1/2) / z, in 2 (z / REACH)² - 1. It leaves Φ within 7e-7,
       float32's rounding included, and beyond REACH Φ moves by under 6e-7. */
    static const float REACH = 4.875f, c[] = {
        0.144965231f,  -0.0719590262f,  0.0524219312f,  -0.0405798219f,
        0.0308016799f, -0.0224493444f,  0.0157530103f,  -0.00945249386f,
        0.00426158821f, -0.00276596984f, 0.0025483144f, -0.000981220859f};
    float scores[BYTE_BATCH];
    ptrdiff_t i;
    for (i = 0; i < count; i++) scores[i] = (float)(((x[i] - shift) - mean) * per_deviation);
    for (i = 0; i < count; i++) scores[i] = scores[i] < REACH ? scores[i] : REACH;
    for (i = 0; i < count; i++) scores[i] = scores[i] > -REACH ? scores[i] : -REACH;
    middle += 32768.5f; /* so that cutting off the fraction rounds */
    for (i = 0; i < count; i++) {
        const float z = scores[i], t = z * z * (2 / (REACH * REACH)) - 1, u = t * t, v = u * u;
        const float sum = ((c[0] + t * c[1]) + u * (c[2] + t * c[3]))
                          + v * (((c[4] + t * c[5]) + u * (c[6] + t * c[7]))
                                 + v * ((c[8] + t * c[9]) + u * (c[10] + t * c[11])));
        const int32_t share = (int32_t)(z * size * sum + middle);
        shares[i] = (int16_t)((share < 65535 ? share : 65535) - 32768);
    }
}

/* Each share is lowered by as much as it may be off, and then lies up to 4 below the true one. It
   is in doubt if 5 more would reach another level. Only such a share can lead out of the range, so
   no level needs a clamp. The top of the range is on the last level, and is kept clear of doubt. */
enum { TOP_SHARE = 65528, SHARE_DOUBT = 5 };

static void plain_share_steps(const int16_t *shares, ptrdiff_t count, int order, ptrdiff_t delay,
                              int levels, int16_t *codes) {
    const uint16_t many = (uint16_t)levels, sure = (uint16_t)(65535 - SHARE_DOUBT * levels);
    uint16_t firsts[BYTE_BATCH], doubts[BYTE_BATCH], alphabet = many;
    ptrdiff_t i;
    int k;
    for (i = 0; i < count; i++) {
        const int16_t held = shares[i] < TOP_SHARE - 32768 ? shares[i] : TOP_SHARE - 32768;
        const uint16_t share = (uint16_t)((held > -32767 ? held : -32767) + 32767);
        codes[i] = (int16_t)(firsts[i] = (uint16_t)((uint32_t)share * many >> 16));
        doubts[i] = (uint16_t)(share * many) > sure;
    }
    for (k = 1; k < order; k++, alphabet *= many)
        for (i = 0; i < count; i++) {
            const int16_t start = shares[i], later = shares[i + k * delay];
            const uint16_t apart =
                (uint16_t)((later > start ? later : start) - (later < start ? later : start));
            const uint16_t share = (uint16_t)(apart > 2 ? apart - 2 : 0);
            const uint16_t steps = (uint16_t)((uint32_t)share * many >> 16);
            doubts[i] |= (uint16_t)(share * many) > sure;
            codes[i] = (int16_t)(codes[i] * many + firsts[i] + (later < start ? -steps : steps));
        }
    for (i = 0; i < count; i++) codes[i] = doubts[i] ? (int16_t)alphabet : codes[i];
}
