/* Counting the bits that some rows share: the inner loop of bit_scans.pxi. */
#ifndef STREAMENT_SHARED_BITS_H
#define STREAMENT_SHARED_BITS_H

#include "../simd/registers.h"

enum { ROW_BYTES = 32 };

/* Vector i has row `ranks[k * pitch + i]` in the `height` rows of each of its columns k. */
typedef struct {
    const uint8_t *rows;
    const uint16_t *ranks;
    ptrdiff_t order, pitch, height;
} BitColumns;

INLINE const uint8_t *row_of(const BitColumns *c, ptrdiff_t column, ptrdiff_t i) {
    return c->rows + column * c->height * ROW_BYTES
           + (size_t)c->ranks[column * c->pitch + i] * ROW_BYTES;
}

#ifdef WIDTH

enum { PART = WIDTH, IN_BYTES = 31 * WIDTH / ROW_BYTES };
typedef Ints Part;

INLINE void add_parts(const Part *counts, uint32_t *totals) { add_totals(counts, totals); }

#else

enum { PART = 8, IN_BYTES = 7 };
typedef uint64_t Part;

INLINE Part load(const void *from) {
    Part part;
    memcpy(&part, from, sizeof part);
    return part;
}
INLINE Part zeros(void) { return 0; }
INLINE Part both(Part a, Part b) { return a & b; }
INLINE Part add8(Part a, Part b) { return a + b; }

INLINE Part ones8(Part a) {
    a -= a >> 1 & UINT64_C(0x5555555555555555);
    a = (a & UINT64_C(0x3333333333333333)) + (a >> 2 & UINT64_C(0x3333333333333333));
    return (a + (a >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
}

INLINE void add_parts(const Part *counts, uint32_t *totals) {
    const Part even = UINT64_C(0x00FF00FF00FF00FF);
    int k;
    for (k = 0; k < 4; k++)
        totals[k] += (uint32_t)(((counts[k] & even) + (counts[k] >> 8 & even))
                                * UINT64_C(0x0001000100010001) >> 48);
}

#endif

/* Add to the bytes of `all` the bits that a vector's rows share, and to `shorter`, unless it is
   NULL, those that all but the last share. IN_BYTES vectors fit. */
INLINE void add_shared(const BitColumns *c, ptrdiff_t order, ptrdiff_t i, Part *all,
                       Part *shorter) {
    ptrdiff_t column, at;
    for (at = 0; at < ROW_BYTES; at += PART) {
        Part shared = load(row_of(c, 0, i) + at);
        for (column = 1; column < order - 1; column++)
            shared = both(shared, load(row_of(c, column, i) + at));
        if (shorter) *shorter = add8(*shorter, ones8(shared));
        *all = add8(*all, ones8(both(shared, load(row_of(c, order - 1, i) + at))));
    }
}

INLINE void sum_shared_of(BitColumns c, ptrdiff_t order, ptrdiff_t start, ptrdiff_t stop,
                          uint32_t *totals) {
    while (start < stop) {
        const ptrdiff_t last = start + IN_BYTES < stop ? start + IN_BYTES : stop;
        Part counts[4];
        counts[0] = counts[1] = counts[2] = counts[3] = zeros();
        for (; start < last; start++) add_shared(&c, order, start, counts, counts + 1);
        add_parts(counts, totals);
    }
}

/* Add both sums, over under 2^24 vectors, to the first two of four totals. */
static void sum_shared(const BitColumns *c, ptrdiff_t start, ptrdiff_t stop, uint32_t *totals) {
    if (c->order == 3) sum_shared_of(*c, 3, start, stop, totals);
    else sum_shared_of(*c, c->order, start, stop, totals);
}

/* Add the first to each vector's own total. Three more totals must exist. */
static void each_shared(const BitColumns *columns, ptrdiff_t start, ptrdiff_t stop,
                        uint32_t *totals) {
    const BitColumns c = *columns;
    for (; start < stop; start += 4) {
        Part counts[4];
        int k;
        for (k = 0; k < 4; k++) {
            counts[k] = zeros();
            if (start + k < stop) add_shared(&c, c.order, start + k, counts + k, NULL);
        }
        add_parts(counts, totals + start);
    }
}

#endif
