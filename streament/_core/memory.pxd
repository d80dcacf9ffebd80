cdef inline void* aligned(void* memory) noexcept nogil:
    """The next start of a cache line: up to 63 bytes on."""
    return <char*>memory + (0 - <size_t>memory) % 64
