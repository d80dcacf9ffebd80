# The loops of scans.pxi that match vectors by bits.
#
# For a tile of vectors, each column has a row of bits for each rank, which marks the vectors whose
# sample in that column is in the rank's band. Those that match a vector are the bits that its rows
# share. Making the rows costs in proportion to the ranks, of which a converter gives few.

from libc.stdint cimport uint8_t
from libc.string cimport memset

from streament._core.pairs.scans cimport TILE_BITS, TILE_WORDS, Bits, Tiles


cdef extern from "pairs/shared_bits.h" nogil:
    ctypedef struct BitColumns:
        const uint8_t* rows
        const uint16_t* ranks
        Py_ssize_t order, pitch, height

    void sum_shared(const BitColumns* columns, Py_ssize_t start, Py_ssize_t stop, uint32_t* totals)
    void each_shared(const BitColumns* columns, Py_ssize_t start, Py_ssize_t stop, uint32_t* totals)


cdef Bits LOWEST_BITS[TILE_BITS + 1]  # by how many are set


cdef void fill_lowest_bits() noexcept:
    cdef Py_ssize_t count
    for count in range(TILE_BITS):
        LOWEST_BITS[count + 1] = LOWEST_BITS[count]
        LOWEST_BITS[count + 1].words[count // 64] |= <uint64_t>1 << count % 64


fill_lowest_bits()


cdef inline void mark_column(
    const uint16_t* ranks, Py_ssize_t count, const Band* bands, Py_ssize_t levels, Bits* rows
) noexcept nogil:
    """Matching goes both ways, so a sample's bit is set in the rows of its own band."""
    cdef Py_ssize_t i, k, width
    cdef uint64_t bit
    cdef Bits running
    cdef Bits* low
    memset(rows, 0, (levels + 1) * sizeof(Bits))
    for k in range((count + 63) // 64):
        bit = 1
        for i in range(64 * k, min(64 * k + 64, count)):
            low, width = rows + bands[ranks[i]].low, bands[ranks[i]].width
            low.words[k] ^= bit
            low[width].words[k] ^= bit
            bit += bit
    running = rows[0]
    for i in range(1, levels):
        for k in range(TILE_WORDS):
            running.words[k] ^= rows[i].words[k]
            rows[i].words[k] = running.words[k]


cdef Py_ssize_t match_tile(Tiles* tiles, Py_ssize_t first) noexcept nogil:
    cdef const Ranked* v = tiles.vectors
    cdef const uint16_t* ranks = <const uint16_t*>v.columns
    cdef Py_ssize_t k, level, size = min(tiles.count - first, <Py_ssize_t>TILE_BITS)
    cdef Py_ssize_t start = v.before[v.bands[ranks[first]].low], stop = first + size
    cdef Band band = v.bands[ranks[stop - 1]]
    cdef const Bits* low
    cdef const Bits* high
    if tiles.found != NULL:
        stop = v.before[band.low + band.width]
    # The vectors are in the order of their first column, so there a band is a run of bits.
    for level in range(ranks[start], ranks[stop - 1] + 1):
        band = v.bands[level]
        low = LOWEST_BITS + min(max(v.before[band.low] - first, 0), size)
        high = LOWEST_BITS + min(max(v.before[band.low + band.width] - first, 0), size)
        for k in range(TILE_WORDS):
            tiles.rows[level].words[k] = low.words[k] ^ high.words[k]
    for k in range(1, v.order):
        mark_column(
            ranks + k * v.pitch + first, size, v.bands, tiles.levels,
            tiles.rows + k * (tiles.levels + 1),
        )
    cdef BitColumns columns = BitColumns(
        <const uint8_t*>tiles.rows, ranks, v.order, v.pitch, tiles.levels + 1
    )
    cdef uint32_t totals[2][4]
    if tiles.found != NULL:
        each_shared(&columns, start, stop, <uint32_t*>tiles.found)
    else:
        memset(totals, 0, sizeof(totals))
        sum_shared(&columns, start, first, totals[0])
        sum_shared(&columns, first, stop, totals[1])
        # A pair with an earlier vector stands for both its orders.
        tiles.matches += 2 * <int64_t>totals[0][0] + totals[1][0]
        tiles.shorter_matches += 2 * <int64_t>totals[0][1] + totals[1][1]
    return stop - start
