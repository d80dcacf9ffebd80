/* The loops of the filters. Sums run in a fixed number of lanes, so their order is the same at any
   width of register. */
#ifndef STREAMENT_FILTER_LOOPS_H
#define STREAMENT_FILTER_LOOPS_H

#include <stddef.h>

enum {
    FILTER_BATCH = 512, /* samples at a time: a stage's scratch stays in the first cache */
    BOX_LANES = 4,
    BOX_LEAD = 2 * BOX_LANES /* earlier samples that a box reads */
};

/* A moving sum of `length` terms, plus a share of the term on either side.

   Subtracting the term that leaves would keep its rounding error for ever. So the series is cut
   into blocks, counted from its start, and a sum is the tail of one block plus the head of the
   next. Each holds only terms of the window, added in an order that the window's position alone
   decides, at a cost that does not grow with the length. Every fourth term shares a lane. */
typedef struct {
    ptrdiff_t length; /* odd, and over BOX_LANES */
    double edge;      /* the share, under 1 */
    ptrdiff_t block;  /* the most terms that fill the lanes evenly, up to `length` */
    ptrdiff_t place;  /* of the next term in its block */
    /* Before that place the block's terms, and from it on the tails of the block before. It ends
       in BOX_LANES zeros. */
    double *ring;
    double heads[BOX_LANES];
} Box;

/* Symmetric weights: the centre's, then one for each of `count` lags. */
typedef struct {
    const double *weights;
    const ptrdiff_t *lags; /* from 0 */
    ptrdiff_t count;
} Taps;

/* The periods that the notch averages, the middle one being the output's own. */
typedef struct {
    const double *weights;
    const ptrdiff_t *lags;
    const double *interpolators; /* a row of `points` taps for each, an odd number */
    ptrdiff_t count, points;
} Periods;

/* Each takes up to FILTER_BATCH samples. No output may overlap an input. */
typedef struct {
    /* Returns whether one is missing. */
    int (*copy_samples)(const double *x, ptrdiff_t count, double *out);

    /* Copy x, with 0 for each missing sample. */
    void (*fill_gaps)(const double *x, ptrdiff_t count, double *out);

    /* out[i] is the sum whose last term is x[i]. The BOX_LEAD terms before must lie before x. */
    void (*slide)(Box *box, const double *x, ptrdiff_t count, double *out);

    /* x is the first centre. Up to BOX_LANES numbers past the last tap are read, to no effect. */
    void (*convolve)(const Taps *taps, const double *x, ptrdiff_t count, double *out);

    /* out = totals / weights, or with `from` what that leaves of it. `weights` may be NULL if all
       are `whole`. */
    void (*divide)(const double *totals, const double *weights, double whole, const double *from,
                   ptrdiff_t count, double *out);

    /* Where a trust is not 1, replace `hum` by the mean of the periods, weighed by trust. */
    void (*weigh_periods)(const Periods *periods, const double *band, const double *trust,
                          ptrdiff_t count, double *hum);

    /* Whether a sample equals those 1, lag / 2 and `lag` before it. */
    int (*repeats)(const double *x, ptrdiff_t count, ptrdiff_t lag);
} FilterLoops;

#endif
