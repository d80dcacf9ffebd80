/* The loops that loops.h declares. */
#include "../simd/registers.h"
#include "loops.h"

enum {
    ROW = BOX_LANES / REALS, /* registers that hold a box's lanes */
    HELD = 8                 /* registers of a convolution's outputs that are added up together */
};

static int copy_samples(const double *__restrict x, ptrdiff_t count, double *__restrict out) {
    uint64_t missing = 0;
    ptrdiff_t i;
    for (i = 0; i < count; i++) out[i] = x[i], missing |= bits_of_real(x[i] - x[i]);
    return missing << 1 != 0;
}

static void fill_gaps(const double *__restrict x, ptrdiff_t count, double *__restrict out) {
    ptrdiff_t i;
    for (i = 0; i < count; i++) out[i] = x[i] - x[i] == 0 ? x[i] : 0;
}

/* The `spare` newest terms, 1 or 3, do not fill the lanes. They and the edge before them are added
   apart. Each lane's term is the four before those, shifted by the edge's share of a sample. */
INLINE void add_to_lane(Box *box, const double *x, int spare, double *out) {
    double *const ring = box->ring + box->place, *const head = box->heads + box->place % BOX_LANES;
    const double *const past = x - spare - 1, edge = box->edge;
    const double newest = edge * (x[0] + past[0]) + (spare == 1 ? x[-1] : x[-1] + (x[-2] + x[-3]));
    const double term =
        ((1 - edge) * past[0] + edge * past[-4]) + (past[-1] + (past[-2] + past[-3]));
    *out = (*head += term) + (ring[BOX_LANES] + newest);
    *ring = term;
}

INLINE Reals three_before(const double *x) {
    return add_reals(load_reals(x - 1), add_reals(load_reals(x - 2), load_reals(x - 3)));
}

/* The same for whole rows of lanes. */
INLINE void add_to_lanes(Box *box, const double *__restrict x, int spare, ptrdiff_t count,
                         double *__restrict out) {
    double *__restrict const ring = box->ring + box->place;
    const Reals edge = all_reals(box->edge), rest = all_reals(1 - box->edge);
    const double *const past = x - spare - 1;
    Reals heads[ROW], earlier[ROW], threes[ROW];
    ptrdiff_t i;
    int j;
    for (j = 0; j < ROW; j++) {
        heads[j] = load_reals(box->heads + j * REALS);
        earlier[j] = load_reals(past + j * REALS - 4);
        threes[j] = three_before(past + j * REALS);
    }
    for (i = 0; i < count;)
        for (j = 0; j < ROW; j++, i += REALS) {
            const Reals first = load_reals(past + i);
            const Reals ends = add_reals(times_reals(rest, first), times_reals(edge, earlier[j]));
            const Reals term = add_reals(ends, spare == 1 ? three_before(past + i) : threes[j]);
            const Reals spares = spare == 1 ? load_reals(x + i - 1) : three_before(x + i);
            const Reals newest =
                add_reals(times_reals(edge, add_reals(load_reals(x + i), first)), spares);
            earlier[j] = first, threes[j] = spares;
            heads[j] = add_reals(heads[j], term);
            store_reals(out + i,
                        add_reals(heads[j], add_reals(load_reals(ring + i + BOX_LANES), newest)));
            store_reals(ring + i, term);
        }
    for (j = 0; j < ROW; j++) store_reals(box->heads + j * REALS, heads[j]);
}

/* Turn the block's terms into tails. Rows go in pairs, so that only every other addition waits for
   the one before; an odd last row goes with the zeros that follow it. */
static inline void end_block(Box *box) {
    double *const ring = box->ring;
    Reals tails[ROW];
    ptrdiff_t i;
    int j;
    for (j = 0; j < ROW; j++) store_reals(box->heads + j * REALS, tails[j] = all_reals(0));
    for (i = (box->block + BOX_LANES) & -2 * BOX_LANES; i > 0; i -= BOX_LANES)
        for (j = 0; j < ROW; j++) {
            const Reals second = load_reals(ring + (i -= REALS));
            const Reals pair = add_reals(load_reals(ring + i - BOX_LANES), second);
            store_reals(ring + i, add_reals(tails[j], second));
            store_reals(ring + i - BOX_LANES, tails[j] = add_reals(tails[j], pair));
        }
    box->place = 0;
}

INLINE void slide_with(Box *box, const double *x, int spare, ptrdiff_t count, double *out) {
    while (count) {
        const ptrdiff_t room = box->block - box->place;
        ptrdiff_t run = (count < room ? count : room) & -BOX_LANES;
        if (run && box->place % BOX_LANES == 0) add_to_lanes(box, x, spare, run, out);
        else add_to_lane(box, x, spare, out), run = 1;
        x += run, out += run, count -= run;
        if ((box->place += run) == box->block) end_block(box);
    }
}

static void slide(Box *box, const double *x, ptrdiff_t count, double *out) {
    if (box->length - box->block == 1) slide_with(box, x, 1, count, out);
    else slide_with(box, x, 3, count, out);
}

