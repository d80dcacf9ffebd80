# Members filed in buckets by their keys, for edges to move through.

cimport cython
from libc.math cimport frexp, sqrt
from libc.string cimport memset

MOST_NODES = 2**28


@cython.final
cdef class BucketStore(Buffers):
    def __init__(self, Py_ssize_t nodes, Py_ssize_t tables):
        if max(nodes, tables) > MOST_NODES:
            raise ValueError("too many nodes")
        self.nodes, self.tables = nodes, tables
        self.size = offset_of(nodes) + tables + 4 * nodes + 64
        self.links = <uint32_t*>self.allocate(self.size, sizeof(uint32_t))
        self.members = <uint32_t*>self.allocate(nodes, sizeof(uint32_t))

    cdef void clear(self) noexcept nogil:
        self.used = offset_of(self.nodes) + self.tables
        self.full = False

    cdef void open(self, BucketTable* table, Py_ssize_t number) noexcept nogil:
        table[0] = BucketTable(-(<int64_t>1 << 60), 0, offset_of(self.nodes) + number, 61, 1, 0, 0)
        self.links[table.buckets] = 0

    cdef void regrid(self, BucketTable* table, double centre) noexcept nogil:
        cdef uint32_t* links = self.links
        cdef uint32_t* members = self.members
        cdef Py_ssize_t i, bucket, buckets, offset, count = 0
        cdef double distance, squares = 0
        for bucket in range(table.last + 1):
            offset = links[table.buckets + bucket]
            while offset:
                members[count] = <uint32_t>number_at(offset)
                distance = node_at(links, offset).key - centre
                squares += distance * distance
                count += 1
                offset = links[offset]
        self.looks += 2 * count + table.last
        cdef double half = 1.5 * sqrt(squares / max(count, 1))

        buckets = count + 1
        if buckets > 2 * <Py_ssize_t>table.room:
            if self.used + buckets <= self.size:
                table.buckets, table.room = self.used, <int32_t>buckets
                self.used += buckets
            else:
                self.full = True
        buckets = min(buckets, <Py_ssize_t>table.room)
        cdef int bits
        half = min(max(half, 1), 2.0 ** 59)
        frexp(2 * half / buckets, &bits)
        table.width_bits = max(bits, 0)
        table.last = min(<int64_t>(2 * half) >> table.width_bits, buckets - 1)
        table.origin = <int64_t>(centre - half)
        table.members = table.waste = 0
        memset(links + table.buckets, 0, (table.last + 1) * sizeof(uint32_t))
        for i in range(count):
            link(links, table, members[i], node_at(links, offset_of(members[i])).key)
