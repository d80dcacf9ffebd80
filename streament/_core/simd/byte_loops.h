/* Loops over symbols and codes of one byte each, and over a converter's raw samples.

   Each is written in plain C (byte_plain.h). Those that compilers vectorise badly are written
   again for registers (byte_vector.h), with the same results. */
#ifndef STREAMENT_BYTE_LOOPS_H
#define STREAMENT_BYTE_LOOPS_H

#include <stddef.h>
#include <stdint.h>

enum {
    BYTE_BATCH = 2048, /* vectors encoded at a time */
    BYTE_SYMBOLS = 16, /* most symbols: a table of them fits one look-up */
    BYTE_DIGITS = 8,    /* most symbols in a word */
    BYTE_SPAN = 256,   /* the longest vector that has a byte code */
    PAIR_CLASSES = 6,  /* of the words of two classes that have loops of their own */
    SIDED_WORDS = 64,  /* most words that sides are added to */
    TALLY_PADDING = 12,
    FIXED_BITS = 28,   /* of each of the two limbs of a sample in fixed point */
    FIXED_BATCH = 240  /* samples whose products of limbs add up in 64 bits */
};

/* A limit for each word, split into bytes. */
typedef struct {
    uint8_t low[SIDED_WORDS], high[SIDED_WORDS];
} WordLimits;

typedef struct {
    int64_t first, second; /* sums of the samples and of their squares */
} RawPowers;

/* Sums over samples in fixed point, each being high * 2^FIXED_BITS + low. */
typedef struct {
    int64_t large; /* samples that reach the floor */
    int64_t high, low;
    uint64_t high_high, low_low;
    int64_t high_low;
} FixedPowers;

/* A function that takes float64 and returns an int returns 0, with its output undefined, if a
   sample is missing. It may also do so if one is near the largest float64. */
