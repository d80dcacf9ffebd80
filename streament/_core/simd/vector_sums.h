/* Counting codes, summing samples and parting channels, in registers. Part of byte_vector.h. */

/* Row j has, for each of the codes 4j to 4j + 3, a 1 in that code's own two bits. */
static const uint8_t FIELDS[3][16] = {
    {1, 4, 16, 64}, {0, 0, 0, 0, 1, 4, 16, 64}, {0, 0, 0, 0, 0, 0, 0, 0, 1, 4, 16, 64}};

/* Count three registers of codes, which is as many as two bits hold. The odd fields are also
   added up apart, in four bits; the even ones, which overflow, are recovered from the rest. */
INLINE void tally_three(Ints a, Ints b, Ints c, Ints *all, Ints *odd) {
    int j;
    for (j = 0; j < 3; j++) {
        const Ints fields =
            add8(add8(look_up(FIELDS[j], a), look_up(FIELDS[j], b)), look_up(FIELDS[j], c));
        all[j] = add8(all[j], fields);
        odd[j] = add8(odd[j], both(down16(fields, 2), all8(0x33)));
    }
}

/* The 12 codes from `first` on, in up to 15 registers, which is as many as four bits hold. */
INLINE void tally_twelve(const uint8_t *codes, int registers, uint8_t first, uint32_t *totals) {
    const Ints none = all8(0x80), nibble = all8(15);
    Ints all[3], odd[3], found[4];
    int j;
    for (j = 0; j < 3; j++) all[j] = odd[j] = zeros();
    for (; registers >= 3; registers -= 3, codes += 3 * WIDTH)
        tally_three(within(load(codes), first), within(load(codes + WIDTH), first),
                    within(load(codes + 2 * WIDTH), first), all, odd);
    if (registers)
        tally_three(within(load(codes), first),
                    registers == 2 ? within(load(codes + WIDTH), first) : none, none, all, odd);
    for (j = 0; j < 3; j++) {
        const Ints twice = add8(odd[j], odd[j]), even = sub8(all[j], add8(twice, twice));
        found[0] = both(even, nibble);
        found[1] = both(odd[j], nibble);
        found[2] = both(down16(even, 4), nibble);
        found[3] = both(down16(odd[j], 4), nibble);
        add_totals(found, totals + first + 4 * j);
    }
}

static void tally(const uint8_t *codes, ptrdiff_t count, int alphabet, uint32_t *totals) {
    /* This costs in proportion to the alphabet, and counting one by one does not. */
    int first, registers;
    while (count >= 2 * WIDTH && alphabet <= 2 * WIDTH) {
        registers = count < 15 * WIDTH ? (int)count / WIDTH : 15;
        for (first = 0; first < alphabet; first += 12)
            tally_twelve(codes, registers, (uint8_t)first, totals);
        codes += registers * WIDTH;
        count -= registers * WIDTH;
    }
    if (count >= 2 * WIDTH) plain_tally(codes, count, alphabet, totals);
    else while (count) totals[codes[--count]]++;
}

INLINE uint64_t sum64(Ints a) {
    uint64_t lanes[REALS], sum = 0;
    int k;
    store(lanes, a);
    for (k = 0; k < REALS; k++) sum += lanes[k];
    return sum;
}