INLINE Reals weighted_pair(const Taps *taps, ptrdiff_t k, const double *x) {
    const Reals pair = add_reals(load_reals(x - taps->lags[k]), load_reals(x + taps->lags[k]));
    return times_reals(all_reals(taps->weights[k]), pair);
}

INLINE void convolve_some(const Taps *taps, const double *x, int registers, double *out) {
    Reals sums[HELD];
    ptrdiff_t k;
    int j;
    for (j = 0; j < registers; j++)
        sums[j] = times_reals(all_reals(taps->weights[0]), load_reals(x + j * REALS));
    for (k = 1; k < taps->count; k += 2)
        for (j = 0; j < registers; j++)
            sums[j] = add_reals(sums[j], add_reals(weighted_pair(taps, k, x + j * REALS),
                                                   weighted_pair(taps, k + 1, x + j * REALS)));
    if (k == taps->count)
        for (j = 0; j < registers; j++)
            sums[j] = add_reals(sums[j], weighted_pair(taps, k, x + j * REALS));
    for (j = 0; j < registers; j++) store_reals(out + j * REALS, sums[j]);
}

static void convolve(const Taps *taps, const double *x, ptrdiff_t count, double *out) {
    double last[REALS];
    ptrdiff_t i = 0;
    for (; i + HELD * REALS <= count; i += HELD * REALS) convolve_some(taps, x + i, HELD, out + i);
    for (; i + REALS <= count; i += REALS) convolve_some(taps, x + i, 1, out + i);
    if (i < count) {
        convolve_some(taps, x + i, 1, last);
        memcpy(out + i, last, (count - i) * sizeof *out);
    }
}

static void divide(const double *__restrict totals, const double *__restrict weights, double whole,
                   const double *__restrict from, ptrdiff_t count, double *__restrict out) {
    const double share = 1 / whole;
    ptrdiff_t i;
    if (weights) {
        for (i = 0; i < count; i++)
            out[i] = weights[i] == whole ? totals[i] * share : totals[i] / weights[i];
        for (i = 0; from && i < count; i++) out[i] = from[i] - out[i];
    } else if (from) {
        for (i = 0; i < count; i++) out[i] = from[i] - totals[i] * share;
    } else {
        for (i = 0; i < count; i++) out[i] = totals[i] * share;
    }
}

/* Returns `out`, or `band` itself if a period is a whole number of samples. */
static inline const double *interpolated(const Periods *periods, ptrdiff_t period,
                                         const double *band, ptrdiff_t count,
                                         double *__restrict out) {
    const double *taps = periods->interpolators + period * periods->points;
    ptrdiff_t i, k;
    band += periods->lags[period];
    if (periods->points == 1) return band;
    band -= periods->points / 2;
    for (i = 0; i < count; i++)
        out[i] = taps[0] * band[i] + taps[1] * band[i + 1] + taps[2] * band[i + 2];
    for (k = 3; k < periods->points; k += 2)
        for (i = 0; i < count; i++) out[i] += taps[k] * band[i + k] + taps[k + 1] * band[i + k + 1];
    return out;
}

static void weigh_periods(const Periods *periods, const double *band, const double *trust,
                          ptrdiff_t count, double *__restrict hum) {
    double read[FILTER_BATCH], totals[FILTER_BATCH], shares[FILTER_BATCH], whole = 0, weight;
    const ptrdiff_t own = periods->count / 2;
    const double *values;
    ptrdiff_t i, k;
    for (i = 0; i < count; i++) totals[i] = shares[i] = 0;
    for (k = 0; k < periods->count; k++) {
        const double *trusted = trust + periods->lags[k];
        if (k == own) continue;
        values = interpolated(periods, k, band, count, read);
        whole += weight = periods->weights[k];
        for (i = 0; i < count; i++) {
            totals[i] += weight * trusted[i] * values[i];
            shares[i] += weight * trusted[i];
        }
    }
    values = interpolated(periods, own, band, count, read);
    weight = periods->weights[own];
    for (i = 0; i < count; i++) {
        /* With few periods around, the series would be taken for its own hum; with none, all. */
        const double share = weight * trust[i] < shares[i] ? weight * trust[i] : shares[i];
        const double all = shares[i] + share > 1e-300 ? shares[i] + share : 1e-300;
        const double mean = (totals[i] + share * values[i]) / all;
        hum[i] = ((shares[i] == whole) & (trust[i] == 1)) ? hum[i] : mean;
    }
}

static int repeats(const double *x, ptrdiff_t count, ptrdiff_t lag) {
    uint64_t found = 0;
    ptrdiff_t i;
    for (i = 0; i < count; i++) {
        const int same = (x[i] == x[i - 1]) & (x[i] == x[i - lag / 2]) & (x[i] == x[i - lag]);
        found |= bits_of_real(same ? 1.0 : 0.0);
    }
    return found != 0;
}

static const FilterLoops filter_loops = {
    copy_samples, fill_gaps, slide, convolve, divide, weigh_periods, repeats,
};