typedef struct {
    /* Bit lags - j of symbol i says whether x[i + j * delay] < x[i], for j from 1 to `lags`. */
    int (*descents)(const double *x, ptrdiff_t count, int lags, ptrdiff_t delay, uint8_t *symbols);
    void (*raw_descents)(const int16_t *raw, ptrdiff_t count, int lags, ptrdiff_t delay,
                         uint8_t *symbols);

    /* A symbol is the number of edges that x - shift reaches, or of rising limits that raw
       exceeds. */
    int (*classes)(const double *x, ptrdiff_t count, double shift, const double *edges,
                   int n_edges, uint8_t *symbols);
    void (*raw_classes)(const int16_t *raw, ptrdiff_t count, const int16_t *limits, int n_limits,
                        uint8_t *symbols);

    /* Code i is the sum, modulo 256, of tables[k * BYTE_SYMBOLS + symbols[i + k * delay]]. */
    void (*words)(const uint8_t *symbols, ptrdiff_t count, int order, ptrdiff_t delay,
                  const uint8_t *tables, uint8_t *codes);

    /* The words of IPE. The first level is a class; a later one lies above or below it by the
       number of `rises` that the distance between the samples exceeds. Rises are less 2^15. */
    void (*raw_steps)(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const int16_t *limits, const int16_t *rises, int n_limits, uint8_t *codes);

    /* Append a digit per position to each word: how many of that position's `sides` - 1 limits
       for the word the sample exceeds. */
    void (*raw_sides)(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const uint8_t *words, int n_words, const WordLimits *limits, int sides,
                      uint8_t *codes);

    /* Add up to BYTE_BATCH codes to `totals`, which is padded by TALLY_PADDING. */
    void (*tally)(const uint8_t *codes, ptrdiff_t count, int alphabet, uint32_t *totals);

    /* Of up to FIXED_BATCH samples times `shrink`. Returns 0 unless all are under 1 in size. */
    int (*fixed_powers)(const double *x, ptrdiff_t count, double shrink, double floor,
                        FixedPowers *powers);

    /* Means of blocks of 2 to 128 samples, added in NumPy's order, for as many of `count` blocks
       as suit a register. Returns how many; 0 if one is missing or has overflowed. */
    ptrdiff_t (*some_means)(const double *x, ptrdiff_t count, ptrdiff_t scale, double *means);

    /* Copy 8 neighbouring channels of frames that are `stride` bytes apart to a row each. */
    void (*unweave)(const char *frames, ptrdiff_t count, ptrdiff_t stride, int16_t *rows,
                    ptrdiff_t pitch);

    /* For up to BYTE_BATCH vectors, add to each word's row of `sums` the sample at each position,
       and then the number of vectors. A row has BYTE_DIGITS + 1 entries. */
    void (*word_sums)(const int16_t *raw, ptrdiff_t count, int order, ptrdiff_t delay,
                      const uint8_t *words, int n_words, int64_t *sums);

    /* Take each of `held` out of the counts and put its counterpart in `fresh` in. `entropy` falls
       by the gain of each rise, and rises by that of each fall; it is returned. `values` get it
       after each of up to BYTE_BATCH, times `unit`, up to `ceiling`. As many samples from `ahead`
       on, which need not exist, are fetched meanwhile. */
    int64_t (*swap_codes)(int32_t *counts, const int64_t *gains, const int32_t *held,
                          const int32_t *fresh, ptrdiff_t count, int64_t entropy, double unit,
                          double ceiling, double *values, uintptr_t ahead);

    RawPowers (*raw_powers)(const int16_t *raw, ptrdiff_t count);
    void (*raw_extremes)(const int16_t *raw, ptrdiff_t count, int *low, int *high);
    void (*widen)(const int16_t *raw, ptrdiff_t count, double gain, double offset, double *x);
    /* raw = (x - origin) * per_count, rounded. Returns whether all of those fit. */
    int (*narrow)(const double *x, ptrdiff_t count, double origin, double per_count, int16_t *raw);
    void (*widen_codes)(const uint8_t *codes, ptrdiff_t count, int32_t *wide);

    /* Add up the words of two of PAIR_CLASSES classes, the first counting for most, in any number
       of vectors. Returns 0 where `words` and `tally` are the better way. */
    int (*raw_pairs)(const int16_t *raw, ptrdiff_t count, ptrdiff_t delay, const int16_t *limits,
                     uint32_t *totals);

    /* Of up to BYTE_BATCH samples, raw = x * gain - shift, rounded toward 0 and held to its range.
       Those numbers and their squares are added to two `sums`, in no fixed order. */
    void (*estimate)(const double *x, ptrdiff_t count, double gain, double shift, int16_t *raw,
                     double *sums);

    /* List the places of the samples that equal one of some distinct values. Returns how many. */
    ptrdiff_t (*find_equal)(const int16_t *raw, ptrdiff_t count, const int16_t *values,
                            int n_values, int32_t *places);

    /* Of `count` blocks of up to BYTE_BATCH samples. */
    void (*block_sums)(const int16_t *raw, ptrdiff_t count, ptrdiff_t scale, int32_t *sums);

    /* Of up to BYTE_BATCH samples, none missing: (Φ(z) - 1/2) * size + middle, with
       z = ((x - shift) - mean) * per_deviation. That must lie from -2^15 to 2^15, and size be at
       most 2^17. Each is then within 1. */
    void (*normal_shares)(const double *x, ptrdiff_t count, double shift, double mean,
                          double per_deviation, float size, float middle, int16_t *shares);

    /* The words of IPE, from up to BYTE_BATCH vectors of shares of the range: 2^16 for the whole,
       less 2^15, and each within 1. Where that leaves a doubt, the code is `levels` ^ `order`,
       which must be under 2^15. */
    void (*share_steps)(const int16_t *shares, ptrdiff_t count, int order, ptrdiff_t delay,
                        int levels, int16_t *codes);

    /* List the codes whose total is not 0, and return how many. The totals are padded to a multiple
       of 64. */
    ptrdiff_t (*occupied)(const uint32_t *totals, ptrdiff_t alphabet, int16_t *codes);
} ByteLoops;

#endif
