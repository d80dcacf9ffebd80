# The sides of SCDE and CDE, kept up to date as each word's means move.

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from streament._core.patterns.code_table cimport clear_table, open_table, slot_of
from streament._core.common cimport MISSING, NS_PER_LOOK, tolerance
from streament._core.patterns.histogram cimport move
from streament._core.patterns.sided_words cimport SidedWords


@cython.final
cdef class BucketSides(RunningSides):
    def __init__(self, SidedWords encoder not None, Py_ssize_t window, Py_ssize_t slots):
        super().__init__(encoder, window, slots)
        cdef Py_ssize_t groups = min(encoder.words.alphabet, window + window // 2)
        self.most_positions = groups * self.order
        open_table(&self.groups, self, encoder.words.alphabet, groups)
        self.members = <Member*>self.allocate(slots, sizeof(Member))
        self.positions = <Position*>self.allocate(self.most_positions, sizeof(Position))
        self.unsettled = <Position**>self.allocate(groups + 1, sizeof(Position*))
        self.blocked = <Position**>self.allocate(self.most_positions + 1, sizeof(Position*))
        self.passed = <Passed*>self.allocate(2 * window * self.order + 1, sizeof(Passed))
        self.node_bits = int(self.order - 1).bit_length()
        self.store = BucketStore(slots << self.node_bits, self.most_positions)

    cdef void clear(self, Tally* tally, const double* samples, double anchor) noexcept nogil:
        RunningSides.clear(self, tally, samples, anchor)
        memset(self.members, MISSING, (self.mask + 1) * sizeof(Member))
        clear_table(&self.groups)
        self.store.clear()
        self.n_positions = self.n_unsettled = 0

    cdef void exchange(self, const Exchange* exchanges, Py_ssize_t count) noexcept nogil:
        if self.order == 2 and self.sides == 2:  # constants unroll the usual case
            exchange_members(self, exchanges, count, 2, 2, 1)
        else:
            exchange_members(self, exchanges, count, self.order, self.sides, self.node_bits)

    cdef bint settle(self, double deviation) noexcept nogil:
        cdef int64_t margin = <int64_t>(tolerance() * deviation * self.unit)
        cdef bint certain
        if deviation == 0:
            self.n_passed = 0
            return True
        if self.order == 2 and self.sides == 2:
            certain = move_edges(self, list_blocked(self, 2, 2), margin, 2, 1)
        else:
            certain = move_edges(
                self, list_blocked(self, self.order, self.sides), margin, self.sides, self.node_bits
            )
        self.work += NS_PER_LOOK * self.store.looks
        self.full |= self.store.full
        self.store.looks = 0
        return certain


cdef inline bint is_settled(
    const Position* position, int64_t near, int64_t far, int32_t sides
) noexcept nogil:
    """The edges lie a tolerance of deviations from the mean, so they creep at every step.

    They can be left alone only while no member is anywhere that they can creep to.
    """
    cdef bint clear = is_clear(&position.edges[0], position.mean + near, far - near)
    if sides == 3:
        clear &= is_clear(&position.edges[1], position.mean - far, far - near)
    return clear


cdef inline Py_ssize_t list_blocked(
    BucketSides self, Py_ssize_t order, int32_t sides
) noexcept nogil:
    cdef Py_ssize_t i, k, count = 0
    cdef Position* group
    cdef int64_t near = self.near, far = self.far
    cdef double share
    for i in range(self.n_unsettled):
        group = self.unsettled[i]
        group.listed = False
        share = 1.0 / max(group.table.members, <int32_t>1)
        for k in range(order):
            group[k].mean = <int64_t>(group[k].total * share)
            self.blocked[count] = group + k
            count += 1 - is_settled(group + k, near, far, sides)
    self.n_unsettled = 0
    return count


cdef inline bint move_edges(
    BucketSides self, Py_ssize_t count, int64_t margin, int32_t sides, int node_bits
) noexcept nogil:
    cdef uint32_t* links = self.store.links
    cdef Passed* passed = self.passed
    cdef Py_ssize_t i, j, looks = 8 * count
    cdef Position* position
    cdef Member* member
    cdef int64_t at
    cdef int32_t code
    cdef bint certain = True
    for i in range(count):
        position = self.blocked[i]
        if is_worn(&position.table):
            self.store.regrid(&position.table, position.mean)
        for j in range(sides - 1):
            at = position.mean + (1 - 2 * j) * margin
            passed = move_edge(
                links, &position.table, &position.edges[j], at, self.far, position.weight, passed,
                &looks,
            )
        if not is_settled(position, self.near, self.far, sides):
            disturb(self, position - (position - self.positions) % self.order, &self.n_unsettled)
            for j in range(sides - 1):
                at = position.edges[j].at
                certain &= is_clear(&position.edges[j], at - self.error, 2 * self.error)
    self.n_passed = passed - self.passed
    for i in range(self.n_passed):
        member = self.members + (number_at(self.passed[i].offset) >> node_bits)
        code = member.code
        member.code = code + self.passed[i].change
        move(self.tally, code, code + self.passed[i].change)
    self.store.looks += looks
    return certain


cdef inline void disturb(BucketSides self, Position* group, Py_ssize_t* count) noexcept nogil:
    self.unsettled[count[0]] = group
    count[0] += 1 - group.listed
    group.listed = True


cdef inline void exchange_members(
    BucketSides self, const Exchange* exchanges, Py_ssize_t count, Py_ssize_t order,
    int32_t sides, int node_bits,
) noexcept nogil:
    cdef uint32_t* links = self.store.links
    cdef Position* group
    cdef Py_ssize_t i, k, unsettled = self.n_unsettled, delay = self.delay, mask = self.mask
    cdef size_t slot
    cdef int32_t index, old, code
    cdef int64_t key
    for i in range(count):
        slot = exchanges[i].leaving
        old, code = self.members[slot].code, exchanges[i].word
        if old != MISSING:
            group = self.positions + self.members[slot].group
            disturb(self, group, &unsettled)
            for k in range(order):
                group[k].total -= unlink(links, &group[k].table, (slot << node_bits) + k)
            self.members[slot].code = MISSING
        index = MISSING if code == MISSING else group_for(self, code)
        if index == MISSING:
            move(self.tally, old, MISSING)
            continue
        slot, group = exchanges[i].entering, self.positions + index
        disturb(self, group, &unsettled)
        for k in range(order):
            key = <int64_t>(self.samples[(slot + k * delay) & mask] * self.unit)
            group[k].total += key
            link(links, &group[k].table, (slot << node_bits) + k, key)
            code = code * sides + admit(&group[k].edges[0], key)
            if sides == 3:
                code += admit(&group[k].edges[1], key)
        self.members[slot] = Member(code, index)
        move(self.tally, old, code)
    self.n_unsettled = unsettled


cdef inline int32_t group_for(BucketSides self, int32_t word) noexcept nogil:
    """MISSING if there is no room for a new one."""
    cdef int32_t* entry = &self.groups.values[slot_of(&self.groups, word)]
    if entry[0] == 0:
        entry[0] = open_group(self) + 1
    return entry[0] - 1


cdef int32_t open_group(BucketSides self) noexcept nogil:
    cdef Py_ssize_t k, first = self.n_positions
    cdef Position* position
    if first == self.most_positions:
        self.full = True
        return MISSING
    self.n_positions += self.order
    for k in range(self.order - 1, -1, -1):
        position = self.positions + first + k
        position.total, position.listed = 0, False
        position.weight = 1 if k == self.order - 1 else position[1].weight * self.sides
        position.edges[0] = position.edges[1] = lone_edge()
        self.store.open(&position.table, first + k)
    return <int32_t>first