static int fixed_powers(const double *x, ptrdiff_t count, double shrink, double floor,
                        FixedPowers *powers) {
    const Reals high_bias = all_reals(HIGH_BIAS);
    Ints fit = zeros(), large = fit, high = fit, low = fit;
    Ints high_high = fit, low_low = fit, high_low = fit;
    ptrdiff_t i;
    if (count < 2 * REALS) return plain_fixed_powers(x, count, shrink, floor, powers);
    for (i = 0; i + REALS <= count; i += REALS) {
        const Reals y = times_reals(load_reals(x + i), all_reals(shrink));
        const Reals upper = add_reals(y, high_bias);
        const Reals lower =
            add_reals(sub_reals(y, sub_reals(upper, high_bias)), all_reals(LOW_BIAS));
        fit = sub64(fit, less_reals(sizes_of(y), all_reals(1)));
        large = sub64(large, at_most_reals(all_reals(floor), sizes_of(y)));
        high = add64(high, bits_in(upper));
        low = add64(low, bits_in(lower));
        high_high = add64(high_high, times32(bits_in(upper), bits_in(upper)));
        low_low = add64(low_low, times32(bits_in(lower), bits_in(lower)));
        high_low = add64(high_low, times32(bits_in(upper), bits_in(lower)));
    }
    if (sum64(fit) != (uint64_t)i) return 0;
    powers->large = (int64_t)sum64(large);
    powers->high = (int64_t)(sum64(high) - i * bits_of_real(HIGH_BIAS));
    powers->low = (int64_t)(sum64(low) - i * bits_of_real(LOW_BIAS));
    powers->high_high = sum64(high_high);
    powers->low_low = sum64(low_low);
    powers->high_low = (int64_t)sum64(high_low);
    return add_fixed_powers(x + i, count - i, shrink, floor, powers);
}

/* Samples j and j + 1 of each of REALS blocks, each summed over `rounds` strides of 8. */
INLINE void columns(const double *x, ptrdiff_t scale, ptrdiff_t rounds, Reals *pair) {
    Reals a = load_pairs(x, 2 * scale), b = load_pairs(x + scale, 2 * scale);
    while (--rounds) {
        x += 8;
        a = add_reals(a, load_pairs(x, 2 * scale));
        b = add_reals(b, load_pairs(x + scale, 2 * scale));
    }
    zip_reals(a, b, pair);
}

INLINE ptrdiff_t means_at(const double *x, ptrdiff_t count, ptrdiff_t scale, double *means) {
    Reals sum = all_reals(0), pair[2], twos[4];
    ptrdiff_t i, j;
    for (i = 0; i + REALS <= count; i += REALS, x += REALS * scale) {
        Reals total = all_reals(0);
        if (scale >= 8) {
            for (j = 0; j < 4; j++) {
                columns(x + 2 * j, scale, scale / 8, pair);
                twos[j] = add_reals(pair[0], pair[1]);
            }
            total = add_reals(
                total, add_reals(add_reals(twos[0], twos[1]), add_reals(twos[2], twos[3])));
        }
        for (j = scale & ~7; j + 2 <= scale; j += 2) {
            columns(x + j, scale, 1, pair);
            total = add_reals(add_reals(total, pair[0]), pair[1]);
        }
        if (scale & 1) {
            columns(x + scale - 2, scale, 1, pair);
            total = add_reals(total, pair[1]);
        }
        sum = add_reals(sum, total);
        store_reals(means + i, scale & (scale - 1) ? over_reals(total, all_reals((double)scale))
                                                   : times_reals(total, all_reals(1.0 / scale)));
    }
    return sum_is_present(sum) ? i : 0;
}

static ptrdiff_t some_means(const double *x, ptrdiff_t count, ptrdiff_t scale, double *means) {
    if (scale == 4) return means_at(x, count, 4, means);
    if (scale == 16) return means_at(x, count, 16, means);
    return means_at(x, count, scale, means);
}

static void unweave(const char *frames, ptrdiff_t count, ptrdiff_t stride, int16_t *rows,
                    ptrdiff_t pitch) {
    Ints a[8], b[8];
    ptrdiff_t i;
    int k, round;
    for (i = 0; i + SHORTS <= count; i += SHORTS) {
        for (k = 0; k < 8; k++) a[k] = load_frames(frames + (i + k) * stride, 8 * stride);
        /* Three perfect shuffles transpose 8 by 8. */
        for (round = 0; round < 3; round++) {
            for (k = 0; k < 4; k++) zip16(a[k], a[k + 4], b + 2 * k);
            for (k = 0; k < 8; k++) a[k] = b[k];
        }
        for (k = 0; k < 8; k++) store(rows + k * pitch + i, a[k]);
    }
    if (i < count) plain_unweave(frames + i * stride, count - i, stride, rows + i, pitch);
}

/* The sums of a register of blocks of four samples, and of eight. */
INLINE Ints sums_of_four(const int16_t *raw) {
    return add_neighbours32(add_neighbours16(load(raw)), add_neighbours16(load(raw + SHORTS)));
}

