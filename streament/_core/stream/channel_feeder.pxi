# One channel's kernels, and how the samples of a block reach them.

cdef enum:
    GROUP = 8  # channels whose interleaved raw samples are taken apart together
    LINE = 64  # bytes that the cache fetches at a time
    SMALL = 200  # bytes: a larger buffer is mostly scratch, or read in order


cdef struct Block:
    const char* data
    char format  # d, f or h, as in the struct module
    Py_ssize_t count  # samples per channel
    Py_ssize_t stride  # bytes between samples
    Py_ssize_t channel_stride


cdef inline const char* sample_at(
    const Block* block, Py_ssize_t channel, Py_ssize_t i
) noexcept nogil:
    return block.data + channel * block.channel_stride + i * block.stride


cdef inline void copy_floats(
    const Block* block, Py_ssize_t channel, Py_ssize_t start, Py_ssize_t count, double* out
) noexcept nogil:
    cdef const char* data = sample_at(block, channel, start)
    cdef Py_ssize_t i, stride = block.stride
    cdef float single
    if block.format == b"f":
        for i in range(count):
            memcpy(&single, data + i * stride, sizeof(float))
            out[i] = single
    elif stride == sizeof(double) and count > 4:
        memcpy(out, data, count * sizeof(double))
    else:
        for i in range(count):
            memcpy(out + i, data + i * stride, sizeof(double))


cdef void copy_raw(
    const ByteLoops* loops, const Block* block, Py_ssize_t first, Py_ssize_t channels,
    Py_ssize_t start, Py_ssize_t count, int16_t* rows, Py_ssize_t pitch,
) noexcept nogil:
    """Copy the samples of some channels to rows that are `pitch` apart."""
    cdef Py_ssize_t i, k = 0, stride = block.stride
    cdef const char* data
    while block.channel_stride == sizeof(int16_t) and k + GROUP <= channels:
        loops.unweave(sample_at(block, first + k, start), count, stride, rows + k * pitch, pitch)
        k += GROUP
    for k in range(k, channels):
        data = sample_at(block, first + k, start)
        if stride == sizeof(int16_t):
            memcpy(rows + k * pitch, data, count * sizeof(int16_t))
        else:
            for i in range(count):
                memcpy(rows + k * pitch + i, data + i * stride, sizeof(int16_t))


@cython.final
cdef class ChannelFeeder(Buffers):
    cdef Py_ssize_t measures, history
    cdef PyObject** kernels
    cdef Py_ssize_t* adopters  # for each kernel, the one that gives its values, or -1
    cdef double** outputs  # for each kernel, where its next values go
    cdef Converter converter
    cdef bint needs_floats  # besides raw samples
    cdef size_t* lines  # the cache lines of the kernels' state, once they are listed
    cdef Py_ssize_t n_lines
    cdef object listing  # holds them

    def __init__(self, list kernels):
        cdef Py_ssize_t index, other
        cdef Kernel kernel
        self.owned.extend(kernels)
        self.measures = len(kernels)
        self.kernels = <PyObject**>self.allocate(3 * self.measures, sizeof(void*))
        self.adopters = <Py_ssize_t*>(self.kernels + self.measures)
        self.outputs = <double**>(self.kernels + 2 * self.measures)
        for index, kernel in enumerate(kernels):
            self.kernels[index], self.adopters[index] = <PyObject*>kernel, -1
            self.history = max(self.history, kernel.history)
        single = list(range(self.measures))
        for index, kernel in enumerate(kernels):
            for other in single if index in single else ():
                if other != index and kernel.adopt(kernels[other]):
                    self.adopters[other] = index
                    single.remove(index)
                    single.remove(other)
                    break

    cdef int use_converter(self, Converter converter) except -1:
        cdef Py_ssize_t index
        self.converter, self.needs_floats = converter, False
        for index in range(self.measures):
            if self.adopters[index] < 0:
                self.needs_floats |= not (<Kernel>self.kernels[index]).use_converter(converter)
        return 0

    cdef int list_lines(self) except -1:
        """Kernels are small objects that point to each other, so cold ones come in one by one."""
        cdef size_t start = 0, size
        cdef set lines = set(), seen = set()
        cdef list pending = [self]
        while pending:
            item, size = pending.pop(), 0
            if type(item) is ndarray and item is not self.listing and item.nbytes <= SMALL:
                start, size = <size_t>address_of(item), item.nbytes
            elif isinstance(item, (Buffers, list)) and id(item) not in seen:
                seen.add(id(item))
                pending += get_referents(item)
                start, size = id(item), 0 if type(item) is list else type(item).__basicsize__
            if size:
                lines.update(range(start - start % LINE, start + size, LINE))
        self.listing = np.array(sorted(lines), np.uintp)
        self.lines, self.n_lines = <size_t*>address_of(self.listing), len(lines)
        return 0

    cdef void fetch(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_lines):
            prefetch(<const void*>self.lines[k])

    cdef Py_ssize_t feed(
        self, const double* x, const int16_t* raw, Py_ssize_t count
    ) except -1 nogil:
        """As Kernel.feed_raw, for all. Moves `outputs` past the values that it writes."""
        cdef Py_ssize_t index, done = 0
        for index in range(self.measures):
            if self.adopters[index] >= 0:
                (<Kernel>self.kernels[self.adopters[index]]).adopted_out = self.outputs[index]
        for index in range(self.measures):
            if self.adopters[index] < 0:
                done = (<Kernel>self.kernels[index]).feed_raw(x, raw, count, self.outputs[index])
        for index in range(self.measures if done else 0):
            self.outputs[index] += done * (<Kernel>self.kernels[index]).width
        return done
