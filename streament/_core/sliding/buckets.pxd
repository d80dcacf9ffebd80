# A table is a set of members with integer keys, filed unsorted in narrow buckets of equal width, so
# that an edge looks only in the buckets that it moves through. Unlike the values in Chains, members
# can leave at any time, so each bucket is a doubly linked list.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t

from streament._core.kernel cimport Buffers


cdef struct Node:
    # Nodes and buckets lie in one array of 32-bit links, and refer to each other by their offset in
    # it. Offset 0 ends a list; a spare node lies there, so that no link needs a branch.
    uint32_t next
    uint32_t previous  # the link that refers to this node: a bucket, or another node's `next`
    int64_t key  # at most 2 ** 60 in size


cdef struct BucketTable:
    int64_t origin  # where bucket 0 starts; the first and last bucket reach to infinity
    int64_t last  # the number of the last bucket
    size_t buckets  # the offset of bucket 0
    int32_t width_bits  # a bucket is 2 ** width_bits wide
    int32_t room  # buckets set aside
    int32_t members
    int32_t waste  # looks that found nothing, since the buckets were laid


@cython.final
cdef class BucketStore(Buffers):
    # The nodes and buckets of any number of tables.
    cdef uint32_t* links
    cdef Py_ssize_t nodes, tables
    cdef Py_ssize_t used, size  # links given out, and in all
    cdef bint full  # a table was refused more buckets; `clear` gives them all back
    cdef uint32_t* members  # scratch
    cdef Py_ssize_t looks  # buckets and nodes looked at; the owner resets it

    # Forget every table. Each must then be opened before use.
    cdef void clear(self) noexcept nogil
    cdef void open(self, BucketTable* table, Py_ssize_t number) noexcept nogil

    # Lay the buckets anew, over the members around this key.
    cdef void regrid(self, BucketTable* table, double centre) noexcept nogil


cdef inline size_t offset_of(size_t number) noexcept nogil:
    return 4 * number + 4


cdef inline size_t number_at(size_t offset) noexcept nogil:
    return (offset >> 2) - 1


cdef inline Node* node_at(uint32_t* links, size_t offset) noexcept nogil:
    return <Node*>(links + offset)


cdef inline int64_t bucket_of(const BucketTable* table, int64_t key) noexcept nogil:
    cdef int64_t above = key - table.origin
    cdef int64_t bucket = (above if above > 0 else 0) >> table.width_bits
    return bucket if bucket < table.last else table.last


cdef inline void link(
    uint32_t* links, BucketTable* table, size_t number, int64_t key
) noexcept nogil:
    cdef size_t bucket = table.buckets + bucket_of(table, key)
    cdef size_t offset = offset_of(number), after = links[bucket]
    node_at(links, offset).key = key
    links[offset] = <uint32_t>after
    links[bucket] = links[after + 1] = <uint32_t>offset
    links[offset + 1] = <uint32_t>bucket
    table.members += 1


cdef inline int64_t unlink(uint32_t* links, BucketTable* table, size_t number) noexcept nogil:
    """Returns the member's key."""
    cdef size_t offset = offset_of(number), after = links[offset], before = links[offset + 1]
    links[before], links[after + 1] = <uint32_t>after, <uint32_t>before
    table.members -= 1
    return node_at(links, offset).key


cdef inline void charge(BucketTable* table, Py_ssize_t looks, Py_ssize_t hits) noexcept nogil:
    """Only searches that are much worse than usual add to the waste."""
    if looks > 2 * hits + 8:
        table.waste += <int32_t>(looks - 2 * hits)


cdef inline bint is_worn(const BucketTable* table) noexcept nogil:
    """Whether new buckets would repay laying them."""
    return table.waste > 2 * (table.members + table.last)
