from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t


cdef enum:
    STRIDE = 16  # ranks are compared in multiples of this, so their columns are padded by it
    SHORT_LEVELS = 65535  # up to this many distinct samples, a rank takes 16 bits
    LIMB_BITS = 52
    TILE_WORDS = 4
    TILE_BITS = 64 * TILE_WORDS  # sorted vectors that are matched by bits at a time


ctypedef fused rank_t:
    uint16_t
    uint32_t


cdef struct Run:
    # One vector, the probe, against at most BATCH others. Vector i is columns[0][i],
    # columns[1][i], ... The probe is finite; the others may hold +inf, and are then at infinity.
    const double** columns
    Py_ssize_t order
    Py_ssize_t probe
    Py_ssize_t start
    Py_ssize_t count


cdef struct Band:
    # The ranks that match a rank.
    int32_t low
    int32_t width


cdef struct Ranked:
    # Vectors of ranks: in the order of their first for a recount, in time order for sliding.
    void* columns  # of rank_t, one column after another
    bint short_ranks
    Py_ssize_t order
    Py_ssize_t pitch  # from one column to the next
    const Band* bands  # of each rank
    const int32_t* before  # of each rank: the vectors that start with a lower one


cdef struct Bits:
    uint64_t words[TILE_WORDS]


cdef struct Tiles:
    # Sorted vectors with short ranks, to be matched by bits.
    const Ranked* vectors
    Py_ssize_t count
    Py_ssize_t levels
    Bits* rows  # scratch: levels + 1 for each column
    int32_t* found  # NULL, or for each vector: how many match it, itself too; and 3 more
    # Without `found`: pairs in either order, and vectors with themselves, that match in all columns
    # and in all but the last.
    int64_t matches, shorter_matches


cdef struct Scans:
    # The loops that vectorise, built once per instruction set. Each gives the same bits in all.

    # Chebyshev or squared Euclidean distances. Returns how many are at most `limit`.
    Py_ssize_t (*distances)(const Run* run, bint squared, double limit, double* out) noexcept nogil

    # counts[i] += change where distances[i] <= limit.
    void (*tally)(
        const double* distances, Py_ssize_t count, double limit, int32_t change, int32_t* counts
    ) noexcept nogil

    # The sum of the logs of counts below 2**31, passing over zeros.
    double (*log_product)(const int32_t* counts, Py_ssize_t count) noexcept nogil

    # counts[k] += change for each distance <= limits[k]. The limits rise. Spoils `distances`.
    void (*count_within)(
        double* distances, Py_ssize_t count, const double* limits, Py_ssize_t n_limits,
        int64_t change, int64_t* counts,
    ) noexcept nogil

    # The sum of 2 ** (offset - (distance * per_radius) ** 2), no term of which may be over 1, as
    # limbs[0] / 2**104 + limbs[1] / 2**52. Each term is rounded alone, so their order is free.
    void (*weigh)(
        const double* distances, Py_ssize_t count, double per_radius, double offset, int64_t* limbs
    ) noexcept nogil

    # How many vectors from start to stop match the probe. Unless `counts` is NULL, each that
    # does has `change` added to counts[its index - start].
    Py_ssize_t (*ranked_run)(
        const Ranked* vectors, Py_ssize_t probe, Py_ssize_t start, Py_ssize_t stop, int32_t change,
        int32_t* counts,
    ) noexcept nogil

    # For `count` sorted vectors from `first` on, how many match it: of all, or of the later ones.
    # Returns how many it compared.
    int64_t (*ranked_matches)(
        const Ranked* vectors, Py_ssize_t first, Py_ssize_t count, bint later, int32_t* out
    ) noexcept nogil

    # Add the matches with the TILE_BITS vectors from `first` on. Returns how many others it tried.
    Py_ssize_t (*match_tile)(Tiles* tiles, Py_ssize_t first) noexcept nogil
