# Sorting samples by their bits.

from libc.string cimport memcpy, memset


cdef enum:
    FEW = 24  # entries that are left to insertion
    BUCKET_BITS = 13


cdef inline uint64_t key_of(double x) noexcept nogil:
    cdef uint64_t bits, sign = <uint64_t>1 << 63
    memcpy(&bits, &x, sizeof(double))
    return bits ^ ((0 - (bits >> 63)) | sign)


cdef void distribute(Entry* entries, Py_ssize_t count, Entry* spare, int32_t* ends) noexcept nogil:
    """Sort by leading bits, until each run that is still unsorted has FEW entries or fewer."""
    cdef uint64_t bucket, low = entries[0].key, high = low
    cdef Py_ssize_t i, size, start = 0, most = min(2 * count, <Py_ssize_t>1 << BUCKET_BITS)
    cdef int shift = 0
    for i in range(count):
        low, high = min(low, entries[i].key), max(high, entries[i].key)
    if low == high:
        return
    while (high - low) >> shift >= <uint64_t>most:
        shift += 1
    most = <Py_ssize_t>((high - low) >> shift) + 1
    memset(ends, 0, most * sizeof(int32_t))
    for i in range(count):
        ends[(entries[i].key - low) >> shift] += 1
    for i in range(most):
        size, ends[i] = ends[i], <int32_t>start
        start += size
    memcpy(spare, entries, count * sizeof(Entry))
    for i in range(count):
        bucket = (spare[i].key - low) >> shift
        entries[ends[bucket]] = spare[i]
        ends[bucket] += 1
    # Deeper levels reuse `ends`, so the long runs are found again from the keys.
    start = 0
    while start + FEW < count:
        bucket = (entries[start].key - low) >> shift
        i = start + FEW
        while i < count and (entries[i].key - low) >> shift == bucket:
            i += 1
        if i > start + FEW:
            distribute(entries + start, i - start, spare, ends)
            start = i
        else:
            start += 1


cdef void insert_each(Entry* entries, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef Entry entry
    for i in range(1, count):
        entry, j = entries[i], i
        while j and entries[j - 1].key > entry.key:
            entries[j] = entries[j - 1]
            j -= 1
        entries[j] = entry
