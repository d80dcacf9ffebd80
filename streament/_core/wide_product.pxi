# The upper half of the product of two 64-bit integers.

cdef extern from *:
    """
    static inline uint64_t product_high(uint64_t a, uint64_t b) {
    #ifdef __SIZEOF_INT128__
        return (uint64_t)((unsigned __int128)a * b >> 64);
    #else
        uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
        uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
        return a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32);
    #endif
    }
    """
    uint64_t product_high(uint64_t a, uint64_t b) noexcept nogil
