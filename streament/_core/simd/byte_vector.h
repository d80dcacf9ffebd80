/* The loops of byte_loops.h in registers, where the build has AVX2 or NEON. */
#include "byte_plain.h"

#ifndef WIDTH
#define vector_byte_loops plain_byte_loops
#else

/* Over at least WIDTH outputs, a register at a time. The last may overlap the one before. */
#define EACH_REGISTER(i, count) \
    for (i = 0; i < count; i += WIDTH) \
        if ((i = i < count - WIDTH ? i : count - WIDTH), 1)

/* A missing sample makes a sum missing. */
INLINE int sum_is_present(Reals sum) {
    double lanes[REALS];
    store_reals(lanes, sum);
    return all_present(lanes, REALS);
}

#include "vector_codes.h"
#include "vector_steps.h"
#include "vector_sums.h"
#include "vector_pairs.h"

static const ByteLoops vector_byte_loops = {
    descents, raw_descents, classes, raw_classes, words, raw_steps, raw_sides, tally, fixed_powers,
    some_means, unweave, word_sums, swap_codes, raw_powers, raw_extremes, widen, narrow,
    widen_codes, raw_pairs, estimate, find_equal, block_sums, normal_shares, share_steps, occupied,
};
#endif