INLINE Ints sums_of_eight(const int16_t *raw) {
    return add_neighbours32(sums_of_four(raw), sums_of_four(raw + 2 * SHORTS));
}

static void block_sums(const int16_t *raw, ptrdiff_t count, ptrdiff_t scale, int32_t *sums) {
    ptrdiff_t i = 0;
    for (; scale == 4 && i + WIDTH / 4 <= count; i += WIDTH / 4)
        store(sums + i, sums_of_four(raw + 4 * i));
    for (; scale == 16 && i + WIDTH / 4 <= count; i += WIDTH / 4)
        store(sums + i, add_neighbours32(sums_of_eight(raw + 16 * i),
                                         sums_of_eight(raw + 16 * i + 4 * SHORTS)));
    plain_block_sums(raw + i * scale, count - i, scale, sums + i);
}

static void estimate(const double *x, ptrdiff_t count, double gain, double shift, int16_t *raw,
                     double *sums) {
    Reals y[4], first = all_reals(0), second = first;
    double lanes[2][REALS];
    ptrdiff_t i;
    int k;
    for (i = 0; i + SHORTS <= count; i += SHORTS) {
        for (k = 0; k < 4; k++)
            y[k] = sub_reals(times_reals(load_reals(x + i + k * REALS), all_reals(gain)),
                             all_reals(shift));
        fetch_later(x + i, SHORTS * sizeof *x);
        store(raw + i, clamp_reals(y));
        first = add_reals(first, add_reals(add_reals(y[0], y[1]), add_reals(y[2], y[3])));
        for (k = 0; k < 4; k++) y[k] = times_reals(y[k], y[k]);
        second = add_reals(second, add_reals(add_reals(y[0], y[1]), add_reals(y[2], y[3])));
    }
    store_reals(lanes[0], first), store_reals(lanes[1], second);
    for (k = 0; k < REALS; k++) sums[0] += lanes[0][k], sums[1] += lanes[1][k];
    plain_estimate(x + i, count - i, gain, shift, raw + i, sums);
}

static RawPowers raw_powers(const int16_t *raw, ptrdiff_t count) {
    RawPowers powers = {0, 0};
    while (count >= SHORTS) {
        /* Squares are added modulo 2^32, and their upper halves apart, which tell the rest. */
        const ptrdiff_t run = count < 4096 ? count & -SHORTS : 4096;
        Ints first = zeros(), second = zeros(), upper = zeros();
        uint32_t sums[WIDTH / 4];
        ptrdiff_t i;
        for (i = 0; i < run; i += SHORTS) {
            const Ints samples = load(raw + i), squares = add_neighbouring_squares16(samples);
            first = add32(first, add_neighbours16(samples));
            second = add32(second, squares);
            upper = add32(upper, down32(squares, 16));
        }
        first = add_neighbours32(add_neighbours32(first, second), add_neighbours32(upper, upper));
        store(sums, WIDTH > 16 ? add_neighbours32(first, first) : first);
        powers.first += (int32_t)sums[0];
        powers.second += ((int64_t)sums[2] << 16) + (uint32_t)(sums[1] - (sums[2] << 16));
        raw += run, count -= run;
    }
    for (; count; count--, raw++) powers.first += *raw, powers.second += *raw * *raw;
    return powers;
}

static ptrdiff_t occupied(const uint32_t *totals, ptrdiff_t alphabet, int16_t *codes) {
    ptrdiff_t first, found = 0;
    int at, j, k;
    for (first = 0; first < alphabet; first += 64) {
        uint64_t bits = 0;
        for (at = 0; at < 64; at += WIDTH) {
            Ints halves[2], quarters[2];
            for (j = 0; j < 2; j++) {
                for (k = 0; k < 2; k++)
                    quarters[k] = load(totals + first + at + (2 * j + k) * WIDTH / 4);
                halves[j] = clamp32(quarters);
            }
            bits |= mask8(greater8(clamp16(halves), zeros())) << at;
        }
        for (; bits; bits &= bits - 1) codes[found++] = (int16_t)(first + lowest_bit(bits));
    }
    return found;
}
